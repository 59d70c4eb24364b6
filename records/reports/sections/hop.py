"""The sheet to sign for a whole hop: a row for each RF channel."""

import hashlib
from collections.abc import Iterator
from datetime import date
from itertools import starmap

from ....configs.link import Paper, ends
from ...content import Column, Facts, Paragraph, frequency
from ...hop import ChannelStatus, HopSummary, SealedRecord
from ...model import Record
from .. import wording
from ..plain import PlainWords
from ..view import Block, FrontPage, LimitRow, Section, View, shortened
from ..wording import describe_limit, headline_results
from .front_page import HEADINGS, NAME_LENGTH, noted
from .front_page import remarks as record_remarks

_DIGEST = "Digest of the hop (SHA-256)"
_SUMMARIES = {
    "pass": "Every RF channel meets every limit.",
    "fail": "Failed: {names}.",
    "inconclusive": "Inconclusive: {names}. This is no acceptance of the hop.",
    "incomplete": "Something is still missing. This is no acceptance of the hop.",
}
_COLUMNS = (
    Column("RF channel", 1.5),
    Column("Direction and carrier", 5),
    Column("Verdict", 1.5, numeric=True),
)
_FIGURES = ("Receive level", "Fade margin", "Highest modulation")
"""How the labels begin of the main results that the sheet repeats."""


def where(channel: ChannelStatus) -> str:
    link = channel.link
    return ", ".join(
        filter(None, (shortened(ends(link), NAME_LENGTH), frequency(link.carrier), link.polarisation))
    )


def findings(record: Record) -> list[str]:
    """The modulation, the level and the fade margin, and then a line for each limit."""
    link, judged = record.link, {limit.name for limit in record.limits}
    modulation = link.modulation.partition(",")[0] or f"FM, {link.channels} channels"
    figures = [f"Modulation: {modulation}"]
    figures += [
        f"{one.label}: {one.text}"
        for one in wording.headlines(record)
        if one.label.startswith(_FIGURES) and one.limit not in judged
    ]
    lines = list(map(describe_limit, record.limits))
    expected = ("Receive level", "Fade margin") if link.modulation else ("Receive level",)
    figures += [
        f"{name}: not known"
        for name in expected
        if not any(one.startswith(name) for one in (*figures, *lines))
    ]
    return [f"{'. '.join(figures)}.", *lines]


def still_missing(summary: HopSummary) -> list[str]:
    missing = [f"{channel.name}: {text}" for channel in summary.channels for text in channel.missing]
    return missing + summary.unreadable


def remarks(summary: HopSummary) -> list[str]:
    """Each once, after the RF channels that it holds for. What casts doubt on a pass comes first."""
    names: dict[str, dict[str, None]] = {}
    for sentences in (_set_aside, _remarks):
        for channel in summary.channels:
            for text in sentences(channel):
                names.setdefault(text, {})[channel.name] = None
    strays = (
        f"The record {one.record.id}, in {one.folder}, has a FAIL and may be of this hop, but fits no row."
        for one in summary.fails_left_out
    )
    return [*strays, *(f"{', '.join(own)}: {text}" for text, own in names.items())]


def _set_aside(channel: ChannelStatus) -> Iterator[str]:
    """The fails that no longer count, even those whose records were not handed in."""
    if not (counted := channel.counted):
        return
    yield from wording.taken_as(counted.record)
    judged = [(one.id, one.limits) for sealed in (*channel.earlier, counted) for one in sealed.predecessors]
    judged += [(one.record.id, one.record.limits) for one in channel.earlier]
    yield from filter(None, starmap(wording.failure, judged))
    notes = (note for note in counted.record.notes if "provisional verdict was fail" in note.text)
    yield from map(PlainWords(counted.record), map(noted, notes))


