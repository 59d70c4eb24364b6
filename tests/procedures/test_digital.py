"""Accepting a digital link. Beyond the equaliser, at whole symbols, the loss has a closed form."""

import json
import math

import numpy as np
import pytest
from made_up_terrain import Hillside, sweep_of
from modem import Modem
from runs import (
    LINK,
    ROTATION,
    SCAN,
    SWEEP,
    bench_in,
    cross_check,
    echo,
    limit,
    mirrorhop,
    procedure,
    run,
    write,
)

from mirrorhop import api
from mirrorhop.analysis.causes import Cause
from mirrorhop.analysis.estimate import EchoEstimate, Estimate
from mirrorhop.analysis.judging.judge import judge
from mirrorhop.analysis.links.qam.kind import QamLink
from mirrorhop.analysis.links.qam.margin import check_mer
from mirrorhop.analysis.links.qam.results import ThresholdLossResults
from mirrorhop.analysis.terrain.evidence import Doubt, Evidence, PossibleEcho
from mirrorhop.analysis.terrain.profile import Scatterers
from mirrorhop.analysis.watching import WatchResults
from mirrorhop.configs.link import Link
from mirrorhop.records.content import Plot

RADIO = {"qam": 1024, "symbol_rate": "25 MBd", "equaliser": {"before": 6, "after": 6}}
DIGITAL = {"channels": None, "modulation": RADIO, "limits": {"threshold_loss_max": "2 dB"}}
STEPS = ["threshold_loss", SWEEP]


def closed_form_db(r):
    return -10 * math.log10(1 - r**2 * 10**3.3)


def one_echo(r, u, delay_s=400e-9):
    return Scatterers(echoes=(EchoEstimate(r=Estimate(value=r, u=u), delay_s=Estimate(value=delay_s, u=0)),))


def link(**keys):
    return Link.model_validate({"name": "Hop", "carrier": "6.2 GHz"} | DIGITAL | keys)


def test_the_starter_files_pass_with_a_plot_and_a_fade_margin(tmp_path):
    assert mirrorhop("init", "--digital", tmp_path).code == 0
    files = {"link": tmp_path / "link.yaml", "simulate": tmp_path / "scene.yaml"}
    assert (
        api.dry_run(tmp_path / "procedure.yaml", link=files["link"], bench=tmp_path / "bench.yaml").warnings
        == []
    )
    write(
        files["simulate"], files["simulate"].read_text(encoding="utf-8").replace("delay: 350", "delay: 400")
    )
    record = api.run("acceptance-digital", **files, out=tmp_path / "out", reports=False)
    (found,) = record.results(ThresholdLossResults)
    assert [one.outcome for one in record.limits] == ["pass"] * 3
    assert record.notes == ()
    assert abs(found.threshold_loss_db.value - closed_form_db(0.01)) < found.threshold_loss_db.expanded < 0.1
    assert found.highest_qam == 1024
    # 30 dBm over a path that loses 58.1 dB, against a threshold of -61 dBm.
    assert found.fade_margin_db == pytest.approx(30 - 58.1 + 61.0 - 0.97, abs=0.5)
    reach, curve, marks, _ = record.steps[0].shown(Plot)[0].panels[0].layers
    assert (reach.start, reach.end, *marks.x) == pytest.approx((-240, 240, 400), abs=1)
    assert np.interp([120, 400], curve.x, curve.y) == pytest.approx([0, 0.97], abs=0.05)


def test_a_link_that_no_power_can_save_fails_in_finite_json(tmp_path):
    with bench_in(tmp_path, DIGITAL, {"echoes": [echo(-30, 400)]}) as bench:
        files = ["--link", bench.link_file, "--bench", bench.bench_file, "--out", tmp_path / "out"]
        done = mirrorhop("run", procedure(tmp_path, STEPS), *files, "--yes", "--json")
    record = json.loads(done.out, parse_constant=pytest.fail)
    found = record["steps"][0]["results"]
    assert done.code == 1
    assert (found["threshold_loss_db"], found["reachable"], found["highest_qam"]) == (None, False, 128)
    assert "cannot reach 1024-QAM at any power" in record["summary"]
    # r²ρ must fall from 3 dB to 10·log(1 − 10^−0.2).
    assert "must fall by 7.4 dB" in " ".join(record["next_steps"])


