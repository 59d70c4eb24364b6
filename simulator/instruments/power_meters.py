"""Power meters: the Keysight EPM N1913A and the Rohde & Schwarz NRP sensor."""

import math
from typing import ClassVar

import numpy as np

from ..scpi.instrument import RohdeSchwarz, command
from ..scpi.replies import NO_VALUE, spoil_reading
from ..scpi.settings import Choice, Integer, Number, Register, Settings, String, Switch
from ..scpi.syntax import ScpiError, read_choice
from ..signals import watts
from ..world import DEFAULT_TIMING
from .scales import from_watts
from .subsystems import DataFormat, Triggering

_FLOOR_SCATTER = 0.5
"""Of a single reading, over the floor."""
_RELATIVE_SCATTER_DB = 0.005
_SLOPE_DB_PER_HZ = 0.02e-9
"""The sensor's response, which the meter corrects for the frequency that it was told."""
_TOO_MUCH_TO_ZERO_DBM = -50
"""A weaker signal is silently taken for the sensor's zero. A stronger one fails the zeroing."""
_AMPLIFIER_BANDWIDTH_HZ = 500e6
"""A sensor takes in all the noise of an amplifier ahead of it."""
_OVERLOAD_DBM = 20
"""The top of a usual sensor's range."""
_BELOW_ZERO_FLOORS = 5
"""Noise never takes a reading so far below zero, so the meter asks for a new zero. The figure is our own."""
_PLEASE_ZERO = 1 << 5
AUTO_AVERAGES = 4


