"""Phrases that the forecasts share."""

import math

from ...configs.quantities import LENGTH, TIME, format_quantity
from ..path.geometry import SPEED_OF_LIGHT_M_S, Survey
from ..terrain.model import MAX_R, Terrain


def describe_terrain(terrain: Terrain, survey: Survey | None) -> list[str]:
    lines = []
    if survey:
        detour = format_quantity(survey.delay_s * SPEED_OF_LIGHT_M_S, LENGTH, 3)
        spread = f"{duration(survey.shortest_s, 3)} to {duration(survey.longest_s, 3)}"
        lines.append(f"Survey: a detour of {detour}, so a delay of {duration(survey.delay_s)} ({spread})")
    lines += [f"Echo: {echo_level(echo.r)} at {duration(echo.delay_s)}" for echo in terrain.echoes]
    for patch in terrain.patches:
        slope = f", falling by {-patch.slope_db:.1f} dB" if patch.slope_db else ""
        lines.append(
            f"Patch: {echo_level(patch.r)} from {duration(patch.start_s)} to {duration(patch.stop_s)}{slope}"
        )
    return lines


def echo_level(r: float) -> str:
    return f"r = {r:.3g} ({20 * math.log10(r):.1f} dB)" if r else "r = 0"


def allowed_echo(r: float) -> str:
    return f"any, up to r = {r:g}" if r >= MAX_R else echo_level(r)


def duration(seconds: float, digits: int = 4) -> str:
    return format_quantity(seconds, TIME, digits)


def kilohertz(frequency_hz: float) -> str:
    return f"{frequency_hz / 1e3:.0f} kHz"
