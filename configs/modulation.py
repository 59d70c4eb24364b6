"""The digital radio of a link file."""

import math
import re
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from .fields import Count, Measured, Plain, Section, problem_at
from .quantities import POWER, RATIO, SYMBOL_RATE, format_quantity, tidy

TYPICAL_SNR_DB = {
    4: 7.5, 16: 15.0, 32: 18.5, 64: 21.5, 128: 25.0, 256: 26.5, 512: 30.0, 1024: 33.0, 2048: 36.0, 4096: 39.0
}  # fmt: skip
"""For a bit error ratio of 10⁻⁶. To 256-QAM these are the RACOM RAy17's; the rest add about 3 dB a step."""
TYPICAL_ROLL_OFF = 0.12
TYPICAL_NOISE_FIGURE_DB = 6.0
THERMAL_NOISE_DBM_PER_HZ = -174.0

MER = Measured(RATIO, 1, 70)
Mer = Annotated[float, MER]


class _Order(Count):
    """The number of a modulation's states, which may be written as its name: 1024QAM, QAM-64 or QPSK."""

    def read(self, value: object) -> int:
        if isinstance(value, str):
            name = re.sub(r"[ _-]", "", tidy(value).lower())
            if named := re.fullmatch(r"(\d+)qam|qam(\d+)|4?qpsk|4psk", name):
                value = named[1] or named[2] or 4
        return super().read(value)

    def json_schema(self) -> dict[str, Any]:
        return super().json_schema() | {"type": ["integer", "string"], "examples": [1024, "1024QAM"]}


class Mode(Section):
    """One of a radio's modulations."""

    qam: Annotated[int, _Order(4, 65536)]
    required_snr: Annotated[float, Measured(RATIO, 0, 60)] | None = None
    """At the radio's threshold. Absent: a typical figure."""

    @property
    def snr_db(self) -> float:
        return TYPICAL_SNR_DB[self.qam] if self.required_snr is None else self.required_snr

    @model_validator(mode="before")
    @classmethod
    def _read_name(cls, given: Any) -> Any:
        return {"qam": given} if isinstance(given, str | int) and given != "" else given

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.qam.bit_count() != 1:
            raise problem_at("qam", f"{self.qam} is not a power of two, such as 256 or 1024")
        if self.required_snr is None and self.qam not in TYPICAL_SNR_DB:
            raise problem_at("qam", f"there is no typical figure for {self.qam}-QAM; give required_snr")
        return self


class Equaliser(Section):
    """Its reach in symbols, from the main ray."""

    before: Annotated[int, Count(0, 64)]
    after: Annotated[int, Count(0, 64)]


class Modulation(Mode):
    """A digital radio, in the modulation that is being accepted."""

    symbol_rate: Annotated[float, Measured(SYMBOL_RATE, 100e3, 1e9)]
    roll_off: Annotated[float, Plain(0.02, 1)] = TYPICAL_ROLL_OFF
    equaliser: Equaliser
    others: Annotated[tuple[Mode, ...], Field(max_length=16)] = ()
    """The radio's other modulations. Absent: lower ones are worked out only as advice."""
    transmit_power: Annotated[float, Measured(POWER, -30, 60)] | None = None
    """In service, for the fade margin. Absent: the link's transmit_level."""
    threshold: Annotated[float, Measured(POWER, -130, 0)] | None = None
    """The least receive level for this modulation, for the fade margin. Absent: a typical receiver's."""
    equipment_mer: Mer | None = None
    """The radios back to back, for the cross-check of the MER that they show on the path."""

    @property
    def threshold_dbm(self) -> float:
        noise_dbm = THERMAL_NOISE_DBM_PER_HZ + TYPICAL_NOISE_FIGURE_DB + 10 * math.log10(self.symbol_rate)
        return noise_dbm + self.snr_db if self.threshold is None else self.threshold

    @property
    def description(self) -> str:
        rate = format_quantity(self.symbol_rate, SYMBOL_RATE)
        return (
            f"{self.qam}-QAM at {rate}, roll-off {self.roll_off:g}, "
            f"equaliser from {self.equaliser.before} symbols before to {self.equaliser.after} after"
        )

    @property
    def occupied_hz(self) -> float:
        return self.symbol_rate * (1 + self.roll_off)

    @property
    def snr_db_by_qam(self) -> dict[int, float]:
        """Every modulation, lowest first. Typical figures move with the file's own, to keep their order."""
        shift_db = self.snr_db - TYPICAL_SNR_DB.get(self.qam, self.snr_db)
        others = self.others or [Mode(qam=qam) for qam in TYPICAL_SNR_DB if qam < self.qam]
        ladder = {mode.qam: mode.snr_db + (shift_db if mode.required_snr is None else 0) for mode in others}
        return dict(sorted((ladder | {self.qam: self.snr_db}).items()))

    def lists(self, qam: int) -> bool:
        return any(mode.qam == qam for mode in (self, *self.others))

    def is_typical(self, qam: int) -> bool:
        """Whether the file leaves this modulation's signal-to-noise ratio to us."""
        return all(mode.required_snr is None for mode in (self, *self.others) if mode.qam == qam)

    @model_validator(mode="after")
    def _check_ladder(self) -> Self:
        orders = [self.qam, *(mode.qam for mode in self.others)]
        if twice := next((qam for qam in orders if orders.count(qam) > 1), None):
            raise problem_at("others", f"{twice}-QAM is given twice")
        for (lower, lower_db), (higher, higher_db) in pairwise(self.snr_db_by_qam.items()):
            if self.others and higher_db < lower_db:
                raise problem_at(
                    "others",
                    f"{higher}-QAM cannot need less ({higher_db:g} dB) than {lower}-QAM ({lower_db:g} dB)",
                )
        return self
