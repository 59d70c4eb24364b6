"""A source that no network reaches. Someone at the far end starts the sounder's waveform, and it stays on."""

from collections.abc import Iterator, Mapping
from typing import ClassVar, cast

from ...configs.bench import BenchFile
from ...configs.fields import Measured
from ...configs.iq import IqSamples
from ...configs.quantities import FREQUENCY, format_quantity
from ..bench.catalogue import capability_of
from ..hookup import Option, Problem
from ..roles import Generator, LoopSource
from .manual import TransmitterByHand

_ONLY_LOOPS = "it only loops the sounder's waveform, and cannot send a carrier"


class FarEndSource(TransmitterByHand, Generator, LoopSource):
    name = "far-end source"
    stays_on = True
    options: ClassVar[Mapping[str, Option]] = {"sample_rate": Option(Measured(FREQUENCY, 100e3, 10e9).read)}

    @classmethod
    def bench_problems(cls, bench: BenchFile) -> Iterator[Problem]:
        if not capability_of(bench, "power_meter").capture_width_hz:
            yield ("driver",), "needs a signal analyser as the power_meter: keysight-xsa or rs-fsw"

    @property
    def fixed_rate_hz(self) -> float | None:
        return cast(float | None, self.option("sample_rate"))

    def prepare(self) -> None:
        """It counts as on until somebody has switched it off, but that need not cost a call beforehand."""

    def tune(self, frequency_hz: float) -> float:
        raise self.refusal(_ONLY_LOOPS)

    def set_level(self, level_dbm: float) -> float:
        """The level is given when the loop is started."""
        return round(level_dbm, 2)

    def set_output(self, on: bool) -> None:
        if on:
            raise self.refusal(_ONLY_LOOPS)
        self.switch_off()

    def play_loop(self, waveform: IqSamples, level_dbm: float) -> float:
        wanted = {
            "output": "on",
            "waveform": f"{len(waveform.samples)} samples at {_hertz(waveform.sample_rate_hz)}",
            "frequency": _hertz(waveform.centre_hz),
            "level": f"{level_dbm:.2f} dBm",
        }
        if self.told != wanted:
            self.switch_on(
                f"Loop the sounder's waveform of {wanted['waveform']}, centred on {wanted['frequency']}, at "
                f"a mean power of {wanted['level']}. Leave it on and untouched until you are called."
            )
            self.told |= wanted
            self.hookup.context.looped(waveform, level_dbm)
        return round(level_dbm, 2)

    def switch_off(self) -> None:
        super().switch_off()
        self.hookup.context.looped(None, 0.0)


def _hertz(frequency_hz: float) -> str:
    return format_quantity(frequency_hz, FREQUENCY, digits=10)
