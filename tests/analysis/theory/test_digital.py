"""The digital theory against a closed form, a textbook, and a modem that shares no code with it."""

import math

import numpy as np
import pytest
from made_up_terrain import Hillside
from modem import Modem
from scipy.optimize import brentq

from mirrorhop.analysis.links.qam import theory as digital
from mirrorhop.analysis.theory import Echo, Patch, Terrain
from mirrorhop.configs.modulation import Equaliser, Modulation

RADIO = Modulation(qam=1024, symbol_rate=25e6, roll_off=0.12, equaliser={"before": 6, "after": 6})


def worst_loss_db(echoes, snr_db=33, radio=RADIO):
    return digital.loss_db(digital.headroom(radio, snr_db, Terrain(tuple(echoes))))


@pytest.mark.parametrize("delay_s", [280e-9, 400e-9, 1e-3])
@pytest.mark.parametrize(("snr_db", "stated_db"), [(26.5, 0.2), (33, 1.0), (39, 6.9)])
def test_an_echo_beyond_the_equaliser_meets_the_closed_form(delay_s, snr_db, stated_db):
    loss_db = worst_loss_db([Echo(0.01, delay_s)], snr_db)
    assert loss_db == pytest.approx(-10 * math.log10(1 - 1e-4 * 10 ** (snr_db / 10)), abs=1e-6)
    assert loss_db == pytest.approx(stated_db, abs=0.05)


@pytest.mark.parametrize(("taps", "stated_db"), [(3, 3.80), (60, 5.68)])
def test_cioffis_channel(taps, stated_db):
    def noise_to_spare(snr_db):
        pulse = np.array([[0.9, 1]], complex)
        splits = [Equaliser(before=before, after=taps - 1 - before) for before in {0, 1, 2, taps // 2}]
        best = max(digital.pulse_headroom(pulse, at, split, snr_db)[0] for split in splits for at in (0, 1))
        return best / 10 ** (snr_db / 10) - 0.181

    assert brentq(noise_to_spare, 0, 10, xtol=1e-3) == pytest.approx(stated_db, abs=0.01)


def test_no_power_is_enough_once_the_echo_is_as_strong_as_the_noise_allowed():
    assert worst_loss_db([Echo(0.0225, 400e-9)]) is None
    assert worst_loss_db([]) == pytest.approx(0, abs=1e-9)
    assert digital.largest_echo(RADIO, 33, [40e-9, 400e-9], None) == pytest.approx(10 ** (-33 / 20), rel=1e-3)
    assert digital.largest_echo(RADIO, 33, [400e-9], 3.0103) == pytest.approx(10 ** (-36.01 / 20), rel=1e-3)


def test_the_worst_phases_are_found():
    random = np.random.default_rng(2)
    for _ in range(5):
        sizes, delays_s = random.uniform(0.003, 0.03, 3), random.uniform(0, 330e-9, 3)
        phases = np.exp(2j * np.pi * random.random((1500, 3)))
        tried = digital.headroom_at(RADIO, 27, sizes * phases, delays_s).min()
        found = digital.headroom(RADIO, 27, Terrain(tuple(map(Echo, sizes, delays_s))))
        assert tried - 0.01 < found <= tried + 1e-4


@pytest.mark.parametrize(
    ("r", "delay_s"),
    [(0.2, 50e-9), (0.1, 160e-9), (0.032, 250e-9), (0.018, 270e-9), (0.018, 350e-9)],
    ids=["inside", "inside, but its repeat is not", "at the edge", "just beyond", "beyond"],
)
def test_a_modem_with_an_adaptive_equaliser_agrees_at_the_worst_phase(r, delay_s):
    modem = Modem(25e6, 0.12, 6, 6)
    received = modem.receive(r * np.exp(1j * np.linspace(0, np.pi, 5))[:, None], [delay_s])
    measured_db = modem.threshold_loss_db(received, 33).max()
    assert measured_db > 0.9
    assert worst_loss_db([Echo(r, delay_s)]) == pytest.approx(measured_db, abs=0.3)


def test_the_modem_agrees_on_which_side_the_equaliser_reaches():
    radio = RADIO.model_copy(update={"equaliser": Equaliser(before=2, after=8)})
    modem, delays_s = Modem(25e6, 0.12, 2, 8), [-190e-9, 190e-9]
    early_then_late = 0.017j * np.eye(2)
    measured_db = modem.threshold_loss_db(modem.receive(early_then_late, delays_s), 33)
    predicted_db = -10 * np.log10(digital.headroom_at(radio, 33, early_then_late, delays_s))
    assert predicted_db == pytest.approx(measured_db, abs=0.3)
    assert predicted_db[0] > 3 > 0.1 > predicted_db[1]


def test_the_modem_agrees_on_a_diffuse_patch():
    delays_s, powers = np.arange(205e-9, 450e-9, 10e-9), np.full(25, 2e-4 / 25)
    days = np.random.default_rng(3).normal(size=(300, 25, 2)) @ [1, 1j] * np.sqrt(powers / 2)
    modem = Modem(25e6, 0.12, 6, 6, symbols=2**12)
    measured_db = modem.threshold_loss_db(modem.receive(days, delays_s), 33, training=4000)
    for share in (0.5, 0.9):
        headroom = digital.headroom(RADIO, 33, Terrain(patches=(Patch(2e-4**0.5, 200e-9, 450e-9),)), share)
        assert digital.loss_db(headroom) == pytest.approx(np.quantile(measured_db, share), abs=0.3)


@pytest.mark.parametrize("share", [0.5, 0.99, 0.999])
def test_one_fading_cell_follows_rayleighs_law(share):
    headroom = digital.headroom(RADIO, 33, Terrain(patches=(Patch(3e-5**0.5, 400e-9, 400e-9),)), share)
    assert 1 - headroom == pytest.approx(-math.log(1 - share) * 3e-5 * 10**3.3, rel=0.03)


def test_hundreds_of_cells_that_lie_close_together_add_up_to_their_patch():
    # On these very numbers LAPACK's usual singular value decomposition has failed to converge.
    level_db, start_s, stop_s = -49.9810882443502, 6.278209995919409e-07, 1.6859074154889999e-06
    cells = Hillside.of((level_db, start_s, stop_s, "flat")).terrain().scaled(1)
    whole = Terrain(patches=(Patch(10 ** ((level_db + 1) / 20), start_s, stop_s),))
    lost = [1 - digital.headroom(RADIO, RADIO.snr_db, terrain) for terrain in (cells, whole)]
    assert lost[0] == pytest.approx(lost[1], rel=0.03)
