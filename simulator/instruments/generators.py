"""Signal generators: Keysight MXG N5183B and PSG E8267D, Rohde & Schwarz SMB100A and SMW200A."""

import re
from typing import Any, ClassVar

import numpy as np

from ...configs.bench import Role
from ..scpi.instrument import RohdeSchwarz, command
from ..scpi.settings import Choice, Integer, Number, Register, Settings, String, Switch
from ..scpi.syntax import Block, ScpiError, read_number, read_string, split_number
from ..signals import Carrier, IqWaveform, Loop, watts
from ..world import World
from .scales import from_dbm, to_dbm
from .subsystems import Output

_LEVEL = "[SOURce<1>]:POWer[:LEVel][:IMMediate]"


class _Level(Number):
    """Held in dBm, and typed and shown in the generator's unit."""

    def from_text(self, instrument: Any, typed: str) -> float:
        number, suffix = split_number(typed)
        if suffix in ("", "DBM", "DBUV"):
            return to_dbm(read_number(str(number)), suffix or instrument.unit)
        if suffix.endswith("V"):
            return to_dbm(read_number(typed, "V"), "V")
        raise ScpiError(-131)

    def format(self, instrument: Any, value: float) -> str:
        return str(instrument.number(from_dbm(value, instrument.unit)))


class Generator(Output):
    """Offsets, multiplier and references change what is typed and shown, and not the output."""

    lowest_hz: ClassVar[float]
    level_range_dbm: ClassVar[tuple[float, float]]

    output = Switch("OUTPut<1>[:STATe]").then(lambda self: self.settle())
    frequency = (
        Number(
            "[SOURce<1>]:FREQuency[:CW|FIXed]",
            1e9,
            lambda self: self.shown_hz(self.lowest_hz),
            lambda self: self.shown_hz(self.top_hz),
            "HZ",
            snap=lambda hz: round(hz, 3),
        )
        .via(lambda self: self.shown_hz(self.true_hz), lambda self, hz: self.tune(hz))
        .then(lambda self: self.settle())
    )
    level = (
        _Level(
            f"{_LEVEL}[:AMPLitude]",
            -20,
            lambda self: self.level_range_dbm[0] + self.level_shift_db(),
            lambda self: self.level_range_dbm[1] + self.level_shift_db(),
            "DBM",
            snap=lambda dbm: round(dbm, 2),
        )
        .via(
            lambda self: round(self.true_dbm + self.level_shift_db(), 9),
            lambda self, dbm: setattr(self, "true_dbm", dbm - self.level_shift_db()),
        )
        .then(lambda self: self.settle())
    )
    unit = Choice("UNIT:POWer", "DBM|DBUV|V")
    frequency_offset = Number("[SOURce<1>]:FREQuency:OFFSet", 0, -200e9, 200e9, "HZ")
    multiplier = Number("[SOURce<1>]:FREQuency:MULTiplier", 1, 0.001, 1000)
    level_offset = Number(f"{_LEVEL}:OFFSet", 0, -100, 100, "DB")
    frequency_mode = Choice("[SOURce<1>]:FREQuency:MODE", "CW|FIXed|SWEep|LIST")
    level_mode = Choice("[SOURce<1>]:POWer:MODE", "FIXed|CW|SWEep|LIST")
    start_hz = Number("[SOURce<1>]:FREQuency:STARt", 100e6, 9e3, lambda self: self.top_hz, "HZ")
    start_dbm = Number("[SOURce<1>]:POWer:STARt", -20, -120, 30, "DBM")
    am = Switch("[SOURce<1>]:AM<2>:STATe")
    am_depth = Number("[SOURce<1>]:AM<2>[:DEPTh][:LINear]", 30, 0, 100, "PCT")
    fm = Switch("[SOURce<1>]:FM<2>:STATe")
    pm = Switch("[SOURce<1>]:PM<2>:STATe")
    pulse = Switch("[SOURce<1>]:PULM:STATe")
    inert_settings: ClassVar[Settings] = (
        Number("[SOURce<1>]:FREQuency:STOP", 500e6, 9e3, lambda self: self.top_hz, "HZ"),
        Number("[SOURce<1>]:FREQuency:CENTer", 300e6, 9e3, lambda self: self.top_hz, "HZ"),
        Number("[SOURce<1>]:FREQuency:SPAN", 400e6, 0, lambda self: self.top_hz, "HZ"),
        Number("[SOURce<1>]:POWer:STOP", -10, -120, 30, "DBM"),
        Number("[SOURce<1>]:FM<2>[:DEViation]", 1e3, 0, 160e6, "HZ"),
    )
    inert_commands: ClassVar[tuple[str, ...]] = ("ABORt", "*TRG")

    def __init__(self, role: Role, world: World) -> None:
        super().__init__(role, world)
        world.carrier = self._carrier

    @command("SYSTem:PRESet")
    def reset(self) -> None:
        super().reset()
        self.true_hz, self.true_dbm = 1e9, -20.0
        self.unlevelled_db = 0.0

    def before_message(self) -> None:
        super().before_message()
        fault = self.faults.take("unlevelled") if self.output else None
        self.unlevelled_db = fault.depth if fault else 0.0

    def frequency_shift_hz(self) -> float:
        return self.frequency_offset

    def level_shift_db(self) -> float:
        return self.level_offset

    def shown_hz(self, true_hz: float) -> float:
        return true_hz * self.multiplier + self.frequency_shift_hz()

    def tune(self, shown_hz: float) -> None:
        self.true_hz = (shown_hz - self.frequency_shift_hz()) / self.multiplier

    def settle(self) -> None:
        if self.output:
            self.occupy(self.world.timing.settling)

    def modulation_allowed(self) -> bool:
        return True

    def _carrier(self) -> Carrier | None:
        # The output is blanked while the synthesiser settles, and a sweep waits at its start for a trigger.
        if not self.output or self.busy:
            return None
        power = watts(self.true_dbm if self.level_mode in ("CW", "FIX") else self.start_dbm)
        power /= 10 ** (self.unlevelled_db / 10)
        if self.modulation_allowed():
            depth = self.am_depth / 100 if self.am else 0.0
            power *= (1 + depth**2 / 2) * (0.5 if self.pulse else 1)
        return Carrier(self.true_hz if self.frequency_mode in ("CW", "FIX") else self.start_hz, power)


