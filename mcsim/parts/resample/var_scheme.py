"""The scheme that fits a vector autoregression to the sample, whatever the statistic."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from mcsim.common.part import Array, Kind, Part, Shape
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import centred, take
from mcsim.numerics.lanes.streams import Streams
from mcsim.numerics.linear_models import vector_autoregression as var
from mcsim.numerics.linear_models.linear_moments import moments_of
from mcsim.parts.contrasts import Contrast
from mcsim.parts.features import Feature
from mcsim.parts.formulas.expressions import is_leaf, series
from mcsim.parts.formulas.terms import Terms
from mcsim.parts.resample.base import LONG, Prepared
from mcsim.parts.resample.regression_schemes import restricted_fit
from mcsim.parts.resample.schemes import Request, Scheme

MOST_LAGS, _USUAL_MOST_LAGS = 30, 8


class NullEquation(NamedTuple):
    """One equation of the VAR, which is the statistic's regression under the null hypothesis."""

    terms: Terms
    contrast: Contrast
    null: tuple[float, ...]


@dataclass(frozen=True)
class VarChoice(Part):
    """For `resample`: a VAR with a constant of all the sample's variables, run on resampled errors.

    `order` is a number, or `aic` or `bic` to choose it from 1 to `max_order` (8 by default, or as
    many as the sample allows). The resampler draws rows of the residuals, which are scaled up for
    the degrees of freedom, and each resample starts from the sample's first values.
    `bias_corrected` removes the slopes' first-order bias by Pope's formula, as far as the model
    stays stationary. Roots are centred on the statistic's true value in the fitted VAR. With
    `impose_null`, the statistic's restricted regression is its variable's equation.

    Source: Runkle (1987), Journal of Business & Economic Statistics 5, 437–442; Kilian (1998),
    Review of Economics and Statistics 80, 218–230.
    """

    name = "var"

    order: int | Literal["aic", "bic"] = "aic"
    max_order: int | None = None
    bias_corrected: bool = False

    def __post_init__(self) -> None:
        for key, value in (("order", self.order), ("max_order", self.max_order)):
            require(
                not isinstance(value, int) or 1 <= value <= MOST_LAGS,
                f"{key} = {value} is out of range. Use 1 to {MOST_LAGS}.",
            )
        require(
            isinstance(self.order, str) or self.max_order is None,
            "max_order has no effect with a fixed order. Remove it, or use order: aic.",
        )

    def most(self, variables: int, T: int) -> int:
        """The largest order that it may fit."""
        if isinstance(self.order, int):
            return self.order
        return self.max_order or max(min(_USUAL_MOST_LAGS, T // (4 * variables + 1)), 1)

    def scheme(self, request: Request, contrast: Contrast | None = None) -> "VarScheme":
        if request.null is None:
            return VarScheme(request.resampler, self)
        terms = request.terms
        is_equation = terms and all(is_leaf(each, "series") for each in terms.expressions)
        dates = [each[2] for each in terms.expressions] if terms and is_equation else [1]
        require(
            contrast and dates[0] == 0 and max(dates[1:], default=-1) < 0,
            "impose_null with resample: var needs a statistic that is one equation of a VAR, as "
            "in y ~ y[t-1:t-2] + x[t-1:t-2]. Remove it, or use resample: recursive or residuals.",
        )
        require(
            not self.bias_corrected,
            "the bias correction would undo the imposed null. Remove one of the two.",
        )
        assert terms and contrast
        return VarScheme(request.resampler, self, NullEquation(terms, contrast, request.null))


@dataclass(frozen=True)
class VarScheme(Scheme):
    name = "var"
    kinds = ("series", "vector", "regression")
    fixes_regressors = True
    runs_long = True
    supplies = Feature.LAGGED_PRODUCTS | Feature.PERIODOGRAM | Feature.AUTOCORRELATION

    choice: VarChoice
    equation: NullEquation | None = None
    series: int = (
        0  # if set, the VAR is of so many first terms of the formula, and not of the sample
    )

    @property
    def imposed(self) -> tuple[float, ...]:
        return self.equation.null if self.equation else ()

    @property
    def centres_on_model(self) -> bool:
        return True

    def stages(self, terms: Terms | None) -> tuple[Terms | None, Terms | None]:
        if not (self.series and terms):
            return None, terms
        first = replace(terms, expressions=terms.expressions[: self.series])
        lags = range(len(terms.expressions) // self.series)
        return first, Terms(tuple(series(i, -lag) for lag in lags for i in range(self.series)))

    @property
    def _least_order(self) -> int:
        return self.equation.terms.lags if self.equation else 1

    def residual_shape(self, shape: Shape) -> Shape:
        order = max(self.choice.most(shape.variables, shape.T), self._least_order)
        return Shape(
            "vector" if shape.variables > 1 else "series", shape.variables, shape.T - order
        )

    def check(self, shape: Shape) -> None:
        K, order = shape.variables, shape.T - self.residual_shape(shape).T
        least_T = (K + 1) * (order + 1) + 1
        require(
            least_T <= shape.T,
            f"T = {shape.T} is too short for a VAR of {K} variables with {order} lags. Lower the "
            f"order, or use T ≥ {least_T}.",
        )
        require("t" not in shape.names, "a VAR cannot hold the trend t. Leave it out of observe.")
        require(
            not self.inner.subsamples,
            "subsampling takes windows of the data, and fits no VAR. Use resample: pairs.",
        )
        super().check(shape)

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        orders = np.maximum(self._orders(samples), self._least_order)
        for order in np.unique(orders).tolist():
            members = np.flatnonzero(orders == order)
            for group in self._of_order(take(samples, members), order):
                yield group._replace(members=members[group.members])

    def _orders(self, samples: Array) -> Array:
        K, T, count = samples.shape
        most = self.choice.most(K, T)
        if isinstance(self.choice.order, int):
            return np.full(count, most)
        penalty = 2.0 if self.choice.order == "aic" else math.log(T - most)
        return var.chosen_orders(samples, most, penalty)

    def _of_order(self, samples: Array, order: int) -> Iterator[Prepared]:
        fit = self._fitted(samples, order)
        K, rows = len(samples), samples.shape[1] - order
        residuals = centred(fit.residuals()) * math.sqrt(rows / (rows - K * order - 1))
        covariance = moments_of(residuals)[1]
        for group in self.inner.prepare(residuals, "series" if K == 1 else "vector"):
            yield _running(group, samples[:, :order], fit, covariance)

    def _fitted(self, samples: Array, order: int) -> var.VarSolution:
        K = len(samples)
        fit = var.fit_var(var.with_lags(samples, order), K)
        if self.choice.bias_corrected:
            return fit._replace(slopes=var.bias_corrected(fit))
        if self.equation:
            terms, contrast, null = self.equation
            # The rows of a VAR hold each variable at each lag, so the terms are among them.
            places = [variable - K * shift for _, variable, shift in terms.expressions]
            coefficients, _ = restricted_fit(fit.rows[places], terms.constant, contrast, null)
            fit.slopes[places[0]] = 0.0
            fit.slopes[places[0], np.array(places[1:], int) - K] = coefficients[1:]
            fit.means[places[0]] += coefficients[0] - fit.constants[places[0]]
        return fit


def _running(group: Prepared, first: Array, fit: var.VarSolution, covariance: Array) -> Prepared:
    """A group of residuals, made into a group of samples."""
    model = [take(each, group.members) for each in (first, fit.constants, fit.slopes)]

    def run(owners: Array, shocks: Array) -> Array:
        return var.simulated(*(take(each, owners) for each in model), shocks)  # type: ignore[call-arg]

    def draw(owners: Array, streams: Streams) -> Array:
        return run(owners, group.draw(owners, streams))

    def long_paths(owners: Array, streams: Streams) -> Array:
        return run(owners, end_to_end(group.draw(owners.repeat(LONG), streams.split(range(LONG)))))

    closed_form = model[2], take(covariance, group.members)
    return Prepared(group.members, draw, group.block, var=closed_form, long_paths=long_paths)


def end_to_end(draws: Array) -> Array:
    """Each sample's LONG draws, which lie side by side, as one lane of LONG times the rows."""
    variables, rows, _ = draws.shape
    joined = draws.reshape(variables, rows, -1, LONG).transpose(0, 3, 1, 2)
    return np.ascontiguousarray(joined).reshape(variables, LONG * rows, -1)
