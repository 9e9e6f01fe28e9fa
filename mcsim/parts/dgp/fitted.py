"""A process fitted to a data set."""

import hashlib
import math
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import DGP, Series
from mcsim.parts.dgp.data_fit import DataFit
from mcsim.parts.dgp.innovations import Innovations
from mcsim.parts.dgp.regression import MAX_REGRESSORS

_GOLDEN = (1 + math.sqrt(5)) / 2


@dataclass(frozen=True)
class Numbers:
    """An array that is compared, and keyed, by its content."""

    digest: str
    values: Array = field(repr=False, compare=False)

    @classmethod
    def of(cls, values: Array) -> "Numbers":
        values = contiguous(values) + 0.0  # −0 is 0
        content = str(values.shape).encode() + values.astype("<f8").tobytes()
        return cls(hashlib.blake2b(content, digest_size=16).hexdigest(), values)


@lru_cache(maxsize=8)
def fit_of(data: Numbers) -> DataFit:
    return DataFit(data.values)


@dataclass(frozen=True)
class Fitted(DGP):
    """Data like those in `file`: the column `y`, or its regression on a constant and columns `x`.

    The regressors stay as they are. The errors follow an autoregression, an ARMA(1, 1) or an
    ARFIMA(1, d, 0), each weighted by how well it explains the residuals. `caution` is a quantile of
    their persistence under those weights: 0.5 is a central fit and 0.95 a pessimistic one. Each
    shock is that date's whitened residual times a random weight, which keeps heavy tails, skewness
    and heteroskedasticity. If T exceeds the data's length, the dates repeat.
    The true mean or coefficients are the estimates, or else `beta`: the constant first, and zero
    for those left out. `sheet`, `date` and `decimal` settle what the file leaves open.
    `na_values` lists the codes that mean missing, and `missing: drop` leaves out incomplete rows.
    Source: Mammen (1993), Annals of Statistics 21, 255–285, for the weights.
    """

    name = "fitted"
    file: str = field(repr=False, compare=False)
    y: str = field(repr=False, compare=False)
    x: tuple[str, ...] = field(default=(), repr=False, compare=False)
    caution: float = 0.5
    beta: tuple[float, ...] | None = None
    sheet: str | None = field(default=None, repr=False, compare=False)
    date: str | None = field(default=None, repr=False, compare=False)
    decimal: Literal["point", "comma"] | None = field(default=None, repr=False, compare=False)
    missing: Literal["refuse", "drop"] = field(default="refuse", repr=False, compare=False)
    na_values: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        require(
            0 < self.caution < 1, f"caution = {self.caution:g} is no quantile. Use 0.05 to 0.95."
        )
        require(
            len(self.x) <= MAX_REGRESSORS, f"x has more than {MAX_REGRESSORS} columns. Drop some."
        )

    @property
    def reading(self) -> tuple[Any, ...]:
        """What is read from the file, and how."""
        return self.y, self.x, self.sheet, self.date, self.decimal, self.missing, self.na_values

    def holding(self, data: Numbers) -> "Fitted":
        """The process itself, once the file is read. `data` is (variables, T), y first."""
        keys = {each.name: getattr(self, each.name) for each in fields(Fitted)}
        return FittedToData(**keys, data=data)


@dataclass(frozen=True)
class FittedToData(Fitted):
    listed = False
    data: Numbers = field(kw_only=True)

    def __post_init__(self) -> None:
        k = len(fit_of(self.data).coefficients)
        require(
            len(self.beta or ()) <= k,
            f"beta has {len(self.beta or ())} values for {k} coefficients. Shorten it.",
        )

    def shape(self, T: int) -> Shape:
        k = len(self.data.values)
        return Shape("regression" if k > 1 else "series", k, T)

    @cached_property
    def _errors(self) -> Series:
        fit = fit_of(self.data)
        model, sigma = fit.model_at(self.caution)
        return model.process(sigma, _DatedShocks(Numbers.of(fit.shocks), model.presample))

    def simulate(self, streams: Streams, T: int) -> Array:
        observed, beta = self.data.values, self._coefficients
        data = np.empty((len(observed), T, len(streams)))
        x = np.take(observed[1:], np.arange(T), axis=1, mode="wrap")
        data[0] = self._errors.path(streams, T) + (beta[0] + beta[1:] @ x)[:, None]
        data[1:] = x[..., None]
        return data

    @property
    def _coefficients(self) -> Array:
        estimates = fit_of(self.data).coefficients
        if self.beta is None:
            return estimates
        return np.pad(np.array(self.beta, float), (0, len(estimates) - len(self.beta)))

    def true_mean(self) -> float | None:
        return float(self._coefficients[0]) if len(self.data.values) == 1 else None

    def true_coefficients(self) -> Array | None:
        return self._coefficients if len(self.data.values) > 1 else None


@dataclass(frozen=True)
class _DatedShocks(Innovations):
    """Normal before the sample, and then each date's shock times Mammen's two-point weight."""

    shocks: Numbers
    presample: int

    def draw(self, streams: Streams, count: int) -> Array:
        dated = np.resize(self.shocks.values, count - self.presample)[:, None]
        values = dated * mammen_weights(streams, len(dated))
        return np.concatenate([streams.normal(self.presample), values])


def mammen_weights(streams: Streams, count: int) -> Array:
    """Two values, with mean zero, and with second and third moments of one."""
    return _GOLDEN - math.sqrt(5) * (streams.uniform(count) < _GOLDEN / math.sqrt(5))
