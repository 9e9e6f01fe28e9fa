"""Users' Python loops with `compile: true` against without, and the calls of a test.

python benchmarks/own_functions.py
"""

import tempfile
import time

import numpy as np

import mcsim


def threshold(rng, T):
    x = rng.standard_normal(T)
    for t in range(1, T):
        x[t] += 0.5 * x[t - 1] * (abs(x[t - 1]) > 1)
    return x


def largest_cusum(x):
    centre, running, largest = x.mean(), 0.0, 0.0
    for value in x:
        running += value - centre
        largest = max(largest, abs(running))
    return largest


def seconds(**keys):
    """Of a whole run, with any compilation."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        mcsim.Study(T=200, n_jobs=1, output_dir=folder, **keys).run(progress=False)
        return time.process_time() - started


def share_of_calls():
    calls = []

    def counted(x):
        calls.append(None)
        return float(np.sum(x))

    seconds(dgp="iid", statistic=counted, null_value=0, methods="efron", replications=1000)
    return len(calls) / (1000 * 999)


def dgp_study(compile, count):
    dgp = {"_target_": threshold, "compile": compile, "truth": 0}
    return seconds(dgp=dgp, statistic={"M": 1}, replications=count)


def statistic_study(compile, count):
    statistic = {"_target_": largest_cusum, "compile": compile, "rejects": "right"}
    keys = {"methods": "efron", "B": 99, "early_stopping": False}
    return seconds(dgp="iid", statistic=statistic, replications=count // 100, **keys)


if __name__ == "__main__":
    print(f"Share of a statistic's calls made under the null: {share_of_calls():.2f}\n")
    print("| Python loop, T = 200 | As it is, µs | Compiled, µs | Ratio | To compile, s |")
    print("|:--|--:|--:|--:|--:|")
    for label, study in (("A DGP", dgp_study), ("A bootstrap's statistic", statistic_study)):
        study(True, 200)
        plain = (study(False, 30_200) - study(False, 200)) / 30_000
        fixed = study(True, 200)
        fast = (study(True, 1_000_200) - fixed) / 1_000_000
        print(
            f"| {label} | {plain * 1e6:.0f} | {fast * 1e6:.1f} | {plain / fast:.0f} | {fixed:.1f} |"
        )