@pytest.mark.parametrize(
    ("steps", "level_db", "verdict"),
    [
        ([ROTATION], -40, "pass"),
        ([ROTATION], -30, "inconclusive"),
        ([], -40, "inconclusive"),
        ([SWEEP], -120, "pass"),
    ],
    ids=["weak at any delay", "strong, and not placed", "not measured", "no echo"],
)
def test_an_echo_that_no_sweep_saw_is_only_a_bound(tmp_path, steps, level_db, verdict):
    record = run(tmp_path, [*steps, "threshold_loss"], DIGITAL, {"echoes": [echo(level_db, 120)]})
    assert record.verdict == verdict
    assert limit(record, "threshold_loss_max").bound
    assert record.results(ThresholdLossResults)[0].reachable


@pytest.mark.parametrize(
    ("r", "u", "outcomes"),
    [
        (0.0100, 0.0010, ("pass", "pass", "pass")),
        (0.0125, 0.0010, ("inconclusive", "fail", "pass")),
        (0.0200, 0.0010, ("fail", "fail", "fail")),  # 7 ± 8 dB, and yet never below 4 dB.
        (0.0220, 0.0020, ("fail", "fail", "fail")),
        (0.0230, 0.0060, ("inconclusive", "fail", "fail")),
    ],
)
def test_the_verdict_follows_the_lopsided_range(r, u, outcomes):
    for rule, outcome in zip(("guarded", "guard_band", "simple"), outcomes, strict=True):
        hop = link(decision_rule=rule, modulation=RADIO | {"others": [{"qam": 256}]})
        evidence = Evidence(one_echo(r, u))
        cost = QamLink(hop).cost(evidence)
        assert judge(hop, evidence, [cost]).limits[0].outcome == cost.results.own.outcome == outcome
        low_db, high_db = cost.results.own.range_db
        assert low_db <= closed_form_db(r - 2 * u) + 0.01
        assert high_db is None or high_db >= closed_form_db(r + 2 * u) - 0.01


def test_an_echo_that_is_not_ruled_out_adds_in_power():
    unseen = Doubt(Cause.FAINT_ECHO, (PossibleEcho(0.01),))
    found = QamLink(link()).cost(Evidence(one_echo(0.01, 0), (unseen,))).results
    assert found.own.range_db == pytest.approx([closed_form_db(0.01), closed_form_db(0.01 * 2**0.5)])
    assert found.own.outcome == "inconclusive"


@pytest.mark.parametrize(
    ("after", "agrees", "unsafe"), [(6, True, False), (2, False, True), (12, False, False)]
)
def test_the_mer_of_a_modem_shows_whether_its_equaliser_is_as_stated(after, agrees, unsafe):
    sizes, delays_s = [0.015, 0.03], [350e-9, 160e-9]
    modem = Modem(25e6, 0.12, 6, after)
    (mer_db,) = modem.slicer_snr_db(modem.receive(np.multiply(sizes, [1j, 1]), delays_s), 42)
    seen = Scatterers(echoes=tuple(one_echo(r, 0, t).echoes[0] for r, t in zip(sizes, delays_s, strict=True)))
    check = check_mer(link(modulation=RADIO | {"equipment_mer": "42 dB"}), Evidence(seen), mer_db)
    assert (check.agrees, bool(check.undermines)) == (agrees, unsafe)


def test_a_typed_mer_that_is_too_low_undoes_a_pass_and_replays(tmp_path):
    class Typist(api.Operator):
        answers = iter(["good", "-28", "28"])

        def ask(self, question):
            return next(self.answers)

    with bench_in(tmp_path, DIGITAL) as bench:
        files = {"link": bench.link_file, "bench": bench.bench_file, "reports": False}
        record = api.run(procedure(tmp_path, STEPS), **files, out=tmp_path / "a", operator=Typist())
        unattended = api.run(procedure(tmp_path, STEPS), **files, out=tmp_path / "b")
    assert (record.verdict, unattended.verdict) == ("inconclusive", "pass")
    assert "shows 28.0 dB" in cross_check(record, "The radio's MER").finding
    assert api.replay(tmp_path / "a", out=tmp_path / "c", reports=False).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("steps", "keys", "words"),
    [
        ([ROTATION, SCAN], DIGITAL, "is a digital link; run acceptance-digital"),
        ([ROTATION, "deviation_check"], DIGITAL, "is a digital link"),
        ([ROTATION, "threshold_loss"], {}, "is an FM link; run acceptance"),
    ],
)
def test_a_step_for_the_other_kind_of_link_is_refused_before_any_command(tmp_path, steps, keys, words):
    sent = []
    with bench_in(tmp_path, keys) as bench:
        bench.simulation.on_message = lambda role, message: sent.append(message)
        with pytest.raises(api.InputError, match=words):
            bench.run(procedure(tmp_path, steps))
    assert sent == []


