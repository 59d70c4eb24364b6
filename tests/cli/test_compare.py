import json
import math
from datetime import timedelta

import pytest
import sample_records as samples
import typer
from sample_records import changed
from typer.testing import CliRunner

from mirrorhop.cli.commands.records import compare
from mirrorhop.configs.errors import InputError

app = typer.Typer()
app.command()(compare)


@pytest.fixture
def run(tmp_path):
    def run(before, after, *options):
        folders = samples.save(before, tmp_path / "a"), samples.save(changed(after, id="b"), tmp_path / "b")
        return CliRunner().invoke(app, list(map(str, (*folders, *options))), catch_exceptions=False)

    return run


def rows(result):
    found = json.loads(result.stdout)["differences"]
    return {row["quantity"]: row for row in found if not row["slot_hz"]}


def with_echo(echo_db, upper_bound=False):
    step = samples.passed().steps[0]
    return samples.passed(steps=(changed(step, results=samples.rotation(echo_db, upper_bound)),))


def test_side_by_side_in_the_terminal(run):
    result = run(samples.failed(), samples.passed())
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert (result.exit_code, result.stderr) == (0, "")
    assert "Verdict FAIL PASS" in lines
    assert "Worst-case NPR 35.6 ± 0.4 dB 41.6 ± 0.4 dB +6.0 ± 0.6 dB yes" in lines
    assert "Δt of the strongest echo 350.12 ± 0.22 ns 350.12 ± 0.22 ns 0.00 ± 0.32 ns no" in lines


@pytest.mark.parametrize(("change_db", "significant"), [(-0.37, True), (-0.36, False), (0.37, True)])
def test_a_change_is_significant_beyond_its_expanded_uncertainty(run, change_db, significant):
    row = rows(run(with_echo(-40), with_echo(-40 + change_db), "--json"))["echo_db"]
    assert row["change"] == pytest.approx({"value": change_db, "u": 0.13 * math.sqrt(2), "bound": None})
    assert row["significant"] is significant


@pytest.mark.parametrize(
    ("before", "after", "bound", "significant"),
    [
        ((-40, False), (-58, True), "upper", True),
        ((-58, True), (-40, False), "lower", True),
        ((-58, False), (-40, True), "upper", None),
        ((-40, True), (-58, False), "lower", None),
    ],
)
def test_a_bound_shows_a_change_in_one_direction_only(run, before, after, bound, significant):
    row = rows(run(with_echo(*before), with_echo(*after), "--json"))["echo_db"]
    assert (row["change"]["bound"], row["significant"]) == (bound, significant)


def test_two_bounds_show_nothing(run):
    row = rows(run(with_echo(-40, True), with_echo(-58, True), "--json"))["echo_db"]
    assert (row["change"], row["significant"]) == (None, None)


def test_an_echo_that_is_gone(run):
    lines = [" ".join(line.split()) for line in run(samples.passed(), samples.no_echo()).stdout.splitlines()]
    assert "Echo level P2/P1 -40.02 ± 0.26 dB ≤ -58.2 dB ≤ -17.8 dB yes" in lines
    assert "Δt of the strongest echo 350.12 ± 0.22 ns – – –" in lines


def test_todays_npr_is_not_compared_with_a_worst_case(run):
    step = changed(samples.passed().steps[3], results=samples.npr_scan(echo_known=False))
    found = rows(run(samples.passed(), samples.passed(steps=(step,)), "--json"))
    assert found["worst_case_db"]["after"] is None
    assert found["lowest_npr_db"]["before"] is None


@pytest.mark.parametrize(
    ("after", "warning"),
    [
        (
            samples.passed(link=changed(samples.passed().link, carrier_hz=7e9)),
            "same link. They differ in: carrier.",
        ),
        (samples.passed(simulated=True), "“after” is SIMULATED"),
        (samples.aborted(), "“after” was aborted"),
        (samples.inconclusive(), "verdicts cannot be compared"),
        (
            samples.passed(sittings=(changed(samples.sitting(), started=samples.START - timedelta(1)),)),
            "later one",
        ),
    ],
)
def test_warnings(run, after, warning):
    result = run(samples.passed(), after, "--json")
    data = json.loads(result.stdout)
    assert [warning in text for text in data["warnings"]] == [True]
    assert warning in result.stderr
    assert data["same_link"] == ("same link" not in warning)


def test_a_name_is_not_read_as_terminal_markup(run):
    assert "[/bold] :smile: [U+001B]" in run(samples.named("[/bold] :smile: \x1b"), samples.passed()).stdout


def test_the_page(run, tmp_path):
    run(samples.failed(simulated=True), samples.passed(), "--out", tmp_path / "new" / "page.html")
    page = (tmp_path / "new" / "page.html").read_text(encoding="utf-8")
    assert page.count("<img") == 3
    assert "+6.0 ± 0.6 dB" in page
    assert '<div class="mark">SIMULATED' in page


@pytest.mark.parametrize("place", ["a/report.html", "b/new/page.html", "x/../b/page.html", "other/page.html"])
def test_it_never_writes_inside_a_record(run, tmp_path, place):
    samples.save(samples.aborted(), tmp_path / "other")
    with pytest.raises(InputError, match="would break its seal"):
        run(samples.aborted(), samples.aborted(), "--out", tmp_path / place)
    assert not list(tmp_path.rglob("*.html"))


@pytest.mark.parametrize(
    ("name", "cause"), [("link.yaml", "ends in .html"), ("taken.html", "cannot be written")]
)
def test_a_bad_place_for_the_page(run, tmp_path, name, cause):
    (tmp_path / "taken.html").mkdir()
    with pytest.raises(InputError, match=cause):
        run(samples.aborted(), samples.aborted(), "--out", tmp_path / name)


def test_altered_data_is_refused(tmp_path):
    folder = samples.save(samples.failed(), tmp_path / "a")
    (folder / "record.json").write_text(samples.passed().model_dump_json(), encoding="utf-8")
    with pytest.raises(InputError, match=r"changed: record\.json"):
        compare(folder, folder)
