"""Signal generators, with or without a memory for I/Q waveforms."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ...configs.iq import IqSamples
from ..bus.address import upload_problem
from ..capability import Capability, loop_samples
from ..noise import FULL_SCALE
from ..roles import Generator, LoopSource, trial_waveform
from ..runtime.context import Hookup
from . import replies
from .connection import Request
from .driver import ScpiDriver
from .session import Setpoint, frequency, level

LIMIT_QUERIES = {
    "frequency_limits": "SOUR:FREQ? MIN;:SOUR:FREQ? MAX",
    "level_limits": "SOUR:POW? MIN;:SOUR:POW? MAX",
    "offsets": "SOUR:FREQ:OFFS?;:SOUR:POW:OFFS?;:UNIT:POW?",
}


class CarrierSource(ScpiDriver, Generator):
    """Remembers the settings that it was given, so that each change can restore the others."""

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._wanted: dict[str, Setpoint] = {}
        self._on = False

    def prepare(self) -> None:
        self._on = False
        super().prepare()

    def make_safe(self) -> None:
        self._on = False
        super().make_safe()

    def tune(self, frequency_hz: float) -> float:
        return self._change(frequency("frequency", frequency_hz))

    def set_output(self, on: bool) -> None:
        self._bring_to(self._wanted, on)

    def _change(self, value: Setpoint) -> float:
        self._bring_to(self._wanted | {value.name: value}, self._on)
        return self.session.number(value.name)

    def _bring_to(self, wanted: dict[str, Setpoint], on: bool) -> None:
        def operation() -> None:
            self._send_settings([*wanted.values()])
            self.session.switch(on)

        self.with_retries(operation)
        self._wanted, self._on = wanted, on

    def _send_settings(self, values: list[Setpoint]) -> None:
        self.session.ensure(values)


class ScpiGenerator(CarrierSource):
    """Needs the settings `frequency`, `level` and `output`."""

    kind = "signal generator"

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        hookup.sources.append(self.session.restore_if_dropped)

    def _shows_true_values(self) -> bool:
        *offsets, unit = self.session.supported.get("offsets", [""])
        is_plain = unit.upper() == "DBM" and replies.numbers_or_none(offsets) == [0, 0]
        if not (is_plain or self.session.setup_count):
            self.session.warn_once(
                "it may hold an offset or another unit, so its range is checked only by a run"
            )
        return is_plain or bool(self.session.setup_count)

    def trials(self) -> Iterator[Callable[[], object]]:
        yield lambda: self.tune(self.trial_value("frequency_hz"))
        yield lambda: self.set_level(self.trial_value("level_dbm"))

    def set_level(self, level_dbm: float) -> float:
        return self._change(level("level", level_dbm))


_NAME = "MIRRORHOP"
_LOADING_S = 20.0
"""A generous allowance for loading a waveform into the player."""


class VectorGenerator(ScpiGenerator, LoopSource):
    """Needs the command `upload`, and the settings `waveform`, `playing` and `iq_modulation`."""

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._held: tuple[int, bytes] | None = None
        """What was uploaded, and after which set-up."""

    @abstractmethod
    def encoded(self, waveform: IqSamples) -> bytes: ...

    def loop_setpoints(self, waveform: IqSamples) -> list[Setpoint]:
        """What the upload itself does not say."""
        return []

    def unmet(self, needs: Sequence[Capability]) -> Iterator[str]:
        yield from super().unmet(needs)
        if samples := loop_samples(needs):
            if "playing" not in self.session.commands.work:
                yield self._cannot_loop()
            elif problem := upload_problem(self.hookup.entry.address, 4 * samples):
                yield problem
            elif not self.session.inquire(self.hookup.role, self._has_waveform_memory):
                yield self._cannot_loop()
        rate_hz = max((need.loop_rate_hz for need in needs), default=0)
        fastest_hz = replies.numbers_or_none(self.session.supported.get("fastest_rate", []))
        if fastest_hz and rate_hz > fastest_hz[0]:
            yield (
                f"the sounder's span needs {rate_hz / 1e6:.4g} MSa/s, but this {self.identify().model} "
                f"plays {fastest_hz[0] / 1e6:g}; give the step a narrower span (if that is not so, give the "
                'generator commands: {fastest_rate: ""})'
            )

    def trials(self) -> Iterator[Callable[[], object]]:
        yield from super().trials()
        if "playing" in self.session.commands.work:
            waveform = trial_waveform(self.trial_value("frequency_hz"))
            yield lambda: self.play_loop(waveform, self.trial_value("level_dbm"))
            yield lambda: self.set_output(False)

    def play_loop(self, waveform: IqSamples, level_dbm: float) -> float:
        data = self.encoded(waveform)
        values = [
            frequency("frequency", waveform.centre_hz),
            level("level", level_dbm),
            Setpoint("waveform", _NAME),
            *self.loop_setpoints(waveform),
        ]

        def operation() -> float:
            if "playing" not in self.session.commands.work:
                raise self.session.error(self._cannot_loop(), "")
            if self._held != (self.session.setup_count, data):
                self._upload(data)
            if self.session.differs([*values, *_modulation(True)]):
                self.session.switch(False)
                self.session.apply(values, Request(["*OPC?"], _LOADING_S))
                self.session.apply(_modulation(True), Request(["*OPC?"], _LOADING_S))
            self.session.switch(True)
            return self.session.number("level")

        self._on = False
        return self.with_retries(operation)

    def _upload(self, data: bytes) -> None:
        self._held = None
        self._stop_loop()
        self.session.forget("waveform", "sample_rate", "scale")
        self.session.apply([], Request([self.command("upload", name=_NAME), "*OPC?"], upload=data))
        self._held = self.session.setup_count, data

    def _stop_loop(self) -> None:
        self.session.switch(False)
        self.session.ensure(_modulation(False))

    def _bring_to(self, wanted: dict[str, Setpoint], on: bool) -> None:
        if self.session.is_set("playing") and self.session.differs(_modulation(False)):
            self.with_retries(self._stop_loop)
        super()._bring_to(wanted, on)

    def _has_waveform_memory(self) -> bool:
        return bool(self.session.try_exchange(Request([self.session.commands.read_back("playing")])))

    def _cannot_loop(self) -> str:
        return (
            f"the sounder needs a vector generator with a waveform memory, and this {self.identify().model} "
            "has none; use acceptance-amplitude, which needs only a carrier"
        )


def _modulation(on: bool) -> list[Setpoint]:
    return [Setpoint("playing", int(on)), Setpoint("iq_modulation", int(on))]


def _codes(waveform: IqSamples, peak: float = 1.0) -> NDArray[np.int16]:
    """I and Q in turn, with the envelope's peak at that share of full scale."""
    samples = waveform.samples.astype(np.complex128)
    return np.asarray(
        np.round((samples * (peak * FULL_SCALE / np.abs(samples).max())).view(np.float64)), np.int16
    )


def keysight_block(waveform: IqSamples) -> bytes:
    return _codes(waveform).astype(">i2").tobytes()


def wv_file(waveform: IqSamples, peak: float = 1.0) -> bytes:
    """Rohde & Schwarz's tagged file. The generator sets its level by the stated rms below full scale."""
    power = np.abs(waveform.samples) ** 2
    peak_db = 20 * math.log10(1 / peak)
    rms_db = peak_db + 10 * math.log10(power.max() / power.mean())
    data = _codes(waveform, peak).astype("<i2").tobytes()
    tags = (
        f"{{TYPE: SMU-WV,0}}{{CLOCK: {waveform.sample_rate_hz:.13g}}}"
        f"{{LEVEL OFFS: {rms_db:.4f},{peak_db:.4f}}}"
        f"{{SAMPLES: {len(power)}}}{{WAVEFORM-{len(data) + 1}: #"
    )
    return tags.encode("ascii") + data + b"}"
