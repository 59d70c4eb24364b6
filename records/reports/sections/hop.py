"""The sheet to sign for a whole hop: a row for each RF channel."""

import hashlib
from collections.abc import Iterator
from datetime import date
from itertools import starmap

from ....configs.link import ends
from ...content import NOTHING, Column, Facts, Paragraph, frequency
from ...hop import ChannelStatus, HopSummary, SealedRecord
from .. import wording
from ..view import Block, FrontPage, LimitRow, Section, View, shortened
from ..wording import describe_limit, difference_unit, headline_results, limit_texts
from .front_page import HEADINGS, NAME_LENGTH, on_page_one

_MAX_ITEMS = 6
"""Of each list, so that the rows of the RF channels still fit on the sheet."""
_DIGEST = "Digest of the hop (SHA-256)"
_SUMMARIES = {
    "pass": "Every RF channel meets every limit.",
    "fail": "Failed: {names}.",
    "inconclusive": "Inconclusive: {names}. This is no acceptance of the hop.",
    "incomplete": "Something is still missing. This is no acceptance of the hop.",
}
COLUMNS = (
    Column("RF channel", 1.5),
    Column("Direction", 2.8),
    Column("Carrier", 1.6, numeric=True),
    Column("Polarisation", 1.3, numeric=True),
    Column("Least margin", 1.4, numeric=True),
    Column("Verdict", 1.8, numeric=True),
)


def row(channel: ChannelStatus) -> list[str]:
    link, limits = channel.link, channel.counted.record.limits if channel.counted else ()
    # Margins in different units cannot be ranked, so those in dB stand for all.
    margins = [one for one in limits if one.margin is not None and difference_unit(one.unit) == " dB"]
    least = min(margins, key=lambda limit: limit.margin or 0.0, default=None)
    return [
        shortened(channel.name, NAME_LENGTH),
        shortened(ends(link), NAME_LENGTH),
        frequency(link.carrier),
        link.polarisation or NOTHING,
        limit_texts(least).margin if least else NOTHING,
        channel.verdict.upper(),
    ]


def still_missing(summary: HopSummary) -> list[str]:
    missing = [f"{channel.name}: {text}" for channel in summary.channels for text in channel.missing]
    return missing + summary.unreadable


def remarks(summary: HopSummary) -> list[str]:
    """What casts doubt on a pass comes first, since the sheet has room for only a few."""
    found = [
        f"The record {one.record.id}, in {one.folder}, has a FAIL and may be of this hop, but fits no row."
        for one in summary.fails_left_out
    ]
    for sentences in (_set_aside, _remarks):
        found += [f"{channel.name}: {text}" for channel in summary.channels for text in sentences(channel)]
    return list(dict.fromkeys(found))


def _set_aside(channel: ChannelStatus) -> Iterator[str]:
    """The fails that no longer count, even those whose records were not handed in."""
    if not (counted := channel.counted):
        return
    yield from wording.taken_as(counted.record)
    judged = [(one.id, one.limits) for sealed in (*channel.earlier, counted) for one in sealed.predecessors]
    judged += [(one.record.id, one.record.limits) for one in channel.earlier]
    yield from filter(None, starmap(wording.failure, judged))
    yield from (note.text for note in counted.record.notes if "provisional verdict was fail" in note.text)


def _remarks(channel: ChannelStatus) -> Iterator[str]:
    """What the signer must know beyond the verdict, such as an earlier record that failed."""
    for one in (one for one in channel.earlier if not one.has_failed):
        yield f"The record {one.record.id} no longer counts. Its verdict was {wording.verdict(one.record)}."
    if channel.counted:
        record = channel.counted.record
        yield from wording.verdict_conditions(record)
        yield from (f"A cross-check disagrees: {one.title}." for one in record.cross_checks if not one.agrees)
        yield from wording.overdue_calibrations(record)
        if record.revision and record.revision.link_changed:
            yield "Its readings were judged again under a corrected link file; see its own report."
            yield from wording.earlier_changes(record)
            yield from record.revision.changes
        yield from (note.text for note in record.notes if note.text.startswith("The baseline"))
        yield from channel.counted.annex.problems
        yield from (f"Remark: {one.text}" for one in channel.counted.annex.entries if one.kind == "remark")
        if record.still_to_do:
            yield "Its record does not show the link's return to service."


