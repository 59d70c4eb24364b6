"""The receive level against the budget, on any kind of link."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ...configs.link import Link
from ..causes import Cause
from ..estimate import Estimate
from ..path.budget import expected_gain_db
from ..terrain.evidence import Evidence, level_shortfall_db
from .advice import amount
from .cost import Cost
from .figure import Figure
from .limits import LimitOutcome

_LIMIT = "level_shortfall_max"
_REMEDY = "Read the level with a power meter, or enter a smaller “sensor_calibration” in the bench file."


def level_cost(link: Link, evidence: Evidence) -> Cost:
    """The budget is the yardstick that was agreed on, so only the reading's uncertainty counts."""
    gain_db = evidence.path_gain_db
    if link.limits.level_shortfall_max is None or gain_db is None or expected_gain_db(link) is None:
        return Cost({})
    shortfall = Estimate(value=level_shortfall_db(link, gain_db), u=gain_db.u)
    expected_dbm = link.transmit_level + gain_db.value + shortfall.value
    figure = replace(
        Figure.of(shortfall, higher_is_better=False, terms={Cause.SENSOR_CALIBRATION: gain_db.u}),
        context=f"The budget is {expected_dbm:.1f} dBm for {link.transmit_level:g} dBm sent.",
    )
    if is_implausibly_high(link, gain_db):
        figure = replace(figure, feared=math.inf, worst=math.inf, doubt=Cause.HIGH_LEVEL)
    return Cost({_LIMIT: figure}, None, _how_to_mend, [_LIMIT], remedies={Cause.SENSOR_CALIBRATION: _REMEDY})


def is_implausibly_high(link: Link, gain_db: Estimate) -> bool:
    """A passive path cannot beat its budget by much, so such a reading holds an instrument's gain."""
    return level_shortfall_db(link, gain_db) < -link.expected_p1_tolerance


def _how_to_mend(limit: LimitOutcome) -> Iterator[str]:
    if limit.value and limit.margin is not None:
        yield (
            f"The receive level must rise by {amount(limit.value.expanded - limit.margin, 'dB')}. Peak both "
            "dishes and the mirror, since one may stand on a side lobe. Then check the polarisation, the "
            "feeders, and that each leg is clear. If the path was fading, read the level again."
        )
