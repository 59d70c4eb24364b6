"""Page one, which stands alone and is signed."""

from collections.abc import Sequence
from datetime import date
from itertools import accumulate

from ....configs.link import DecisionRule
from ...annex import Annex
from ...content import Column, Headline
from ...model import Note, Record
from .. import wording
from ..plain import PlainWords
from ..view import FrontPage, LimitRow, Pair, shortened
from ..wording import full_reason, headlines, limit_texts, short_summary

# These lengths, in characters, and counts keep page one on a single sheet. No sentence of mirrorhop's own
# reaches them. Text that does is given whole in an appendix.
NAME_LENGTH = 200
_ITEM_LENGTH = 400
_REASON_LENGTH = 1000
_MAX_ITEMS = 8
_MAX_RESULTS = 10
_LIST_LENGTH = 4000
"""For the remarks and the advice together."""
_LETTERS_LOST_PER_ITEM = 60
"""An item's last line is half empty, on average."""
_NOTES_FOR_THE_SIGNER = ("warning", "override", "break")
_LIMIT_COLUMNS = (
    Column("Quantity", 3.3),
    Column("Limit", 1.7, numeric=True),
    Column("Result", 2.95, numeric=True),
    Column("Margin", 1.3, numeric=True),
    Column("Outcome", 1.8, numeric=True),
)
_RULES_IN_SHORT: dict[DecisionRule, str] = {
    "guarded": "a margin that is smaller than the uncertainty decides nothing",
    "guard_band": "a margin that is smaller than the uncertainty fails",
    "simple": "the uncertainty plays no part in the outcome",
}
CONTINUED = "Page one, continued"
HEADINGS = {
    "contents": "Appendices",
    "limits": "Limits",
    "next_steps": "What to do next",
    "unsafe": "NOT MADE SAFE",
    "to_do": "Still to do before the link returns to service",
    "remarks": "Read before signing",
    "digest": "Digest of the data (SHA-256)",
    "signature": "Signature and date",
}


def front_page(record: Record, digest: str, issued: date, annex: Annex) -> FrontPage:
    found, baseline, plain = headlines(record), record.is_baseline, PlainWords(record)
    lists = page_one_lists(record, annex)
    signatures = [("Tested by", record.operator), ("Authorised by", record.link.authorised_by)]
    signatures += [] if baseline else [("For the customer", record.link.customer)]
    subject = "the equipment that was measured" if baseline else "the link named above"
    return FrontPage(
        link=shortened(wording.link_name(record), NAME_LENGTH),
        facts=[
            (label, shortened(text, NAME_LENGTH) or wording.NOT_STATED)
            for label, text in _facts(record, issued)
        ],
        verdict=wording.verdict_word(record).lower(),
        verdict_text=wording.verdict(record),
        summary=" ".join(
            [shortened(plain(short_summary(record)), _REASON_LENGTH), *wording.verdict_conditions(record)]
        ),
        limit_columns=_LIMIT_COLUMNS,
        limits=[
            LimitRow(
                (limit.title, *limit_texts(limit)),
                shortened(plain(full_reason(limit)), _REASON_LENGTH),
                limit.outcome,
            )
            for limit in record.limits
            if not baseline
        ],
        conformity=_conformity(record),
        results=_results(found),
        legend=plain(" ".join(dict.fromkeys(one.meaning for one in found if one.meaning))),
        next_steps=_first_part(*lists["next_steps"]),
        unsafe=_items(list(map(plain, wording.left_unsafe(record)))),
        to_do=_items(list(map(plain, record.still_to_do))),
        remarks=_first_part(*lists["remarks"]),
        digest=digest,
        scope=f"The results apply only to {subject}, in its condition at the time of the test. "
        "Each ± is an expanded uncertainty (k\u00a0=\u00a02), and each range in brackets has the same "
        "coverage, about 95\u00a0%.",
        signatures=[(role, shortened(name, NAME_LENGTH)) for role, name in signatures],
        headings=HEADINGS,
    )


