import json
import math
from datetime import timedelta

import pytest
import sample_records as samples
import typer
from pypdf import PdfReader
from sample_records import changed, q
from typer.testing import CliRunner

from mirrorhop.analysis.estimate import EchoEstimate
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


def with_echoes(*echoes):
    found = [EchoEstimate(r=q(r, 0.0001), delay_s=q(ns * 1e-9, 0.2e-9)) for r, ns in echoes]
    step = samples.passed().steps[1]
    return samples.passed(steps=(changed(step, results=changed(samples.ripple(), echoes=tuple(found))),))


def test_each_echo_that_changed_is_listed(run, tmp_path):
    before = with_echoes((0.02, 910), (0.01, 220), (0.01, 400), (0.01, 600), (0.0005, 1500), (0.01, 7000))
    after = with_echoes((0.01, 220.1), (0.005, 400), (0.01, 610), (0.004, 1200))
    result = run(before, after, "--json", "--out", tmp_path / "compared.pdf", "--paper", "letter")
    assert [one["finding"] for one in json.loads(result.stdout)["echoes"]] == [
        *("unchanged", "weaker", "moved", "gone", "new"),
        # One is too faint for the later sweep to rule out, and one lies beyond its reach.
        *("cannot tell", "cannot tell"),
    ]
    pages = PdfReader(tmp_path / "compared.pdf").pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert "At 910.0 ± 0.4 ns -33.98 ± 0.09 dB ≤ -67.7 dB – gone" in text
    assert "-6.02 ± 0.39 dB weaker" in text
    assert (pages[0].mediabox.width, "Figure 1." in text) == (612, True)
