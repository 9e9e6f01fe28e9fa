"""Bootstraps that draw standardised Fourier coefficients with replacement."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.errors import require
from mcsim.numerics.hac.autocovariance import autocovariances
from mcsim.numerics.hac.kernels import KERNELS
from mcsim.numerics.lanes.arrays import centred, dot, mean
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, empty, gather, load, store, zeros
from mcsim.numerics.lanes.streams import Streams, random_word, two_indices
from mcsim.numerics.transforms.hartley import hartley, opposite_pairs
from mcsim.parts.features import NEW_VALUES, Feature
from mcsim.parts.resample.base import Draw, Resampler
from mcsim.parts.resample.fourier_wild import FourierWild


@dataclass(frozen=True)
class FourierResiduals(Resampler):
    def check(self, shape: Shape) -> None:
        super().check(shape)
        require(shape.T >= 5, f"T = {shape.T} leaves {self.name} one frequency at most. Use T ≥ 5.")


@dataclass(frozen=True)
class TimeFrequencyToggle(FourierResiduals):
    """Resamples the real and imaginary parts of Fourier coefficients, scaled by the spectrum.

    The parts are divided by √f̂(λⱼ), pooled, standardised, drawn with replacement and multiplied
    back. f̂ has the Parzen lag window with the given `bandwidth`, ⌊T^(1/3)⌋ by default. Frequency π
    is set to zero, and every draw has the sample's mean.
    Source: Kirch and Politis (2011), Annals of Statistics 39, 1427–1470 (the residual-based form).
    """

    name = "tft"
    reproduces = NEW_VALUES & ~Feature.MEAN | Feature.AUTOCORRELATION
    bandwidth: float | None = None

    def __post_init__(self) -> None:
        require(
            self.bandwidth is None or self.bandwidth > 0,
            f"bandwidth = {self.bandwidth} is impossible. Use a bandwidth > 0.",
        )

    def fit(self, samples: Array) -> Draw:
        T, level = samples.shape[1], mean(samples[0])
        deviations = samples[0] - level
        scales = self._scales(deviations)
        plus, minus = opposite_pairs(hartley(deviations))
        parts = np.empty((2, *scales.shape))
        np.add(minus, plus, out=parts[0])
        np.subtract(minus, plus, out=parts[1])
        parts /= np.where(scales > 0, scales, np.inf)
        pool = _standardised(parts.reshape(1, 2 * len(scales), -1))[0]
        return lambda owners, streams: hartley(
            _draw_parts(pool, scales, level, owners, streams.keys(), T)
        )[None]

    def _scales(self, deviations: Array) -> Array:
        """The standard deviation of either part of T⁻¹ Σ xₜ exp(−itλⱼ), for 0 < λⱼ < π."""
        T = len(deviations)
        weights = _lag_weights(T, self.bandwidth or math.floor(T ** (1 / 3) + 1e-9))
        sequence = np.zeros_like(deviations)
        terms = weights[:, None] * autocovariances(deviations, len(weights), demean=False)
        sequence[: len(terms)] = terms
        sequence[: -len(terms) : -1] += terms[1:]
        return np.sqrt(np.maximum(opposite_pairs(hartley(sequence, 0.5 / T))[0], 0.0))


@dataclass(frozen=True)
class ResampledPhases(FourierResiduals):
    """Keeps the modulus of each Fourier coefficient, and resamples the phases.

    The phases zⱼ/|zⱼ| for 0 < λⱼ < π are centred, standardised and drawn with replacement.
    Frequency π takes √2 times the real part of a draw, and every draw has the sample's mean.
    Hidalgo's first bootstrap is this on a regression's residuals, with the statistic `fourier_ols`.
    Source: Hidalgo (2003), Journal of Econometrics 117, 369–399.
    """

    name = "hb1"
    reproduces = FourierWild.reproduces

    def fit(self, samples: Array) -> Draw:
        T, level = samples.shape[1], mean(samples[0])
        transform = hartley(samples[0] - level, 1 / T)
        # (Hⱼ, H₋ⱼ) is √2 zⱼ turned by 45°, which changes nothing in the steps that follow.
        pairs = np.array(opposite_pairs(transform))
        moduli = np.sqrt(pairs[0] * pairs[0] + pairs[1] * pairs[1])
        pairs /= np.where(moduli > 0, moduli, np.inf)
        phases, highest = _standardised(pairs), np.abs(transform[T // 2])

        def draw(owners: Array, streams: Streams) -> Array:
            drawn = _draw_phases(phases, moduli, level, highest, owners, streams.keys(), T)
            return hartley(drawn)[None]

        return draw


@lru_cache(maxsize=64)
def _lag_weights(T: int, bandwidth: float) -> Array:
    parzen = KERNELS["parzen"]
    return parzen.weight(np.arange(parzen.lags(bandwidth, T)) / bandwidth)


def _standardised(points: Array) -> Array:
    """Points (coordinates, count, lanes) with mean zero and mean squared length one."""
    points = centred(points)
    spread = np.sqrt(sum(dot(each, each) for each in points) / points.shape[1])
    points *= 1 / np.where(spread > 0, spread, np.inf)
    return points


@compiled
def _draw_parts(
    pool: Array, scales: Array, level: Array, owners: Array, keys: Array, T: int
) -> Array:
    size, samples = pool.shape
    result = zeros((T, owners.size))
    for lane in range(0, owners.size, WIDTH):
        key, owner = load(keys, lane), load(owners, lane)
        store(result, (0, lane), gather(level, owner, 0))
        for j in range(len(scales)):
            one, other = two_indices(random_word(key, j), size)
            real = gather(pool, one * samples + owner, 0)
            imaginary = gather(pool, other * samples + owner, 0)
            scale = gather(scales, owner, j * samples)
            store(result, (j + 1, lane), scale * (real - imaginary))
            store(result, (T - 1 - j, lane), scale * (real + imaginary))
    return result


@compiled
def _draw_phases(
    phases: Array, moduli: Array, level: Array, highest: Array, owners: Array, keys: Array, T: int
) -> Array:
    count, samples = moduli.shape
    result = empty((T, owners.size))
    for lane in range(0, owners.size, WIDTH):
        key, owner = load(keys, lane), load(owners, lane)
        store(result, (0, lane), gather(level, owner, 0))
        for j in range(T // 2):
            chosen = two_indices(random_word(key, j), count)[0] * samples + owner
            plus, minus = gather(phases, chosen, 0), gather(phases, chosen, count * samples)
            if j < count:
                modulus = gather(moduli, owner, j * samples)
                store(result, (j + 1, lane), modulus * plus)
                store(result, (T - 1 - j, lane), modulus * minus)
            else:
                store(result, (j + 1, lane), gather(highest, owner, 0) * (plus + minus))
    return result
