"""Small studies that between them use every part and scheme of the releases.

`python tests/released/pinned.py` adds the keys and first numbers of new ones to pinned.json. It
never changes an entry: a changed key orphans users' stored outcomes.
"""

import json
import tempfile
import warnings
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd

import mcsim

FILE = Path(__file__).with_suffix(".json")
AR = {"name": "ar1", "rho": 0.4}
REGRESSION = {"name": "regression", "count": 2, "regressors": AR, "errors": AR, "beta": [1, 2]}
EQUATIONS = {
    "name": "equations", "model": "x[t] = a * x[t-1] + v[t]; y[t] = x[t-1] + u[t]", "a": 0.5,
    "shocks": {"u": "t", "v": "normal"}, "correlation": 0.3, "observe": "y[t] ~ x[t-1]",
    "burn_in": 5, "start": {"x": 1},
}  # fmt: skip
INNOVATIONS = ["normal", "t", "chi2"]
SERIES = ["iid", "ar1", "arma", "ma1", "ma2", "random_walk", "garch", "expar", "nlar", "arfima"]
RESAMPLERS = [
    "efron", "moving_blocks", "circular_blocks", "nonoverlapping_blocks", "stationary_blocks",
    "wild", "dependent_wild", "subsampling", "sieve", "afb", "long_memory", "pretest",
]  # fmt: skip
VARIANCES = [
    *({"variance": each} for each in ("classical", "hc0", "hc1", "hc2", "hc3", "cosine")),
    *({"kernel": each, "M": 4.5} for each in ("parzen", "qs", "tukey_hanning", "truncated")),
    {}, {"M": 5}, {"M": 5, "adjust": True, "variance_factor": 2}, {"M": "newey_west"},
    {"M": {"name": "andrews", "standardise": True}}, {"prewhiten": True},
    {"prewhiten": "bounded", "M": 3}, {"kernel": "blocks", "M": 4},
]  # fmt: skip
BLOCKS = {"resampler": "moving_blocks", "block": 4}
ROOTS = [
    BLOCKS | {"studentize": "blocks", "centre": "expected"}, BLOCKS | {"warp_speed": True},
    BLOCKS | {"standard_error": "bootstrap"}, BLOCKS | {"tail": "equal_tailed"},
    *(BLOCKS | {"type": each} for each in ("basic", "percentile", "normal")),
    {"resampler": "moving_blocks", "block": "andrews"},
]  # fmt: skip
MODEL_SCHEMES = [
    {"resampler": resampler, "resample": "residuals", "impose_null": imposed}
    for resampler in ("wild", "sieve")
    for imposed in (False, True)
]


def noise(rng, T):
    return rng.standard_normal(T)


def mean_and_error(x):
    return x.mean(), x.std() / len(x) ** 0.5


def shuffled(rng, x):
    return x[rng.integers(len(x), size=len(x))]


def with_variances(name, **keys):
    return [{"reference": "t", "statistic": {"name": name} | keys | each} for each in VARIANCES]


def each_resampler(*more):
    return [{"resampler": name} for name in (*RESAMPLERS, *more)]


def estimators(*statistics):
    return [{"use": "estimator", "statistic": each, "measures": "mean"} for each in statistics]


