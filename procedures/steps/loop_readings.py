"""Reads the power across the channel from a waveform that the far end loops, in place of a carrier."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ...analysis.arrays import Complexes, Floats
from ...analysis.decibels import from_db, to_dbm
from ...analysis.signals.loop_power import power_and_floor, repeating_power, share_of_power
from ...configs.iq import IqSamples
from ...configs.quantities import FREQUENCY, format_quantity
from ...drivers.roles import CaptureRequest, IqReceiver, LoopSource, capture_seconds
from ..errors import StopError
from ..parameters import ChannelStep
from ..step import Effort
from ..toolkit.bench import Bench, Setup
from ..toolkit.step_log import StepLog
from ..toolkit.two_site_sweep import sounder_waveform
from .group_delay import AnalyserSweep

_FEWEST_BANDS = 5
"""Fewer points get bands no wider than so many would."""
_FEWEST_LINES = 20
"""In a band, so that an offset of the carrier hardly changes its share of the power."""
_STRONG_CYCLES, WEAK_CYCLES = 100_000, 800_000
"""Bandwidth × time of one capture. The second is about a million samples."""
_FEWEST_PERIODS = 24
_WEAK = ("turned", "cross-polar")


def _points(setup: Setup) -> int:
    """Those of the procedure's sweep, so that one waveform serves every step."""
    sweeps = (step.points for step in setup.steps if isinstance(step, AnalyserSweep))
    return next(sweeps, int(AnalyserSweep.model_fields["points"].default))


def describe_loop(setup: Setup, step: ChannelStep) -> list[str]:
    """What the far end must bring along and do, if that is where the source is."""
    if not setup.loops_at_far_end:
        return []
    options = f'--span "{format_quantity(step.span_hz(setup), FREQUENCY, 10)}" --points {_points(setup)}'
    if rate_hz := setup.drivers["generator"].option_in(setup.entries["generator"], "sample_rate"):
        options += f' --sample-rate "{format_quantity(rate_hz, FREQUENCY, 10)}"'
    port = setup.port("generator")
    centre = format_quantity(port.at_instrument(setup.link.carrier), FREQUENCY, 10)
    return [
        f"The far end needs the file from: mirrorhop waveform chirp.sigmf-meta {options}",
        f"On call, loop it at {centre} and {step.level_dbm(setup) - port.gain_db:.2f} dBm, and leave it on.",
    ]


def loop_effort(setup: Setup, powers: int) -> Effort:
    """A weak capture is the longer, and there is about one for each step."""
    width_hz = setup.link.channel_width
    return Effort(
        2 * capture_seconds(CaptureRequest(0, width_hz, WEAK_CYCLES / width_hz), setup.pace), powers
    )


@dataclass
class LoopReader:
    """Stands in for a PowerReader. Each reading is what a carrier of the loop's whole power would give."""

    bench: Bench
    log: StepLog
    step: ChannelStep

    def floor(self, label: str, frequencies_hz: Iterable[float]) -> None:
        """The source stays on, so `power` reads the floor too."""

    def power(self, label: str, frequencies_hz: Iterable[float], **also: float) -> list[float]:
        setup, frequencies = self.bench.setup, np.array(list(frequencies_hz), dtype=float)
        transmit, receive, waveform = setup.port("generator"), setup.port("power_meter"), self._play()
        width_hz = self.step.span_hz(setup) / max(len(frequencies), _FEWEST_BANDS)
        width_hz = min(max(width_hz, _FEWEST_LINES / waveform.seconds), self._widest_hz() / 2)
        repeating = self._capture(waveform, receive.at_instrument(frequencies), width_hz, label in _WEAK)
        share = share_of_power(waveform, transmit.at_instrument(frequencies) - waveform.centre_hz, width_hz)
        powers, floors = power_and_floor(repeating / (share[:, None] * from_db(receive.gain_db)))
        for frequency, power_w, floor_w in zip(
            frequencies.tolist(), powers.tolist(), floors.tolist(), strict=True
        ):
            self.log.add(f"{label} floor", frequency_hz=frequency, power_w=floor_w)
            self.log.add(label, frequency_hz=frequency, power_w=power_w, **also)
            level = [(frequency / 1e6, to_dbm(power_w))] if power_w > 0 else []
            self.log.show(f"{label}: {level[0][1]:.2f} dBm" if level else f"{label}: no signal", label, level)
        return list(powers.tolist())

    @property
    def _receiver(self) -> IqReceiver:
        return cast(IqReceiver, self.bench.instruments["power_meter"])

    def _widest_hz(self) -> float:
        if not (widest_hz := self._receiver.widest_capture_hz()):
            raise StopError("The analyser cannot capture I/Q, which a source at the far end needs.")
        return widest_hz

    def _play(self) -> IqSamples:
        setup, source = self.bench.setup, cast(LoopSource, self.bench.instruments["generator"])
        port = setup.port("generator")
        waveform = sounder_waveform(self.step.span_hz(setup), _points(setup), source.fixed_rate_hz)
        waveform = replace(waveform, centre_hz=port.at_instrument(float(round(setup.link.carrier))))
        source.play_loop(waveform, self.step.level_dbm(setup) - port.gain_db)
        return waveform

    def _capture(self, waveform: IqSamples, centres_hz: Floats, band_hz: float, is_weak: bool) -> Complexes:
        """At as few tunings as hold every band."""
        origin_hz = self.bench.setup.port("power_meter").at_instrument(self.bench.setup.link.carrier)
        width_hz = math.floor(min(self._widest_hz(), self.step.span_hz(self.bench.setup) + band_hz))
        seconds = max(
            (WEAK_CYCLES if is_weak else _STRONG_CYCLES) / width_hz, _FEWEST_PERIODS * waveform.seconds
        )
        found, left = np.zeros((len(centres_hz), 2), complex), np.argsort(centres_hz)
        while len(left):
            within = centres_hz[left] - centres_hz[left[0]] <= width_hz - band_hz
            own_hz = centres_hz[left[within]].tolist()

            def summarise(capture: IqSamples, own_hz: list[float] = own_hz) -> dict[str, Complexes]:
                return {"repeating": repeating_power(capture, waveform.seconds, origin_hz, own_hz, band_hz)}

            request = CaptureRequest(round((own_hz[0] + own_hz[-1]) / 2), width_hz, float(f"{seconds:.2g}"))
            found[left[within]] = self._receiver.capture(request, summarise)["repeating"]
            left = left[~within]
        return found
