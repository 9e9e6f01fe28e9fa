"""The Bartlett long-run variance for whole bandwidths, with no autocovariances.

With Sₜ the partial sums of the centred series, and zero outside the sample, Σ (1 − |j|/M)γ̂ⱼ equals
Σₜ (Sₜ − Sₜ₋ₘ)²/(MT). That costs T − M steps for each M, however many lags have weight.
"""

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import contiguous, largest
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, empty, fma, load, registers, splat, store, workspace

_CHAINS = 4  # of additions, which run side by side


def bartlett_sums(series: Array, bandwidths: Array, scales: Array) -> Array:
    """Each bandwidth's variance times its scale, as (bandwidths, lanes)."""
    T = len(series)
    spans = np.minimum(bandwidths, T).astype(np.int64)
    return _squared_moving_sums(contiguous(series), spans, scales / (bandwidths * T))


@compiled
def _squared_moving_sums(series: Array, spans: Array, scales: Array) -> Array:
    T, lanes = series.shape
    result, longest = empty((spans.size, lanes)), largest(spans, 0, spans.size)
    sums, heads, tails = workspace((T + _CHAINS,)), workspace((T + 1,)), workspace((T + 1,))
    for t in range(T, T + _CHAINS):
        sums[t] = splat(0.0)
    heads[0] = tails[0] = splat(0.0)
    for lane in range(0, lanes, WIDTH):
        origin, level = load(series, (0, lane)), splat(0.0)
        for t in range(T):
            sums[t] = value = load(series, (t, lane)) - origin
            level += value
        # `heads` and `tails` add up the squares of the windows that overhang the sample's ends.
        centre, running, head, tail = level / T, splat(0.0), splat(0.0), splat(0.0)
        for t in range(T):  # sums[t] covers the rows before t
            heads[t + 1] = head = fma(running, running, head)
            sums[t], running = running, running + (sums[t] - centre)
        for M in range(1, longest + 1):
            tails[M] = tail = fma(sums[T - M], sums[T - M], tail)
        for row in range(spans.size):
            M, chains = spans[row], registers(_CHAINS)
            count = (T - M + _CHAINS - 1) // _CHAINS * _CHAINS  # it may run into the zeros
            for t in range(0, count, _CHAINS):
                for i in range(_CHAINS):
                    window = sums[np.uint64(t + i + M)] - sums[np.uint64(t + i)]
                    chains[i] = fma(window, window, chains[i])
            total = heads[np.uint64(M)] + tails[np.uint64(max(T - count, 0))]
            total += (chains[0] + chains[1]) + (chains[2] + chains[3])
            store(result, (row, lane), total * scales[row])
    return result
