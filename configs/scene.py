"""The scene file: the truth that the simulator plays. Nothing but the simulator reads it."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .bench import Connections, Role
from .document import Document
from .fields import Count, EchoLevel, Flag, Measured, Npr, Plain, Section, Text, problem_at
from .quantities import ANGLE, FREQUENCY, PERCENT, POWER, RATIO, TIME

FaultKind = Literal[
    # How a reply is written.
    "crlf",
    "double_lf",
    "trickle",
    "pause",
    "odd_numbers",
    "odd_identity",
    "list_reading",
    "line_per_answer",
    "bare_errors",
    # Binary blocks and traces.
    "lf_in_block",
    "unterminated_block",
    "indefinite_block",
    "empty_block",
    "short_trace",
    "wild_points",
    # The connection.
    "late_reply",
    "drop",
    "drop_after",
    "restart",
    "refuse",
    "silent",
    "gateway",
    "telnet",
    # The instrument.
    "left_over",
    "left_on",
    "no_value",
    "overload",
    "negative_overload",
    "negative_watts",
    "clipped",
    "snapped",
    "error",
    "endless_errors",
    "zero_fails",
    "notice",
    "conflict",
    "late_settings",
    "unknown_command",
    "local_key",
    "input_overload",
    "unlevelled",
    "dc_only",
    "alignment",
    "slow_fft",
    "needs_zero",
    "input_protection",
    "coarse_iq",
    "no_bypass",
    # The mirror and the path.
    "positioner_error",
    "positioner_io_error",
    "positioner_rejects",
    "wrong_position",
    "stops_short",
    "fade",
]

_TRACE_READERS: tuple[Role, ...] = ("power_meter", "group_delay", "noise_receiver")
_ANALYSER_ROLES: tuple[Role, ...] = ("power_meter", "noise_receiver")
_SCPI_ROLES: tuple[Role, ...] = (*_TRACE_READERS, "generator", "noise_source")
_ROLES_OF_FAULT: dict[FaultKind, tuple[Role, ...]] = {
    "odd_numbers": _SCPI_ROLES,
    "list_reading": ("power_meter",),
    "lf_in_block": _TRACE_READERS,
    "unterminated_block": _TRACE_READERS,
    "indefinite_block": _TRACE_READERS,
    "empty_block": _TRACE_READERS,
    "short_trace": _TRACE_READERS,
    "wild_points": _TRACE_READERS,
    "left_over": _SCPI_ROLES,
    "left_on": ("generator", "group_delay", "noise_source"),
    "no_value": _TRACE_READERS,
    "overload": _TRACE_READERS,
    "negative_overload": _TRACE_READERS,
    "negative_watts": ("power_meter",),
    "clipped": _SCPI_ROLES,
    "snapped": _SCPI_ROLES,
    "error": _SCPI_ROLES,
    "endless_errors": _SCPI_ROLES,
    "zero_fails": ("power_meter",),
    "line_per_answer": _SCPI_ROLES,
    "bare_errors": _SCPI_ROLES,
    "gateway": _SCPI_ROLES,
    "telnet": _SCPI_ROLES,
    "notice": _SCPI_ROLES,
    "conflict": _SCPI_ROLES,
    "late_settings": _SCPI_ROLES,
    "unknown_command": _SCPI_ROLES,
    "local_key": _TRACE_READERS,
    "input_overload": _ANALYSER_ROLES,
    "unlevelled": ("generator", "group_delay"),
    "dc_only": _ANALYSER_ROLES,
    "alignment": _ANALYSER_ROLES,
    "slow_fft": _ANALYSER_ROLES,
    "needs_zero": ("power_meter",),
    "input_protection": _ANALYSER_ROLES,
    "coarse_iq": _ANALYSER_ROLES,
    "no_bypass": _ANALYSER_ROLES,
    "positioner_error": ("positioner",),
    "positioner_io_error": ("positioner",),
    "positioner_rejects": ("positioner",),
    "wrong_position": ("positioner",),
    "stops_short": ("positioner",),
}

_WIDEST_PATCH_S = 20e-6
"""The simulator's 4000 scatterers, 5 ns apart."""
_Wait = Annotated[float, Measured(TIME, 0, 600)]
_Ppm = Annotated[float, Plain(-200, 200)]
_Loss = Annotated[float, Measured(RATIO, 0, 100)]
_Power = Annotated[float, Measured(POWER, -200, 30)]
_Bearing = Annotated[float, Measured(ANGLE, -720, 720)]
_GroupDelay = Annotated[float, Measured(TIME, -10e-6, 10e-6)]


