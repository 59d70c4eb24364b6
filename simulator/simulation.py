"""A whole simulated bench on free loopback ports, and the patch panel that tells it of work done by hand."""

import math
import socket
from collections.abc import Callable
from functools import partial
from typing import Any, Self, cast, get_args

import numpy as np
import yaml

from ..configs.bench import ROLES, BenchFile, Cabling, Pace, Role
from ..configs.fields import Section
from ..configs.iq import IqSamples
from ..configs.link import Link
from ..configs.scene import Fault, Scene, Timing
from .device import Device, Faults, PlannedFault
from .instruments import driver_for, model_for
from .radio import COMMUNITY, PORT_INDEX, RadioAgent
from .server import HOST, Server, Wire, messages
from .signals import IqWaveform, Loop, watts
from .world import World

_CALIBRATION_DUE = "2099-12-31"
_UNITS = {"max_output": "dBm", "intermediate": "Hz"}
_WITHOUT_A_MESSAGE = ("refuse", "left_over", "left_on", "fade")


def _as_typed(section: Section) -> dict[str, Any]:
    """The keys that differ from their defaults, as a user would write them."""
    typed: dict[str, Any] = {}
    for key, field in type(section).model_fields.items():
        value = getattr(section, key)
        if value != field.default:
            unit = _UNITS.get(key, "dB")
            typed[key] = (
                _as_typed(value) if isinstance(value, Section) else value is True or f"{value:.12g} {unit}"
            )
    return typed


class Simulation:
    """The instruments of `scene`, looking at `link`. They listen inside a `with` block."""

    def __init__(self, scene: Scene, link: Link, *, keep_messages: bool = True) -> None:
        self.world = World(scene, link)
        self.messages: list[tuple[Role, bytes]] = []
        """All that the instruments received, in order, without the final LF."""
        self.struck: list[Fault] = []
        """The faults that have happened, once for each message."""
        self.on_message: Callable[[Role, bytes], str | None] | None = None
        """Called, on the server's thread, before each message is carried out. May return a kind of fault."""
        self._keep_messages = keep_messages
        others = ("radio",) if scene.positioner else ("radio", "positioner")
        self._drivers = {role: driver_for(scene, role) for role in ROLES if role not in others}
        self._planned: dict[Role, list[PlannedFault]] = {role: [] for role in ROLES}
        self._radio_port: int | None = None
        self._wires: dict[Role, Wire] = {}
        self._first_faults = list(scene.faults)
        self._crashes: list[Exception] = []

    def __enter__(self) -> Self:
        self._server = Server(self._crashes.append)
        for role in self._drivers:
            if model := model_for(self.world.scene, role):
                self._wires[role] = Wire(model(role, self.world), self._server, partial(self._announce, role))
        if self.world.link.modulation and self.world.scene.drivers.radio != "none":
            self._radio_port = self._server.open_datagrams(
                partial(self._ask, RadioAgent("radio", self.world))
            )
        self._panel = self._server.open(partial(serve_panel, self.world))
        self._server.start()
        for fault in self._first_faults:
            self.inject(fault)
        return self

    def __exit__(self, *_: object) -> None:
        self.world.end()
        self._server.stop()
        if self._crashes:
            # On a server's thread, a failed assertion in `on_message` would otherwise go unseen.
            raise self._crashes[0]

    def inject(self, fault: Fault) -> None:
        """Add a fault. Its `at` counts from the next message."""
        if not self._wires:
            self._first_faults.append(fault)
            return
        # The sounder's faults strike its source.
        role = fault.role if fault.role in (*self._wires, "radio") else "generator"
        if role == "generator" and role not in self._wires:
            raise ValueError("a source at the far end has no connection for a fault to strike")
        planned = PlannedFault(fault)
        if fault.kind in _WITHOUT_A_MESSAGE and fault.at == 1 and not fault.matching:
            self._wires[role].strike_before(Faults([planned], self.struck))
        self._planned[role].append(planned)

    def bench_yaml(self) -> str:
        """A bench file that names the instruments."""
        text = yaml.safe_dump(self._bench_tree(), sort_keys=False)
        return f"# Simulated instruments. These addresses hold until the simulator stops.\n{text}"

    @property
    def bench(self) -> BenchFile:
        return BenchFile.model_validate(self._bench_tree())

    def _bench_tree(self) -> dict[str, Any]:
        if not self._wires:
            raise RuntimeError("the simulation has no addresses until its with block is entered")
        timeout = self.world.scene.timeout
        instruments = {
            role: {
                "driver": self._drivers[role],
                "address": f"TCPIP::{HOST}::{wire.port.number}::SOCKET",
                "calibration_due": _CALIBRATION_DUE,
            }
            | ({"timeout": f"{timeout:g} s"} if timeout else {})
            | ({"options": {"coupling": "dc"}} if role == "noise_receiver" else {})
            for role, wire in self._wires.items()
        }
        instruments = {role: instruments.get(role, {"driver": name}) for role, name in self._drivers.items()}
        if self._radio_port:
            options = {
                "preset": self.world.scene.drivers.radio,
                "index": str(PORT_INDEX),
                "community": COMMUNITY,
            }
            radio: dict[str, Any] = {
                "driver": "snmp",
                "address": f"{HOST}:{self._radio_port}",
                "options": options,
            }
            instruments["radio"] = radio | ({"timeout": f"{timeout:g} s"} if timeout else {})
        if self._drivers["generator"] == "far-end":
            instruments["generator"]["calibration_due"] = _CALIBRATION_DUE
        connections = _as_typed(self.world.scene.connections)
        tree = {"instruments": instruments} | ({"connections": connections} if connections else {})
        timing = self.world.scene.timing or Timing(round_trip=Pace().round_trip)
        pace = {key: f"{getattr(timing, key):.3g} s" for key in Pace.model_fields}
        return tree | {"pace": pace, "patch_panel": self._panel.number}

    def _ask(self, radio: RadioAgent, message: bytes) -> bytes:
        if self._announce("radio", message).take("silent"):
            return b""
        with self.world.lock:
            return radio.execute(message)

    def _announce(self, role: Role, message: bytes) -> Faults:
        with self.world.lock:
            if self._keep_messages:
                self.messages.append((role, message))
            waiting = [planned for planned in self._planned[role] if planned.is_due(message)]
        hook = self.on_message
        if hook and (kind := hook(role, message)):
            waiting.append(PlannedFault(Fault.model_validate({"role": role, "kind": kind})))
        return Faults(waiting, self.struck)


