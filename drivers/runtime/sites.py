"""The three sites of a hop, as prompts name them."""

from collections.abc import Iterable
from typing import Literal

from ...configs.bench import Role
from ...configs.route import Places

Site = Literal["transmitter", "reflector", "receiver"]
SITES: tuple[Site, ...] = ("transmitter", "reflector", "receiver")
BOTH_ENDS: tuple[Site, ...] = ("transmitter", "receiver")

_OF_ROLE: dict[Role, tuple[Site, ...]] = {
    "generator": ("transmitter",),
    "noise_source": ("transmitter",),
    "positioner": ("reflector",),
    "power_meter": ("receiver",),
    "noise_receiver": ("receiver",),
    "radio": ("receiver",),
    "group_delay": BOTH_ENDS,
}


def sites_of(roles: Iterable[Role]) -> tuple[Site, ...]:
    """Where those instruments stand."""
    used = {site for role in roles for site in _OF_ROLE[role]}
    return tuple(site for site in SITES if site in used)


def site_name(names: Places, site: Site) -> str:
    name = getattr(names, site)
    return f"{name} ({site})" if name else f"the {site}"


def addressed(names: Places, sites: Iterable[Site], text: str) -> str:
    """`text`, led by who must act on it."""
    who = " and ".join(site_name(names, site) for site in sites)
    return f"At {who}: {text}" if who else text