class Fault(Section):
    """Something that goes wrong with one instrument or its connection."""

    role: Role
    kind: FaultKind
    at: Annotated[int, Count(1, 10**9)] = 1
    """The fault lies in wait from this message to the role on, counting only those that match."""
    matching: Text = ""
    """Text that a message must hold, in any letter case. | parts alternatives."""
    count: Annotated[int, Count(1, 10**9)] = 1
    """How many messages it strikes."""
    for_good: Flag = False
    """It strikes every message from then on."""
    duration: _Wait | None = None
    """Of a pause, a reply's lateness, a refusal, a restart, an alignment or an FFT."""
    depth: Annotated[float, Measured(RATIO, -100, 100)] = 4.0
    """Of a fade, or what an unlevelled output lacks."""

    @model_validator(mode="after")
    def _check_role(self) -> Self:
        if self.role == "radio" and self.kind != "silent":
            raise problem_at("kind", f"{self.kind} cannot happen to radio, which can only be silent")
        roles = _ROLES_OF_FAULT.get(self.kind, (self.role,))
        if self.role not in roles:
            raise problem_at("kind", f"{self.kind} cannot happen to {self.role}, only to {', '.join(roles)}")
        return self


class Echo(Section):
    level: EchoLevel
    """Against the main path."""
    delay: Annotated[float, Measured(TIME, 0, 1e-3)]
    phase: Annotated[float, Measured(ANGLE, -720, 720)] = 0.0
    """γ0 at the link's carrier."""


class Patch(Section):
    """Diffuse terrain: many scatterers between two delays, in no fixed phase relation."""

    level: EchoLevel
    """Of all of them together, against the main path, as a mean over time."""
    start: Annotated[float, Measured(TIME, 0, 1e-3), Field(alias="from")]
    to: Annotated[float, Measured(TIME, 0, 1e-3)]
    decay: Annotated[float, Measured(TIME, 1e-9, 1e-3)] | None = None
    """The further delay in which their power falls by e. Absent: it is even."""
    changes_in: Annotated[float, Measured(TIME, 1e-3, 1e8)] | None = None
    """The time in which their correlation falls to 1/e. Absent: frozen, and the seed picks the day."""
    doppler: Annotated[float, Measured(FREQUENCY, 0.01, 1e3)] | None = None
    """The rms width of their Doppler spectrum. With it they move even while a reading is taken."""

    @model_validator(mode="after")
    def _check_motion(self) -> Self:
        if self.doppler and self.changes_in:
            raise problem_at("doppler", 'already says how fast the patch changes; leave out "changes_in"')
        return self

    @model_validator(mode="after")
    def _check_delays(self) -> Self:
        if not 0 <= self.to - self.start <= _WIDEST_PATCH_S * (1 + 1e-9):
            raise problem_at("to", 'must lie from 0 to 20 µs after "from"')
        return self


class Unsteadiness(Section):
    """A level and a phase that wander, even while a reading is taken."""

    level: Annotated[float, Measured(RATIO, 0, 10)]
    """The rms change."""
    phase: Annotated[float, Measured(ANGLE, 0, 720)] | None = None
    """The rms change. Absent: a radian for each neper of the level's."""
    frequency: Annotated[float, Measured(FREQUENCY, 1e-3, 100)] = 1.0
    """Of a structure's resonance, or where the spectrum of scintillation begins to fall."""


class ChannelFilter(Section):
    """The radios' IF filter."""

    kind: Literal["chebyshev", "saw"]
    width: Annotated[float, Measured(FREQUENCY, 1e5, 1e9)]
    """A Chebyshev filter's ripple band. A SAW filter is 6 dB down at its edges."""
    centre: Annotated[float, Measured(FREQUENCY, 1e6, 10e9)] = 70e6
    ripple: Annotated[float, Measured(RATIO, 0.001, 1.5)] = 0.1
    """From peak to trough."""
    drift: Annotated[float, Measured(FREQUENCY, -10e6, 10e6)] = 0.0
    """How far its centre has moved on the link, since the radios were back to back."""
    poles: Annotated[int, Count(1, 15)] = 7
    """Of a Chebyshev filter."""
    delay: Annotated[float, Measured(TIME, 0.1e-6, 5e-6)] = 1e-6
    """Of a SAW filter."""
    triple_transit: EchoLevel = -50.0
    """A SAW filter's own echo, which comes twice its delay late."""

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if self.width / 2 + abs(self.drift) >= self.centre:
            raise problem_at("width", "reaches below 0 Hz; give the filter a higher centre")
        foreign = {"poles"} if self.kind == "saw" else {"delay", "triple_transit"}
        if given := sorted(
            key for key in foreign if getattr(self, key) != type(self).model_fields[key].default
        ):
            raise problem_at(given[0], f"means nothing for a {self.kind} filter")
        return self


