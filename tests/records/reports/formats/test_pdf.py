import io
import re
from datetime import date
from pathlib import Path

import pytest
import sample_records as samples
from matplotlib import font_manager
from pypdf import PdfReader
from sample_records import changed

from mirrorhop.records.annex import Annex
from mirrorhop.records.model import Note
from mirrorhop.records.reports.formats.pdf import pdf_document
from mirrorhop.records.reports.plots import Plotter
from mirrorhop.records.reports.sections.report import report_view
from mirrorhop.records.reports.wording import mark_word


def pdf_pages(record):
    plotter = Plotter(mark_word(record))
    view = report_view(record, samples.DIGEST, date(2026, 5, 6), plotter, Annex(Path()))
    assert not plotter.failures
    return PdfReader(io.BytesIO(pdf_document(view))).pages


def texts(record):
    return [" ".join(page.extract_text().split()) for page in pdf_pages(record)]


def lacking(text, *phrases):
    return [phrase for phrase in phrases if phrase.replace(" ", "") not in text.replace(" ", "")]


def without_plots(record):
    return changed(record, steps=tuple(step for step in record.steps if step.number in (3, 5)))


@pytest.fixture(scope="module")
def passed():
    return texts(samples.passed())


def test_page_one_stands_alone(passed):
    assert not lacking(
        passed[0],
        *("Example hop", "Valley station", "Ridge", "Town exchange", "2026-05-04", "2026-05-06"),
        *("Duty engineer", "The test department", "The network's owner", "PASS", "Both limits are met."),
        "at least 38 dB 41.6 ± 0.4 dB +3.6 dB PASS",
        "at most -35 dB -40.02 ± 0.26 dB +5.02 dB PASS",
        *("0.01003 ± 0.00012", "350.12 ± 0.22 ns", "Contract 12, annex B", "non-binary with guard band"),
        *(samples.DIGEST, "apply only to the link named", "Head of testing"),
    )
    assert passed[0].count("Signature and date") == 3


def test_page_one_tells_what_was_measured_from_what_was_calculated(passed):
    measured, calculated = passed[0].partition("Measured")[2].split("Calculated from the measurements")
    assert not lacking(measured, "Receive level P1 -30.00", "Lowest NPR today 43.9")
    assert not lacking(calculated, "Worst-case NPR 41.6", "r is the voltage", "Δt is how much later")


def test_every_warning_is_spelt_out_on_page_one_or_in_the_first_appendix():
    notes = tuple(Note(kind="warning", step=1, text=f"Doubt {n}: {'long ' * 60}end {n}.") for n in range(14))
    first, _, appendix, *_ = texts(samples.passed(steps=(), notes=notes))
    assert not lacking(first, *(note.text for note in notes[:10]), "4 more: see the appendix", "Signature")
    assert not lacking(
        appendix.partition("A2 Decision rule and verdict Rule")[0], *(n.text for n in notes[10:])
    )


def test_every_page_is_identified_and_the_end_marked(passed):
    for number, page in enumerate(passed, 1):
        assert not lacking(page, "20260504-093000-7c1e", f"Page {number} of {len(passed)}")
    assert ["End of report" in page for page in passed] == [False] * (len(passed) - 1) + [True]


def test_the_later_pages_hold_the_evidence(passed):
    assert not lacking(
        " ".join(passed[1:]),
        *("Figure 3.", "Received power (dBm)", "Residual (ns)", "Slot 2438 kHz (worst)", "0.0100 in both."),
        *(
            "sensor linearity 0.120 85 %",
            "Expanded uncertainty U = 2u 0.260",
            "N5183B",
            "SN00001",
            "2031-06-30",
        ),
        *("4 m by 6 m plane mirror", "Newly built", "mirrorhop 0.1.0", "Safe: RF off", "is not a signature"),
        "Departures from the method None recorded.",
    )
    assert not re.search("simulated|replayed", " ".join(passed), re.IGNORECASE)


def test_a_failure_points_to_its_doubts():
    first, *rest = texts(without_plots(samples.failed()))
    assert not lacking(first, "35.6 ± 0.4 dB -2.4 dB FAIL", "disagrees: Δt and the survey", "Override: What")
    assert "Warning: What happened (warning)." in first
    assert "PASS" not in first
    notes = [note.text for note in samples.failed().notes]
    assert not lacking(" ".join(rest), *notes, "DISAGREE", "Override: What happened")


