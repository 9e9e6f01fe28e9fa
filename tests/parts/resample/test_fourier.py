"""The frequency-domain bootstraps, against numpy's FFT."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import kernel_matrix, kernel_weight
from support import resamples, streams

from mcsim.numerics.transforms.hartley import hartley
from mcsim.parts.dgp.arma import Ar1
from mcsim.parts.resample.blocks import MovingBlocks
from mcsim.parts.resample.fourier_residuals import ResampledPhases, TimeFrequencyToggle
from mcsim.parts.resample.fourier_wild import AugmentedFourierWild, FourierWild, response_surface
from mcsim.parts.resample.pretest import Pretest

EVEN, ODD, PRIME = [8, 50, 200], [9, 45, 201], [7, 53, 257]


def ar1(T, rho=0.6, count=1, key="test"):
    """`count` series as (count, T)."""
    return Ar1(rho).path(streams(count, key), T).T.copy()


@given(st.integers(1, 600))
def test_the_hartley_transform_is_the_fourier_transform_in_reals(T):
    x = np.random.default_rng(T).standard_normal((T, 11))
    z = np.fft.fft(x, axis=0)
    np.testing.assert_allclose(hartley(x), z.real - z.imag, atol=1e-10)


@pytest.mark.parametrize("T", [*EVEN, *ODD, *PRIME])
@given(seed=st.integers(0, 10**6), level=st.floats(-5, 5))
def test_an_fwb_draw_keeps_the_periodogram_and_the_cross_periodogram(T, seed, level):
    sample = ar1(T, count=2, key=seed) + level
    draws = resamples(FourierWild(), sample, 10, "vector")
    z, drawn = np.fft.fft(sample), np.fft.fft(draws, axis=1)
    for i, j in itertools.product(range(2), repeat=2):
        cross, kept = (z[i] * z[j].conj())[:, None], drawn[i] * drawn[j].conj()
        # Unequal signs at j and −j turn both coefficients by the same right angle.
        np.testing.assert_allclose(kept, np.broadcast_to(cross, kept.shape), atol=1e-9 * T * T)
    assert not np.allclose(draws, sample[..., None])


@pytest.mark.parametrize("T", [6, 7])
def test_fwb_draws_are_those_of_all_sign_vectors_equally_often(T):
    (x,) = ar1(T)
    signs = np.array(list(itertools.product([-1, 1], repeat=T)))
    v = np.fft.ifft(signs * np.fft.fft(x - x.mean()))
    possible = np.unique((v.real + v.imag + x.mean()).round(8), axis=0)
    drawn = resamples(FourierWild(), x, 20_000)[0].T.round(8)
    found, counts = np.unique(drawn, axis=0, return_counts=True)
    np.testing.assert_array_equal(found, possible)
    assert np.abs(counts - counts.mean()).max() < 4.5 * np.sqrt(counts.mean())


def test_the_response_surface_has_its_check_values():
    values = [response_surface(T, np.array(eta)) for T, eta in [(50, 1), (200, 2), (800, 4)]]
    np.testing.assert_allclose(values, [1.3415, 1.7223, 1.7774], atol=1e-4)


def bartlett_covariance(sample):
    T, u = sample.shape[1], sample - sample.mean(axis=1, keepdims=True)
    summed = (u / u.std(axis=1, keepdims=True)).sum(axis=0)
    lags = np.arange(-(reach := int(4 * (T / 100) ** (2 / 9))), reach + 1)
    gamma = np.correlate(summed, summed, "full")[T - 1 + lags]
    M = min(int(1.1447 * (T * (np.abs(lags) @ gamma / gamma.sum()) ** 2) ** (1 / 3)) + 1, T - 1)
    return u @ kernel_matrix("bartlett", M, T) @ u.T / T


def variance_ratio(x):
    """That of the series over that of its AIC autoregression's residuals."""
    u, most = x - x.mean(), int(0.6 * len(x) ** (1 / 3) + 1e-9)
    lags = np.column_stack([u[most - j : -j] for j in range(1, most + 1)])
    fits = [lags[:, :p] @ np.linalg.lstsq(lags[:, :p], u[most:])[0] for p in range(most + 1)]
    variances = np.array([np.mean((u[most:] - fit) ** 2) for fit in fits])
    best = np.argmin(len(lags) * np.log(variances) + 2 * np.arange(most + 1))
    return u.var() / variances[best]


