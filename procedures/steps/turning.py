"""How far the rotation turns the mirror."""

import math
from collections.abc import Sequence

from ...analysis.arrays import Floats
from ...analysis.decibels import from_db
from ...analysis.path.budget import LEAK_CLEARANCE_DB, Plate
from ...analysis.terrain.rotation import PowerScan
from ...configs.link import Link
from .power_readings import PowerReader

_LEVELLED_OFF = 0.05
_STILL_FALLING = 1.5
"""Twice the angle leaves a quarter of the leak. So P2 falls by this factor if a sixth of it is still leak."""
_USELESS_LEAK_DB = -6.0


def allowed_angles(asked: Sequence[float], link: Link) -> tuple[float, ...]:
    """The angles, cut to the link's max_turn. None at all if no turn would take the beam off the antenna."""
    most = link.reflector.max_turn if link.reflector else None
    angles = [angle if most is None else math.copysign(min(abs(angle), most), angle) for angle in asked]
    plate = Plate.of(link)
    useless = angles[-1] == 0 or (plate is not None and plate.leak_db(angles[-1]) > _USELESS_LEAK_DB)
    return () if useless else tuple(dict.fromkeys(angles))


def turn_far_enough(
    reader: PowerReader, asked: Sequence[float], aligned: PowerScan, probes_hz: Floats
) -> tuple[float, bool]:
    """Go from angle to angle until P2 levels off. Returns the last, and whether the mirror may still leak."""
    mirror, link = reader.bench.mirror, reader.bench.setup.link
    angles, plate = allowed_angles(asked, link), Plate.of(link)
    cut_short = angles[-1] != asked[-1]
    if mirror.by_hand or len(angles) == 1:
        return mirror.turn(angles[-1]), cut_short
    noise = 3 * aligned.reading_scatter_w * math.sqrt(2 / len(probes_hz))
    before = power = math.inf
    for stage in angles:
        angle = mirror.turn(stage)
        before, power = power, sum(reader.power("turning", probes_hz, turn_deg=angle)) / len(probes_hz)
        # Two side lobes can be equal by chance, so a mirror of known size goes on until its leak is small.
        leak_w = aligned.mean_w * from_db(plate.leak_db(angle) + LEAK_CLEARANCE_DB) if plate else -math.inf
        if abs(before - power) <= _LEVELLED_OFF * abs(power) + noise and leak_w < power / 2:
            return angle, False
    if plate is None:
        more = "" if cut_short else " Add larger angles to the rotation's turn."
        reader.log.warn(
            f"P2 had not levelled off at {angles[-1]:g}°. The mirror may still leak through its side lobes, "
            f"which makes r too high.{more} With the mirror's width and height, its leak would be known."
        )
    return angle, cut_short or before > _STILL_FALLING * power + noise
