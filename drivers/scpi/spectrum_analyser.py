"""Swept spectrum analysers: as the noise receiver, or as a power meter far below any sensor's floor."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ...configs.bench import InstrumentEntry, Pace
from ...configs.fields import Measured
from ...configs.quantities import FREQUENCY, POWER, RATIO, TIME, format_quantity
from ..bus.port import WireError
from ..capability import Capability
from ..hookup import Option, one_of
from ..noise import Notch
from ..roles import ANALYSER_OVERHEAD_S, NoiseReceiver, PowerMeter, SelectiveMeter, SlotCost, SlotReading
from ..runtime.context import Hookup
from ..runtime.conversation import Outcome
from . import replies
from .connection import Request
from .driver import ScpiDriver
from .session import Setpoint, frequency, level, stepped
from .status import OVERLOAD, StatusError

_POINTS = 201
_ATTENUATION_STEP_DB = 10
_MOST_ATTENUATION_DB = 70
_HIGHEST_REFERENCE_DBM = 30
_MOST_AT_MIXER_DBM = -10
"""Both makers hold the reference level, less the attenuation, to this."""
DB_PER_FRACTION = 10 / math.log(10)
_SETTLING = 2.5
"""A swept filter reads true if the sweep takes this many times span/RBW²."""
_OUTLIER_DB = 12.0
"""No real signal is narrower than the filter, so none stands this far above the median of nine points."""
_NOISE_SPIKE_DB = 7.0
"""Noise that is averaged over only one sample has spikes of its own, up to this much higher."""
_PLAUSIBLE_DBM = (-1000.0, 50.0)
"""Outside this, the trace is in another unit or byte order."""
_AC_CORNER_HZ = 10e6
"""Many AC-coupled inputs lose sensitivity below this."""
_DC_ADVICE = (
    "and a DC voltage at the baseband port would destroy a DC-coupled input. Fit a DC block, or measure that "
    "the port carries none, and then give it options: {coupling: dc}"
)
SPAN_IN_NOTCHES = 1.9
"""The notch and its two shoulders, short of where a neighbouring notch may begin."""
_SHOULDER_FROM_NOTCHES = 0.6
"""From the notch's centre. The shoulders are then as wide as the measured part of the notch."""


@dataclass(frozen=True)
class Spectrum:
    offset_hz: NDArray[np.float64]
    watts: NDArray[np.float64]
    noise_bandwidth_hz: float
    seconds_per_point: float


def resolution_near(hertz: float) -> float:
    """The nearest bandwidth of the 1, 2, 3, 5 series."""
    series = [digit * 10.0**decade for decade in range(7) for digit in (1, 2, 3, 5)]
    return min(series, key=lambda step: max(step / hertz, hertz / step))


def sweep_seconds(span_hz: float, rbw_hz: float, wanted_s: float) -> float:
    """No less than the filter needs to read true."""
    return float(f"{max(wanted_s, _SETTLING * span_hz / rbw_hz**2, 0.002):.2g}")


