"""Instruments with no bus: the operator is told what to set, and types what they show."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from ...configs.bench import InstrumentEntry
from ...configs.errors import InputError, quoted
from ...configs.fields import Measured
from ...configs.modulation import MER
from ...configs.quantities import FREQUENCY, RATIO, TIME, format_quantity
from ...configs.sweep import RippleCount, Sweep
from ..errors import Interrupted
from ..hookup import Driver, Option, Problem, Value, one_of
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
from ..runtime import answers
from ..runtime.context import Context, Hookup
from ..runtime.sheet import MAX_WRONG_ANSWERS, ReadingKind, ReadingPrompt, TypedReading
from ..runtime.sites import Site, addressed, sites_of

_SCREEN = "screen"
_LEAST_SHARE_OF_SPAN = 0.5
"""A saved trace that covers less of the span that was asked for is probably the wrong file."""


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
        self.read_at: Site = "receiver"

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
        self.hookup.context.operator.instruct(self._addressed(text))

    def _addressed(self, instruction: str) -> str:
        # Of a link analyser's two halves, it is the sending one that is set.
        return addressed(self.hookup.context.sites, sites_of([self.hookup.role])[:1], instruction)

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
        context = self.hookup.context
        return context.operator.ask(addressed(context.sites, [self.read_at], question)).strip()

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
        self.hookup.context.operator.instruct(self._addressed(instruction))
        self.told["output"] = "on"

    def switch_off(self) -> None:
        if self.told.get("output") != "off":
            self.instruct(f"Switch the {self.name}'s output off.")
            self.told["output"] = "off"


def _hertz(frequency_hz: float) -> str:
    return format_quantity(round(frequency_hz), FREQUENCY, digits=12)


class ManualGenerator(TransmitterByHand, Generator):
    """While its output is off, settings wait for the prompt that switches it on: one call does for all."""

    name = "signal generator"

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._waiting: dict[str, str] = {}

    def ask_to_set(self, setting: str, value: str) -> None:
        if self.told.get("output") == "on":
            super().ask_to_set(setting, value)
        else:
            self._waiting[setting] = value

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
            changes = [f"{name} to {to}" for name, to in self._waiting.items() if self.told.get(name) != to]
            setting = f"Set the signal generator's {' and its '.join(changes)}. " if changes else ""
            self.switch_on(f"{setting}Switch the signal generator's output on, with no modulation.")
            self.told |= self._waiting
            self._waiting = {}


class ManualPowerMeter(ByHand, PowerMeter):
    name = "power meter"
    options: ClassVar[Mapping[str, Option]] = {"band": Option(one_of("broad", "selective"), "broad")}

    def __init__(self, hookup: Hookup) -> None:
        super().__init__(hookup)
        self._lowest_dbm = hookup.entry.floor

    def _lowest_w(self) -> float:
        if self._lowest_dbm is None:
            self._lowest_dbm = self._ask(
                "The least power that the meter can show (in dBm; it is asked once)",
                lambda answer: answers.level_dbm(answer if answer[-1:].isalpha() else f"{answer} dBm"),
            )
        return 10 ** (self._lowest_dbm / 10 - 3)

    def zero(self) -> None:
        self.instruct("Zero the power meter.")

    def read_watts(self, frequency_hz: float, averages: int) -> float:
        what, hint = (
            f"Power at {_hertz(frequency_hz)}",
            "in dBm once it is steady, or such as 0.95 µW or UNDER",
        )
        if self.option("band") == "broad" and self.hookup.context.sheet.is_transmitting() is False:
            hint = "the most that it shows in a few seconds, in dBm, or such as 3 pW or UNDER"
        read = partial(answers.watts_or_less, self._lowest_w)
        return self.hand_over(
            self.take(ReadingPrompt("power", what, frequency_hz, "dBm", hint, read, "power_w"))
        )


class ManualGroupDelayAnalyser(TransmitterByHand, GroupDelayAnalyser):
    name = "group-delay analyser"
    options: ClassVar[Mapping[str, Option]] = {
        "aperture": Option(Measured(FREQUENCY, 0, 100e6).read),
        "sent": Option(_typed_sigmf_name),
        "reads": Option(one_of("file", _SCREEN), "file"),
        "resolution": Option(Measured(TIME, 1e-12, 100e-9).read, 0.3e-9),
    }

    @classmethod
    def problems(cls, entry: InstrumentEntry) -> Iterator[Problem]:
        yield from super().problems(entry)
        if "sent" in entry.options and entry.options.get("reads", "").lower() == _SCREEN:
            yield (
                ("options", "reads"),
                "a capture of the waveform under sent is a file; remove one of the two",
            )

    def sweep_or_count(self, request: SweepRequest) -> Sweep | RippleCount:
        if self.option("sent"):
            return self.sweep(request)
        self._start_sweeping(request)
        if self.option("reads") == _SCREEN:
            return self._read_screen(request)
        read = partial(_typed_saved_sweep, self.hookup.context, request, self.option("aperture"))
        saved = self.ask(
            f'File of the saved trace (Touchstone or CSV), or "{_SCREEN}" if it cannot save one',
            lambda answer: None if answer.lower() == _SCREEN else read(answer),
        )
        return saved or self._read_screen(request)

    def _read_screen(self, request: SweepRequest) -> RippleCount:
        span_hz, typed = request.stop_hz - request.start_hz, {}

        def take(key: str, what: str, unit: str, hint: str, read: Callable[[str], float]) -> TypedReading:
            typed[key] = self.take(ReadingPrompt("screen", what, 0.0, unit, hint, read, key))
            return typed[key]

        if not self.option("aperture"):
            tone = "The link analyser's test tone", "kHz", "in kHz"
            take("aperture_hz", *tone, lambda answer: 2 * answers.tone_hz(answer))
        band = "Height of a band that follows the trace's slope and bow, and holds all of its ripple"
        take("band_s", band, "ns", "in ns, from the highest crest to the deepest trough", answers.height_s)
        counted = "Number of ripples from the first clear crest to the last"
        if take(
            "ripples", counted, "", "one less than the crests; 0 if there are none", answers.ripples
        ).value:
            first = take("first_crest_hz", "Frequency of that first crest", "MHz", "in MHz", answers.crest_hz)
            last = "Frequency of that last crest", "MHz", "in MHz"
            take("last_crest_hz", *last, lambda answer: answers.other_crest_hz(first.value, span_hz, answer))
            smallest = "Height of the smallest of those ripples"
            take("smallest_s", smallest, "ns", "in ns, from its crest to its trough", answers.height_s)
        values = {"aperture_hz": self.option("aperture")} | {
            key: self.hand_over(one) for key, one in typed.items()
        }
        return RippleCount(span_hz=span_hz, resolution_s=self.option("resolution"), **values)

    def sweep(self, request: SweepRequest) -> Sweep:
        read = partial(_typed_saved_sweep, self.hookup.context, request, self.option("aperture"))
        if sent := self.option("sent"):
            self.switch_on(
                f"Loop the waveform {sent} round {_hertz((request.start_hz + request.stop_hz) / 2)} at "
                f"{request.level_dbm:.2f} dBm. At the far end, capture about 10 ms of I/Q across all "
                f"{_hertz(request.stop_hz - request.start_hz)}, with a fixed gain, and save it as SigMF."
            )
            return self.ask("File of the capture (.sigmf-meta)", partial(read, sent=sent))
        self._start_sweeping(request)
        return self.ask("File of the saved trace (Touchstone or CSV)", read)

    def _start_sweeping(self, request: SweepRequest) -> None:
        if self.option("reads") == _SCREEN:
            aperture_hz = self.option("aperture")
            how = f" Use a test tone of {_hertz(aperture_hz / 2)}." if aperture_hz else ""
        else:
            how = (
                f" If they can be set, use {request.points} points, a bandwidth of "
                f"{_hertz(request.bandwidth_hz)} and a dwell of {format_quantity(request.dwell_s, TIME, 3)}."
            )
        self.switch_on(
            f"Sweep the group-delay analyser from {_hertz(request.start_hz)} to {_hertz(request.stop_hz)} at "
            f"{request.level_dbm:.2f} dBm.{how}"
        )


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
        elif (self.told.get("signal"), self.told.get("level")) == (signal, level):
            self.switch_on("Switch the noise source's output on again.")
        else:
            self.switch_on(f"Set the noise source to {signal}, {level} in all. Then switch its output on.")
            self.told |= {"signal": signal, "level": level}
        return round(level_dbm, 2)


class ManualNoiseReceiver(ByHand, NoiseReceiver):
    """A selective level meter, or the receiver of a white-noise test set that shows the NPR alone."""

    name = "noise receiver"
    options: ClassVar[Mapping[str, Option]] = {
        "scatter": Option(Measured(RATIO, 0.01, 3).read, 0.3),
        "reads": Option(one_of("levels", "npr"), "levels"),
    }

    def read_npr(self, notch: Notch, loaded: bool) -> tuple[float, float]:
        self.read_at, slot = "receiver", f"the {_hertz(notch.centre_hz)} slot"
        kind: ReadingKind = "npr" if loaded else "idle_npr"
        what = f"NPR in {slot}" if loaded else f"NPR of the idle noise in {slot}, with the noise off"
        hint = (
            "zero the set with the filter out, then read it with the filter in"
            if loaded
            else "keep the last zero"
        )
        prompt = ReadingPrompt(kind, what, notch.centre_hz, "dB", f"in dB; {hint}", answers.npr_db, "npr_db")
        return self.hand_over(self.take(prompt)), self.option("scatter")

    def read_slot(self, notch: Notch, loaded: bool) -> SlotReading:
        def in_slot(kind: ReadingKind, state: str, hint: str, read: Callable[[str], float]) -> ReadingPrompt:
            what = f"Level in the {_hertz(notch.centre_hz)} slot, with {state}"
            key = "signal_db" if kind == "signal" else "slot_db"
            return ReadingPrompt(kind, what, notch.centre_hz, "dB", hint, read, key)

        self.read_at, u_db = "receiver", self.option("scatter")
        if not loaded:
            idle = self.take(in_slot("idle", "the noise off", "in dB", answers.noise_db))
            return SlotReading(self.hand_over(idle), None, u_db)
        signal = self.take(in_slot("signal", "its band-stop filter OUT", "in dB", answers.level_db))
        hint = "in dB, or the ratio, such as NPR 52 dB"
        slot = self.take(
            in_slot("slot", "its band-stop filter IN", hint, lambda text: answers.slot_db(signal.value, text))
        )
        return SlotReading(self.hand_over(slot), self.hand_over(signal), u_db)

    def read_carrier_dbm(self, frequency_hz: float, tone_hz: float) -> float:
        self.read_at = "transmitter"
        what = f"Level of the carrier at {_hertz(frequency_hz)}, without the sidebands {_hertz(tone_hz)} away"
        return self.hand_over(
            self.take(ReadingPrompt("carrier", what, frequency_hz, "dBm", "in dBm", answers.level_dbm))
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
