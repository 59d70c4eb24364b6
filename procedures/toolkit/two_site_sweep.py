"""A sweep by the two-site sounder: loop the chirp, capture it in parts, and join them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...analysis.signals import (
    POINTS,
    Lines,
    Looks,
    NoLoopError,
    Sounding,
    Tunings,
    chirp,
    measure_parts,
    parts_in,
    plan_captures,
    strongest_echo,
    summary_of,
)
from ...configs.bench import Pace
from ...configs.iq import IqSamples, Summary
from ...configs.sweep import Sweep
from ...drivers.bench.connections import LinkPort
from ...drivers.capability import Capability, Needs
from ...drivers.roles import REFERENCE_ERROR, CaptureRequest, SweepRequest, TwoSiteAnalyser, capture_seconds
from ..errors import StopError

_FIRST_PERIODS = 12.2
"""Of the chirp, in the first capture. That finds it, and shows how much longer to capture.

The fraction leaves room for the last period to fade out.
"""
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
_DRAWS_WANTED = 60
"""Independent samples of the moving terrain. They leave ±1.1 dB on its power."""
_FEWEST_LOOKS = 10
"""The shape of a deep patch needs them, even if its power does not."""
_LOOKS_APART_S = 0.3
"""Even foliage with a Doppler spread of 1 Hz is a new hillside by then."""
_STILL_FOR_S = 3e-3
"""Averaging for so long loses 3 % of foliage with a Doppler spread of 30 Hz."""
_PATCH_OVER_NOISE = 100.0
"""In each look. Spread over ten cells, the patch then lies 10 dB above their noise."""
_MOST_WIND_S = 4.0
"""For further looks. Fitting them takes as long again, and the link is out of service for both."""
_TIMING_S = 10e-3
"""One capture this long shows how fast slow terrain moves."""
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
    first_s, usual_s = (
        capture_seconds(CaptureRequest(0, span_hz, periods * period_s), pace)
        for periods in (_FIRST_PERIODS, _USUAL_PERIODS)
    )
    return 10 * pace.round_trip + 4 * first_s + 3 * usual_s


@dataclass
class _Capturer:
    """Captures one looped waveform at several tunings."""

    sounder: TwoSiteAnalyser
    sent: Lines
    width_hz: float
    origin_hz: float
    centres_hz: list[float]
    tunings: Tunings = field(default_factory=Tunings)

    def capture(self, centre_hz: float, seconds: float, most_blocks: int | None = None) -> None:
        """Raises NoLoopError."""
        request = CaptureRequest(centre_hz, self.width_hz, float(f"{seconds:.2g}"))
        summary = self.sounder.receiver.capture(request, self._summarise)
        if "problem" in summary:
            raise NoLoopError(summary["problem"].item())
        parts = parts_in(summary)
        self.tunings.add([replace(part, centre_hz=centre_hz) for part in parts[:most_blocks]])
        self.origin_hz = parts[-1].origin_hz

    def _summarise(self, capture: IqSamples) -> Summary:
        try:
            return summary_of(measure_parts(capture, self.sent, self.origin_hz, bool(self.tunings.parts)))
        except NoLoopError as error:
            return {"problem": np.array(str(error))}

    def _visit_each(self, seconds: float, skip: int = 0) -> None:
        for centre_hz in self.centres_hz[skip:]:
            self.capture(centre_hz, seconds)

    def capture_all(self, looks_wanted: int, pace: Pace, wait: Callable[[float], None]) -> Looks:
        """A short capture at each tuning, then what the noise or the wind asks for. Raises NoLoopError."""
        first_s = _FIRST_PERIODS / self.sent.spacing_hz
        try:
            self._visit_each(first_s)
        except NoLoopError:
            first_s = min(_RETRY_LENGTH_FACTOR * first_s, MOST_CYCLES / self.width_hz)
            self._visit_each(first_s)
        # Only a second visit to one tuning tells terrain that moves from the analyser's filter.
        self.capture(self.centres_hz[0], first_s)
        looks = self.tunings.looks()
        information_per_s = max(looks.mean.information, 1.0) / first_s
        if looks.motion:
            self._visit_each(first_s, skip=1)
        else:
            looks = self._outlast_the_noise(looks, first_s, information_per_s)
        if not looks.motion:
            return looks
        seconds = _PATCH_OVER_NOISE / (looks.motion.r**2 * information_per_s + 1e-30)
        return self._gather_looks(looks_wanted, max(min(seconds, _STILL_FOR_S), first_s / 2), pace, wait)

    def _outlast_the_noise(self, first: Looks, first_s: float, information_per_s: float) -> Looks:
        wanted = max(self.sounder.wanted_r_noise, _SHARE_OF_ECHO * strongest_echo(first.mean))
        longest_s = self.sounder.longest_listening_s or _USUAL_CYCLES / self.width_hz
        further_s = min(1 / (2 * information_per_s * wanted**2), longest_s / len(self.centres_hz)) - first_s
        if further_s < first_s / 2:
            return first
        count = math.ceil(further_s * self.width_hz / MOST_CYCLES)
        for _ in range(count):
            self._visit_each(further_s / count)
        return self.tunings.looks()

    def _gather_looks(self, wanted: int, seconds: float, pace: Pace, wait: Callable[[float], None]) -> Looks:
        """Short captures spread over seconds hold more looks than a long one, and are quicker to fetch."""
        visits_s = len(self.centres_hz) * capture_seconds(CaptureRequest(0, self.width_hz, seconds), pace)
        pause_s = round(max(_LOOKS_APART_S - visits_s, 0), 2)
        so_far = self.tunings.looks()
        wanted = min(wanted, max(math.ceil(_DRAWS_WANTED / so_far.draws_per_look), _FEWEST_LOOKS))
        rounds = min(wanted - len(so_far.each), int(_MOST_WIND_S / (visits_s + pause_s)))
        for _ in range(rounds):
            wait(pause_s)
            self._visit_each(seconds)
        if rounds > 0 and (motion := self.tunings.looks().motion) and motion.at_most:
            middle_hz = self.centres_hz[len(self.centres_hz) // 2]
            # Its blocks lie too close together to be further looks.
            self.capture(middle_hz, min(_TIMING_S, MOST_CYCLES / self.width_hz), most_blocks=1)
        return self.tunings.looks()


@dataclass(frozen=True)
class TwoSiteSweeper:
    """Stands in for a network analyser. A request's bandwidth and dwell mean nothing to it."""

    sounder: TwoSiteAnalyser
    transmit: LinkPort
    receive: LinkPort
    pace: Pace
    wait: Callable[[float], None]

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
        centres_hz = [float(round(received_hz + offset_hz)) for offset_hz in offsets_hz]
        capturer = _Capturer(self.sounder, Lines.of(waveform), round(width_hz), received_hz, centres_hz)
        played = replace(waveform, centre_hz=self.transmit.at_instrument(centre_hz))
        sent_dbm = self.sounder.source.play_loop(played, request.level_dbm - self.transmit.gain_db)
        try:
            looks = capturer.capture_all(request.looks, self.pace, self.wait)
        except NoLoopError as error:
            self.sounder.stop()
            raise UnheardError(
                f"The sounder's analyser does not hear the generator: {str(error).split(';')[0]}. Check the "
                "cables, the mirror's alignment, the level, and any IF under connections in the bench file."
            ) from None
        self.sounder.stop()
        sounding = Sounding.of(looks, received_hz)
        loss_db = sent_dbm - 30 + self.transmit.gain_db + self.receive.gain_db
        gain, sweep = 10 ** (-loss_db / 20), sounding.sweep
        assert sweep.point_noise is not None
        sweep = replace(sweep.with_values(lambda values: gain * values), point_noise=gain * sweep.point_noise)
        return self.receive.sweep_on_link(replace(sweep, notes=tuple(self._notes(sounding))))

    def make_safe(self) -> None:
        """A sweep leaves the source off."""

    def _notes(self, sounding: Sounding) -> Iterator[str]:
        yield from sounding.warnings
        if sounding.inverted != (self.transmit.inverts != self.receive.inverts):
            yield _NOT_INVERTED_AS_STATED.format("inverted" if sounding.inverted else "upright")
