"""A spectrum analyser's I/Q mode: captures for the sounder, and a whole measuring slot read at once."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar

import numpy as np

from ...configs.bench import InstrumentEntry, Pace
from ...configs.fields import Measured
from ...configs.iq import IqSamples, Summary
from ...configs.quantities import FREQUENCY
from ..capability import Capability
from ..hookup import Option
from ..noise import Notch
from ..roles import MODE_CHANGE_S, CaptureRequest, IqReceiver, SlotCost, capture_seconds
from ..runtime.context import Hookup
from . import replies
from .connection import Request
from .session import Setpoint, frequency
from .spectrum_analyser import (
    DB_PER_FRACTION,
    SPAN_IN_NOTCHES,
    AnalyserAsNoiseReceiver,
    ScpiSpectrumAnalyser,
    Spectrum,
)

MOST_SAMPLES = 4_000_000
"""The memory of an analyser without options."""
_LONGEST_MODE_CHANGE_S = 40.0
"""A timeout. The analyser may have to load its I/Q application first."""
IQ_OPTIONS = {"iq_bandwidth": Option(Measured(FREQUENCY, 0, 10e9).read, math.inf)}
_NO_IQ_MODE = "it has no I/Q mode, or its option iq_bandwidth is 0 Hz"


@dataclass(frozen=True)
class Shape:
    """Of a capture, as the instrument took it."""

    sample_rate_hz: float
    bandwidth_hz: float
    samples: int


@dataclass
class _State:
    """One for all the roles that an analyser fills."""

    entered_in_setup: int = 0
    widest_hz: float | None = None
    shapes: dict[tuple[float, float], Shape] = field(default_factory=dict)


class IqAnalyser(ScpiSpectrumAnalyser, IqReceiver):
    """Enters its I/Q mode for the first capture, and is set up afresh for the next sweep."""

    watts_per_square_volt: ClassVar[float]
    iq_setup: ClassVar[tuple[str, ...]]
    """The names of the commands that follow the change of mode."""

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._state: _State = hookup.shared.setdefault("iq", _State())

    @abstractmethod
    def _has_iq_mode(self) -> bool:
        """As far as the set-up's questions tell."""

    @abstractmethod
    def _ask_widest_hz(self) -> float: ...

    @abstractmethod
    def _capture_setpoints(self, request: CaptureRequest) -> list[Setpoint]:
        """Within an operation, all but the centre."""

    @abstractmethod
    def _shape(self, values: Sequence[Setpoint], request: CaptureRequest) -> Shape:
        """Apply `values`, and find out what they give."""

    def unmet(self, needs: Sequence[Capability]) -> Iterator[str]:
        yield from super().unmet(needs)
        widths_hz = [need.capture_width_hz for need in needs if need.capture_width_hz]
        if widths_hz and not (self._has_iq_mode() and self.option("iq_bandwidth")):
            yield f"the procedure needs I/Q captures, but {_NO_IQ_MODE}"
        elif (width_hz := max(widths_hz, default=0)) > self.option("iq_bandwidth"):
            yield f"the procedure needs captures of {width_hz / 1e6:g} MHz; raise the option iq_bandwidth"

    def trials(self) -> Iterator[Callable[[], object]]:
        yield from super().trials()
        request = CaptureRequest(self.trial_value("frequency_hz"), 1e6, 1e-3)
        yield lambda: self.widest_capture_hz() and self.capture(request, lambda _: {})

    def spectrum(
        self, centre_hz: float, span_hz: float, rbw_hz: float, seconds: float, dc: bool = False
    ) -> Spectrum:
        if self._state.entered_in_setup == self.session.setup_count:
            self.session.set_up_again()
        return super().spectrum(centre_hz, span_hz, rbw_hz, seconds, dc)

    def widest_capture_hz(self) -> float:
        if self._state.widest_hz is None and self.option("iq_bandwidth"):
            self._state.widest_hz = self.with_retries(lambda: self._ask_widest_hz() if self._enter() else 0.0)
        return float(min(self._state.widest_hz or 0.0, self.option("iq_bandwidth")))

    def capture(
        self, request: CaptureRequest, summarise: Callable[[IqSamples], Summary], dc: bool = False
    ) -> Summary:
        condenser, key = self.hookup.context.condenser, (request.bandwidth_hz, request.seconds)

        def operation() -> Summary:
            if not self._enter():
                raise self.session.error(_NO_IQ_MODE, "")
            self.couple(dc)
            values = [frequency("centre", request.centre_hz), *self._capture_setpoints(request)]
            shape = self._state.shapes.get(key) or self._shape(values, request)
            self._state.shapes[key] = shape
            taking = Request(
                [self.command("sweep"), "*OPC?"],
                busy_s=self.longest_capture_s(request),
                trace_query=self.command("iq_data"),
                trace_bytes=8 * shape.samples,
                status="reading",
            )
            with condenser.bulk():
                block = self.session.apply(values, taking).block

            def summary() -> Summary:
                volts = replies.trace(block, "<f4", 2 * shape.samples).view(np.complex128)
                samples = volts * math.sqrt(self.watts_per_square_volt)
                centre_hz = self.session.number("centre")
                return summarise(IqSamples(samples, shape.sample_rate_hz, centre_hz, shape.bandwidth_hz))

            return condenser.condense(summary)

        return self.measure(operation)

    @staticmethod
    def longest_capture_s(request: CaptureRequest) -> float:
        """An analyser may take a second to work through a million samples."""
        return request.seconds * (1.5 + 2e-6 * request.bandwidth_hz)

    def _enter(self) -> bool:
        """Within an operation, change to the I/Q mode. Returns whether the model has one."""
        session, work = self.session, self.session.commands.work
        if self._state.entered_in_setup == session.setup_count:
            return True
        mode = work.get("iq_mode") or work["older_iq_mode"]
        if not (
            self._has_iq_mode() and session.try_exchange(Request([mode, "*OPC?"], _LONGEST_MODE_CHANGE_S))
        ):
            return False
        session.forget(*session.in_force)
        commands = [work[name] for name in self.iq_setup]
        session.exchange(Request([*commands, "*OPC?"], session.commands.seconds(*self.iq_setup)))
        self._state.entered_in_setup = session.setup_count
        return True


