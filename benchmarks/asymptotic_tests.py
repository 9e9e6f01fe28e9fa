"""One test of each sample, as in Davidson and Chehab, against statsmodels.

Both sides test given samples. A whole run of mcsim, which also simulates them, stands beside that.
"""

import warnings

import numpy as np
import statsmodels.api as sm
from statsmodels.tsa.stattools import adfuller
from timing import Comparison, runner_seconds, seconds

import mcsim
from mcsim.compose.design.study import load
from mcsim.run.engine.job_results import compute

T, REPLICATIONS, BATCH = 200, 50_000, 216
RNG = np.random.default_rng(0)


def hac_regression():
    y, X = RNG.standard_normal(T), RNG.standard_normal((T, 2))
    design = sm.add_constant(X)

    def theirs():
        return sm.OLS(y, design).fit(cov_type="HAC", cov_kwds={"maxlags": 7}).tvalues[1]

    np.testing.assert_allclose(mcsim.hypothesis_test(y, X, M=8).statistic, theirs())
    # Ours also chooses the bandwidth, which statsmodels cannot.
    study = {
        "dgp": {"name": "regression", "regressors": ["iid", "ar1"], "errors": "ar1"},
        "statistic": {"name": "ols", "M": {"name": "newey_west", "integer": True}},
    }
    return against("HAC test of a slope, n = 200", study, "statsmodels OLS", theirs, 11_000)


def unit_root():
    y = RNG.standard_normal(T).cumsum()

    def theirs():
        with warnings.catch_warnings(action="ignore"):
            return adfuller(y, maxlag=11)[0]

    statistic = {"name": "adf", "max_lags": 11}
    test = mcsim.hypothesis_test(y, method="dickey_fuller", statistic=statistic)
    np.testing.assert_allclose(test.statistic, theirs())
    walk = {"name": "random_walk", "steps": "ar1"}
    study = {"dgp": walk, "statistic": statistic, "methods": ["dickey_fuller"]}
    return against("ADF test with lag choice, n = 200", study, "`adfuller`", theirs, 12_000)


def against(workload, keys, peer, call, flops):
    study = keys | {"T": T, "replications": REPLICATIONS}
    population, method = load(study).design.rows[0].case
    samples = population.dgp.simulate(population.streams(range(BATCH)), T)

    def streams_of(resampler):
        return population.streams(range(BATCH), resampler)

    def test():
        return method.conclude(compute(samples, population.shape.kind, method.jobs, streams_of))

    theirs = seconds(call)
    ours = {
        workload: seconds(test, BATCH),
        f"{workload}, whole run": runner_seconds(mcsim.Study(**study), REPLICATIONS),
    }
    return [Comparison(name, "replication", ours[name], peer, theirs, flops) for name in ours]


def comparisons():
    return [*hac_regression(), *unit_root()]
