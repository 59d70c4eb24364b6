"""The pages as a real browser shows and prints them."""

import io
import shutil

import pytest
import sample_records as samples
from pypdf import PdfReader

from mirrorhop.records.progress import Chart, Progress
from mirrorhop.records.reports import write_reports
from mirrorhop.records.reports.comparison import comparison_view
from mirrorhop.records.reports.formats.html import html_page
from mirrorhop.records.reports.formats.live import live_page

sync_api = pytest.importorskip("playwright.sync_api", reason="needs playwright")

HOSTILE = " ".join(samples.HOSTILE_NAMES)
LONG = "W" * 150 + " and so on" * 100
RECORDS = {
    "pass": (samples.passed(simulated=True), 3),
    "fail": (samples.named(HOSTILE), 3),
    "aborted": (samples.aborted(), 0),
    "crowded": (samples.named(LONG, samples.aborted(still_to_do=(LONG,) * 30, summary=LONG)), 0),
}
OVERFLOWING = """() => [document.documentElement, ...document.querySelectorAll('main, td, th, dd, h1, p, li')]
    .filter(element => element.scrollWidth > element.clientWidth + 1).map(element => element.tagName)"""


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium on PATH")
    with sync_api.sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    """A page that must ask for nothing but its own file, and that must hold no script."""
    context = browser.new_context(offline=True, bypass_csp=True)
    opened, requests, complaints = context.new_page(), set(), []
    opened.on("request", lambda request: requests.add(request.url))
    opened.on("console", lambda message: complaints.append(message.text))
    yield opened
    assert {url for url in requests if not url.startswith("data:")} == {opened.url}
    assert (opened.locator("script").count(), complaints) == (0, [])
    assert opened.title() != "ran"
    context.close()


def check_layout(page, plots):
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * plots
    for width in (1280, 720, 380):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate(OVERFLOWING) == []
    # On a phone, no plot is shown smaller than it was drawn, so that its type stays legible.
    assert page.evaluate("[...document.images].every(image => image.width >= image.naturalWidth)")


@pytest.mark.parametrize("name", RECORDS)
def test_a_report_shows_and_prints(page, tmp_path, name):
    record, plots = RECORDS[name]
    write_reports(record, samples.DIGEST, tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.inner_text(".verdict").startswith(record.verdict.upper())
    assert page.inner_text("h1").startswith(record.link.name[:170])
    check_layout(page, plots)
    assert page.evaluate("document.querySelector('.limit td:last-child').getBoundingClientRect().right") < 380
    for cell in page.locator("td[data-title='Calibration due']").all():
        assert cell.evaluate("cell => cell.getBoundingClientRect().right") < 380

    printed = [
        sheet.extract_text() for sheet in PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    ]
    assert samples.DIGEST in printed[0]
    assert printed[0].count("Signature and date") == 3
    for number, sheet in enumerate(printed, 1):
        assert record.id in sheet
        assert f"Page {number} of {len(printed)}" in sheet
        assert ("SIMULATED" in sheet) == record.simulated


def test_a_comparison_shows(page, tmp_path):
    html = html_page(comparison_view((samples.named(HOSTILE), "1" * 64), (samples.no_echo(), "2" * 64)))
    (tmp_path / "compared.html").write_text(html, encoding="utf-8")
    page.goto((tmp_path / "compared.html").as_uri())
    assert HOSTILE in page.inner_text("main")
    check_layout(page, 3)


def test_the_live_page_turns_into_the_report(page, tmp_path):
    chart = Chart(HOSTILE, HOSTILE, HOSTILE, {HOSTILE: [(0, 1), (1, 2)]})
    progress = Progress(HOSTILE, 2, False, 1, HOSTILE, HOSTILE, 60, {1: chart})
    (tmp_path / "report.html").write_text(live_page(progress), encoding="utf-8")
    page.goto((tmp_path / "report.html").as_uri())
    shown = page.evaluate("[document.querySelector('h1').innerText, document.scripts.length]")
    assert shown == [HOSTILE, 0]
    write_reports(samples.aborted(), samples.DIGEST, tmp_path)
    page.wait_for_selector(".verdict")
    assert page.locator("meta[http-equiv=refresh]").count() == 0
