"""The wild bootstrap of a regression's t ratio with White's standard error, at T = 100.

mcsim's side is a whole run. The peers only resample and compute the statistics. The numpy version
uses what a fixed design allows: it inverts X′X once, and takes its signs from packed random bits.
The recursive wild bootstrap of an AR(1) is timed too.
"""

import numpy as np
import scipy.signal
import statsmodels.api as sm
from timing import Comparison, runner_seconds, seconds

import mcsim
from mcsim.parts.statistics.ols import Ols

B, T, REPLICATIONS = 999, 100, 2000
RNG = np.random.default_rng(0)


def signs(count):
    bits = np.unpackbits(RNG.integers(256, size=-(-count * T // 8), dtype=np.uint8))
    return (2 * bits[: count * T].view(np.int8) - 1).reshape(count, T)


def with_statsmodels(y, X, weights):
    fit = sm.OLS(y, X).fit()
    refits = (sm.OLS(fit.fittedvalues + fit.resid * w, X).fit(cov_type="HC1") for w in weights)
    return np.array([(each.params[1] - fit.params[1]) / each.bse[1] for each in refits])


def with_numpy(y, X, weights):
    estimator = np.linalg.pinv(X)
    errors = weights * (y - X @ (estimator @ y))
    shifts = errors @ estimator.T
    errors -= shifts @ X.T
    errors *= errors
    return shifts[:, 1] / np.sqrt(errors @ estimator[1] ** 2 * (T / (T - X.shape[1])))


def recursive_with_statsmodels(y, weights):
    def fitted(series):
        return sm.OLS(series[1:], sm.add_constant(series[:-1])).fit(cov_type="HC1")

    fit = fitted(y)
    constant, slope = fit.params
    inputs = (np.r_[y[0], constant + fit.resid * w[1:]] for w in weights)
    refits = (fitted(scipy.signal.lfilter([1], [1, -slope], each)) for each in inputs)
    return np.array([(each.params[1] - slope) / each.bse[1] for each in refits])


def recursive_with_numpy(y, weights):
    slope, constant = np.polyfit(y[:-1], y[1:], 1)
    paths = np.empty((T, len(weights)))
    paths[0], paths[1:] = (
        y[0],
        constant + weights.T[1:] * (y[1:] - constant - slope * y[:-1])[:, None],
    )
    for t in range(1, T):
        paths[t] += slope * paths[t - 1]
    past, present = paths[:-1] - paths[:-1].mean(axis=0), paths[1:] - paths[1:].mean(axis=0)
    squares = np.einsum("tb,tb->b", past, past)
    slopes = np.einsum("tb,tb->b", past, present) / squares
    scores = past * (present - slopes * past)
    spread = np.einsum("tb,tb->b", scores, scores) * (T - 1) / (T - 3)
    return (slopes - slope) * squares / np.sqrt(spread)


def comparisons():
    yield from fixed_design()
    yield from recursive()


def recursive():
    study = mcsim.Study(
        dgp="ar1",
        T=T,
        statistic={"name": "autoregression", "variance": "hc1"},
        methods=[{"name": "wild", "resample": "recursive"}],
        measures=["length"],
        replications=REPLICATIONS // 4,
    )
    ours, y = runner_seconds(study, REPLICATIONS // 4 * B), RNG.standard_normal(T)
    weights = signs(5)
    expected = recursive_with_statsmodels(y, weights)
    np.testing.assert_allclose(recursive_with_numpy(y, weights), expected)
    peers = {
        "statsmodels": seconds(lambda: recursive_with_statsmodels(y, signs(B)), B),
        "numpy": seconds(lambda: recursive_with_numpy(y, signs(B)), B),
    }
    workload = "Recursive wild bootstrap t, AR(1)"
    yield from (Comparison(workload, "resample", ours, *peer, 16 * T) for peer in peers.items())


def fixed_design():
    for count in (1, 4):
        y, X = RNG.standard_normal(T), sm.add_constant(RNG.standard_normal((T, count)))
        weights = signs(5)
        np.testing.assert_allclose(with_numpy(y, X, weights), with_statsmodels(y, X, weights))
        variance = Ols(variance="hc1").evaluate(np.array([y, *X.T[1:]])[..., None]).variance
        np.testing.assert_allclose(variance, sm.OLS(y, X).fit(cov_type="HC1").bse[1] ** 2)
        study = mcsim.Study(
            dgp={"name": "regression", "count": count, "heteroskedasticity": "het1"},
            T=T,
            statistic={"name": "ols", "variance": "hc1"},
            methods=["wild"],
            measures=["length"],  # which needs all B resamples of every sample
            replications=REPLICATIONS,
        )
        ours = runner_seconds(study, REPLICATIONS * B)
        peers = {
            "statsmodels": seconds(lambda y=y, X=X: with_statsmodels(y, X, signs(B)), B),
            "numpy": seconds(lambda y=y, X=X: with_numpy(y, X, signs(B)), B),
        }
        workload, flops = f"Wild bootstrap t, {count + 1} coefficients", T * (4 * count + 8)
        yield from (Comparison(workload, "resample", ours, *peer, flops) for peer in peers.items())
