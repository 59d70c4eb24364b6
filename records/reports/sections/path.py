"""The sites and the path between them, in the units that the link file gave them in."""

from collections.abc import Iterator

from ....analysis.digits import NANO, exact, fixed, significant
from ...content import Column, Table
from ...model import LinkInfo, Passive, Route
from ..view import Pair, shortened
from ..wording import NOT_STATED, PLACES


def sites_table(link: LinkInfo, longest: int) -> Iterator[Table]:
    """Nothing, if the link file names no site and no antenna, and gives no position."""
    positions = _positions(link.route)
    texts = {
        "Site": [shortened(link.sites.get(place, ""), longest) for place in PLACES],
        "Antenna": [shortened(link.antennas.get(place, ""), longest) for place in PLACES],
        "Position (WGS 84), and height above sea level": [
            "\n".join(part) for part in (positions[:1], positions[1:-1], positions[-1:])
        ],
    }
    if given := {title: cells for title, cells in texts.items() if any(cells)}:
        columns = [Column(title, 3.4 if title.startswith("Position") else 2) for title in given]
        rows = zip(map(str.capitalize, PLACES), *given.values(), strict=True)
        yield Table([Column("Place"), *columns], [[cell or NOT_STATED for cell in row] for row in rows])


def _positions(route: Route) -> list[str]:
    return [
        f"{one}" if one.height_m is None else f"{one}; {route.height(one.height_m)}"
        for one in route.positions
    ]


def path_facts(link: LinkInfo) -> Iterator[Pair]:
    route, survey = link.route, link.premises.survey if link.premises else None
    if route.legs_m:
        *first, last = map(route.leg, route.legs_m)
        legs = f"{', '.join(first)} and {last}"
        yield (
            "Path length",
            f"{route.distance(sum(route.legs_m), 5)}, in legs of {legs} from the transmitter on",
        )
    for number, passive in enumerate(route.passives, 1):
        yield f"Passive {number}" if len(route.passives) > 1 else "Passive", _passive(passive, route)
    if survey:
        shortest, longest = (significant(delay * NANO, 3) for delay in survey.delay_s)
        remark = " (default tolerance)" if survey.default_tolerance else ""
        delays = f"which gives a delay Δt of {shortest} to {longest} ns{remark}"
        yield "Ground, as surveyed", f"{route.leg(survey.c_m)} behind the mirror, {delays}"


def _passive(passive: Passive, route: Route) -> str:
    if passive.alpha_deg is None:
        return f"Dishes of {' and '.join(map(exact, passive.gains_db or ()))} dB, back to back"
    size = " {} wide and {} high".format(*map(route.size, passive.mirror_m)) if passive.mirror_m else ""
    angles = (
        f"{fixed(2 * passive.alpha_deg, 1)}° between its legs ({fixed(passive.alpha_deg, 1)}° of incidence)"
    )
    return f"A {'fixed ' if route.fixed else ''}mirror{size}, with {angles}"
