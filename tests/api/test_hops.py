"""One link file for both directions, and one sheet for their records."""

import json
import re
import shutil

import jsonschema
import pytest
from pypdf import PdfReader
from runs import ROTATION, SCENE, SWEEP, echo, mirrorhop, procedure, write

from mirrorhop import api
from mirrorhop.api.preparation import schemas
from mirrorhop.configs.link import load_link, on_channel

OUT = {"name": "1-out", "direction": "forward", "carrier": "6 GHz", "polarisation": "horizontal"}
BACK = {"name": "1-back", "direction": "reverse", "carrier": "6.25 GHz", "polarisation": "vertical"}
HOP = {
    "name": "Valley to Town",
    "channels": 960,
    "sites": {"transmitter": "Valley", "receiver": "Town"},
    "limits": {"echo_max": "-35 dB"},
    "rf_channels": [OUT, BACK],
}


def run(folder, rf_channel, out, level=-40, steps=(ROTATION,), hop=HOP, **options):
    scene = write(folder / "scene.yaml", SCENE | {"echoes": [echo(level, 350)]})
    files = {"link": write(folder / "hop.yaml", hop), "simulate": scene, "out": folder / "runs" / out}
    return api.run(procedure(folder, list(steps)), **files, rf_channel=rf_channel, reports=False, **options)


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hop")
    run(folder, "1-out", "out")
    run(folder, "1-BACK", "back")
    return folder


@pytest.fixture
def site(measured, tmp_path):
    return shutil.copytree(measured, tmp_path / "site")


def summary(site, *options):
    return mirrorhop("hop", site / "runs", "--link", site / "hop.yaml", *options)


def test_the_reverse_direction_has_its_ends_exchanged(tmp_path):
    survey = {
        "reflector": {"a": "20 km", "b": "5 km", "c": "60 m", "alpha": "30 deg"},
        "equipment_npr": "60 dB",
    }
    own = {
        "rf_channels": [OUT, BACK | {"equipment_npr": "55 dB", "transmit_level": "0 dBm"}],
        "transmit_level": "5 dBm",
    }
    hop = load_link(write(tmp_path / "hop.yaml", HOP | survey | own))
    found = [on_channel(hop, channel) for channel in hop.rf_channels]
    assert [
        (one.carrier, one.sites.transmitter, one.reflector.a, one.equipment_npr, one.transmit_level)
        for one in found
    ] == [
        (6e9, "Valley", 20e3, 60, 5),
        (6.25e9, "Town", 5e3, 55, 0),
    ]


def test_an_editors_schema_takes_a_hop_with_no_carrier_of_its_own():
    jsonschema.validate(HOP, json.loads(schemas()["link.schema.json"]))


@pytest.mark.parametrize(
    ("change", "name", "message"),
    [
        ({}, None, "pick one with --rf-channel: 1-out, 1-back"),
        ({}, "1-bak", 'did you mean "?1-back'),
        ({"carrier": "6 GHz"}, "1-out", "carrier: is given for each"),
        ({"rf_channels": [OUT, OUT]}, "1-out", "two are named 1-out"),
        ({"rf_channels": [OUT, OUT | {"name": "2"}]}, "2", "no crossed polarisations"),
        (
            {"rf_channels": [OUT | {"carrier": "6"}]},
            None,
            r"^[^\n]*rf_channels.carrier: .* has no unit[^\n]*$",
        ),
        ({"rf_channels": [], "carrier": "6 GHz"}, "1-out", "is missing"),
    ],
)
def test_a_wrong_hop_or_pick_is_refused(tmp_path, change, name, message):
    with pytest.raises(api.InputError, match=message):
        run(tmp_path, name, "a", hop=HOP | change)


def test_a_prediction_is_for_the_rf_channel_that_is_picked(tmp_path):
    mirror = {"a": "20 km", "b": "5 km", "c": "60 m", "alpha": "30 deg", "width": "6 m", "height": "4 m"}
    path = {"transmit_gain": "43 dB", "receive_gain": "43 dB", "losses": "4 dB"}
    link = write(tmp_path / "hop.yaml", HOP | {"reflector": mirror, "path": path})
    out, back = (
        mirrorhop("predict", "--link", link, "--rf-channel", name, "--json").json["budget"][
            "reflector_gain_db"
        ]
        for name in ("1-out", "1-back")
    )
    # A mirror's two-way gain goes with the fourth power of the frequency: 40 log(6.25 / 6).
    assert back - out == pytest.approx(0.709, abs=0.005)


