from dataclasses import replace

import numpy as np
import pytest
from made_up_sweeps import CARRIER_HZ, EXAMPLE, assert_found, channel, echo_response, group_delay, made_up

from mirrorhop.analysis.ripple import CannotFitError, fit_echoes, reference_problem

CABLE = [(0.02, 150e-9, 0.5), (0.008, 360e-9, 2.0)]


def through_cable(sweep):
    response = echo_response(sweep.frequency_hz, CABLE)
    if sweep.quantity == "s21":
        return replace(sweep, values=sweep.values * response)
    if sweep.quantity == "level":
        return replace(sweep, values=sweep.values + 20 * np.log10(np.abs(response)))
    return replace(sweep, values=sweep.values + group_delay(sweep.frequency_hz, CABLE, sweep.aperture_hz))


@pytest.mark.parametrize("grid", [channel(), channel(1601, 44e6)], ids=["same", "wider and finer"])
@pytest.mark.parametrize(
    ("quantity", "held"),
    [
        ("s21", "s21"),
        ("level", "s21"),
        ("group_delay", "s21"),
        ("level", "level"),
        ("group_delay", "group_delay"),
    ],
)
@pytest.mark.parametrize("echoes", [[], [EXAMPLE]])
def test_cable_ripple_is_not_blamed_on_the_terrain(quantity, held, grid, echoes):
    reference = made_up(held, CABLE, grid, seed=1, path_s=40e-9)
    assert_found(fit_echoes(through_cable(made_up(quantity, echoes)), reference), echoes)


def test_without_the_reference_the_cable_is_an_echo():
    assert_found(fit_echoes(through_cable(made_up("s21", [], noise=2e-3))), CABLE)


def test_each_sweep_keeps_its_own_aperture():
    reference = made_up("group_delay", CABLE, seed=1, aperture_hz=1e6)
    assert_found(fit_echoes(through_cable(made_up("group_delay", aperture_hz=2e5)), reference), [EXAMPLE])


def test_the_references_noise_enters_the_uncertainty():
    alone = fit_echoes(made_up("level")).echoes[0].r.u
    corrected = fit_echoes(made_up("level"), made_up("level", [], seed=1)).echoes[0].r.u
    assert corrected / alone == pytest.approx(np.sqrt(2), rel=0.1)


def test_a_coarser_reference_serves():
    reference = made_up("s21", CABLE, channel(101), seed=1)
    fit = fit_echoes(through_cable(made_up("s21")), reference)
    assert_found(fit, [EXAMPLE])
    assert not fit.poor_fit


@pytest.mark.parametrize(
    ("reference", "reason"),
    [
        (made_up("group_delay"), "holds group delay"),
        (made_up("level", frequency_hz=channel(401, 20e6)), "covers 6.19 GHz to 6.21 GHz"),
        (made_up("level", frequency_hz=channel(5)), "too few points"),
        (made_up("level", frequency_hz=channel(101, 2e9)), "too coarse"),
        (made_up("level", frequency_hz=np.delete(channel(), np.s_[100:300])), "no readings from"),
    ],
)
def test_an_unusable_reference_is_refused_before_and_after_measuring(reference, reason):
    assert reason in reference_problem(reference, "level", CARRIER_HZ - 15e6, CARRIER_HZ + 15e6)
    with pytest.raises(CannotFitError, match=reason):
        fit_echoes(made_up("level"), reference)


def test_a_usable_reference_has_no_problem():
    assert reference_problem(made_up("s21"), "level", CARRIER_HZ - 15e6, CARRIER_HZ + 15e6) is None
