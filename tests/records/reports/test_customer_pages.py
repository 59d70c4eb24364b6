"""The pages that a customer reads: their length, their words, and their figures."""

import io
import re
from datetime import date
from pathlib import Path

import pytest
import sample_records as samples
from pypdf import PdfReader
from runs import mirrorhop
from sample_records import changed, limit, q

from mirrorhop.analysis.causes import Cause
from mirrorhop.analysis.judging.limits import LopsidedValue
from mirrorhop.configs.geodesy import Position
from mirrorhop.configs.link import Limits
from mirrorhop.procedures.judging import with_content
from mirrorhop.records.annex import Annex
from mirrorhop.records.content import Headline
from mirrorhop.records.model import LinkPremises, Note, OtherRecord, Passive, Route, load_record
from mirrorhop.records.reports.formats.pdf import pdf_document
from mirrorhop.records.reports.plain import PlainWords
from mirrorhop.records.reports.plots import Plotter
from mirrorhop.records.reports.sections.path import path_facts, sites_table
from mirrorhop.records.reports.sections.report import report_view
from mirrorhop.records.reports.wording import describe_limit, headline_results

STORED = Path(__file__).parents[2] / "stored"
FOR_THE_TESTER = re.compile(r"\w+_\w+|--\w+|…|mirrorhop \w+")


def pages(record):
    view = report_view(record, samples.DIGEST, date(2026, 5, 6), Plotter(""), Annex(Path()))
    return PdfReader(io.BytesIO(pdf_document(view))).pages


def text_of(page):
    return " ".join(page.extract_text().split())


def test_a_crowded_failure_takes_three_pages_of_letter_without_a_key_or_a_cut():
    slots = {70e3 + 400e3 * n: 50 - abs(n - 6) % 7 + 8 * (n != 5) for n in range(9)}
    steps = samples.steps(samples.rotation(-34), samples.ripple(0.02), samples.npr_scan(0, (-2, 0, 2), slots))
    assumed = changed(samples.failed().limits[0], holds_if=("The level stood still.",))
    record = samples.failed(
        link=changed(samples.failed().link, paper="Letter"),
        steps=steps,
        limits=(assumed, samples.failed().limits[1]),
        next_steps=(Cause.IN_STEP.remedy, "Mend it. “mirrorhop revise” repeats a step with --redo."),
        notes=(Note(kind="warning", step=1, text="The radios' equipment_npr does not clear npr_min."),),
    )
    sheets = pages(record)
    first, second, third, fourth = map(text_of, sheets[:4])
    assert [round(side) for side in sheets[0].mediabox[2:]] == [612, 792]
    assert not FOR_THE_TESTER.findall(first + second + third)
    assert "The failure holds only if the level stood still." in first
    assert re.search("What was tested.*What the result rests on.*Other ground is lit.*N5183B", second)
    assert "Slot 2070 kHz (worst)" in third
    assert "Figure 3." in third
    assert fourth.startswith("Appendices")
    assert "repeats a step with --redo" in text_of(sheets[-1])


@pytest.mark.parametrize("name", ["format-1/typed", "format-1-traffic-2/revised"])
def test_the_words_of_earlier_releases_are_made_plain_too(name):
    texts = list(map(text_of, pages(with_content(load_record(STORED / name)))))
    own = texts[: next(n for n, text in enumerate(texts) if "Appendices A1" in text)]
    assert 2 <= len(own) <= 3
    assert not FOR_THE_TESTER.findall(" ".join(own))


def test_every_remedy_and_every_limit_has_plain_words():
    plain = PlainWords()
    assert not FOR_THE_TESTER.findall(
        " ".join(map(plain, [*(one.remedy for one in Cause), *Limits.declared()]))
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("It must fall to meet npr_min.", "It must fall to meet the limit on NPR at the worst echo phase."),
        ("With 26 dBm sent (modulation.transmit_power), it", "With 26 dBm sent, it"),
        ("Give its record as --baseline.", "Give its record as the baseline."),
        (
            "The link's limits.echo_max was a_b, and is now 3 dB. "
            "The link's reflector.c was 1 m, and is now 2 m.",
            "The link's limit on echo level P2/P1 was a_b, and is now 3 dB. "
            "The link's reflector c was 1 m, and is now 2 m.",
        ),
        ("The link peak_dam--west is -3 dB down.", None),
        ('sweep_1.csv and runs/day_two hold "dam_side".', None),
    ],
)
def test_only_keys_are_reworded(text, expected):
    assert PlainWords(samples.named("peak_dam--west"))(text) == (expected or text)


