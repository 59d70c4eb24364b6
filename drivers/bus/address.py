"""VISA resource names."""

import re

from ...configs.errors import quoted

EXAMPLE = "TCPIP::192.168.1.20::5025::SOCKET"


def visa_name(address: str) -> str:
    """`address` in PyVISA's own spelling. What it cannot parse may be an alias, and stays as it is."""
    from pyvisa import rname

    keywords_raised = re.sub(
        r"(?i)^[a-z]+(?=\d*::)|::(instr|socket|raw)$", lambda word: word[0].upper(), address
    )
    try:
        return str(rname.parse_resource_name(keywords_raised))
    except ValueError:
        return address


def is_socket(address: str) -> bool:
    return address.upper().endswith("::SOCKET")


def address_problem(address: str, aliases_allowed: bool) -> str | None:
    """What is wrong with `address`, if anything."""
    from pyvisa import rname

    if not address:
        return f'is missing; give a VISA resource name such as "{EXAMPLE}"'
    if aliases_allowed and re.fullmatch(r"[A-Za-z][\w-]*", address):
        return None
    try:
        parsed = rname.parse_resource_name(visa_name(address))
    except ValueError:
        plain = re.fullmatch(r"([\w.-]+)(?::(\d+))?", address)
        example = f"TCPIP::{plain[1]}::{plain[2] or 5025}::SOCKET" if plain else EXAMPLE
        return f"{quoted(address)} is not a VISA resource name; write it like {quoted(example)}"
    if re.search(r"\s", getattr(parsed, "host_address", "")):
        return f"{quoted(address)} has a space in its host; remove it"
    port = getattr(parsed, "port", "1")
    if not (re.fullmatch(r"[0-9]{1,5}", port) and 0 < int(port) < 65536):
        return f"the port {quoted(port)} is not a number from 1 to 65535"
    return None