class Mxg(Generator):
    identity = "Agilent Technologies, {model}, {serial}, B.01.96"
    models: ClassVar = {"N5183B": 40e9}
    lowest_hz = 9e3
    level_range_dbm = (-20, 19)
    left_over = (
        "POW:OFFS 7;:FREQ:OFFS 10 MHz;MULT 2;MODE LIST;:POW:MODE LIST;:UNIT:POW DBUV;"
        ":OUTP:MOD ON;:PULM:STAT ON;:AM:STAT ON"
    )

    modulation = Switch("OUTPut:MODulation[:STATe]", True)
    unit = Choice("UNIT:POWer", "DBM|DBUV|DBUVEMF|V|VEMF")
    frequency_offset_on = Switch("[SOURce]:FREQuency:OFFSet:STATe")
    frequency_offset = Number("[SOURce]:FREQuency:OFFSet", 0, -200e9, 200e9, "HZ").then(
        lambda self: setattr(self, "frequency_offset_on", self.frequency_offset != 0)
    )
    frequency_reference = Number("[SOURce]:FREQuency:REFerence", 0, 0, 40e9, "HZ")
    frequency_relative = Switch("[SOURce]:FREQuency:REFerence:STATe")
    level_reference = Number("[SOURce]:POWer:REFerence", 0, -400, 300, "DBM")
    level_relative = Switch("[SOURce]:POWer:REFerence:STATe")
    inert_settings: ClassVar[Settings] = (
        Switch("[SOURce]:POWer:ALC[:STATe]", True),
        Switch("[SOURce]:POWer:ATTenuation:AUTO", True),
        Switch("[SOURce]:CORRection[:STATe]"),
        Switch("[SOURce]:ROSCillator:SOURce:AUTO", True),
        Switch("OUTPut:BLANking:AUTO", True),
        Switch("INITiate:CONTinuous[:ALL]"),
        Number("[SOURce]:PHASe[:ADJust]", 0, -180, 180, "DEG"),
        Choice("[SOURce]:AM<2>:SOURce", "INTernal|INT1|INT2|EXT|EXT1|EXT2|FUNCtion1|FUNCtion2"),
        Choice("[SOURce]:FM<2>:SOURce", "INTernal|INT1|INT2|EXT|EXT1|EXT2|FUNCtion1|FUNCtion2"),
        Number("[SOURce]:AM<2>:INTernal<2>[:FUNCtion<2>]:FREQuency", 400, 0.1, 10e6, "HZ"),
        Number("[SOURce]:FM<2>:INTernal<2>[:FUNCtion<2>]:FREQuency", 400, 0.1, 10e6, "HZ"),
        Choice("[SOURce]:AM<2>:INTernal<2>:FUNCtion<2>:SHAPe", "SINE|TRIangle|SQUare|RAMP"),
        Choice("[SOURce]:PULM:SOURce", "INTernal|EXTernal"),
        Choice("[SOURce]:PULM:SOURce:INTernal", "FRUN|SQUare|TRIGgered|ADOublet|DOUBlet|GATEd"),
        Number("[SOURce]:PULM:INTernal<1>:FREQuency", 400, 0.1, 10e6, "HZ"),
        Switch("[SOURce]:LFOutput:STATe"),
        Choice("[SOURce]:LFOutput:SOURce", "INTernal|INT1|INT2|FUNCtion|FUNC1|FUNC2"),
        Number("[SOURce]:LFOutput:AMPLitude", 0, 0, 5, "VP"),
        Number("[SOURce]:SWEep:DWELl<1>", 0.002, 100e-6, 100, "S"),
        Integer("[SOURce]:SWEep:POINts", 101, 2, 65535),
        Switch("[SOURce]:LIST:RETRace", True),
        Choice("[SOURce]:LIST:TYPE", "STEP|LIST"),
    )
    inert_commands = ("INITiate[:IMMediate][:ALL]", "[SOURce]:TSWeep")
    fixed_replies: ClassVar = {
        "*OPT": "540,UNT,UNW",
        "[SOURce]:ROSCillator:SOURce": "INT",
    }
    power_status = Register("STATus:QUEStionable:POWer")

    def before_message(self) -> None:
        super().before_message()
        self.power_status = 2 if self.unlevelled_db else 0

    def frequency_shift_hz(self) -> float:
        offset_hz = self.frequency_offset if self.frequency_offset_on else 0.0
        return offset_hz - (self.frequency_reference if self.frequency_relative else 0.0)

    def level_shift_db(self) -> float:
        return self.level_offset - (self.level_reference if self.level_relative else 0.0)

    def modulation_allowed(self) -> bool:
        return self.modulation


