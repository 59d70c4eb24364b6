import numpy as np
import pytest
from theory_oracles import decibels

from mirrorhop.analysis.theory import (
    MAX_R,
    Echo,
    channel_frequencies,
    largest_echo,
    noise_band,
    npr_db,
    worst_channel,
    worst_delay,
)
from mirrorhop.configs.standards import STANDARD_CHANNELS, standard_system

SYSTEM = standard_system(960)


@pytest.mark.parametrize("channels", STANDARD_CHANNELS)
@pytest.mark.parametrize("delay_s", [20e-9, 350e-9, 5e-6])
def test_no_channel_is_worse_than_the_worst(channels, delay_s):
    system, echoes = standard_system(channels), [Echo(0.01, delay_s)]
    every = np.arange(system.low_hz + 2e3, system.high_hz, 4e3)
    frequency_hz, noise = worst_channel(system, echoes, -6)
    assert noise == pytest.approx(noise_band(system, echoes, frequency_hz, -6).maximum.item())
    assert decibels(noise) > decibels(noise_band(system, echoes, every, -6).maximum.max()) - 0.05
    assert set(system.slots_hz) <= set(channel_frequencies(system))


def test_the_worst_channel_of_the_example_lies_between_the_slots():
    echoes = [Echo(0.01, 350e-9)]
    _, middle, top = decibels(noise_band(SYSTEM, echoes, SYSTEM.slots_hz).maximum[0])
    frequency_hz, noise = worst_channel(SYSTEM, echoes)
    assert middle - top == pytest.approx(3.9, abs=0.05)
    assert 70e3 < frequency_hz < 2438e3
    assert decibels(noise) > middle


@pytest.mark.parametrize(
    ("channels", "slot_hz", "shortest_s", "longest_s", "load_db"),
    [
        (960, 3886e3, 0, 30e-9, 0),
        (960, 3886e3, 150e-9, 280e-9, 0),
        (960, 3886e3, 280e-9, 520e-9, 0),
        (960, 3886e3, 0, 2e-6, 0),
        (960, 70e3, 1e-6, 3e-6, 0),
        (600, 2438e3, 0, 300e-9, 20),
        (300, 1248e3, 0, 11e-6, -10),
        (2700, 3886e3, 0, 7e-6, 0),
        (60, 70e3, 0, 30e-6, 0),
        (60, 270e3, 5e-6, 5e-6, 0),
    ],
)
def test_no_delay_is_worse_than_the_worst(channels, slot_hz, shortest_s, longest_s, load_db):
    system = standard_system(channels)

    def noise(delay_s):
        return noise_band(system, [Echo(0.01, delay_s)], slot_hz, load_db).maximum.item()

    found = worst_delay(system, 0.01, slot_hz, shortest_s, longest_s, load_db)
    assert shortest_s <= found <= longest_s
    assert decibels(noise(found) / max(map(noise, np.linspace(shortest_s, longest_s, 120)))) > -0.02


def test_a_backward_range_of_delays_is_refused():
    with pytest.raises(ValueError, match="not a range"):
        worst_delay(SYSTEM, 0.01, 70e3, 2e-7, 1e-7)


def test_the_largest_echo_scales_the_reference_row():
    """To first order r = 0.01 gives −45.53 dB in the top slot, so ten times that gives −25.53 dB."""
    limit_db = 10 * np.log10(1 + 10**2.553)
    assert largest_echo(SYSTEM, 350e-9, limit_db, [3886e3], first_order=True) == pytest.approx(0.1, rel=0.002)


@pytest.mark.parametrize(
    ("delay_s", "limit_db"), [(350e-9, 38), (20e-9, 20), (1e-9, 45), (10e-6, 3), (1e-6, 200)]
)
def test_the_largest_echo_just_meets_the_limit_in_the_worst_slot(delay_s, limit_db):
    echo = Echo(largest_echo(SYSTEM, delay_s, limit_db), delay_s)
    assert npr_db(noise_band(SYSTEM, [echo], SYSTEM.slots_hz).maximum.max()) == pytest.approx(
        limit_db, abs=0.01
    )


@pytest.mark.parametrize(("delay_s", "limit_db"), [(0, 40), (1e-12, 40), (350e-9, 0)])
def test_a_limit_that_cannot_be_missed_allows_any_echo(delay_s, limit_db):
    assert largest_echo(SYSTEM, delay_s, limit_db) == pytest.approx(MAX_R)
