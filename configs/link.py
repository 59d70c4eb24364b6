"""The link file: what is being accepted, and against which limits."""

from dataclasses import asdict, dataclass, replace
from itertools import combinations, pairwise
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from .document import Document
from .errors import InputError, quoted, suggestion
from .fields import Count, EchoLevel, Flag, Measured, Npr, Section, Text, problem_at
from .geodesy import Position
from .modulation import Modulation
from .quantities import (
    FREQUENCY,
    IMPEDANCE,
    LOAD_LEVEL,
    PERCENT,
    POWER,
    RATIO,
    RELATIVE_LEVEL,
    format_quantity,
)
from .route import LengthUnits, Places, Sites, WrittenReflector, WrittenSites, settle_passives
from .route import RadioPath as RadioPath
from .route import Reflector as Reflector
from .standards import STANDARD_CHANNELS, FdmSystem, conventional_load_dbm0, standard_system

_HIGHEST_CARRIER_HZ = 110e9
"""The top of the W band."""

DecisionRule = Literal["guarded", "guard_band", "simple"]
Paper = Literal["A4", "Letter"]
Direction = Literal["forward", "reverse"]
Polarisation = Literal["horizontal", "vertical"]
_POLARISATIONS = {spelling: name for name in get_args(Polarisation) for spelling in (name, name[0])}
WrittenPolarisation = Annotated[
    Polarisation | None,
    BeforeValidator(
        lambda typed: _POLARISATIONS.get(str(typed).lower(), typed),
        json_schema_input_type=Polarisation | Literal["H", "V"] | None,
    ),
]
Carrier = Annotated[float, Measured(FREQUENCY, 20e6, _HIGHEST_CARRIER_HZ)]
BasebandFrequency = Annotated[float, Measured(FREQUENCY, 1e3, 30e6)]
Level = Annotated[float, Measured(POWER, -150, 40)]
Load = Annotated[float, Measured(RATIO, -40, 20)]
XPD = Measured(RATIO, 0, 80)
Span = Annotated[float, Measured(FREQUENCY, 100e3, 2e9)]

DEFAULT_TRANSMIT_LEVEL_DBM = 0.0
DEFAULT_TIME_SHARE_PERCENT = 99.0
MIN_SLOT_CLEARANCE_HZ = 4e3
"""The spacing of telephone channels, which leaves room for a slot's notch."""
_FM_KEYS = (
    "channels",
    "noise_band",
    "top_channel",
    "slots",
    "test_tone_deviation",
    "conventional_load",
    "equipment_npr",
)


class Baseband(Section):
    """The radios' baseband ports."""

    input_level: Annotated[float, Measured(RELATIVE_LEVEL, -80, 20)]
    """The level at the transmitter's port that is 0 dBm0."""
    impedance: Annotated[float, Measured(IMPEDANCE, 1, 10e3)]
    output_level: Annotated[float, Measured(RELATIVE_LEVEL, -80, 20)] | None = None
    """The same at the receiver's port. Absent: as at the input."""

    @property
    def output_level_dbr(self) -> float:
        return self.input_level if self.output_level is None else self.output_level


SIMULATED_BASEBAND = Baseband(input_level=-45, impedance=75)
"""The port of a simulated radio whose link file names none."""


class NoiseBand(Section):
    low: BasebandFrequency
    high: BasebandFrequency


@dataclass(frozen=True)
class Limit:
    """What a key under `limits` holds a figure to. It annotates that key."""

    title: str
    minimum: bool
    """Whether the figure must be at least the limit's level, rather than at most."""
    rests_on: str
    """What a run must finish to test it."""
    kind: str = ""
    """The key of the one kind of link that it suits, if it does not suit all."""
    implied: float | None = None
    """The level that any link must meet, though its file sets none."""
    unit: str = "dB"


