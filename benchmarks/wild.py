"""The wild bootstrap of a regression's t ratio with White's standard error, at T = 100.

mcsim's side is a whole run. The peers only resample and compute the statistics. The numpy version
uses what a fixed design allows: it inverts X′X once, and takes its signs from packed random bits.
The recursive wild bootstrap of an AR(2) is timed too.
"""

import numpy as np
import scipy.signal
import statsmodels.api as sm
from timing import Comparison, runner_seconds, seconds

import mcsim
from mcsim.parts.statistics.regression import Ols

B, T, REPLICATIONS, RECURSIVE_REPLICATIONS = 999, 100, 2000, 1000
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
        lags = np.column_stack([series[1:-1], series[:-2]])
        return sm.OLS(series[2:], sm.add_constant(lags)).fit(cov_type="HC1")

    def path(w):
        shocks = fit.params[0] + fit.resid * w[2:]
        return np.r_[y[:2], scipy.signal.lfilter([1], polynomial, shocks, zi=state)[0]]

    fit = fitted(y)
    polynomial = np.r_[1, -fit.params[1:]]
    state = scipy.signal.lfiltic([1], polynomial, y[1::-1])
    refits = (fitted(path(w)) for w in weights)
    return np.array([(each.params[1] - fit.params[1]) / each.bse[1] for each in refits])


def recursive_with_numpy(y, weights):
    X = np.column_stack([np.ones(T - 2), y[1:-1], y[:-2]])
    beta = np.linalg.solve(X.T @ X, y[2:] @ X)
    paths = np.empty((T, len(weights)))
    paths[:2], paths[2:] = y[:2, None], beta[0] + weights.T[2:] * (y[2:] - X @ beta)[:, None]
    for t in range(2, T):
        paths[t] += beta[1] * paths[t - 1] + beta[2] * paths[t - 2]

    def dot(left, right):
        return np.einsum("tb,tb->b", left, right)

    now, first, second = (x - x.mean(axis=0) for x in (paths[2:], paths[1:-1], paths[:-2]))
    # By Frisch and Waugh's theorem, the second lag can be taken out of the other two.
    length = dot(second, second)
    first -= dot(first, second) / length * second
    now -= dot(now, second) / length * second
    squares = dot(first, first)
    slopes = dot(first, now) / squares
    scores = first * (now - slopes * first)
    return (slopes - beta[1]) * squares / np.sqrt(dot(scores, scores) * (T - 2) / (T - 5))


def comparisons():
    yield from fixed_design()
    yield from recursive()


def recursive_sides():
    """The study, and a function that does one of its replications in numpy."""
    study = mcsim.Study(
        dgp="ar1",
        T=T,
        statistic={"name": "autoregression", "order": 2, "variance": "hc1"},
        methods=[{"name": "wild", "resample": "recursive"}],
        measures=["length"],  # which needs all B resamples of every sample
        replications=RECURSIVE_REPLICATIONS,
    )
    y, weights = RNG.standard_normal(T), signs(5)
    expected = recursive_with_statsmodels(y, weights)
    np.testing.assert_allclose(recursive_with_numpy(y, weights), expected)
    return study, lambda: recursive_with_numpy(y, signs(B))


def recursive():
    (study, by_hand), y = recursive_sides(), RNG.standard_normal(T)
    ours = runner_seconds(study, RECURSIVE_REPLICATIONS * B)
    peers = {
        "statsmodels": seconds(lambda: recursive_with_statsmodels(y, signs(B)), B),
        "numpy": seconds(by_hand, B),
    }
    workload = "Recursive wild bootstrap t, AR(2)"
    yield from (Comparison(workload, "resample", ours, *peer, 30 * T) for peer in peers.items())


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
