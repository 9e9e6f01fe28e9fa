"""Every built-in statistic with every reference and resampler that accepts it, under a mild null.

python benchmarks/validity.py [STATISTIC ...]

Prints the grid of docs/evidence/validity.md. The exit status is 1 if a pair is far from its
nominal size and has no caveat, or has one although it also holds its size under its statistic's
other nulls.
"""

import sys
import tempfile
from itertools import chain

import mcsim
from mcsim.compose.design.catalogue import parts_of
from mcsim.parts.method import Reference
from mcsim.parts.resample.base import Resampler
from mcsim.parts.statistics.base import Statistic

T, REPLICATIONS, B = 1000, 1000, 99
# A pair without a caveat must be in the first range, and one with a caveat must leave the second.
NEAR, EXACT = (0.015, 0.09), (0.035, 0.065)


def nulls(statistic):
    """Studies of the size: a mild one, then others that tell a valid pair from a lucky one."""
    processes = [{"name": "ar1", "rho": rho} for rho in (0.4, 0.8, 0)]
    keys, kinds = {"statistic": statistic, "T": T}, parts_of(Statistic)[statistic].kinds
    if statistic in ("adf", "dfgls"):
        processes = [{"name": "random_walk", "steps": each} for each in processes]
    elif statistic == "local_whittle":  # it uses only T^0.65 frequencies
        processes, keys["T"] = [{"name": "arfima", "d": d} for d in (0.2, 0.4)], 4 * T
    elif "series" not in kinds:
        processes = [{"name": "regression", "regressors": p, "errors": p} for p in processes]
    studies = [keys | {"dgp": each} for each in processes]
    if statistic == "autocovariance":
        studies.append(studies[1] | {"statistic": {"name": statistic, "lag": 3}})
    return studies


def trial(method, null, replications=REPLICATIONS):
    """The size of the 5% test and whether it has a caveat, or None if the pair is refused."""
    entry = {"name": method, **({"M": 12} if method == "edgeworth" else {})}
    with tempfile.TemporaryDirectory() as folder:
        keys = {"methods": [entry], "B": B, "output_dir": folder, "n_jobs": 1}
        try:
            study = mcsim.Study(**null, **keys, replications=replications)
        except mcsim.InputError:
            return None
        results = study.run(progress=False)
    return results.summary["estimate"].item(), (results.notes["kind"] == "caveat").any()


def cell(statistic, method):
    """Its text, and whether its caveat is as it should be."""
    mild, *others = nulls(statistic)
    if (found := trial(method, mild)) is None:
        return "", True
    size, flagged = found
    if not flagged:
        return f"{100 * size:.0f}", NEAR[0] <= size <= NEAR[1]
    trials = chain([found], filter(None, (trial(method, each) for each in others)))
    return f"**{100 * size:.0f}†**", any(not EXACT[0] <= each <= EXACT[1] for each, _ in trials)


def main(statistics):
    references = [name for name in parts_of(Reference) if name not in ("bootstrap", "own")]
    print("| Method | " + " | ".join(f"`{each}`" for each in statistics) + " |")
    print("|:--|" + "--:|" * len(statistics))
    wrong = []
    for method in (*references, *parts_of(Resampler)):
        cells = {statistic: cell(statistic, method) for statistic in statistics}
        wrong += [f"{name} with {method}" for name, (_, right) in cells.items() if not right]
        print(
            f"| `{method}` | " + " | ".join(text for text, _ in cells.values()) + " |", flush=True
        )
    print("\nWrongly marked:", ", ".join(wrong) or "none")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(parts_of(Statistic))))
