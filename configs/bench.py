"""The bench file: which instrument plays which role, and what can be salvaged from a faulty file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, get_args

from pydantic import Field, ValidationError

from .document import MAX_FILE_BYTES, Document, parse_yaml
from .errors import InputError
from .fields import Count, Date, Flag, Measured, Npr, Section, Text
from .quantities import FREQUENCY, PERCENT, POWER, RATIO, TIME
from .text import read_text

Role = Literal[
    "generator", "power_meter", "group_delay", "noise_source", "noise_receiver", "positioner", "radio"
]
ROLES: tuple[Role, ...] = get_args(Role)

Cabling = Literal["link", "radios", "test_set", "monitor"]
"""What the instruments are connected across: the path, the radios back to back, or a plain cable.

At the receiver's monitor port, an analyser hears the link in service.
"""

SIMULATED_SERIAL = "SIMULATED"
"""Every simulated instrument's identity holds this word, which marks the record of any run that meets one."""

_Seconds = Annotated[float, Measured(TIME, 0, 600)]
_Decibels = Annotated[float, Measured(RATIO, 0, 10)]


class InstrumentEntry(Section):
    driver: Annotated[Text, Field(min_length=1)]
    address: Text = ""
    """A VISA resource name, or a radio's host. The manual driver has none."""
    calibration_due: Date | None = None
    timeout: Annotated[float, Measured(TIME, 0.05, 600)] = 5.0
    """How long a reply may take, beyond the time that the operation itself needs."""
    baud_rate: Annotated[int, Count(300, 3_000_000)] | None = None
    """Of a serial port. Absent: 9600."""
    model: Text = ""
    """What the record calls a manual instrument, or a further model that the driver should accept."""
    serial: Text = ""
    """For a manual instrument."""
    floor: Annotated[float, Measured(POWER, -180, 30)] | None = None
    """The least that it sends or reads; for an analyser, in 1 Hz. Absent: a typical figure."""
    max_level: Annotated[float, Measured(POWER, -60, 60)] | None = None
    """The most that it sends or reads. Absent: a typical figure."""
    commands: dict[str, Text] = Field(default_factory=dict)
    """Replacements for the driver's commands, by name."""
    options: dict[str, Text] = Field(default_factory=dict)
    """Settings that only this driver has."""


class Instruments(Section):
    generator: InstrumentEntry | None = None
    power_meter: InstrumentEntry | None = None
    group_delay: InstrumentEntry | None = None
    noise_source: InstrumentEntry | None = None
    noise_receiver: InstrumentEntry | None = None
    positioner: InstrumentEntry | None = None
    """Absent: the operator is asked to turn the mirror."""
    radio: InstrumentEntry | None = None
    """A digital link's own receiver, which is only read."""


class Connection(Section):
    """What lies between an instrument and one of the link's ports."""

    amplifier: Annotated[float, Measured(RATIO, 0, 100)] = 0.0
    """Its gain."""
    pad: Annotated[float, Measured(RATIO, 0, 100)] = 0.0
    cable_loss: Annotated[float, Measured(RATIO, 0, 100)] = 0.0
    max_output: Annotated[float, Measured(POWER, -50, 60)] | None = None
    """The most that the amplifier gives before it compresses."""
    noise_figure: Annotated[float, Measured(RATIO, 0, 40)] = 5.0
    """Of an amplifier ahead of a receiving instrument."""
    intermediate: Annotated[float, Measured(FREQUENCY, 10e6, 5e9)] | None = None
    """The radio's IF, if the signal enters or leaves there. Absent: at the feeder."""
    inverted: Flag = False
    """Whether the radio's mixer turns the spectrum round."""

    @property
    def loss_db(self) -> float:
        return self.pad + self.cable_loss

    @property
    def gain_db(self) -> float:
        """From end to end, in the direction of the signal."""
        return self.amplifier - self.loss_db


class Connections(Section):
    """Levels, caps and readings all hold at the link's ports, on the far side of these."""

    transmit: Connection = Connection()
    """From the generator, or the group-delay analyser's source, to the link."""
    receive: Connection = Connection()
    """From the link to the power meter, or the group-delay analyser's receiver."""
    baseband_input: Connection = Connection()
    """From the noise source to the transmitter."""
    baseband_output: Connection = Connection()
    """From the receiver to the noise receiver."""


