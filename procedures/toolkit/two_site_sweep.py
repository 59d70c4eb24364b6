"""A sweep by the two-site sounder: loop the chirp, capture it in parts, and join them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.signals import (
    POINTS,
    Lines,
    NoLoopError,
    Part,
    Sounding,
    averaged,
    chirp,
    joined,
    measure_part,
    plan_captures,
    strongest_echo,
)
from ...configs.bench import Pace
from ...configs.iq import IqSamples, Summary
from ...configs.sweep import Sweep
from ...drivers.bench.connections import LinkPort
from ...drivers.capability import Capability, Needs
from ...drivers.roles import REFERENCE_ERROR, CaptureRequest, SweepRequest, TwoSiteAnalyser, capture_seconds
from ..errors import StopError

_FIRST_PERIODS = 12
"""Of the chirp, in the first capture. That finds it, and shows how much longer to capture."""
_RETRY_LENGTH_FACTOR = 16
"""If the chirp is not found, a second try gains 12 dB."""
MOST_CYCLES = 800_000
"""Bandwidth × time of one capture, which keeps it to about a million samples."""
_USUAL_CYCLES = 10e6
"""Bandwidth × time of a whole sweep, at most: 100 MB, which a network carries in half a minute."""
_SHARE_OF_ECHO = 0.01
"""Noise of 1 % of the strongest echo's r costs under 0.1 dB, so longer captures gain little."""
_USUAL_PERIODS = 100
"""Of the second capture, as the dry run assumes."""
_NARROWEST_SHARE = 1 / 20
"""Of the span. A narrower analyser would need more than twenty tunings."""
_NOT_INVERTED_AS_STATED = (
    "The spectrum arrives {}, which is not what the bench file's connections say. That does not change "
    "r or Δt, but a carrier would be looked for on the wrong side. Set inverted: true "
    "for the radio that turns it round."
)


class UnheardError(StopError):
    """The signal does not arrive. Any source is off."""


def sounder_waveform(span_hz: float, points: int, sample_rate_hz: float | None = None) -> IqSamples:
    return chirp(round(span_hz), min(max(points, POINTS[0]), POINTS[1]), sample_rate_hz)


def sounding_needs(request: SweepRequest) -> Needs:
    waveform = sounder_waveform(request.stop_hz - request.start_hz, request.points)
    edges_hz = request.start_hz, request.stop_hz
    samples = len(waveform.samples)
    yield "group_delay", Capability(points=(samples, samples), loop_rate_hz=waveform.sample_rate_hz)
    least_width_hz = _NARROWEST_SHARE * (request.stop_hz - request.start_hz)
    yield "group_delay", Capability(frequency_hz=edges_hz, capture_width_hz=least_width_hz)


def sounding_seconds(request: SweepRequest, pace: Pace) -> float:
    """For a usual signal and analyser, once that is in its I/Q mode."""
    span_hz = request.stop_hz - request.start_hz
    period_s = min(request.points, POINTS[1]) / span_hz
    captures = (
        CaptureRequest(0, span_hz, periods * period_s) for periods in (_FIRST_PERIODS, _USUAL_PERIODS)
    )
    return 10 * pace.round_trip + 3 * sum(capture_seconds(capture, pace) for capture in captures)