class Radio(Section):
    """The radios' own response, which sweeps see."""

    delay_slope: _GroupDelay = 12e-9
    """The rise in group delay from one edge of the channel to the other."""
    delay_parabola: _GroupDelay = 15e-9
    """The group delay at the channel's edges, over that in its middle."""
    tilt: Annotated[float, Measured(RATIO, -10, 10)] = 0.2
    """The rise in level from one edge to the other."""
    filter: ChannelFilter | None = None


class Mirror(Section):
    misaligned_at_start: _Loss = 0.0
    """What the main path lacks although the positioner reads 0."""
    misaligned_on_return: _Loss = 0.0
    """What it loses besides, once the mirror has been turned away."""
    side_lobes: EchoLevel | None = None
    """What still comes by the mirror 5° off. It falls 9 dB each time the angle doubles."""
    sway: Unsteadiness | None = None
    """Of the main path alone."""


class Rotator(Section):
    """The positioner. The limits are those of Hamlib's dummy."""

    azimuth: _Bearing = 0.0
    """What it reads when the mirror is aligned."""
    elevation: _Bearing = 0.0
    min_azimuth: _Bearing = -180.0
    max_azimuth: _Bearing = 450.0
    step: Annotated[float, Measured(ANGLE, 0, 10)] = 0.0
    """It moves from the aligned position in whole steps of this size."""
    two_line_name: Flag = False
    offset: _Bearing = 0.0
    """As from rotctld's option -o. It is added to the stated limits, and to each azimuth that is sent."""


class Interferer(Section):
    """Another transmitter's carrier."""

    power: _Power
    offset: Annotated[float, Measured(FREQUENCY, -1e9, 1e9)] = 7.3e6
    """From the link's carrier."""
    width: Annotated[float, Measured(FREQUENCY, 0, 1e9)] = 0.0
    """Above 0 Hz it is modulated, and fills this band evenly, like noise."""
    by_mirror: Flag = True
    """Whether it goes when the mirror is turned away."""


class Fading(Section):
    depth: Annotated[float, Measured(RATIO, -100, 100)] = 0.0
    """A fade of the whole path, which sets in when the mirror is first turned away, and stays."""
    flutter: Annotated[float, Measured(RATIO, 0, 10)] = 0.0
    """The rms change of level from one power reading to the next."""
    scintillation: Unsteadiness | None = None
    """Of the main path and the echoes alike."""


class References(Section):
    """The errors of the ends' oscillators. Absent: none, or with field realism anything within 2 ppm."""

    transmit_ppm: _Ppm | None = None
    """Of the source."""
    receive_ppm: _Ppm | None = None
    """Of the analyser."""
    radios_ppm: _Ppm | None = None
    """Of the radios' local oscillators together, where the signal enters or leaves at IF."""
    phase_noise: Annotated[float, Measured(RATIO, -200, -50)] | None = None
    """Between the ends, in 1 Hz at 10 kHz from the carrier. Absent: none, or with field realism −90 dB."""


class Traffic(Section):
    """What the link carries while it is in service."""

    power: Annotated[float, Measured(POWER, -150, 60)] | None = None
    """Absent: the link's transmit_power; or else its transmit_level, or with field realism 30 dBm."""
    monitor_loss: _Loss | None = None
    """From the receive feeder to the monitor port. Absent: none, or with field realism 20 dB."""
    frame: Annotated[int, Count(128, 1_000_000)] = 4096
    """In symbols. Each begins with the same 64."""
    pilot_every: Annotated[int, Count(0, 10_000)] = 32
    """So many symbols lie from one fixed pilot to the next. With 0 there are none."""
    power_control: Annotated[float, Measured(RATIO, 0, 30)] = 1.0
    """The range within which a digital transmitter steps its level."""
    carrier_leak: EchoLevel = -40.0
    mer: Annotated[float, Measured(RATIO, 1, 65)] = 45.0
    """Of digital radios back to back."""
    load: Annotated[float, Measured(RATIO, -40, 20)] = 0.0
    """Of an FM baseband, relative to conventional load."""


class Timing(Section):
    """How long things take. Without this section, instruments answer at once."""

    round_trip: _Wait = 0.0
    """Of the network."""
    settling: _Wait = 0.005
    """Of a source, after a change of frequency or level."""
    reading: _Wait = 0.0025
    """Of a power meter, for each average."""
    zero: _Wait = 4.0
    sweeps: Flag = True
    """Whether analysers take their sweep time."""
    mode_change: _Wait = 3.0
    """Of a signal analyser, between sweeping and I/Q capture."""
    upload: _Wait | None = None
    """For each megabyte sent to an instrument. Absent: none, or with field realism 2 s."""
    download: _Wait | None = None
    """For each megabyte that it sends back. Absent: none, or with field realism 0.25 s."""
    turn: _Wait = 1 / 6
    """Of the mirror, for each degree."""