def studies():
    yield "dgps", {"grid": {"dgp": [*SERIES, "garma"]}, "null_value": 0}, [{"use": "normal"}]
    innovations = [{"name": "iid", "innovations": each} for each in INNOVATIONS]
    yield "innovations", {"grid": {"dgp": innovations}, "null_value": 0}, [{"use": "normal"}]
    yield "equations", {"dgp": EQUATIONS, "null_value": 1}, [{"use": "normal"}]
    fitted = {"name": "fitted", "file": "data.csv", "y": "y"}
    yield "fitted", {"dgp": fitted, "null_value": 0}, [{"use": "normal"}]
    limits = [{"use": "fixed_b"}, {"use": "edgeworth", "M": 4}]
    on_means = each_resampler("kernel_blocks", "tapered_blocks")
    weights = [{"resampler": "wild", "weights": each} for each in ("mammen", "normal")]
    yield "mean", {"dgp": AR}, [*with_variances("mean"), *limits, *on_means, *weights, *ROOTS]
    yield "vector", {"dgp": "var"}, [*with_variances("mean"), BLOCKS, {"resampler": "wild"}]
    on_ols = [*each_resampler("fwb", "tft", "hb1"), *ROOTS, *MODEL_SCHEMES]
    signs = [{"resampler": "wild", "variance": each} for each in ("classical", "hc1", "hc3")]
    yield "ols", {"dgp": REGRESSION}, [*with_variances("ols"), *on_ols, *signs]
    joint = {"name": "ols", "coefficient": [0, 2]}
    on_joint = [*with_variances(**joint), ROOTS[0], *MODEL_SCHEMES]
    yield "joint", {"dgp": REGRESSION, "statistic": joint}, on_joint
    sums = {"name": "autoregression", "order": 2, "R": [0, 1, 1]}
    recursive = [{"resampler": "efron", "impose_null": True}, BLOCKS | {"resample": "data"}]
    on_lags = [*with_variances(**sums)[:7], *each_resampler(), *ROOTS, *MODEL_SCHEMES, *recursive]
    yield "autoregression", {"dgp": AR, "statistic": sums}, on_lags
    on_slope = [{"use": "normal"}, BLOCKS, *MODEL_SCHEMES]
    yield "fourier_ols", {"dgp": REGRESSION, "statistic": "fourier_ols"}, on_slope
    imposed = {"resampler": "wild", "impose_null": True}
    for name in ("adf", {"name": "dfgls", "lags": 1, "trend": "linear"}):
        label = name if name == "adf" else "dfgls"
        on_walks = [{"use": "dickey_fuller"}, {"resampler": "sieve"}, imposed]
        yield label, {"dgp": "random_walk", "statistic": name}, on_walks
    yield "kpss", {"dgp": AR, "statistic": "kpss"}, [{"use": "cramer_von_mises"}, BLOCKS]
    on_residuals = [
        {"resampler": "wild", "statistic": f"specification_{each}"} for each in ("ks", "cvm")
    ]
    yield "specification", {"dgp": REGRESSION}, on_residuals + estimators("coefficient_variance")
    on_series = estimators(
        "autocovariance", "long_run_variance", "local_whittle", "plug_in_bandwidth",
        {"name": "local_whittle", "m": "plug_in"}, "window_constant", "kernel_block_variance",
        {"name": "tapered_block_variance", "resamples": 9},
    )  # fmt: skip
    yield "estimators", {"dgp": AR}, on_series
    own = {"dgp": {"_target_": noise, "truth": 0}, "statistic": mean_and_error}
    yield "functions", own, [{"use": "normal"}, {"resampler": shuffled}, BLOCKS]


STUDIES = {name: (keys, methods) for name, keys, methods in studies()}


def observed(name):
    """The keys that a study stores, and the first outcomes of each of its cells and methods."""
    keys, methods = STUDIES[name]
    methods = [{"name": f"m{number}", **each} for number, each in enumerate(methods)]
    Path("data.csv").write_text("y\n" + "\n".join(str(t * t % 11) for t in range(48)))
    with warnings.catch_warnings(action="ignore"):
        study = mcsim.Study(name=name, T=48, B=39, replications=3, methods=methods, **keys)
        outcomes = study.run(progress=False, n_jobs=1).outcomes()
    numbers = outcomes.filter(["estimate", "se", "p_value", "bandwidth"]).to_numpy()
    sources = pd.read_parquet(f"results/{name}/sources.parquet")
    # A function's key holds its bytecode, which differs between versions of Python.
    stored = [] if name == "functions" else (sources["population"] + "/" + sources["job"]).tolist()
    rounded = [None if np.isnan(each) else float(f"{each:.10g}") for each in numbers.ravel()]
    return {"keys": stored, "numbers": rounded}


if __name__ == "__main__":
    pinned = json.loads(FILE.read_text()) if FILE.exists() else {}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        pinned |= {name: observed(name) for name in STUDIES if name not in pinned}
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in pinned.items())
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