class PowerMeter(DataFormat, Triggering):
    field_floor_dbm: ClassVar[float]

    frequency = Number("[SENSe<1>]:FREQuency[:CW|FIXed]", 50e6, 1e3, 1000e9, "HZ")
    unit: Choice
    byte_order = Choice("FORMat[:READings]:BORDer", "NORMal|SWAPped")
    averaging = Switch("[SENSe<1>]:AVERage[:STATe]", True)
    auto_count = Switch("[SENSe<1>]:AVERage:COUNt:AUTO", True)
    count: Integer
    continuous = Switch("INITiate<1>:CONTinuous")
    trigger = Choice("TRIGger<1>[:SEQuence<1>]:SOURce", "IMMediate|BUS|HOLD|EXTernal|INTernal")
    inert_settings: ClassVar[Settings] = (Integer("TRIGger<1>[:SEQuence<1>]:COUNt", 1, 1, 8192),)

    power_status = Register("STATus:QUEStionable:POWer")
    calibration_status = Register("STATus:QUEStionable:CALibration")

    _zero_watts = 0.0

    def reset(self) -> None:
        super().reset()
        self.latest: float | None = None
        self._filter_watts = 0.0
        self._armed = False

    def restart(self) -> None:
        super().restart()
        self._zero_watts = 0.0

    def zero_has_failed(self) -> None:
        """Whatever tells of it besides the status register."""

    def ask_for_zero(self) -> None:
        """Whatever tells of it besides the status register."""

    def averages(self) -> float:
        return self.count if self.averaging else 1

    def filter_refills(self) -> bool:
        """Whether a reading waits for a whole new set of averages."""
        raise NotImplementedError

    def correction_db(self) -> float:
        raise NotImplementedError

    def _floor_watts(self) -> float:
        scene = self.world.scene
        return watts(self.field_floor_dbm if scene.from_the_field("meter_floor") else scene.meter_floor)

    def _signal_watts(self, for_s: float = 0.0) -> float:
        signal = self.world.received(self.random, for_s)
        if signal is None:
            return 0.0
        return signal.watts * 10 ** (_SLOPE_DB_PER_HZ * (self.frequency - signal.frequency_hz) / 10)

    def _measure(self) -> None:
        floor = self._floor_watts()
        new_share = 1 if self.filter_refills() or not self.averaging else 1 / self.count
        reading_s = DEFAULT_TIMING.reading * self.averages() * new_share
        power = self._signal_watts(reading_s) + self.world.interference_watts()
        power += self.world.received_noise * _AMPLIFIER_BANDWIDTH_HZ
        power *= 10 ** (self.random.normal(0, _RELATIVE_SCATTER_DB) / 10)
        power += floor * self.random.normal(1, _FLOOR_SCATTER / math.sqrt(self.averages())) - self._zero_watts
        if power > watts(_OVERLOAD_DBM) or self.faults.take("input_overload"):
            self.power_status, power = 2, power / 2
        else:
            self.power_status = 0
        if power < -_BELOW_ZERO_FLOORS * floor or self.faults.take("needs_zero"):
            self.power_status |= _PLEASE_ZERO
            self.ask_for_zero()
        self._filter_watts += (power - self._filter_watts) * new_share
        self.latest, self._armed = self._filter_watts, False
        self.world.clock.spend(reading_s)
        self.occupy(self.world.timing.reading * self.averages() * new_share)

    @command("INITiate<1>[:IMMediate] INITiate[:IMMediate]:ALL")
    def initiate(self) -> None:
        if self.continuous:
            raise ScpiError(-213)
        self.latest, self._armed = None, True
        if self.trigger == "IMM":
            self._measure()

    @command("*TRG TRIGger<1>[:SEQuence<1>]:IMMediate")
    def _trigger(self) -> None:
        if not (self._armed or self.continuous):
            raise ScpiError(-211)
        self._measure()

    @command("ABORt<1>")
    def abort(self) -> None:
        super().abort()
        self._armed = False

    def fetch_watts(self) -> float:
        if self.continuous and self.trigger == "IMM":
            self._measure()
        self.wait()
        if self.latest is None:
            raise ScpiError(-230)
        floor = self._floor_watts()
        # Only near the floor can noise make a reading negative.
        if self.latest < 4 * floor and self.faults.take("negative_watts"):
            self.latest = -0.2 * floor
        return self.latest * 10 ** (self.correction_db() / 10)

    def reply(self, power: float, unit: str) -> str | bytes:
        shown = float(from_watts(power, unit)) if unit == "W" or power > 0 else NO_VALUE
        further = [0.0, 0.0] if self.faults.take("list_reading") else []
        return self.values(np.array([spoil_reading(shown, self.faults), *further]))

    @command("CALibration<1>:ZERO:AUTO")
    def zero(self, once: str) -> None:
        if read_choice(once, "ONCE|OFF|0") != "ONCE":
            return
        self.world.clock.spend(DEFAULT_TIMING.zero)
        self.occupy(self.world.timing.zero)
        signal = self._signal_watts()
        has_failed = signal > watts(_TOO_MUCH_TO_ZERO_DBM) or bool(self.faults.take("zero_fails"))
        self.calibration_status = 2 if has_failed else 0
        if has_failed:
            self.zero_has_failed()
        else:
            self._zero_watts = signal

    @command("CALibration<1>:ZERO:AUTO?")
    def _zeroing(self) -> str:
        return "0"


_TABLE_DB = 1.5
"""What the last user's offset table holds, at every frequency."""


