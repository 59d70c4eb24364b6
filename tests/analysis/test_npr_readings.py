import math

import numpy as np
import pytest

from mirrorhop.analysis.estimate import Estimate
from mirrorhop.analysis.judging.figure import Figure
from mirrorhop.analysis.judging.limits import decide
from mirrorhop.analysis.links.fm.readings import SlotLevels, average_db, slot_noises
from mirrorhop.configs.bench import InstrumentTerms
from mirrorhop.configs.standards import STANDARD_CHANNELS, standard_system
from mirrorhop.drivers.noise import notches_for


def noise_at(npr_db, lines=None, idle_db=-200, **terms):
    levels = SlotLevels(70e3, 0, 0, Estimate(value=-npr_db, u=0.1), Estimate(value=idle_db, u=0.1), lines)
    return slot_noises([levels], InstrumentTerms(**terms), None)[0]


def test_a_reading_near_the_test_sets_own_npr_is_corrected():
    corrected = noise_at(54, test_set_npr=60)
    assert corrected.npr.value == pytest.approx(-10 * math.log10(10**-5.4 - 10**-6), abs=1e-3)
    assert not corrected.lower_bound


def test_within_3_db_of_the_test_set_a_reading_is_a_lower_bound():
    bounded = noise_at(58, test_set_npr=60)
    assert bounded.lower_bound
    assert bounded.npr.value == pytest.approx(58)


def test_lines_count_for_intermodulation_but_not_for_idle_noise():
    assert noise_at(40, lines=100).terms["lines in the slot"] == pytest.approx(0.434, abs=1e-3)
    assert noise_at(40, lines=100, idle_db=-40).terms["lines in the slot"] == 0


def test_repeats_are_averaged_in_power():
    mean = average_db([Estimate(value=0, u=0.1), Estimate(value=10, u=0.1)])
    assert (mean.value, mean.u) == pytest.approx((10 * math.log10(5.5), 5))


@pytest.mark.parametrize(
    ("margin", "outcomes"),
    [
        (1.1, ("pass", "pass", "pass")),
        (0.5, ("pass", "fail", "inconclusive")),
        (-0.5, ("fail", "fail", "inconclusive")),
        (-1.1, ("fail", "fail", "fail")),
    ],
)
def test_the_decision_rules(margin, outcomes):
    figure = Figure.of(Estimate(value=margin, u=0.5), higher_is_better=True)
    assert tuple(decide(figure, 0, rule) for rule in ("simple", "guard_band", "guarded")) == outcomes


def echo_noise(system, notches, delay):
    """(15, 16) up to a constant, in each slot, for a load with these notches."""
    count = 2**15
    f = np.arange(count // 2 + 1) * 10 * system.high_hz / count
    loaded = ((f >= system.low_hz) & (f <= system.high_hz)).astype(float)
    for notch in notches:
        loaded *= np.clip((np.abs(f - notch.centre_hz) - notch.width_hz / 2) / f[1] + 0.5, 0, 1)
    density = system.deviation_hz() ** 2 / loaded.sum() * system.emphasis(f)
    psi = np.fft.irfft(density * loaded * (2 * np.pi * delay * np.sinc(f * delay)) ** 2) * count / 2
    slots = np.round(np.array(system.slots_hz) / f[1]).astype(int)
    products = (np.cosh(psi) - 1, np.sinh(psi) - psi)
    return np.array([(np.fft.rfft(product * np.exp(-psi[0])).real / density)[slots] for product in products])


@pytest.mark.parametrize("channels", STANDARD_CHANNELS)
@pytest.mark.parametrize("pre_emphasis", [True, False])
def test_the_notches_hardly_change_an_echos_noise(channels, pre_emphasis):
    system = standard_system(channels, pre_emphasis)
    notches = notches_for(system.low_hz, system.high_hz, system.slots_hz)
    ratios = [
        echo_noise(system, notches, t) / echo_noise(system, [], t) for t in np.linspace(0.1e-6, 2e-6, 8)
    ]
    change_db = 10 * np.log10(ratios)
    assert np.abs(change_db).max() < 0.5
    assert np.sqrt(np.mean(change_db**2)) < 0.2
