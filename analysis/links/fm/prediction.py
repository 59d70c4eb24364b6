"""What the theory says of one link: its band, its worst channel, and the echo that its site can afford."""

from collections.abc import Sequence
from dataclasses import dataclass

from ....configs.standards import FdmSystem
from ...path.geometry import Survey
from ...terrain.model import Echo
from .theory.band import noise_band
from .theory.search import channel_frequencies, largest_echo, worst_channel, worst_delay

_PLANNING_R = 0.01
_PLANNING_CHANNELS = 8


@dataclass(frozen=True)
class Prediction:
    """Noise as X/S. All but `best` hold for the worst phase."""

    best: float
    worst: float
    by_measuring_slot: dict[float, float]
    worst_channel_hz: float
    worst_channel: float


@dataclass(frozen=True)
class Allowance:
    """The largest r that an NPR limit allows."""

    in_measuring_slots: float
    in_every_channel: float


def predict_noise(
    system: FdmSystem, echoes: Sequence[Echo], slot_hz: float, load_db: float, first_order: bool
) -> Prediction:
    band = noise_band(system, echoes, [slot_hz, *system.slots_hz], load_db, first_order=first_order)
    worst, *in_slots = band.maximum[0].tolist()
    channel_hz, in_channel = worst_channel(system, echoes, load_db, first_order=first_order)
    if worst > in_channel:
        channel_hz, in_channel = slot_hz, worst
    by_slot = dict(zip(system.slots_hz, in_slots, strict=True))
    return Prediction(float(band.minimum[0, 0]), worst, by_slot, channel_hz, in_channel)


def worst_in_survey(
    system: FdmSystem, r: float, survey: Survey, slot_hz: float, load_db: float, first_order: bool
) -> tuple[float, float]:
    """The survey's worst delay for the slot, and the worst-phase X/S there."""
    delay_s = worst_delay(system, r, slot_hz, survey.shortest_s, survey.longest_s, load_db)
    band = noise_band(system, [Echo(r, delay_s)], slot_hz, load_db, first_order=first_order)
    return delay_s, float(band.maximum[0, 0])


def allowance(
    system: FdmSystem, shortest_s: float, longest_s: float, npr_db: float, load_db: float, first_order: bool
) -> Allowance:
    """The allowance for one echo at the worst delay in a range."""
    channels = channel_frequencies(system)

    def worst_delays(slots_hz: Sequence[float]) -> set[float]:
        if shortest_s == longest_s:
            return {longest_s}
        return {worst_delay(system, _PLANNING_R, slot, shortest_s, longest_s, load_db) for slot in slots_hz}

    def largest(delays_s: set[float], slots_hz: Sequence[float]) -> float:
        return min(
            largest_echo(system, delay, npr_db, slots_hz, load_db, first_order=first_order)
            for delay in delays_s
        )

    for_slots = worst_delays(system.slots_hz)
    for_channels = for_slots | worst_delays(channels[:: -len(channels) // _PLANNING_CHANNELS].tolist())
    return Allowance(largest(for_slots, system.slots_hz), largest(for_channels, channels.tolist()))
