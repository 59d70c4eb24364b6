"""The levels on a path by way of a plane mirror, and what a link file says of them that cannot be."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ...configs.link import Link
from ...configs.quantities import LENGTH, format_quantity
from ..decibels import to_db
from .geometry import SPEED_OF_LIGHT_M_S

LEAK_CLEARANCE_DB = 10.0
"""P2 counts as terrain only if it lies this far above the most that the mirror can leak."""
_HALF_POWER_WIDTH = 0.886
"""Of an evenly lit aperture's beam: in radians, times its width in wavelengths."""
_FAR_FIELD_RATIO = 2.5
"""A leg d is in the far field once πλd/(4A) reaches this."""


@dataclass(frozen=True)
class Plate:
    """A plane mirror as the two antennas see it."""

    projected_width_m: float
    """Width · cos α."""
    height_m: float
    wavelength_m: float

    @classmethod
    def of(cls, link: Link) -> "Plate | None":
        """None unless the link gives the mirror's size."""
        mirror = link.reflector
        if mirror is None or mirror.width is None or mirror.height is None:
            return None
        projected_width_m = mirror.width * math.cos(math.radians(mirror.alpha))
        return cls(projected_width_m, mirror.height, SPEED_OF_LIGHT_M_S / link.carrier)

    @property
    def area_m2(self) -> float:
        return self.projected_width_m * self.height_m

    @property
    def gain_db(self) -> float:
        """Two-way: 20·log(4πA/λ²)."""
        return 2 * to_db(4 * math.pi * self.area_m2 / self.wavelength_m**2)

    @property
    def beamwidth_deg(self) -> float:
        """Between the half-power points. The beam moves twice as far as the mirror is turned."""
        return math.degrees(_HALF_POWER_WIDTH * self.wavelength_m / self.projected_width_m)

    @property
    def far_field_m(self) -> float:
        """On a shorter leg the gain is less than `gain_db`."""
        return _FAR_FIELD_RATIO * 4 * self.area_m2 / (math.pi * self.wavelength_m)

    @property
    def least_leak_db(self) -> float:
        """Where a real plate's side lobes level off: −10·log(4πA/λ²)."""
        return min(-self.gain_db / 2, 0.0)

    def leak_db(self, turn_deg: float) -> float:
        """The most that still arrives after this turn, relative to P1.

        The side lobes' envelope is −20·log(π·s·sin 2θ), with s the projected width in wavelengths.
        """
        beam_moved = math.radians(min(2 * abs(turn_deg), 90))
        envelope_db = -2 * to_db(self._lobes_per_sine * math.sin(beam_moved))
        return min(max(envelope_db, self.least_leak_db), 0.0)

    def turn_for_deg(self, leak_db: float) -> float | None:
        """The least turn that brings the leak down to `leak_db`; None if none does."""
        sine = 10 ** (-leak_db / 20) / self._lobes_per_sine
        return None if sine > 1 or leak_db < self.least_leak_db else math.degrees(math.asin(sine)) / 2

    @property
    def _lobes_per_sine(self) -> float:
        return math.pi * self.projected_width_m / self.wavelength_m


@dataclass(frozen=True)
class PathBudget:
    """Levels hold at the feeders' ends, for the link's `transmit_level`."""

    reflector_gain_db: float
    beamwidth_deg: float
    far_field_m: float
    near_field: bool
    """Whether a leg is shorter than `far_field_m`, so that the budget promises too much."""
    path_loss_db: float
    """From the transmit feeder's input to the receive feeder's output."""
    p1_dbm: float
    p2_at_limit_dbm: float | None
    """What terrain at `echo_max` gives."""
    leak_db: float | None
    """The most that the mirror still passes at `max_turn`, relative to P1."""


def free_space_loss_db(distance_m: float, wavelength_m: float) -> float:
    return 2 * to_db(4 * math.pi * distance_m / wavelength_m)


def path_budget(link: Link) -> PathBudget | None:
    """None unless the link gives `path` and the mirror's size."""
    plate, mirror, path = Plate.of(link), link.reflector, link.path
    if plate is None or mirror is None or path is None or len(link.passives) > 1:
        return None
    legs_db = sum(free_space_loss_db(leg, plate.wavelength_m) for leg in (mirror.a, mirror.b))
    loss_db = legs_db + path.losses - sum(dish.gain_db for dish in path.dishes(link.carrier)) - plate.gain_db
    p1_dbm = link.transmit_level - loss_db
    return PathBudget(
        reflector_gain_db=plate.gain_db,
        beamwidth_deg=plate.beamwidth_deg,
        far_field_m=plate.far_field_m,
        near_field=min(mirror.a, mirror.b) < plate.far_field_m,
        path_loss_db=loss_db,
        p1_dbm=p1_dbm,
        p2_at_limit_dbm=None if link.limits.echo_max is None else p1_dbm + link.limits.echo_max,
        leak_db=None if mirror.max_turn is None else plate.leak_db(mirror.max_turn),
    )