class ScpiSpectrumAnalyser(ScpiDriver):
    """Takes single sweeps with the rms detector, in dBm."""

    kind = "spectrum analyser"
    trace_dtype: ClassVar[str]
    noise_bandwidth_per_rbw: ClassVar[float]
    options: ClassVar[Mapping[str, Option]] = {
        "attenuation": Option(Measured(RATIO, 0, _MOST_ATTENUATION_DB).read, 10.0),
        "reference_level": Option(Measured(POWER, -100, _HIGHEST_REFERENCE_DBM).read, 0.0),
    }

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._added_db = 0
        """What overloads have added to the attenuation and the reference level."""
        self._has_measured = False
        self._durations_s: dict[tuple[float, float, float], float] = {}

    def trials(self) -> Iterator[Callable[[], object]]:
        yield lambda: self.spectrum(self.trial_value("frequency_hz"), 100e3, 10e3, 0.05)

    def unmet(self, needs: Sequence[Capability]) -> Iterator[str]:
        yield from super().unmet(needs)
        reference_dbm = self._reference_dbm()
        if "reference_level" in self.hookup.entry.options and reference_dbm < self.option("reference_level"):
            self.session.warn_once(
                f"with this attenuation its reference level ends at {reference_dbm:g} dBm, so that is used"
            )

    def highest_reference_dbm(self) -> float:
        """Of this model, with any attenuation."""
        return _HIGHEST_REFERENCE_DBM

    def input_setpoints(self) -> list[Setpoint]:
        """Call it within an operation, since an overload changes them."""
        return [
            # Some attenuators have only whole steps.
            Setpoint("attenuation", self._attenuation_db(), absolute=_ATTENUATION_STEP_DB - 1),
            level("reference_level", self._reference_dbm()),
        ]

    def _attenuation_db(self) -> int:
        return int(round(self.option("attenuation")) + self._added_db)

    def _reference_dbm(self) -> float:
        whole_steps_db = self._attenuation_db() // _ATTENUATION_STEP_DB * _ATTENUATION_STEP_DB
        wanted_dbm: float = self.option("reference_level") + self._added_db
        return min(wanted_dbm, _MOST_AT_MIXER_DBM + whole_steps_db, self.highest_reference_dbm())

    def couple(self, dc: bool) -> None:
        """Within an operation, set the input's coupling as far as the model allows."""
        if self.session.try_to_set("coupling", "DC" if dc else "AC") == "AC" and dc:
            self.session.warn_once("it stays AC-coupled, which may cost sensitivity below 10 MHz")

    def measure(self, operation: Callable[[], Outcome]) -> Outcome:
        def without_overload() -> Outcome:
            # The first report may be of an overload that has passed, as when a cable was plugged in.
            is_confirmed = False
            while True:
                try:
                    return operation()
                except StatusError as status:
                    if not status.is_overload:
                        raise
                    if is_confirmed:
                        self._attenuate()
                    is_confirmed = True

        result = super().measure(without_overload)
        self._has_measured = True
        return result

    def _attenuate(self) -> None:
        before_db = self._attenuation_db()
        if before_db + _ATTENUATION_STEP_DB > _MOST_ATTENUATION_DB:
            raise self.session.error(f"{OVERLOAD} even with {before_db} dB of attenuation; fit a pad")
        self._added_db += _ATTENUATION_STEP_DB
        self.session.warn(
            f"its input was overloaded, so the attenuation is raised to {before_db + _ATTENUATION_STEP_DB} dB"
        )
        if self._has_measured:
            self._has_measured = False
            self.session.invalidate_readings("its own noise, which earlier readings hold, has changed")

    def spectrum(
        self, centre_hz: float, span_hz: float, rbw_hz: float, seconds: float, dc: bool = False
    ) -> Spectrum:
        seconds = sweep_seconds(span_hz, rbw_hz, seconds)
        tuning = [Setpoint("span", round(span_hz), relative=0.02), frequency("centre", centre_hz)]
        filters = [stepped("resolution", rbw_hz), stepped("video", min(10 * rbw_hz, 3e6))]

        def operation() -> Spectrum:
            self.couple(dc)
            # The span must fit round the centre after each of the two commands.
            widening = self.session.is_set("span") and span_hz > self.session.number("span")
            values = [
                *(tuning[::-1] if widening else tuning),
                *filters,
                Setpoint("points", _POINTS),
                *self.input_setpoints(),
                stepped("sweep_time", seconds),
            ]
            request = Request(
                [self.command("sweep"), "*OPC?"],
                busy_s=self._longest_sweep_s(values, (span_hz, rbw_hz, seconds)),
                trace_query=self.command("data"),
                trace_bytes=_POINTS * np.dtype(self.trace_dtype).itemsize,
                status="reading",
            )
            dbm = replies.trace(self.session.apply(values, request).block, self.trace_dtype, _POINTS)
            half_span = self.session.number("span") / 2
            noise_bandwidth_hz = self.noise_bandwidth_per_rbw * self.session.number("resolution")
            seconds_per_point = self.session.number("sweep_time") / _POINTS
            return Spectrum(
                np.linspace(-half_span, half_span, _POINTS) + (self.session.number("centre") - centre_hz),
                10 ** (self._without_outliers(dbm, noise_bandwidth_hz * seconds_per_point) / 10 - 3),
                noise_bandwidth_hz,
                seconds_per_point,
            )

        return self.measure(operation)

    def _longest_sweep_s(self, values: Sequence[Setpoint], shape: tuple[float, float, float]) -> float:
        """The sweep time of an FFT analyser leaves out its processing, which can take far longer."""
        seconds = shape[-1]
        if "sweep_duration" in self.session.supported and shape not in self._durations_s:
            stated = self.session.apply(values, Request([self.command("sweep_duration")])).fields[-1]
            self._durations_s[shape] = min(replies.number(stated), 3600.0)
        return max(1.5 * seconds, 2 * self._durations_s.get(shape, 0.0))

    def _without_outliers(self, dbm: NDArray[np.float64], samples: float) -> NDArray[np.float64]:
        from scipy.ndimage import median_filter

        local = median_filter(dbm, size=9, mode="mirror")
        wild = dbm > local + _OUTLIER_DB + _NOISE_SPIKE_DB / max(samples, 1) ** 2
        mended = np.where(wild, local, dbm)
        if not (_PLAUSIBLE_DBM[0] < mended.min() and mended.max() < _PLAUSIBLE_DBM[1]):
            raise WireError("garbled", "the trace does not hold levels in dBm")
        if wild.any():
            self.session.warn(
                f"{wild.sum()} wild point(s) of a trace were replaced by their neighbours' median"
            )
        return mended


