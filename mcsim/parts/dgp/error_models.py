"""The models of dependence that may have produced a data set's errors, with their prior weights."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.linear_models.autoregression import autoregress
from mcsim.parts.dgp.arma import Arma
from mcsim.parts.dgp.base import Series
from mcsim.parts.dgp.innovations import Innovations
from mcsim.parts.dgp.long_memory import Arfima

_PRIOR = {"none": 0.15, "ar1": 0.25, "arma": 0.25, "ar2": 0.15, "arfima": 0.1, "longer": 0.1}
_SECOND = np.linspace(-0.9, 0.9, 19)  # a moving-average term, or a second partial autocorrelation
_MEMORY = np.linspace(0.05, 0.45, 9)
_LONGEST_ORDER = 26  # two years of months, and a little


class Model(NamedTuple):
    """(1 − L)^d (1 − Σ arⱼLʲ) uₜ = (1 + ma·L) εₜ."""

    ar: tuple[float, ...] = ()
    ma: float = 0.0
    d: float = 0.0

    def process(self, sigma: float, innovations: Innovations) -> Series:
        ma = (self.ma,) if self.ma else ()
        if self.d:
            return Arfima(self.d, self.ar, ma, sigma=sigma, innovations=innovations)
        return Arma(self.ar, ma, sigma=sigma, innovations=innovations, burn_in=len(self.ar))

    @property
    def presample(self) -> int:
        """How many shocks `process` draws before that of t = 1."""
        return 0 if self.d else len(self.ar) + bool(self.ma)

    def __str__(self) -> str:
        if len(self.ar) > 2:
            return f"AR({len(self.ar)}) with coefficients that sum to {sum(self.ar):.2f}"
        terms = {"d": [self.d], "ar": self.ar, "ma": [self.ma]}
        shown = {key: [f"{x:.2f}" for x in terms[key]] for key in terms if any(terms[key])}
        name = "ARFIMA" if self.d else "ARMA" if self.ma else f"AR({len(self.ar)})"
        values = ", ".join(f"{key} = {' and '.join(each)}" for key, each in shown.items())
        return f"{name} with {values}" if shown else "no autocorrelation"


Weighted = list[tuple[Model, float]]


def spectra(models: Iterable[Model], frequencies: Array) -> Array:
    """2π times the spectral densities for shocks of variance one: (models, frequencies)."""
    ars, ma, d = zip(*models, strict=True)
    order = max(map(len, ars))
    polynomials = np.array([(-1.0, *ar, *[0.0] * (order - len(ar))) for ar in ars])
    angles = np.outer(np.arange(order + 1), frequencies)
    gain = (polynomials @ np.cos(angles)) ** 2 + (polynomials @ np.sin(angles)) ** 2
    theta, cosine = np.array(ma)[:, None], np.cos(frequencies)
    return (1 + theta**2 + 2 * theta * cosine) / gain * (2 - 2 * cosine) ** -np.array(d)[:, None]


@lru_cache(maxsize=4)
def stationary_models(T: int) -> Weighted:
    """White noise, AR(1), ARMA(1, 1), AR(2) and ARFIMA(1, d, 0), on grids."""
    fine, coarse = _roots(T, 0.025), _roots(T, 0.1)
    return [
        *_family("none", [(Model(), 1.0)]),
        *_family("ar1", [(Model((rho,)), w) for rho, w in fine]),
        *_family("arma", [(Model((rho,), ma), w) for rho, w in coarse for ma in _seconds()]),
        *_family("ar2", [(_ar2(rho, partial), w) for rho, w in coarse for partial in _seconds()]),
        *_family(
            "arfima",
            [(Model((rho,), d=d), w) for rho, w in coarse if rho < 0.9 for d in _MEMORY.tolist()],
        ),
    ]


def integrated_models() -> Weighted:
    """Random walks with plain, moving-average or autoregressive steps."""
    moderate = [value for value in _seconds() if abs(value) < 0.75]
    return [
        *_family("ar1", [(Model((1.0,)), 1.0)]),
        *_family("arma", [(Model((1.0,), ma), 1.0) for ma in moderate]),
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
            model = Model(tuple((-np.convolve(factor, [1, -root])[1:]).tolist()))
            (stationary if root < 1 else integrated).append((model, weight * T ** (-order / 2)))
    return stationary, integrated


def _roots(T: int, step: float) -> list[tuple[float, float]]:
    """Values from −0.95 to 1 − 1/T, closer together near the ends, with arcsine weights."""
    values = np.tanh(np.arange(math.atanh(1 - 1 / T), math.atanh(-0.95), -step))
    return [(rho, math.sqrt(1 - rho**2)) for rho in values.tolist()]


def _seconds() -> list[float]:
    return [value for value in _SECOND.round(2).tolist() if value]


def _ar2(first: float, second: float) -> Model:
    """From its partial autocorrelations."""
    return Model((first * (1 - second), second))


def _family(name: str, members: Weighted) -> Weighted:
    total = sum(weight for _, weight in members)
    return [(model, _PRIOR[name] * weight / total) for model, weight in members]