def expected_gain_db(link: Link) -> float | None:
    """From feeder to feeder, by `expected_p1` or else by the budget."""
    if link.expected_p1 is not None:
        return link.expected_p1 - link.transmit_level
    budget = path_budget(link)
    return None if budget is None else -budget.path_loss_db


def describe_budget(link: Link) -> list[str]:
    """Lines for a terminal; none unless the link gives `path` and the mirror's size."""
    budget, mirror = path_budget(link), link.reflector
    if budget is None or mirror is None:
        return []
    rows = {
        "mirror's gain": f"{budget.reflector_gain_db:.1f} dB, two-way",
        "mirror's beamwidth": f"{budget.beamwidth_deg:.2f}°",
        "path loss": f"{budget.path_loss_db:.1f} dB, antennas and feeders included",
        "P1": f"{budget.p1_dbm:.1f} dBm",
    }
    if budget.p2_at_limit_dbm is not None:
        rows["P2 at echo_max"] = f"{budget.p2_at_limit_dbm:.1f} dBm"
    if budget.leak_db is not None:
        leak = f"up to {budget.p1_dbm + budget.leak_db:.1f} dBm ({budget.leak_db:.1f} dB)"
        rows[f"leak at {mirror.max_turn:g}°"] = leak if mirror.max_turn else "all of P1: the mirror is fixed"
    heading = f"Path budget, for {link.transmit_level:g} dBm at the transmit feeder:"
    return [heading, *(f"  {name:20}{value}" for name, value in rows.items())]


def link_warnings(link: Link) -> Iterator[str]:
    budget, expected, sent = path_budget(link), link.expected_p1, link.transmit_level
    if expected is not None and expected > sent:
        yield (
            f"expected_p1, {expected:g} dBm, is above the transmit_level of {sent:g} dBm, and a passive path "
            "cannot amplify. Both hold at the feeders; amplifiers belong under connections in the bench file."
        )
    if budget and budget.p1_dbm > sent:
        yield (
            f"The path budget gives a P1 of {budget.p1_dbm:.1f} dBm, above the {sent:g} dBm that is sent, "
            "which cannot be. Check the distances, the antennas' gains and the mirror's size."
        )
    elif budget and expected is not None and abs(expected - budget.p1_dbm) > link.expected_p1_tolerance:
        yield (
            f"expected_p1 is {expected:g} dBm, but the path budget gives {budget.p1_dbm:.1f} dBm for a "
            f"transmit_level of {sent:g} dBm. Correct one of them."
        )
    if budget and budget.near_field:
        yield (
            f"A leg is shorter than {format_quantity(budget.far_field_m, LENGTH, 3)}, so it lies in the "
            "mirror's near field. The path budget promises too much there: expect a lower P1."
        )
    radios_db, limit_db = link.equipment_npr, link.limits.npr_min
    if radios_db is not None and limit_db is not None and radios_db <= limit_db:
        yield (
            f"The radios alone, with an equipment_npr of {radios_db:g} dB, do not clear the npr_min of "
            f"{limit_db:g} dB. The link cannot pass on any terrain."
        )


def leak_warning(link: Link, turn_deg: float) -> str | None:
    """If the mirror, turned this far, leaks too much for the rotation to give r."""
    plate, limit_db = Plate.of(link), link.limits.echo_max
    instead = "The rotation will only give an upper bound, and r will come from the delay profile."
    if turn_deg == 0:
        return f"The mirror cannot be turned usefully. {instead}"
    if plate is None or limit_db is None or plate.leak_db(turn_deg) <= limit_db - LEAK_CLEARANCE_DB:
        return None
    needed_deg = plate.turn_for_deg(limit_db - LEAK_CLEARANCE_DB)
    needed = f"That takes a turn of {needed_deg:.1f}°." if needed_deg else "No turn of this mirror does that."
    return (
        f"Turned by {abs(turn_deg):g}°, the mirror may still leak {plate.leak_db(turn_deg):.1f} dB, which is "
        f"not {LEAK_CLEARANCE_DB:g} dB below echo_max. {needed} {instead}"
    )
