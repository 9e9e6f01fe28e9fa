"""Statistics that are written as formulas, and the bootstrap of a VAR, at T = 200.

python benchmarks/formulas.py [ROW ...]

Each ratio is of processor times, with the sides in turn. The peers are first checked to give
mcsim's numbers. The row `memory` needs Linux or macOS.
"""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np
import statsmodels.api as sm
from linearmodels.iv import IV2SLS
from statsmodels.tsa.api import VAR
from timing import in_turn, processor_seconds, run_afresh

import mcsim
from mcsim.common.part import Shape
from mcsim.common.process_state import one_blas_thread
from mcsim.numerics.lanes.shared_work import sharing
from mcsim.parts.formulas.parser import Vocabulary
from mcsim.parts.statistics.impulse_response import ImpulseResponse
from mcsim.parts.statistics.regression import Iv, Ols
from mcsim.parts.statistics.sup import Sup
from mcsim.run.simulate import _BATCH

T, B, HORIZON = 200, 999, 4
BATCH = 128  # samples at a time, few enough for numpy's arrays to stay in the cache
RNG = np.random.default_rng(0)
DATES = np.arange(30, 171)
BREAK = {"formula": "y ~ x + (t > k) + x * (t > k)", "coefficient": (2, 3), "variance": "classical"}
RESPONSE = {"order": 2, "impulse": "y1", "response": "y2", "horizon": HORIZON}
VAR_DGP = {"name": "var", "A": [[0.5, 0], [0.3, 0.5]], "covariance": [[1, 0.3], [0.3, 1]]}


def show(work, ratio, target, *seconds):
    sides = " and ".join(f"{each * 1e6:,.{3 if each < 1e-5 else 1}f}" for each in seconds)
    print(f"| {work} | {ratio:,.2f} | {target} | {sides} |", flush=True)


def timed(function, units, calls=1):
    """A side that returns the seconds for each unit of work."""
    return lambda: processor_seconds(lambda: [function() for _ in range(calls)]) / (calls * units)


def summary_of(study):
    with tempfile.TemporaryDirectory() as folder:
        return study.run(progress=False, n_jobs=1, output_dir=folder).summary


# A formula against the built-in regression


def regressions():
    """Whole runs. The last formula has its terms in another order, so it is laid out afresh."""
    built_in = {"name": "ols", "variance": "hc1"}
    formulas = {
        "A formula that is the DGP's regression": {"formula": "y ~ x1 + x2"},
        "The same, reordered": {"formula": "y ~ x2 + x1", "coefficient": "x1"},
    }
    designs = {"normal": 100_000, "efron": 200, "wild": 400}
    for method, replications in designs.items():
        studies = [
            mcsim.Study(
                dgp={"name": "regression", "count": 2},
                T=T,
                statistic=built_in | keys,
                methods=[method],
                measures=["length"],  # which needs all B resamples of every sample
                replications=replications,
            )
            for keys in ({}, *({"truth": 0} | each for each in formulas.values()))
        ]
        lengths = [summary_of(study)["estimate"].iloc[0] for study in studies]
        np.testing.assert_allclose(lengths, lengths[0], rtol=0.02 if method != "normal" else 1e-9)
        sides = [timed(partial(run_afresh, study), replications) for study in studies]
        base, *others = in_turn(sides, rounds=5)
        for name, seconds in zip(formulas, others, strict=True):
            show(f"{name}, `{method}`", seconds / base, "1.3 or less", seconds, base)


# Statistics on given samples. The numpy versions take (samples, variables, T).


def against_peers(work, statistic, names, samples, library, one_sample, vectorised):
    statistic, terms = statistic.bind(Vocabulary(Shape("vector", len(names), T, names), {}), None)
    # mcsim's batch is as large as it is in a study.
    count = _BATCH // (T * len(names)) // 8 * 8
    lanes = np.ascontiguousarray(np.resize(samples, (count, len(names), T)).transpose(1, 2, 0))

    def ours():
        with sharing():
            return [each for each in statistic.evaluate(terms(lanes))[:2] if each is not None]

    np.testing.assert_allclose(vectorised(samples), np.array(ours())[:, :BATCH], rtol=1e-8)
    np.testing.assert_allclose(one_sample(samples[0]), np.array(ours())[:, 0], rtol=1e-8)
    sides = [
        timed(ours, count, calls=20),
        timed(lambda: one_sample(samples[0]), 1, calls=5),
        timed(lambda: vectorised(samples), BATCH, calls=25),
    ]
    own, looped, by_hand = in_turn(sides, rounds=9)
    show(f"{work}, against {library}", looped / own, "50 or more", own, looped)
    show(f"{work}, against numpy", by_hand / own, "3 or more", own, by_hand)


