"""A run at the terminal and its closing summary, and the plan that a dry run shows."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import NoReturn, TypedDict

import typer

from .. import api
from ..api import PlannedRun
from ..api.types import RunExit
from ..records.folder import LIVE_FILE
from ..records.model import Record, Sitting
from ..records.reports import describe_limit, headline_results, marks_of, revision_sentences, verdict_word
from ..records.reports.wording import verdict_conditions
from .console import ExitCode, print_json, say, wrap_to_terminal
from .signals import orderly_stop
from .terminal import Terminal, duration


class AtTerminal(TypedDict):
    operator: api.Operator
    watch: Callable[[api.Progress], None]
    cancel: api.Cancellation


def run_at_terminal(start: Callable[[AtTerminal], Record], folder: Path | None, *, as_json: bool) -> NoReturn:
    """Call `start` with the terminal in control, print the summary, and exit with the verdict's code."""
    terminal, write_error = Terminal(), None
    try:
        with orderly_stop() as cancel:
            record = start({"operator": terminal, "watch": terminal.watch, "cancel": cancel})
    except api.WriteError as error:
        record, write_error = error.record, str(error)
    except RunExit as leaving:
        record = leaving.record
    finally:
        terminal.clear()
    folder = folder or api.default_folder(record.id)
    lines = ["", *_findings(record), *_conclusion(record)]
    lines += [] if write_error else [f"Report: {folder / LIVE_FILE}"]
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
        say(f"The readings so far are kept. To go on: mirrorhop resume {folder}")
    if write_error:
        say(write_error)
    raise typer.Exit(ExitCode.ABORTED if write_error else ExitCode[record.verdict.upper()])


def _findings(record: Record) -> list[str]:
    headlines = headline_results(record)
    width = max((len(label) for label, _ in headlines), default=0)
    lines = [f"{label:<{width}}  {text}" for label, text in headlines]
    lines += [describe_limit(limit) for limit in record.limits if not record.is_baseline]
    lines += [f"Cross-check disagrees: {check.finding}" for check in record.cross_checks if not check.agrees]
    lines += dict.fromkeys(f"Warning: {note.text}" for note in record.notes if note.kind == "warning")
    lines += ["", *revision_sentences(record)] if record.revision or record.replayed else []
    if record.still_to_do and not record.replayed:
        lines += ["", "Still to do before the link is back in service:"]
        lines += [f"  - {item}" for item in record.still_to_do]
    return [*map(wrap_to_terminal, lines), ""]


def _conclusion(record: Record) -> list[str]:
    marks = "".join(f" ({word})" for word in marks_of(record))
    lines = [f"Verdict: {verdict_word(record)}{marks}"]
    if record.verdict != "aborted":
        lines += map(wrap_to_terminal, [_one_limit_per_line(record), *verdict_conditions(record)])
        lines += ["", "What to do next:", *map(_bullet, record.next_steps), ""] if record.next_steps else []
    elif not record.replayed:
        lines += _state_of_bench(record.sittings[-1])
    return lines


def _one_limit_per_line(record: Record) -> str:
    summary = record.summary
    for finding in (f"{limit.title}: {limit.reason}" for limit in record.limits):
        summary = summary.replace(f"{finding} ", f"{finding}\n")
    return summary


def _bullet(text: str) -> str:
    return wrap_to_terminal(f"  - {text}".replace("“", '"').replace("”", '"'))


def _state_of_bench(sitting: Sitting) -> Iterator[str]:
    if sitting.teardown and all(state.safe for state in sitting.teardown):
        yield "Every output is off."
    if sitting.mirror:
        yield sitting.mirror


def show_plan(plan: PlannedRun, *, as_json: bool) -> None:
    if as_json:
        print_json(
            {
                "steps": list(map(asdict, plan.steps)),
                "outage_s": plan.outage_s,
                "duration_s": plan.duration_s,
                "instruments_s": plan.instruments_s,
                "warnings": plan.warnings,
                "sites": plan.sites,
            }
        )
        return
    print(f"{plan.procedure}: {plan.link}")
    for number, step in enumerate(plan.steps, 1):
        print(f"{number:>3}. {step.title} ({duration(step.duration_s)})")
        for detail in step.details:
            print(wrap_to_terminal(f"       {detail}"))
    if not plan.outage_s:
        print(f"No outage: the link stays in service. The run takes up to {duration(plan.duration_s)}.")
    elif plan.outage_s < plan.duration_s:
        print(f"Expected outage: about {duration(plan.outage_s)}, in a run of {duration(plan.duration_s)}.")
    else:
        print(
            f"Expected outage: about {duration(plan.outage_s)}, the operator's work included. "
            f"The instruments take {duration(plan.instruments_s)} of it."
        )
    for line in (*plan.budget, *(f"Warning: {warning}" for warning in plan.warnings)):
        print(line)
    for site, duties in plan.sites.items():
        print("", f"To do at {site}:", *map(_bullet, duties), sep="\n")
    if plan.sites:
        print()
    print("No instrument was touched.")
