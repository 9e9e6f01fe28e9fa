"""Local Whittle against pyelw, and how the cost of a long-memory replication grows with T.

Run this file alone to see the cost for each T.
"""

import math

import numpy as np
import pyelw
from timing import Comparison, seconds

from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.long_memory import Arfima
from mcsim.parts.dgp.regression import Regression
from mcsim.parts.resample.long_memory import LongMemory
from mcsim.parts.resample.regression_schemes import Residuals
from mcsim.parts.statistics.fourier_ols import FourierOls
from mcsim.parts.statistics.local_whittle import LocalWhittle

LENGTHS = [2**power for power in range(7, 15)]


def local_whittle(m, T=512, count=256):
    data = Arfima().simulate(Streams.keyed("benchmark", range(count)), T)
    series, statistic = np.ascontiguousarray(data[0].T), LocalWhittle(m)

    def ours():
        return statistic.evaluate(data).estimate

    def theirs():
        return [pyelw.LW(bounds=statistic.bounds).fit(each, m=m).d_hat_ for each in series]

    np.testing.assert_allclose(ours(), theirs(), atol=1e-6)
    workload = f"Local Whittle, T = {T}, m = {m}"
    flops = round(2.5 * T * math.log2(T)) + 100 * m  # a real FFT, and four Newton steps
    own, peer = seconds(ours, count), seconds(theirs, count)
    return Comparison(workload, "series", own, "pyelw", peer, flops)


def replication_seconds(T):
    """Table 1 at warp speed, in batches of the runner's size: sample, resample and two slopes."""
    dgp = Regression((Arfima(0.2, start="zero"),), errors=Arfima(0.3, start="zero"))
    bootstrap, count = Residuals(LongMemory(T // 8, 1)), max(2**16 // T, 8)

    def replicate():
        samples = dgp.simulate(Streams.keyed("samples", range(count)), T)
        (fitted,) = bootstrap.prepare(samples, "regression")
        resamples = fitted.draw(np.arange(count), Streams.keyed("resamples", range(count)))
        return FourierOls().evaluate(samples), FourierOls().evaluate(resamples)

    return seconds(replicate, count)


def comparisons():
    return local_whittle(57), local_whittle(128)


if __name__ == "__main__":
    print("| T | µs a replication | ns for each T log₂T |\n|--:|--:|--:|")
    for T in LENGTHS:
        cost = replication_seconds(T)
        print(f"| {T:,} | {cost * 1e6:,.0f} | {cost * 1e9 / (T * math.log2(T)):.1f} |")
