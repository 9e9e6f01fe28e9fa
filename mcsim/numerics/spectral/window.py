"""Rules that choose m, the number of Fourier frequencies on each side of a spectral window."""

import math
from dataclasses import dataclass

import numpy as np

from mcsim.common.part import Array, Part
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import centred, contiguous, dot, mean, total
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import zeros
from mcsim.numerics.spectral.ordinates import folded, periodogram
from mcsim.numerics.spectral.whittle import widest_window

# One frequency cannot show a slope.
NARROWEST = 2


@dataclass(frozen=True)
class WindowRule(Part):
    def choose(self, series: Array, low: int, high: int) -> Array:
        """An m for each lane of (T, lanes). It is then rounded down and kept in [low, high]."""
        raise NotImplementedError


@dataclass(frozen=True)
class PlugIn(WindowRule):
    """The number of frequencies m = ½(3T/4π)^¾ |s″(0)/2s(0)|^(−⅜), s the spectrum of an AR(1).

    The AR(1) is fitted by least squares. `averaged` takes the mean of the last factor over the
    Fourier frequencies. m is rounded down and kept from 0.06·T^¾ to 1.2·T^¾.
    Source: Lobato and Robinson (1997), Review of Economic Studies 65, 475–495, as given by
    Hidalgo, Bootstrap long memory processes in the frequency domain.
    """

    name = "plug_in"
    averaged: bool = False

    def choose(self, series: Array, low: int, high: int) -> Array:
        T, values = len(series), centred(series)
        rho = dot(values[:-1], values[1:]) / dot(values[:-1], values[:-1])
        angles = 2 * np.pi / T * np.arange(T // 2 + 1 if self.averaged else 1)[:, None]
        gain = 1 + rho**2 - 2 * rho * np.cos(angles)
        curvature = (2 * rho * np.sin(angles) / gain) ** 2 - rho * np.cos(angles) / gain
        factor = total(np.abs(curvature) ** -0.375) / (T // 2 if self.averaged else 1)
        return 0.5 * (3 * T / (4 * math.pi)) ** 0.75 * factor


@dataclass(frozen=True)
class CrossValidated(WindowRule):
    """The number of frequencies m that minimises Σⱼ log f̂ⱼ + Iⱼ/f̂ⱼ, over j = 1 to T/2.

    f̂ⱼ is the mean of the m periodogram ordinates on each side of Iⱼ. Every m from 0.06·T^¾ to
    1.2·T^¾ is tried, the limits of `plug_in`.
    Source: Beltrão and Bloomfield (1987), Journal of Time Series Analysis 8, 21–38.
    """

    name = "cross_validated"

    def choose(self, series: Array, low: int, high: int) -> Array:
        T, ordinates = len(series), periodogram(series)
        extended = ordinates[folded(np.arange(1 - high, T // 2 + high + 1), T)] / mean(ordinates)
        return _cross_validate(contiguous(extended.T), low, high)


def check_window(m: int | WindowRule | None, T: int, omega: float) -> None:
    widest = widest_window(T, omega)
    place = f"T = {T}" + (f" and omega = {omega:g}" if omega else "")
    require(
        widest >= NARROWEST,
        f"with {place} there are too few frequencies to estimate the memory. Use a larger T.",
    )
    require(
        not isinstance(m, int) or NARROWEST <= m <= widest,
        f"m = {m} does not fit: with {place} the window must stay between 0 and π. "
        f"Use m from {NARROWEST} to {widest}.",
    )


def windows(m: int | WindowRule, series: Array, omega: float) -> Array:
    """The m of each lane, narrowed where needed to fit around the frequency `omega`."""
    T, lanes = series.shape
    low, high = (int(share * T**0.75) for share in (0.06, 1.2)) if isinstance(m, Part) else (m, m)
    low, high = (min(max(each, NARROWEST), widest_window(T, omega)) for each in (low, high))
    if not isinstance(m, WindowRule):
        return np.full(lanes, low)
    with np.errstate(all="ignore"):
        chosen = m.choose(series, low, high)
    return np.clip(np.nan_to_num(chosen, nan=high), low, high).astype(np.int64)


@compiled
def _cross_validate(extended: Array, low: int, high: int) -> Array:
    """A row holds one lane's ordinates, of mean one, with `high` more on each side."""
    lanes, count = len(extended), extended.shape[1] - 2 * high
    best = np.full(lanes, np.nan)
    for lane in range(lanes):
        row, sums, least = extended[lane], zeros(count), np.inf
        own = row[high:]
        for m in range(1, high + 1):
            left, right = row[high - m :], row[high + m :]
            for j in range(count):
                sums[j] += left[j] + right[j]
            if m < low:
                continue
            ratios, logs, product = 0.0, 0.0, 1.0
            for j in range(count):
                ratios += own[j] / sums[j]
                product *= sums[j]
                if not 1e-150 < product < 1e150:  # one logarithm serves many factors
                    logs, product = logs + np.log(product), 1.0
            loss = logs + np.log(product) - count * np.log(2.0 * m) + 2 * m * ratios
            if loss < least:
                least, best[lane] = loss, m
    return best