class AnalyserAsNoiseReceiver(ScpiSpectrumAnalyser, NoiseReceiver):
    """Reads a slot, and the noise on either side of it, from one trace."""

    options: ClassVar[Mapping[str, Option]] = {
        **ScpiSpectrumAnalyser.options,
        "coupling": Option(one_of("ac", "dc")),
        "scatter": Option(Measured(RATIO, 0.01, 1).read, 0.2),
        "max_sweep_time": Option(Measured(TIME, 0.1, 1000).read, 2.5),
    }

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._coupling_settled = self.option("coupling") is not None
        self._used_dc = False

    def unmet(self, needs: Sequence[Capability]) -> Iterator[str]:
        yield from super().unmet(needs)
        if self.option("coupling") != "dc" and (
            danger := self.session.inquire(self.hookup.role, self._dc_danger)
        ):
            yield danger

    def couple(self, dc: bool) -> None:
        self._used_dc |= dc
        super().couple(dc)
        if self.option("coupling") != "dc" and (danger := self._dc_danger()):
            raise self.session.error(danger, "")

    def protect_input(self) -> None:
        # `coupling: dc` declares the baseband port free of DC, but not a feeder or an IF cable.
        if self._used_dc:
            self.with_retries(lambda: self.couple(False))
        self._used_dc = False

    def _dc_danger(self) -> str:
        found = self.session.try_to_set("coupling", "AC")
        finding = "its input stays DC-coupled" if found else "it does not say how its input is coupled"
        return "" if found == "AC" else f"{finding}, {_DC_ADVICE}"

    @classmethod
    def slot_cost(cls, entry: InstrumentEntry, pace: Pace, notch: Notch) -> SlotCost:
        span_hz, rbw_hz, seconds = cls._slot_sweep(entry, notch)
        samples = cls.noise_bandwidth_per_rbw * rbw_hz * seconds * notch.measured_width_hz / span_hz
        return SlotCost(
            sweep_seconds(span_hz, rbw_hz, seconds) + pace.round_trip,
            DB_PER_FRACTION * math.sqrt(2 / samples),
        )

    @classmethod
    def _slot_sweep(cls, entry: InstrumentEntry, notch: Notch) -> tuple[float, float, float]:
        """Its span, resolution and seconds."""
        span_hz, rbw_hz = SPAN_IN_NOTCHES * notch.width_hz, resolution_near(notch.width_hz / 40)
        # The slot and the shoulders each get this share of the sweep, and each brings half of the variance.
        share = notch.measured_width_hz / span_hz
        needed_s = 2 * (DB_PER_FRACTION / cls.option_in(entry, "scatter")) ** 2 / (rbw_hz * share)
        return span_hz, rbw_hz, min(needed_s, cls.option_in(entry, "max_sweep_time"))

    def slot_spectrum(self, notch: Notch) -> Spectrum:
        """Across the notch and its shoulders."""
        sweep = self._slot_sweep(self.hookup.entry, notch)
        return self.spectrum(notch.centre_hz, *sweep, dc=self.option("coupling") == "dc")

    def read_slot(self, notch: Notch, loaded: bool) -> SlotReading:
        spectrum = self.slot_spectrum(notch)
        self._mention_coupling(notch.centre_hz)
        distance = np.abs(spectrum.offset_hz)
        slot_db, slot_u = _density(spectrum, distance <= notch.measured_width_hz / 2)
        if not loaded:
            return SlotReading(slot_db, None, slot_u)
        signal_db, signal_u = _density(spectrum, distance >= _SHOULDER_FROM_NOTCHES * notch.width_hz)
        return SlotReading(slot_db, signal_db, math.hypot(slot_u, signal_u))

    def read_carrier_dbm(self, frequency_hz: float, tone_hz: float) -> float:
        spectrum = self.spectrum(frequency_hz, tone_hz, resolution_near(tone_hz / 20), 0.05)
        return 10 * math.log10(spectrum.watts.max()) + 30

    def _mention_coupling(self, slot_hz: float) -> None:
        if slot_hz < _AC_CORNER_HZ and not self._coupling_settled:
            self._coupling_settled = True
            self.hookup.context.note(
                "warning",
                f"The noise receiver is AC-coupled, which on many analysers costs sensitivity at "
                f"{format_quantity(slot_hz, FREQUENCY)}. Give it the option coupling: ac to accept that, or "
                "coupling: dc if the port carries no DC voltage, which would destroy the input.",
            )


