"""Which part of the terrain the advice blames, where it puts it, and whether its forecasts come true."""

import math
import re
from xml.etree import ElementTree

import pytest
from runs import LINK, SCAN, SWEEP, echo, limit, mirrorhop, procedure, run, write

from mirrorhop import api
from mirrorhop.analysis.path.ground import places_of
from mirrorhop.analysis.theory import Echo
from mirrorhop.configs.link import load_link

BILLBOARD = """
name: Peak to Dam
carrier: 11245 MHz
channel_width: 40 MHz
transmit_level: 15 dBm
modulation: {qam: 1024, symbol_rate: 34.5 MBd, equaliser: {before: 12, after: 12}}
reflector: {a: 14.2 mi, b: 0.6 mi, c: 300 ft, alpha: 48 deg, width: 24 ft, height: 20 ft, max_turn: 0 deg}
path: {transmit_gain: 46.4 dBi, receive_gain: 46.4 dBi, losses: 5.2 dB}
limits: {threshold_loss_max: 2 dB}
"""
PARTS = {
    910: ("echoes", echo(-34, 910, 30)),
    220: ("echoes", echo(-38, 220, 0)),
    480: ("patches", {"level": "-44 dB", "from": "400 ns", "to": "560 ns"}),
}
HOSTILE = "<b>Ridge</b> & ]]> $[name]"
# On the equator, with the transmitter 1113 m west of the mirror and the receiver 11 km north of it.
SITES = {
    "transmitter": {"name": "West", "latitude": 0, "longitude": 9.99},
    "reflector": {"name": HOSTILE, "latitude": 0, "longitude": 10},
    "receiver": {"name": "North", "latitude": 0.1, "longitude": 10},
}
METRES_PER_DEGREE = 2 * math.pi * 6_378_137 / 360
KML = {"": "http://www.opengis.net/kml/2.2"}


def three_parts(folder, without=None):
    scene = {"seed": 7, "realism": "field", "positioner": False, "echoes": [], "patches": []}
    scene["connections"] = {"receive": {"amplifier": "20 dB", "noise_figure": "3 dB"}}
    for key, part in (PARTS[delay] for delay in PARTS if delay != without):
        scene[key].append(part)
    files = {"link": write(folder / "link.yaml", BILLBOARD), "simulate": write(folder / "scene.yaml", scene)}
    steps = procedure(folder, [{"threshold_loss": {}}, {"group_delay": {"points": 401}}])
    return api.run(steps, **files, out=folder / "out", reports=False)


@pytest.fixture(scope="module")
def billboard(tmp_path_factory):
    return limit(three_parts(tmp_path_factory.mktemp("billboard")), "threshold_loss_max")


def test_the_echo_beyond_the_equaliser_is_named_first_and_the_one_within_it_last(billboard):
    assert billboard.outcome == "fail"
    assert [sum(part.delay_s) / 2e-9 for part in billboard.terrain_parts] == pytest.approx(
        [910, 480, 220], abs=20
    )
    advice = " ".join(billboard.advice)
    assert re.search(r"(\d+) ns", advice)[1] == "910"
    # 910 ns is 272.8 m, and the link file is in feet and miles.
    assert "a detour of 895 ft" in advice
    assert re.search(
        r"up to 256-QAM, if the radio has it, with a threshold loss of [01]\.\d.* 80 % of the traffic", advice
    )


@pytest.mark.parametrize("rank", range(3))
def test_removing_a_part_from_the_scene_gives_what_was_forecast(billboard, tmp_path, rank):
    forecast = billboard.terrain_parts[rank].if_gone
    record = three_parts(tmp_path, without=[910, 480, 220][rank])
    found = next(step.results for step in record.steps if step.kind == "threshold_loss")
    own = next(one for one in found["modulations"] if one["qam"] == 1024)
    # The loss runs away as the echoes' share of the bearable noise nears 1, so the shares are compared.
    shares = [1 - 10 ** (-loss_db / 10) for loss_db in (forecast.value, own["likeliest_db"])]
    assert shares[0] == pytest.approx(shares[1], abs=0.05)
    assert forecast.meets_limit == (rank == 0) == (limit(record, "threshold_loss_max").outcome != "fail")


TWO_ECHOES = {"echoes": [echo(-30, 100), echo(-34, 600)], "thermal_npr": "55 dB"}
FM_LINK = {"sites": SITES, "limits": {"npr_min": "38 dB"}}


