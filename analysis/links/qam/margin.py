"""A digital link's level over its threshold: the fade margin, and the MER that the radio should show."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ....configs.link import Link
from ....configs.modulation import TYPICAL_NOISE_FIGURE_DB
from ...decibels import from_db, to_db
from ...estimate import Estimate
from ...judging.figure import Figure
from ...judging.limits import CrossCheck
from ...judging.receive_level import is_implausibly_high
from ...path.budget import expected_gain_db, path_budget
from ...terrain.evidence import Evidence
from . import theory as digital

_MER_TOLERANCE_DB = 1.0
_CALCULATED_U_DB = 1.0
"""An allowance for a receive level that was not measured."""
_FULL_POWER = "power control had not turned the transmitter down"


def clear_margin_db(link: Link, path_gain_db: Estimate | None = None) -> Estimate | None:
    """The receive level in service over the threshold, with no echo. None if nothing tells the level.

    A measured gain far above the expected one may hold a receiver's gain, and then the expected one counts.
    """
    knows_power = link.radio.transmit_power is not None or link.limits.fade_margin_min is not None
    if not (knows_power or path_budget(link)):
        return None
    expected_db = expected_gain_db(link)
    gain = measured_gain_db(link, path_gain_db)
    if gain is None and expected_db is not None:
        gain = Estimate(value=expected_db, u=_CALCULATED_U_DB)
    if gain is None:
        return None
    return Estimate(value=_in_service_dbm(link) + gain.value - link.radio.threshold_dbm, u=gain.u)


def margin_by(link: Link, evidence: Evidence) -> Estimate | None:
    """The same from the radio's own level, where that was read."""
    if level := evidence.receive_level_dbm:
        return Estimate(value=level.value - link.radio.threshold_dbm, u=level.u)
    return clear_margin_db(link, evidence.path_gain_db)


def measured_gain_db(link: Link, path_gain_db: Estimate | None) -> Estimate | None:
    return None if path_gain_db is None or is_implausibly_high(link, path_gain_db) else path_gain_db


def fade_margin(link: Link, clear_db: Estimate, loss: Figure, evidence: Evidence) -> Figure:
    """The radio's power and threshold are taken on trust."""
    high_db, low_db = clear_db.value + clear_db.expanded, clear_db.value - clear_db.expanded
    stated = None
    if loss.stated:
        stated = Estimate(value=clear_db.value - loss.stated.value, u=clear_db.u + loss.stated.u)
    lacking = no_margin(link, clear_db.value, evidence.receive_level_dbm)
    at_full_power = {_FULL_POWER: (math.inf, low_db - loss.worst)} if evidence.receive_level_dbm else {}
    return replace(
        loss,
        higher_is_better=True,
        best=high_db - loss.best,
        likeliest=clear_db.value - loss.likeliest,
        worst_seen=low_db - loss.worst_seen,
        feared=clear_db.value - loss.feared,
        worst=low_db - loss.worst,
        stated=stated,
        bound=loss.bound and ("lower" if loss.bound == "upper" else "upper"),
        assumptions={
            clause: (high_db - best, low_db - worst) for clause, (best, worst) in loss.assumptions.items()
        }
        | dict.fromkeys(_stand_ins(link, evidence), (math.inf, -math.inf))
        | at_full_power,
        trusted=loss.trusted or high_db < 0,
        context=lacking if clear_db.value < 0 else loss.context,
    )


def _stand_ins(link: Link, evidence: Evidence) -> Iterator[str]:
    """Each could move the margin either way, by any amount."""
    if link.radio.threshold is None:
        yield f"the radio's threshold is the typical {link.radio.threshold_dbm:.1f} dBm"
    if evidence.receive_level_dbm:
        return
    if link.radio.transmit_power is None:
        yield f"the radio sends {link.transmit_level:g} dBm in service, as the test signal does"
    if measured_gain_db(link, evidence.path_gain_db) is None:
        yield "the receive level is the calculated one"


def _in_service_dbm(link: Link) -> float:
    return link.transmit_level if link.radio.transmit_power is None else link.radio.transmit_power


def no_margin(link: Link, margin_db: float, read_dbm: Estimate | None = None) -> str:
    sent = f"With {_in_service_dbm(link):g} dBm sent (modulation.transmit_power)"
    return (
        f"{'As the radio tells it' if read_dbm else sent}, the receive level lies "
        f"{-margin_db:.1f} dB below the threshold for {link.radio.qam}-QAM."
    )


def assumptions(link: Link, is_level_read: bool = False) -> list[str]:
    """What the link file leaves out, and what stands in for it."""
    radio, has_budget = link.radio, clear_margin_db(link) is not None
    stand_ins = {
        f"a typical required_snr of {radio.snr_db:g} dB": radio.required_snr is None,
        f"a typical roll_off of {radio.roll_off:g}": "roll_off" not in radio.model_fields_set,
        f"a typical threshold of {radio.threshold_dbm:.1f} dBm, from a noise figure of "
        f"{TYPICAL_NOISE_FIGURE_DB:g} dB": (has_budget or is_level_read) and radio.threshold is None,
        f"the test's {link.transmit_level:g} dBm as the transmit_power in service": has_budget
        and not is_level_read
        and radio.transmit_power is None,
    }
    return [text for text, is_used in stand_ins.items() if is_used]


def terrain_mer_db(link: Link, evidence: Evidence, thermal: float = 0.0) -> tuple[float, float]:
    """The lowest MER that the terrain allows with that `thermal` noise, and the highest without any."""
    radio, seen = link.radio, evidence.seen
    terrain, spread_db = seen.terrain(), seen.level_db().expanded if seen.echoes or seen.patches else 0.0
    least_noise = from_db(-100)
    lowest_db = digital.mer_range_db(radio, terrain.scaled(spread_db), max(thermal, least_noise))[0]
    return lowest_db, digital.mer_range_db(radio, terrain.scaled(-spread_db), least_noise)[1]


def check_mer(link: Link, evidence: Evidence, mer_db: float) -> CrossCheck:
    """The radio's MER holds the echoes at one day's phases, thermal noise, and its own distortion."""
    radio, clear_db = link.radio, margin_by(link, evidence)
    thermal = 0.0 if clear_db is None else from_db(-radio.snr_db - clear_db.value)
    lowest_db, highest_db = terrain_mer_db(link, evidence, thermal)
    finding = f"The radio shows {mer_db:.1f} dB. "
    if radio.equipment_mer is None:
        expected_db = min(lowest_db, radio.snr_db)
        finding += f"The path allows {lowest_db:.1f} dB at worst; the radios' own share is not known."
    else:
        expected_db = -to_db(from_db(-lowest_db) + from_db(-radio.equipment_mer))
        finding += f"The path and the radios allow {expected_db:.1f} dB at worst."
    too_low, too_high = mer_db < expected_db - _MER_TOLERANCE_DB, mer_db > highest_db + _MER_TOLERANCE_DB
    if too_low:
        finding += (
            " Likely causes: the equaliser reaches less far than the link file says, an echo that the sweep "
            "missed, interference, a fade, or the radios' own distortion."
        )
    elif too_high:
        finding += (
            f" The echoes should hold it to {highest_db:.1f} dB at best. Likely causes: the equaliser is "
            "better than the link file says, or the ripple came from a test cable."
        )
    return CrossCheck(
        title="The radio's MER against the delay profile",
        agrees=not (too_low or too_high),
        finding=finding,
        undermines=("threshold_loss_max",) if too_low else (),
    )