class Epm(PowerMeter):
    identity = "Keysight Technologies,{model},{serial},A2.01.15"
    models: ClassVar = {"N1913A": 110e9}
    field_floor_dbm = -63.0
    """Gives a good diode sensor's 125 pW of noise at 4 averages."""
    number_format = "+.10E"
    default_bits = 64
    bits_allowed = (64,)
    left_over = (
        "UNIT:POW DBM;:FORM REAL;:INIT:CONT ON;:TRIG:SOUR BUS;:SENS:CORR:GAIN2 10;DCYC 25;"
        ":CALC:GAIN 3;:CALC:REL:STAT ON;:SENS:AVER:STAT OFF;:TRIG:DEL:AUTO OFF;:SENS:CORR:CSET2:STAT ON"
    )

    unit = Choice("UNIT<1>:POWer", "DBM|W")
    count = Integer("[SENSe<1>]:AVERage:COUNt", 4, 1, 1024).automatic(
        PowerMeter.auto_count, lambda _: AUTO_AVERAGES
    )
    count.then(lambda self: setattr(self, "averaging", True))
    settles = Switch("TRIGger<1>[:SEQuence<1>]:DELay:AUTO", True)
    offset_on = Switch("[SENSe<1>]:CORRection:GAIN2|LOSS2[:INPut]:STATe")
    offset = Number("[SENSe<1>]:CORRection:GAIN2[:INPut][:MAGNitude]", 0, -100, 100, "DB").then(
        lambda self: setattr(self, "offset_on", True)
    )
    duty_cycle_on = Switch("[SENSe<1>]:CORRection:DCYCle|GAIN3[:INPut]:STATe")
    duty_cycle = Number(
        "[SENSe<1>]:CORRection:DCYCle|GAIN3[:INPut][:MAGNitude]", 1, 0.001, 99.999, "PCT"
    ).then(lambda self: setattr(self, "duty_cycle_on", True))
    calibration_factor = Number("[SENSe<1>]:CORRection:CFACtor|GAIN1[:INPut][:MAGNitude]", 100, 1, 150, "PCT")
    display_offset_on = Switch("CALCulate<1>:GAIN:STATe")
    display_offset = Number("CALCulate<1>:GAIN[:MAGNitude]", 0, -100, 100, "DB").then(
        lambda self: setattr(self, "display_offset_on", True)
    )
    offset_table = Switch("[SENSe<1>]:CORRection:CSET2:STATe").via(
        lambda self: self.table_is_on, lambda self, on: setattr(self, "table_is_on", on)
    )
    table_is_on = False
    """A reset and a restart leave it as it is."""
    relative = Switch("CALCulate<1>:RELative:STATe")
    inert_settings = (
        Choice("[SENSe<1>]:MRATe", "NORMal|DOUBle|FAST"),
        Switch("[SENSe<1>]:AVERage:SDETect", True),
        Switch("[SENSe<1>]:POWer:AC:RANGe:AUTO", True),
        Switch("[SENSe<1>]:CORRection:CSET1|CSET:STATe"),
        Switch("CALCulate<1>:LIMit:STATe"),
        String("CALCulate<1>:MATH[:EXPRession]", "(SENS1)"),
        Switch("OUTPut:ROSCillator[:STATe]"),
        Switch("DISPlay:ENABle", True),
    )
    fixed_replies: ClassVar = {"*OPT": '""', "SERVice:SENSor<1>:TYPE": "E4413A"}

    def reset(self) -> None:
        super().reset()
        self._reference_watts = 1e-3

    def format_name(self) -> str:
        return super().format_name().split(",")[0]

    def zero_has_failed(self) -> None:
        raise ScpiError(-231, "ZERO ERROR")

    def ask_for_zero(self) -> None:
        self.report(ScpiError(-231, "PLEASE ZERO"))

    def filter_refills(self) -> bool:
        return self.settles

    def correction_db(self) -> float:
        share = self.calibration_factor / 100 * (self.duty_cycle / 100 if self.duty_cycle_on else 1)
        offsets = [
            (self.offset, self.offset_on),
            (self.display_offset, self.display_offset_on),
            (_TABLE_DB, self.offset_table),
        ]
        return sum(decibels for decibels, is_on in offsets if is_on) - 10 * math.log10(share)

    @command("SYSTem:PRESet")
    def _preset(self) -> None:
        self.reset()
        self.continuous = True

    @command("CONFigure<1>[:SCALar][:POWer][:AC]")
    def _configure(self, *_: str) -> None:
        self.continuous, self.relative, self.trigger = False, False, "IMM"
        self.averaging = self.auto_count = self.settles = True

    @command("FETCh<1>[:SCALar][:POWer][:AC]?")
    def _fetch(self, *_: str) -> str | bytes:
        power = self.fetch_watts()
        if self.relative:
            # Percent in place of watts, and dB in place of dBm.
            power *= (100 if self.unit == "W" else 1e-3) / self._reference_watts
        if power <= 0 and self.unit == "DBM":
            self.report(ScpiError(-231, "Upper window log error"))
        return self.reply(power, self.unit)

    @command("READ<1>[:SCALar][:POWer][:AC]?")
    def _read(self, *_: str) -> str | bytes:
        if self.trigger != "IMM" and not self.continuous:
            raise ScpiError(-214)
        self.initiate()
        return self._fetch()

    @command("MEASure<1>[:SCALar][:POWer][:AC]?")
    def _configure_and_read(self, *_: str) -> str | bytes:
        self._configure()
        return self._read()

    @command("CALCulate<1>:RELative[:MAGNitude]:AUTO")
    def _take_reference(self, once: str) -> None:
        if read_choice(once, "ONCE|OFF|0") == "ONCE":
            self._reference_watts, self.relative = abs(self.fetch_watts()), True