class InstrumentTerms(Section):
    """The instruments' share of each uncertainty budget. All but test_set_npr are standard uncertainties."""

    sensor_linearity: _Decibels = 0.05
    """Of the power meter, between P1 and P2."""
    sensor_calibration: _Decibels = 0.1
    """Of an absolute power. It cancels in P2/P1."""
    floor_stability: Annotated[float, Measured(PERCENT, 0, 100)] = 10.0
    """How much the meter's floor moves between its reading and that of the signal."""
    ripple_scale: Annotated[float, Measured(PERCENT, 0, 100)] = 0.5
    """Of a ripple's height."""
    frequency_scale: Annotated[float, Measured(PERCENT, 0, 10)] = 0.001
    """Of a sweep's frequency axis, and so of Δt."""
    receiver_linearity: _Decibels = 0.1
    """Of the noise receiver, between signal and slot."""
    load_level: _Decibels = 0.1
    """Of the noise load at the baseband port."""
    test_set_npr: Npr | None = None
    """The test set's own NPR, if it is known. Readings near it are corrected."""


class Pace(Section):
    """How long things take on this bench. The dry run and the time left rest on it, but never a timeout."""

    round_trip: _Seconds = 0.02
    """Of the network, to the far end of the hop."""
    reading: _Seconds = 0.05
    """Of a power sensor, for each average. A level sweep allows for the moving terrain that it hides."""
    zero: _Seconds = 15.0
    """Of a power sensor."""
    turn: _Seconds = 1.0
    """Of the positioner, for each degree."""


class BenchFile(Section):
    """The instruments at hand."""

    format: Annotated[int, Count(1, 1)] = 1
    visa_library: Text = "@py"
    """@py for pyvisa-py, @ivi for the vendor's VISA that is installed, or the path of a VISA library."""
    instruments: Instruments
    connections: Connections = Connections()
    uncertainty: InstrumentTerms = InstrumentTerms()
    pace: Pace = Pace()
    patch_panel: Annotated[int, Count(1, 65535)] | None = None
    """Written by the simulator: the loopback port at which it is told of recabling."""

    @property
    def entries(self) -> dict[Role, InstrumentEntry]:
        """The roles that are filled."""
        return {role: entry for role in ROLES if (entry := getattr(self.instruments, role))}


def load_bench(path: Path | str) -> BenchFile:
    """Read a bench file. Raises InputError."""
    return Document.load(path, BenchFile).value


_ROLE = re.compile(rf"""\b({"|".join(ROLES)})["']?[ \t]*:""")
_COMMENT = re.compile(r"(?m)(^|\s)#.*")


@dataclass(frozen=True)
class Salvage:
    entries: list[tuple[str, InstrumentEntry]]
    """Each under the name that the file gives it, which may be no role, or the same as another's."""
    visa_library: str


def salvage(path: Path) -> Salvage:
    """Raises InputError only if the file cannot be read as text."""
    text = read_text(path, MAX_FILE_BYTES).text
    entries: list[tuple[str, InstrumentEntry]] = []
    with suppress(InputError):
        entries += _in_tree("", parse_yaml(text, str(path)).tree)
    text = _COMMENT.sub("", text)
    for name, entry in _in_text(text):
        if not any(name == known and entry.address in ("", other.address) for known, other in entries):
            entries.append((name, entry))
    addressed = {name for name, entry in entries if entry.address}
    kept = [(name, entry) for name, entry in entries if entry.address or name not in addressed]
    return Salvage(kept, _value("visa_library", text) or "@py")


def _in_tree(name: str, tree: object) -> Iterator[tuple[str, InstrumentEntry]]:
    if not isinstance(tree, dict):
        return
    if name and ("driver" in tree or "address" in tree):
        yield name, _salvaged_entry(tree)
    for key, branch in tree.items():
        yield from _in_tree(key, branch)


def _in_text(text: str) -> Iterator[tuple[str, InstrumentEntry]]:
    """For what YAML cannot read, or drops as given twice."""
    _, *parts = _ROLE.split(text)
    for role, lines in zip(parts[::2], parts[1::2], strict=True):
        given = {key: _value(key, lines) for key in ("driver", "address", "model", "timeout", "baud_rate")}
        yield role, _salvaged_entry({key: value for key, value in given.items() if value})


def _value(key: str, text: str) -> str:
    found = re.search(rf"""\b{key}["']?[ \t]*:[ \t]*(?:"([^"\n]*)"|'([^'\n]*)'|["']?([^"',}}\n]*))""", text)
    return next((group.strip() for group in found.groups() if group), "") if found else ""


def _salvaged_entry(given: dict[str, object]) -> InstrumentEntry:
    """With those keys that are valid."""
    kept: dict[str, object] = {"driver": "not given"}
    for key, value in given.items():
        with suppress(ValidationError):
            InstrumentEntry.model_validate(kept | {key: value})
            kept[key] = value
    return InstrumentEntry.model_validate(kept)
