"""What the terminal says when a run is over."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NoReturn

import typer

from ..records.folder import LIVE_FILE
from ..records.model import Record, Sitting
from ..records.reports import describe_limit, headline_results
from .conduct import Outcome
from .console import ExitCode, print_json, say


def finish(outcome: Outcome, *, as_json: bool) -> NoReturn:
    """Print the summary, and exit with the verdict's code."""
    record = outcome.record
    lines = ["", *_findings(record), *_conclusion(outcome)]
    # The terminal may be gone, and the exit code must still tell the verdict.
    with suppress(OSError):
        if as_json:
            say("\n".join(lines))
            print_json(record.model_dump(mode="json"))
        else:
            print("\n".join(lines), flush=True)
    if record.verdict == "aborted":
        say(f"\nStopped. {record.summary}")
    if record.verdict == "aborted" and not record.replayed:
        say(f"The readings so far are kept. To go on: mirrorhop resume {outcome.folder}")
    if outcome.trouble:
        say(outcome.trouble)
    raise typer.Exit(ExitCode.ABORTED if outcome.trouble else ExitCode[record.verdict.upper()])


def _findings(record: Record) -> list[str]:
    headlines = headline_results(record)
    width = max((len(label) for label, _ in headlines), default=0)
    lines = [f"{label:<{width}}  {text}" for label, text in headlines]
    lines += [describe_limit(limit) for limit in record.limits]
    lines += [f"Cross-check disagrees: {check.finding}" for check in record.cross_checks if not check.agrees]
    lines += dict.fromkeys(f"Warning: {note.text}" for note in record.notes if note.kind == "warning")
    if record.still_to_do and not record.replayed:
        lines += ["", "Still to do before the link is back in service:"]
        lines += [f"  - {item}" for item in record.still_to_do]
    return [*lines, ""]


def _conclusion(outcome: Outcome) -> list[str]:
    record = outcome.record
    marks = " (SIMULATED)" * record.simulated + " (REPLAYED)" * record.replayed
    lines = [f"Verdict: {record.verdict.upper()}{marks}"]
    if record.verdict != "aborted":
        lines.append(record.summary)
    elif not record.replayed:
        lines += _state_of_bench(record.sittings[-1])
    return lines if outcome.trouble else [*lines, f"Report: {outcome.folder / LIVE_FILE}"]


def _state_of_bench(sitting: Sitting) -> Iterator[str]:
    if sitting.teardown and all(state.safe for state in sitting.teardown):
        yield "Every output is off."
    if sitting.mirror:
        yield sitting.mirror
