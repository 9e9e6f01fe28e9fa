"""A regression fitted to a data set, with its dynamics."""

from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from mcsim.common.part import Array, Shape, internal
from mcsim.errors import require, within
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import Series
from mcsim.parts.dgp.fitted import Fitted, Numbers, mammen_weights
from mcsim.parts.dgp.innovations import Innovations
from mcsim.parts.fitted_regression.dynamics import Dynamics
from mcsim.parts.formulas.parser import Vocabulary
from mcsim.parts.formulas.terms import Terms


@lru_cache(maxsize=8)
def dynamics_of(data: Numbers, terms: Terms) -> Dynamics:
    return Dynamics(data.values, terms)


@dataclass(frozen=True)
class FittedRegression(Fitted):
    """Data like the columns `y` and `x` of `file`, from the regression `formula` with its dynamics.

    The default formula is y on a constant and all of x. The errors are those of `fitted`, and may
    also have a season or overlap. Lags of the left side are run again, also where a column holds
    one. A persistent regressor whose news move with an earlier error follows its own
    autoregression, with the same random weights as that error. Other regressors stay as they are.
    `caution` also sets the persistence of those recursions: its quantile is centred two standard
    errors above the estimate, and stops at a unit root. The true coefficients are the estimates
    given that persistence. A `truth` or `null_value` may use them as beta0, beta1 and so on.
    This is the process that `advise` simulates.
    Source: Gonçalves and Kilian (2004), Journal of Econometrics 123, 89–120.
    """

    name = "fitted_regression"
    formula: str | None = field(default=None, repr=False, compare=False)
    beta: None = internal(None)

    def holding(self, data: Numbers) -> "RegressionOnData":
        keys = {each.name: getattr(self, each.name) for each in fields(FittedRegression)}
        names = (self.y, *self.x)
        require(len(names) == len(data.values), "a column of x is constant. Drop it.")
        vocabulary = Vocabulary(Shape("vector", len(names), data.values.shape[1], names))
        terms = Terms.of(vocabulary.variables(), "regression")
        if self.formula:
            with within("formula"):
                regression = vocabulary.regression(self.formula)
                require(regression.instruments is None, "takes no instruments. Remove the |.")
            terms = regression.terms()
        return RegressionOnData(**keys, data=data, terms=terms)


@dataclass(frozen=True)
class RegressionOnData(FittedRegression):
    listed = False
    data: Numbers = field(kw_only=True)
    terms: Terms = field(kw_only=True)

    def __post_init__(self) -> None:
        dynamics_of(self.data, self.terms)  # which refuses data that cannot be fitted

    @cached_property
    def dynamics(self) -> Dynamics:
        return dynamics_of(self.data, self.terms)

    @cached_property
    def coefficients(self) -> Array:
        return self.dynamics.equation.coefficients_at(self.caution)

    @property
    def _is_plain(self) -> bool:
        """Whether the formula is the first column on a constant and the others."""
        columns = Shape("regression", *self.data.values.shape)
        return self.terms.constant and self.terms.are_the_sample(columns)

    def shape(self, T: int) -> Shape:
        if not self.x:
            return Shape("series", 1, T)
        return Shape("regression" if self._is_plain else "vector", 1 + len(self.x), T)

    def columns(self, T: int) -> list[str]:
        return [self.y, *self.x]

    def parameter_values(self) -> dict[str, Any]:
        betas = {f"beta{j}": value for j, value in enumerate(self.coefficients.tolist())}
        return super().parameter_values() | betas

    @cached_property
    def _errors(self) -> Series:
        fit = self.dynamics.errors
        model, sigma = fit.model_at(self.caution)
        return model.process(sigma, _SharedShocks(Numbers.of(fit.shocks), model.presample))

    def simulate(self, streams: Streams, T: int) -> Array:
        rows = T - self.terms.lags - self.terms.leads
        require(rows > 0, f"T = {T} leaves no row for the formula's leads and lags. Raise it.")
        errors = self._errors.path(streams, rows)
        return self.dynamics.samples(T, self.caution, errors, _weights(streams, rows))

    def true_mean(self) -> float | None:
        return float(self.coefficients[0]) if self._is_plain and not self.x else None

    def true_coefficients(self) -> Array | None:
        return self.coefficients if self._is_plain and self.x else None


def _weights(streams: Streams, count: int) -> Array:
    """Each row's random weight, which is the same whenever it is asked for."""
    return mammen_weights(streams.apart("weights"), count)


@dataclass(frozen=True)
class _SharedShocks(Innovations):
    """Normal before the sample, and then each row's shock times the weight that its news share."""

    shocks: Numbers
    presample: int

    def draw(self, streams: Streams, count: int) -> Array:
        dated = np.resize(self.shocks.values, count - self.presample)[:, None]
        values = dated * _weights(streams, len(dated))
        return np.concatenate([streams.normal(self.presample), values])
