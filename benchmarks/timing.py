"""What all benchmarks share: one thread, processor time, and one way to report."""

import tempfile
import time
from typing import NamedTuple

from threadpoolctl import threadpool_limits

import mcsim


class Comparison(NamedTuple):
    workload: str
    unit: str
    ours: float  # seconds for each unit
    peer: str
    theirs: float


def seconds(function, units=1, repeats=3):
    """The least processor time of several calls, for each unit of work. A first call warms up."""
    times = []
    with threadpool_limits(1):
        for _ in range(repeats + 1):
            started = time.process_time()
            function()
            times.append(time.process_time() - started)
    return min(times[1:]) / units


def runner_seconds(study, units, repeats=3):
    """As `seconds`, for a whole run in one process: checks, simulation, store and summary."""

    def run():
        with tempfile.TemporaryDirectory() as folder:
            study.run(progress=False, n_jobs=1, output_dir=folder)

    assert isinstance(study, mcsim.Study)
    return seconds(run, units, repeats)


def report(comparisons):
    for each in comparisons:
        print(
            f"| {each.workload} | {each.unit} | {each.ours * 1e6:.3g} | {each.peer} "
            f"| {each.theirs * 1e6:,.3g} | {each.theirs / each.ours:,.1f} |",
            flush=True,
        )
