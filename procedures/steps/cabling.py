"""What the operator is told to connect, in words that fit the bench."""

from collections.abc import Sequence
from typing import Literal

from ...configs.bench import Connection, Role
from ...configs.quantities import FREQUENCY, format_quantity
from ..toolkit.bench import Setup

CabledRole = Literal["generator", "power_meter", "group_delay", "noise_source", "noise_receiver"]

_AMPLIFIER_OFF = "Have the transmit amplifier switched off before you touch a cable."
_AMPLIFIER_ON = "Then switch the transmit amplifier on."


def physical_roles(roles: Sequence[Role], setup: Setup) -> tuple[Role, ...]:
    """The sounder stands for the two instruments that it is made of."""
    return tuple(sorted({one for role in roles for one in setup.borrowed.get(role) or (role,)}))


def cabling(roles: Sequence[Role], setup: Setup) -> str:
    """Of the noise-loading instruments it names only the pads and amplifiers, if there are any."""
    at_baseband = {
        "noise_source": ("The noise source must send", setup.connections.baseband_input),
        "noise_receiver": ("The noise receiver must listen", setup.connections.baseband_output),
    }
    in_channel = [role for role in roles if role not in at_baseband]
    sentences = [_channel_cabling(in_channel, setup)] if in_channel else []
    for role, (start, connection) in at_baseband.items():
        if role in roles and (through := _through(connection, "amplifier")):
            sentences.append(f"{start}{through}.")
    if has_transmit_amplifier(setup):
        sentences = [_AMPLIFIER_OFF, *sentences, *[_AMPLIFIER_ON] * bool(in_channel)]
    return " ".join(sentences)


def monitor_cabling(setup: Setup) -> str:
    receive = setup.connections.receive
    port = "RF monitor port" if receive.intermediate is None else f"IF monitor port ({_if(receive)})"
    limiter = ", which must lie ahead of the limiter" if setup.link.channels else ""
    return (
        f"Connect the signal analyser{_through(receive, 'low-noise amplifier')} to the receiver's {port}"
        f"{limiter}. DO NOT OPEN THE FEEDER or any cable that carries the traffic: that cuts the link, and "
        "an open feeder radiates the transmitter's power."
    )


def has_transmit_amplifier(setup: Setup) -> bool:
    """Whether the test signal goes through one that is not the radio's own transmitter."""
    transmit = setup.connections.transmit
    sends = any({"generator", "group_delay"} & set(step.roles) for step in setup.steps)
    return sends and bool(transmit.amplifier) and transmit.intermediate is None


def _channel_cabling(roles: Sequence[Role], setup: Setup) -> str:
    """For the instruments that send and receive in the radio channel."""
    source, receiver = "the generator", "the power meter"
    physical = physical_roles(roles, setup)
    if setup.loops_at_far_end:
        source = "the far end's source, switched off,"
    if "group_delay" in physical:
        source, receiver = "the group-delay analyser's output (port 1)", "its input (port 2)"
    elif "noise_receiver" in physical:
        receiver = "the spectrum analyser that is the noise receiver"
    elif setup.capability("power_meter").selective:
        receiver = "the signal analyser"
    transmit, receive = setup.connections.transmit, setup.connections.receive
    sending = f"the transmitter's IF input ({_if(transmit)}), in place of the modulator"
    if transmit.intermediate is None:
        sending = f"the transmit feeder{_through(transmit, 'amplifier')}, in place of the transmitter"
    elif transmit.pad:
        sending += f", through the {transmit.pad:g} dB pad"
    receiving = f"the receive feeder{_through(receive, 'low-noise amplifier')}, in place of the receiver"
    if receive.intermediate is not None:
        pad = f", through the {receive.pad:g} dB pad" if receive.pad else ""
        receiving = f"the receiver's IF output ({_if(receive)}){pad}, and hold the receiver's AGC"
    return f"Connect {source} to {sending}. Connect {receiver} to {receiving}."


def _if(connection: Connection) -> str:
    return format_quantity(connection.intermediate or 0, FREQUENCY)


def _through(connection: Connection, amplifier: str) -> str:
    parts = [
        f"the {gain:g} dB {name}"
        for gain, name in ((connection.pad, "pad"), (connection.amplifier, amplifier))
        if gain
    ]
    return f" through {' and '.join(parts)}" if parts else ""