@pytest.fixture(scope="module")
def fm(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fm")
    record = run(folder, [SWEEP, SCAN], FM_LINK, TWO_ECHOES)
    return limit(record, "npr_min"), next(folder.rglob("record.json")).parent


def test_on_an_fm_link_the_weaker_but_later_echo_costs_more(fm, tmp_path):
    first, second = fm[0].terrain_parts
    assert (first.delay_s[0], second.delay_s[0]) == pytest.approx((600e-9, 100e-9), abs=2e-9)
    cleared = run(tmp_path, [SWEEP, SCAN], FM_LINK, TWO_ECHOES | {"echoes": [echo(-30, 100)]})
    assert limit(cleared, "npr_min").value.value == pytest.approx(first.if_gone.value, abs=0.3)
    assert second.in_turn.value == pytest.approx(55, abs=0.5)


def test_less_deviation_gives_what_was_forecast(fm, tmp_path):
    tone, npr = re.search(
        r"less deviation, (\d+ kHz) rms .*? about ([\d.]+) dB", " ".join(fm[0].advice)
    ).groups()
    scene = TWO_ECHOES | {"thermal_npr": f"{55 + 20 * math.log10(float(tone[:-4]) / 200):.2f} dB"}
    quieter = run(tmp_path, [SWEEP, SCAN], FM_LINK | {"test_tone_deviation": tone}, scene)
    assert limit(quieter, "npr_min").value.value == pytest.approx(float(npr), abs=0.3)


def test_the_ground_lies_on_the_nearer_antennas_beam_where_the_detour_is_the_echos(fm):
    (place,) = fm[0].terrain_parts[0].places
    east_m, far_m = (place.position.longitude_deg - 10) * METRES_PER_DEGREE, 11_057.4
    assert (place.bearing_deg, place.position.latitude_deg) == pytest.approx((90, 0), abs=1e-6)
    assert east_m + math.hypot(east_m, far_m) - far_m == pytest.approx(600e-9 * 299_792_458, abs=0.5)
    assert "bearing 090° true, at 0.00000° N, 10.0016" in " ".join(fm[0].advice)


def test_the_beam_is_followed_across_the_date_line_and_from_the_receiver(tmp_path):
    sites = {
        "transmitter": {"latitude": -60.1, "longitude": 179.9999},
        "reflector": {"latitude": -60, "longitude": 179.9999},
        "receiver": {"latitude": -60, "longitude": 179.99},
    }
    (place,) = places_of(load_link(write(tmp_path / "link.yaml", LINK | {"sites": sites})), 1e-6, 1e-6)
    # A degree of longitude at 60° is 55 800 m on WGS 84.
    assert (place.position.longitude_deg + 360 - 179.9999) * 55_800 == pytest.approx(
        place.beyond_m[0], abs=0.1
    )
    assert (place.lit_from, place.bearing_deg) == (2, pytest.approx(90, abs=0.01))


def test_each_of_several_mirrors_is_a_candidate_and_dishes_are_none(tmp_path):
    chain = [
        {"a": "6 km", "b": "2 km", "alpha": "25 deg"},
        {"b": "3 km", "gains": ["41 dB", "41 dB"]},
        {"b": "1 km", "alpha": "20 deg"},
    ]
    link = write(tmp_path / "link.yaml", LINK | {"reflector": chain})
    (judged, _) = api.predict(link, echoes=[Echo(0.05, 400e-9)]).figures["limits"]
    places = judged["terrain_parts"][0]["places"]
    assert [(place["passive"], place["lit_from"]) for place in places] == [(1, 2), (3, 4)]


def placemarks(path):
    return {
        mark.findtext("name", namespaces=KML): mark.findtext(".//coordinates", namespaces=KML)
        for mark in ElementTree.parse(path).iterfind(".//Placemark", KML)
    }


def test_the_record_holds_a_map_on_which_names_stay_text(fm):
    marks = placemarks(fm[1] / "hop.kml")
    assert marks["Radio path"] == "9.9900000,0.0000000 10.0000000,0.0000000 10.0000000,0.1000000"
    assert marks["1. Echo at 600 ns"].startswith("10.0016")
    assert "Reflector: \u2039b\u203aRidge\u2039/b\u203a & ]]\u203a $[name]" in marks
    assert b"[SIMULATED] Test hop" in (fm[1] / "hop.kml").read_bytes()
    assert "hop.kml" in (fm[1] / "data.sha256").read_text(encoding="utf-8")


def test_assess_ranks_and_maps_alike(fm, tmp_path):
    link = write(tmp_path / "link.yaml", LINK | FM_LINK)
    found = mirrorhop("assess", fm[1], "--link", link, "--kml", tmp_path / "map.kml")
    assert "the echo at 600 ns matters most" in found.out
    assert placemarks(tmp_path / "map.kml") == placemarks(fm[1] / "hop.kml")
    refused = mirrorhop("assess", fm[1], "--link", write(link, LINK), "--kml", tmp_path / "map.kml")
    assert (refused.code, "needs the latitude and longitude" in refused.err) == (2, True)
