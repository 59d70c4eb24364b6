"""Further looks at the terrain, in the moments when the sounder is connected for another step.

They are taken only where that step is about to transmit or has just done so, and never during a prompt, when
somebody may be at the cables or on the mirror.
"""

from contextlib import suppress

from ..toolkit.bench import Bench, Setup
from ..toolkit.step_log import StepLog, sweep_values
from ..toolkit.two_site_sweep import UnheardError
from .group_delay import SPARE_LOOK, GroupDelay


def _sweep_step(setup: Setup) -> GroupDelay | None:
    """The step whose looks these are, if its sounder is the very generator and power meter."""
    if not (setup.capability("group_delay").two_site and "power_meter" in setup.borrowed["group_delay"]):
        return None
    return next((step for step in setup.steps if isinstance(step, GroupDelay) and step.spare_looks), None)


def describe_spare_look(setup: Setup) -> list[str]:
    step = _sweep_step(setup)
    return [f"a further look with the sounder: {step.coverage(setup, step.points)}"] if step else []


def spare_look_seconds(setup: Setup) -> float:
    step = _sweep_step(setup)
    return step.effort(setup).seconds if step else 0.0


def take_spare_look(bench: Bench, log: StepLog) -> None:
    """The mirror is aligned. The generator's level must be set again afterwards."""
    if step := _sweep_step(bench.setup):
        log.show("a look with the sounder")
        # The step's own readings say better what is wrong with a signal that does not arrive.
        with suppress(UnheardError):
            log.add(SPARE_LOOK, **sweep_values(bench.group_delay.sweep(step.request(bench.setup))))
