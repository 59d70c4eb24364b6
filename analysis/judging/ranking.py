"""Which parts of the terrain cost a link most, what their removal would give, and where they lie."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache

from ...configs.link import Link
from ...configs.quantities import Kind, format_quantity
from ..decibels import to_db
from ..digits import NANO, fixed
from ..path.geometry import SPEED_OF_LIGHT_M_S
from ..path.ground import Place, places_of
from ..terrain.model import Echo, Patch, Terrain
from .advice import mid_sentence
from .limits import LimitOutcome, Outlook, TerrainPart

_MOST_PARTS = 5
_MOST_IN_WORDS = 3
"""More would crowd the page that is signed. The report's table has them all."""


def rank_parts(
    link: Link, terrain: Terrain, limit: LimitOutcome, figure_on: Callable[[Terrain], float]
) -> tuple[TerrainPart, ...]:
    """First the part whose removal gains most. If no one removal tells, the worst on its own."""
    parts: list[Echo | Patch] = [*terrain.echoes, *terrain.patches]
    everything, good_side = frozenset(range(len(parts))), 1 if limit.minimum else -1

    @cache
    def figure_with(kept: frozenset[int]) -> float:
        return figure_on(_terrain_of([parts[index] for index in sorted(kept)]))

    def gain(index: int) -> tuple[float, float, float]:
        without = good_side * figure_with(everything - {index})
        alone = 0.0 if math.isfinite(without) else good_side * figure_with(frozenset([index]))
        return without, -alone, parts[index].r

    def outlook(gone: Collection[int]) -> Outlook:
        value = figure_with(everything.difference(gone))
        return Outlook(
            value=value if math.isfinite(value) else None, meets_limit=good_side * (value - limit.limit) >= 0
        )

    order = sorted(everything, key=gain, reverse=True)[:_MOST_PARTS]
    return tuple(
        TerrainPart(
            level_db=to_db(parts[index].r ** 2),
            delay_s=_delays_s(parts[index]),
            if_gone=outlook([index]),
            in_turn=outlook(order[:rank]),
            places=places_of(link, *_delays_s(parts[index])),
        )
        for rank, index in enumerate(order, 1)
    )


def _terrain_of(parts: Sequence[Echo | Patch]) -> Terrain:
    return Terrain(
        tuple(part for part in parts if isinstance(part, Echo)),
        tuple(part for part in parts if isinstance(part, Patch)),
    )


def _delays_s(part: Echo | Patch) -> tuple[float, float]:
    return (part.delay_s, part.delay_s) if isinstance(part, Echo) else (part.start_s, part.stop_s)


def part_name(part: TerrainPart) -> str:
    """As "echo at 910 ns"."""
    delays = " to ".join(dict.fromkeys(fixed(delay_s * NANO, 0) for delay_s in part.delay_s))
    return f"{'echo' if part.delay_s[0] == part.delay_s[1] else 'diffuse echo'} at {delays} ns"


def outlook_text(outlook: Outlook, limit: LimitOutcome) -> str:
    if outlook.value is None:
        return "no echo left" if outlook.meets_limit else "nil" if limit.minimum else "endless"
    # Close to the limit, it is rounded away from it, so that it shows the side that it lies on.
    is_close = abs(outlook.value - limit.limit) < 0.1
    text = fixed(
        outlook.value, 1, ("upper" if outlook.value > limit.limit else "lower") if is_close else None
    )
    return f"about {text} {limit.unit}".rstrip()


def removal_advice(limit: LimitOutcome) -> Iterator[str]:
    """What removing the costliest part would give, and if that is too little, how many must go."""
    first, *others = parts = limit.terrain_parts
    figure = f"the {mid_sentence(limit.title)}"
    lead = f"Without the {part_name(first)}"
    if others:
        lead, figure = f"For {figure}, the {part_name(first)} matters most. Without it", "that"
    result = f"{lead}, {figure} would be {outlook_text(first.if_gone, limit)}"
    if first.if_gone.meets_limit and first.if_gone.value is None:
        yield f"{lead}, nothing that was measured would stand against the limit."
        return
    if first.if_gone.meets_limit:
        yield f"{result}, which meets the limit."
        return
    count = next((rank for rank, part in enumerate(parts, 1) if part.in_turn.meets_limit), 0)
    if not count:
        yield f"{result}, which still misses the limit."
        return
    further = " and ".join(f"the {part_name(part)}" for part in parts[1:count])
    then = parts[count - 1].in_turn
    gives = "" if then.value is None else f", which gives {outlook_text(then, limit)}"
    yield f"{result}. To meet the limit, {further} must go too{gives}."


def place_advice(link: Link, parts: Sequence[TerrainPart]) -> Iterator[str]:
    """Where to find those that must go for the limit to be met."""
    units = link.length_units.distance
    needed = next((rank for rank, part in enumerate(parts, 1) if part.in_turn.meets_limit), len(parts))
    for part in parts[: min(needed, _MOST_IN_WORDS)]:
        name = f"The {part_name(part)}, of {fixed(part.level_db, 0)} dB,"
        if part.delay_s[1] <= 0:
            yield f"{name} comes before the main ray, so it takes a shorter way than that by the mirror."
            continue
        detours_m = [max(delay_s, 0) * SPEED_OF_LIGHT_M_S for delay_s in part.delay_s]
        lead = f"{name} makes a detour of {lengths(detours_m, units)}"
        if part.places:
            yield f"{lead}, so its ground lies {'; or '.join(_where(link, one) for one in part.places)}."
        elif link.passives:
            yield f"{lead}."
        else:
            least = lengths([detour_m / 2 for detour_m in detours_m], units)
            yield (
                f"{lead}, so its ground lies at least {least} behind the mirror. "
                "With the mirror's legs and angle in the link file, the place would be known."
            )


def _where(link: Link, place: Place) -> str:
    units, count = link.length_units.distance, len(link.passives)
    mirror = "the mirror" if count == 1 else f"passive {place.passive}"
    source = {0: "the transmitter", count + 1: "the receiver"}.get(
        place.lit_from, f"passive {place.lit_from}"
    )
    text = (
        f"about {lengths(place.behind_m, units)} behind {mirror}, where the beam from {source} "
        f"has gone {lengths(place.beyond_m, units)} past it"
    )
    return f"{text}: {on_the_map(place)}" if place.position else text


def on_the_map(place: Place) -> str:
    return f"bearing {round(place.bearing_deg or 0) % 360:03}° true, at {place.position}"


def lengths(metres: Sequence[float], units: Kind) -> str:
    """One length or a range, to the nearest metre or foot, or else to three digits."""
    unit_m = min(units.units.values())
    texts = [format_quantity(round(one / unit_m) * unit_m, units, 3) for one in metres]
    (low, low_unit), (_, high_unit) = texts[0].split(), texts[-1].split()
    return (
        texts[0] if texts[0] == texts[-1] else f"{low if low_unit == high_unit else texts[0]} to {texts[-1]}"
    )
