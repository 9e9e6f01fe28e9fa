"""Periodogram ordinates I(λ) = |Σ xₜe^(−itλ)|²/T of centred series, with λⱼ = 2πj/T."""

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import centred
from mcsim.numerics.transforms.hartley import hartley


def periodogram(series: Array, last: int | None = None) -> Array:
    """I(λⱼ) for j = 0 to `last`, by default ⌊T/2⌋: (T, lanes) to (last + 1, lanes)."""
    # Measured from its first value, a constant series has a periodogram of exact zeros.
    ordinates = _ordinates(series - series[0], len(series) // 2 if last is None else last)
    ordinates[0] = 0.0
    return ordinates


def periodogram_around(series: Array, omega: float, last: int) -> Array:
    """The mean of I(ω − λⱼ) and I(ω + λⱼ) for j = 0 to `last`; ω may lie between the λⱼ."""
    values, angles = centred(series - series[0]), omega * np.arange(len(series))[:, None]
    return _ordinates(values * np.cos(angles), last) + _ordinates(values * np.sin(angles), last)


def folded(indices: Array, T: int) -> Array:
    """Where the ordinate of any whole j lies among j = 0 to ⌊T/2⌋."""
    return np.minimum(indices % T, -indices % T)


def _ordinates(values: Array, last: int) -> Array:
    transform = hartley(values)
    return (transform[: last + 1] ** 2 + transform[-np.arange(last + 1)] ** 2) / (2 * len(values))
