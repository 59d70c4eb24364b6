"""The parts of the terrain that make a link miss its limits: as tables, and as a map."""

from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ..analysis.digits import fixed
from ..analysis.judging.advice import mid_sentence
from ..analysis.judging.limits import LimitOutcome, Outlook, TerrainPart
from ..analysis.judging.ranking import lengths, on_the_map, outlook_text, part_name
from ..analysis.path.ground import Place
from ..configs.geodesy import Position
from ..configs.quantities import FEET_AND_MILES, LENGTH
from .content import NOTHING, Column, Paragraph, Table
from .model import LinkInfo, Route
from .reports.view import printable

_KML = "http://www.opengis.net/kml/2.2"
_COLOURS = {"path": "ff7f5017", "site": "ffe0a060", "ground": "ff1a21e3"}
"""In KML's order: opacity, blue, green, red."""
_ONLY_ROUGH = (
    "The place is good to the width of the beam. A mismatch in a feeder gives the same kind of echo."
)


def ranked_limit(limits: Sequence[LimitOutcome]) -> LimitOutcome | None:
    """Whose ranking is shown: a failure before a doubt, and the link's own cost before the echo's level."""
    ranked = [limit for limit in limits if limit.terrain_parts]
    return min(ranked, key=lambda limit: (limit.outcome != "fail", limit.name == "echo_max"), default=None)


def ranking_report(limits: Sequence[LimitOutcome], route: Route) -> Iterator[Paragraph | Table]:
    if not (limit := ranked_limit(limits)):
        return
    yield Paragraph(
        f"The parts of the terrain, costliest first, and the {mid_sentence(limit.title)} without them. "
        "These are forecasts, which pass nothing. “Met” marks those within the limit."
    )
    parts = limit.terrain_parts
    columns = [
        Column("Part", 1.9),
        Column("Level", 0.9, numeric=True),
        Column("Without it", 1.95, numeric=True),
    ]
    columns += [Column("Without those above too", 1.95, numeric=True), Column("Where", 3.2)]

    def result(outlook: Outlook) -> str:
        return outlook_text(outlook, limit) + (" (met)" if outlook.meets_limit else "")

    rows = [
        (
            part_name(part).capitalize(),
            f"{fixed(part.level_db, 0)} dB",
            result(part.if_gone),
            result(part.in_turn),
            "; or ".join(_where(place, route) for place in part.places) or NOTHING,
        )
        for part in parts
    ]
    yield Table(columns, rows, [index for index, part in enumerate(parts) if part.in_turn.meets_limit][:1])


def _where(place: Place, route: Route) -> str:
    mirror = "the mirror" if len(route.passives) == 1 else f"passive {place.passive}"
    text = f"{lengths(place.beyond_m, FEET_AND_MILES if route.distances_in_feet else LENGTH)} past {mirror}"
    return f"{text}, {on_the_map(place)}" if place.position else text


def hop_map(link: LinkInfo, limits: Sequence[LimitOutcome], mark: str = "") -> bytes:
    """A KML file of the sites, the legs and the ranked ground. The link's route must hold positions."""
    route, root = link.route, Element("kml", xmlns=_KML)
    document = SubElement(root, "Document")
    _text(document, "name", f"[{mark}] {link.name}" if mark else link.name)
    for name, colour in _COLOURS.items():
        style = SubElement(document, "Style", id=name)
        _text(SubElement(style, "IconStyle"), "color", colour)
        line = SubElement(style, "LineStyle")
        _text(line, "color", colour)
        _text(line, "width", "3")
    _placemark(document, "Radio path", "path", route.positions)
    for name, position in zip(_site_names(link), route.positions, strict=True):
        _placemark(document, name, "site", [position])
    if limit := ranked_limit(limits):
        for rank, part in enumerate(limit.terrain_parts, 1):
            _ground(document, f"{rank}. {part_name(part).capitalize()}", part, limit, route)
    indent(root)
    written: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return written + b"\n"


def _site_names(link: LinkInfo) -> list[str]:
    count = len(link.route.passives)
    between = [("Reflector", "reflector")] if count == 1 else [(f"Passive {n + 1}", "") for n in range(count)]
    roles = [("Transmitter", "transmitter"), *between, ("Receiver", "receiver")]
    return [": ".join(filter(None, (role, link.sites.get(key)))) for role, key in roles]


def _ground(document: Element, name: str, part: TerrainPart, limit: LimitOutcome, route: Route) -> None:
    gain = f"{limit.title} without it: {outlook_text(part.if_gone, limit)}."
    for place in part.places:
        if place.position:
            found = f"Its level is {fixed(part.level_db, 0)} dB. It lies {_where(place, route)}."
            _placemark(document, name, "ground", [place.position], f"{found} {gain} {_ONLY_ROUGH}")


def _placemark(
    document: Element, name: str, style: str, positions: Sequence[Position], description: str = ""
) -> None:
    """Viewers read a description as HTML, so none of the user's text may go there."""
    mark = SubElement(document, "Placemark")
    _text(mark, "name", name)
    if description:
        _text(mark, "description", description)
    _text(mark, "styleUrl", f"#{style}")
    shape = SubElement(mark, "Point" if len(positions) == 1 else "LineString")
    if len(positions) > 1:
        _text(shape, "tessellate", "1")
    _text(
        shape, "coordinates", " ".join(f"{one.longitude_deg:.7f},{one.latitude_deg:.7f}" for one in positions)
    )


def _text(parent: Element, tag: str, text: str) -> None:
    # Some viewers put even a name into a balloon's HTML, so angle brackets become their look-alikes.
    SubElement(parent, tag).text = printable(text).replace("<", "\u2039").replace(">", "\u203a")