_APERTURE_S = 0.005


class Nrp(PowerMeter, RohdeSchwarz):
    identity = "ROHDE&SCHWARZ,{model},{serial},02.40.23032501"
    models: ClassVar = {"NRP40T": 40e9, "NRP110T": 110e9}
    field_floor_dbm = -40.0
    """These are thermal sensors, whose range begins at −35 dBm."""
    number_format = ".10E"
    left_over = (
        "UNIT:POW DBM;:FORM REAL,32;:INIT:CONT ON;:TRIG:SOUR BUS;:SENS:AVER:TCON MOV;"
        ":SENS:CORR:OFFS 10;OFFS:STAT ON;:SENS:CORR:DCYC 25;DCYC:STAT ON"
    )

    unit = Choice("UNIT:POWer", "W|DBM|DBUV")
    count = Integer("[SENSe<1>]:AVERage:COUNt", 4, 1, 65536)
    termination = Choice("[SENSe<1>]:AVERage:TCONtrol", "REPeat|MOVing")
    aperture = Number("[SENSe<1>][:POWer][:AVG]:APERture", _APERTURE_S, 0.0005, 0.3, "S")
    offset = Number("[SENSe<1>]:CORRection:OFFSet", 0, -200, 200, "DB")
    offset_on = Switch("[SENSe<1>]:CORRection:OFFSet:STATe")
    duty_cycle = Number("[SENSe<1>]:CORRection:DCYCle", 1, 0.001, 100, "PCT")
    duty_cycle_on = Switch("[SENSe<1>]:CORRection:DCYCle:STATe")
    inert_settings = (
        String("[SENSe<1>]:FUNCtion", "POW:AVG"),
        Switch("[SENSe<1>][:POWer][:AVG]:BUFFer:STATe"),
        Integer("[SENSe<1>][:POWer][:AVG]:BUFFer:SIZE", 1, 1, 8192),
        Switch("[SENSe<1>][:POWer][:AVG]:SMOothing:STATe"),
        Switch("[SENSe<1>][:POWer][:AVG]:FAST"),
        Switch("[SENSe<1>]:CORRection:SPDevice:STATe"),
        Switch("[SENSe<1>]:SGAMma:CORRection:STATe"),
        Switch("TRIGger:DELay:AUTO"),
        Number("TRIGger:DELay", 0, -5, 10, "S"),
    )
    inert_commands = ("[SENSe<1>]:AVERage:RESet",)
    fixed_replies: ClassVar = {"*OPT": "0", "SYSTem:SERRor": '0,"No error"'}

    def big_endian(self) -> bool:
        return self.byte_order == "SWAP"

    def averages(self) -> float:
        count = AUTO_AVERAGES if self.auto_count else self.count
        return (count if self.averaging else 1) * self.aperture / _APERTURE_S

    def filter_refills(self) -> bool:
        return self.termination == "REP"

    def correction_db(self) -> float:
        share = self.duty_cycle / 100 if self.duty_cycle_on else 1
        return (self.offset if self.offset_on else 0.0) - 10 * math.log10(share)

    @command("FETCh<1>[:SCALar][:POWer][:AVG]?")
    def _fetch(self) -> str | bytes:
        return self.reply(self.fetch_watts(), self.unit)