class Limits(Section):
    npr_min: Annotated[Npr | None, Limit("NPR at the worst echo phase", True, "NPR scan", "channels")] = None
    """For the worst measuring slot, at conventional load and the worst echo phase."""
    echo_max: Annotated[EchoLevel | None, Limit("Echo level P2/P1", False, "rotation")] = None
    """For P2/P1."""
    threshold_loss_max: Annotated[
        Annotated[float, Measured(RATIO, 0.01, 30)] | None,
        Limit("Threshold loss", False, "threshold_loss step", "modulation"),
    ] = None
    """For a digital link: how far the echoes may raise the receiver's threshold."""
    fade_margin_min: Annotated[
        Annotated[float, Measured(RATIO, 0, 100)] | None,
        Limit("Fade margin", True, "threshold_loss step with a receive level", "modulation", implied=0.0),
    ] = None
    """For a digital link: the receive level over the threshold, less the threshold loss."""
    level_shortfall_max: Annotated[
        Annotated[float, Measured(RATIO, 0.1, 30)] | None,
        Limit("Receive level below the budget", False, "reading of the path's gain"),
    ] = None
    """How far the receive level may lie below expected_p1, or else below the path budget."""
    xpd_min: Annotated[
        Annotated[float, XPD] | None, Limit("Cross-polar discrimination", True, "cross_polar step")
    ] = None
    """For two polarisations: how much weaker the signal must arrive on the other one."""
    time_share: Annotated[float, Measured(PERCENT, 50, 99.99)] = DEFAULT_TIME_SHARE_PERCENT
    """Diffuse terrain must meet the limit for this share of the time."""

    @classmethod
    def declared(cls) -> dict[str, Limit]:
        """Every limit that a link file can set, by its key."""
        notes = ((name, note) for name, field in cls.model_fields.items() for note in field.metadata)
        return {name: note for name, note in notes if isinstance(note, Limit)}

    def levels(self) -> dict[str, float]:
        """Those that this file sets."""
        return {name: level for name in self.declared() if (level := getattr(self, name)) is not None}


class Caps(Section):
    """A procedure that would pass one of these is refused before it starts."""

    transmit_level: Level | None = None
    load: Load | None = None
    """Relative to conventional load."""


class RfChannel(Section):
    """One RF channel in one direction. Where it is silent, the link's own keys hold."""

    name: Annotated[Text, Field(min_length=1)]
    direction: Direction
    """forward runs from the link's transmitter site to its receiver site."""
    carrier: Carrier
    polarisation: WrittenPolarisation = None
    radios: Text = ""
    transmit_level: Level | None = None
    baseband: Baseband | None = None
    equipment_npr: Npr | None = None
    expected_p1: Level | None = None


def _carrier_or_rf_channels(schema: dict[str, Any]) -> None:
    schema["required"].remove("carrier")
    schema["oneOf"] = [{"required": ["carrier"]}, {"required": ["rf_channels"]}]


