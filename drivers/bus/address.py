"""VISA resource names."""

import re
import socket
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path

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


_MAIN_DOOR = re.compile(r"502[345]|inst0?|hislip0(,4880)?")
"""The ports and device names at which a host is itself the instrument, and not a gateway to one."""


def instrument_names(address: str, library: str = "@py") -> set[str]:
    """Names of which two spellings of one instrument's address share at least one. Contacts no instrument."""
    from pyvisa import rname

    try:
        parsed = rname.parse_resource_name(visa_name(_without_alias(address, library)))
    except ValueError:
        return {address.lower()} if address else set()
    match parsed:
        case (
            rname.TCPIPSocket(host_address=host, port=door)
            | rname.TCPIPInstr(host_address=host, lan_device_name=door)
        ):
            door = door.lower().lstrip("0")
            return {one if _MAIN_DOOR.fullmatch(door) else f"{one} {door}" for one in _host_names(host)}
        case rname.USBInstr(serial_number=serial) | rname.USBRaw(serial_number=serial):
            return {f"usb {serial.lower()}"}
        case rname.ASRLInstr(board=port):
            port = str(Path(port).resolve()) if port.startswith("/") else port
            return {f"serial {port.lower().removeprefix('com')}"}
    return {str(parsed).lower()}


def _without_alias(address: str, library: str) -> str:
    if address and "::" not in address and library != "@py":
        import pyvisa

        with suppress(Exception):  # A backend can fail in any way.
            return pyvisa.ResourceManager(library).resource_info(address).resource_name or address
    return address


def _host_names(host: str) -> set[str]:
    names = {host.lower()}
    with suppress(OSError, ValueError):
        found = ip_address(socket.gethostbyname(host))
        names.add("127.0.0.1" if found.is_unspecified else str(found))
    return names


def is_socket(address: str) -> bool:
    return address.upper().endswith("::SOCKET")


def is_serial(address: str) -> bool:
    return address.upper().startswith("ASRL")


def upload_problem(address: str, byte_count: int) -> str | None:
    """Why this bus cannot carry a waveform of that size, if it cannot."""
    if is_serial(address):
        return (
            f"a serial port cannot carry the waveform's {byte_count / 1000:.0f} kB in useful time; "
            "connect the instrument by LAN, USB or GPIB"
        )
    return None


def _unsupported(address: str) -> str | None:
    if address.upper().startswith("PRLGX"):
        return (
            "Prologix adapters do not work, since they cannot wait for a slow reply; use a GPIB card "
            '("GPIB0::13::INSTR") or a VXI-11 gateway ("TCPIP::192.168.1.30::gpib0,13::INSTR")'
        )
    if address.upper().startswith("RSNRP"):
        named = re.fullmatch(r"RSNRP::(0x[0-9a-f]+)::(\w+)(::INSTR)?", address, re.IGNORECASE)
        product, serial = named.groups()[:2] if named else ("0x0138", "100657")
        return (
            "RSNRP addresses do not work. Reach an NRP sensor that speaks USBTMC as "
            f'"USB0::0x0AAD::{product}::{serial}::INSTR", or by LAN; for an older NRP-Z, use driver: manual'
        )
    return None


def address_problem(address: str, aliases_allowed: bool) -> str | None:
    """What is wrong with `address`, if anything."""
    from pyvisa import rname

    if not address:
        return f'is missing; give a VISA resource name such as "{EXAMPLE}"'
    if aliases_allowed and re.fullmatch(r"[A-Za-z][\w-]*", address):
        return None
    if unsupported := _unsupported(address):
        return unsupported
    try:
        parsed = rname.parse_resource_name(visa_name(address))
    except ValueError:
        plain = re.fullmatch(r"([\w.-]+)(?::(\d+))?", address)
        example = f"TCPIP::{plain[1]}::{plain[2] or 5025}::SOCKET" if plain else EXAMPLE
        if port_name := re.fullmatch(r"(?i)COM(\d+)|(/dev/\S+)", address):
            example = f"ASRL{port_name[1] or port_name[2]}::INSTR"
        return f"{quoted(address)} is not a VISA resource name; write it like {quoted(example)}"
    if re.search(r"\s", getattr(parsed, "host_address", "")):
        return f"{quoted(address)} has a space in its host; remove it"
    port = getattr(parsed, "port", "1")
    if not (re.fullmatch(r"[0-9]{1,5}", port) and 0 < int(port) < 65536):
        return f"the port {quoted(port)} is not a number from 1 to 65535"
    return None
