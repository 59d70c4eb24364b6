"""A hop as its job sheet gives it."""

import csv
import math
from pathlib import Path

import pytest

from mirrorhop import api
from mirrorhop.analysis.terrain.evidence import wanted_delays_s
from mirrorhop.configs.errors import InputError
from mirrorhop.configs.geodesy import Coordinate
from mirrorhop.configs.link import load_channel, load_link
from mirrorhop.configs.quantities import ANGLE, FEET_AND_MILES, LENGTH, parse_quantity

REAL_LINKS = Path(__file__).parents[3] / "shared/data/real_links.csv"
HEAD = "name: Hop\nchannels: 960\ncarrier: 6.2 GHz\n"
# At the equator a degree is 111,319.5 m long to the east, and 110,574.3 m to the north.
SITES = """sites:
  transmitter: {name: West, latitude: 0, longitude: 0.1 W}
  reflector: {name: Corner, latitude: 0, longitude: 0}
  receiver: {name: North, latitude: 0 3 0 N, longitude: 0}
"""
PAIR = """reflector:
  - {a: 6 km, b: 60 m, alpha: 25 deg, width: 9.1 m, height: 6.1 m, c: 600 m}
  - {b: 24 km, gains: [41 dB, 39 dB]}
"""


@pytest.fixture
def load(tmp_path):
    def loaded(text, head=HEAD):
        (tmp_path / "link.yaml").write_text(head + text, encoding="utf-8")
        return load_link(tmp_path / "link.yaml")

    return loaded


@pytest.mark.parametrize(
    "typed",
    [
        *(
            "-82.575",
            "−82,575",
            "82.575 W",
            "W82.575",
            "82.575° west",
            "-82 34 30",
            "82 34 30 W",
            "82-34-30.0 W",
        ),
        *("82°34'30\"W", "82° 34′ 30″ W", "82:34:30W", "W 82 34.5", "82d 34m 30s W", "82°34'30''W", -82.575),
    ],
)
def test_a_longitude_in_any_spelling(typed):
    assert Coordinate("EW", 180).read(typed) == pytest.approx(-82.575, abs=1e-12)


@pytest.mark.parametrize(
    "typed", ["82 W", "-38 S", "38 61 0 N", "38.5 30 N", "91", "N 38 S", "381446.3", "38 km", "38.1.2", "nan"]
)
def test_a_latitude_that_cannot_be_is_refused(typed):
    with pytest.raises(ValueError, match=typed):
        Coordinate("NS", 90).read(typed)


def test_the_s_of_seconds_is_not_south():
    assert [Coordinate("NS", 90).read(typed) for typed in ("38d 30m 0s", "38 30 0 S")] == [38.5, -38.5]


def test_feet_inches_and_minutes():
    lengths = [parse_quantity(typed, LENGTH) for typed in ("20'", "20′", "20' 6\"", "20 ft 6 in", "6'200 m")]
    assert lengths == [6.096, 6.096, 6.2484, 6.2484, 6200]
    assert parse_quantity("68°24'", ANGLE) == 68.4


def test_positions_give_the_legs_and_the_angle(load):
    link = load(SITES)
    assert link.legs_m == pytest.approx((11131.95, 5528.71), abs=0.05)
    assert link.reflector.alpha == pytest.approx(45, abs=0.001)
    assert (link.sites.transmitter, link.reflector.c, link.is_fixed) == ("West", None, False)
    assert wanted_delays_s(link) == (100e-9, 2e-6)


def test_heights_count_only_where_both_ends_have_one(load):
    high = SITES.replace("longitude: 0}", "longitude: 0, ground: 900 m, height: 100 m}", 1)
    assert load(high).legs_m == load(SITES).legs_m
    sloping = load(high.replace("0.1 W", "0.1 W, ground: 0 m"))
    assert sloping.reflector.a == pytest.approx(math.hypot(11131.95 * (1 + 500 / 6378137), 1000), abs=0.1)


def test_a_chain_is_fixed_and_can_be_reversed(load, tmp_path):
    channels = "rf_channels: [{name: back, direction: reverse, carrier: 6 GHz, polarization: H}]\n"
    link = load(PAIR + channels, "name: Hop\nchannels: 960\n")
    assert (link.legs_m, link.is_fixed, link.survey) == ((6000, 60, 24000), True, None)
    assert wanted_delays_s(link)[1] > 3e-6
    back = load_channel(tmp_path / "link.yaml", "back")
    assert (back.legs_m, back.reflector.gains, back.polarisation) == (
        (24000, 60, 6000),
        (39, 41),
        "horizontal",
    )


