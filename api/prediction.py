"""What given terrain would cost a link, worked out at the desk."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from ..analysis.judging.judge import judge
from ..analysis.links.fm.forecast import forecast_noise
from ..analysis.links.kind import Forecast as Forecast
from ..analysis.links.kind import ForecastRequest, kind_of
from ..analysis.path.budget import describe_budget, leak_warning, link_warnings, path_budget
from ..analysis.path.geometry import Survey
from ..analysis.terrain.evidence import Evidence
from ..analysis.terrain.model import Echo, Patch, Terrain
from ..configs.errors import InputError
from ..configs.link import Limits, Link, Reflector, load_channel
from ..configs.standards import FdmSystem


def predict(
    link: Path | str | Link | FdmSystem,
    *,
    rf_channel: str | None = None,
    echoes: Sequence[Echo] = (),
    patches: Sequence[Patch] = (),
    delay_s: float | None = None,
    survey: Reflector | None = None,
    slot_hz: float | None = None,
    load_db: float = 0.0,
    flat: bool = False,
    first_order: bool = False,
    npr_min_db: float | None = None,
) -> Forecast:
    """Forecast the noise or threshold loss of that terrain, the largest echo allowed, and the path budget.

    The largest echo holds at `delay_s`, at the worst delay of `survey`, or at that of the one echo given.
    With none of these, the link's own survey is used. Raises InputError.
    """
    subject = load_channel(link, rf_channel) if isinstance(link, Path | str) else link
    hop = subject if isinstance(subject, Link) else None
    terrain = Terrain(tuple(echoes), tuple(patches))
    if hop and survey:
        hop = hop.model_copy(update={"reflector": survey})
    elif hop and not (echoes or patches) and delay_s is None:
        survey = hop.survey
    surveyed = Survey.of(survey) if survey and survey.c else None
    if delay_s is None and len(echoes) == 1 and not patches:
        delay_s = echoes[0].delay_s
    range_s = (surveyed.shortest_s, surveyed.longest_s) if surveyed else None
    range_s = range_s or (None if delay_s is None else (delay_s, delay_s))

    request = ForecastRequest(terrain, surveyed, range_s, slot_hz, load_db, first_order)
    limits = hop.limits if hop else Limits()
    if npr_min_db is not None:
        limits = limits.model_copy(update={"npr_min": npr_min_db})
    if isinstance(subject, FdmSystem):
        found = forecast_noise(
            replace(subject, pre_emphasis=subject.pre_emphasis and not flat), request, limits
        )
    else:
        hop = hop or subject
        if hop.channels is None and (slot_hz or load_db or flat or first_order or npr_min_db is not None):
            kind = hop.KINDS[hop.kind]
            raise InputError(
                f"A slot, load, pre-emphasis, order or NPR limit means nothing on a {kind} link."
            )
        hop = hop.model_copy(update={"limits": limits, "pre_emphasis": hop.pre_emphasis and not flat})
        found = _with_budget(_judged(hop, request), hop)
    return replace(found, figures=found.figures | {"survey": asdict(surveyed)}) if surveyed else found


def _judged(link: Link, request: ForecastRequest) -> Forecast:
    kind, evidence = kind_of(link), Evidence.given(request.terrain)
    cost = kind.cost(evidence)
    found = kind.forecast(request, cost)
    limits = judge(link, evidence, [cost]).limits if request.terrain != Terrain() else ()
    if not limits:
        return found
    outcomes = [
        f"{one.title}, against the limit of {one.limit:g} {one.unit}: {one.outcome.upper()}" for one in limits
    ]
    figures = found.figures | {"limits": [limit.model_dump(mode="json") for limit in limits]}
    return Forecast(figures, [*found.lines, "", *outcomes], found.warnings)


def _with_budget(forecast: Forecast, link: Link) -> Forecast:
    warnings = [*forecast.warnings, *link_warnings(link)]
    turn_deg = link.reflector.max_turn if link.reflector else None
    if turn_deg is not None and (leak := leak_warning(link, turn_deg)):
        warnings.append(leak)
    figures, lines = forecast.figures, forecast.lines
    if link.passives and not link.survey:
        route = {"legs_m": link.legs_m, "alpha_deg": [one.alpha for one in link.passives]}
        figures = figures | {"route": route}
    if budget := path_budget(link):
        figures = figures | {"budget": asdict(budget)}
    described = describe_budget(link)
    return Forecast(figures, [*lines, "", *described] if described else lines, warnings)
