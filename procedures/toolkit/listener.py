"""Looks at the terrain through the link's live traffic: what to capture, and what was heard in it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.decibels import from_db
from ...analysis.signals.traffic import Heard, NoTrafficError, condense, hear
from ...configs.iq import IqSamples, Summary
from ...configs.link import Link
from ...drivers.bench.connections import LinkPort
from ...drivers.roles import REFERENCE_ERROR, CaptureRequest, IqReceiver
from .two_site_sweep import MOST_CYCLES, UnheardError

CLEAR_OF_NOISE_DB = 17.0
"""Noise this far below the traffic makes an echo's r read 2 % low."""
_BEYOND_SKIRTS = 1.1
"""A capture this much wider than a QAM signal shows the noise beside it."""
_NARROWEST_SHARE = 0.1
"""Of the flat top. Less would show no whole ripple of a usual echo."""
_FM_PEAK = 3.76
"""The peak deviation over the rms one, in Carson's rule for many telephone channels."""
_EDGE_CYCLES, _EDGE_POINTS = 20_000, 64
"""Of a capture across a skirt. Each point of its spectrum then scatters by a quarter of a decibel."""


def flat_top_hz(link: Link) -> float:
    return link.radio.symbol_rate * (1 - link.radio.roll_off)


def narrowest_hz(link: Link) -> float:
    """The least that an analyser must capture. An FM signal that is cut gains an envelope of its own."""
    if link.modulation:
        return _NARROWEST_SHARE * flat_top_hz(link)
    return min(2 * (_FM_PEAK * link.system.deviation_hz() + link.system.top_channel_hz), link.channel_width)


@dataclass(frozen=True)
class Tuning:
    width_hz: float
    heard_hz: float
    """The part of it that shows the terrain."""
    wanted_hz: float
    """The width that would show all of the signal."""

    @classmethod
    def of(cls, link: Link, widest_hz: float) -> "Tuning":
        if not link.modulation:
            width_hz = round(min(link.channel_width, widest_hz))
            return cls(width_hz, width_hz, narrowest_hz(link))
        error_hz = 2 * REFERENCE_ERROR * link.carrier
        whole_hz = link.radio.occupied_hz + error_hz
        if widest_hz >= whole_hz:
            return cls(round(min(_BEYOND_SKIRTS * whole_hz, widest_hz)), flat_top_hz(link), whole_hz)
        width_hz = round(min(max(flat_top_hz(link) - error_hz, narrowest_hz(link)), widest_hz))
        return cls(width_hz, width_hz, whole_hz)

    @property
    def is_narrow(self) -> bool:
        return self.width_hz < math.floor(self.wanted_hz)

    def requests(self, centre_hz: float, seconds: float) -> list[CaptureRequest]:
        """The captures of one look."""
        count = math.ceil(seconds * self.width_hz / MOST_CYCLES)
        return count * [CaptureRequest(round(centre_hz), self.width_hz, float(f"{seconds / count:.2g}"))]


@dataclass(frozen=True)
class Listener:
    analyser: IqReceiver
    port: LinkPort
    link: Link
    tuning: Tuning

    def listen(self, seconds: float) -> Heard:
        """With the channel's own frequencies, and the power at the link's port. Raises UnheardError."""
        requests = self.tuning.requests(self.port.at_instrument(self.link.carrier), seconds)
        try:
            heard = hear([self._condensed(request) for request in requests])
            if (heard.modulation == "QAM") != bool(self.link.modulation):
                raise NoTrafficError(
                    f"the signal looks like {heard.modulation}, which this link does not send"
                )
            if not heard.is_signal and heard.power < self._noise_watts() * from_db(CLEAR_OF_NOISE_DB):
                raise NoTrafficError(
                    f"it stands less than {CLEAR_OF_NOISE_DB:g} dB above the noise beside it"
                )
        except NoTrafficError as error:
            raise UnheardError(
                f"The analyser does not hear the link's traffic: {str(error).split(';')[0]}. Check the "
                "monitor port, the link's carrier, and any IF under connections in the bench file."
            ) from None
        sweeps = tuple(map(self.port.sweep_on_link, heard.sweeps))
        return replace(heard, sweeps=sweeps, power=heard.power / from_db(self.port.gain_db))

    def _condensed(self, request: CaptureRequest) -> Summary:
        summary = self.analyser.capture(request, _condensed_or_problem)
        if "problem" in summary:
            raise NoTrafficError(summary["problem"].item())
        return summary

    def _noise_watts(self) -> float:
        """Within the flat top, noise alone looks like traffic with no echo. The skirt tells them apart."""
        edge_hz = self.port.at_instrument(self.link.carrier + self.link.radio.occupied_hz / 2)
        (request,) = self.tuning.requests(edge_hz, _EDGE_CYCLES / self.tuning.width_hz)
        return float(self.analyser.capture(request, _lowest_density)["density"]) * self.tuning.width_hz


def _condensed_or_problem(capture: IqSamples) -> Summary:
    try:
        return condense(capture)
    except NoTrafficError as error:
        return {"problem": np.array(str(error))}


def _lowest_density(capture: IqSamples) -> Summary:
    from scipy.signal import welch

    offset_hz, density = welch(
        capture.samples, capture.sample_rate_hz, nperseg=_EDGE_POINTS, detrend=False, return_onesided=False
    )
    return {"density": np.array(density[np.abs(offset_hz) < capture.clean_width_hz / 2].min())}