class Smb(Generator, RohdeSchwarz):
    identity = "Rohde&Schwarz,{model},1406.6000k03/{serial},3.1.19.15-3.50.124.73"
    models: ClassVar = {"SMB100A": 40e9}
    settles_at_line_end = True
    lowest_hz = 100e3
    level_range_dbm = (-120, 30)
    left_over = "POW:OFFS 7;:FREQ:OFFS 10 MHz;MODE SWE;:POW:MODE SWE;:UNIT:POW DBUV;:PULM:STAT ON;:AM:STAT ON"

    level_mode = Choice("[SOURce<1>]:POWer:MODE", "CW|FIXed|SWEep")
    level_at_port = _Level("[SOURce<1>]:POWer:POWer", -20, -120, 30, "DBM").via(
        lambda self: self.true_dbm, lambda self, dbm: setattr(self, "true_dbm", dbm)
    )
    any_modulation = Switch("[SOURce<1>]:MODulation[:ALL][:STATe]").via(
        lambda self: self.am or self.fm or self.pm or self.pulse, lambda self, on: self.switch_modulations(on)
    )
    inert_settings: ClassVar[Settings] = (
        Choice("[SOURce<1>]:POWer:ALC[:STATe]", "AUTO|ON|OFF|1|0"),
        Number("[SOURce<1>]:POWer:LIMit[:AMPLitude]", 30, -120, 30, "DBM"),
        Switch("[SOURce<1>]:CORRection[:STATe]"),
        Choice("OUTPut<1>:AMODe", "AUTO|FIXed"),
        Choice("OUTPut<1>[:STATe]:PON", "UNCHanged|OFF"),
        Choice("[SOURce<1>]:ROSCillator:SOURce", "INTernal|EXTernal"),
        Choice("[SOURce<1>]:AM<2>:SOURce", "INTernal|EXTernal|LF1|EXT1"),
        Choice("[SOURce<1>]:FM<2>:SOURce", "INTernal|EXTernal|LF1|EXT1"),
        Choice("[SOURce<1>]:PULM:SOURce", "INTernal|EXTernal"),
        Number("[SOURce<1>]:LFOutput<1>:FREQuency", 1e3, 0.1, 1e6, "HZ"),
        Switch("[SOURce<1>]:LFOutput<1>[:STATe]"),
        Number("[SOURce<1>]:PHASe", 0, -720, 720, "DEG"),
    )
    fixed_replies: ClassVar = {"*OPT": "SMB-B140"}

    def reset(self) -> None:
        super().reset()
        self._switched_off: tuple[bool, ...] = (False,) * 4

    @command("SYSTem:SERRor?")
    def _standing_errors(self) -> str:
        return '110,"Output unleveled"' if self.unlevelled_db else '0,"No error"'

    def switch_modulations(self, on: bool) -> None:
        """Switching on restores the modulations that were on before."""
        if on != self.any_modulation:
            restored = self._switched_off if on else (False,) * 4
            self._switched_off = self.am, self.fm, self.pm, self.pulse
            self.am, self.fm, self.pm, self.pulse = restored


