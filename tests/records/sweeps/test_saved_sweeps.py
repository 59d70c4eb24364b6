"""Whole files: one made-up link saved in many ways, real instruments' files, and damaged ones."""

from pathlib import Path

import numpy as np
import pytest
from file_advice import advice_on
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_sweeps import EXAMPLE, assert_found

from mirrorhop.analysis.ripple import CannotFitError, fit_echoes
from mirrorhop.configs.errors import InputError
from mirrorhop.records.sweeps import read_sweep, read_typed_sweep

CASES = sorted((Path(__file__).parent / "cases").iterdir())
EXPORTS = sorted((Path(__file__).parent / "exports").iterdir())
REAL = Path(__file__).parents[4] / "shared" / "data"
needs_real_files = pytest.mark.skipif(
    not REAL.is_dir(), reason="the instruments' files are not in the project"
)
# The same as hypothesis's default, which takes it seconds to work out.
LETTERS = st.characters(exclude_categories=["Cs"])
PIECES = [
    *'0159.,;\t \n-+eE"!#[]()µ',
    "nan",
    "1e999",
    "MHz",
    "S21",
    "BEGIN\n",
    "[Number of Ports] ",
    "٣",
    "²",
]


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.name)
def test_each_way_of_saving_gives_the_one_echo(path):
    fit = fit_echoes(read_sweep(path, columns="MHz,ns" if path.name == "no_units.csv" else None))
    assert_found(fit, [EXAMPLE], 0.01, 0.001)
    assert fit.warnings == ()


@pytest.mark.parametrize("path", EXPORTS, ids=lambda path: path.name)
def test_each_instruments_export_gives_the_one_echo(path):
    if path.name in ("keysight_ena.CSV", "agilent_esa_one_nul.CSV", "rs_two_traces.DAT"):
        sweep = read_typed_sweep(Path(f"{path} {advice_on(path)[0]}"))
    else:
        sweep = read_sweep(path)
    assert_found(fit_echoes(sweep), [EXAMPLE], 0.05, 0.01)
    assert not any("left out" in note for note in sweep.notes)


@needs_real_files
@pytest.mark.parametrize(
    ("name", "delay_s"),
    [
        ("keysight_pnax_resonator_144mm_every4th.s2p", 2.006e-9),
        ("rs_zva67_fr4_line_0mm.s2p", 0.72e-9),
        ("rs_zna_airline_slug_000mm.s2p", 0.67e-9),
    ],
)
def test_the_known_echo_of_a_real_measurement_comes_first(name, delay_s):
    assert fit_echoes(read_sweep(REAL / name)).echoes[0].delay_s.value == pytest.approx(delay_s, rel=0.03)


@needs_real_files
@pytest.mark.parametrize(
    ("name", "points", "first"),
    [
        ("keysight_fieldfox_cable_logmag.csv", 401, -0.0435179234150914),
        ("keysight_p5024a_amp_RI.csv", 2001, -0.0036094466 - 0.0043114675j),
        ("anritsu_ms46524b_stepped_every10th.s2p", 1000, 0.9981699 - 0.0675503j),
        (
            "minicircuits_lfcn2352_MHz_DB.s2p",
            2006,
            10 ** (-0.01965048 / 20) * np.exp(-1j * np.radians(0.1868977)),
        ),
        ("nxp_bfu520_noise_params.s2p", 37, 15.544 * np.exp(1j * np.radians(120.57))),
        ("rs_zva67_wincal_190ghz_MA.S2P", 801, 0.25599312904 * np.exp(1j * np.radians(136.33704989))),
    ],
)
def test_a_real_file_is_read_and_makes_no_claim_about_a_link(name, points, first):
    sweep = read_sweep(REAL / name)
    assert (len(sweep.values), sweep.values[0]) == (points, pytest.approx(first))
    fit = fit_echoes(sweep)
    assert fit.poor_fit or all(echo.r.value < 0.001 for echo in fit.echoes)
    assert not fit.conclusive


@needs_real_files
@pytest.mark.parametrize("name", ["touchstone2_spec_example17.ts", "latin1_comment_handmade.s2p"])
def test_a_real_file_with_too_few_points_says_so(name):
    with pytest.raises(CannotFitError, match="too few points"):
        fit_echoes(read_sweep(REAL / name))


@settings(max_examples=250, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([path for path in CASES + EXPORTS if path.suffix not in (".txt", ".xlsx")]),
    st.lists(
        st.tuples(
            st.integers(0, 500), st.integers(0, 30), st.sampled_from(PIECES) | st.text(LETTERS, max_size=5)
        )
    ),
)
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_gives_a_sweep_or_a_message(tmp_path_factory, source, edits):
    text = "".join(source.read_text("latin-1").splitlines(keepends=True)[:24])
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    path = tmp_path_factory.getbasetemp() / source.name
    path.write_bytes(text.encode())
    try:
        sweep, problem = read_sweep(path), None
    except InputError as error:
        sweep, problem = None, str(error)
    if sweep is None:
        assert problem.startswith(str(path))
    else:
        assert np.isfinite(sweep.values).all()
        assert (np.diff(sweep.frequency_hz) >= 0).all()