def test_the_job_sheets_own_words(load):
    link = load(
        "polarization: V\nreflector: {a: 2 km, b: 9 km, included_angle: 68.4°, width: 20', height: 16'}\n"
        "modulation: {qam: 1024QAM, symbol_rate: 25 MBd, equalizer: {before: 6, after: 6}, others: [QPSK]}\n"
        "path: {transmit_dish: 8 ft, receive_gain: 41.4 dB}\n",
        "name: Hop\ncarrier: 6.175 GHz\n",
    )
    assert (link.polarisation, link.reflector.alpha, [*link.radio.snr_db_by_qam]) == (
        "vertical",
        34.2,
        [4, 1024],
    )
    assert (link.length_units.distance, link.length_units.size) == (LENGTH, FEET_AND_MILES)
    # The trade's rule for 55 %: 7.5 dB + 20·log(feet) + 20·log(GHz).
    transmit, receive = link.path.dishes(link.carrier)
    assert (transmit.gain_db, receive.diameter_m) == pytest.approx((41.37, 2.44), abs=0.02)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            SITES + "reflector: {a: 12 km}",
            ":8: reflector.a: is 12 km, but the sites' positions give 11.13 km",
        ),
        (
            SITES + "reflector: {alpha: 90 deg}",
            "reflector.alpha: is 90 deg, but the sites' positions give 45.0",
        ),
        (SITES.replace("0.1 W", "100 W"), "the sites' positions make this leg"),
        (SITES.replace(", longitude: 0.1 W", ""), ":5: sites.transmitter.latitude: needs longitude"),
        (SITES + PAIR, "has 2, but sites.reflector has 1"),
        (
            SITES.replace(", latitude: 0, longitude: 0}", "}")
            + "reflector: {a: 11 km, b: 5.5 km, alpha: 22 deg}",
            "but their positions 12.43 km",
        ),
        ("reflector: {a: 1 km, b: 2 km, alpha: 30 deg, included_angle: 30 deg}", "twice alpha is 60 deg"),
        ("reflector: {a: 1 km, alpha: 30 deg}", "reflector.b: is missing"),
        (PAIR.replace("{b:", "{a: 90 m, b:"), ":6: reflector.a: is 90 m, but the b of the passive before"),
        (PAIR.replace("c: 600 m", "max_turn: 5 deg"), ":5: reflector.max_turn: must be 0 deg"),
        (
            PAIR.replace("{b:", "{widht: 1 m, b:"),
            ':6: reflector.widht: is not a known key; did you mean "width"',
        ),
        (
            "path: {transmit_gain: 43 dB, transmit_dish: 4 ft, receive_dish: 3 m}",
            "has about 35.4 dB at 6.2 GHz",
        ),
        ("path: {transmit_gain: 43 dB}", "receive_gain: is missing"),
        ("polarization: diagonal", ":4: polarisation"),
        ("polarization: V\npolarisation: H", "given twice"),
    ],
)
def test_what_disagrees_is_named(load, text, message):
    with pytest.raises(InputError) as refused:
        load(text)
    assert [message in problem for problem in refused.value.problems] == [True]


@pytest.mark.skipif(not REAL_LINKS.exists(), reason="the licence data is not ours to distribute")
def test_licensed_links_load_and_predict(load):
    rows = list(csv.DictReader(REAL_LINKS.read_text(encoding="utf-8").splitlines()))
    for row in rows:
        sheet = """sites:
  transmitter: {{latitude: {a_lat}, longitude: {a_lon}, ground: {a_ground_m} m, height: {a_agl_m} m}}
  reflector: {{latitude: {p_lat}, longitude: {p_lon}, ground: {p_amsl_m} m}}
  receiver: {{latitude: {b_lat}, longitude: {b_lon}, ground: {b_ground_m} m, height: {b_agl_m} m}}
carrier: {freq_mhz} MHz
modulation: {{qam: {modulation}, symbol_rate: 17 MBd, equaliser: {{before: 6, after: 6}}}}
path: {{transmit_gain: {a_gain_dbi} dBi, receive_gain: {b_gain_dbi} dBi}}
""".format(**row)
        link = load(sheet, "name: Hop\n")
        assert api.predict(link).figures["route"]["legs_m"] == link.legs_m
        filed = "reflector: {{a: {leg_a_m} m, b: {leg_b_m} m, included_angle: {included_deg} deg}}".format(
            **row
        )
        assert load(sheet + filed, "name: Hop\n").reflector.a == float(row["leg_a_m"])
        if row["licence"] == "KIR77":
            rises = [
                float(row["p_amsl_m"]) - float(row[f"{e}_ground_m"]) - float(row[f"{e}_agl_m"]) for e in "ab"
            ]
            slants = [math.hypot(float(row[f"leg_{e}_m"]), rise) for e, rise in zip("ab", rises, strict=True)]
            assert link.legs_m == pytest.approx(slants, abs=1)
            assert 2 * link.reflector.alpha == pytest.approx(float(row["included_deg"]), abs=0.15)
    assert len(rows) == 11
