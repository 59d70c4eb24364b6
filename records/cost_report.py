"""What the reports and the terminal show of what the terrain costs a link."""

from collections.abc import Iterator

import numpy as np

from ..analysis.decibels import to_db
from ..analysis.estimate import Result
from ..analysis.links.fm.kind import NprForecast
from ..analysis.links.qam.results import (
    LossCurve,
    ThresholdLossResults,
    out_of_reach,
)
from .content import (
    NANO,
    Bound,
    Column,
    Content,
    Facts,
    Headline,
    Layer,
    Metric,
    Panel,
    Paragraph,
    Plot,
    Rule,
    Span,
    Table,
    Trace,
    exact,
    fixed,
    format_estimate,
    kilohertz,
    plain_facts,
)

TITLE = "Threshold loss"
_MEANING = "The threshold loss is how much more signal the receiver needs because of the echoes."
_MODEL = (
    "The threshold loss holds behind a linear equaliser with one tap a symbol, which is the cautious case. "
    "It is calculated; no modem was measured."
)
_MOST_SHOWN_DB = 15.0


def cost_report(results: Result | None) -> Iterator[Content]:
    """The results of a kind of link that has no report of its own are listed as they stand."""
    if isinstance(results, NprForecast):
        yield from _npr_report(results)
    elif isinstance(results, ThresholdLossResults):
        yield from threshold_report(results)
    elif results:
        yield plain_facts(results.model_dump(mode="json"))


def _npr_report(npr: NprForecast) -> Iterator[Content]:
    case = (
        "at the worst echo phase"
        if npr.time_share_percent is None
        else f"for {npr.time_share_percent:g} % of the time"
    )
    bound: Bound = "lower" if npr.lower_bound else "upper" if npr.upper_bound else None
    meaning = "The NPR is that of the terrain and the radios at conventional load, without thermal noise."
    if not npr.npr_db.value:
        yield Headline(f"NPR {case}", "not known", calculated=True)
        return
    worst = f"{format_estimate(npr.npr_db, 'dB', bound=bound)} at {kilohertz(npr.worst_slot_hz)}"
    yield Headline(f"NPR {case}", worst, calculated=True, meaning=meaning, limit="npr_min")
    titles = ["Slot", "NPR (dB)", *(f"{share:g} %" for share in npr.shares_percent)]
    rows = [
        [
            kilohertz(slot.slot_hz),
            format_estimate(slot.npr_db, bound=bound),
            *(fixed(one, 1) for one in slot.by_share_db),
        ]
        for slot in npr.slots
    ]
    strong = [index for index, slot in enumerate(npr.slots) if slot.slot_hz == npr.worst_slot_hz]
    yield Table([Column(title, numeric=True) for title in titles], rows, strong)


def threshold_headlines(results: ThresholdLossResults) -> Iterator[Headline]:
    own, percent = results.own, results.time_share_percent
    case = "at the worst phase" if percent is None else f"for {percent:g} % of the time"
    typical = f" It rests on a typical required SNR of {own.required_snr_db:g} dB, not on this radio's own."
    meaning = _MEANING + typical * own.typical
    yield Headline(
        f"{TITLE} {case}",
        own.text(results.threshold_loss_max_db),
        calculated=True,
        meaning=meaning,
        limit="threshold_loss_max",
    )
    lacking = "none passes" if results.echo_known else "not known"
    highest = results.highest or lacking
    yield Headline("Highest modulation", highest, calculated=True)
    if results.fade_margin_db is not None:
        yield Headline(
            "Fade margin left",
            f"about {fixed(results.fade_margin_db, 0)} dB",
            calculated=True,
            limit="fade_margin_min",
        )


