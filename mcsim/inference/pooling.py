"""Tests whose critical value is a quantile of values pooled over replications."""

from typing import NamedTuple

import numpy as np

from mcsim.parts import Array, Tail


class Pooled(NamedTuple):
    p_value: Array
    # Each member of the pool's influence on the rejection rate, through the critical value.
    noise: Array


def against_pool(values: Array, pool: Array, tail: Tail, level: float) -> Pooled:
    if tail == "equal_tailed":
        left, right = _upper_tail(-values, -pool, level / 2), _upper_tail(values, pool, level / 2)
        p = np.minimum(2 * np.minimum(left.p_value, right.p_value), 1)
        return Pooled(p, left.noise + right.noise)
    if tail == "two_sided":
        return _upper_tail(np.abs(values), np.abs(pool), level)
    return (
        _upper_tail(values, pool, level) if tail == "right" else _upper_tail(-values, -pool, level)
    )


def _upper_tail(values: Array, pool: Array, level: float) -> Pooled:
    """The pooled quantile moves by (share of the pool beyond it − level)/density of the pool.

    The rate then moves by the density of the values times that. The ratio of the two densities is
    the slope of the p-values' distribution function at the level.
    """
    ordered = np.sort(pool[~np.isnan(pool)])
    count = len(ordered)
    if count == 0:
        return Pooled(np.full(len(values), np.nan), np.zeros(len(pool)))
    p = (1 + count - np.searchsorted(ordered, values)) / (1 + count)
    p[np.isnan(values)] = np.nan
    width = _half_window(level, count)
    slope = np.sum(np.abs(p - level) <= width) / max(np.sum(~np.isnan(p)), 1) / (2 * width)
    beyond = pool >= ordered[min(int((1 - level) * count), count - 1)]
    return Pooled(p, np.where(np.isnan(pool), 0.0, -slope * (beyond - beyond.sum() / count)))


def width_noise(pool: Array, tail: Tail, level: float) -> Array:
    """Each member of the pool's influence on the log distance between the critical values."""
    if np.isnan(pool).all():
        return np.zeros(len(pool))
    sides = (
        [(np.abs(pool), level)] if tail == "two_sided" else [(pool, level / 2), (-pool, level / 2)]
    )
    noise, width = np.zeros(len(pool)), 0.0
    for values, share in sides:
        step = _half_window(share, len(pool))
        probabilities = 1 - share + np.array([-step, 0, step])
        below, bound, above = np.nanquantile(values, probabilities, method="inverted_cdf")
        noise += (above - below) / (2 * step) * ((values > bound) - share)
        width += bound
    return np.where(np.isnan(pool), 0.0, noise / width)


def _half_window(level: float, count: int) -> float:
    """How far to look on either side of a tail probability, to estimate a density there."""
    return min(level, 1 - level) * min(2 * (level * count) ** (-1 / 3), 0.9)
