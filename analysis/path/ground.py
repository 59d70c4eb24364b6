"""Where the ground lies that gives an echo.

Both antennas must light it, and the nearer one has the smaller spot (Doswald's figure 10). So it lies on
that antenna's beam, past the mirror.
"""

import math

from ...configs.geodesy import Position, bearing_deg, beyond
from ...configs.link import Link, Reflector
from ..estimate import Result
from .geometry import SPEED_OF_LIGHT_M_S, geometric_delay


class Place(Result):
    """A pair of figures stands for a patch's near and far edge. For a separate echo the two are equal."""

    passive: int
    """The mirror that it lies behind, counted from 1 at the transmitter's end."""
    lit_from: int
    """The site on whose beam it lies: the transmitter is 0, and each passive has its own number."""
    behind_m: tuple[float, float]
    """Along the mirror's normal, as the survey's c."""
    beyond_m: tuple[float, float]
    """From the mirror, along that beam."""
    bearing_deg: float | None = None
    """From the mirror, clockwise from true north. Null unless the link file gives every site's position."""
    position: Position | None = None
    """Of its middle."""


def places_of(link: Link, shortest_s: float, longest_s: float) -> tuple[Place, ...]:
    """One for each mirror, since a delay does not tell which of several it lies behind."""
    if longest_s <= 0:
        return ()
    delays_s = max(shortest_s, 0.0), longest_s
    mirrors = ((number, one) for number, one in enumerate(link.passives, 1) if not one.gains)
    return tuple(_place(link, number, mirror, *delays_s) for number, mirror in mirrors)


def _place(link: Link, number: int, mirror: Reflector, shortest_s: float, longest_s: float) -> Place:
    lit_from = number - 1 if mirror.a <= mirror.b else number + 1
    beyond_m = _beyond_m(mirror, shortest_s), _beyond_m(mirror, longest_s)
    position = bearing = None
    if sites := link.positions:
        position = beyond(sites[lit_from], sites[number], sum(beyond_m) / 2)
        bearing = bearing_deg(sites[number], position)
    return Place(
        passive=number,
        lit_from=lit_from,
        behind_m=(_behind_m(mirror, shortest_s), _behind_m(mirror, longest_s)),
        beyond_m=beyond_m,
        bearing_deg=bearing,
        position=position,
    )


def _beyond_m(mirror: Reflector, delay_s: float) -> float:
    """The s that solves Δl = s + √(far² + s² + 2·far·s·cos 2α) − far. It tends to Δl/(2·cos²α)."""
    detour_m, far_m = delay_s * SPEED_OF_LIGHT_M_S, max(mirror.a, mirror.b)
    across_m = 2 * far_m * math.cos(math.radians(mirror.alpha)) ** 2
    return detour_m * (detour_m + 2 * far_m) / (2 * (detour_m + across_m)) if detour_m else 0.0


def _behind_m(mirror: Reflector, delay_s: float) -> float:
    """The c of Doswald's (20) that gives this delay."""
    from scipy.optimize import brentq

    farthest_m = delay_s * SPEED_OF_LIGHT_M_S + mirror.a + mirror.b
    return (
        float(brentq(lambda c: geometric_delay(mirror.a, mirror.b, c, mirror.alpha) - delay_s, 0, farthest_m))
        if delay_s
        else 0.0
    )