def hop_view(summary: HopSummary) -> View:
    hop, digests = summary.hop, [one.counted.digest for one in summary.channels if one.counted]
    records = [one.counted.record for one in summary.channels if one.counted]
    days = sorted({sitting.started.date() for record in records for sitting in record.sittings})
    facts = [
        ("One end", hop.sites.transmitter),
        ("Dates of test", " to ".join(dict.fromkeys(map(str, days[:1] + days[-1:])))),
        ("Reflector", hop.sites.reflector),
        ("Date of issue", f"{date.today()}"),
        ("Other end", hop.sites.receiver),
        ("Organisation", hop.organisation),
    ]
    source = shortened(hop.specification, NAME_LENGTH) or "the limits in the link file"
    headings = HEADINGS | {"limits": "RF channels", "to_do": "Still missing", "digest": _DIGEST}
    whole = {"to_do": still_missing(summary), "remarks": remarks(summary)}
    lists = {key: _first_of(texts) for key, texts in whole.items()}
    deciding = ", ".join(
        f"RF channel {one.name}" for one in summary.channels if one.verdict == summary.verdict
    )
    front = FrontPage(
        link=shortened(hop.name, 2 * NAME_LENGTH),
        facts=[(label, shortened(text, NAME_LENGTH) or wording.NOT_STATED) for label, text in facts],
        verdict=summary.verdict,
        verdict_text=summary.verdict.upper() + (" (simulated)" if summary.simulated else ""),
        summary=_SUMMARIES[summary.verdict].format(names=shortened(deciding, 2 * NAME_LENGTH))
        + _caution(summary),
        limit_columns=COLUMNS,
        limits=[LimitRow(row(one), _source(one), one.verdict) for one in summary.channels],
        conformity=f"Specification: {source}. Decision rule: {wording.RULE_NAMES[hop.decision_rule]}.",
        results=[],
        legend="",
        next_steps=[],
        unsafe=[],
        to_do=lists["to_do"],
        remarks=lists["remarks"],
        digest=hashlib.sha256("".join(f"{digest}\n" for digest in digests).encode()).hexdigest(),
        scope="Each row rests on the record named under it, whose own report gives the results and their "
        "uncertainty. The digest above is that of the records' digests, one to a line.",
        signatures=[
            (
                "Tested by",
                shortened(", ".join(dict.fromkeys(r.operator for r in records if r.operator)), NAME_LENGTH),
            ),
            ("Authorised by", shortened(hop.authorised_by, NAME_LENGTH)),
            ("For the customer", shortened(hop.customer, NAME_LENGTH)),
        ],
        headings=headings,
    )
    sections = [
        Section(headings[key], list(map(Paragraph, whole[key]))) for key in whole if whole[key] != lists[key]
    ]
    sections += [
        Section(f"RF channel {shortened(one.name, NAME_LENGTH)}", _details(one.counted))
        for one in summary.channels
        if one.counted
    ]
    if summary.left_out:
        sections.append(Section("Records that were left out", list(map(Paragraph, summary.left_out))))
    mark = wording.SIMULATED if summary.simulated else ""
    return View(
        "Hop test summary",
        wording.counted(len(records), "record"),
        mark,
        front,
        sections,
        "End of summary",
    )


def _caution(summary: HopSummary) -> str:
    """Beside the verdict, where no length of the lists can push it off the page."""
    names = ", ".join(one.name for one in summary.channels if one.verdict == "pass" and any(_set_aside(one)))
    text = f" The pass of {shortened(names, NAME_LENGTH)} sets a fail aside, or was taken as another link."
    return text if names else ""


def _first_of(texts: list[str]) -> list[str]:
    count = min(on_page_one(texts), _MAX_ITEMS)
    return texts if count == len(texts) else [*texts[:count], "The whole list follows on the next page."]


def _source(channel: ChannelStatus) -> str:
    return (
        f"Record {channel.counted.record.id}, digest {channel.counted.digest}"
        if channel.counted
        else "No record"
    )


def _details(sealed: SealedRecord) -> list[Block]:
    record = sealed.record
    rows = [
        ("Record", f"{record.id}\n{sealed.digest}"),
        ("Date of test", wording.dates_of_test(record)),
        ("Radios", record.link.radios or wording.NOT_STATED),
        ("Verdict", f"{wording.verdict(record)}. {record.summary}"),
        *headline_results(record),
        *((f"Limit {limit.name}", describe_limit(limit)) for limit in record.limits),
        *(("Cross-check that disagrees", check.finding) for check in record.cross_checks if not check.agrees),
        *(
            (note.kind.capitalize(), note.text)
            for note in record.notes
            if note.kind in ("warning", "override")
        ),
    ]
    return [Facts(list(dict.fromkeys(rows)))]
