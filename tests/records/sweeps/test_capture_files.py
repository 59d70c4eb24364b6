"""I/Q files as analysers and SDR programs save them, and the options that say how to read them."""

import gzip
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat, wavfile
from typer.testing import CliRunner

from mirrorhop import api
from mirrorhop.cli.main import app
from mirrorhop.configs.errors import InputError
from mirrorhop.configs.sweep import Sweep
from mirrorhop.records.sweeps import open_capture

CASES = Path(__file__).parent / "captures"
CHIRP, CONTROL = CASES / "chirp.sigmf-meta", CASES / "control.sigmf-meta"
FORMATS = sorted(CASES.glob("8[a-g]*"))
SAMPLES = (wavfile.read(CASES / "8c-baseband_6200000000Hz.wav")[1] / 2**15).view(complex).ravel()


def samples_in(path, **options):
    return np.concatenate([block.samples for block in open_capture(path, **options).blocks(1000)])


@pytest.mark.parametrize("path", FORMATS, ids=lambda path: path.name)
def test_each_format_gives_the_same_samples_a_block_at_a_time(path):
    capture = open_capture(path)
    assert capture.sample_rate_hz == pytest.approx(48e6)
    assert capture.centre_hz == (0 if path.name.startswith("8d") else 6.2e9)
    assert np.abs(samples_in(path) - SAMPLES).max() < 1e-4
    assert [block.start_s for block in capture.blocks(6400)] == pytest.approx([0, 6400 / 48e6])


def test_our_wv_file_serves_as_the_waveform():
    (echo,) = api.fit(CASES / "8f-analyser.iq.tar", sent=CASES / "8h-chirp.wv").echoes
    assert (echo.r.value, echo.delay_s.value) == pytest.approx((0.01, 400e-9), rel=0.03)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    ("ending", "dtype", "scale", "zero"),
    [("cf32", "<f4", 1, 0), ("cs16", "<i2", 2**15, 0), ("cs8", "i1", 128, 0), ("cu8", "u1", 128, 128)],
)
def test_a_raw_files_type_is_told_from_its_name_or_its_samples(tmp_path, ending, dtype, scale, zero, named):
    path = tmp_path / f"hop_6200MHz_48Msps.{ending if named else 'iq'}"
    (SAMPLES.view(float) * scale + zero).astype(dtype).tofile(path)
    capture = open_capture(path)
    assert (capture.sample_rate_hz, capture.centre_hz, bool(capture.notes)) == (48e6, 6.2e9, not named)
    assert np.abs(samples_in(path) - SAMPLES).max() < 0.012


@pytest.mark.parametrize("options", [{"do_compression": True}, {"format": "4"}, {"oned_as": "row"}])
def test_other_forms_of_a_mat_file_are_read(tmp_path, options):
    savemat(tmp_path / "a.mat", {"XDelta": 1e-7, "XUnit": "Sec", "Y": SAMPLES}, **options)
    assert np.abs(samples_in(tmp_path / "a.mat") - SAMPLES).max() < 1e-6


def test_xz_and_zip_archives_are_read(tmp_path):
    with (
        tarfile.open(tmp_path / "a.sigmf.xz", "w:xz") as tar,
        zipfile.ZipFile(tmp_path / "a.sigmf.zip", "w") as zipped,
    ):
        for path in CASES.glob("chirp.*"):
            tar.add(path, path.name)
            zipped.write(path, path.name)
    for name in ("a.sigmf.xz", "a.sigmf.zip"):
        assert np.array_equal(samples_in(tmp_path / name), np.fromfile(CASES / "chirp.sigmf-data", "<c8"))


@pytest.mark.parametrize("path", [*FORMATS, CASES / "8h-chirp.wv"], ids=lambda path: path.name)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, path):
    data, random = path.read_bytes(), np.random.default_rng(1)
    garbled = np.frombuffer(data, np.uint8).copy()
    garbled[random.integers(min(len(data), 1500), size=12)] = 255
    for damaged in (b"", data[:30], data[: len(data) // 2], gzip.compress(b"text"), garbled.tobytes()):
        (tmp_path / path.name).write_bytes(damaged)
        message = path.name
        try:
            samples_in(tmp_path / path.name)
        except InputError as error:
            message = str(error)
        assert path.name in message


@pytest.mark.parametrize(
    ("name", "options"),
    [("5a-wrong-rate", {"sample_rate_hz": 48e6}), ("5b-unsigned-as-signed", {"datatype": "cu8"})],
)
def test_an_option_overrules_the_file(name, options):
    (echo,) = api.fit(CASES / f"{name}.sigmf-meta", sent=CHIRP, **options).echoes
    assert (echo.r.value, echo.delay_s.value) == pytest.approx((0.01, 400e-9), rel=0.03)


def test_unsigned_bytes_that_are_labelled_as_signed_are_refused():
    with pytest.raises(InputError, match="Give --datatype cu8"):
        open_capture(CASES / "5b-unsigned-as-signed.sigmf-meta")


def test_several_tunings_move_together_to_a_given_centre():
    capture = open_capture(CASES / "4a-retune-late.sigmf-meta", centre_hz=70e6)
    assert [segment.centre_hz for segment in capture.segments] == list(np.arange(58e6, 83e6, 4e6))
    assert "in place of the 6.2" in capture.notes[0]


def two_halves():
    """An echo of 0.01 below 70 MHz, and of 0.03 above."""
    frequency_hz = np.linspace(40e6, 100e6, 601)
    r = np.where(frequency_hz < 70e6, 0.01, 0.03)
    return Sweep(
        frequency_hz, 20 * np.log10(np.abs(1 + r * np.exp(-2j * np.pi * frequency_hz * 4e-7))), "level"
    )


@pytest.mark.parametrize(("part", "r"), [({"to_hz": 69e6}, 0.01), ({"from_hz": 71e6, "to_hz": 99e6}, 0.03)])
def test_from_and_to_keep_a_part_of_the_sweep(part, r):
    assert api.fit(two_halves(), **part).echoes[0].r.value == pytest.approx(r, rel=0.01)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (two_halves(), {"from_hz": 6e9}, "leave 0 of its points.*40 MHz to 100 MHz"),
        (two_halves(), {"from_hz": 8e7, "to_hz": 7e7}, "must lie below --to"),
        (two_halves(), {"sent": CHIRP}, "--sent: applies only to an I/Q capture"),
        (CONTROL, {"sent": CHIRP, "trace": 2}, "--trace: applies only to a saved sweep"),
        (CASES / "8g-vsa.mat", {"sent": CHIRP, "datatype": "cu8"}, "leave out --datatype"),
    ],
)
def test_an_option_that_cannot_be_used_is_refused(source, options, cause):
    with pytest.raises(InputError, match=cause):
        api.fit(source, **options)


def test_one_command_takes_a_sweep_and_a_capture_with_the_options_of_both(tmp_path):
    sweep = two_halves()
    np.savetxt(
        tmp_path / "a.csv", np.column_stack([sweep.frequency_hz + 6.145e9, sweep.values]), delimiter=","
    )
    words = ["fit", tmp_path / "a.csv", CONTROL, "--sent", CHIRP, "--columns", "Hz,dB", "--to", "6.214 GHz"]
    result = CliRunner().invoke(app, list(map(str, words)))
    assert (result.exit_code, result.stdout.count("Echo 1: r = 0.0")) == (0, 2)
