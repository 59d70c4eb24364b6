"""The levels on a path by way of passives, and what a link file says of them that cannot be."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from ...configs.link import Link, Reflector
from ...configs.quantities import format_quantity
from ...configs.route import Dish
from ..decibels import to_db
from .fresnel import Aperture, isotropic_loss_db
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
    near_field_loss_db: float = 0.0
    """What the aligned mirror loses on a short leg. Its side lobes come from its edges, and lose nothing."""

    @classmethod
    def of(cls, link: Link) -> "Plate | None":
        """The mirror that a rotation turns. None unless the link gives its size."""
        plate = cls.alone(link.reflector, link.carrier) if link.reflector else None
        if plate is None or min(link.legs_m) >= plate.far_field_m:
            return plate
        return replace(plate, near_field_loss_db=max(_near_field_loss_db(link) or 0.0, 0.0))

    @classmethod
    def alone(cls, mirror: Reflector, carrier_hz: float) -> "Plate | None":
        if mirror.width is None or mirror.height is None:
            return None
        projected_width_m = mirror.width * math.cos(math.radians(mirror.alpha))
        return cls(projected_width_m, mirror.height, SPEED_OF_LIGHT_M_S / carrier_hz)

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
        return min(self.near_field_loss_db - self.gain_db / 2, 0.0)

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
        return math.pi * self.projected_width_m / self.wavelength_m * 10 ** (-self.near_field_loss_db / 20)


@dataclass(frozen=True)
class PathBudget:
    """Levels hold at the feeders' ends, for the link's `transmit_level`."""

    reflector_gain_db: float
    """Two-way and in the far field, of all passives together."""
    legs_m: tuple[float, ...]
    alpha_deg: tuple[float, ...]
    """Of each passive; 0 for dishes, which face their legs."""
    beamwidth_deg: float | None
    """Of the narrowest mirror; None if there are only dishes."""
    far_field_m: float | None
    """Likewise of the largest."""
    near_field: bool
    """Whether a mirror has a leg that is too short for its far field."""
    near_field_loss_db: float
    """What the far-field formula overstates. It is part of `path_loss_db`."""
    path_loss_db: float
    """From the transmit feeder's input to the receive feeder's output."""
    p1_dbm: float
    p2_at_limit_dbm: float | None
    """What terrain at `echo_max` gives."""
    leak_db: float | None
    """The most that the mirror still passes at `max_turn`, relative to P1."""


def free_space_loss_db(distance_m: float, wavelength_m: float) -> float:
    return 2 * to_db(4 * math.pi * distance_m / wavelength_m)


def _passive_gain_db(passive: Reflector, carrier_hz: float) -> float | None:
    if passive.gains:
        return sum(passive.gains)
    plate = Plate.alone(passive, carrier_hz)
    return plate.gain_db if plate else None


def _near_field_loss_db(link: Link) -> float | None:
    """The Fresnel calculation's loss over the far-field formula's. Unknown antennas count as points."""
    wavelength_m = SPEED_OF_LIGHT_M_S / link.carrier
    ends = link.path.dishes(link.carrier) if link.path else (Dish.of(link.carrier, 0.0),) * 2
    # Dishes back to back end one stretch of the path, and begin the next.
    stretches, mirrors_db = [[_disc(ends[0])]], 0.0
    for passive in link.passives:
        if passive.gains:
            receiving, sending = (_disc(Dish.of(link.carrier, gain_db)) for gain_db in passive.gains)
            stretches[-1].append(receiving)
            stretches.append([sending])
        elif plate := Plate.alone(passive, link.carrier):
            stretches[-1].append(Aperture(plate.projected_width_m, plate.height_m))
            mirrors_db += plate.gain_db
        else:
            return None
    stretches[-1].append(_disc(ends[1]))
    legs_m, total_db = iter(link.legs_m), 0.0
    for apertures in stretches:
        own_legs_m = tuple(islice(legs_m, len(apertures) - 1))
        if (loss_db := isotropic_loss_db(wavelength_m, tuple(apertures), own_legs_m)) is None:
            return None
        total_db += loss_db
    return total_db + mirrors_db - sum(free_space_loss_db(leg_m, wavelength_m) for leg_m in link.legs_m)


def _disc(dish: Dish) -> Aperture:
    return Aperture(dish.diameter_m, dish.diameter_m)


def path_budget(link: Link) -> PathBudget | None:
    """None unless the link `gives_budget`, or if a leg is too short for the calculation."""
    if link.path is None or not link.gives_budget or (near_db := _near_field_loss_db(link)) is None:
        return None
    passives_db = sum(_passive_gain_db(one, link.carrier) or 0.0 for one in link.passives)
    antennas_db = sum(dish.gain_db for dish in link.path.dishes(link.carrier))
    legs_db = sum(free_space_loss_db(leg_m, SPEED_OF_LIGHT_M_S / link.carrier) for leg_m in link.legs_m)
    losses_db = link.path.losses + sum(one.losses for one in link.passives)
    loss_db = legs_db + near_db + losses_db - antennas_db - passives_db
    p1_dbm = link.transmit_level - loss_db
    mirrors = [(one, plate) for one in link.passives if (plate := Plate.alone(one, link.carrier))]
    turned, max_turn = Plate.of(link), link.passives[0].max_turn
    return PathBudget(
        reflector_gain_db=passives_db,
        legs_m=link.legs_m,
        alpha_deg=tuple(one.alpha for one in link.passives),
        beamwidth_deg=min((plate.beamwidth_deg for _, plate in mirrors), default=None),
        far_field_m=max((plate.far_field_m for _, plate in mirrors), default=None),
        near_field=any(min(one.a, one.b) < plate.far_field_m for one, plate in mirrors),
        near_field_loss_db=near_db,
        path_loss_db=loss_db,
        p1_dbm=p1_dbm,
        p2_at_limit_dbm=None if link.limits.echo_max is None else p1_dbm + link.limits.echo_max,
        leak_db=None if turned is None or max_turn is None else turned.leak_db(max_turn),
    )


def expected_gain_db(link: Link) -> float | None:
    """From feeder to feeder, by `expected_p1` or else by the budget."""
    if link.expected_p1 is not None:
        return link.expected_p1 - link.transmit_level
    budget = path_budget(link)
    return None if budget is None else -budget.path_loss_db


def describe_budget(link: Link) -> list[str]:
    """Lines for a terminal: the route and its budget. A bare survey, which the user typed, needs none."""
    if not link.passives or (link.survey and not link.gives_budget):
        return []
    rows = {"legs": ", ".join(format_quantity(leg_m, link.length_units.distance, 4) for leg_m in link.legs_m)}
    if angles := [f"{2 * one.alpha:.1f}°" for one in link.passives if not one.gains]:
        rows["included angle"] = ", ".join(angles)
    heading = "Route, with no budget until the link gives path and each mirror's width and height:"
    if link.gives_budget:
        heading = "Route:"
    if budget := path_budget(link):
        heading = f"Path budget, for {link.transmit_level:g} dBm at the transmit feeder:"
        rows |= _budget_rows(link, budget)
    return [heading, *(f"  {name:20}{value}" for name, value in rows.items())]


def _budget_rows(link: Link, budget: PathBudget) -> dict[str, str]:
    whose = "passives'" if len(link.passives) > 1 or link.passives[0].gains else "mirror's"
    rows = {f"{whose} gain": f"{budget.reflector_gain_db:.1f} dB, two-way"}
    if budget.beamwidth_deg is not None:
        rows["mirror's beamwidth"] = f"{budget.beamwidth_deg:.2f}°"
    if budget.near_field:
        rows["near-field loss"] = f"{budget.near_field_loss_db:.1f} dB"
    rows["path loss"] = f"{budget.path_loss_db:.1f} dB, antennas and feeders included"
    rows["P1"] = f"{budget.p1_dbm:.1f} dBm"
    if budget.p2_at_limit_dbm is not None and not link.is_fixed:
        rows["P2 at echo_max"] = f"{budget.p2_at_limit_dbm:.1f} dBm"
    if budget.leak_db is not None and not link.is_fixed:
        leak = f"up to {budget.p1_dbm + budget.leak_db:.1f} dBm ({budget.leak_db:.1f} dB)"
        rows[f"leak at {link.passives[0].max_turn:g}°"] = leak
    return rows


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
    if budget is None and link.gives_budget:
        yield (
            "A leg is too short beside its mirror's size for a path budget. "
            "Check the legs and sizes, or give expected_p1."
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
    if link.is_fixed:
        return None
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
