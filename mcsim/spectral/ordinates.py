"""Periodogram ordinates I(λ) = |Σ xₜe^(−itλ)|²/T of centred series, with λⱼ = 2πj/T."""

import numpy as np
import scipy

from mcsim.lanes.arrays import centred
from mcsim.parts import Array


def periodogram(series: Array, last: int | None = None) -> Array:
    """I(λⱼ) for j = 0 to `last`, by default ⌊T/2⌋: (T, lanes) to (last + 1, lanes)."""
    # Measured from its first value, a constant series has a periodogram of exact zeros.
    transform = scipy.fft.rfft(series - series[0], axis=0)
    ordinates = _squared(transform if last is None else transform[: last + 1]) / len(series)
    ordinates[0] = 0.0
    return ordinates


def periodogram_around(series: Array, omega: float, last: int) -> Array:
    """The mean of I(ω − λⱼ) and I(ω + λⱼ) for j = 0 to `last`; ω may lie between the λⱼ."""
    values, angles = centred(series - series[0]), omega * np.arange(len(series))[:, None]
    cosine, sine = (
        scipy.fft.rfft(values * wave(angles), axis=0)[: last + 1] for wave in (np.cos, np.sin)
    )
    return (_squared(cosine) + _squared(sine)) / len(series)


def folded(indices: Array, T: int) -> Array:
    """Where the ordinate of any whole j lies among j = 0 to ⌊T/2⌋."""
    return np.minimum(indices % T, -indices % T)


def _squared(transform: Array) -> Array:
    return transform.real**2 + transform.imag**2