_FEWEST_SAMPLES = 60
_TAG = re.compile(rb"\{([A-Z ]+): ?([^{}]*)\}")
_SAMPLES_TAG = re.compile(rb"\{WAVEFORM-(\d+): ?#")


def _waveform(data: bytes, binary: str) -> IqWaveform:
    if len(data) % 4 or not data:
        raise ScpiError(-161)
    return IqWaveform(np.frombuffer(data, binary).astype(np.float64).view(np.complex128) / 32767)


class _VectorGenerator(Generator):
    playing: Switch

    def __init__(self, role: Role, world: World) -> None:
        self.files: dict[str, IqWaveform] = {}
        super().__init__(role, world)
        world.loop = self._loop

    def reset(self) -> None:
        super().reset()
        self.selected = ""

    def select(self, name: str) -> None:
        if name not in self.files:
            raise ScpiError(-256, "File name not found")
        self.selected = name

    def check_selection(self) -> None:
        if self.playing and not self.selected:
            self.playing = False
            raise ScpiError(-221, "no waveform is selected")

    def is_modulated(self) -> bool:
        raise NotImplementedError

    def playback(self) -> tuple[float, float]:
        """The sample rate, and the power over that which is set."""
        raise NotImplementedError

    def _carrier(self) -> Carrier | None:
        return None if self.is_modulated() else super()._carrier()

    def _loop(self) -> Loop | None:
        carrier = super()._carrier()
        if carrier is None or not (self.is_modulated() and self.playing):
            return None
        rate_hz, gain = self.playback()
        return Loop(self.files[self.selected], rate_hz, carrier.frequency_hz, carrier.watts * gain)