_BANDWIDTH_IN_SPANS = 5
"""Even a Gaussian IF filter then lowers the noise beside the notch by less than 0.1 dB."""
_TAPER = 0.25
"""The share of a capture over which the window rises and falls."""
_WINDOW_EFFICIENCY = (1 - _TAPER * 5 / 8) ** 2 / (1 - _TAPER * 93 / 128)
"""The share of the time that counts: the mean of the window squared, squared, over that of its 4th power."""
_MARGIN = 1.1
"""So that four readings are surely twice as good as the scatter asked for."""
_LEAST_BINS_IN_NOTCH = 700
"""With this many, the window lets less than −90 dB of the load into the measured part of the notch."""
_POINTS_IN_NOTCH = 100
"""The FFT's bins are averaged into so many points, which keeps the transcript small."""


def _request(notch: Notch, scatter_db: float, longest_s: float) -> CaptureRequest:
    span_hz = SPAN_IN_NOTCHES * notch.width_hz
    # It stays well clear of 0 Hz, where the analyser's own oscillator shows.
    bandwidth_hz = max(min(_BANDWIDTH_IN_SPANS * span_hz, notch.centre_hz), span_hz)
    # The slot and the shoulders are equally wide, and each brings half of the variance.
    needed_s = (
        _MARGIN * 2 * (DB_PER_FRACTION / scatter_db) ** 2 / (notch.measured_width_hz * _WINDOW_EFFICIENCY)
    )
    seconds = min(needed_s, longest_s, MOST_SAMPLES / (2 * bandwidth_hz))
    seconds = max(seconds, _LEAST_BINS_IN_NOTCH / notch.width_hz)
    return CaptureRequest(notch.centre_hz, round(bandwidth_hz), float(f"{seconds:.3g}"))


def _densities(notch: Notch, capture: IqSamples) -> Summary:
    """The mean W/Hz at each point across the notch and its shoulders, and the time listened."""
    from scipy import fft

    count = len(capture.samples)
    padded = fft.next_fast_len(count)
    from_an_end = np.minimum(np.arange(count), np.arange(count)[::-1]) / count
    window = np.sin(np.pi * np.minimum(from_an_end / _TAPER, 0.5)) ** 2
    density = np.abs(fft.fft(capture.samples * window, padded)) ** 2 / (
        window @ window * capture.sample_rate_hz
    )
    offset_hz = fft.fftfreq(padded, 1 / capture.sample_rate_hz) + (capture.centre_hz - notch.centre_hz)
    points = round(SPAN_IN_NOTCHES * _POINTS_IN_NOTCH)
    edges_hz = np.linspace(-0.5, 0.5, points + 1) * SPAN_IN_NOTCHES * notch.width_hz
    point = np.digitize(offset_hz, edges_hz)
    total, bins = (np.bincount(point, each, points + 2)[1:-1] for each in (density, None))
    return {
        "offset_hz": (edges_hz[:-1] + edges_hz[1:]) / 2,
        "density": total / bins,
        "seconds": np.array([_WINDOW_EFFICIENCY * count / capture.sample_rate_hz]),
    }


class CapturingNoiseReceiver(IqAnalyser, AnalyserAsNoiseReceiver):
    """Sweeps only if the analyser cannot capture."""

    options: ClassVar[Mapping[str, Option]] = {**AnalyserAsNoiseReceiver.options, **IQ_OPTIONS}

    @classmethod
    def slot_cost(cls, entry: InstrumentEntry, pace: Pace, notch: Notch) -> SlotCost:
        request = cls._slot_request(entry, notch)
        if cls.option_in(entry, "iq_bandwidth") < request.bandwidth_hz:
            return super().slot_cost(entry, pace, notch)
        u_db = DB_PER_FRACTION * math.sqrt(
            2 / (notch.measured_width_hz * _WINDOW_EFFICIENCY * request.seconds)
        )
        return SlotCost(capture_seconds(request, pace), u_db, MODE_CHANGE_S)

    @classmethod
    def _slot_request(cls, entry: InstrumentEntry, notch: Notch) -> CaptureRequest:
        return _request(notch, cls.option_in(entry, "scatter"), cls.option_in(entry, "max_sweep_time"))

    def slot_spectrum(self, notch: Notch) -> Spectrum:
        request = self._slot_request(self.hookup.entry, notch)
        if self.widest_capture_hz() < request.bandwidth_hz:
            return super().slot_spectrum(notch)
        found = self.capture(request, partial(_densities, notch), dc=self.option("coupling") == "dc")
        point_hz = notch.width_hz / _POINTS_IN_NOTCH
        return Spectrum(found["offset_hz"], found["density"] * point_hz, point_hz, float(found["seconds"][0]))