def _density(spectrum: Spectrum, chosen: NDArray[np.bool_]) -> tuple[float, float]:
    """The mean density in dBm/Hz, and its scatter: a power averaged for T in a bandwidth B has 1/√(BT)."""
    density = float(spectrum.watts[chosen].mean()) / spectrum.noise_bandwidth_hz
    samples = spectrum.noise_bandwidth_hz * spectrum.seconds_per_point * int(chosen.sum())
    return 10 * math.log10(density) + 30, DB_PER_FRACTION / math.sqrt(samples)


WIDE_BAND_HZ = 100e3
"""Holds a carrier that was not searched for, although the two ends' references differ."""
NARROW_BAND_HZ = 3e3
"""Round a carrier that was found. Its floor is 15 dB lower."""
_AVERAGE_S = 0.005
"""The sweep time for each average that is asked for."""
_SEARCH_S = 0.02
_ZOOM = 10
"""Each sweep of the carrier search narrows the span by this factor."""
_CARRIER_OVER_NOISE = 4.0
"""A peak counts as a carrier from 6 dB above the trace's lower quartile."""
_SAFE_DRIFT = 0.3
"""Of the band. A carrier that has moved further may have been read at the band's edge."""


class AnalyserAsPowerMeter(ScpiSpectrumAnalyser, PowerMeter, SelectiveMeter):
    """Sums the power in a band: a wide one, or a narrow one round a carrier that it has found."""

    options: ClassVar[Mapping[str, Option]] = {
        **ScpiSpectrumAnalyser.options,
        "bandwidth": Option(Measured(FREQUENCY, 1e3, 10e6).read),
    }

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._offset_hz: float | None = None
        self._narrow_hz: float = self.option("bandwidth") or NARROW_BAND_HZ

    @classmethod
    def reading_seconds(cls, entry: InstrumentEntry, pace: Pace, averages: int) -> float:
        span_hz = cls.option_in(entry, "bandwidth") or NARROW_BAND_HZ
        sweep_s = sweep_seconds(span_hz, resolution_near(span_hz / 10), averages * _AVERAGE_S)
        return pace.round_trip + ANALYSER_OVERHEAD_S + sweep_s

    def zero(self) -> None:
        """An analyser has no zero. Its noise is part of the floor that is read with the transmitter off."""

    def find_carrier(
        self, frequency_hz: float, reach_hz: float, as_before: bool = False, spread_hz: float = 0.0
    ) -> bool:
        self._narrow_hz = max(self._narrow_hz, round(4 * spread_hz))
        centre_hz, span_hz = frequency_hz, 2 * reach_hz
        while True:
            spectrum = self.spectrum(centre_hz, span_hz, resolution_near(span_hz / 15), _SEARCH_S)
            if spectrum.watts.max() < _CARRIER_OVER_NOISE * np.quantile(spectrum.watts, 0.25):
                return False
            centre_hz += float(spectrum.offset_hz[np.argmax(spectrum.watts)])
            if span_hz <= 4 * self._narrow_hz:
                break
            span_hz /= _ZOOM
        before_hz, self._offset_hz = self._offset_hz, round(centre_hz - frequency_hz)
        if as_before and before_hz is not None:
            self._widen_for_drift(abs(self._offset_hz - before_hz))
        return True

    def _widen_for_drift(self, drift_hz: float) -> None:
        if drift_hz > _SAFE_DRIFT * self._narrow_hz:
            self._narrow_hz = resolution_near(3 * drift_hz / _SAFE_DRIFT)
            moved, band = (format_quantity(hz, FREQUENCY, 2) for hz in (drift_hz, self._narrow_hz))
            self.session.invalidate_readings(
                f"the carrier has drifted by {moved}, so the last readings may have missed it. From now on "
                f"it is read in {band}; to start so, give it options: {{bandwidth: {band}}}"
            )

    def read_watts(self, frequency_hz: float, averages: int) -> float:
        span_hz = (self.option("bandwidth") or WIDE_BAND_HZ) if self._offset_hz is None else self._narrow_hz
        centre_hz = frequency_hz + (self._offset_hz or 0.0)
        spectrum = self.spectrum(centre_hz, span_hz, resolution_near(span_hz / 10), averages * _AVERAGE_S)
        step_hz = spectrum.offset_hz[1] - spectrum.offset_hz[0]
        return float(spectrum.watts.sum() * step_hz / spectrum.noise_bandwidth_hz)
