"""Published numbers, at a small size. docs/evidence/reproduction.md has the full runs."""

import math
from pathlib import Path

import numpy as np
import pytest

import mcsim
from mcsim.show.verify.printed import further_papers
from mcsim.show.verify.verification import verification


def _autocorrelations(x, lags):
    """Those of a VAR(1)'s whitened residuals, and the residuals' count. Samples come first."""
    past, present = (part - part.mean(axis=1, keepdims=True) for part in (x[:, :-1], x[:, 1:]))
    residuals = present - past @ np.linalg.solve(past.mT @ past, past.mT @ present)
    white = residuals @ np.linalg.inv(np.linalg.cholesky(residuals.mT @ residuals)).mT
    n = white.shape[1]
    return np.stack([white[:, j:].mT @ white[:, : n - j] for j in range(lags + 1)], axis=1), n


def generalised_variance(x, lags, series):
    """Mahdi and McLeod's D, from the determinant of the block Toeplitz autocorrelation matrix."""
    batch = x.shape[: -1 if series == 1 else -2]
    r, n = _autocorrelations(x.reshape(math.prod(batch), -1, series), lags)
    both_ways = np.concatenate([r[:, :0:-1].mT, r], axis=1)
    steps = np.arange(lags + 1)
    blocks = both_ways[:, lags + steps - steps[:, None]].swapaxes(2, 3)
    matrix = blocks.reshape(len(r), series * (lags + 1), -1)
    return {"statistic": -3 * n / (2 * lags + 1) * np.linalg.slogdet(matrix)[1].reshape(batch)}


def hosking(x, lags, series):
    batch = x.shape[: -1 if series == 1 else -2]
    r, n = _autocorrelations(x.reshape(math.prod(batch), -1, series), lags)
    terms = (r[:, 1:] ** 2).sum(axis=(2, 3)) / (n - np.arange(1, lags + 1))
    return {"statistic": n**2 * terms.sum(axis=1).reshape(batch)}


MONTE_CARLO = {"resampler": "parametric", "resample": {"name": "var", "order": 1}}
CHI2_OF_D = {"name": "chi2", "df": "1.5 * lags * (lags + 1) / (2 * lags + 1) - 1"}
VAR2 = {
    "name": "var",
    "A": [[0.5, 0.1, 0, 0], [0.4, 0.5, 0.3, 0]],
    "covariance": [[1, 0.71], [0.71, 1]],
}


def own(function, series):
    return {"_target_": function, "series": series, "rejects": "right"}


def rate(study):
    return study.run(progress=False, n_jobs=1).summary[["estimate", "mcse"]].iloc[0]


@pytest.mark.parametrize(
    ("dgp", "statistic", "method", "lags", "printed"),
    [
        ("ma1", own(generalised_variance, 1), {"reference": CHI2_OF_D}, 10, 0.378),
        ("ma1", own(generalised_variance, 1), MONTE_CARLO, 10, 0.421),
        (VAR2, own(generalised_variance, 2), MONTE_CARLO, 5, 0.684),
        (VAR2, own(hosking, 2), MONTE_CARLO, 5, 0.507),
    ],
)
def test_mahdi_and_mcleods_tests_have_their_power(dgp, statistic, method, lags, printed):
    study = mcsim.Study(
        dgp=dgp,
        statistic=statistic,
        methods=[{"name": "test", **method}],
        grid={"T": 100, "lags": lags},
        replications=200,
        B=100,
    )
    estimate, error = rate(study)
    their_error = math.sqrt(printed * (1 - printed) / 1000)
    assert abs(estimate - printed) < 3 * math.hypot(error, their_error)


@pytest.mark.parametrize("paper", further_papers(), ids=lambda paper: paper.name)
def test_a_short_run_agrees_with_the_printed_values(paper):
    """The stored results are judged in test_verify.py. This judges today's code."""
    (name,) = paper.experiments
    fewer = {"methods": ["p1", "p2"], "grid": {"trim": 0.15}} if "andrews" in name else {}
    study = mcsim.load(name, replications=1000, name="short", **fewer)
    study.run(progress=False, n_jobs=1)
    (folder,) = Path("results").glob("short*")
    folder.rename(Path("results", name))
    z = verification([paper], Path("results"))["z"].dropna()
    assert len(z) >= 4
    assert z.abs().max() < 4  # there are up to 45 of them


def test_printed_critical_values_give_a_test_its_size():
    walks = {"name": "equations", "model": "y[t] = y[t-1] + u[t]; x[t] = x[t-1] + v[t]"}
    study = mcsim.Study(
        dgp=walks | {"shocks": ["u", "v"], "observe": "y, x"},
        statistic={"name": "adf", "of": "y ~ x", "trend": "zero", "lags": 0},
        methods=[{"name": "critical_value", "value": -3.461}],  # MacKinnon (2010)
        T=51,
        replications=20000,
    )
    estimate, error = rate(study)
    assert abs(estimate - 0.05) < 3 * error
