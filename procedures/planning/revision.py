"""Plans a new record from an old one: which readings are kept, and whether they stay true."""

from collections.abc import Iterable, Iterator, Sequence

from ...configs.document import Document
from ...configs.errors import InputError, Location, quoted, suggestion
from ...configs.fields import fold_name
from ...configs.link import Link, radios_words
from ...records.journal import History, now
from ...records.model import Predecessor, Record, RecordReference, Revision
from ..step import Step
from ..steps.noise_loading import NoiseLoading
from .plan import Plan


def steps_to_redo(steps: Sequence[Step], chosen: Iterable[int | str]) -> set[int]:
    """The steps of those kinds or numbers, and the return to service that they make necessary."""
    numbers: set[int] = set()
    for choice in (fold_name(str(choice)) for choice in chosen):
        found = {n for n, step in enumerate(steps, 1) if choice in (str(n), step.kind)}
        kinds = list(dict.fromkeys(step.kind for step in steps))
        # The procedures npr and deviation are better known than their steps npr_scan and deviation_check.
        if not found and len(meant := [kind for kind in kinds if kind.startswith(f"{choice}_")]) == 1:
            found = {n for n, step in enumerate(steps, 1) if step.kind in meant}
        if not found:
            raise InputError(
                f"--redo: the record has no step {quoted(choice)}; "
                f"{f'they run from 1 to {len(steps)}' if choice.isdecimal() else suggestion(choice, kinds)}",
                *(f"{n:>4}  {step.kind}: {step.heading}" for n, step in enumerate(steps, 1) if step.roles),
            )
        numbers |= found
    if outage := [n for n in numbers if steps[n - 1].roles and steps[n - 1].on_the_link]:
        numbers |= {n for n, step in enumerate(steps, 1) if step.restores_service and n > min(outage)}
    return numbers


def _measured_on(step: Step, link: Link) -> dict[str, object]:
    """The link's values that the step's readings depend on."""
    facts: dict[str, object] = {
        "carrier": link.carrier,
        "direction": link.rf_channel and link.direction,
        "polarisation": link.polarisation,
    }
    if "noise_source" not in step.roles:
        return facts | {"channel_width": link.channel_width}
    system = link.system if link.channels else None
    facts |= {
        "channels": link.channels,
        "baseband": link.baseband,
        "radios": radios_words(link.radios) or None,
    }
    facts["noise_band"] = system and (system.low_hz, system.high_hz)
    facts["conventional_load"] = system and system.conventional_load_dbm0
    if isinstance(step, NoiseLoading):
        return facts | {"slots": system and not step.slots and system.slots_hz}
    # The noise load is the same for any radio, but a tone is chosen to suit its modulator.
    return facts | {
        "test_tone_deviation": system and system.test_tone_deviation_hz,
        "pre_emphasis": link.pre_emphasis,
    }


def untrue_readings(plan: Plan, before: Link) -> list[str]:
    """Each change from `before` to the plan's link that would invalidate a finished step's readings."""
    spoilt: dict[str, list[int]] = {}
    for number in sorted(plan.finished):
        step = plan.procedure.steps[number - 1]
        then, today = _measured_on(step, before), _measured_on(step, plan.link.value)
        # What the file left unsaid may be filled in.
        for key, value in then.items():
            if step.roles and value is not None and value != today[key]:
                spoilt.setdefault(key, []).append(number)
    return [
        plan.link.source.problem(
            _place_of(key, plan.link),
            "differs from the record, which would make the kept readings untrue; keep it as it was, or take "
            f"them again with {' '.join(f'--redo {number}' for number in numbers)}",
        )
        for key, numbers in spoilt.items()
    ]


def _place_of(key: str, file: Document[Link]) -> Location:
    channel = file.value.rf_channel
    if channel and getattr(channel, key, None):
        return "rf_channels", file.source.check(Link).rf_channels.index(channel), key
    return (key,)


def new_revision(history: History, sealed: Record, digest: str, before: Plan, plan: Plan) -> Revision:
    """How `plan` revises the `sealed` record, with all that earlier revisions of it changed."""
    earlier, changes = sealed.revision, list(link_changes(before.link, plan.link))
    link_changed = bool(changes or (earlier and earlier.link_changed))
    if plan.baseline and plan.baseline.reference != history.run.baseline:
        was = f"the record {history.run.baseline.id}" if history.run.baseline else "none"
        changes.append(f"The baseline is now the record {plan.baseline.reference.id}, and was {was}.")
    first_link = (earlier and earlier.taken_as) or _named(before.link.value)
    revised = Predecessor(
        id=sealed.id,
        digest=digest,
        verdict=sealed.verdict,
        limits=sealed.limits,
        changes=earlier.changes if earlier else (),
    )
    return Revision(
        of=RecordReference(id=sealed.id, digest=digest),
        made=now().replace(microsecond=0),
        earlier_sittings=len(history.sittings),
        changes=tuple(changes),
        link_changed=link_changed,
        chain=(*history.predecessors, revised),
        taken_as="" if first_link == _named(plan.link.value) else first_link,
    )


def _named(link: Link) -> str:
    sites = ", ".join(site for _, site in link.sites if site)
    return f"{link.name} ({sites})" if sites else link.name


def link_changes(before: Document[Link], after: Document[Link]) -> Iterator[str]:
    """Each value that differs, as the files give it."""
    old, new = (dict(_leaves(file.value.model_dump(exclude={"rf_channels"}))) for file in (before, after))
    for place in old | new:
        if old.get(place) != new.get(place):
            was, is_now = (
                _as_written(before, place, old.get(place)),
                _as_written(after, place, new.get(place)),
            )
            yield f"The link's {'.'.join(place)} was {was}, and is now {is_now}."


def _leaves(tree: object, place: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], object]]:
    if isinstance(tree, dict):
        for key, branch in tree.items():
            yield from _leaves(branch, (*place, key))
    elif tree not in (None, "", ()):
        yield place, tree


def _as_written(file: Document[Link], place: tuple[str, ...], value: object) -> str:
    if value is None:
        return "not given"
    written: object = file.source.parsed.tree
    for key in place:
        written = written.get(key) if isinstance(written, dict) else None
    channel = file.value.rf_channel
    exchanged = (
        channel and channel.direction == "reverse" and place[0] in ("sites", "antennas", "reflector", "path")
    )
    overridden = channel and place[0] != "name" and getattr(channel, place[0], None) not in (None, "")
    if isinstance(written, str) and not exchanged and not overridden:
        return quoted(written) if isinstance(value, str) else written
    return f"{value:.10g}" if isinstance(value, float) else quoted(value)
