"""The terrain from live traffic."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from made_up_sweeps import assert_found
from made_up_terrain import Hillside, Wind
from made_up_traffic import ECHO, fm, qam, received
from scipy.ndimage import gaussian_filter1d

from mirrorhop.analysis.ripple import fit_looks, take_look
from mirrorhop.analysis.signals.traffic import NoTrafficError, condense, hear, hear_trace
from mirrorhop.configs.iq import IqSamples
from mirrorhop.configs.sweep import KnownErrors, Sweep

SECONDS = 0.02
U_R = 1 / np.sqrt(2 * 22e6 * SECONDS)
STRONG = (0.03, 700e-9, 2.0)


def fitted(heard):
    return fit_looks([take_look(sweep) for sweep in heard.sweeps])


def heard_in(capture):
    return hear([condense(capture)])


@pytest.fixture
def random():
    return np.random.default_rng(4)


@pytest.fixture(scope="module")
def sent():
    return qam(np.random.default_rng(1), SECONDS)


def test_qam_with_pilots_gives_its_echo_as_surely_as_the_flat_top_allows(sent, random):
    heard = heard_in(received(sent, random))
    (echo,) = fitted(heard).echoes
    assert (heard.modulation, heard.power) == ("QAM", pytest.approx(1, rel=0.02))
    assert abs(echo.r.value - 0.01) < 3 * U_R
    assert echo.r.u == pytest.approx(U_R, rel=0.2)
    assert echo.delay_s.value == pytest.approx(350e-9, rel=0.03)


def test_noise_and_a_long_delay_do_not_make_r_read_low(sent, random):
    far = (0.05, 15e-6, 1.0)
    assert_found(fitted(heard_in(received(sent, random, [far], snr_db=7))), [far], r_within=0.07)


def with_a_neighbour(sent, random):
    beside = qam(random, SECONDS, baud=25e6 / 4, offset_hz=0, pilots=0).samples
    beside = np.fft.ifft(
        np.roll(
            np.fft.fftshift(np.pad(np.fft.fftshift(np.fft.fft(beside)), 3 * len(beside) // 2)),
            len(beside) * 14 // 10,
        )
    )
    return sent.samples + 6 * beside[: len(sent.samples)]


def with_the_other_polarisation(sent, random):
    return sent.samples + 0.06 * received(qam(random, SECONDS), random, [(0.05, 200e-9, 0)]).samples


def with_power_control(sent, random):
    return sent.samples * np.repeat([1, 0.5, 1.4, 0.8], len(sent.samples) // 4)


def with_a_change_of_modulation(sent, random):
    return np.append(sent.samples, qam(random, SECONDS, order=4).samples)


def with_a_carrier_leak(sent, random):
    return sent.samples + 0.1 + 0.05 * np.exp(0.3j * np.arange(len(sent.samples)))


def in_frames(sent, random):
    return qam(random, 2 * SECONDS, frame=1000).samples


def in_long_frames(sent, random):
    return qam(random, 3 * SECONDS, frame=4096).samples


@pytest.mark.parametrize(
    "flawed",
    [
        with_a_neighbour,
        with_the_other_polarisation,
        with_power_control,
        with_a_change_of_modulation,
        with_a_carrier_leak,
        in_frames,
        in_long_frames,
    ],
)
def test_what_real_links_send_does_not_pass_for_terrain(flawed, sent, random):
    heard = heard_in(
        received(replace(sent, samples=flawed(sent, random).astype(np.complex64)), random, [STRONG])
    )
    fit = fitted(heard)
    assert_found(fit, [STRONG], r_within=0.12)
    assert (len(heard.sweeps), fit.poor_fit) == (1, False)
    assert np.ptp(heard.sweeps[0].frequency_hz) > 20e6


def test_leaves_in_wind_are_seen_and_not_averaged_away(random):
    wind = Wind(Hillside.of((-36, 250e-9, 450e-9, "flat")), 20, random)
    heard = heard_in(received(qam(random, 0.06), random, [], wind=wind))
    level = fitted(heard).profile.level_db()
    assert len(heard.sweeps) > 4
    assert abs(level.value + 36) < level.expanded < 4.5


def test_fm_gives_its_echo_from_10_ms(random):
    heard = heard_in(received(fm(random, 0.01), random))
    assert heard.modulation == "FM"
    assert_found(fitted(heard), [ECHO], r_within=0.03, delay_within=0.01)


def test_fm_with_no_echo_shows_none(random):
    assert fitted(heard_in(received(fm(random, 0.005), random, []))).echoes == ()


def test_an_echo_added_to_real_fm_video_is_found():
    file = Path(__file__).parents[4] / "shared" / "data" / "channels" / "fm_video_5925mhz.sigmf-data"
    if not file.exists():
        pytest.skip("the measured channels are not at hand")
    video = np.fromfile(file, "<i2").astype(float).view(complex)
    echo = fitted(heard_in(IqSamples(video[15:] + 0.03j * video[:-15], 10e6, 5.925e9))).echoes[0]
    assert (echo.r.value, echo.delay_s.value) == (
        pytest.approx(0.03, rel=0.1),
        pytest.approx(1.5e-6, rel=0.02),
    )


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (np.zeros(50_000, complex), "silence"),
        (np.ones(1000, complex), "must be heard for"),
        (np.exp(0.1j * np.arange(50_000)), "bare carrier"),
    ],
)
def test_what_is_no_traffic_is_named(samples, cause):
    with pytest.raises(NoTrafficError, match=cause):
        heard_in(IqSamples(samples, 20e6))


def test_noise_alone_is_not_taken_for_traffic(random):
    assert not heard_in(IqSamples(random.normal(size=(200_000, 2)) @ [1, 1j], 20e6)).is_signal


def test_a_resolution_bandwidth_is_undone(random):
    frequency_hz = np.linspace(6175e6, 6225e6, 1001)
    edge = np.clip((np.abs(frequency_hz - 6.2e9) - 11e6) / 3e6, 0, 1)
    power = (
        np.cos(np.pi / 2 * edge) ** 2 * np.abs(1 + 0.02 * np.exp(2j * np.pi * frequency_hz * 1e-6)) ** 2
        + 1e-3
    )
    # A Gaussian filter that is 300 kHz wide at half power leaves 73 % of this ripple.
    smoothed = gaussian_filter1d(power, 300e3 / 50e3 / 2.355) * random.normal(1, 0.002, 1001)
    heard = hear_trace(Sweep(frequency_hz, 10 * np.log10(smoothed), "level"), 300e3)
    assert fitted(heard).echoes[0].r.value == pytest.approx(0.02, rel=0.03)


def test_foliage_too_faint_to_show_stays_in_doubt_and_still_terrain_is_cleared_by_more_looks(sent, random):
    def doubt(sweeps):
        return fit_looks([take_look(sweep) for sweep in sweeps]).profile.unexplained.scatter_r

    foliage = Wind(Hillside.of((-46, 300e-9, 800e-9, "flat")), 30, random)
    (faint,) = heard_in(received(sent, random, [], wind=foliage)).sweeps
    assert doubt([faint]) > 10 ** (-46 / 20)
    still = [heard_in(received(qam(random, SECONDS), random, [])).sweeps[0] for _ in range(6)]
    changes = [
        np.sign(e.faint_change) * (e.faint_change / e.faint_change_u) ** 2 for e in (s.errors for s in still)
    ]
    assert abs(np.mean(changes)) < 3 / np.sqrt(6)
    assert doubt(still) < doubt(still[:1])


def test_motion_that_splits_a_capture_into_looks_counts_even_if_the_fit_lists_no_patch(random):
    noise = np.random.default_rng(2).normal(0, 0.3, (6, 900))
    errors = KnownErrors(0.04, 0.0, faint_change=0.005, faint_change_u=0.002)
    sweeps = [Sweep(6.19e9 + 24e3 * np.arange(900), row, "level", errors=errors) for row in noise]
    profile = fit_looks([take_look(sweep) for sweep in sweeps]).profile
    assert (profile.patches, profile.unexplained.scatter_r >= 0.005) == ((), True)
    foliage = Wind(Hillside.of((-35, 300e-9, 800e-9, "flat")), 30, random)
    looks = heard_in(received(qam(random, 0.04), random, [], wind=foliage)).sweeps
    assert len(looks) > 1
    assert looks[0].errors.faint_change == pytest.approx(10 ** (-35 / 20), rel=0.35)


def test_the_carriers_line_does_not_hide_foliage_that_moves_in_fm():
    random = np.random.default_rng(1)
    foliage = Wind(Hillside.of((-46, 500e-9, 900e-9, "flat")), 30, random)
    heard = hear([condense(received(fm(random, 0.02), random, [], wind=foliage))])
    assert len(heard.sweeps) == 4
    each_ms = foliage.responses(heard.sweeps[0].frequency_hz, 1e-3 * np.arange(20))
    changed = each_ms.reshape(4, 5, -1).mean(axis=1).var(axis=0, ddof=1).mean()
    assert heard.sweeps[0].errors.faint_change == pytest.approx(np.sqrt(changed), rel=0.2)