class Psg(_VectorGenerator, Mxg):
    identity = "Agilent Technologies, {model}, {serial}, C.06.10"
    models: ClassVar = {"E8267D": 44e9}
    lowest_hz = 250e3
    level_range_dbm = (-130, 19)

    playing = Switch("[SOURce]:RADio:ARB[:STATe]").then(lambda self: self.check_selection())
    waveform = String("[SOURce]:RADio:ARB:WAVeform", "").via(
        lambda self: self.selected, lambda self, name: self.select(name.upper())
    )
    sample_rate = Number("[SOURce]:RADio:ARB:SCLock:RATE", 100e6, 1, 100e6, "HZ")
    inert_settings = (Number("[SOURce]:RADio:ARB:RSCaling", 70, 1, 100),)
    fixed_replies: ClassVar = {"*OPT": "544,602,1E1"}

    def is_modulated(self) -> bool:
        return self.playing and self.modulation

    def playback(self) -> tuple[float, float]:
        return self.sample_rate, 1.0

    @command("MMEMory:DATA MEMory:DATA")
    def _store(self, typed_name: str, block: str) -> None:
        name = read_string(typed_name).upper()
        if not re.fullmatch(r"WFM1:\w{1,23}", name, re.ASCII):
            raise ScpiError(-257, "File name error")
        if not isinstance(block, Block) or len(block.data) % 8 or len(block.data) < 4 * _FEWEST_SAMPLES:
            raise ScpiError(-161)
        if self.playing and name == self.selected:
            raise ScpiError(-221, "the waveform is in use")
        self.files[name] = _waveform(block.data, ">i2")


class Smw(_VectorGenerator, Smb):
    identity = "Rohde&Schwarz,{model},1412.0000K02/{serial},4.70.026.51"
    models: ClassVar = {"SMW200A": 44e9}

    playing = Switch("[SOURce<1>]:BB:ARBitrary:STATe").then(lambda self: self.follow_baseband())
    waveform = String("[SOURce<1>]:BB:ARBitrary:WAVeform:SELect", "").via(
        lambda self: self.selected, lambda self, name: self.select(name.removesuffix(".wv") + ".wv")
    )
    iq_modulator = Switch("[SOURce<1>]:IQ:STATe")
    fixed_replies: ClassVar = {"*OPT": "SMW-B1044,SMW-B10,SMW-B13"}

    def __init__(self, role: Role, world: World) -> None:
        super().__init__(role, world)
        self._playbacks: dict[str, tuple[float, float]] = {}

    @command("SYSTem:SERRor?")
    def _older_standing_errors(self) -> str:
        raise ScpiError(-113, "SYST:SERR?")

    @command("SYSTem:ERRor:STATic?")
    def _static_errors(self) -> str:
        return self._standing_errors()

    def follow_baseband(self) -> None:
        """The modulator comes on with the baseband, but stays on without it, and then passes nothing."""
        self.check_selection()
        self.iq_modulator |= self.playing

    def is_modulated(self) -> bool:
        return self.iq_modulator

    def playback(self) -> tuple[float, float]:
        return self._playbacks[self.selected]

    @command("MMEMory:DATA")
    def _store(self, typed_name: str, block: str) -> None:
        name, data = read_string(typed_name), block.data if isinstance(block, Block) else b""
        start = _SAMPLES_TAG.search(data)
        tags = dict(_TAG.findall(data[: start.start()])) if start else {}
        try:
            rate_hz, rms_db = float(tags[b"CLOCK"]), float(tags.get(b"LEVEL OFFS", b"0").split(b",")[0])
        except (KeyError, ValueError):
            raise ScpiError(-250, "the waveform has no clock") from None
        end = start.end() + int(start[1]) - 1 if start else 0
        if not (
            start and data.startswith(b"{TYPE:") and data[end : end + 1] == b"}" and 400 <= rate_hz <= 200e6
        ):
            raise ScpiError(-250, "not a waveform file")
        self.files[name] = waveform = _waveform(data[start.end() : end], "<i2")
        # It takes the file's word for the rms level.
        self._playbacks[name] = rate_hz, float(np.mean(np.abs(waveform.samples) ** 2)) * 10 ** (rms_db / 10)
