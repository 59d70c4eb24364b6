"""The response that FM traffic has crossed, from its envelope, which would be constant but for the echoes.

With u the capture's unit phasor, its envelope is ln|y| ≈ Re Σ c·u(t − Δt)/u(t) over the echoes c. That is
linear in the response, which least squares then gives for every frequency at which the signal has power.
"""

import math

import numpy as np

from ...configs.iq import IqSamples
from ..arrays import Complexes, Floats

POINT_SPACING_HZ = 50e3
"""Such points tell delays up to 18 µs."""
_EARLY_SHARE = 0.1
"""Of the delays, as in the fit of S21."""
_FAINTEST = 1e-4
"""Of the spectrum's peak. Below this a point's power is mostly what leaks from the others."""
_ITERATIONS = 30
"""Only the slowest curves, which the fit leaves to the radios, take longer to settle."""


def points_of(sample_rate_hz: float) -> int:
    from scipy.fft import next_fast_len

    return 2 * next_fast_len(math.ceil(sample_rate_hz / POINT_SPACING_HZ / 2))


def response_of(capture: IqSamples) -> tuple[Complexes, Floats]:
    """By rising frequency: what the echoes add to a response of 1, and the precision (1/variance) of that."""
    from scipy import fft
    from scipy.sparse.linalg import LinearOperator, lsqr

    count, samples = points_of(capture.sample_rate_hz), capture.samples.astype(np.complex64)
    size = np.maximum(np.abs(samples), 1e-3 * np.abs(samples).mean())
    phasor, early = samples / size, int(_EARLY_SHARE * count)
    lags, inner = np.arange(-early, count - early), slice(count - early, len(samples) - early)
    envelope, turned_back = np.log(size[inner], dtype=float), phasor[inner].conj()
    envelope -= envelope.mean()
    spectrum = fft.fft(phasor, fft.next_fast_len(len(samples)))
    segments = phasor[: len(phasor) // count * count].reshape(-1, count)
    share = np.mean(np.abs(fft.fft(segments)) ** 2, axis=0) / count**2
    # In these units all points are known about equally well, so that few iterations do.
    scale = 1 / np.sqrt(np.maximum(share, _FAINTEST * share.max()))

    def envelope_of(parts: Floats) -> Floats:
        taps = np.zeros(len(spectrum), np.complex64)
        taps[lags] = fft.ifft(scale * (parts[:count] + 1j * parts[count:]))[lags]
        return np.asarray((fft.ifft(fft.fft(taps) * spectrum)[inner] * turned_back).real, float)

    def match_of(wiggle: Floats) -> Floats:
        carried = np.zeros(len(spectrum), np.complex64)
        carried[inner] = wiggle * phasor[inner]
        taps = np.zeros(count, complex)
        taps[lags] = fft.ifft(fft.fft(carried) * spectrum.conj())[lags]
        match = scale * fft.fft(taps) / count
        return np.concatenate([match.real, match.imag])

    model = LinearOperator((len(envelope), 2 * count), matvec=envelope_of, rmatvec=match_of, dtype=float)
    parts, _, _, left, *_ = lsqr(model, envelope, atol=1e-4, btol=0, iter_lim=_ITERATIONS)
    variance = left**2 / (len(envelope) - 2 * count) + 1e-16
    precision = share * len(envelope) / (4 * variance)
    return np.fft.fftshift(scale * (parts[:count] + 1j * parts[count:])), np.fft.fftshift(precision)