def _remarks(channel: ChannelStatus) -> Iterator[str]:
    """What the signer must know beyond the verdict: all that the record's own page one warns of, and more."""
    for one in (one for one in channel.earlier if not one.has_failed):
        yield f"The record {one.record.id} no longer counts. Its verdict was {wording.verdict(one.record)}."
    if channel.counted:
        record = channel.counted.record
        yield from wording.grounds(record)
        yield from wording.conditions(record.limits)
        yield from (f"NOT MADE SAFE. {PlainWords(record)(text)}" for text in wording.left_unsafe(record))
        if record.revision and record.revision.link_changed:
            yield "Its readings were judged again under a corrected link file; see its own report."
        yield from record_remarks(record, channel.counted.annex)
        if record.still_to_do:
            yield "Its record does not show the link's return to service."


def hop_view(summary: HopSummary, paper: Paper | None = None) -> View:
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
    source = shortened(hop.specification, NAME_LENGTH) or "the limits above"
    headings = HEADINGS | {"limits": "RF channels", "to_do": "Still missing", "digest": _DIGEST}
    plain = PlainWords(*records, typed=[one.name for one in summary.channels])
    deciding = ", ".join(
        f"RF channel {one.name}" for one in summary.channels if one.verdict == summary.verdict
    )
    front = FrontPage(
        link=shortened(hop.name, NAME_LENGTH),
        facts=[(label, shortened(text, NAME_LENGTH) or wording.NOT_STATED) for label, text in facts],
        verdict=summary.verdict,
        verdict_text=summary.verdict.upper() + (" (simulated)" if summary.simulated else ""),
        summary=_SUMMARIES[summary.verdict].format(names=deciding) + _caution(summary),
        limit_columns=_COLUMNS,
        limits=list(map(_row, summary.channels)),
        conformity=f"Specification: {source}. Decision rule: {wording.RULE_NAMES[hop.decision_rule]}.",
        results=[],
        legend="",
        next_steps=[],
        unsafe=[],
        to_do=plain.advice(still_missing(summary)),
        remarks=remarks(summary),
        digest=hashlib.sha256("".join(f"{digest}\n" for digest in digests).encode()).hexdigest(),
        scope="Each row rests on the record named under it, whose own report says more. "
        "Each ± is an expanded uncertainty (k\u00a0=\u00a02). "
        "The digest above is that of the records' digests, one to a line.",
        signatures=[
            (
                "Tested by",
                shortened(", ".join(dict.fromkeys(r.operator for r in records if r.operator)), NAME_LENGTH),
            ),
            ("Authorised by", shortened(hop.authorised_by, NAME_LENGTH)),
            ("For the customer", shortened(hop.customer, NAME_LENGTH)),
        ],
        headings=headings,
        one_sheet=False,
    )
    sections = [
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
        paper or hop.paper,
    )


def _caution(summary: HopSummary) -> str:
    """Beside the verdict, where no length of the lists can push it off the page."""
    names = ", ".join(one.name for one in summary.channels if one.verdict == "pass" and any(_set_aside(one)))
    return f" The pass of {names} sets a fail aside, or was taken as another link." if names else ""


def _row(channel: ChannelStatus) -> LimitRow:
    cells = [shortened(channel.name, NAME_LENGTH), where(channel), channel.verdict.upper()]
    if not (sealed := channel.counted):
        return LimitRow(cells, "No record", channel.verdict)
    source = f"Record {sealed.record.id}, digest {sealed.digest}"
    return LimitRow(cells, source, channel.verdict, findings(sealed.record))


def _details(sealed: SealedRecord) -> list[Block]:
    record = sealed.record
    rows = [
        ("Record", f"{record.id}\n{sealed.digest}"),
        ("Date of test", wording.dates_of_test(record)),
        ("Radios", record.link.radios or wording.NOT_STATED),
        ("Verdict", f"{wording.verdict(record)}. {wording.short_summary(record)}"),
        *headline_results(record),
        *((limit.title, wording.full_reason(limit)) for limit in record.limits),
    ]
    plain = PlainWords(record)
    return [Facts([(label, plain(text)) for label, text in dict.fromkeys(rows)])]
