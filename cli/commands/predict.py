"""`mirrorhop predict`: the noise that echoes cause, and the echo that a site can afford."""

from typing import TYPE_CHECKING, Annotated

import typer

from ...configs.errors import InputError
from ..console import JsonFlag, print_json, read_option, say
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
    read_system,
)

if TYPE_CHECKING:
    from ...configs.link import Link, Reflector

MAX_ECHOES = 8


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
        typer.Option(metavar="T", help='The echo\'s delay, as "350 ns". Default: from the survey.'),
    ] = None,
    slot: SlotOption = None,
    load: Annotated[str, typer.Option(metavar="DB", help="Relative to conventional load.")] = "0 dB",
    flat: FlatFlag = False,
    first_order: FirstOrderFlag = False,
    link: LinkOption = None,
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
    """Predict the noise that an echo causes, or plan a site.

    A link file supplies the system, the survey and the NPR limit; options override its survey and limit.
    """
    from ...analysis.theory import Echo
    from ...analysis.theory.prediction import Survey
    from .predict_output import Outlook

    system, link_file = read_system(channels, link, flat)
    levels, delays = [read_r(typed) for typed in r or []], [read_delay(typed) for typed in delay or []]
    typed_survey = {"a": a, "b": b, "c": c, "alpha": alpha}
    if delays and any(value is not None for value in typed_survey.values()):
        raise InputError("--delay: the survey gives the delay already; give one of the two")
    reflector = None if delays else _read_reflector(typed_survey, link_file)
    survey = Survey.of(reflector) if reflector else None
    delays = [survey.delay_s] if survey else delays
    limit_db = link_file.limits.npr_min if link_file else None
    if npr_min is not None:
        limit_db = read_decibels("--npr-min", npr_min, 0, 200)
    _check_counts(len(levels), len(delays), planning=survey is not None or limit_db is not None)

    outlook = Outlook(
        system=system,
        echoes=[Echo(*echo) for echo in zip(levels, delays, strict=False)],
        delays_s=delays,
        survey=survey,
        slot_hz=read_slot(slot, system),
        load_db=read_decibels("--load", load, -40, 20),
        first_order=first_order,
        limit_db=limit_db,
    )
    if as_json:
        print_json(outlook.as_json())
    else:
        print("\n".join(outlook.as_lines()))
    if warning := outlook.warning():
        say(warning)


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
    from ...configs.link import Reflector

    values = link.reflector.model_dump(exclude_none=True) if link and link.reflector else {}
    for name, text in typed.items():
        if text is not None:
            values[name] = read_option(f"--{name}", text, Reflector.model_fields[name].metadata[0].read)
    if values and (missing := [name for name in typed if name not in values]):
        raise InputError(
            *(f"--{name}: is missing; a survey needs --a, --b, --c and --alpha" for name in missing)
        )
    return Reflector(**values) if values else None
