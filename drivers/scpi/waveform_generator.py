"""Arbitrary waveform generators: as the noise source, or as the signal generator at a radio's IF."""

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...configs.iq import IqSamples
from ...configs.quantities import FREQUENCY, format_quantity
from ..bus.address import upload_problem
from ..capability import Capability, Playback, Range, loop_samples
from ..noise import FULL_SCALE, NoiseLoad, Notch, lines_in, sample_rate_hz, synthesise
from ..roles import LoopSource, NoiseSource, trial_waveform
from ..runtime.context import Hookup
from .connection import Request
from .driver import ScpiDriver
from .generator import CarrierSource
from .session import Setpoint

SINE_RMS = math.sqrt(0.5)
_SOURCE_OHM = 50
_OPEN_CIRCUIT_VPP = (0.002, 20.0)
"""Half of it reaches a load of 50 Ω."""


@dataclass
class _Memory:
    """What the instrument holds, for all the roles that it fills."""

    names: dict[Hashable, str] = field(default_factory=dict)
    points: int = 0
    from_setup: int = 0


class WaveformPlayer(ScpiDriver):
    """Plays waveforms from its volatile memory. While the output is on, only the amplitude changes."""

    kind = "waveform generator"

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        hookup.sources.append(self.session.restore_if_dropped)
        self._memory: _Memory = hookup.shared.setdefault("memory", _Memory())

    def memory_points(self) -> int:
        return 1_000_000

    def _arbitrary(self, key: Hashable, codes: bytes, sample_rate_hz: float) -> list[Setpoint]:
        """Within an operation, upload the waveform if need be. Returns the settings that play it."""
        return [
            Setpoint("waveform", self._store(key, codes)),
            Setpoint("function", "ARB"),
            Setpoint("sample_rate", sample_rate_hz, relative=1e-4),
            Setpoint("filter", "NORM"),
        ]

    def _store(self, key: Hashable, codes: bytes) -> str:
        """The name under which the instrument holds the waveform."""
        memory = self._memory
        is_current = memory.from_setup == self.session.setup_count
        if is_current and key in memory.names:
            return memory.names[key]
        self.session.switch(False)
        fits = is_current and memory.points + len(codes) // 2 <= self.memory_points()
        if not fits:
            memory.names, memory.points = {}, 0
        name = f"NOISE{len(memory.names) + 1:03d}"
        commands = ["" if fits else self.command("clear_memory"), self.command("upload", name=name), "*OPC?"]
        self.session.forget("waveform")
        memory.from_setup = 0
        self.session.apply([], Request(commands, upload=codes))
        memory.names[key], memory.from_setup = name, self.session.setup_count
        memory.points += len(codes) // 2
        return name

    def _play(
        self, shape: Sequence[Setpoint], rms_per_peak: float, level_dbm: float, impedance_ohm: float
    ) -> float:
        form = [*shape, Setpoint("load", round(impedance_ohm), absolute=0.5)]
        if self.session.differs(form):
            self.session.switch(False)
            # A new waveform brings its own rate, and a new load rescales the amplitude.
            self.session.forget("sample_rate", "filter", "frequency", "amplitude")
        peak_to_peak = peak_to_peak_volts(level_dbm, impedance_ohm, rms_per_peak)
        self.session.ensure([*form, Setpoint("amplitude", float(f"{peak_to_peak:.4g}"), relative=0.1)])
        self.session.switch(True)
        return _level_dbm(self.session.number("amplitude"), impedance_ohm, rms_per_peak)


class ScpiWaveformGenerator(WaveformPlayer, NoiseSource):
    """Plays notched noise and tones into a baseband port."""

    def unmet(self, needs: Sequence[Capability]) -> Iterator[str]:
        yield from super().unmet(needs)
        for need in needs:
            if not (need.playback and need.level_dbm):
                continue
            load = need.playback.load
            if load and load.points > self.memory_points():
                yield (
                    f"the waveform has {load.points} points, but this {self.identify().model} holds "
                    f"{self.memory_points()}; lower the step's waveform_points"
                )
            elif load and (problem := upload_problem(self.hookup.entry.address, 2 * load.points)):
                yield problem
            else:
                yield from _amplitude_problems(need.playback, need.level_dbm, "baseband_input")

    def trials(self) -> Iterator[Callable[[], object]]:
        yield lambda: self.play_noise(NoiseLoad(60e3, 4100e3, ()), self.trial_value("level_dbm"), 75)
        yield lambda: self.play_tone(1e6, self.trial_value("level_dbm"), 75)

    def lines_in(self, load: NoiseLoad, notch: Notch) -> float | None:
        return lines_in(load, notch)

    def play_noise(self, load: NoiseLoad, level_dbm: float, impedance_ohm: float) -> float:
        noise = synthesise(load)

        def operation() -> float:
            shape = self._arbitrary(load, noise.codes, sample_rate_hz(load))
            return self._play(shape, noise.rms, level_dbm, impedance_ohm)

        return self.with_retries(operation)

    def play_tone(self, frequency_hz: float, level_dbm: float, impedance_ohm: float) -> float:
        shape = [Setpoint("function", "SIN"), Setpoint("frequency", round(frequency_hz), relative=1e-4)]
        return self.with_retries(lambda: self._play(shape, SINE_RMS, level_dbm, impedance_ohm))