def modulation_table(results: ThresholdLossResults) -> Table:
    columns = [
        Column("Modulation"),
        Column("Needs (dB)", 1.1, numeric=True),
        Column("Threshold loss", 2.4, numeric=True),
        Column("Largest echo (dB)", 1.3, numeric=True),
        Column("Outcome", 1.1),
    ]
    rows = [
        (
            f"{loss.qam}-QAM",
            "typically " * loss.typical + fixed(loss.required_snr_db, 1),
            loss.text(results.threshold_loss_max_db),
            fixed(to_db(loss.largest_r**2), 1),
            loss.outcome,
        )
        for loss in results.listed
    ]
    return Table(columns, rows, strong_rows=[results.listed.index(results.own)])


def threshold_report(results: ThresholdLossResults) -> Iterator[Content]:
    if results.mer_db is not None:
        yield Facts([("The radio's own MER, as typed", f"{exact(results.mer_db)} dB")])
    if not results.echo_known and not results.curve.parts:
        yield Paragraph("Nothing bounds the echo, so the threshold loss is not known.", alert=True)
        return
    yield from threshold_headlines(results)
    if loss := results.threshold_loss_db:
        yield Metric(
            "threshold_loss_db",
            f"{TITLE}, {results.qam}-QAM",
            loss,
            "dB",
            bound=results.bound,
            lopsided=results.own.lopsided,
        )
    if not results.reachable:
        yield Paragraph(out_of_reach(results.qam), alert=True)
    yield loss_plot(results)
    yield modulation_table(results)
    yield Paragraph(table_note(results))
    assumed = f" Assumed: {'; '.join(results.assumptions)}." if results.assumptions else ""
    yield Paragraph(_MODEL + assumed, premise=True)


def table_note(results: ThresholdLossResults) -> str:
    goal = "that power can overcome" if results.threshold_loss_max_db is None else "that meets the limit"
    return f"The largest echo is the strongest single one {goal} at any delay."


def loss_plot(results: ThresholdLossResults) -> Plot:
    curve, limit_db = results.curve, results.threshold_loss_max_db
    losses = [*curve.loss_db, *(part.loss_db for part in curve.parts)]
    highest_db = max(np.inf if loss is None else loss for loss in losses)
    top_db = 1.15 * max(min(highest_db, _MOST_SHOWN_DB), limit_db or 0.1)
    # The line leaves the frame where no power is enough.
    line = [2 * top_db if loss is None else loss for loss in curve.loss_db]
    layers: list[Layer] = [
        Span("The equaliser's reach", curve.reach_s[0] * NANO, curve.reach_s[1] * NANO),
        Trace(f"One echo of {curve.level_db:.0f} dB", np.multiply(curve.delay_s, NANO), line),
        *_marks(curve, top_db / 1.05),
        *([Rule("Limit", limit_db)] if limit_db else []),
    ]
    whose = "with all of this link's echo power" if curve.parts else "(this link showed none)"
    return Plot(
        f"The threshold loss of {results.qam}-QAM from one echo {whose}, at its worst phase. "
        + "The marks show what each part of the terrain costs alone. " * bool(curve.parts)
        + "Above the frame the loss is very high, or no power is enough." * (highest_db > top_db),
        [Panel("Delay Δt (ns)", f"{TITLE} (dB)", layers, height=2.2, y_range=(0, top_db))],
        name="threshold loss",
    )


def _marks(curve: LossCurve, top_db: float) -> Iterator[Trace]:
    echoes: list[tuple[float, float]] = []
    patches: list[tuple[float, float]] = []
    for part in curve.parts:
        loss_db = top_db if part.loss_db is None else min(part.loss_db, top_db)
        if part.start_s == part.stop_s:
            echoes.append((part.start_s * NANO, loss_db))
        else:
            patches += [(part.start_s * NANO, loss_db), (part.stop_s * NANO, loss_db), (np.nan, np.nan)]
    if echoes:
        x, y = np.transpose(echoes)
        yield Trace("This link's echoes", x, y, "none", "diamond", "ink", weight=1.5)
    if patches:
        x, y = np.transpose(patches)
        yield Trace("This link's diffuse terrain", x, y, "solid", "square", "ink", weight=1.5)
