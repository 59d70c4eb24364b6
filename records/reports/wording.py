"""The phrases and rounded figures that the terminal and all the reports share."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from ...analysis.digits import Judged, exact, format_lopsided, judged_figures
from ...analysis.estimate import Estimate
from ...analysis.judging.limits import LimitOutcome, is_missed
from ...analysis.watching import ListenResults
from ...configs.link import DecisionRule
from ..content import NOTHING, Headline, frequency
from ..model import Record

NOT_STATED = "not stated"
SIMULATED = "SIMULATED: not a measurement of a real link"
PLACES = ("transmitter", "reflector", "receiver")
RULE_NAMES: dict[DecisionRule, str] = {
    "guarded": "non-binary with guard band",
    "guard_band": "binary with guard band",
    "simple": "simple acceptance",
}


def marks_of(record: Record) -> list[str]:
    """SIMULATED, REPLAYED or both; none for a measurement of a real link."""
    applies = {"SIMULATED": record.simulated, "REPLAYED": record.replayed}
    return [word for word in applies if applies[word]]


def mark_word(record: Record) -> str:
    return ", ".join(marks_of(record))


def mark(record: Record) -> str:
    if record.simulated:
        return f"{mark_word(record)}: not a measurement of a real link"
    return "REPLAYED: recorded traffic, not a new measurement" if record.replayed else ""


def verdict_word(record: Record) -> str:
    """A baseline that ran to its end has passed nothing."""
    return "BASELINE" if record.is_baseline and record.verdict == "pass" else record.verdict.upper()


def verdict(record: Record) -> str:
    """The verdict, with a remark if the test was simulated, replayed or incomplete."""
    tested = sum(limit.outcome != "not_tested" for limit in record.limits)
    scope = ""
    if verdict_word(record) == "PASS" and not 0 < tested == len(record.limits):
        scope = f"{tested} of {len(record.limits)} limits tested" if tested else "no limit tested"
    remarks = "; ".join(filter(None, (mark_word(record).lower(), scope)))
    return verdict_word(record) + (f" ({remarks})" if remarks else "")


def role_name(role: str) -> str:
    return "Group-delay analyser" if role == "group_delay" else role.replace("_", " ").capitalize()


def moment(time: datetime) -> str:
    offset = f"{time:%z}"
    zone = "" if not offset else " UTC" if offset == "+0000" else f" UTC{offset[:3]}:{offset[3:5]}"
    return f"{time:%Y-%m-%d %H:%M:%S}{zone}"


def dates_of_test(record: Record) -> str:
    if not record.sittings:
        return NOT_STATED
    first, last = record.sittings[0].started.date(), record.sittings[-1].ended.date()
    return f"{first}" if first == last else f"{first} to {last}"


def system(record: Record, *, in_short: bool = False) -> str:
    link = record.link
    modulation = link.modulation.partition(",")[0] if in_short else link.modulation
    carrier = ", ".join(filter(None, (frequency(link.carrier_hz), link.polarisation)))
    return f"{carrier}, {modulation}" if modulation else f"{link.channels} channels at {carrier}"


def link_name(record: Record) -> str:
    link = record.link
    return f"{link.name}, RF channel {link.rf_channel}" if link.rf_channel else link.name


def revision_sentences(record: Record) -> Iterator[str]:
    """From which records this one was made, what was kept, and all that changed."""
    if record.replay_of and record.readings_from:
        yield f"This replays the record {record.replay_of.id}, measured from {moment(record.readings_from)}."
    if not (revision := record.revision):
        return
    yield f"This revises the record {revision.of.id}, whose digest is {revision.of.digest}."
    yield from taken_as(record)
    yield from filter(None, (failure(one.id, one.limits) for one in revision.chain))
    yield from earlier_changes(record)
    yield from revision.changes
    measuring = [step for step in record.steps if step.kind != "note"]
    for label, numbers in (("Kept", revision.kept), ("Taken again", revision.taken_again)):
        if titles := [f"{step.title} (step {step.number})" for step in measuring if step.number in numbers]:
            yield f"{label}: {'; '.join(titles)}."
    if len(record.sittings) == revision.earlier_sittings:
        yield "Nothing was measured again. The readings were judged again."
    if revision.kept and record.readings_from:
        yield f"The oldest reading that counts was taken on {moment(record.readings_from)}."


def taken_as(record: Record) -> list[str]:
    link = record.revision and record.revision.taken_as
    return [f"The test was taken as {link}, and was given this link's name or sites later."] if link else []


def failure(record_id: str, limits: Iterable[LimitOutcome]) -> str:
    """A sentence on the limits that a record failed; empty if it failed none."""
    failed = [describe_limit(limit).removesuffix(": FAIL") for limit in limits if limit.outcome == "fail"]
    if not failed:
        return ""
    return f"The record {record_id} no longer counts, so its FAIL is set aside. {'; '.join(failed)}."


def earlier_changes(record: Record) -> Iterator[str]:
    for one in record.revision.chain if record.revision else ():
        if one.changes:
            yield f"Changed by the earlier revision {one.id}: {' '.join(one.changes)}"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def overdue_calibrations(record: Record) -> list[str]:
    """One sentence that names the instruments, or none."""
    roles = [role_name(instrument.role).lower() for instrument in record.instruments if instrument.overdue]
    return [f"Calibration overdue: {', '.join(roles)}."] if roles else []


def left_unsafe(record: Record) -> list[str]:
    """What the last sitting could not make safe."""
    if not record.sittings:
        return []
    teardown = record.sittings[-1].teardown
    if teardown is None:
        return [
            "The run was cut off before the instruments were made safe. RF and noise load may still be on."
        ]
    return [f"{role_name(state.role)}: {state.detail}" for state in teardown if not state.safe]


class LimitTexts(NamedTuple):
    limit: str
    result: str
    margin: str
    outcome: str


def limit_texts(limit: LimitOutcome) -> LimitTexts:
    """Every page and the terminal print a limit's figures from here."""
    unit, apart = f" {limit.unit}".rstrip(), difference_unit(limit.unit)
    asked = f"{'at least' if limit.minimum else 'at most'} {exact(limit.limit)}{unit}"
    outcome = limit.outcome.replace("_", " ").upper()
    if limit.value is None:
        return LimitTexts(asked, NOTHING, NOTHING, outcome)
    value, expanded, margin = _figures(limit, limit.value)
    if limit.lopsided:
        result = format_lopsided(limit.lopsided, limit.unit, limit.limit)
        above = Decimal(result.split()[0]) - Decimal(exact(limit.limit))
        margin = f"{above if limit.minimum else -above:+f}"
    elif expanded and not limit.bound:
        result = f"{value}{'' if unit == apart else unit} ± {expanded}{apart}"
    else:
        result = f"{value}{unit}"
    return LimitTexts(asked, result, NOTHING if limit.margin is None else f"{margin}{apart}", outcome)


