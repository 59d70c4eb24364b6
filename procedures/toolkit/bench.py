"""The bench as a step sees it: what is known beforehand, and then its instruments by role."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Protocol, cast

import numpy as np

from ...configs.bench import BenchFile, Connections, InstrumentEntry, InstrumentTerms, Pace, Role
from ...configs.errors import InputError
from ...configs.link import SIMULATED_BASEBAND, Baseband, Link
from ...configs.route import Places
from ...drivers.bench.connections import LinkPort, at_link_ports, port_of
from ...drivers.bench.station import driver_class
from ...drivers.capability import Capability
from ...drivers.hookup import Driver
from ...drivers.roles import (
    Generator,
    GroupDelayAnalyser,
    Instrument,
    NoiseReceiver,
    NoiseSource,
    Positioner,
    PowerMeter,
    Radio,
    TwoSiteAnalyser,
)
from ...drivers.runtime.context import Condenser, Operator
from ...drivers.runtime.sites import Site, addressed
from ...records.journal import Journal
from ...records.model import Record
from .manual_actions import ManualActions
from .mirror import Mirror
from .two_site_sweep import TwoSiteSweeper


class AnyStep(Protocol):
    """What the toolkit knows of a step, since steps rest on it."""

    @property
    def roles(self) -> Sequence[Role]: ...

    @property
    def on_the_link(self) -> bool: ...


@dataclass(frozen=True)
class Setup:
    """The link and the kind of bench, as known before any instrument is touched."""

    link: Link
    drivers: Mapping[Role, type[Driver]]
    baseline: Record | None = None
    connections: Connections = field(default_factory=Connections)
    borrowed: Mapping[Role, tuple[Role, ...]] = field(default_factory=dict)
    """For a role that has no instrument of its own, those that it works with."""
    steps: Sequence[AnyStep] = ()
    """All of the procedure's."""
    entries: Mapping[Role, InstrumentEntry] = field(default_factory=dict)
    pace: Pace = field(default_factory=Pace)

    @classmethod
    def of(cls, link: Link, bench: BenchFile | None, steps: Sequence[AnyStep] = ()) -> "Setup":
        """With every role whose driver can be found. The others are among the bench file's problems."""
        if bench is None:
            return cls(link, {}, steps=steps)
        drivers = {}
        for role in bench.entries:
            with suppress(InputError):
                drivers[role] = driver_class(bench, role)
        borrowed = {role: roles for role, one in drivers.items() if (roles := one.borrowed_roles(bench))}
        return cls(link, drivers, None, bench.connections, borrowed, steps, bench.entries, bench.pace)

    @property
    def baseband(self) -> Baseband:
        """A run on a real bench is refused unless the link file gives this."""
        return self.link.baseband or SIMULATED_BASEBAND

    def capability(self, role: Role) -> Capability:
        """What the driver in `role` declares."""
        return self.drivers.get(role, Driver).full_capability()

    def port(self, role: Role) -> LinkPort:
        return port_of(role, self.connections, self.link.carrier)

    def by_hand(self, *roles: Role) -> bool:
        """Whether each setting or reading takes a person. A source that is started once does not."""
        drivers = (self.drivers[role] for role in roles if role in self.drivers)
        return any(driver.by_hand and not driver.stays_on for driver in drivers)

    @property
    def loops_at_far_end(self) -> bool:
        return self.drivers.get("generator", Driver).stays_on

    def manual_option(self, role: Role, name: str) -> Any:
        """None unless the instrument is worked by hand, and has that option."""
        if not (self.by_hand(role) and role in self.entries and name in self.drivers[role].options):
            return None
        return self.drivers[role].option_in(self.entries[role], name)

    @property
    def sites(self) -> Places:
        """Their names. Back to back, all instruments stand in one place."""
        return self.link.sites if any(step.roles and step.on_the_link for step in self.steps) else Places()

    def addressed(self, sites: Sequence[Site], text: str) -> str:
        """Where instruments are worked by hand, several people take part, so a prompt says who must act."""
        is_shared = self.by_hand(*(role for role in self.drivers if role != "positioner"))
        return addressed(self.sites, sites, text) if is_shared or self.loops_at_far_end else text


@dataclass(frozen=True)
class Bench:
    setup: Setup
    terms: InstrumentTerms
    instruments: Mapping[Role, Instrument]
    operator: Operator
    manual_actions: ManualActions
    wait: Callable[[float], None]
    _journal: Journal
    _condenser: Condenser = field(default_factory=Condenser)
    _clock: Callable[[], float] = time.monotonic
    cabled: list[object] = field(default_factory=list)
    """What the last note of this sitting had connected, if it said so."""
    put_away: Callable[[], None] = lambda: None
    """Unless a later step needs them, makes the instruments safe and lets go, so they can be unplugged."""

    def recorded(self, figure: Callable[[], float]) -> float:
        """A figure that steers a step. A replay takes it from the transcript."""
        return float(self._condenser.condense(lambda: {"figure": np.array(float(figure()))})["figure"])

    def now_s(self) -> float:
        """From any origin. Where a simulated run does not really wait, it counts the waits alone."""
        return self.recorded(self._clock)

    def stop_far_end(self) -> None:
        """Before anybody touches a cable. Every other source is off between steps."""
        for instrument in self.instruments.values():
            if instrument.stays_on and instrument.settings().get("output") == "on":
                instrument.make_safe()

    def _at_port(self, role: Role) -> Instrument:
        return at_link_ports(role, self.instruments[role], self.setup.connections, self.setup.link.carrier)

    @property
    def generator(self) -> Generator:
        return cast(Generator, self._at_port("generator"))

    @property
    def power_meter(self) -> PowerMeter:
        return cast(PowerMeter, self._at_port("power_meter"))

    @property
    def group_delay(self) -> GroupDelayAnalyser:
        if isinstance(sounder := self.instruments["group_delay"], TwoSiteAnalyser):
            ports = self.setup.port("generator"), self.setup.port("power_meter")
            return cast(GroupDelayAnalyser, TwoSiteSweeper(sounder, *ports, self.setup.pace, self.wait))
        return cast(GroupDelayAnalyser, self._at_port("group_delay"))

    @property
    def noise_source(self) -> NoiseSource:
        return cast(NoiseSource, self._at_port("noise_source"))

    @property
    def noise_receiver(self) -> NoiseReceiver:
        return cast(NoiseReceiver, self._at_port("noise_receiver"))

    @property
    def radio(self) -> Radio:
        return cast(Radio, self.instruments["radio"])

    @property
    def mirror(self) -> Mirror:
        return Mirror(
            cast(Positioner, self.instruments["positioner"]),
            self.operator,
            self.manual_actions,
            self._journal,
        )