@pytest.mark.parametrize(
    ("value", "lopsided", "expected"),
    [
        (q(-34.996, 0.3), None, "-34.996 ± 0.600 dB, limit at most -35 dB"),
        (
            q(-36, 1),
            (-36, -36.514, -34.004),
            "-36.00 dB (-36.52 to -34.00 dB), limit at most -35 dB, margin +1.00",
        ),
        (
            q(-30, 0),
            (-30, -34.9991, None),
            "-30.0000 dB (at least -34.9991 dB), limit at most -35 dB, margin -5.0",
        ),
    ],
)
def test_the_headline_and_the_limit_print_a_figure_alike(value, lopsided, expected):
    ends = lopsided and LopsidedValue(**dict(zip(("likeliest", "low", "high"), lopsided, strict=True)))
    judged = changed(limit("echo_max", -35, value, "fail"), lopsided=ends)
    headline = Headline("Echo", "about -35 dB", limit="echo_max")
    step = OtherRecord(number=1, title="Own", kind="own", results={}, content=(headline,))
    assert expected in describe_limit(judged)
    assert headline_results(samples.passed(steps=(step,), limits=(judged,))) == [
        ("Echo", expected.split(",")[0])
    ]


def test_lengths_come_back_as_they_were_written():
    route = Route(
        legs_m=(14.2 * 1609.344, 0.6 * 1609.344, 200 * 0.3048),
        passives=(
            Passive(alpha_deg=48, mirror_m=(24 * 0.3048, 20 * 0.3048), gains_db=None),
            Passive(alpha_deg=None, mirror_m=None, gains_db=(41, 40.5)),
        ),
        positions=(Position(38.25, -82.6, 1000 * 0.3048), *[Position(-1, 2)] * 3),
        distances_in_feet=True,
        sizes_in_feet=True,
    )
    absent = dict.fromkeys(("survey", "baseband", "equipment_npr_db", "top_channel_hz"))
    link = changed(
        samples.passed().link, premises=LinkPremises(route=route, slots_hz=(), unconfirmed=(), **absent)
    )
    legs, mirror, dishes = (text for _, text in path_facts(link))
    assert legs == "14.838 mi, in legs of 14.2 mi, 0.6 mi and 200 ft from the transmitter on"
    assert mirror.startswith("A mirror 24 ft wide and 20 ft high, with 96.0° between its legs")
    assert dishes == "Dishes of 41 and 40.5 dB, back to back"
    assert next(sites_table(link, 99)).rows[0][-1] == "38.25000° N, 82.60000° W; 1000 ft"


def test_paper_that_is_not_on_offer_is_refused(tmp_path):
    refused = mirrorhop("report", samples.save(samples.aborted(), tmp_path / "a"), "--paper", "legal")
    assert (refused.code, "give A4 or Letter" in refused.err) == (2, True)


def test_a_record_is_short_to_print_and_gives_rows():
    record = samples.passed(simulated=True)
    assert (
        repr(record)
        == "Record(id='20260504-093000-7c1e', link='Example hop', verdict='pass', simulated=True)"
    )
    assert len(str(record)) < 100
    rows = {row["quantity"]: row for row in record.rows()}
    assert [rows["npr_min"][key] for key in ("value", "u", "limit", "outcome")] == [41.6, 0.2, 38, "pass"]
    assert (rows["delay"]["value"], rows["delay"]["unit"]) == (pytest.approx(350.12), "ns")


def test_pandas_takes_the_rows_of_several_records():
    pandas = pytest.importorskip("pandas", reason="needs pandas")
    table = pandas.DataFrame(
        [row for record in (samples.passed(), samples.failed()) for row in record.rows()]
    )
    assert table.query("quantity == 'npr_min'").margin.round(1).tolist() == [3.6, -2.4]
    assert table.started.dt.year.unique().tolist() == [2026]
