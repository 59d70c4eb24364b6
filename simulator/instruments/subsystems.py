"""The SCPI subsystems that several kinds of instrument have: OUTPut, triggering, FORMat and FREQuency."""

from typing import ClassVar

from ...configs.bench import Role
from ..scpi.instrument import ScpiInstrument, command
from ..scpi.replies import write_values
from ..scpi.settings import Choice, Number, Switch
from ..scpi.syntax import ScpiError, read_choice, read_number
from ..signals import Reals
from ..world import World


class Output(ScpiInstrument):
    output: Switch

    def __init__(self, role: Role, world: World) -> None:
        super().__init__(role, world)
        world.outputs[role] = lambda: self.output

    def switch_on(self) -> None:
        self.output = True


class Triggering(ScpiInstrument):
    continuous: Switch

    def before_message(self) -> None:
        super().before_message()
        if self.faults.take("local_key"):
            self.continuous = True

    def occupy_for_sweep(self, seconds: float) -> None:
        if self.world.timing.sweeps:
            self.occupy(seconds)

    @command("ABORt")
    def _abort(self) -> None:
        self.abort()


class DataFormat(ScpiInstrument):
    default_bits: ClassVar[int] = 32
    """For REAL without a length."""
    bits_allowed: ClassVar[tuple[int, ...]] = (32, 64)
    byte_order: Choice

    def reset(self) -> None:
        super().reset()
        self._bits = 0

    def big_endian(self) -> bool:
        return self.byte_order == "NORM"

    @command("FORMat[:TRACe][:DATA|READings]")
    def _set_format(self, kind: str, length: str = "") -> None:
        bits = round(read_number(length)) if length else self.default_bits
        if read_choice(kind, "ASCii|REAL") == "ASC":
            bits = 0
        elif bits not in self.bits_allowed:
            raise ScpiError(-224)
        self._bits = bits

    @command("FORMat[:TRACe][:DATA|READings]?")
    def format_name(self) -> str:
        return f"{'REAL' if self._bits else 'ASC'},{self.integer(self._bits)}"

    def values(self, values: Reals) -> str | bytes:
        binary = f"{'>' if self.big_endian() else '<'}f{self._bits // 8}" if self._bits else None
        return write_values(values, binary, self.number, self.faults)


def _frequency(name: str) -> Number:
    header = f"[SENSe#]:FREQuency:{name}"
    return Number(header, 1e9, lambda self: self.range_hz()[0], lambda self: self.range_hz()[1], "HZ")


class FrequencyRange(ScpiInstrument):
    lowest_hz: ClassVar[float]

    start = _frequency("STARt").via(
        lambda self: self.ends()[0], lambda self, hz: self.set_ends(hz, max(hz, self.stop))
    )
    stop = _frequency("STOP").via(
        lambda self: self.ends()[1], lambda self, hz: self.set_ends(min(hz, self.start), hz)
    )
    centre = _frequency("CENTer").via(lambda self: sum(self.ends()) / 2, lambda self, hz: self.set_centre(hz))
    span = Number("[SENSe#]:FREQuency:SPAN", 1e9, 0, lambda self: self.top_hz - self.lowest_hz, "HZ").via(
        lambda self: self.stop - self.start, lambda self, hz: self.set_span(hz)
    )

    def reset(self) -> None:
        super().reset()
        self._ends: dict[int, tuple[float, float]] = {}

    def frequency_shift_hz(self) -> float:
        """What is added to every frequency that is typed or shown."""
        return 0.0

    def range_hz(self) -> tuple[float, float]:
        return self.lowest_hz + self.frequency_shift_hz(), self.top_hz + self.frequency_shift_hz()

    def ends(self) -> tuple[float, float]:
        start, stop = self._ends.get(self.channel, (self.lowest_hz, self.top_hz))
        return start + self.frequency_shift_hz(), stop + self.frequency_shift_hz()

    def set_ends(self, start_hz: float, stop_hz: float) -> None:
        self._ends[self.channel] = start_hz - self.frequency_shift_hz(), stop_hz - self.frequency_shift_hz()

    def set_centre(self, centre_hz: float) -> None:
        """The span gives way."""
        low, high = self.range_hz()
        half = min(self.span / 2, centre_hz - low, high - centre_hz)
        self.set_ends(centre_hz - half, centre_hz + half)

    def set_span(self, span_hz: float) -> None:
        """The centre gives way."""
        low, high = self.range_hz()
        centre_hz = min(max(self.centre, low + span_hz / 2), high - span_hz / 2)
        self.set_ends(centre_hz - span_hz / 2, centre_hz + span_hz / 2)
