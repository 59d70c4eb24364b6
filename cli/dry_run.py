"""Shows what a plan would do."""

from ..procedures.plan import Plan
from .console import print_json
from .terminal import duration


def show_plan(plan: Plan, *, as_json: bool) -> None:
    steps, setup = plan.procedure.steps, plan.setup
    seconds = [step.effort(setup).seconds for step in steps]
    if as_json:
        listed = [
            {"kind": step.kind, "title": step.heading, "details": step.describe(setup), "duration_s": time}
            for step, time in zip(steps, seconds, strict=True)
        ]
        print_json({"steps": listed, "outage_s": sum(seconds)})
        return
    print(f"{plan.procedure.name}: {plan.link.value.name}")
    for number, (step, time) in enumerate(zip(steps, seconds, strict=True), 1):
        print(f"{number:>3}. {step.heading} ({duration(time)})")
        for detail in step.describe(setup):
            print(f"       {detail}")
    print(f"Expected outage: about {duration(sum(seconds))}, the operator's work included.")
    print("No instrument was touched.")