@pytest.mark.parametrize("variables", [1, 2])
def test_afb_means_have_the_corrected_long_run_covariance(variables):
    sample = np.cumsum(ar1(200, count=variables), axis=0)
    factor = np.linalg.cholesky(bartlett_covariance(sample) / 200)
    corrections = response_surface(200, np.array([variance_ratio(x) for x in sample]))
    deviations = (sample - sample.mean(axis=1, keepdims=True))[..., None]
    for correction, R in (("unguarded", corrections), ("none", 1)):
        loadings = AugmentedFourierWild(correction).surrogate_loadings(deviations)[..., 0]
        np.testing.assert_allclose(loadings, factor * np.sqrt(R), rtol=1e-9)
    means = resamples(AugmentedFourierWild(), sample, 20_000, "vector").mean(axis=1)
    np.testing.assert_allclose(np.cov(means), factor * corrections @ factor.T, rtol=0.05)


def test_the_guard_keeps_the_surrogate_mean_alive_outside_the_fitted_range():
    trend = np.arange(50.0) - 24.5 + 0.01 * ar1(50)[0]
    spread = {
        correction: resamples(AugmentedFourierWild(correction), trend, 500).mean(axis=1).std()
        for correction in ("guarded", "unguarded", "none")
    }
    edge = response_surface(50, np.array(1 / (1 - 0.9**2)))
    assert spread["guarded"] / spread["none"] == pytest.approx(np.sqrt(edge))
    assert spread["unguarded"] < 1e-6 * spread["none"]


@pytest.mark.parametrize("T", [64, 53])
def test_tft_draws_from_the_standardised_coefficients(T):
    (x,) = ar1(T)
    u, inner, lags = x - x.mean(), np.arange(1, (T + 1) // 2), np.arange(1 - T, T)
    terms = kernel_weight("parzen", lags / int(T ** (1 / 3) + 1e-9)) * np.correlate(u, u, "full")
    scales = np.sqrt(np.cos(2 * np.pi * np.outer(inner, lags) / T) @ terms / 2)
    z = np.fft.fft(u)[inner] / scales
    pool = np.concatenate([z.real, z.imag])
    drawn = np.fft.fft(resamples(TimeFrequencyToggle(), x, 100)[0].T - x.mean())
    parts = (drawn[:, inner] / scales).ravel()
    found = np.unique(np.concatenate([parts.real, parts.imag]).round(7))
    np.testing.assert_allclose(found, np.sort((pool - pool.mean()) / pool.std()), atol=1e-6)
    assert np.abs(drawn[:, [0, T // 2] if T % 2 == 0 else 0]).max() < 1e-9


@pytest.mark.parametrize("T", [64, 53])
def test_hb1_keeps_the_moduli_and_draws_standardised_phases(T):
    (x,) = ar1(T)
    inner = np.arange(1, (T + 1) // 2)
    z = np.fft.fft(x)[inner]
    phases = z / np.abs(z)
    drawn = np.fft.fft(resamples(ResampledPhases(), x, 100)[0].T)[:, inner] / np.abs(z)
    expected = np.sort((phases - phases.mean()) / phases.std())
    np.testing.assert_allclose(np.unique(drawn.round(7)), expected, atol=1e-6)


def test_the_pretest_sends_each_sample_to_efron_or_to_the_other_resampler():
    samples = ar1(50, rho=0.3, count=200).T
    u = samples - samples.mean(axis=0)
    dependent = np.abs((u[1:] * u[:-1]).sum(axis=0) / (u * u).sum(axis=0)) >= 2 / np.sqrt(50)
    groups = Pretest(MovingBlocks(7)).prepare(samples[None].copy(), "series")
    assert {fitted.block: fitted.members.tolist() for fitted in groups} == {
        7: np.flatnonzero(dependent).tolist(),
        1: np.flatnonzero(~dependent).tolist(),
    }
