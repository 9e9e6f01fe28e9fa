"""What all benchmarks share: one thread, processor time, and one way to report."""

import statistics
import tempfile
import time
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import WIDTH, fma, registers, splat, store


class Comparison(NamedTuple):
    workload: str
    unit: str
    ours: float  # seconds for each unit
    peer: str
    theirs: float
    flops: int  # a rough count of the arithmetic in a unit, without that of random numbers


def seconds(function, units=1):
    """Processor time for each unit of work: the median of three spells of a second or more.

    A shared machine's speed comes and goes, so the best of a few short calls would flatter
    whichever side has the shorter ones. A first call warms up.
    """
    spells = []
    with threadpool_limits(1):
        function()
        for _ in range(3):
            started, calls = time.process_time(), 0
            while (spent := time.process_time() - started) < 1:
                function()
                calls += 1
            spells.append(spent / calls)
    return statistics.median(spells) / units


def processor_seconds(function):
    """Of one call."""
    with threadpool_limits(1):
        started = time.process_time()
        function()
        return time.process_time() - started


def in_turn(sides, rounds):
    """The median of the seconds that each side returns. They take turns, after one to warm up."""
    times = [[side() for side in sides] for _ in range(1 + rounds)]
    return [statistics.median(each) for each in zip(*times[1:], strict=True)]


def run_afresh(study):
    """A whole run in one process: checks, simulation, store and summary."""
    with tempfile.TemporaryDirectory() as folder:
        study.run(progress=False, n_jobs=1, output_dir=folder)


def runner_seconds(study, units):
    return seconds(lambda: run_afresh(study), units)


@compiled
def _multiply_and_add(rounds, out):
    sums = registers(12)
    for i in range(12):
        sums[i] = splat(1.0 + i)
    for _ in range(rounds):
        for i in range(12):
            sums[i] = fma(sums[i], 0.999, 0.001)
    for i in range(12):
        store(out, (i, 0), sums[i])


def peak_flops():
    """The core's rate on independent multiply-adds that touch no memory."""
    rounds, out = 10**7, np.empty((12, WIDTH))
    return 1 / seconds(lambda: _multiply_and_add(rounds, out), 2 * rounds * out.size)


def report(comparisons, peak):
    for each in comparisons:
        ours, theirs = each.ours * 1e6, each.theirs * 1e6
        cells = [each.workload, each.unit, f"{ours:.3g}", each.peer, f"{theirs:.3g}"]
        cells += [f"{theirs / ours:.1f}", f"{each.flops:,}", f"{each.ours * peak / each.flops:.1f}"]
        print(f"| {' | '.join(cells)} |", flush=True)
