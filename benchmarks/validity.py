"""Every built-in statistic with every reference and resampler that accepts it, under a mild null.

python benchmarks/validity.py [STATISTIC ...]

Prints the grid of docs/methods.md. The exit status is 1 if a pair is far from its nominal size and
has no caveat, or has one although it also holds its size under its statistic's second null.
"""

import sys
import tempfile

import mcsim
from mcsim.design.catalogue import parts_of
from mcsim.inference.method import Reference
from mcsim.resample.base import Resampler
from mcsim.statistics.base import Statistic

T, REPLICATIONS, B = 500, 1000, 99
NEAR = (0.02, 0.09)


def nulls(statistic):
    """A mild null, and a harder one that tells a valid pair from a lucky one."""
    mild, hard = ({"name": "ar1", "rho": rho} for rho in (0.4, 0.7))
    if statistic in ("adf", "dfgls"):
        return {"name": "random_walk", "steps": mild}, "random_walk"
    if statistic == "local_whittle":
        return {"name": "arfima", "d": 0.2}, {"name": "arfima", "d": 0.4}
    if "series" in parts_of(Statistic)[statistic].kinds:
        return mild, hard
    return [{"name": "regression", "regressors": each, "errors": each} for each in (mild, hard)]


def trial(statistic, method, dgp, T=T, replications=REPLICATIONS):
    """The size of the 5% test and whether it has a caveat, or None if the pair is refused."""
    entry = {"name": method, **({"M": 12} if method == "edgeworth" else {})}
    keys = {"dgp": dgp, "statistic": statistic, "methods": [entry], "T": T, "B": B}
    with tempfile.TemporaryDirectory() as folder:
        try:
            study = mcsim.Study(**keys, replications=replications, output_dir=folder, n_jobs=1)
        except mcsim.InputError:
            return None
        results = study.run(progress=False)
    return results.summary["estimate"].item(), (results.notes["kind"] == "caveat").any()


def cell(statistic, method):
    """Its text, and whether its caveat is as it should be."""
    mild, hard = nulls(statistic)
    if (found := trial(statistic, method, mild)) is None:
        return "", True
    size, flagged = found
    if not flagged:
        return f"{100 * size:.0f}", NEAR[0] <= size <= NEAR[1]
    sizes = (size, *(trial(statistic, method, hard)[:1] if 0.03 <= size <= 0.07 else ()))
    return f"**{100 * size:.0f}†**", not all(0.03 <= each <= 0.07 for each in sizes)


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