def iv_with_linearmodels(sample):
    fit = IV2SLS(sample[0], np.ones(T), sample[1], sample[2:].T).fit(cov_type="robust")
    return fit.params.iloc[1], fit.std_errors.iloc[1] ** 2


def iv_with_numpy(samples):
    centred = samples - samples.mean(axis=2, keepdims=True)
    y, x, z = centred[:, 0], centred[:, 1], centred[:, 2:]
    moments = z @ centred[:, 1:].mT
    fitted = (np.linalg.solve(moments[..., 1:], moments[..., :1]).mT @ z)[:, 0]
    squares = np.vecdot(fitted, x)
    slopes = np.vecdot(fitted, y) / squares
    scores = fitted * (y - slopes[:, None] * x)
    return slopes, np.vecdot(scores, scores) / squares**2


def instruments():
    samples = RNG.standard_normal((BATCH, 5, T))
    samples[:, 1] += samples[:, 0] + samples[:, 2:].sum(axis=1)
    statistic = Iv(formula="y ~ x | z1 + z2 + z3", variance="hc0")
    names, peers = ("y", "x", "z1", "z2", "z3"), (iv_with_linearmodels, iv_with_numpy)
    against_peers("2SLS with White's variance", statistic, names, samples, "linearmodels", *peers)


def response_with_statsmodels(sample):
    responses = VAR(sample.T).fit(2).irf(HORIZON)
    return responses.orth_irfs[HORIZON, 1, 0], responses.stderr(orth=True)[HORIZON, 1, 0] ** 2


def var_with_numpy(samples):
    """The slopes [A₁ A₂], the residuals' covariance, and the lags' moments."""
    rows = np.concatenate([samples[..., 2 - lag : T - lag] for lag in range(3)], axis=1)
    rows -= rows.mean(axis=2, keepdims=True)
    moments = rows @ rows.mT
    inverse = np.linalg.inv(moments[:, 2:, 2:])
    slopes = moments[:, :2, 2:] @ inverse
    return slopes, (moments[:, :2, :2] - slopes @ moments[:, 2:, :2]) / (T - 7), inverse


def moving_averages(slopes):
    path = [np.broadcast_to(np.eye(2), (len(slopes), 2, 2)), slopes[..., :2]]
    while len(path) <= HORIZON:
        path.append(slopes[..., :2] @ path[-1] + slopes[..., 2:] @ path[-2])
    return path


def response_with_numpy(samples):
    """The first shock's impact is Σ's first column over its root, whose derivative is short."""
    slopes, sigma, inverse = var_with_numpy(samples)
    path, root = moving_averages(slopes), np.sqrt(sigma[:, 0, 0])
    forward = [each @ sigma[..., :1] / root[:, None, None] for each in path]
    response, gradient = forward[HORIZON][:, 1, 0], np.zeros_like(slopes)
    for lag in (1, 2):
        for step in range(HORIZON - lag + 1):
            block = path[step][:, 1, :, None] * forward[HORIZON - lag - step].mT
            gradient[..., 2 * lag - 2 : 2 * lag] += block
    by_sigma = np.zeros_like(sigma)
    by_sigma[..., 0] = path[HORIZON][:, 1] / root[:, None]
    by_sigma[:, 0, 0] -= response / (2 * sigma[:, 0, 0])
    scaled = (by_sigma + by_sigma.mT) @ sigma
    of_slopes = np.einsum("bij,bij->b", gradient @ inverse, sigma @ gradient)
    return response, of_slopes + np.einsum("bij,bji->b", scaled, scaled) / (2 * (T - 2))


