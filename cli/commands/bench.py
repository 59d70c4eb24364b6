"""The commands that work on instruments outside a run: `check`, `safe` and `simulate`."""

import signal
import time
from pathlib import Path
from typing import Annotated

import typer

from ... import api
from ..console import ExitCode, say
from .options import BaselineOption, BenchOption, RfChannelOption, SceneOption


def check(
    procedure: Annotated[
        str | None, typer.Argument(metavar="[PROCEDURE]", help="A YAML file, or a shipped procedure.")
    ] = None,
    link: Annotated[Path | None, typer.Option("--link", metavar="FILE", help="The link file.")] = None,
    rf_channel: RfChannelOption = None,
    bench: BenchOption = None,
    scene: SceneOption = None,
    baseline: BaselineOption = None,
    offline: Annotated[bool, typer.Option("--offline", help="Check the files alone.")] = False,
    exercise: Annotated[
        bool, typer.Option("--exercise", help="Reset each instrument, and try all of its driver's commands.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="For --exercise. Default: mirrorhop-exercise.txt."),
    ] = None,
) -> None:
    """Check files and instruments without measuring.

    Give any of the files; those given are also checked against each other. Instruments are asked what they
    are, and whether their model can do what the procedure needs. The link's path budget is held against
    their floors and ranges.

    --exercise keeps all outputs off and the mirror still. It writes one file with what each instrument
    refused, the key that replaces that command, and the traffic.

    Exit code: 0 if all is well, 2 for a wrong file, an overdue calibration or a model that falls short,
    3 for an instrument's fault or a refusal that would stop a run.
    """
    from ..signals import orderly_stop
    from ..terminal import Terminal

    if offline and exercise:
        raise api.InputError("--exercise needs the instruments, so it cannot go with --offline.")
    if out and not exercise:
        raise api.InputError("--out names the file of --exercise; give both, or neither.")
    unsaid = [f"{name}: ok" for name in (procedure, link, bench, scene, baseline) if name]

    def show(one: "api.InstrumentCheck | None" = None) -> None:
        while unsaid:
            print(unsaid.pop(0))
        if one:
            _show_instrument(one)

    try:
        with orderly_stop() as cancel:
            checks = api.check(
                procedure,
                link=link,
                rf_channel=rf_channel,
                bench=bench,
                simulate=scene,
                baseline=baseline,
                offline=offline,
                operator=Terminal(),
                watch=show,
                cancel=cancel,
            )
            show()
            works = not exercise or _exercise(bench, scene, link, out, Terminal(), cancel)
    except api.Interrupted as stop:
        say(str(stop))
        raise typer.Exit(ExitCode.ABORTED) from None
    if not works or any(one.fault for one in checks):
        raise typer.Exit(ExitCode.ABORTED)
    raise typer.Exit(
        ExitCode.BAD_INPUT if any(one.overdue or one.shortfalls for one in checks) else ExitCode.PASS
    )


def _exercise(
    bench: Path | None,
    scene: Path | None,
    link: Path | None,
    out: Path | None,
    operator: "api.Operator",
    cancel: "api.Cancellation",
) -> bool:
    done = api.exercise(
        bench, simulate=scene, link=link, out=out, operator=operator, watch=_show_exercised, cancel=cancel
    )
    print(f"The findings and the traffic are in {done.file}")
    return done.works


def _show_exercised(one: "api.Exercised") -> None:
    counts = {"accepted": len(one.accepted), "refused": len(one.refused), "not tried": len(one.not_tried)}
    summary = ", ".join(f"{count} {label}" for label, count in counts.items() if count)
    outcome = "works" if one.works else "WOULD STOP A RUN"
    print(f"{one.role:<15} {outcome}: {summary}" if summary else f"{one.role:<15} {outcome}")
    for refusal in one.refused:
        print(f"{'':<15} {refusal.name}: {refusal.sent}: {refusal.answer}")
    for fault in one.faults:
        print(f"{'':<15} FAULT: {fault}")


def _show_instrument(one: "api.InstrumentCheck") -> None:
    state = "OVERDUE since" if one.overdue else "due"
    calibration = (
        f"calibration {state} {one.calibration_due}" if one.calibration_due else "no calibration date"
    )
    print(f"{one.role:<15} {one.driver} at {one.address}, {calibration}", flush=True)
    if one.fault:
        say(f"{'':<15} FAULT: {one.fault}")
    elif found := one.found:
        identity = ", ".join(filter(None, (found.maker, found.model, found.serial, found.firmware)))
        print(f"{'':<15} {identity or 'operated by hand'}", flush=True)
    for shortfall in one.shortfalls:
        say(f"{'':<15} FALLS SHORT: {shortfall}")


def safe(bench: Annotated[Path, typer.Option("--bench", metavar="FILE", help="The bench file.")]) -> None:
    """Switch every output off and stop the positioner, now."""
    from ..signals import orderly_stop
    from ..terminal import Terminal

    with orderly_stop():
        result = api.safe(bench, operator=Terminal())
    print("\n".join(result.messages))
    raise typer.Exit(ExitCode.PASS if result.safe else ExitCode.ABORTED)


def simulate(
    scene: Annotated[Path, typer.Argument(metavar="SCENE", help="The truth that the simulator plays.")],
    link: Annotated[Path, typer.Option("--link", metavar="LINK", help="The link file.")],
    write_bench: Annotated[
        Path,
        typer.Option("--write-bench", metavar="FILE", help="Where to write a bench file that names them."),
    ],
    rf_channel: RfChannelOption = None,
) -> None:
    """Serve simulated instruments on free loopback ports until stopped."""
    from ..signals import signal_to_handle

    stops: list[int] = []
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if number := signal_to_handle(name):
            signal.signal(number, lambda number, _: stops.append(number))
    with api.simulate(scene, link=link, rf_channel=rf_channel, write_bench=write_bench) as simulation:
        for role, entry in simulation.bench.entries.items():
            say(f"{role:<15} {entry.driver:<15} {entry.address}")
        say(f"Wrote {write_bench}. Serving until Ctrl-C.")
        while not stops:
            time.sleep(0.05)
    say("Stopped.")
