"""Page one, which stands alone. Long text is shortened here and given whole in a later section."""

from collections.abc import Sequence
from datetime import date
from itertools import accumulate

from ....configs.link import DecisionRule
from ...annex import Annex
from ...content import Column, Headline
from ...model import Record
from .. import wording
from ..view import FrontPage, LimitRow, Pair, shortened
from ..wording import headlines, limit_texts, short_summary

# These lengths, in characters, and counts keep page one on a single A4 sheet.
NAME_LENGTH = 90
_ITEM_LENGTH = 260
_REASON_LENGTH = 500
_MAX_ITEMS = 8
_MAX_RESULTS = 10
_LIST_LENGTH = 2000
_LETTERS_LOST_PER_ITEM = 60
"""An item's last line is half empty, on average."""
_NOTES_FOR_THE_SIGNER = ("warning", "override", "break")
_LIMIT_COLUMNS = (
    Column("Quantity", 3.05),
    Column("Limit", 1.75, numeric=True),
    Column("Value", 1.35, numeric=True),
    Column("Uncertainty (k\u00a0=\u00a02)", 1.4, numeric=True),
    Column("Margin", 1.3, numeric=True),
    Column("Outcome", 1.9, numeric=True),
)
_RULES_IN_SHORT: dict[DecisionRule, str] = {
    "guarded": "a margin that is smaller than the uncertainty decides nothing",
    "guard_band": "a margin that is smaller than the uncertainty fails",
    "simple": "the uncertainty plays no part in the outcome",
}
HEADINGS = {
    "contents": "Contents",
    "limits": "Limits",
    "next_steps": "What to do next",
    "unsafe": "NOT MADE SAFE",
    "to_do": "Still to do before the link returns to service",
    "remarks": "Read before signing",
    "digest": "Digest of the data (SHA-256)",
    "signature": "Signature and date",
}


def front_page(record: Record, digest: str, issued: date, annex: Annex) -> FrontPage:
    found, baseline = headlines(record), record.is_baseline
    signatures = [("Tested by", record.operator), ("Authorised by", record.link.authorised_by)]
    signatures += [] if baseline else [("For the customer", record.link.customer)]
    subject = "the equipment that was measured" if baseline else "the link named above"
    return FrontPage(
        link=shortened(wording.link_name(record), 2 * NAME_LENGTH),
        facts=[
            (label, shortened(text, NAME_LENGTH) or wording.NOT_STATED)
            for label, text in _facts(record, issued)
        ],
        verdict=wording.verdict_word(record).lower(),
        verdict_text=wording.verdict(record),
        summary=" ".join(
            [shortened(short_summary(record), _REASON_LENGTH), *wording.verdict_conditions(record)]
        ),
        limit_columns=_LIMIT_COLUMNS,
        limits=[
            LimitRow(
                (limit.title, *limit_texts(limit)),
                shortened(f"{limit.name}: {limit.reason}", _REASON_LENGTH),
                limit.outcome,
            )
            for limit in record.limits
            if not baseline
        ],
        conformity=_conformity(record),
        results=_results(found),
        legend=shortened(" ".join(dict.fromkeys(one.meaning for one in found)), 2 * _REASON_LENGTH),
        next_steps=_whole_items(record.next_steps),
        unsafe=_items(wording.left_unsafe(record)),
        to_do=_items(record.still_to_do),
        remarks=_whole_items(remarks(record, annex)),
        digest=digest,
        scope=f"The results apply only to {subject}, in its condition at the time of the test. "
        "Each ± is an expanded uncertainty (k\u00a0=\u00a02, about 95\u00a0%).",
        signatures=[(role, shortened(name, NAME_LENGTH)) for role, name in signatures],
        headings=HEADINGS,
    )


def _facts(record: Record, issued: date) -> list[Pair]:
    """In pairs, for two columns: the link on the left, the test on the right."""
    link, procedure = record.link, record.procedure
    left = [(place.capitalize(), link.sites.get(place, "")) for place in wording.PLACES]
    left += [("System", wording.system(record)), ("Customer", link.customer)]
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
    source = shortened(record.link.specification, NAME_LENGTH) or "the limits in the link file"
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
    found += [
        f"{note.kind.capitalize()}: {note.text}"
        for note in record.notes
        if note.kind in _NOTES_FOR_THE_SIGNER
    ]
    if any(note.kind == "typed" for note in record.notes):
        found.append("Readings were typed by hand. The section “Notes” says which.")
    found += [f"{one.kind.capitalize()}: {one.text}" for one in annex.entries if one.kind != "photo"]
    return list(dict.fromkeys([*annex.problems, *found]))


def on_page_one(texts: Sequence[str]) -> int:
    """How many of `texts` find room there. The others open page two."""
    return sum(
        letters <= _LIST_LENGTH
        for letters in accumulate(len(text) + _LETTERS_LOST_PER_ITEM for text in texts)
    )


def _whole_items(texts: Sequence[str]) -> list[str]:
    count = on_page_one(texts)
    if count == len(texts):
        return list(texts)
    return [*texts[:count], "This list goes on in section 1, on the next page."]


def _results(found: list[Headline]) -> list[tuple[str, list[Pair]]]:
    groups = []
    for heading, calculated in (("Measured", False), ("Calculated from the measurements", True)):
        pairs = [(one.label, one.text) for one in found if one.calculated == calculated]
        if len(pairs) > _MAX_RESULTS:
            pairs[_MAX_RESULTS - 1 :] = [("Further results", "in the sections that follow")]
        groups += [(heading, pairs)] if pairs else []
    return groups


def _items(texts: Sequence[str]) -> list[str]:
    items = [shortened(text, _ITEM_LENGTH) for text in texts]
    if len(items) > _MAX_ITEMS:
        items[_MAX_ITEMS - 1 :] = [f"{len(items) - _MAX_ITEMS + 1} more: see “Course of the test”."]
    return items