def var_samples(count):
    samples = RNG.standard_normal((count, 2, T))
    for t in range(1, T):
        samples[..., t] += samples[..., t - 1] @ np.transpose(VAR_DGP["A"])
    return samples


def responses():
    statistic = ImpulseResponse(**RESPONSE, variance="classical")
    work, peers = "An impulse response", (response_with_statsmodels, response_with_numpy)
    against_peers(work, statistic, ("y1", "y2"), var_samples(BATCH), "statsmodels", *peers)


def sup_with_statsmodels(sample):
    y, x = sample
    whole, after = sm.OLS(y, sm.add_constant(x)).fit().ssr, np.arange(1, T + 1) > DATES[:, None]
    least = min(sm.OLS(y, np.column_stack([np.ones(T), x, d, x * d])).fit().ssr for d in after)
    return [(T - 4) * (whole - least) / least]


def sup_with_numpy(samples):
    """Running sums give the sum of squares that each regime's line explains, in closed form."""
    y, x = (samples - samples.mean(axis=2, keepdims=True)).swapaxes(0, 1)
    sums = [each.cumsum(axis=1) for each in (y, x, x * y, x * x)]
    whole = [each[:, -1:] for each in sums]
    before = [each[:, DATES[0] - 1 : DATES[-1]] for each in sums]
    after = [one - other for one, other in zip(whole, before, strict=True)]

    def explained(n, y, x, xy, xx):
        return y * y / n + (xy - x * y / n) ** 2 / (xx - x * x / n)

    most = (explained(DATES, *before) + explained(T - DATES, *after)).max(axis=1)
    return [(T - 4) * (most - explained(T, *whole)[:, 0]) / (np.vecdot(y, y) - most)]


def breaks():
    statistic = Sup(Ols(**BREAK), (("k", tuple(map(float, DATES))),))
    samples, peers = RNG.standard_normal((BATCH, 2, T)), (sup_with_statsmodels, sup_with_numpy)
    against_peers("`sup` over 141 dates", statistic, ("y", "x"), samples, "statsmodels", *peers)


# The bootstrap of a VAR


def bootstrap_with_statsmodels(sample, draws):
    fit, found = VAR(sample.T).fit(2), []
    for shocks in fit.resid[draws] * np.sqrt((T - 2) / (T - 7)) + fit.intercept:
        path = np.vstack([sample.T[:2], shocks])
        for t in range(2, T):
            path[t] += fit.coefs[0] @ path[t - 1] + fit.coefs[1] @ path[t - 2]
        found.append(VAR(path).fit(2).orth_ma_rep(HORIZON)[HORIZON, 1, 0])
    return np.array(found)


def bootstrap_with_numpy(sample, draws):
    (slopes,), *_ = var_with_numpy(sample[None])
    errors = sample[:, 2:] - slopes @ np.vstack([sample[:, 1:-1], sample[:, :-2]])
    constants = errors.mean(axis=1, keepdims=True)
    shocks = constants + (errors - constants) * np.sqrt((T - 2) / (T - 7))
    paths, oldest_first = np.empty((T, 2, len(draws))), slopes[:, [2, 3, 0, 1]]
    paths[:2] = sample.T[:2, :, None]
    for variable in range(2):
        paths[2:, variable] = shocks[variable].take(draws.T)
    for t in range(2, T):
        paths[t] += oldest_first @ paths[t - 2 : t].reshape(4, -1)
    found = []
    for first in range(0, len(draws), BATCH):
        slopes, sigma, _ = var_with_numpy(np.ascontiguousarray(paths[..., first : first + BATCH].T))
        row = moving_averages(slopes)[HORIZON][:, 1]
        found.append(np.vecdot(row, sigma[:, 0]) / np.sqrt(sigma[:, 0, 0]))
    return np.concatenate(found)