_TIMEOUT_S = 5.0
# The operator's allowances in the dry run, by which the simulated clock moves on.
_RECABLING_S = 120.0
_TURNING_S = 300.0
_USAGE = (
    b"error: send cabling link|radios|test_set|monitor, feeder own|other, mirror DEGREES, or wait SECONDS\n"
)


def recable(port: int, cabling: Cabling) -> None:
    """Connect the instruments across `cabling`. `port` is the bench file's patch_panel. Raises OSError."""
    _tell(port, f"cabling {cabling}")


def turn_mirror(port: int, azimuth_deg: float) -> None:
    """Turn the mirror by hand; 0 aligns it. `port` is the bench file's patch_panel. Raises OSError."""
    _tell(port, f"mirror {azimuth_deg}")


def change_feeder(port: int, crossed: bool) -> None:
    """Listen on the other polarisation, or on the one that is sent. Raises OSError."""
    _tell(port, f"feeder {'other' if crossed else 'own'}")


def loop_by_hand(port: int, waveform: IqSamples | None, level_dbm: float) -> None:
    """Start the far end's source, or with None switch it off. Raises OSError."""
    if waveform is None:
        return _tell(port, "loop off")
    samples = waveform.samples.astype("<c8").tobytes().hex()
    return _tell(port, f"loop {waveform.sample_rate_hz} {waveform.centre_hz} {level_dbm} {samples}")


def pass_time(port: int, seconds: float) -> None:
    """Let the terrain move on, as if `seconds` had gone by. Raises OSError."""
    _tell(port, f"wait {seconds}")


def _tell(port: int, line: str) -> None:
    with socket.create_connection((HOST, port), _TIMEOUT_S) as panel:
        panel.sendall(line.encode() + b"\n")
        if next(messages(panel, Device.message_end), None) != b"ok":
            raise ConnectionError(f'no simulator at port {port} accepted "{line}"')


def serve_panel(world: World, client: socket.socket) -> None:
    for message in messages(client, Device.message_end):
        with world.lock:
            understood = _apply(world, message.decode("latin-1").split())
        client.sendall(b"ok\n" if understood else _USAGE)


def _apply(world: World, words: list[str]) -> bool:
    match words:
        case ["cabling", name] if name in get_args(Cabling):
            world.in_service = name == "monitor"
            world.cabling = "link" if world.in_service else cast(Cabling, name)
            world.clock.spend(_RECABLING_S)
        case ["mirror", typed] if abs(_number(typed)) <= 720:
            world.mirror.place(_number(typed))
            world.clock.spend(_TURNING_S)
        case ["feeder", "own" | "other" as which]:
            world.polarisation_loss_db = world.scene.xpd if which == "other" else 0.0
        case ["loop", *settings] if world.scene.drivers.generator == "far-end":
            loop = _loop(settings)
            world.loop, world.outputs["generator"] = lambda: loop, lambda: loop is not None
            return loop is not None or settings == ["off"]
        case ["wait", typed] if 0 <= _number(typed) <= 1e9:
            world.clock.spend(_number(typed))
        case _:
            return False
    return True


def _loop(settings: list[str]) -> Loop | None:
    try:
        rate_hz, centre_hz, level_dbm = map(float, settings[:-1])
        samples = np.frombuffer(bytes.fromhex(settings[-1]), "<c8").astype(np.complex128)
    except ValueError:
        return None
    return Loop(IqWaveform(samples), rate_hz, centre_hz, watts(level_dbm))


def _number(typed: str) -> float:
    try:
        return float(typed)
    except ValueError:
        return math.nan