def peak_to_peak_volts(level_dbm: float, impedance_ohm: float, rms_per_peak: float) -> float:
    return 2 * math.sqrt(impedance_ohm * 10 ** (level_dbm / 10 - 3)) / rms_per_peak


def _level_dbm(peak_to_peak: float, impedance_ohm: float, rms_per_peak: float) -> float:
    return 10 * math.log10((peak_to_peak / 2 * rms_per_peak) ** 2 / impedance_ohm) + 30


def _amplitude_problems(playback: Playback, level_dbm: Range, connection: str) -> Iterator[str]:
    rms, ohm = synthesise(playback.load).rms if playback.load else SINE_RMS, playback.impedance_ohm
    least, most = (volts * ohm / (ohm + _SOURCE_OHM) for volts in _OPEN_CIRCUIT_VPP)
    lowest, highest = (peak_to_peak_volts(dbm, ohm, rms) for dbm in level_dbm)
    where = f"and state it in the bench file under connections.{connection}"
    if lowest < least:
        yield (
            f"{level_dbm[0]:.1f} dBm needs {1e3 * lowest:.2g} mVpp, below its least of "
            f"{1e3 * least:.2g} mVpp into {ohm:g} Ω; "
            f"fit a pad of at least {math.ceil(20 * math.log10(least / lowest))} dB, {where}"
        )
    if highest > most:
        yield (
            f"{level_dbm[1]:.1f} dBm needs {highest:.3g} Vpp, above its most of "
            f"{most:.3g} Vpp into {ohm:g} Ω; "
            f"fit an amplifier of at least {math.ceil(20 * math.log10(highest / most))} dB, {where}"
        )


_SAMPLES_PER_CYCLE = 7.5
"""Of the highest frequency. The generator's filter is flat to about an eighth of the sample rate."""


def _on_a_carrier(waveform: IqSamples) -> tuple[bytes, float, float]:
    """The codes, their rate, and their rms over their peak. The centre moves to the nearest line."""
    period_s, count = waveform.seconds, len(waveform.samples)
    carrier = round(waveform.centre_hz * period_s)
    top = carrier + waveform.clean_width_hz / 2 * period_s
    points = 32 * math.ceil(_SAMPLES_PER_CYCLE * top / 32)
    line = carrier + np.arange(count) - count // 2
    fits = (line > 0) & (line < points // 2)
    lines = np.zeros(points // 2 + 1, np.complex128)
    lines[line[fits]] = np.fft.fftshift(np.fft.fft(waveform.samples))[fits]
    volts = np.fft.irfft(lines, points)
    codes = np.round(volts * (FULL_SCALE / np.abs(volts).max()))
    rms_per_peak = float(codes.std() / (np.ptp(codes) / 2))
    return codes.astype("<i2").tobytes(), round(points / period_s, 3), rms_per_peak


class IfGenerator(WaveformPlayer, CarrierSource, LoopSource):
    """Its levels hold in 50 Ω."""

    @abstractmethod
    def highest_hz(self) -> float: ...

    def unmet(self, needs: Sequence[Capability]) -> Iterator[str]:
        yield from super().unmet(needs)
        tops = [need.frequency_hz[1] for need in needs if need.frequency_hz]
        if max(tops, default=0) > self.highest_hz():
            wanted, most = (format_quantity(hz, FREQUENCY) for hz in (max(tops), self.highest_hz()))
            yield f"the procedure needs {wanted}, but this {self.identify().model} ends at {most}"
        for need in needs:
            if need.level_dbm:
                yield from _amplitude_problems(Playback(None, _SOURCE_OHM), need.level_dbm, "transmit")
        samples = loop_samples(needs)
        if samples and (problem := upload_problem(self.hookup.entry.address, 2 * samples)):
            yield problem

    def trials(self) -> Iterator[Callable[[], object]]:
        yield lambda: self.play_loop(trial_waveform(10e6), self.trial_value("level_dbm"))
        yield lambda: self.tune(self.trial_value("frequency_hz"))

    def set_level(self, level_dbm: float) -> float:
        volts = float(f"{peak_to_peak_volts(level_dbm, _SOURCE_OHM, SINE_RMS):.4g}")
        return _level_dbm(self._change(Setpoint("amplitude", volts, relative=0.1)), _SOURCE_OHM, SINE_RMS)

    def _send_settings(self, values: list[Setpoint]) -> None:
        sine = [Setpoint("function", "SIN"), Setpoint("load", _SOURCE_OHM, absolute=0.5)]
        if self.session.differs(sine):
            self.session.switch(False)
            self.session.forget("frequency", "amplitude")
        self.session.ensure([*sine, *values])

    def play_loop(self, waveform: IqSamples, level_dbm: float) -> float:
        codes, rate_hz, rms_per_peak = _on_a_carrier(waveform)
        self._on = False
        return self.with_retries(
            lambda: self._play(self._arbitrary(codes, codes, rate_hz), rms_per_peak, level_dbm, _SOURCE_OHM)
        )
