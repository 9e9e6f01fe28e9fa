"""ARFIMA and GARMA against closed forms, quadrature and plain filters."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg, signal, special
from support import streams

from mcsim.errors import InputError
from mcsim.parts.dgp.arma import Arma
from mcsim.parts.dgp.fractional import fractional_weights
from mcsim.parts.dgp.innovations import ChiSquared
from mcsim.parts.dgp.long_memory import Arfima, Garma, colouring

NO_EMBEDDING = Garma(d=0.4, d_cycle=0.45, omega=0.1, ar=(0.8,))
STATIONARY = [
    Arfima(),
    Arfima(d=-0.3, sigma=2.0),
    Arfima(d=0.2, ar=(0.5, -0.3), ma=(0.4,)),
    Garma(),
    Garma(d=0.2, d_cycle=0.25, omega=1.0, ma=(-0.5,)),
    Garma(d=-0.2, d_cycle=0.35, omega=2.5),
    NO_EMBEDDING,
]


def plain_weights(count, d, d_cycle=0.0, omega=1.0):
    """The cyclical factor is (1 − e^iω L)(1 − e^−iω L)."""
    k = np.arange(count)
    root = special.binom(d_cycle, k) * (-np.exp(1j * omega)) ** k
    cyclical = np.convolve(root, root.conj())[:count].real
    return np.convolve(special.binom(d, k) * (-1.0) ** k, cyclical)[:count]


def test_fractional_noise_has_its_closed_form():
    d, k = 0.3, np.arange(100)
    exact = special.gamma(1 - 2 * d) * special.gamma(k + d) / special.gamma(k + 1 - d)
    exact /= special.gamma(d) * special.gamma(1 - d)
    np.testing.assert_allclose(Arfima(d=d).true_autocovariances(100), exact, rtol=1e-12)


def test_a_pole_at_a_quarter_cycle_is_fractional_noise_in_minus_l_squared():
    gamma, noise = Garma().true_autocovariances(100_000), Arfima().true_autocovariances(50_000)
    np.testing.assert_allclose(gamma[::2], noise * (-1.0) ** np.arange(50_000), atol=1e-11)
    np.testing.assert_allclose(gamma[1::2], 0, atol=1e-11)


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize("process", STATIONARY[:-1])
def test_autocovariances_integrate_the_spectrum(process):
    d_cycle, omega = getattr(process, "d_cycle", 0), getattr(process, "omega", 1)

    def integrand(x, lag):
        z = np.exp(-1j * x)
        short = np.polyval([*process.ma[::-1], 1], z) / np.polyval([*process.ar[::-1], -1], z)
        gain = abs(1 - z) ** process.d * abs(2 * (math.cos(x) - math.cos(omega))) ** d_cycle
        return abs(process.sigma * short / gain) ** 2 * math.cos(lag * x) / math.pi

    lags = [0, 1, 2, 3, 17]
    exact = [
        integrate.quad(integrand, 0, math.pi, (k,), points=[omega], limit=200)[0] for k in lags
    ]
    np.testing.assert_allclose(process.true_autocovariances(18)[lags], exact, atol=1e-6)


@pytest.mark.parametrize("T", [1, 2, 51])
@pytest.mark.parametrize("process", STATIONARY)
def test_the_stationary_start_is_exact(process, T):
    count, colour = colouring(process.true_autocovariances, T, getattr(process, "omega", 0))
    matrix, gamma = colour(np.eye(count)), process.true_autocovariances(T)
    np.testing.assert_allclose(matrix @ matrix.T, linalg.toeplitz(gamma), atol=1e-10 * gamma[0])
    if T == 51:
        assert (count == T) == (process is NO_EMBEDDING)


@pytest.mark.parametrize(
    "process", [*STATIONARY, Arfima(mean=3.0, innovations=ChiSquared(standardize=False))]
)
def test_simulated_autocovariances_match_from_the_first_value(process):
    path = process.path(streams(20_000), 24) - process.true_mean()
    products = path[0] * path
    errors = products.mean(axis=1) - process.true_autocovariances(24)
    assert np.abs(errors / products.std(axis=1)).max() * math.sqrt(20_000) < 4


@settings(max_examples=30, deadline=None, derandomize=True)
@given(*[st.integers(-99, 99).map(lambda n: n / 101)] * 2, st.floats(0.1, 3), st.integers(1, 60))
def test_filter_weights_are_binomial_series(d, d_cycle, omega, count):
    weights = fractional_weights(count, np.array([d]), np.array([d_cycle]), omega)[:, 0]
    np.testing.assert_allclose(weights, plain_weights(count, d, d_cycle, omega), atol=1e-9)


@pytest.mark.parametrize("T", [1, 13, 200, 1100])
def test_the_zero_start_filters_the_shocks_from_t_1(T):
    shocks = Arma(ma=(0.4,), start="zero").path(streams(3), T)
    for process, weights in [
        (Arfima(0.8, (0.5,), (0.4,), start="zero"), plain_weights(T, -0.8)),
        (Garma(0.1, (0.5,), (0.4,), start="zero", omega=1.0), plain_weights(T, -0.1, -0.3)),
    ]:
        expected = signal.lfilter(weights, [1, -0.5], shocks, axis=0)
        np.testing.assert_allclose(process.path(streams(3), T), expected, atol=1e-8)


@pytest.mark.parametrize("T", [50, 1100])
@pytest.mark.parametrize("process", [Arfima(), Arfima(start="zero"), Garma(omega=1), NO_EMBEDDING])
def test_a_lane_does_not_depend_on_its_neighbours(process, T):
    together = process.path(streams(37), T)
    for lane in (0, 36):
        alone = process.path(streams(37)[lane : lane + 1], T)
        np.testing.assert_array_equal(alone[:, 0], together[:, lane])


def test_truths_exist_only_where_they_are_finite():
    assert Arfima().truth("long_run_variance") is None
    assert Arfima(d=0.7, start="zero").truth("autocovariances", 3) is None
    assert Arfima(d=0, ar=(0.5,)).truth("long_run_variance") == pytest.approx(4)
    assert Garma().truth("long_run_variance") == pytest.approx(2**-0.6)


@pytest.mark.parametrize(
    ("process", "keys", "message"),
    [
        (Arfima, {"d": 0.5}, "start: zero"),
        (Arfima, {"d": 3, "start": "zero"}, "out of range"),
        (Arfima, {"ar": (1.0,)}, "not stationary"),
        (Arfima, {"ar": (0.999999,)}, "unit root"),
        (Arfima, {"sigma": 0}, "sigma"),
        (Garma, {"d_cycle": 0.5}, "d_cycle"),
        (Garma, {"omega": 0}, "omega"),
    ],
)
def test_impossible_processes_are_refused(process, keys, message):
    with pytest.raises(InputError, match=message):
        process(**keys)
