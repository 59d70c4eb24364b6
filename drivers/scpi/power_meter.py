"""Power meters and sensors."""

from collections.abc import Callable, Iterator
from typing import ClassVar

from ..roles import PowerMeter
from ..runtime.context import Hookup
from ..runtime.conversation import garbled
from . import replies
from .connection import Request
from .driver import ScpiDriver
from .session import Setpoint, frequency
from .status import Status

_SAMPLE_S = 0.06
"""A little more than one sample takes at the reset speed: 20 a second, or two apertures of 20 ms."""
_PLAUSIBLE_WATTS = (-1e-3, 100.0)
"""Outside this, the reply is more likely in dBm, or garbled."""


def sensor_status() -> dict[str, Status]:
    """The two registers that both makers' meters have."""
    return {
        "power_status": Status(
            "STAT:QUES:POW:COND?",
            "reading",
            {1: "its reading is corrupt, as in an overload"},
            {5: "its sensor needs a new zero"},
        ),
        "zero_status": Status(
            "STAT:QUES:CAL:COND?", "zero", {1: "its zero failed; see that no signal reaches the sensor"}
        ),
    }


class ScpiPowerMeter(ScpiDriver, PowerMeter):
    """Needs the settings `frequency` and `averages`, and the commands `zero` and `read`."""

    kind = "power meter"
    max_averages: ClassVar[int]

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._restarts_at_zero: int | None = None

    def trials(self) -> Iterator[Callable[[], object]]:
        yield self.zero
        yield lambda: self.read_watts(self.trial_value("frequency_hz"), averages=4)

    def zero(self) -> None:
        request = Request([self.command("zero"), "*OPC?"], self.commands.seconds("zero"), status="zero")
        self.with_retries(lambda: self.session.apply([], request))
        self._restarts_at_zero = self.session.restarts

    def read_watts(self, frequency_hz: float, averages: int) -> float:
        count = min(averages, self.max_averages)
        values = [frequency("frequency", frequency_hz), Setpoint("averages", count, relative=0.51)]
        request = Request([self.command("read")], count * _SAMPLE_S, status="reading")

        def operation() -> float:
            field = self.session.apply(values, request).fields[-1]
            watts = replies.first_number(field)
            if not _PLAUSIBLE_WATTS[0] < watts < _PLAUSIBLE_WATTS[1]:
                raise garbled(field, "a power in watts")
            return watts

        watts = self.measure(operation)
        if self._restarts_at_zero not in (None, self.session.restarts):
            self._restarts_at_zero = None
            self.session.invalidate_readings("it restarted after it was zeroed, so its floor may have moved")
        return watts
