"""The models of dependence that may have produced a data set's errors, with their prior weights."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.linear_models.autoregression import autoregress
from mcsim.parts.dgp.arma import Arma
from mcsim.parts.dgp.base import Series
from mcsim.parts.dgp.innovations import Innovations
from mcsim.parts.dgp.long_memory import Arfima

_PRIOR = {"none": 0.15, "ar1": 0.25, "arma": 0.25, "ar2": 0.15, "arfima": 0.1, "longer": 0.1}
_PRIOR |= {"season": 0.04, "overlap": 0.04}
# Periods, with their shares of the prior: quarters, months, working days, days, hours and weeks.
_SEASONS = {4: 3.0, 12: 4.0, 5: 1.0, 7: 1.0, 24: 0.5, 52: 0.5}
_HORIZONS = (*range(2, 25), 26, 30, 36, 48, 52, 60)
_REACH = 2048  # lags, beyond which the autocovariances of seasons and overlaps are negligible
_SECOND = np.linspace(-0.9, 0.9, 19)  # a moving-average term, or a second partial autocorrelation
_MEMORY = np.linspace(0.05, 0.45, 9)
_LONGEST_ORDER = 26  # two years of months, and a little


class ErrorModel(NamedTuple):
    """(1 − L)^d (1 − Σ arⱼLʲ) uₜ = (1 + ma·L) εₜ, or (1 + Σ overlapⱼLʲ) εₜ on the right."""

    ar: tuple[float, ...] = ()
    ma: float = 0.0
    d: float = 0.0
    overlap: tuple[float, ...] = ()
    season: int = 0  # if set, `ar` is the product of an AR(1) and a seasonal AR(1) of this period

    def process(self, sigma: float, innovations: Innovations) -> Series:
        ma = (self.ma,) if self.ma else self.overlap
        if self.d:
            return Arfima(self.d, self.ar, ma, sigma=sigma, innovations=innovations)
        return Arma(self.ar, ma, sigma=sigma, innovations=innovations, burn_in=len(self.ar))

    @property
    def presample(self) -> int:
        """How many shocks `process` draws before that of t = 1."""
        return 0 if self.d else len(self.ar) + bool(self.ma) + len(self.overlap)

    def __str__(self) -> str:
        if self.overlap:
            return f"overlapping sums of {len(self.overlap) + 1} periods"
        if self.season:
            return f"a seasonal AR with {self.ar[self.season - 1]:.2f} at lag {self.season}"
        if len(self.ar) > 2:
            return f"AR({len(self.ar)}) with coefficients that sum to {sum(self.ar):.2f}"
        terms = {"d": [self.d], "ar": self.ar, "ma": [self.ma]}
        shown = {key: [f"{x:.2f}" for x in terms[key]] for key in terms if any(terms[key])}
        name = "ARFIMA" if self.d else "ARMA" if self.ma else f"AR({len(self.ar)})"
        values = ", ".join(f"{key} = {' and '.join(each)}" for key, each in shown.items())
        return f"{name} with {values}" if shown else "no autocorrelation"


Weighted = list[tuple[ErrorModel, float]]


def spectra(models: Iterable[ErrorModel], frequencies: Array) -> Array:
    """2π times the spectral densities for shocks of variance one: (models, frequencies)."""
    ars, ma, d, overlaps, _ = zip(*models, strict=True)
    theta, cosine = np.array(ma)[:, None], np.cos(frequencies)
    moving = (1 + theta**2 + 2 * theta * cosine) * _gain(1.0, overlaps, frequencies)
    return moving / _gain(-1.0, ars, frequencies) * (2 - 2 * cosine) ** -np.array(d)[:, None]


def _gain(first: float, others: Sequence[tuple[float, ...]], frequencies: Array) -> Array:
    """The squared moduli of lag polynomials that share their first coefficient."""
    order = max(map(len, others))
    polynomials = np.zeros((len(others), order + 1))
    polynomials[:, 0] = first
    is_given = np.arange(order) < np.array([*map(len, others)])[:, None]
    polynomials[:, 1:][is_given] = list(chain.from_iterable(others))
    angles = np.outer(np.arange(order + 1), frequencies)
    return (polynomials @ np.cos(angles)) ** 2 + (polynomials @ np.sin(angles)) ** 2


def cosine_variances(models: Iterable[ErrorModel], frequencies: Array, T: int) -> Array:
    """The exact variances of the cosine transforms of T values, for models with short memory.

    They differ from the spectrum where it has sharp peaks or zeros, as with seasons and overlaps.
    """
    autocovariances = np.fft.irfft(spectra(models, np.linspace(1e-6, np.pi, _REACH + 1)))
    lags = np.arange(min(T, _REACH), dtype=float)[:, None]
    weights = (T - lags) * np.cos(lags * frequencies)
    weights = weights - np.sin(lags * frequencies) / np.sin(frequencies)
    weights[1:] *= 2
    return autocovariances[:, : len(lags)] @ weights / T


@lru_cache(maxsize=4)
def stationary_models(T: int) -> Weighted:
    """White noise, AR(1), ARMA(1, 1), AR(2) and ARFIMA(1, d, 0), on grids."""
    fine, coarse = _roots(T, 0.025), _roots(T, 0.1)
    return [
        *_family("none", [(ErrorModel(), 1.0)]),
        *_family("ar1", [(ErrorModel((rho,)), w) for rho, w in fine]),
        *_family("arma", [(ErrorModel((rho,), ma), w) for rho, w in coarse for ma in _seconds()]),
        *_family("ar2", [(_ar2(rho, partial), w) for rho, w in coarse for partial in _seconds()]),
        *_family(
            "arfima",
            [
                (ErrorModel((rho,), d=d), w)
                for rho, w in coarse
                if rho < 0.9
                for d in _MEMORY.tolist()
            ],
        ),
    ]


@lru_cache(maxsize=4)
def seasonal_models(T: int) -> Weighted:
    """(1 − ρL)(1 − ΦLˢ) uₜ = εₜ, for each usual period s of which the data hold three."""
    members = [
        (ErrorModel((rho, *[0.0] * (period - 2), phi, -rho * phi), season=period), share)
        for period, share in _SEASONS.items()
        if 3 * period <= T
        for rho in (-0.4, -0.2, 0.0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9)
        for phi in (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
    ]
    return _family("season", members)


@lru_cache(maxsize=8)
def overlapping_models(T: int, longest: int | None = None) -> Weighted:
    """Sums of h shocks with equal or fading weights, as the errors of a forecast h periods ahead.

    With `longest`, errors that lie so many periods apart are uncorrelated.
    """
    horizons = [h for h in _HORIZONS if h <= min(T // 4, longest or T)]
    shapes: list[tuple[float, tuple[float, ...]]] = [
        (fade, ()) for fade in (1.0, 0.95, 0.9, 0.8, 0.7)
    ]
    if longest:
        shapes += [(fade, ()) for fade in (0.6, 0.5, 0.4, 0.3, 0.2, 0.1, -0.2, -0.4, -0.6)]
    else:
        shapes += [(1.0, (rho,)) for rho in (-0.2, 0.2, 0.4, 0.6)]
    members = [
        (ErrorModel(ar, overlap=tuple(fade**lag for lag in range(1, h))), 1.0)
        for h in horizons
        for fade, ar in shapes
    ]
    return _family("overlap", members)


def integrated_models() -> Weighted:
    """Random walks with plain, moving-average or autoregressive steps."""
    moderate = [value for value in _seconds() if abs(value) < 0.75]
    return [
        *_family("ar1", [(ErrorModel((1.0,)), 1.0)]),
        *_family("arma", [(ErrorModel((1.0,), ma), 1.0) for ma in moderate]),
        *_family("ar2", [(_ar2(1.0, partial), 1.0) for partial in moderate]),
    ]


def longer_autoregressions(residuals: Array) -> tuple[Weighted, Weighted]:
    """Stationary and integrated ones, for seasons, overlaps and whatever the grids miss.

    One root runs over a grid. The others are fitted, their number by BIC, whose penalty then
    stands in for their prior.
    """
    T = len(residuals)
    roots, weights = np.array([*_roots(T, 0.1), (1.0, 0.0)]).T
    weights = _PRIOR["longer"] * np.append(weights[:-1] / weights.sum(), 1.0)
    filtered = residuals[1:, None] - roots * residuals[:-1, None]
    orders = range(2, min(T // 7, _LONGEST_ORDER) + 1)
    fit = autoregress(filtered, orders, penalty=math.log(T))
    stationary, integrated = Weighted(), Weighted()
    for root, weight, order, rest in zip(
        roots, weights, fit.order, fit.coefficients.T, strict=True
    ):
        factor = np.append(1.0, -rest[: int(order)])
        if np.isfinite(factor).all() and np.abs(np.roots(factor)).max(initial=0) < 1 - 0.1 / T:
            model = ErrorModel(tuple((-np.convolve(factor, [1, -root])[1:]).tolist()))
            (stationary if root < 1 else integrated).append((model, weight * T ** (-order / 2)))
    return stationary, integrated


def _roots(T: int, step: float) -> list[tuple[float, float]]:
    """Values from −0.95 to 1 − 1/T, closer together near the ends, with arcsine weights."""
    values = np.tanh(np.arange(math.atanh(1 - 1 / T), math.atanh(-0.95), -step))
    return [(rho, math.sqrt(1 - rho**2)) for rho in values.tolist()]


def _seconds() -> list[float]:
    return [value for value in _SECOND.round(2).tolist() if value]


def _ar2(first: float, second: float) -> ErrorModel:
    """From its partial autocorrelations."""
    return ErrorModel((first * (1 - second), second))


def _family(name: str, members: Weighted) -> Weighted:
    total = sum(weight for _, weight in members)
    return [(model, _PRIOR[name] * weight / total) for model, weight in members]
