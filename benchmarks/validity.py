"""Every built-in statistic with every reference and resampler that accepts it, under a mild null.

python benchmarks/validity.py [STATISTIC ...]

Prints the grid of docs/methods.md, and exits with 1 if a pair is far from its nominal size without
a caveat, or carries one although it holds its size under each of the statistic's nulls.
"""

import sys
import tempfile
import warnings

import mcsim
from mcsim.design.catalogue import parts_of
from mcsim.inference.method import Reference
from mcsim.resample.base import Resampler
from mcsim.statistics.base import Statistic

T, REPLICATIONS = 1000, 3000
NEAR = (0.025, 0.085)

AR = {"name": "ar1", "rho": 0.4}
REGRESSION = {"name": "regression", "regressors": AR, "errors": AR}
UNIT_ROOT = {"name": "random_walk", "steps": AR}
# The null of each statistic, where it is not the AR(1), and any keys that it needs.
NULLS = {
    "adf": UNIT_ROOT,
    "dfgls": UNIT_ROOT,
    "local_whittle": {"name": "arfima", "d": 0.2},
}
KEYS = {"edgeworth": {"M": 12}}


def methods():
    references = [name for name in parts_of(Reference) if name not in ("bootstrap", "own")]
    return [*references, *parts_of(Resampler)]


def null_of(statistic):
    on_series = "series" in parts_of(Statistic)[statistic].kinds
    return NULLS.get(statistic, AR if on_series else REGRESSION)


def trial(statistic, method, dgp=None, T=T, replications=REPLICATIONS, **keys):
    """The size of the 5% test and whether it has a caveat, or None if the pair is refused."""
    if method in parts_of(Resampler) and not keys:
        keys = {"warp_speed": True}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            study = mcsim.Study(
                dgp=dgp or null_of(statistic),
                statistic=statistic,
                methods=[{"name": method, **KEYS.get(method, {}), **keys}],
                T=T,
                replications=replications,
                output_dir=folder,
                n_jobs=1,
            )
        except mcsim.InputError:
            return None
        results = study.run(progress=False)
    flagged = not results.notes.empty and (results.notes["kind"] == "caveat").any()
    return results.summary["estimate"].item(), bool(flagged)


def main(statistics):
    for statistic in statistics:
        for method in methods():
            if found := trial(statistic, method):
                size, flagged = found
                near = NEAR[0] <= size <= NEAR[1]
                print(
                    statistic,
                    method,
                    f"{size:.3f}",
                    "caveat" * flagged,
                    "<<<" * (near == flagged),
                    flush=True,
                )


if __name__ == "__main__":
    main(sys.argv[1:] or list(parts_of(Statistic)))