@pytest.mark.parametrize(("level_db", "verdict"), [(-40, "pass"), (-30, "fail")])
def test_a_watch_is_settled_by_the_threshold_loss(tmp_path, level_db, verdict):
    steps = [{"watch": {"time": "4 min", "at_least": 2, "points": 201}}]
    record = run(tmp_path, steps, DIGITAL, {"echoes": [echo(level_db, 400)]})
    assert limit(record, "threshold_loss_max").outcome == verdict
    assert record.results(WatchResults)[0].looks_taken == 2


def test_a_link_below_its_threshold_on_any_terrain_is_warned_of_before_the_outage(tmp_path):
    api.init(tmp_path, digital=True)
    file = tmp_path / "link.yaml"
    write(file, file.read_text(encoding="utf-8").replace("transmit_power: 30", "transmit_power: -5"))
    (warning,) = api.dry_run("acceptance-digital", link=file, bench=tmp_path / "bench.yaml").warnings
    assert "2.1 dB below the threshold" in warning  # -5 dBm less 58.1 dB, against -61.0 dBm.


def sweeps_of(hillside, count=1, **keys):
    random = np.random.default_rng(1)
    return [sweep_of(hillside.day(random), random, **keys) for _ in range(count)]


def test_assess_gives_the_closed_form_and_the_largest_echo(tmp_path):
    with bench_in(tmp_path, DIGITAL, {"echoes": [echo(-40, 400)]}) as bench:
        api.run(
            procedure(tmp_path, [SWEEP]),
            link=bench.link_file,
            bench=bench.bench_file,
            out=tmp_path / "a",
            reports=False,
        )
    arguments = ["assess", tmp_path / "a", "--link", bench.link_file]
    found = json.loads(mirrorhop(*arguments, "--json").out, parse_constant=pytest.fail)
    assert found["threshold_loss_db"]["value"] == pytest.approx(closed_form_db(0.01), abs=0.05)
    assert (found["highest_qam"], found["limits"][0]["outcome"]) == (1024, "pass")
    (own,) = (one for one in found["modulations"] if one["qam"] == 1024)
    assert closed_form_db(own["largest_r"]) == pytest.approx(2, abs=0.01)
    assert "Highest modulation: 1024-QAM" in mirrorhop(*arguments, "--plot", tmp_path / "a.svg").out
    assert "Threshold loss" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_assess_passes_nothing_on_a_sweep_too_narrow_to_see_the_echo(tmp_path):
    sweeps = sweeps_of(Hillside.of(echoes=[(0.03, 300e-9)]), span_hz=1e6)
    found = api.assess(*sweeps, link=write(tmp_path / "link.yaml", LINK | DIGITAL))
    assert (found.limits[0].outcome, found.digital.highest_qam) == ("inconclusive", None)


def test_the_range_holds_a_modems_loss_on_diffuse_terrain(tmp_path):
    hillside, random = Hillside.of((-42, 200e-9, 500e-9, "decaying")), np.random.default_rng(2)
    keys = {"modulation": RADIO | {"others": [{"qam": 4}]}, "limits": {"time_share": "50 %"}}
    found = api.assess(*sweeps_of(hillside, 4), link=write(tmp_path / "link.yaml", LINK | DIGITAL | keys))
    days = [[r * np.exp(1j * phase) for r, _, phase in hillside.day(random)] for _ in range(60)]
    modem = Modem(25e6, 0.12, 6, 6)
    median_db = np.median(modem.threshold_loss_db(modem.receive(days, hillside.delays_s), 33))
    low_db, high_db = found.digital.own.range_db
    assert median_db / 3 < low_db < median_db < high_db < 3 * median_db


def test_one_day_does_not_take_a_bright_spot_of_a_patch_for_a_steady_echo(tmp_path):
    hillside = Hillside.of((-48, 400e-9, 1400e-9, "flat"), echoes=[(0.008, 800e-9)])
    hop = write(tmp_path / "link.yaml", LINK | DIGITAL | {"modulation": RADIO | {"others": [{"qam": 4}]}})
    one_day, three_days = (api.assess(*sweeps_of(hillside, days), link=hop).digital for days in (1, 3))
    # If it fades by Rayleigh's law, its power is ln(100) times the mean for 1 % of the time.
    assert one_day.range_db[1] > closed_form_db(0.008 * math.log(100) ** 0.5) > 2 > three_days.range_db[1]
