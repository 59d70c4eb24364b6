"""A new kind of link is one subclass of LinkKind, and its entry in the link file. This one is a toy."""

from typing import Annotated, ClassVar

import numpy as np
import pytest
from made_up_sweeps import made_up

from mirrorhop import api
from mirrorhop.analysis.judging.cost import Cost
from mirrorhop.analysis.links.kind import LinkKind
from mirrorhop.analysis.theory import Echo
from mirrorhop.configs.link import Limit, Limits, Link


class TimingLimits(Limits):
    jitter_max: Annotated[float | None, Limit("Jitter", False, "sweep", "time_code", unit="ns")] = None


class TimingLinkFile(Link):
    KINDS: ClassVar = {"time_code": "timing"} | Link.KINDS
    time_code: str | None = None
    limits: TimingLimits = TimingLimits()


class TimingLink(LinkKind):
    """An echo pulls a clock by r·Δt, for delays up to the code's chip of 1 µs."""

    key = "time_code"

    def harm(self, terrains):
        return np.array(
            [[sum((echo.r * min(echo.delay_s, 1e-6)) ** 2 for echo in one.echoes)] for one in terrains]
        )

    def worst_harm(self, echo):
        return np.array([(echo.r * min(echo.longest_s, 1e-6)) ** 2])

    def cost(self, evidence):
        (harm,) = self.weigh(evidence)
        return Cost({"jitter_max": harm.figure(lambda power: 1e9 * power**0.5, higher_is_better=False)})


def link(**limits):
    return TimingLinkFile.model_validate(
        {"name": "Clock", "carrier": "6.2 GHz", "time_code": "PN", "limits": limits}
    )


@pytest.mark.parametrize(("limit_ns", "outcome"), [(10, "pass"), (3.55, "inconclusive"), (2, "fail")])
def test_it_gets_verdicts_conditions_and_advice(limit_ns, outcome):
    (limit,) = api.assess(made_up("s21"), link=link(jitter_max=limit_ns)).limits
    assert (limit.title, limit.unit, limit.outcome) == ("Jitter", "ns", outcome)
    assert limit.value.value == pytest.approx(0.01 * 350, rel=0.02)
    assert bool(limit.holds_if) == (outcome != "inconclusive")
    assert bool(limit.advice) == (outcome != "pass")


def test_it_can_be_predicted():
    (limit,) = api.predict(link(jitter_max=2), echoes=[Echo(0.01, 350e-9)]).figures["limits"]
    assert (limit["outcome"], limit["value"]["value"]) == ("fail", pytest.approx(3.5))


def test_a_limit_of_another_kind_is_refused():
    with pytest.raises(ValueError, match="npr_min is for FM links; timing links have jitter_max"):
        link(npr_min="38 dB")
