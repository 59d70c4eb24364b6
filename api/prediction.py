"""What given terrain would cost a link, worked out at the desk."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ..analysis.path.budget import describe_budget, leak_warning, link_warnings, path_budget
from ..analysis.path.geometry import Survey
from ..analysis.terrain.model import Echo, Patch, Terrain
from ..configs.errors import InputError
from ..configs.link import DEFAULT_TIME_SHARE_PERCENT, Link, Reflector, load_channel
from ..configs.standards import FdmSystem
from .forecast_digital import DigitalForecast
from .forecast_fm import EchoForecast, FmCase, PatchForecast


@dataclass(frozen=True)
class Forecast:
    figures: dict[str, object]
    """What `predict --json` prints."""
    lines: list[str]
    warnings: list[str]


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
        survey = hop.reflector
    surveyed = Survey.of(survey) if survey else None
    if delay_s is None and len(echoes) == 1 and not patches:
        delay_s = echoes[0].delay_s
    range_s = (surveyed.shortest_s, surveyed.longest_s) if surveyed else None
    range_s = range_s or (None if delay_s is None else (delay_s, delay_s))

    forecast: DigitalForecast | EchoForecast | PatchForecast
    if hop and hop.modulation:
        if slot_hz or load_db or flat or first_order or npr_min_db is not None:
            raise InputError(
                "A slot, load, pre-emphasis, order or NPR limit means nothing on a digital link."
            )
        forecast = DigitalForecast(hop, terrain, surveyed, range_s)
    else:
        system = subject.system if isinstance(subject, Link) else subject
        case = FmCase(
            replace(system, pre_emphasis=system.pre_emphasis and not flat),
            terrain,
            slot_hz or system.slots_hz[-1],
            load_db,
            first_order,
            hop.limits.npr_min if hop and npr_min_db is None else npr_min_db,
        )
        share = hop.limits.time_share if hop else DEFAULT_TIME_SHARE_PERCENT
        forecast = PatchForecast(case, share) if patches else EchoForecast(case, surveyed, range_s)
    figures = forecast.figures() | ({"survey": asdict(surveyed)} if surveyed else {})
    found = Forecast(figures, forecast.lines(), forecast.warnings())
    return _with_budget(found, hop) if hop else found


def _with_budget(forecast: Forecast, link: Link) -> Forecast:
    warnings = [*forecast.warnings, *link_warnings(link)]
    turn_deg = link.reflector.max_turn if link.reflector else None
    if turn_deg is not None and (leak := leak_warning(link, turn_deg)):
        warnings.append(leak)
    if (budget := path_budget(link)) is None:
        return replace(forecast, warnings=warnings)
    lines = [*forecast.lines, "", *describe_budget(link)]
    return Forecast(forecast.figures | {"budget": asdict(budget)}, lines, warnings)
