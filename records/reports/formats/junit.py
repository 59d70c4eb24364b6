"""junit.xml: a test case for each limit. Only a record that passed is free of failures and errors."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ...model import Record
from ..view import printable
from ..wording import (
    conditions,
    describe_limit,
    headline_results,
    left_unsafe,
    link_name,
    mark,
    mark_word,
    verdict_word,
)

_TAGS = {"fail": "failure", "inconclusive": "failure", "aborted": "error", "not_tested": "skipped"}
_DOT = "\N{ONE DOT LEADER}"
"""Looks like a full stop. At a real one, Jenkins cuts a classname into a package and a class."""


def junit_document(record: Record, digest: str) -> bytes:
    word = mark_word(record)
    name = f"[{word}] {link_name(record)}" if word else link_name(record)
    root = Element("testsuites", name="mirrorhop")
    suite = _add(root, "testsuite", name=name)
    properties = _add(suite, "properties")
    for key, value in _properties(record, digest).items():
        _add(properties, "property", name=key, value=value)
    for case, outcome, message in _cases(record):
        element = _add(suite, "testcase", name=case, classname=name.replace(".", _DOT), time="0")
        if tag := _TAGS.get(outcome):
            kind = {} if tag == "skipped" else {"type": outcome}
            _add(element, tag, message, message=message.partition("\n")[0], **kind)
        else:
            _add(element, "system-out", message)
    _add(suite, "system-out", "\n".join(_overview(record)))

    seconds = sum(max(0.0, (sitting.ended - sitting.started).total_seconds()) for sitting in record.sittings)
    counted = {"tests": "testcase", "failures": "*/failure", "errors": "*/error"}
    totals = {key: str(len(suite.findall(path))) for key, path in counted.items()} | {
        "time": f"{seconds:.3f}"
    }
    root.attrib |= totals
    suite.attrib |= totals | {"skipped": str(len(suite.findall("*/skipped")))}
    if record.sittings:
        suite.set("timestamp", record.sittings[0].started.isoformat(timespec="seconds"))
    indent(root)
    document: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return document + b"\n"


def _add(parent: Element, tag: str, text: str = "", /, **attributes: str) -> Element:
    element = SubElement(parent, tag, {key: printable(value) for key, value in attributes.items()})
    element.text = printable(text) or None
    return element


def _cases(record: Record) -> list[tuple[str, str, str]]:
    """Name, outcome and message. What the limits do not tell gets a case of its own."""
    cases: list[tuple[str, str, str]] = [
        (
            limit.name,
            limit.outcome,
            "\n".join([describe_limit(limit), limit.reason, *conditions([limit]), *limit.advice]),
        )
        for limit in record.limits
    ]
    if record.verdict not in {limit.outcome for limit in record.limits}:
        cases.append(("run", record.verdict, f"{verdict_word(record)}: {record.summary}"))
    if unsafe := left_unsafe(record):
        cases.append(("safe_state", "aborted", "\n".join(unsafe)))
    return cases


def _properties(record: Record, digest: str) -> dict[str, str]:
    return {
        "record": record.id,
        "digest": digest,
        "verdict": record.verdict,
        "simulated": str(record.simulated).lower(),
        "replayed": str(record.replayed).lower(),
        "procedure": record.procedure.name,
        "decision_rule": record.decision_rule,
        "operator": record.operator,
    }


def _overview(record: Record) -> list[str]:
    lines = [
        mark(record),
        f"{verdict_word(record)}: {record.summary}",
        *(f"Next: {text}" for text in record.next_steps),
        *(f"{label}: {text}" for label, text in headline_results(record)),
        *(f"Disagrees: {check.title}: {check.finding}" for check in record.cross_checks if not check.agrees),
        *(f"Note ({note.kind}): {note.text}" for note in record.notes),
        *(f"Still to do: {text}" for text in record.still_to_do),
    ]
    return [line for line in lines if line]
