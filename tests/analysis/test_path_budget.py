"""The path budget against published and hand-worked figures."""

import pytest
from pydantic import ValidationError

from mirrorhop.analysis.path.budget import Plate, path_budget
from mirrorhop.configs.link import Link

MILE_M = 1609.344


def link(carrier="6.2 GHz", **mirror):
    survey = {"a": "20 km", "b": "5 km", "c": "60 m", "alpha": "30 deg", "width": "6 m", "height": "4 m"}
    return Link(
        name="Hop",
        channels=960,
        carrier=carrier,
        reflector=survey | mirror,
        path={"transmit_gain": "43 dBi", "receive_gain": "43 dB", "losses": "4 dB"},
        limits={"echo_max": "-35 dB"},
    )


def test_the_published_microflect_case():
    plate = Plate.of(link("6.725 GHz", width="40 ft", height="30 ft", alpha="55 deg"))
    assert plate.gain_db == pytest.approx(112.1, abs=0.05)
    assert plate.far_field_m / MILE_M == pytest.approx(2.84, abs=0.005)


def test_the_example_hop():
    # By the planners' 92.45 + 20·log(GHz·km), the legs lose 134.32 and 122.28 dB. The mirror gives 100.96 dB.
    budget = path_budget(link(max_turn="0 deg"))
    assert budget.p1_dbm == pytest.approx(86 + 100.96 - 134.32 - 122.28 - 4, abs=0.02)
    assert budget.p2_at_limit_dbm == budget.p1_dbm - 35
    assert budget.beamwidth_deg == pytest.approx(0.472, abs=0.001)
    assert budget.leak_db == 0
    assert not budget.near_field
    assert path_budget(link(b="1 km")).near_field


def test_the_leak_falls_with_the_turn_and_levels_off():
    plate = Plate.of(link("7 GHz", alpha="45 deg"))
    assert [round(plate.leak_db(turn)) for turn in (2, -2, 10)] == [-27, -27, -41]
    assert plate.turn_for_deg(plate.leak_db(10)) == pytest.approx(10)
    assert plate.turn_for_deg(-60) is None
    strip = Plate.of(link("7 GHz", alpha="45 deg", height="0.5 m"))
    assert strip.leak_db(80) == pytest.approx(-41.6, abs=0.05)


def test_a_link_without_the_mirrors_size_has_no_budget():
    assert path_budget(link(width=None, height=None)) is None
    with pytest.raises(ValidationError, match="needs height beside it"):
        link(height=None)