class Link(Section):
    """A radio link by way of a passive reflector."""

    model_config = ConfigDict(json_schema_extra=_carrier_or_rf_channels)

    KINDS: ClassVar[dict[str, str]] = {"modulation": "digital", "channels": "FM"}
    """The key that makes a link of each kind, and what that kind is called."""

    format: Annotated[int, Count(1, 1)] = 1
    name: Annotated[Text, Field(min_length=1)]
    modulation: Modulation | None = None
    """A digital radio, in place of channels."""
    channels: Annotated[Annotated[int, Count(12, 10800)] | None, Field(validate_default=True)] = None
    """Picks the noise band, slots and deviation of a standard FDM-FM system."""
    pre_emphasis: Flag = True
    carrier: Carrier
    polarisation: WrittenPolarisation = None
    radios: Text = ""
    """What tells transmitter and receiver from others, such as their serial numbers."""
    rf_channels: Annotated[tuple[RfChannel, ...], Field(max_length=64)] = ()
    """A whole hop, in place of carrier. A run picks one of them."""
    channel_width: Span = 30e6
    """The width of the radio channel, which the sweeps cover. Absent: it widens to hold a digital signal."""
    transmit_level: Level = DEFAULT_TRANSMIT_LEVEL_DBM
    """The test signal at the transmit feeder, unless a step says otherwise."""
    noise_band: NoiseBand | None = None
    top_channel: BasebandFrequency | None = None
    slots: Annotated[tuple[BasebandFrequency, ...], Field(max_length=20)] = ()
    test_tone_deviation: Annotated[float, Measured(FREQUENCY, 1e3, 2e6)] | None = None
    """Rms, for a tone of 0 dBm0."""
    conventional_load: Annotated[float, Measured(LOAD_LEVEL, -10, 30)] | None = None
    sites: Sites = Sites()
    reflector: Annotated[Reflector | None, Field(validate_default=True)] = None
    """A mirror, or a list of passives from the transmitter on. In Python it is the first of `passives`."""
    path: RadioPath | None = None
    baseband: Baseband | None = None
    """Needed for noise loading on a real bench."""
    equipment_npr: Npr | None = None
    """The radios back to back: top slot, conventional load."""
    expected_p1: Level | None = None
    """The receive level that the path calculation gives at transmit_level."""
    expected_p1_tolerance: Annotated[float, Measured(RATIO, 0.1, 30)] = 3.0
    limits: Limits = Limits()
    decision_rule: DecisionRule = "guarded"
    caps: Caps = Caps()
    antennas: Places = Places()
    customer: Text = ""
    organisation: Text = ""
    """Who carries out the test."""
    operator: Text = ""
    authorised_by: Text = ""
    specification: Text = ""
    """The document that the limits come from."""
    condition: Text = ""
    """The state of the link, and the weather."""
    paper: Paper = "A4"
    """Of the reports."""

    _length_units: LengthUnits = PrivateAttr(LengthUnits())

    @property
    def length_units(self) -> LengthUnits:
        return self._length_units

    @property
    def passives(self) -> tuple[Reflector, ...]:
        """From the transmitter on."""
        return self.reflector.chain if self.reflector else ()

    @property
    def legs_m(self) -> tuple[float, ...]:
        return (self.reflector.a, *(one.b for one in self.passives)) if self.reflector else ()

    @property
    def positions(self) -> tuple[Position, ...]:
        """Of the transmitter, each passive and the receiver; none unless the file places them all."""
        found = tuple(site.position for site in self.sites.in_order if site.position)
        return found if len(found) == len(self.sites.in_order) else ()

    @property
    def survey(self) -> Reflector | None:
        """The mirror, if it is the only passive and the ground behind it was surveyed."""
        return self.reflector if len(self.passives) == 1 and self.passives[0].c is not None else None

    @property
    def gives_budget(self) -> bool:
        """Whether it has `path`, and the size of each passive."""
        return bool(self.path and self.passives) and all(one.width or one.gains for one in self.passives)

    @property
    def is_fixed(self) -> bool:
        """Whether no mirror may be turned."""
        return self.reflector is not None and self.reflector.max_turn == 0

    @property
    def kind(self) -> str:
        """Which of KINDS it is."""
        return next(key for key in self.KINDS if getattr(self, key) is not None)

    @property
    def rf_channel(self) -> RfChannel | None:
        """The one that was picked with `pick_channel`."""
        return self.rf_channels[0] if len(self.rf_channels) == 1 else None

    @property
    def direction(self) -> Direction:
        return self.rf_channel.direction if self.rf_channel else "forward"

    @property
    def radio(self) -> Modulation:
        """The digital radio. Raises InputError for an FM link."""
        if self.modulation is None:
            raise InputError(f"{self.name} is an FM link, and this needs a digital one, with modulation")
        return self.modulation

    @property
    def system(self) -> FdmSystem:
        """The standard system, with this file's overrides. Raises InputError for a digital link."""
        if self.channels is None:
            raise InputError(f"{self.name} is a digital link, and this needs an FM one, with channels")
        values: dict[str, Any] = {
            "channels": self.channels,
            "conventional_load_dbm0": conventional_load_dbm0(self.channels),
        }
        if self.channels in STANDARD_CHANNELS:
            values = asdict(standard_system(self.channels))
        overrides: dict[str, Any] = {
            "low_hz": self.noise_band and self.noise_band.low,
            "high_hz": self.noise_band and self.noise_band.high,
            "top_channel_hz": self.top_channel,
            "test_tone_deviation_hz": self.test_tone_deviation,
            "slots_hz": tuple(sorted(self.slots)) or None,
            "conventional_load_dbm0": self.conventional_load,
            "pre_emphasis": self.pre_emphasis,
        }
        return FdmSystem(**values | {name: value for name, value in overrides.items() if value is not None})

    @field_validator("sites", mode="before", json_schema_input_type=WrittenSites)
    @classmethod
    def _read_sites(cls, given: Any) -> Sites:
        return Sites.read(given)

    @field_validator(
        "reflector", mode="before", json_schema_input_type=WrittenReflector | list[WrittenReflector] | None
    )
    @classmethod
    def _read_passives(cls, given: Any, info: ValidationInfo) -> Reflector | None:
        return settle_passives(given, info.data.get("sites"))

    @model_validator(mode="wrap")
    @classmethod
    def _note_units(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        link = validate(given)
        if isinstance(given, dict):
            link._length_units = LengthUnits.written_in(given)
        return link

    @field_validator("channels")
    @classmethod
    def _check_channels(cls, channels: int | None, info: ValidationInfo) -> int | None:
        # A key that was refused is not in the data, and has its own message.
        others = [info.data.get(key, "refused") for key in cls.KINDS if key != "channels"]
        if channels is None and all(other is None for other in others):
            raise ValueError("is missing; a digital link has modulation in its place")
        return channels

    @model_validator(mode="before")
    @classmethod
    def _leave_carrier_to_rf_channels(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not given.get("rf_channels"):
            return given
        if "carrier" in given:
            raise problem_at("carrier", "is given for each of the rf_channels; remove it here")
        return given | {"carrier": _HIGHEST_CARRIER_HZ}

    def _check_rf_channels(self) -> None:
        for one, other in combinations(self.rf_channels, 2):
            if one.name.casefold() == other.name.casefold():
                raise problem_at("rf_channels", f"two are named {one.name}")
            crossed = {one.polarisation or self.polarisation, other.polarisation or self.polarisation}
            if (one.direction, one.carrier) == (other.direction, other.carrier) and crossed != {
                *get_args(Polarisation)
            }:
                same = "the same direction and carrier, and no crossed polarisations"
                raise problem_at("rf_channels", f"{one.name} and {other.name} have {same}")
        # Until one is picked, as for predict, the lowest carrier stands for the hop.
        object.__setattr__(self, "carrier", min(channel.carrier for channel in self.rf_channels))

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if self.rf_channels:
            self._check_rf_channels()
        if self.modulation:
            self._check_digital(self.modulation)
        elif self.channels:
            self._check_fm()
        self._check_limits()
        if self.path:
            self.path.check_dishes(self.carrier)
        if self.channel_width >= 2 * self.carrier:
            raise problem_at("channel_width", "reaches below 0 Hz at this carrier")
        return self

    def _check_limits(self) -> None:
        declared = self.limits.declared()
        expected = [one.expected_p1 for one in self.rf_channels] or [None]
        is_known = self.gives_budget or self.expected_p1 is not None or None not in expected
        if self.limits.level_shortfall_max is not None and not is_known:
            raise problem_at(
                ("limits", "level_shortfall_max"),
                "needs expected_p1, or path and the mirror's width and height",
            )
        for name in self.limits.levels():
            if (suits := declared[name].kind) not in ("", self.kind):
                own = " and ".join(key for key, limit in declared.items() if limit.kind == self.kind)
                raise problem_at(
                    "limits",
                    f"{name} is for {self.KINDS[suits]} links; {self.KINDS[self.kind]} links have {own}",
                )

    def _check_digital(self, radio: Modulation) -> None:
        for key in _FM_KEYS:
            if getattr(self, key) not in (None, ()):
                raise problem_at(key, "is for FM links, and this one has modulation; remove one of the two")
        if "channel_width" not in self.model_fields_set:
            object.__setattr__(self, "channel_width", max(self.channel_width, round(radio.occupied_hz)))
        elif self.channel_width < radio.symbol_rate:
            rate = format_quantity(radio.symbol_rate, FREQUENCY)
            raise problem_at("channel_width", f"must be at least the symbol rate, {rate}")

    def _check_fm(self) -> None:
        described = self.noise_band and self.top_channel and self.slots and self.test_tone_deviation
        if self.channels not in STANDARD_CHANNELS and not described:
            raise problem_at(
                "channels",
                f"{self.channels} is not a standard system ({', '.join(map(str, STANDARD_CHANNELS))}); "
                "for another, also give noise_band, top_channel, slots and test_tone_deviation",
            )
        system = self.system
        if system.low_hz >= system.high_hz:
            raise problem_at("noise_band", "low must lie below high")
        if problem := slot_problem(system, system.slots_hz):
            raise problem_at("slots", problem)


def slot_problem(system: FdmSystem, slots_hz: tuple[float, ...]) -> str | None:
    """Why these slots cannot be measured in this system, if they cannot."""
    clearance = format_quantity(MIN_SLOT_CLEARANCE_HZ, FREQUENCY)
    for slot in slots_hz:
        if not system.low_hz + MIN_SLOT_CLEARANCE_HZ <= slot <= system.high_hz - MIN_SLOT_CLEARANCE_HZ:
            named, low, high = (format_quantity(f, FREQUENCY) for f in (slot, system.low_hz, system.high_hz))
            return f"the slot at {named} must lie at least {clearance} inside the noise band, {low} to {high}"
    for lower, upper in pairwise(sorted(slots_hz)):
        if upper - lower < 2 * MIN_SLOT_CLEARANCE_HZ:
            return f"the slot at {format_quantity(upper, FREQUENCY)} is too close to the one below it"
    return None


def load_link(path: Path | str) -> Link:
    """Read a link file. Raises InputError."""
    return Document.load(path, Link).value


def on_channel(hop: Link, channel: RfChannel) -> Link:
    """The file describes the forward direction, so the reverse one has its ends exchanged."""
    own = {key: value for key, value in channel if key in Link.model_fields and value not in (None, "")}
    changes = own | {"name": hop.name, "rf_channels": (channel,)}
    if channel.direction == "reverse":
        antennas = {"transmitter": hop.antennas.receiver, "receiver": hop.antennas.transmitter}
        changes |= {
            "sites": Sites.along(hop.sites.in_order[::-1]),
            "antennas": hop.antennas.model_copy(update=antennas),
            "reflector": hop.reflector and hop.reflector.reversed(),
            "path": hop.path and hop.path.reversed(),
        }
    return hop.model_copy(update=changes)


def pick_channel(file: Document[Link], name: str | None) -> Document[Link]:
    """The link on the RF channel of that name, which is optional if it has only one. Raises InputError."""
    channels = {channel.name.casefold(): channel for channel in file.value.rf_channels}
    names = [channel.name for channel in channels.values()]
    if not name and len(channels) <= 1:
        return replace(file, value=on_channel(file.value, *channels.values())) if channels else file
    if name and name.casefold() in channels:
        return replace(file, value=on_channel(file.value, channels[name.casefold()]))
    if not name:
        problem = f"lists several; pick one with --rf-channel: {', '.join(names)}"
    elif channels:
        problem = f"has none named {quoted(name)}; {suggestion(name, names)}"
    else:
        problem = f"is missing, so there is no RF channel {quoted(name)}"
    raise InputError(file.source.problem(("rf_channels",), problem))


def load_channel(path: Path | str, name: str | None) -> Link:
    return pick_channel(Document.load(path, Link), name).value


def link_title(link: Link) -> str:
    """Its name, and for one of a hop's RF channels, all that the operator must match on site."""
    if not link.rf_channel:
        return link.name
    facts = (ends(link), format_quantity(link.carrier, FREQUENCY), link.polarisation)
    return f"{link.name}, RF channel {link.rf_channel.name} ({', '.join(filter(None, facts))})"


def ends(link: Link) -> str:
    sites = link.sites.transmitter, link.sites.receiver
    return " to ".join(sites) if all(sites) else link.direction


def radios_words(radios: str) -> list[str]:
    return radios.casefold().split()


def same_radios(one: str, other: str) -> bool:
    return radios_words(one) == radios_words(other)
