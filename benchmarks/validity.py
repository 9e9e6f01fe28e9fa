"""Every built-in statistic with every reference and resampler that accepts it, under a mild null.

python benchmarks/validity.py [STATISTIC ...] [METHOD ...]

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
RHOS = (0.4, 0.8, 0)
# These references are whatever their keys say, so they have no size of their own.
NEED_KEYS = ("bootstrap", "own", "scipy", "critical_value", "simulated")


def equations(model, observe, rho):
    """u, v, z and w are independent AR(1) series of variance 1."""
    series = "".join(f"{x}[t] = rho * {x}[t-1] + sqrt(1 - rho^2) * e{x}[t]; " for x in "uvzw")
    keys = {"shocks": [f"e{x}" for x in "uvzw"], "observe": observe, "rho": rho, "burn_in": 50}
    return {"name": "equations", "model": series + model, **keys}


def endogenous(rho):
    return equations(
        "x[t] = z[t] + w[t] + 0.8 * u[t] + v[t]; y[t] = x[t] + u[t]", "y, x, z, w", rho
    )


# The keys of each statistic that needs some, and its DGP for a given ρ.
WITH_FORMULAS = {
    "iv": ({"formula": "y ~ x | z + w", "truth": 1}, endogenous),
    "overidentification": ({"formula": "y ~ x | z + w"}, endogenous),
    "moments": (
        {"estimate": "mean(y) / sqrt(mean(y^2) - mean(y)^2)", "truth": "0.5 * sqrt(1 - rho^2)"},
        lambda rho: {"name": "ar1", "rho": rho, "mean": 0.5},
    ),
    "impulse_response": (
        {"impulse": "y1", "response": "y2", "horizon": 2},
        lambda rho: {
            "name": "var",
            "A": [[rho, 0], [0.3, 0.4]],
            "covariance": [[1, 0.3], [0.3, 1]],
        },
    ),
    "sup": (
        {
            "statistic": {"formula": "y ~ (t > k)"},
            "over": {"k": {"from": "0.15*T", "to": "0.85*T", "by": "0.175*T"}},
        },
        lambda rho: {"name": "ar1", "rho": rho},
    ),
}


def nulls(statistic):
    """Studies of the size: a mild one, then others that tell a valid pair from a lucky one."""
    if statistic in WITH_FORMULAS:
        own, dgp = WITH_FORMULAS[statistic]
        own = {"name": statistic, **own}
        studies = [{"statistic": own, "T": T, "dgp": dgp(rho)} for rho in RHOS]
        if statistic == "impulse_response":  # on impact, all of its error comes from Σ̂
            studies.append(studies[0] | {"statistic": own | {"response": "y1", "horizon": 0}})
        return studies
    processes = [{"name": "ar1", "rho": rho} for rho in RHOS]
    keys, kinds = {"statistic": statistic, "T": T}, parts_of(Statistic)[statistic].kinds
    if statistic in ("adf", "dfgls"):
        processes = [{"name": "random_walk", "steps": each} for each in processes]
    elif statistic == "local_whittle":  # it uses only T^0.65 frequencies
        processes, keys["T"] = [{"name": "arfima", "d": d} for d in (0.2, 0.4)], 4 * T
    elif statistic == "portmanteau":
        processes = ["iid", "garch"]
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


def main(names):
    methods = [
        name for name in (*parts_of(Reference), *parts_of(Resampler)) if name not in NEED_KEYS
    ]
    if unknown := set(names) - {*methods, *parts_of(Statistic)}:
        return f"Not a statistic or a method: {', '.join(sorted(unknown))}."
    statistics = [name for name in names if name not in methods] or list(parts_of(Statistic))
    print("| Method | " + " | ".join(f"`{each}`" for each in statistics) + " |")
    print("|:--|" + "--:|" * len(statistics))
    wrong = []
    for method in [name for name in names if name in methods] or methods:
        cells = {statistic: cell(statistic, method) for statistic in statistics}
        wrong += [f"{name} with {method}" for name, (_, right) in cells.items() if not right]
        print(
            f"| `{method}` | " + " | ".join(text for text, _ in cells.values()) + " |", flush=True
        )
    print("\nWrongly marked:", ", ".join(wrong) or "none")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
