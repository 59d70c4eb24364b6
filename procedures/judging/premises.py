"""What the link and bench files stated, as the record holds it."""

from collections.abc import Iterable

from ...analysis.path.geometry import delay_range
from ...configs.bench import InstrumentTerms
from ...configs.link import Baseband, Link, Reflector
from ...configs.quantities import FEET_AND_MILES
from ...records.model import BasebandPorts, InstrumentTerm, LinkInfo, LinkPremises, Passive, Route, Survey

_IN_PERCENT = ("floor_stability", "ripple_scale", "frequency_scale")


def link_info(link: Link) -> LinkInfo:
    system = link.system if link.channels else None
    return LinkInfo(
        name=link.name,
        channels=link.channels,
        modulation=link.modulation.description if link.modulation else "",
        pre_emphasis=system.pre_emphasis if system else None,
        carrier_hz=link.carrier,
        channel_width_hz=link.channel_width,
        noise_band_hz=(system.low_hz, system.high_hz) if system else None,
        test_tone_deviation_hz=system.test_tone_deviation_hz if system else None,
        conventional_load_dbm0=system.conventional_load_dbm0 if system else None,
        sites=link.sites.model_dump(),
        antennas=link.antennas.model_dump(),
        customer=link.customer,
        organisation=link.organisation,
        authorised_by=link.authorised_by,
        specification=link.specification,
        condition=link.condition,
        premises=_premises(link),
        rf_channel=link.rf_channel.name if link.rf_channel else "",
        direction=link.direction,
        polarisation=link.polarisation,
        radios=link.radios,
        paper=link.paper,
    )


def _premises(link: Link) -> LinkPremises:
    system = link.system if link.channels else None
    built_in = [key for key in ("noise_band", "top_channel", "slots") if not getattr(link, key)]
    return LinkPremises(
        survey=_survey(link.survey) if link.survey else None,
        route=_route(link),
        baseband=_ports(link.baseband) if link.baseband else None,
        equipment_npr_db=link.equipment_npr,
        slots_hz=system.slots_hz if system else (),
        top_channel_hz=system.top_channel_hz if system else None,
        unconfirmed=(*built_in, *["pre_emphasis"] * system.pre_emphasis) if system else (),
    )


def _ports(ports: Baseband) -> BasebandPorts:
    return BasebandPorts(
        input_level_dbr=ports.input_level,
        output_level_dbr=ports.output_level_dbr,
        impedance_ohm=ports.impedance,
    )


def _route(link: Link) -> Route:
    return Route(
        legs_m=link.legs_m,
        passives=tuple(
            Passive(
                alpha_deg=None if one.gains else one.alpha,
                mirror_m=(one.width, one.height) if one.width and one.height else None,
                gains_db=one.gains,
            )
            for one in link.passives
        ),
        positions=link.positions,
        fixed=link.is_fixed,
        distances_in_feet=link.length_units.distance is FEET_AND_MILES,
        sizes_in_feet=link.length_units.size is FEET_AND_MILES,
    )


def _survey(mirror: Reflector) -> Survey:
    return Survey(
        a_m=mirror.a,
        b_m=mirror.b,
        c_m=mirror.c or 0.0,
        alpha_deg=mirror.alpha,
        delay_s=delay_range(mirror),
        default_tolerance=mirror.c_tolerance is None and mirror.alpha_tolerance is None,
        mirror_m=(mirror.width, mirror.height) if mirror.width and mirror.height else None,
    )


def instrument_terms(benches: Iterable[InstrumentTerms]) -> tuple[InstrumentTerm, ...]:
    found = (
        InstrumentTerm(
            key=key,
            value=value,
            unit="%" if key in _IN_PERCENT else "dB",
            default=key not in terms.model_fields_set,
        )
        for terms in benches
        for key, value in terms
        if value is not None
    )
    return tuple(dict.fromkeys(found))
