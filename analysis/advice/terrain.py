"""Where the ground lies that sends an echo."""

from collections.abc import Iterator, Sequence

from ...configs.link import Link, Reflector
from ..decibels import to_db
from ..path.geometry import SPEED_OF_LIGHT_M_S, geometric_delay
from ..terrain.model import Terrain
from ..terrain.profile import DelayProfile

_MOST_PLACES = 3
_NEGLIGIBLE_DB = 15
"""A part of the terrain that is this much weaker than the strongest is not worth a walk."""


def terrain_advice(
    link: Link, profile: DelayProfile | None, baseline_used: bool, option: str = "--baseline"
) -> Iterator[str]:
    """`option` is how the command takes a back-to-back sweep."""
    if profile is None or not _parts(profile.terrain()):
        how = "Sweep a wider span with more points" if profile else "Run the group-delay procedure"
        yield f"No sweep has placed the echo. {how} to find where the terrain lies."
        return
    places = [_place(link.reflector, *part) for part in _parts(profile.terrain())]
    survey = "" if link.reflector else " With “reflector” in the link file, the distance would be known."
    rough = " The fit is poor, so this is rough." if profile.poor_fit else ""
    yield f"{' '.join(places)}{survey}{rough} Screen that ground, or keep the antennas' beams off it."
    if not baseline_used:
        yield f"A feeder or test cable can echo too. Rule that out with a back-to-back sweep as {option}."


def _parts(terrain: Terrain) -> list[tuple[float, float, float]]:
    """The level and the shortest and longest delay of the strongest parts that lie behind the mirror."""
    parts = [(to_db(echo.r**2), echo.delay_s, echo.delay_s) for echo in terrain.echoes]
    parts += [(to_db(patch.r**2), max(patch.start_s, 0), patch.stop_s) for patch in terrain.patches]
    parts = sorted((part for part in parts if part[2] > 0), reverse=True)[:_MOST_PLACES]
    return [part for part in parts if part[0] > parts[0][0] - _NEGLIGIBLE_DB]


def _place(survey: Reflector | None, level_db: float, *delays_s: float) -> str:
    def spanned(figures: Sequence[float]) -> str:
        return " to ".join(dict.fromkeys(f"{figure:.{0 if figure >= 10 else 1}f}" for figure in figures))

    behind = spanned([_distance_behind(survey, delay) for delay in delays_s])
    return (
        f"{'The echo' if delays_s[0] == delays_s[1] else 'The diffuse echo'} of {level_db:.0f} dB "
        f"at {spanned([delay * 1e9 for delay in delays_s])} ns makes a detour of "
        f"{spanned([delay * SPEED_OF_LIGHT_M_S for delay in delays_s])} m, "
        f"so its ground lies {'about' if survey else 'at least'} {behind} m behind the mirror."
    )


def _distance_behind(survey: Reflector | None, delay_s: float) -> float:
    """The c of Doswald's (20) that gives this delay. Without a survey, the least that any angle allows."""
    from scipy.optimize import brentq

    detour_m = delay_s * SPEED_OF_LIGHT_M_S
    if survey is None or delay_s <= 0:
        return detour_m / 2
    farthest_m = detour_m + survey.a + survey.b
    return float(
        brentq(lambda c: geometric_delay(survey.a, survey.b, c, survey.alpha) - delay_s, 0, farthest_m)
    )
