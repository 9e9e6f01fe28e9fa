"""The frequency-domain bootstrap for long memory: whiten, resample, and colour again."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from mcsim.common.part import Array, Kind, Shape
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import centred, mean, take
from mcsim.numerics.lanes.streams import Streams
from mcsim.numerics.spectral.cepstrum import cepstrum, exponential_weights, fractional_gain
from mcsim.numerics.spectral.ordinates import periodogram
from mcsim.numerics.spectral.whittle import local_whittle, require_frequency
from mcsim.numerics.spectral.window import WindowRule, check_window, windows
from mcsim.numerics.transforms.convolution import filter_circularly, in_series, transfer_of
from mcsim.parts.dgp.fractional import fractional_weights
from mcsim.parts.features import DRAWN_VALUES, Feature
from mcsim.parts.resample.base import Draw, Prepared, Resampler
from mcsim.parts.resample.gather import by_sample, gather_blocks

_MOST_MEMORY = 0.499
# A short filter of up to so many lags costs less by its sums than by a transform.
_MOST_DIRECT_LAGS = 3


@dataclass(frozen=True)
class LongMemory(Resampler):
    """Resamples the innovations of a fractional filter and a short one from the cepstrum.

    The memory is estimated by local Whittle on [0, 0.499] from `m` frequencies, at zero and, if
    `omega` > 0, at that known pole. What remains of the periodogram is smoothed over 2m + 1
    frequencies, and gives ⌊T/4m⌋ cepstral coefficients; `terms` keeps at most so many, and 0 none.
    The sample is whitened circularly, and innovations drawn with replacement pass through the
    inverse filter, whose fractional part is cut at lag T. That cut understates the variance of a
    mean under strong memory. `m` is a number or a rule; by default min(T^0.7, T/4).
    The cepstrum uses the trapezoid rule, unlike the source, whose sum depends on the data's scale.
    Source: Hidalgo, Bootstrap long memory processes in the frequency domain.
    """

    name = "long_memory"
    reproduces = (
        DRAWN_VALUES & ~Feature.LONG_RUN_VARIANCE
        | Feature.MEMORY_ESTIMATE
        | Feature.AUTOCORRELATION
        | Feature.LONG_MEMORY
    )
    m: int | WindowRule | None = None
    terms: int | None = None
    omega: float = 0.0

    def __post_init__(self) -> None:
        require_frequency(self.omega)
        require((self.terms or 0) >= 0, f"terms = {self.terms} is negative. Use 0 or more.")

    def check(self, shape: Shape) -> None:
        super().check(shape)
        check_window(self.m, shape.T, self.omega)

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        series, T = samples[0], samples.shape[1]
        m = windows(self.m or min(int(T**0.7 + 1e-9), T // 4), series, self.omega)
        d = local_whittle(series, m, 0.0, 0.0, _MOST_MEMORY)
        d_cycle = local_whittle(series, m, self.omega, 0.0, _MOST_MEMORY) if self.omega else 0 * d
        for width in np.unique(m).tolist():
            members = np.flatnonzero(m == width)
            with np.errstate(all="ignore"):  # a constant sample has NaN resamples
                draw = self._drawer(take(series, members), width, d[members], d_cycle[members])
            yield Prepared(members, draw, width)

    def _drawer(self, series: Array, m: int, d: Array, d_cycle: Array) -> Draw:
        T, level = len(series), mean(series)
        M = T // (4 * m) if self.terms is None else min(T // (4 * m), self.terms)
        short = np.empty((0, len(d)))
        if M:
            whitened = periodogram(series) * fractional_gain(T, d, d_cycle, self.omega)
            short = cepstrum(whitened, T, m)[:M]

        whitening = fractional_weights(T - M + 1, d, d_cycle, self.omega)
        innovations = filter_circularly(series - level, _transfer(whitening, -short, T))
        source = by_sample(centred(innovations)[None])

        # T values of a moving average of order T + M need this many shocks, and no more.
        size = scipy.fft.next_fast_len(2 * T + M, real=True)
        colouring = _transfer(fractional_weights(T + 1, -d, -d_cycle, self.omega), short, size)

        def draw(owners: Array, streams: Streams) -> Array:
            shocks = gather_blocks(source, owners, streams.keys(), size, 1, T, 1)[0]
            transfer = colouring if len(d) == 1 else take(colouring, owners)
            return (filter_circularly(shocks, transfer)[-T:] + level[owners])[None]

        return draw


def _transfer(fractional: Array, short: Array, size: int) -> Array:
    """Of the fractional weights followed by the filter with the cepstrum `short`."""
    weights = exponential_weights(short)
    if len(short) > _MOST_DIRECT_LAGS:
        return in_series(transfer_of(fractional, size), transfer_of(weights, size))
    joined = np.zeros((size + 1, fractional.shape[1]))
    for lag, weight in enumerate(weights):
        joined[lag : lag + len(fractional)] += weight * fractional
    joined[0] += joined[size]  # on the circle, the lag `size` is lag 0
    return transfer_of(joined[:size], size)
