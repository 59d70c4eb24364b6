"""The path budget against published and hand-worked figures."""

import csv
import math
import re
from pathlib import Path

import pytest
from pydantic import ValidationError

from mirrorhop.analysis.path.budget import Plate, link_warnings, path_budget
from mirrorhop.configs.link import Link
from mirrorhop.simulator.level import path_gain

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


PATHS = list(
    csv.DictReader(
        (Path(__file__).parents[1] / "reference/passive_paths.csv").read_text("utf-8").splitlines()
    )
)


def reference_link(row):
    legs, dishes = (list(map(float, row[key].split())) for key in ("legs_m", "dishes_m"))
    mirrors = [
        map(float, re.split("[x@]", one)) for one in row["mirrors_as_width_m_x_height_m_at_alpha_deg"].split()
    ]
    return Link(
        name=row["case"],
        channels=960,
        carrier=float(row["frequency_ghz"]) * 1e9,
        reflector=[
            dict(zip(("a", "b", "width", "height", "alpha"), (*legs[n : n + 2], *mirror), strict=True))
            for n, mirror in enumerate(mirrors)
        ],
        path={"transmit_dish": dishes[0], "receive_dish": dishes[1]},
    )


@pytest.mark.parametrize("row", PATHS, ids=[row["case"] for row in PATHS])
def test_budget_and_simulator_meet_the_reference_paths(row):
    hop = reference_link(row)
    budget, antennas_db = path_budget(hop), sum(dish.gain_db for dish in hop.path.dishes(hop.carrier))
    loss_db = budget.path_loss_db + antennas_db
    assert loss_db == pytest.approx(float(row["loss_db"]), abs=0.2)
    assert loss_db - budget.near_field_loss_db == pytest.approx(float(row["far_field_formula_db"]), abs=0.02)
    assert antennas_db - 10 * math.log10(path_gain(hop)) == pytest.approx(float(row["loss_db"]), abs=0.2)


def test_dishes_back_to_back_add_their_gains_between_two_ordinary_legs():
    dishes = {"a": "2 km", "b": "10 km", "gains": ["41 dB", "39 dB"], "losses": "1 dB"}
    path = {"transmit_gain": "43 dB", "receive_gain": "42 dB"}
    hop = Link(name="Dishes", channels=960, carrier="6 GHz", reflector=dishes, path=path)
    # Free space loses 92.45 dB + 20·log(km) + 20·log(GHz).
    expected_db = 43 + 42 + 41 + 39 - 1 - 114.03 - 128.01
    assert (path_budget(hop).p1_dbm, 10 * math.log10(path_gain(hop))) == pytest.approx(
        [expected_db] * 2, abs=0.05
    )


def test_a_leg_no_longer_than_the_mirror_gets_a_warning_and_no_budget():
    mirror = {"a": "5 m", "b": "10 km", "alpha": "20 deg", "width": "12 m", "height": "9 m"}
    path = {"transmit_dish": "3 m", "receive_dish": "3 m"}
    hop = Link(name="Slip", channels=960, carrier="11 GHz", reflector=mirror, path=path)
    assert path_budget(hop) is None
    assert "too short" in next(link_warnings(hop))
