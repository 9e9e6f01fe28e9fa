"""The DGP that is fitted to a file."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy
import statsmodels.api as sm
from statsmodels.tsa.arima_process import arma_acovf
from support import streams

import mcsim
from mcsim.compose.design.study import load
from mcsim.parts.dgp.arma import Ar1, Arma, Iid, RandomWalk
from mcsim.parts.dgp.data_fit import DataFit
from mcsim.parts.dgp.error_models import ErrorModel, spectra
from mcsim.parts.dgp.fitted import Fitted, Numbers
from mcsim.parts.dgp.innovations import ChiSquared, Gaussian
from mcsim.parts.dgp.long_memory import Arfima


def path(process, T, key="test"):
    return process.path(streams(1, key), T)[:, 0]


def fitted(*columns, **keys):
    return Fitted("", "", **keys).holding(Numbers.of(np.array(columns)))


def autocorrelations(process, lags):
    gamma = process.truth("autocovariances", lags)
    return gamma / gamma[0]


def test_spectra_are_the_transforms_of_statsmodels_autocovariances():
    frequencies, lags = np.array([0.1, 1.0, 3.0]), np.arange(400)
    models = [ErrorModel(), ErrorModel((0.8,), -0.5), ErrorModel((0.5, -0.3, 0.2))]
    for model, found in zip(models, spectra(models, frequencies), strict=True):
        gamma = arma_acovf([1, *np.negative(model.ar)], [1, model.ma], 400)
        np.testing.assert_allclose(
            found, 2 * gamma @ np.cos(np.outer(lags, frequencies)) - gamma[0]
        )
    fractional = spectra([ErrorModel(d=0.3)], frequencies)[0]
    np.testing.assert_allclose(fractional, np.abs(1 - np.exp(1j * frequencies)) ** -0.6)


@pytest.mark.parametrize("T", [60, 500])
def test_the_expected_energy_of_residuals_is_that_of_the_projection(T):
    X = np.array([np.arange(T), path(Ar1(0.9), T)])
    frequencies, counts, _, transfer = DataFit(np.vstack([path(Iid(), T, "y"), X]))._bands
    cosines = scipy.fft.dct(np.eye(T), axis=0, norm="ortho")[1:]
    design = sm.add_constant(X.T)
    residual = cosines @ (np.eye(T) - design @ np.linalg.pinv(design)) @ cosines.T
    spectrum = spectra([ErrorModel((0.7,))], frequencies)[0]
    each = residual**2 @ np.repeat(spectrum, counts)
    np.testing.assert_allclose(spectrum @ transfer, np.add.reduceat(each, counts.cumsum() - counts))


@pytest.mark.parametrize(
    "process",
    [Iid(), Ar1(0.9), Arma((0.8,), (-0.5,), sigma=3), Arma((0, 0, 0, 0.6)), Arfima(0.25)],
    ids=["iid", "ar", "arma", "seasonal", "long memory"],
)
def test_a_long_series_gives_back_its_process(process):
    model, sigma = DataFit(path(process, 10_000)[None]).model_at(0.5)
    found = model.process(sigma, Gaussian())
    np.testing.assert_allclose(
        autocorrelations(found, 30), autocorrelations(process, 30), atol=0.06
    )
    assert found.true_autocovariances(1) == pytest.approx(
        process.truth("autocovariances", 1), rel=0.15
    )


def test_the_central_fit_lacks_the_downward_bias_of_least_squares():
    paths = Ar1(0.9).path(streams(60), 100).T
    models = [DataFit(each[None]).model_at(0.5)[0] for each in paths]
    ours = [autocorrelations(model.process(1, Gaussian()), 2)[1] for model in models]
    plain = [np.polyfit(each[:-1], each[1:], 1)[0] for each in paths]
    assert np.mean(plain) < 0.875 < np.mean(ours) < 0.925  # Kendall's bias is −0.037, ± 0.008


def test_caution_raises_the_variance_of_the_mean():
    y = path(Ar1(0.7), 100)
    samples = [fitted(y, caution=each).simulate(streams(2000), 100) for each in (0.05, 0.5, 0.95)]
    low, central, high = (each[0].mean(axis=0).var() for each in samples)
    assert 1.2 * low < central < high / 1.2


def test_unit_roots_are_told_from_moderate_persistence():
    def share(process):
        return np.mean(
            [DataFit(y[None]).looks_integrated for y in process.path(streams(20), 100).T]
        )

    assert share(RandomWalk()) >= 0.7 and share(Ar1(0.6)) == 0


def test_samples_keep_the_regressors_the_heteroskedasticity_and_the_skewness():
    x = path(Ar1(0.8), 2000, "x")
    y = 1 + 2 * x + np.where(x > 0, 3, 1) * path(Iid(innovations=ChiSquared()), 2000)
    dgp = fitted(y, x)
    np.testing.assert_allclose(
        dgp.truth("coefficients"), sm.OLS(y, sm.add_constant(x)).fit().params
    )
    samples = dgp.simulate(streams(200), 2000)
    assert (samples[1] == x[:, None]).all()
    errors = samples[0] - np.polyval(dgp.truth("coefficients")[::-1], x)[:, None]
    assert errors[x > 0].std() / errors[x <= 0].std() == pytest.approx(3, rel=0.12)
    assert scipy.stats.skew(errors[x > 0].ravel()) == pytest.approx(2, abs=0.4)
    assert abs(errors.mean()) < 0.02


@pytest.mark.parametrize(
    "model", [ErrorModel((0.5,), 0.3), ErrorModel((0.2, 0.3)), ErrorModel((0.2,), d=0.2)]
)
def test_an_outlier_keeps_its_date_under_every_family(model, monkeypatch):
    monkeypatch.setattr(DataFit, "model_at", lambda self, quantile: (model, 1.0))
    y = path(Iid(), 80) + 30 * (np.arange(80) == 37)
    assert fitted(y).simulate(streams(300), 80)[0].var(axis=1).argmax() == 37


def test_beta_replaces_the_estimates_and_dates_repeat():
    y, x = path(Iid(), 50) + 7, path(Iid(), 50, "x")
    assert fitted(y).truth("mean") == pytest.approx(y.mean())
    samples = fitted(y, x, beta=(3.0,)).simulate(streams(400), 120)
    assert samples[0].mean() == pytest.approx(3, abs=0.03)
    assert (samples[1, :, 0] == np.resize(x, 120)).all()


def test_the_key_is_the_content_and_the_file_is_found_beside_the_study_first():
    def key(study="study/mine.yaml", **dgp):
        return load(study, {"dgp": dgp} if dgp else {}).design.rows[0].case.population.key

    frame = pd.DataFrame({"a": path(Ar1(), 40), "b": path(Iid(), 40, "b")})
    Path("study").mkdir()
    Path("study/mine.yaml").write_text("dgp: {name: fitted, file: data.csv, y: a}\nT: 40")
    frame.to_csv("data.csv")
    first = key()
    frame.rename(columns={"a": "c"}).to_csv("other.txt", sep=";", decimal=",")
    assert key(file="other.txt", y="c") == first
    assert len({first, key(y="b"), key(x=["b"]), key(caution=0.9), key(beta=[0])}) == 5
    (frame + 1).to_csv("study/data.csv")
    assert key() != first


def test_each_file_on_an_axis_is_its_own_population():
    for name, rho in (("calm", 0), ("slow", 0.9)):
        pd.DataFrame({"y": path(Ar1(rho), 100)}).to_csv(f"{name}.csv")
    study = mcsim.Study(
        dgp={"name": "fitted", "y": "y"},
        statistic={"name": "mean", "M": 5},
        grid={"T": 100, "file": ["calm.csv", "slow.csv"]},
    )
    calm, slow = study.run(progress=False).summary["estimate"]
    assert calm < 0.1 and slow > 0.25


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"file": "absent.csv"}, "no file absent.csv beside the study"),
        ({"x": ["x", "twice"]}, "combination of the others"),
        ({"y": "twice", "x": ["x"]}, "fitted exactly"),
        ({"caution": 1}, "no quantile"),
        ({"beta": [0, 1]}, "beta has 2 values for 1"),
        ({"file": "short.csv"}, "12 observations are too few"),
    ],
)
def test_what_cannot_be_fitted_is_refused(keys, message):
    frame = pd.DataFrame({"y": path(Iid(), 30), "x": np.arange(30), "twice": 2 * np.arange(30)})
    frame.to_csv("data.csv")
    frame[:12].to_csv("short.csv")
    with pytest.raises(mcsim.InputError, match=message):
        mcsim.Study(dgp={"name": "fitted", "file": "data.csv", "y": "y"} | keys, T=30)
