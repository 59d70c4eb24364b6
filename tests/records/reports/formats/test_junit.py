from xml.etree import ElementTree

import pytest
import sample_records as samples

from mirrorhop.records.reports.formats.junit import junit_document


def suite_of(record):
    (suite,) = ElementTree.fromstring(junit_document(record, samples.DIGEST))
    return suite


@pytest.mark.parametrize(
    ("record", "cases"),
    [
        (samples.passed(), {"npr_min": "system-out", "echo_max": "system-out"}),
        (samples.failed(), {"npr_min": "failure", "echo_max": "failure"}),
        (samples.inconclusive(), {"npr_min": "failure", "echo_max": "system-out"}),
        (
            samples.aborted(),
            {"npr_min": "skipped", "echo_max": "skipped", "run": "error", "safe_state": "error"},
        ),
        (
            samples.passed(verdict="aborted"),
            {"npr_min": "system-out", "echo_max": "system-out", "run": "error"},
        ),
        (samples.passed(limits=()), {"run": "system-out"}),
        (samples.passed(limits=(), verdict="inconclusive"), {"run": "failure"}),
    ],
)
def test_cases_and_their_counts(record, cases):
    suite = suite_of(record)
    assert {case.get("name"): case[0].tag for case in suite.iter("testcase")} == cases
    assert int(suite.get("tests")) == len(cases)
    for count, tag in {"failures": "failure", "errors": "error", "skipped": "skipped"}.items():
        assert int(suite.get(count)) == list(cases.values()).count(tag)


def test_a_failure_gives_its_figures_and_kind():
    failure = suite_of(samples.inconclusive()).find("testcase/failure")
    assert failure.get("type") == "inconclusive"
    assert "41.6 ± 0.4 dB, limit at least 41.5 dB, margin +0.1 dB" in failure.get("message")


@pytest.mark.parametrize("flag", ["simulated", "replayed"])
def test_every_case_is_marked(flag):
    suite = suite_of(samples.passed(**{flag: True}))
    assert {case.get("classname") for case in suite.iter("testcase")} == {f"[{flag.upper()}] Example hop"}
    properties = {item.get("name"): item.get("value") for item in suite.iter("property")}
    assert (properties[flag], properties["digest"]) == ("true", samples.DIGEST)


@pytest.mark.parametrize("name", [*samples.HOSTILE_NAMES, "東京"])
def test_a_name_stays_text(name):
    assert suite_of(samples.named(name)).get("name") == name


def test_what_xml_cannot_hold_is_spelt_out():
    error = suite_of(samples.aborted(summary="the reply was \x00\x1b\udcff")).find("testcase/error")
    assert error.text.endswith("the reply was [U+0000][U+001B][U+DCFF]")


def test_jenkins_finds_no_dot_at_which_to_cut_the_links_name():
    record = samples.passed()
    suite = suite_of(samples.passed(link=record.link.model_copy(update={"name": "St. Anne 6.2"})))
    assert suite.get("name").endswith("St. Anne 6.2")
    assert {case.get("classname")[-12:] for case in suite.iter("testcase")} == {"St\u2024 Anne 6\u20242"}