def _figures(limit: LimitOutcome, value: Estimate) -> Judged:
    return judged_figures(value, limit.limit, limit.margin or 0.0, minimum=limit.minimum, bound=limit.bound)


def full_reason(limit: LimitOutcome) -> str:
    """A bound is printed without its ±, on which the outcome may still turn."""
    if not (limit.value and limit.value.u and limit.bound) or limit.lopsided:
        return limit.reason
    expanded = _figures(limit, limit.value).expanded
    return f"{limit.reason} The bound itself is uncertain by {expanded}{difference_unit(limit.unit)}."


def difference_unit(unit: str) -> str:
    """The unit of a difference, with a space before it. Two levels in dBm differ in dB."""
    return " dB" if unit.startswith("dB") else f" {unit}".rstrip()


def describe_limit(limit: LimitOutcome) -> str:
    """One line, as `Worst-case NPR: 41.6 ± 0.4 dB, limit at least 38 dB, margin +3.6 dB: PASS`."""
    texts = limit_texts(limit)
    parts = [texts.result, f"limit {texts.limit}", texts.margin != NOTHING and f"margin {texts.margin}"]
    return f"{limit.title}: {', '.join(part for part in parts if part and part != NOTHING)}: {texts.outcome}"


def conditions(limits: Iterable[LimitOutcome]) -> list[str]:
    """What the passes assume, and what the failures do: a sentence for each, if they assume anything."""
    limits, sentences = list(limits), []
    for outcome, noun in (("fail", "The failure"), ("pass", "The pass")):
        assumed = dict.fromkeys(
            text for limit in limits if limit.outcome == outcome for text in limit.holds_if
        )
        if clauses := [text[0].lower() + text[1:].removesuffix(".") for text in assumed]:
            sentences.append(f"{noun} holds only if {'; and if '.join(clauses)}.")
    return sentences


def grounds(record: Record) -> list[str]:
    """What a verdict from the live traffic rests on."""
    return list(dict.fromkeys(listened.rests_on for listened in record.results(ListenResults)))


def verdict_conditions(record: Record) -> list[str]:
    """What the verdict rests on, and the conditions of the limits that decide it."""
    deciding = [limit for limit in record.limits if limit.outcome == record.verdict]
    return [*grounds(record), *conditions(deciding)]


def short_summary(record: Record) -> str:
    """The verdict's grounds without each limit's reason, for a page that gives those beside it."""
    if record.verdict == "aborted":
        return f"The test was not finished, so it accepts nothing. Why it stopped: {record.summary}"
    summary = record.summary
    for limit in record.limits:
        if not limit.value:
            continue  # With no value, the reason itself is the finding.
        finding = "is not shown to meet its limit"
        if is_missed(limit):
            finding = "misses its limit" + (
                "" if limit.bound or limit.lopsided else f" by {limit_texts(limit).margin.removeprefix('-')}"
            )
        summary = summary.replace(f"{limit.title}: {limit.reason}", f"{limit.title} {finding}.")
    return summary


def headlines(record: Record) -> list[Headline]:
    """What the run found: r, Δt, the worst-case NPR and the like. A label that recurs gains its step."""
    found = [(step.number, one) for step in record.steps for one in step.shown(Headline)]
    labels, names = [one.label for _, one in found], [one.limit for _, one in found]
    # Of several steps' figures for one limit, only the worst is the limit's.
    judged = {limit.name: limit for limit in record.limits if limit.value and names.count(limit.name) == 1}
    shown = []
    for number, one in found:
        label = f"{one.label} (step {number})" if labels.count(one.label) > 1 else one.label
        text = _as_judged(one.text, judged[one.limit]) if one.limit in judged else one.text
        shown.append(replace(one, label=label, text=text))
    return shown


def _as_judged(text: str, limit: LimitOutcome) -> str:
    """The limit's own figure, followed by any slot that the headline names."""
    slot = re.search(r" at [\d.]+ kHz$", text)
    return limit_texts(limit).result + (slot[0] if slot else "")


def headline_results(record: Record) -> list[tuple[str, str]]:
    """The headlines as labels and text."""
    return [
        (one.label, f"{one.text} (calculated)" if one.calculated else one.text) for one in headlines(record)
    ]
