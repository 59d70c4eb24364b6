"""A digital link's own receiver: its level and MER, and the SNMP agent that tells them."""

import math
from typing import Any

import numpy as np

from ..configs.bench import SIMULATED_SERIAL
from .device import Device
from .signals import watts
from .traffic import pulse_spectrum

COMMUNITY = "simulated-read-only"
PORT_INDEX = 268451969
_DESCRIPTION = "1.3.6.1.2.1.1.1.0"
# The level's OID and the counts in a decibel, and the same for the MER.
_GAUGES = {
    "ceragon-ip20": ((f"2281.10.5.1.1.2.{PORT_INDEX}", 1), (f"2281.10.7.1.1.2.{PORT_INDEX}", -100)),
    "racom-ray": (("33555.1.3.2.1", 10), ("33555.1.3.2.2", 10)),
    "aviat-wtm": ((f"2509.9.15.2.2.1.4.{PORT_INDEX}", 10), (f"2509.9.33.2.2.1.3.{PORT_INDEX}", 10)),
}
_NO_SIGNAL = -99.0, 99.0
"""The level and MER of an IP-20's idle port. What the other makers show is not known."""
_LOCKS_AT_DB = 5.0
"""Below this MER not even 4-QAM holds."""
_STRONGEST_DBM = -20.0
"""Where a receiver's level meter ends."""
_SYMBOLS = 4096
"""Of the received pulse: 160 µs at 25 MBd."""


class RadioAgent(Device):
    """It answers GET in SNMP version 2c. Like any agent, it ignores what it cannot read or may not answer."""

    def shown(self) -> tuple[float, float]:
        """The receive level and the MER, behind the best taps that its equaliser can set."""
        from scipy.linalg import solve_toeplitz

        radio = self.world.link.radio
        offset_hz = radio.symbol_rate * (np.arange(2 * _SYMBOLS, dtype=np.float64) / _SYMBOLS - 1)
        arriving, shape = self.world.traffic_at_modem(offset_hz), pulse_spectrum(radio, offset_hz)
        level = float(np.sum(np.abs(arriving) ** 2 * shape) / _SYMBOLS)
        noise = watts(radio.threshold_dbm - radio.snr_db)
        # Sampling once a symbol folds the two halves of the spectrum together.
        folded = (arriving * shape).reshape(2, _SYMBOLS).sum(axis=0)
        pulse = np.fft.ifft(folded)
        places = np.abs(pulse).argmax() + np.arange(-radio.equaliser.after, radio.equaliser.before + 1)
        wanted = pulse[places % _SYMBOLS]
        correlation = np.fft.ifft(np.abs(folded) ** 2 + noise)[: len(wanted)]
        gain = np.vdot(wanted, solve_toeplitz(correlation, wanted)).real
        error = (1 - gain) / max(gain, 1e-12) + 10 ** (-self.world.scene.traffic.mer / 10)
        if (mer_db := -10 * math.log10(error)) < _LOCKS_AT_DB:
            return _NO_SIGNAL
        return min(10 * math.log10(level) + 30, _STRONGEST_DBM), mer_db

    def _value(self, oid: str, snmp: Any) -> Any:
        model = self.world.scene.drivers.radio
        if oid == _DESCRIPTION:
            return snmp.OctetString(f"{model} {SIMULATED_SERIAL}")
        for place, (known, counts) in enumerate(_GAUGES[model]):
            if oid == f"1.3.6.1.4.1.{known}":
                return snmp.Integer(round(counts * self.shown()[place]))
        return snmp.NoSuchObject("")

    def execute(self, message: bytes) -> bytes:
        from pyasn1.codec.ber import decoder, encoder
        from pyasn1.error import PyAsn1Error
        from pysnmp.proto.api import v2c as snmp

        try:
            request, _ = decoder.decode(message, asn1Spec=snmp.Message())
        except (PyAsn1Error, TypeError, ValueError):
            return b""
        asked = snmp.apiMessage.get_pdu(request)
        is_allowed = bytes(snmp.apiMessage.get_community(request)) == COMMUNITY.encode()
        if not (is_allowed and asked.isSameTypeWith(snmp.GetRequestPDU())):
            return b""
        response = snmp.apiMessage.get_response(request)
        values = [(oid, self._value(str(oid), snmp)) for oid, _ in snmp.apiPDU.get_varbinds(asked)]
        snmp.apiPDU.set_varbinds(snmp.apiMessage.get_pdu(response), values)
        return bytes(encoder.encode(response))