def bootstrap():
    """mcsim's side is a whole run. The peers only resample one sample and compute the responses."""
    method = {"name": "efron", "type": "percentile", "tail": "equal_tailed"}
    statistic, replications = {"name": "impulse_response", **RESPONSE}, 200
    study = mcsim.Study(
        dgp=VAR_DGP,
        T=T,
        statistic=statistic,
        methods=[method],
        measures=["length"],
        replications=replications,
    )

    def draws(count):
        return RNG.integers(T - 2, size=(count, T - 2))

    (sample,), few = var_samples(1), draws(5)
    expected = bootstrap_with_statsmodels(sample, few)
    np.testing.assert_allclose(bootstrap_with_numpy(sample, few), expected)
    # The draws differ, so the two intervals agree only up to the bootstrap's noise.
    data = dict(zip(("y1", "y2"), sample, strict=True))
    ours = mcsim.confidence_interval(data=data, statistic=statistic, method=method, B=19_999)
    ends = np.quantile(bootstrap_with_numpy(sample, draws(19_999)), [0.025, 0.975])
    np.testing.assert_allclose([ours.lower, ours.upper], ends, atol=0.03 * (ends[1] - ends[0]))

    sides = [
        timed(partial(run_afresh, study), replications * B),
        timed(lambda: bootstrap_with_statsmodels(sample, draws(100)), 100),
        timed(lambda: bootstrap_with_numpy(sample, draws(B)), B, calls=50),
    ]
    own, looped, by_hand = in_turn(sides, rounds=5)
    show("A VAR(2) bootstrap, against statsmodels", looped / own, "100 or more", own, looped)
    show("A VAR(2) bootstrap, against numpy", by_hand / own, "3 or more", own, by_hand)


# Memory

PROJECTION = {"formula": "y2[t+4] ~ y1 + y2 + y1[t-1] + y2[t-1]", "variance": "hc1", "truth": 0}
SUP = {"name": "sup", "statistic": BREAK, "over": {"k": {"from": 30, "to": 170}}}
NOISE = {"name": "equations", "model": "y[t] = u[t]; x[t] = v[t]; z[t] = x[t] + w[t]"}
NOISE |= {"shocks": ["u", "v", "w"], "observe": "y, x, z"}
# The DGP, statistic, method and smaller number of replications of each study.
STUDIES = {
    "2SLS": (NOISE, {"formula": "y ~ x | z", "truth": 0}, "normal", 50_000),
    "An impulse response": (VAR_DGP, {"name": "impulse_response", **RESPONSE}, "normal", 50_000),
    "`sup` with a simulated reference": (NOISE, SUP, {"name": "simulated", "under": {}}, 50_000),
    "A projection in a fitted VAR, with `centre: model`": (
        *(VAR_DGP, PROJECTION),
        {"name": "efron", "resample": {"name": "var", "order": 2}, "centre": "model"},
        500,
    ),
    "A double bootstrap": (
        *("ar1", {"name": "mean", "variance": "hc1"}),
        {"name": "efron", "iterate": "double", "inner_B": 199},
        200,
    ),
}


def peak_megabytes(dgp, statistic, method, replications):
    study = {"dgp": dgp, "T": T, "statistic": statistic, "methods": [method]}
    with tempfile.TemporaryDirectory() as folder:
        with open(os.path.join(folder, "study.yaml"), "w") as file:
            json.dump(study | {"replications": replications, "n_jobs": 1}, file)
        command = [sys.executable, "-m", "mcsim", "experiment=study.yaml"]
        with open(os.path.join(folder, "log"), "w+") as log:
            process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
            _, process.returncode, usage = os.wait4(process.pid, 0)
            if process.returncode:
                log.seek(0)
                sys.exit(log.read())
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def memory():
    print("\n| Study | Replications | Peak, MB | With ten times as many |\n|:--|--:|--:|--:|")
    for name, (*study, count) in STUDIES.items():
        peak_megabytes(*study, 10)  # compiles, if need be
        few, many = (peak_megabytes(*study, each) for each in (count, 10 * count))
        print(f"| {name} | {count:,} | {few:.0f} | {many:.0f} |", flush=True)


ROWS = {
    row.__name__: row for row in (regressions, instruments, responses, breaks, bootstrap, memory)
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - ROWS.keys():
        sys.exit(f"There is no row {', '.join(unknown)}. Choose from {', '.join(ROWS)}.")
    print("| Work | Ratio | Target | µs of each side |\n|:--|--:|--:|--:|")
    # As in a study, freed buffers are then reused. The peers gain from that too.
    with one_blas_thread():
        for name in sys.argv[1:] or ROWS:
            ROWS[name]()
