"""Instruments with no bus: the operator is told what to set, and types what they show."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from ...configs.errors import InputError, quoted
from ...configs.fields import Measured
from ...configs.modulation import MER
from ...configs.quantities import FREQUENCY, POWER, RATIO, TIME, Kind, format_quantity, parse_number, tidy
from ...configs.sweep import Sweep
from ..errors import Interrupted
from ..hookup import Driver, Option, Value
from ..noise import NoiseLoad, Notch
from ..roles import (
    RECEIVE_LEVEL,
    Bearing,
    Generator,
    GroupDelayAnalyser,
    Identity,
    NoiseReceiver,
    NoiseSource,
    Positioner,
    PowerMeter,
    Radio,
    RadioReading,
    SlotReading,
    SweepRequest,
)
from ..runtime.context import Context, Hookup
from ..runtime.sheet import MAX_WRONG_ANSWERS, ReadingKind, ReadingPrompt, TypedReading

_HIGHEST_DBM = 20.0
"""More than any receiver's port gives, so that a forgotten minus sign shows."""
_WATTS = re.compile(r"(.*?) ?([mμunpf]?)w", re.IGNORECASE)
_PREFIXES = {"": 1.0, "m": 1e-3, "μ": 1e-6, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_PLAUSIBLE_WATTS = (-1e-6, 0.1)
"""A reading near the floor can be slightly negative. The top is the 20 dBm above."""
_LEVEL = Kind("level", "-72.5 dB", {"dB": 1, "dBm": 1}, {"dBm0": 1, "dBr": 1})
_NPR = re.compile(r"npr[ :=]*(.*)", re.IGNORECASE)
_HIGHEST_NPR_DB = 120.0
"""No test set reaches this, so a larger ratio is a slip."""
_LEAST_SHARE_OF_SPAN = 0.5
"""A saved trace that covers less of the span that was asked for is probably the wrong file."""


# Each of these reads what the operator has typed, or raises ValueError with the cause.


def _typed_level_dbm(answer: str) -> float:
    return Measured(POWER, -170, _HIGHEST_DBM).read(answer)


def _typed_watts(answer: str) -> float:
    """A power in dBm, or in watts, which can be zero or negative near the floor."""
    linear = _WATTS.fullmatch(tidy(answer))
    if not linear or linear[1].lower().endswith("db"):
        return float(10 ** (_typed_level_dbm(answer) / 10 - 3))
    power = parse_number(linear[1]) * _PREFIXES[linear[2].lower()]
    if not _PLAUSIBLE_WATTS[0] <= power <= _PLAUSIBLE_WATTS[1]:
        raise ValueError(f"{quoted(answer)} is outside the range -1 µW to 100 mW")
    return power


def _typed_level_db(answer: str) -> float:
    """A level against whatever reference the meter has."""
    return Measured(_LEVEL, -200, _HIGHEST_DBM).read(answer)


def _typed_slot_db(signal_db: float, answer: str) -> float:
    """The level in a notched slot, typed as such or as its noise power ratio."""
    if ratio := _NPR.fullmatch(tidy(answer)):
        return signal_db - Measured(RATIO, 0, _HIGHEST_NPR_DB).read(ratio[1])
    try:
        level = _typed_level_db(answer)
    except ValueError as error:
        raise ValueError(f'{error} (a ratio is typed as "NPR 52 dB")') from error
    if not 0 <= signal_db - level <= _HIGHEST_NPR_DB:
        raise ValueError(
            f"{quoted(answer)} is not 0 to {_HIGHEST_NPR_DB:g} dB below "
            f"the {signal_db:g} dB with the filter out"
        )
    return level


def _typed_sigmf_name(name: str) -> str:
    if not name.lower().endswith((".sigmf-meta", ".sigmf", ".wv")):
        raise ValueError(f"{quoted(name)} is not the name of a SigMF file; mirrorhop waveform writes one")
    return name


def _typed_saved_sweep(
    context: Context, request: SweepRequest, aperture_hz: float | None, answer: str, sent: str = ""
) -> Sweep:
    """The trace in a file, or in a capture of `sent`. Its centre is not checked, since it may be at IF."""
    name = answer.strip("\"'")
    if not name or "\0" in name:
        raise ValueError("type the name of a file")
    sweep = context.read_sweep(Path(f"{name} --sent {sent}" if sent and "--sent" not in name else name))
    span_hz, asked_hz = (
        float(sweep.frequency_hz.max() - sweep.frequency_hz.min()),
        request.stop_hz - request.start_hz,
    )
    if span_hz < _LEAST_SHARE_OF_SPAN * asked_hz:
        span, asked = (format_quantity(one, FREQUENCY, 4) for one in (span_hz, asked_hz))
        raise ValueError(f"the trace spans {span}, but {asked} was asked for")
    for note in sweep.notes:
        context.note("warning", f"{name}: {note}")
    if aperture_hz is not None and sweep.quantity == "group_delay" and not sweep.aperture_hz:
        return replace(sweep, aperture_hz=aperture_hz)
    return sweep


class ByHand(Driver):
    by_hand = True
    name: ClassVar[str]
    """What prompts call the instrument."""

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self.told: dict[str, str] = {}
        """The settings that the operator has made."""

    def identify(self) -> Identity:
        return Identity("", self.hookup.entry.model or "operated by hand", self.hookup.entry.serial, "")

    def prepare(self) -> None:
        """Each prompt says all that it needs."""

    def make_safe(self) -> None:
        """It has no output."""

    def settings(self) -> Mapping[str, str]:
        return dict(self.told)

    def close(self) -> None:
        """It has no connection."""

    def instruct(self, text: str) -> None:
        self.hookup.checkpoint()
        self.hookup.context.operator.instruct(text)

    def ask_to_set(self, setting: str, value: str) -> None:
        if self.told.get(setting) != value:
            self.instruct(f"Set the {self.name}'s {setting} to {value}.")
            self.told[setting] = value

    def take(self, question: ReadingPrompt) -> TypedReading:
        """A reading, on the step's sheet."""
        sheet = self.hookup.context.sheet
        before = len(sheet.readings)

        def attempt() -> TypedReading:
            del sheet.readings[before:]
            return sheet.take(self, question)

        return self.with_signal(attempt)

    def hand_over(self, reading: TypedReading) -> float:
        """Its value, which from now on can be corrected only through the step's log."""
        reading.handed_over = True
        return reading.value

    def tell(self, text: str) -> None:
        self.hookup.context.operator.tell(text)

    def write_down(self, text: str) -> None:
        self.hookup.context.note("typed", text)

    def ask_once(self, question: str) -> str:
        self.hookup.checkpoint()
        return self.hookup.context.operator.ask(question).strip()

    def ask(self, question: str, read: Callable[[str], Value]) -> Value:
        """Ask until `read` accepts the answer."""
        return self.with_signal(lambda: self._ask(question, read))

    def _ask(self, question: str, read: Callable[[str], Value]) -> Value:
        for _ in range(MAX_WRONG_ANSWERS):
            answer = self.ask_once(question)
            try:
                reading = read(answer)
            except (ValueError, InputError) as error:
                self.tell(f"That cannot be used: {error}")
            else:
                self.write_down(f"{question.partition(' (')[0]}: {answer}")
                return reading
        raise self.refusal(f"{MAX_WRONG_ANSWERS} answers in a row could not be used")


class TransmitterByHand(ByHand):
    """Its output counts as on until the operator has said that it is off."""

    def prepare(self) -> None:
        self.switch_off()

    def make_safe(self) -> None:
        try:
            self.switch_off()
        except Interrupted as stop:
            if not self.hookup.context.interrupts.is_shielded:
                raise
            raise self.refusal(f"nobody confirmed that the output is off ({stop})") from stop

    def switch_on(self, instruction: str) -> None:
        self.hookup.checkpoint()
        self.told.pop("output", None)
        self.hookup.context.operator.instruct(instruction)
        self.told["output"] = "on"

    def switch_off(self) -> None:
        if self.told.get("output") != "off":
            self.instruct(f"Switch the {self.name}'s output off.")
            self.told["output"] = "off"


def _hertz(frequency_hz: float) -> str:
    return format_quantity(round(frequency_hz), FREQUENCY, digits=12)


class ManualGenerator(TransmitterByHand, Generator):
    name = "signal generator"

    def tune(self, frequency_hz: float) -> float:
        self.ask_to_set("frequency", _hertz(frequency_hz))
        return float(round(frequency_hz))

    def set_level(self, level_dbm: float) -> float:
        self.ask_to_set("level", f"{level_dbm:.2f} dBm")
        return round(level_dbm, 2)

    def set_output(self, on: bool) -> None:
        if not on:
            self.switch_off()
        elif self.told.get("output") != "on":
            self.switch_on("Switch the signal generator's output on, with no modulation.")


class ManualPowerMeter(ByHand, PowerMeter):
    name = "power meter"

    def zero(self) -> None:
        self.instruct("Zero the power meter.")

    def read_watts(self, frequency_hz: float, averages: int) -> float:
        what, hint = f"Power at {_hertz(frequency_hz)}", "in dBm once it is steady, or such as 0.95 µW"
        return self.hand_over(
            self.take(ReadingPrompt("power", what, frequency_hz, "dBm", hint, _typed_watts))
        )


class ManualGroupDelayAnalyser(TransmitterByHand, GroupDelayAnalyser):
    name = "group-delay analyser"
    options: ClassVar[Mapping[str, Option]] = {
        "aperture": Option(Measured(FREQUENCY, 0, 100e6).read),
        "sent": Option(_typed_sigmf_name),
    }

    def sweep(self, request: SweepRequest) -> Sweep:
        read = partial(_typed_saved_sweep, self.hookup.context, request, self.option("aperture"))
        if sent := self.option("sent"):
            self.switch_on(
                f"Loop the waveform {sent} round {_hertz((request.start_hz + request.stop_hz) / 2)} at "
                f"{request.level_dbm:.2f} dBm. At the far end, capture about 10 ms of I/Q across all "
                f"{_hertz(request.stop_hz - request.start_hz)}, with a fixed gain, and save it as SigMF."
            )
            return self.ask("File of the capture (.sigmf-meta)", partial(read, sent=sent))
        self.switch_on(
            f"Sweep the group-delay analyser from {_hertz(request.start_hz)} to {_hertz(request.stop_hz)} at "
            f"{request.level_dbm:.2f} dBm, and save the trace. If they can be set, use "
            f"{request.points} points, a bandwidth of {_hertz(request.bandwidth_hz)} "
            f"and a dwell of {format_quantity(request.dwell_s, TIME, 3)}."
        )
        return self.ask("File of the saved trace (Touchstone or CSV)", read)


class ManualNoiseSource(TransmitterByHand, NoiseSource):
    name = "noise source"

    def play_noise(self, load: NoiseLoad, level_dbm: float, impedance_ohm: float) -> float:
        slots = ", ".join(_hertz(notch.centre_hz) for notch in load.notches)
        signal = (
            f"noise from {_hertz(load.low_hz)} to {_hertz(load.high_hz)} with band-stop filters at {slots}"
        )
        return self._play(signal, level_dbm, impedance_ohm)

    def play_tone(self, frequency_hz: float, level_dbm: float, impedance_ohm: float) -> float:
        return self._play(f"a sine wave of {_hertz(frequency_hz)}", level_dbm, impedance_ohm)

    def lines_in(self, load: NoiseLoad, notch: Notch) -> float | None:
        return None

    def _play(self, signal: str, level_dbm: float, impedance_ohm: float) -> float:
        level = f"{level_dbm:.2f} dBm into {impedance_ohm:g} Ω"
        if self.told.get("output") == "on" and self.told.get("signal") == signal:
            self.ask_to_set("level", level)
        else:
            self.switch_on(f"Set the noise source to {signal}, {level} in all. Then switch its output on.")
            self.told |= {"signal": signal, "level": level}
        return round(level_dbm, 2)


class ManualNoiseReceiver(ByHand, NoiseReceiver):
    """A selective level meter, as in a classic white-noise test set."""

    name = "noise receiver"
    options: ClassVar[Mapping[str, Option]] = {"scatter": Option(Measured(RATIO, 0.01, 3).read, 0.3)}

    def read_slot(self, notch: Notch, loaded: bool) -> SlotReading:
        def in_slot(kind: ReadingKind, state: str, hint: str, read: Callable[[str], float]) -> ReadingPrompt:
            what = f"Level in the {_hertz(notch.centre_hz)} slot, with {state}"
            return ReadingPrompt(kind, what, notch.centre_hz, "dB", hint, read)

        u_db = self.option("scatter")
        if not loaded:
            idle = self.take(in_slot("idle", "the noise off", "in dB", _typed_level_db))
            return SlotReading(self.hand_over(idle), None, u_db)
        signal = self.take(in_slot("signal", "its band-stop filter OUT", "in dB", _typed_level_db))
        hint = "in dB, or the ratio, such as NPR 52 dB"
        slot = self.take(
            in_slot("slot", "its band-stop filter IN", hint, lambda text: _typed_slot_db(signal.value, text))
        )
        return SlotReading(self.hand_over(slot), self.hand_over(signal), u_db)

    def read_carrier_dbm(self, frequency_hz: float, tone_hz: float) -> float:
        what = f"Level of the carrier at {_hertz(frequency_hz)}, without the sidebands {_hertz(tone_hz)} away"
        return self.hand_over(
            self.take(ReadingPrompt("carrier", what, frequency_hz, "dBm", "in dBm", _typed_level_dbm))
        )


def _typed_or_nothing(figure: Measured, unit: str, answer: str) -> float | None:
    if not answer:
        return None
    return figure.read(f"{answer} {unit}" if answer[-1].isdigit() else answer)


class ManualRadio(ByHand, Radio):
    name = "radio"

    def read(self) -> RadioReading:
        question = "The receive level that the radio shows (in dBm, or Enter if it has no signal)"
        if (level_dbm := self.ask(question, partial(_typed_or_nothing, RECEIVE_LEVEL, "dBm"))) is None:
            raise self.refusal("it shows no signal")
        question = "The MER that the radio shows (in dB, or Enter to go without)"
        return RadioReading(level_dbm, self.ask(question, partial(_typed_or_nothing, MER, "dB")))


class ManualPositioner(ByHand, Positioner):
    name = "mirror"

    def position(self) -> Bearing | None:
        return None

    def turn(self, aligned: Bearing | None, by_deg: float) -> None:
        if by_deg:
            self.instruct(
                f"Mark the mirror's aligned position if it has no mark yet. Turn the mirror to {by_deg:+g}° "
                "in azimuth from that mark, and stand clear of the beam."
            )
        else:
            self.instruct("Turn the mirror back to its aligned position, and stand clear of the beam.")
