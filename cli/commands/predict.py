"""`mirrorhop predict`: the noise that echoes cause, and the echo that a site can afford."""

import re
from typing import TYPE_CHECKING, Annotated

import typer

from ... import api
from ...configs.errors import InputError
from ..console import JsonFlag, print_json, read_option, say
from .options import RfChannelOption
from .theory_options import (
    ChannelsOption,
    FirstOrderFlag,
    FlatFlag,
    LinkOption,
    SlotOption,
    read_decibels,
    read_delay,
    read_r,
    read_slot,
    read_subject,
)

if TYPE_CHECKING:
    from ...analysis.theory import Echo, Patch
    from ...configs.link import Link, Reflector

MAX_ECHOES = 8
WIDEST_PATCH_S = 20e-6
_TO = re.compile(r"\s+to\s+|\.\.", re.IGNORECASE)


def predict(
    channels: ChannelsOption = None,
    r: Annotated[
        list[str] | None,
        typer.Option(
            "--r", metavar="R", help='The echo, as 0.01 or "-40 dB". Repeat with --delay for several.'
        ),
    ] = None,
    delay: Annotated[
        list[str] | None,
        typer.Option(
            metavar="T",
            help='The echo\'s delay, as "350 ns", or a diffuse patch, as "250 ns to 450 ns". '
            "Default: from the survey.",
        ),
    ] = None,
    decay: Annotated[
        str | None, typer.Option(metavar="T", help="The further delay in which a patch's power falls by e.")
    ] = None,
    slot: SlotOption = None,
    load: Annotated[str | None, typer.Option(metavar="DB", help="Relative to conventional load.")] = None,
    flat: FlatFlag = False,
    first_order: FirstOrderFlag = False,
    link: LinkOption = None,
    rf_channel: RfChannelOption = None,
    a: Annotated[str | None, typer.Option("--a", metavar="L", help="Survey: mirror to one antenna.")] = None,
    b: Annotated[str | None, typer.Option("--b", metavar="L", help="Survey: mirror to the other.")] = None,
    c: Annotated[
        str | None, typer.Option("--c", metavar="L", help="Survey: mirror back to the ground.")
    ] = None,
    alpha: Annotated[
        str | None, typer.Option(metavar="ANGLE", help="Survey: the angle of incidence.")
    ] = None,
    npr_min: Annotated[
        str | None, typer.Option(metavar="DB", help="Find the largest echo that this NPR limit allows.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Predict the noise or threshold loss that terrain causes, or plan a site.

    A link file supplies the system, the survey, the limit and the path budget; options override its survey
    and NPR limit.
    """
    from ...analysis.path.geometry import Survey
    from ...configs.link import Link

    subject = read_subject(channels, link, rf_channel)
    hop = subject if isinstance(subject, Link) else None
    digital = bool(hop and hop.modulation)
    if digital:
        for_fm = {"slot": slot, "load": load, "flat": flat, "first-order": first_order, "npr-min": npr_min}
        if given := [name for name, typed in for_fm.items() if typed]:
            raise InputError(*(f"--{name}: is for FM links, and {link} is digital" for name in given))
    levels, ranges = [read_r(typed) for typed in r or []], [_read_range(t, digital) for t in delay or []]
    typed_survey = {"a": a, "b": b, "c": c, "alpha": alpha}
    if ranges and any(value is not None for value in typed_survey.values()):
        raise InputError("--delay: the survey gives the delay already; give one of the two")
    survey = None if ranges else _read_reflector(typed_survey, hop)
    ranges = [(Survey.of(survey).delay_s,)] if survey else ranges
    limit_db = None if npr_min is None else read_decibels("--npr-min", npr_min, 0, 200)
    has_limit = limit_db is not None or bool(hop and hop.limits.npr_min is not None)
    has_budget = bool(hop and hop.reflector)
    planning = (bool(survey) or has_limit or has_budget or digital) and all(len(one) == 1 for one in ranges)
    if levels or ranges or not (digital or has_budget):
        _check_counts(len(levels), len(ranges), planning)
    echoes, patches = _terrain(levels, ranges, decay)

    forecast = api.predict(
        subject,
        echoes=echoes,
        patches=patches,
        delay_s=ranges[0][0] if ranges and not levels else None,
        survey=survey,
        slot_hz=None
        if digital
        else read_slot(slot, subject.system if isinstance(subject, Link) else subject),
        load_db=0.0 if load is None else read_decibels("--load", load, -40, 20),
        flat=flat,
        first_order=first_order,
        npr_min_db=limit_db,
    )
    if as_json:
        print_json(forecast.figures)
    else:
        print("\n".join(forecast.lines))
    for warning in forecast.warnings:
        say(f"Warning: {warning}")


def _read_range(typed: str, early: bool) -> tuple[float, ...]:
    """One delay, or the two ends of a patch."""
    ends = tuple(read_delay(part, early) for part in _TO.split(typed, maxsplit=1))
    if not 0 <= ends[-1] - ends[0] <= WIDEST_PATCH_S:
        raise InputError("--delay: a patch must end from 0 to 20 µs after it starts")
    return ends


def _terrain(
    levels: list[float], ranges: list[tuple[float, ...]], decay: str | None
) -> tuple[list["Echo"], list["Patch"]]:
    from ...analysis.theory import Echo, Patch
    from ...configs.fields import Measured
    from ...configs.quantities import TIME

    parts = list(zip(levels, ranges, strict=False))
    decay_s = None if decay is None else read_option("--decay", decay, Measured(TIME, 1e-9, 1e-3).read)
    patches = [Patch.decaying(r, ends[0], ends[1], decay_s) for r, ends in parts if len(ends) == 2]
    if decay_s and not patches:
        raise InputError('--decay: needs a patch, as in --delay "250 ns to 450 ns"')
    return [Echo(r, ends[0]) for r, ends in parts if len(ends) == 1], patches


def _check_counts(levels: int, delays: int, planning: bool) -> None:
    if not delays:
        raise InputError(
            '--delay: is missing; give it, as "350 ns", or the survey with --a, --b, --c and --alpha'
        )
    if not levels and not (planning and delays == 1):
        raise InputError(
            '--r: is missing; give it, as 0.01 or "-40 dB", or ask for the largest with --npr-min'
        )
    if levels and levels != delays:
        raise InputError(f"--r: each echo needs one --r and one --delay, but there are {levels} and {delays}")
    if levels > MAX_ECHOES:
        raise InputError(f"--r: is given more often than the limit of {MAX_ECHOES} echoes")


def _read_reflector(typed: dict[str, str | None], link: "Link | None") -> "Reflector | None":
    """The link file's survey, with the options laid over it."""
    from ...configs.route import ALPHA, GROUND, LEG, Reflector

    if all(text is None for text in typed.values()):
        return link.survey if link else None
    if link and any(one.gains or len(link.passives) > 1 for one in link.passives):
        raise InputError(
            "--a, --b, --c, --alpha: are for a link with one mirror; give --delay in their place"
        )
    values = link.reflector.model_dump(exclude_none=True) if link and link.reflector else {}
    readers = {"a": LEG, "b": LEG, "c": GROUND, "alpha": ALPHA}
    for name, text in typed.items():
        if text is not None:
            values[name] = read_option(f"--{name}", text, readers[name].read)
    if missing := [name for name in typed if name not in values]:
        raise InputError(
            *(f"--{name}: is missing; a survey needs --a, --b, --c and --alpha" for name in missing)
        )
    if values.get("width") and values["alpha"] == 90:
        raise InputError("--alpha: at 90 deg the mirror is edge-on")
    return Reflector(**values)