def test_an_aborted_run_says_what_is_left():
    first = texts(samples.aborted())[0]
    assert not lacking(
        first, "ABORTED", "NOT MADE SAFE", "RF may still be on", "Restore the traffic.", "NOT TESTED"
    )
    assert not lacking(first, "no statement of conformity", "The mirror is turned away.")


def test_a_pass_says_when_it_covers_only_some_limits():
    limits = (samples.aborted().limits[0], samples.passed().limits[1])
    assert "PASS (1 of 2 limits tested)" in texts(samples.passed(steps=(), limits=limits))[0]


def test_only_the_last_sitting_decides_what_is_unsafe():
    cut_off = samples.sitting(stop_reason="cut off", teardown=None)
    assert "may still be on" in texts(samples.aborted(sittings=(samples.sitting(), cut_off)))[0]
    assert "NOT MADE SAFE" not in texts(samples.aborted(sittings=(cut_off, samples.sitting())))[0]


@pytest.mark.parametrize("flag", ["simulated", "replayed"])
def test_every_page_and_every_plot_is_marked(flag):
    for page in texts(samples.passed(**{flag: True})):
        assert page.count(flag.upper()) >= 1 + len(re.findall(r"Figure \d", page))


def test_bounds_print_as_bounds():
    first, *rest = texts(samples.no_echo())
    assert not lacking(first, "≤ -58.2 dB", "≥ +23.2 dB", "≥ 53.6 dB")
    assert not lacking(" ".join(rest), "≤ -88.2 dBm", "no echo above r = 0.00042", "P2 lost in the floor")


def test_a_scan_alone_claims_no_worst_case():
    step = changed(samples.passed().steps[3], results=samples.npr_scan(echo_known=False))
    scan = texts(samples.passed(steps=(step,), limits=()))[3]
    scan = scan.rpartition("Uncertainty budgets")[0]
    assert not lacking(scan, "there is no band", "2438 kHz 43.9 ± 0.4 62.0 62.7 540")
    assert "Worst" not in scan


def test_reference_steps_and_unknown_kinds():
    assert not lacking(
        " ".join(texts(samples.back_to_back())),
        *("BASELINE", "≥ 70.0", "66.1 ± 0.6", "Measured back to back", "0.12 ± 0.12 dB"),
        *("return_loss_db 26.0 ± 0.6", "ports.1.name A", "dry true"),
    )


@pytest.mark.parametrize("name", [*samples.HOSTILE_NAMES, "Zürich Łódź Ελλάδα Москва"])
def test_a_name_stays_text(name):
    assert name in texts(samples.named(name, without_plots(samples.failed())))[0]


def test_letters_without_a_font_are_spelt_out(monkeypatch, caplog):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    first = texts(samples.named("東京 hop", samples.aborted()))[0]
    assert not lacking(first, "[U+6771][U+4EAC] hop", "given by its Unicode number")
    assert "No font on this computer has the letters 京 東" in caplog.text


def test_letters_are_taken_from_a_system_font_that_has_them(monkeypatch):
    # DejaVu Sans lacks this letter, and STIX has it.
    stix = font_manager.findfont("STIXGeneral", fallback_to_default=False)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(stix)])
    first = pdf_pages(samples.named("\U0001d49c hop", samples.aborted()))[0]
    assert not lacking(first.extract_text(), "\U0001d49c hop")
    fonts = " ".join(font.get_object()["/BaseFont"] for font in first["/Resources"]["/Font"].values())
    assert "LastResort" not in fonts
    assert "STIX" in fonts or "NewCM" in fonts


def test_the_longest_texts_leave_page_one_whole():
    text = "W" * 150 + " and so on" * 100 + " FINIS"
    record = samples.failed(still_to_do=(text,) * 30, sittings=samples.aborted().sittings, summary=text)
    pages = pdf_pages(samples.named(text, without_plots(record)))
    places = {}

    def note(words, matrix, text_matrix, *_):
        places.setdefault(words.strip()[:19], matrix[5] + text_matrix[5] * matrix[3])

    first = pages[0].extract_text(visitor_text=note)
    assert not lacking(first, "FAIL", "-2.4 dB", "23 more", samples.DIGEST)
    assert places["Read before signing"] > places["Tested by"] > places["Signature and date"] > 50
    assert "FINIS" in " ".join(page.extract_text() for page in pages[1:])