def _facts(record: Record, issued: date) -> list[Pair]:
    """In pairs, for two columns: the link on the left, the test on the right."""
    link, procedure = record.link, record.procedure
    left = [(place.capitalize(), link.sites.get(place, "")) for place in wording.PLACES]
    left += [("System", wording.system(record, in_short=True)), ("Customer", link.customer)]
    right = [
        ("Date of test", wording.dates_of_test(record)),
        ("Date of issue", f"{issued}"),
        ("Operator", record.operator),
        ("Organisation", link.organisation),
        ("Procedure", procedure.name + (f", version {procedure.version}" if procedure.version else "")),
    ]
    return [fact for row in zip(left, right, strict=True) for fact in row]


def _conformity(record: Record) -> str:
    if all(limit.outcome == "not_tested" for limit in record.limits):
        return "No limit was tested, so this report makes no statement of conformity."
    source = shortened(record.link.specification, NAME_LENGTH) or "the limits above"
    rule = record.decision_rule
    return f"Specification: {source}. Decision rule: {wording.RULE_NAMES[rule]}, so {_RULES_IN_SHORT[rule]}."


def remarks(record: Record, annex: Annex) -> list[str]:
    """Whatever the signer must have read, each in full."""
    found = list(wording.revision_sentences(record))
    if record.verdict == "aborted" and record.sittings and record.sittings[-1].mirror:
        found.append(record.sittings[-1].mirror)
    if unfinished := record.procedure.unfinished:
        found.append(f"{wording.counted(len(unfinished), 'step')} not finished: {'; '.join(unfinished)}.")
    found += wording.overdue_calibrations(record)
    found += [
        f"Cross-check disagrees: {one.title}. {one.finding}" for one in record.cross_checks if not one.agrees
    ]
    found += [noted(note) for note in record.notes if note.kind in _NOTES_FOR_THE_SIGNER]
    if any(note.kind == "typed" for note in record.notes):
        found.append("Readings were typed by hand. The report's appendix “Notes” says which.")
    found = list(map(PlainWords(record), found))
    found += [f"{one.kind.capitalize()}: {one.text}" for one in annex.entries if one.kind != "photo"]
    return list(dict.fromkeys([*annex.problems, *found]))


def noted(note: Note) -> str:
    return f"{note.kind.capitalize()}: {note.text}"


def page_one_lists(record: Record, annex: Annex) -> dict[str, tuple[list[str], list[str]]]:
    """By heading, what finds room on page one and what is left over. The remarks have the first claim."""
    advice = PlainWords(record).advice(record.next_steps)
    room, lists = _LIST_LENGTH, {}
    for key, texts in (("remarks", remarks(record, annex)), ("next_steps", advice)):
        used = [n for n in accumulate(len(text) + _LETTERS_LOST_PER_ITEM for text in texts) if n <= room]
        lists[key] = texts[: len(used)], texts[len(used) :]
        room -= max(used, default=0)
    return lists


def _first_part(first: list[str], rest: list[str]) -> list[str]:
    return [*first, f"{len(rest)} more: see the appendix “{CONTINUED}”."] if rest else first


def _results(found: list[Headline]) -> list[tuple[str, list[Pair]]]:
    groups = []
    for heading, calculated in (("Measured", False), ("Calculated from the measurements", True)):
        pairs = [(one.label, one.text) for one in found if one.calculated == calculated]
        if len(pairs) > _MAX_RESULTS:
            pairs[_MAX_RESULTS - 1 :] = [("Further results", "in the appendices")]
        groups += [(heading, pairs)] if pairs else []
    return groups


def _items(texts: Sequence[str]) -> list[str]:
    items = [shortened(text, _ITEM_LENGTH) for text in texts]
    if len(items) > _MAX_ITEMS:
        items[_MAX_ITEMS - 1 :] = [
            f"{len(items) - _MAX_ITEMS + 1} more: see the appendix “Course of the test”."
        ]
    return items