def test_an_assessment_counts_the_radios_of_the_rf_channel_that_is_picked(tmp_path):
    hop = HOP | {"rf_channels": [OUT, BACK | {"equipment_npr": "25 dB"}]}
    run(tmp_path, "1-back", "a", steps=[SWEEP], hop=hop)
    with pytest.raises(api.InputError, match="pick one with --rf-channel"):
        api.assess(tmp_path / "runs/a", link=tmp_path / "hop.yaml")
    found = mirrorhop(
        "assess", tmp_path / "runs/a", "--link", tmp_path / "hop.yaml", "--rf-channel", "1-back", "--json"
    )
    # The echo alone would leave 41.6 dB.
    assert 23 < found.json["npr_db"]["value"] < 25


def test_a_record_is_of_its_own_rf_channel_and_replays(site):
    again = api.replay(site / "runs/back", out=site / "again", reports=False)
    assert (again.verdict, again.link.rf_channel, again.link.sites["transmitter"]) == (
        "pass",
        "1-back",
        "Town",
    )
    assert again.steps[0].results.points[1].frequency_hz == pytest.approx(6.25e9, abs=15e6)


def test_the_sheet_has_a_row_and_a_digest_for_each(site):
    api.annotate(site / "runs/out", remarks="Ice on the mirror.")
    assert summary(site, "--out", site / "hop.pdf").code == 0
    page = " ".join(PdfReader(site / "hop.pdf").pages[0].extract_text().split())
    for text in (
        "Valley to Town, 6 GHz, horizontal",
        "Town to Valley, 6.25 GHz, vertical",
        "Modulation: FM, 960 channels. Receive level P1: -",
        "limit at most -35 dB",
        "1-out, 1-back: The pass holds only if the terrain is as steady",
        "Remark: Ice on the mirror.",
        "SIMULATED",
        "Signature",
    ):
        assert text in page
    assert not re.findall(r"\w+_\w+|--\w+|…", page)
    for name in ("out", "back"):
        assert api.load_record(site / "runs" / name).id in page.replace(" ", "")
        assert mirrorhop("hop", site / "runs" / name, "--link", site / "hop.yaml", "--json").code == 4
    digests = [row["record"]["digest"] for row in summary(site, "--json").json["rf_channels"]]
    assert [digest in page.replace(" ", "") for digest in digests] == [True, True]


def test_the_latest_readings_count_and_the_earlier_try_is_shown(site):
    failed = run(site, "1-out", "a-later-one", level=-30)
    api.revise(site / "runs/out", out=site / "runs/z-judged-again", reports=False)
    finished = summary(site, "--json", "--out", site / "hop.html")
    assert "Failed: RF channel 1-out." in (site / "hop.html").read_text(encoding="utf-8")
    row = finished.json["rf_channels"][0]
    assert (finished.code, row["record"]["id"], len(row["earlier"])) == (1, failed.id, 2)


@pytest.mark.parametrize(
    "change",
    [
        {"limits": {"echo_max": "-37 dB"}},
        {"sites": {"transmitter": "Town", "receiver": "Valley"}},
        {"reflector": {"a": "20 km", "b": "5 km", "c": "60 m", "alpha": "30 deg"}},
    ],
)
def test_another_link_file_leaves_it_incomplete_until_it_is_judged_again(site, change):
    write(site / "hop.yaml", HOP | change)
    finished = summary(site)
    assert (finished.code, finished.out.count("Judge it again with: mirrorhop revise")) == (4, 2)
    for name in ("out", "back"):
        api.revise(site / "runs" / name, link=site / "hop.yaml", out=site / f"runs/{name}-2", reports=False)
    finished = summary(site)
    assert (finished.code, "1-out, 1-back: Its readings were judged again" in finished.out) == (0, True)


def test_a_broken_seal_keeps_the_hop_from_passing(site):
    write(shutil.copytree(site / "runs/out", site / "runs/altered") / "inputs/link.yaml", "name: Other")
    finished = summary(site)
    assert (finished.code, "changed: inputs/link.yaml" in finished.out) == (4, True)


def test_a_baseline_from_other_radios_is_noticed(tmp_path):
    def on(radios, name="Valley to Town"):
        return HOP | {"name": name, "rf_channels": [OUT | {"radios": radios}]}

    reference = [{"note": {"text": "Join.", "connect": "radios"}}, {"reference_sweep": {"points": 201}}]
    run(tmp_path, None, "named", steps=reference, hop=on("TX 1, RX 2"))
    run(tmp_path, None, "unnamed", steps=reference, hop=on("", "Another hop"))

    def doubted(out, radios, baseline):
        record = run(
            tmp_path, None, out, steps=[SWEEP], hop=on(radios), baseline=tmp_path / "runs" / baseline
        )
        return any("may be of other radios" in note.text for note in record.notes)

    assert (doubted("a", "tx 1,  rx 2", "named"), doubted("b", "", "unnamed")) == (False, True)
    with pytest.raises(api.InputError, match='other radios: "TX 1, RX 2", not "TX 3, RX 4"'):
        doubted("c", "TX 3, RX 4", "named")