class Drivers(Section):
    """The instrument in each role, by its driver's name. Absent: the scene's maker."""

    generator: Literal["keysight-mxg", "rs-smb", "rs-smw", "keysight-33600", "far-end"] | None = None
    power_meter: Literal["keysight-epm", "rs-nrp", "keysight-xsa", "rs-fsw"] | None = None
    group_delay: Literal["keysight-pna", "rs-znb", "sounder"] | None = None
    noise_source: Literal["keysight-33600"] | None = None
    noise_receiver: Literal["keysight-xsa", "rs-fsw"] | None = None
    positioner: Literal["rotctld"] | None = None
    radio: Literal["ceragon-ip20", "racom-ray", "aviat-wtm", "none"] = "ceragon-ip20"
    """The preset that a digital link's radio answers to."""


class Scene(Section):
    """A link as it really is, and the bench that looks at it."""

    format: Annotated[int, Count(1, 1)] = 1
    seed: Annotated[int, Count(0, 2**53)] = 1
    realism: Literal["ideal", "field"] = "ideal"
    """field takes levels from the link's path and floors from data sheets, and adds a real bench's flaws."""
    received_power: _Power = -30.0
    """P1 across the channel, for a transmit level of 0 dBm. Absent with field realism: from the path."""
    meter_floor: _Power = -90.0
    """Absent with field realism: the sensor's own."""
    echoes: Annotated[tuple[Echo, ...], Field(max_length=200)] = ()
    """From the terrain."""
    patches: Annotated[tuple[Patch, ...], Field(max_length=10)] = ()
    cable_echoes: Annotated[tuple[Echo, ...], Field(max_length=5)] = ()
    """From feeders and test cables. They stay when the radios are back to back."""
    thermal_npr: Npr | None = None
    """In the top slot at conventional load. Absent: no thermal noise."""
    equipment_npr: Npr | None = None
    """At conventional load. Absent: perfect radios."""
    equipment_third_order: Annotated[float, Measured(PERCENT, 0, 100)] = 50.0
    """The share of the equipment's noise at conventional load that is third order; the rest is second."""
    test_set_npr: Npr | None = None
    """Absent: only the waveform's 16 bits and the analyser's floor limit it."""
    modulator_error: Annotated[float, Measured(RATIO, -20, 20)] = 0.0
    """How much more the transmitter deviates than the link file says."""
    xpd: Annotated[float, Measured(RATIO, 0, 200)] = 35.0
    """How much weaker the signal arrives at the feeder of the other polarisation."""
    path_delay: Annotated[float, Measured(TIME, 0, 10e-3)] | None = None
    """Absent: from the link's reflector, or else 83 µs."""
    radio: Radio = Radio()
    traffic: Traffic = Traffic()
    mirror: Mirror = Mirror()
    rotator: Rotator = Rotator()
    interferer: Interferer | None = None
    fading: Fading = Fading()
    references: References = References()
    analyser_ripple: Annotated[float, Measured(RATIO, 0, 3)] = 0.01
    """With field realism, the peak ripple in a signal analyser's IF filter."""
    analyser_bandwidth: Annotated[float, Measured(FREQUENCY, 0, 160e6)] = 40e6
    """The widest that a signal analyser can capture. With 0 Hz it has no I/Q mode."""
    connections: Connections = Connections()
    """As in a bench file, to which they are passed on."""
    maker: Literal["keysight", "rohde-schwarz"] = "keysight"
    drivers: Drivers = Drivers()
    positioner: Flag = True
    """Whether the bench has one."""
    timeout: Annotated[float, Measured(TIME, 0.05, 600)] | None = None
    """Written into the bench file for every instrument."""
    timing: Timing | None = None
    faults: Annotated[tuple[Fault, ...], Field(max_length=1000)] = ()

    def from_the_field(self, key: Literal["received_power", "meter_floor"]) -> bool:
        """Whether the simulator works this level out for itself."""
        return self.realism == "field" and key not in self.model_fields_set

    @model_validator(mode="after")
    def _check_positioner(self) -> Self:
        if not self.positioner and any(fault.role == "positioner" for fault in self.faults):
            raise problem_at("faults", "one is for the positioner, but this scene has none")
        sources = ("generator", "group_delay")
        if self.drivers.generator == "far-end" and any(fault.role in sources for fault in self.faults):
            raise problem_at("faults", "one is for the source, which at the far end has no connection")
        return self


def load_scene(path: Path | str) -> Scene:
    """Read a scene file. Raises InputError."""
    return Document.load(path, Scene).value
