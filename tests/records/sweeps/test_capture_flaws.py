"""Captures with the flaws that SDRs give them. Each holds one echo, r = 0.01 at 400 ns, but for the third."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_up_captures import bpsk, capture

from mirrorhop import api
from mirrorhop.analysis.ripple import fit_echoes
from mirrorhop.analysis.signals import chirp, sound
from mirrorhop.configs.errors import InputError
from mirrorhop.configs.link import Link
from mirrorhop.records.sweeps import read_sweep

CASES = Path(__file__).parent / "captures"
SHORT = chirp(30e6, 201)


def case(number):
    sent = {"3": "pn", "7": "odd"}.get(number, "chirp")
    return next(CASES.glob(f"{number}*.sigmf-meta")), CASES / f"{sent}.sigmf-meta"


@pytest.mark.parametrize(("number", "breaks"), [("control", 0), ("1a", 1), ("1b", 1), ("4a", 1), ("4b", 0)])
def test_joins_late_retunings_and_drift_leave_the_truth(number, breaks):
    path, sent = case(number)
    fit = api.fit(path, sent=sent)
    (echo,) = fit.echoes
    assert echo.r.value == pytest.approx(0.01, rel=0.015)
    assert echo.delay_s.value == pytest.approx(400e-9, abs=0.5e-9)
    assert (fit.conclusive, fit.profile.motion, fit.profile.unexplained.scatter_r < 1e-3) == (
        True,
        None,
        True,
    )
    assert ["has breaks" in warning for warning in fit.warnings] == [True] * breaks


@pytest.mark.parametrize(
    ("number", "cause"),
    [("5a", 'not 47.5 MHz, give --sample-rate "48 MHz"'), ("7", "loop is a sample short")],
)
def test_a_wrong_period_is_refused_with_its_likely_cause(number, cause):
    path, sent = case(number)
    with pytest.raises(InputError, match=cause):
        read_sweep(path, sent=sent)


@pytest.mark.parametrize(
    ("number", "cause", "spoilt"), [("2", "with distortion", False), ("3", "passes for echoes", True)]
)
def test_distortion_is_named(number, cause, spoilt):
    path, sent = case(number)
    sweep = read_sweep(path, sent=sent)
    assert [cause in note for note in sweep.notes] == [True]
    assert (sweep.errors.scale >= 1) == spoilt


def test_an_m_sequence_that_is_not_compressed_is_not_suspected():
    assert not sound([capture(bpsk(), seconds=3e-4, snr_db=50)], bpsk()).warnings


@pytest.mark.parametrize("npr_min", ["25 dB", "60 dB"])
def test_a_clipped_capture_gives_no_figure_and_no_verdict(npr_min):
    path, sent = case("6")
    link = {"name": "Hop", "channels": "960", "carrier": "6.2 GHz", "limits": {"npr_min": npr_min}}
    found = api.assess(path, sent=sent, link=Link.model_validate(link))
    assert (found.profile.echoes, found.profile.patches, found.limits[0].outcome) == ((), (), "inconclusive")
    assert "is clipped" in found.warnings[0]


def converted(steps, seed, rail=127, snr_db=45):
    """With an envelope of so many of the converter's steps."""
    heard = capture(SHORT, echoes=[(0.03, 400e-9, seed)], ppm=5, seconds=5e-4, snr_db=snr_db, seed=seed)
    codes = np.clip(np.round(heard.samples.view(float) * steps), -rail - 1, rail)
    return sound([replace(heard, samples=codes.view(complex) / 128)], SHORT)


@pytest.mark.parametrize("steps", [8.0, 8.25, 12.5, 12.75])
def test_few_steps_of_the_converter_widen_the_uncertainty(steps):
    sounding = converted(steps, seed=1)
    r = fit_echoes(sounding.sweep).echoes[0].r
    assert r.value == pytest.approx(0.03, abs=r.expanded)
    assert "few of the converter's steps" in sounding.warnings[0]


def test_noise_that_spans_the_steps_costs_nothing():
    assert converted(12.7, seed=1, snr_db=20).sweep.errors.scale < 1e-3


def test_the_peaks_of_a_clean_chirp_are_not_taken_for_clipping():
    assert not any("clipped" in warning for warning in converted(120, seed=1, snr_db=70).warnings)
    assert "clipped" in converted(128, seed=1).warnings[0]