@dataclass
class _Capturer:
    """Captures one looped waveform at several tunings."""

    sounder: TwoSiteAnalyser
    sent: Lines
    width_hz: float
    origin_hz: float
    has_found_origin: bool = False

    def capture(self, centre_hz: float, seconds: float) -> Part:
        """Raises NoLoopError."""
        request = CaptureRequest(centre_hz, self.width_hz, float(f"{seconds:.2g}"))
        summary = self.sounder.receiver.capture(request, self._summarise)
        if "problem" in summary:
            raise NoLoopError(summary["problem"].item())
        part = Part.from_summary(summary)
        self.origin_hz, self.has_found_origin = part.origin_hz, True
        return part

    def _summarise(self, capture: IqSamples) -> Summary:
        try:
            return measure_part(capture, self.sent, self.origin_hz, self.has_found_origin).summary()
        except NoLoopError as error:
            return {"problem": np.array(str(error))}

    def capture_all(self, centres_hz: list[float]) -> Part:
        """A short capture at each tuning, then as long a one as the noise asks for. Raises NoLoopError."""
        first_s = _FIRST_PERIODS / self.sent.spacing_hz
        try:
            captured = [[self.capture(centre_hz, first_s)] for centre_hz in centres_hz]
        except NoLoopError:
            first_s = min(_RETRY_LENGTH_FACTOR * first_s, MOST_CYCLES / self.width_hz)
            captured = [[self.capture(centre_hz, first_s)] for centre_hz in centres_hz]
        first = joined([parts[0] for parts in captured])
        wanted = max(self.sounder.wanted_r_noise, _SHARE_OF_ECHO * strongest_echo(first))
        needed_s = first_s / (2 * max(first.information, 1.0) * wanted**2)
        longest_s = self.sounder.longest_listening_s or _USUAL_CYCLES / self.width_hz
        further_s = min(needed_s, longest_s / len(centres_hz)) - first_s
        if further_s < first_s / 2:
            return first
        count = math.ceil(further_s * self.width_hz / MOST_CYCLES)
        for _ in range(count):
            for parts, centre_hz in zip(captured, centres_hz, strict=True):
                parts.append(self.capture(centre_hz, further_s / count))
        return joined([averaged(parts) for parts in captured])


@dataclass(frozen=True)
class TwoSiteSweeper:
    """Stands in for a network analyser. A request's bandwidth and dwell mean nothing to it."""

    sounder: TwoSiteAnalyser
    transmit: LinkPort
    receive: LinkPort

    def sweep(self, request: SweepRequest) -> Sweep:
        """S21 from feeder to feeder, but for a constant phase and delay. The source ends up off."""
        centre_hz, span_hz = (request.start_hz + request.stop_hz) / 2, request.stop_hz - request.start_hz
        waveform = sounder_waveform(span_hz, request.points, self.sounder.source.fixed_rate_hz)
        widest_hz = self.sounder.receiver.widest_capture_hz()
        if widest_hz < _NARROWEST_SHARE * span_hz:
            raise StopError(
                f"The sounder's analyser captures {widest_hz / 1e6:g} MHz, too little for this span."
            )
        width_hz, offsets_hz = plan_captures(span_hz + 2 * REFERENCE_ERROR * centre_hz, widest_hz)
        received_hz = self.receive.at_instrument(centre_hz)
        capturer = _Capturer(self.sounder, Lines.of(waveform), round(width_hz), received_hz)
        played = replace(waveform, centre_hz=self.transmit.at_instrument(centre_hz))
        sent_dbm = self.sounder.source.play_loop(played, request.level_dbm - self.transmit.gain_db)
        try:
            whole = capturer.capture_all([round(received_hz + offset_hz) for offset_hz in offsets_hz])
        except NoLoopError as error:
            self.sounder.stop()
            raise UnheardError(
                f"The sounder's analyser does not hear the generator: {str(error).split(';')[0]}. Check the "
                "cables, the mirror's alignment, the level, and any IF under connections in the bench file."
            ) from None
        self.sounder.stop()
        sounding = Sounding.of(whole, received_hz)
        loss_db = sent_dbm - 30 + self.transmit.gain_db + self.receive.gain_db
        values = sounding.sweep.values / 10 ** (loss_db / 20)
        return self.receive.sweep_on_link(
            replace(sounding.sweep, values=values, notes=tuple(self._notes(sounding)))
        )

    def make_safe(self) -> None:
        """A sweep leaves the source off."""

    def _notes(self, sounding: Sounding) -> Iterator[str]:
        yield from sounding.warnings
        if sounding.inverted != (self.transmit.inverts != self.receive.inverts):
            yield _NOT_INVERTED_AS_STATED.format("inverted" if sounding.inverted else "upright")
