"""Tests whose critical value is a quantile of values pooled over replications."""

import numpy as np

from mcsim.common.part import Array, Tail
from mcsim.parts.roots import TIED


class Pool:
    """Values set against the empirical distribution of a pool. NaN is left out of both."""

    def __init__(self, values: Array, pool: Array, tail: Tail, slack: Array) -> None:
        """`slack` is each value's rounding error, within which it ties."""
        if tail == "two_sided":
            values, pool = np.abs(values), np.abs(pool)
        self._pool, self._ordered = pool, np.sort(pool[~np.isnan(pool)])
        count, order = len(self._ordered), np.argsort(values)  # sorted keys are found faster
        if count:
            slack = slack + TIED * np.nan_to_num(abs(self._ordered[count * 9 // 10]), posinf=0.0)
        self._sides = {}
        for sign in {"left": [-1], "equal_tailed": [-1, 1]}.get(tail, [1]):
            bounds = (values - sign * slack)[order]
            below = np.searchsorted(self._ordered, bounds, "left" if sign > 0 else "right")
            p = np.empty(len(values))
            p[order] = (1 + (count - below if sign > 0 else below)) / (1 + count)
            self._sides[sign] = np.where(np.isnan(values) | (count == 0), np.nan, p)
        smallest = np.min(list(self._sides.values()), axis=0)
        self.p_value: Array = np.minimum(len(self._sides) * smallest, 1)

    def _slope(self, level: float, sign: int = 1) -> float:
        """The density of the values over that of the pool, at one tail's critical value."""
        p, width = self._sides[sign], half_window(level, max(len(self._ordered), 1))
        return np.sum(np.abs(p - level) <= width) / max(np.sum(~np.isnan(p)), 1) / (2 * width)

    def noise(self, level: float) -> Array:
        """Each member of the pool's influence on the rejection rate, through the critical value.

        The pooled quantile moves by (share of the pool beyond it − level)/density of the pool, and
        the rate by the density of the values times that.
        """
        noise, count = np.zeros(len(self._pool)), len(self._ordered)
        share = level / len(self._sides)
        for sign in self._sides if count and 0 < share < 1 else ():
            beyond = sign * self._pool >= sign * self._ordered[::-sign][int(share * count)]
            noise -= self._slope(share, sign) * (beyond - beyond.sum() / count)
        return np.where(np.isnan(self._pool), 0.0, noise)


def width_noise(pool: Array, tail: Tail, level: float) -> Array:
    """Each member of the pool's influence on the log distance between the critical values."""
    if np.isnan(pool).all():
        return np.zeros(len(pool))
    sides = [np.abs(pool)] if tail == "two_sided" else [pool, -pool]
    noise, width, share = np.zeros(len(pool)), 0.0, level / len(sides)
    for values in sides:
        step = half_window(share, len(pool))
        probabilities = 1 - share + np.array([-step, 0, step])
        below, bound, above = np.nanquantile(values, probabilities, method="inverted_cdf")
        noise += (above - below) / (2 * step) * ((values > bound) - share)
        width += bound
    return np.where(np.isnan(pool), 0.0, noise / width)


def half_window(level: float, count: int) -> float:
    """How far to look on either side of a tail probability, to estimate a density there."""
    return min(level, 1 - level) * min(2 * (level * count) ** (-1 / 3), 0.9)
