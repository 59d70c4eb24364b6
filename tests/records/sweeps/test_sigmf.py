"""SigMF files as other software writes them, and ours as other software reads them."""

import json
import tarfile

import numpy as np
import pytest
from made_up_captures import CARRIER, capture, plain_chirp

from mirrorhop import api
from mirrorhop.configs.errors import InputError
from mirrorhop.records.sweeps import open_capture, read_sweep, read_typed_sweep

SENT = plain_chirp(512)


def save(path, *parts, kind="cf32_le", dtype="<f4", scale=1, zero=0, **changes):
    numbers = np.concatenate([part.samples for part in parts]).view(float) * scale + zero
    (numbers if scale == 1 else numbers.round()).astype(dtype).tofile(path.with_suffix(".sigmf-data"))
    starts = np.cumsum([0, *(len(part.samples) for part in parts)]).tolist()
    header = {"core:datatype": kind, "core:sample_rate": parts[0].sample_rate_hz, "core:version": "1.0.0"}
    meta = {
        "global": header | {f"core:{key}": value for key, value in changes.items()},
        "captures": [
            {"core:sample_start": start} | ({"core:frequency": part.centre_hz} if part.centre_hz else {})
            for start, part in zip(starts, parts, strict=False)
        ],
    }
    path.with_suffix(".sigmf-meta").write_text(json.dumps(meta), encoding="utf-8")
    return path.with_suffix(".sigmf-meta")


@pytest.fixture(scope="module")
def heard():
    return capture(SENT, seconds=5e-4, ppm=20, dc=0.1, snr_db=36)


@pytest.mark.parametrize(
    ("kind", "dtype", "scale", "zero"),
    [("cf64_be", ">f8", 1, 0), ("ci16_le", "<i2", 2**14, 0), ("ci8", "i1", 64, 0), ("cu8", "u1", 64, 128)],
)
def test_each_sample_type_is_read_with_full_scale_at_1(tmp_path, heard, kind, dtype, scale, zero):
    (read,) = open_capture(
        save(tmp_path / "a", heard, kind=kind, dtype=dtype, scale=scale, zero=zero)
    ).blocks()
    assert read.samples == pytest.approx(heard.samples * (1 if scale == 1 else 0.5), abs=0.006)
    assert (read.sample_rate_hz, read.centre_hz) == (40e6, CARRIER)


def test_fit_takes_a_capture_from_an_archive(tmp_path, heard):
    meta, sent = save(tmp_path / "a", heard), save(tmp_path / "sent", SENT)
    with tarfile.open(tmp_path / "b.sigmf", "w") as archive:
        for path in (meta, meta.with_suffix(".sigmf-data")):
            archive.add(path, f"b/b{path.suffix}")
    (echo,) = api.fit(tmp_path / "b.sigmf", sent=sent).echoes
    assert echo.r.value == pytest.approx(0.01, rel=0.03)
    assert echo.delay_s.value == pytest.approx(350e-9, rel=0.01)


def test_segments_at_other_frequencies_are_joined(tmp_path):
    parts = [capture(SENT, rate=20e6, tuned=at, seconds=3e-4, seed=int(at + 9e6)) for at in (-7e6, 1e6, 7e6)]
    sweep = read_sweep(save(tmp_path / "a", *parts), sent=save(tmp_path / "sent", SENT))
    assert sweep.frequency_hz[[0, -1]] - CARRIER == pytest.approx([-15e6, 15e6], abs=1e5)


def test_a_missing_rate_is_asked_for_in_words_that_work_at_a_prompt(tmp_path, heard):
    meta, sent = save(tmp_path / "a", heard, sample_rate=None), save(tmp_path / "sent", SENT)
    with pytest.raises(InputError, match='--sample-rate "40 MHz"'):
        read_sweep(meta, sent=sent)
    assert read_typed_sweep(f'{meta} --sent "{sent}" --sample-rate "40 MHz"').quantity == "s21"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"datatype": "complex"}, "is not a SigMF type"),
        ({"datatype": "cf32_be"}, "is core:datatype right"),
        ({"sample_rate": "40e6"}, "core:sample_rate: .* is not a number"),
        ({"sample_rate": 30e6}, "is really 40 MHz and not 30 MHz"),
        ({"sha512": "0" * 128}, "core:sha512: does not match"),
        ({"num_channels": 2}, "one channel"),
        ({"dataset": "gone.bin"}, "should lie beside it"),
        ({"trailing_bytes": 10**9}, "holds no samples"),
    ],
)
def test_a_wrong_description_is_refused_with_its_cause(tmp_path, heard, changes, cause):
    with pytest.raises(InputError, match=f"a.sigmf.*{cause}"):
        read_sweep(save(tmp_path / "a", heard, **changes), sent=save(tmp_path / "sent", SENT))


def test_a_capture_needs_the_waveform(tmp_path, heard):
    with pytest.raises(InputError, match="add --sent WAVEFORM"):
        api.fit(save(tmp_path / "a", heard))


def test_the_sigmf_package_validates_our_waveform(tmp_path):
    sigmffile = pytest.importorskip("sigmf.sigmffile", reason="the sigmf package is not installed")
    meta, _ = api.waveform(tmp_path / "chirp", span_hz=28e6, sample_rate_hz=61.44e6)
    theirs = sigmffile.fromfile(str(meta))
    theirs.validate()
    assert theirs.get_global_field("core:sample_rate") == 61.44e6
    assert np.abs(theirs.read_samples()) == pytest.approx(0.7)
    step = np.angle(np.roll(theirs.read_samples(), -1) / theirs.read_samples()) / (2 * np.pi) * 61.44e6
    assert (step.min(), step.max()) == pytest.approx((-14e6, 14e6), rel=1e-3)


def test_rswaveform_reads_our_wv_file(tmp_path):
    library = pytest.importorskip("RsWaveform", reason="RsWaveform is not installed")
    meta, _, wv = api.waveform(tmp_path / "chirp.wv", span_hz=30e6)
    theirs = library.RsWaveform(file=str(wv))
    assert theirs.meta[0].clock == 48e6
    assert theirs.data[0] == pytest.approx(next(open_capture(meta).blocks()).samples, abs=1e-3)
