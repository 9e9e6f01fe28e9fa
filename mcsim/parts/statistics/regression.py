"""Coefficients of a regression: by least squares, of an autoregression, or with instruments."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import scipy

from mcsim.common.part import Array, Shape, internal
from mcsim.errors import InputError, require, within
from mcsim.parts.contrasts import Contrast, Restrictions, SmoothFunctions
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import Feature
from mcsim.parts.fit import Linearised
from mcsim.parts.formulas.coefficients import as_row, read_coefficient
from mcsim.parts.formulas.expressions import (
    leaves,
    series,
)
from mcsim.parts.formulas.parser import RegressionFormula, Vocabulary
from mcsim.parts.formulas.terms import Term, Terms
from mcsim.parts.models.base import Model
from mcsim.parts.models.instruments import Instrumented
from mcsim.parts.models.least_squares import LeastSquares
from mcsim.parts.resample.schemes import Request, Schemes
from mcsim.parts.statistics.base import PLAIN, Batch, Estimates, Limit, PureTest, Statistic
from mcsim.parts.statistics.mean import Mean
from mcsim.parts.statistics.wald import Wald
from mcsim.parts.variances import VarianceKeys

# The time of each fit grows with the square of the number of lags.
_MOST_LAGS = 30


@dataclass(frozen=True)
class Coefficients(Wald):
    """The keys that say which function of a regression's coefficients is tested.

    Coefficients count from 0, the constant, whose place is kept even if there is none.
    """

    homonyms = (*Wald.homonyms, "residuals", "formula")

    coefficient: tuple[Any, ...] = field(
        default=(1,), metadata={"takes": "a number, a term, a function of b0, b1, ..., or a list"}
    )
    R: tuple[tuple[float, ...], ...] = ()
    residuals: Literal["unrestricted", "restricted"] = field(default="unrestricted", kw_only=True)

    functions: SmoothFunctions | None = internal(None)
    null: tuple[float, ...] = internal(())  # at which restricted residuals are taken
    coefficient_count: int = internal(0, repr=False, compare=False)
    tested: str | None = internal(None, repr=False, compare=False)

    def contrast(self, variables: int) -> Contrast:
        return self.functions or _restrictions(self.coefficient, self.R, self.size(variables))

    def size(self, variables: int) -> int:
        """The number of coefficients, with the constant's place."""
        return variables

    @property
    def subject(self) -> str | None:
        return self.tested

    def restrictions(self, shape: Shape) -> int:
        return self.functions.count if self.functions else len(self.R or self.coefficient)

    def check(self, shape: Shape) -> None:
        super().check(shape)
        self._check_contrast(shape.variables)

    def _check_contrast(self, variables: int) -> None:
        k = self.size(variables)
        require(not self.R or self.coefficient == (1,), "both coefficient and R are set. Keep one.")
        require(
            all(len(row) == k for row in self.R),
            f"each row of R needs {k} numbers: the constant's, then one for each regressor.",
        )
        listed = () if self.R or self.functions else self.coefficient
        require(
            self.coefficient and all(0 <= index < k for index in listed),
            f"coefficient = {', '.join(map(str, self.coefficient))} does not exist. "
            f"Use 0 (the constant) to {k - 1}.",
        )
        _, jacobian = self.contrast(variables).at(_anywhere(k))
        rows = jacobian.reshape(-1, k)
        require(
            not np.isfinite(rows).all() or np.linalg.matrix_rank(rows) == len(rows),
            "the restrictions repeat one another. Drop the redundant coefficient or row of R.",
        )

    def testing(self, vocabulary: Vocabulary, regressors: list[Term], constant: bool) -> Any:
        """Itself with `coefficient` read: as numbers, as rows of R, or as smooth functions."""
        require(self.coefficient, "coefficient is empty. Name a term, or remove the key.")
        statistic = self._read(vocabulary, regressors, constant)
        statistic._check_contrast(1 + len(regressors))
        return statistic

    def _read(self, vocabulary: Vocabulary, regressors: list[Term], constant: bool) -> Any:
        self = replace(self, coefficient_count=1 + len(regressors))
        if self.R:
            fits = constant or {len(row) for row in self.R} == {len(regressors)}
            require(fits, f"each row of R needs {len(regressors)} numbers, one for each regressor.")
            return self if constant else replace(self, R=tuple((0.0, *row) for row in self.R))
        entries = (0,) if self.coefficient == (1,) and not regressors else self.coefficient
        with within("coefficient"):
            varying = [term.label for term in regressors if any(leaves(term.expression, "symbol"))]
            if varying and self.coefficient == (1,) and varying[0] != regressors[0].label:
                raise InputError(
                    f"the first regressor, {regressors[0].label}, does not vary with "
                    f"{vocabulary.symbols[0]}. Name the terms to test, as in coefficient: "
                    f'"{varying[0]}".'
                )
            named = [
                term for each in entries for term in read_coefficient(each, vocabulary, regressors)
            ]
            used = {leaf[1] for term in named for leaf in leaves(term.expression)}
            require(constant or 0 not in used, "the formula has no constant. Count from 1.")
        expressions = tuple(term.expression for term in named)
        tested = replace(self, tested=", ".join(term.label for term in named), coefficient=(1,))
        if all(each[0] == "b" for each in expressions):
            return replace(tested, coefficient=tuple(each[1] for each in expressions))
        rows = [as_row(each, 1 + len(regressors)) for each in expressions]
        if all(rows):
            return replace(tested, R=tuple(filter(None, rows)))
        return replace(tested, functions=SmoothFunctions(expressions))

    @property
    def reads_null(self) -> bool:
        return self.residuals == "restricted"

    def under_null(self, null: tuple[float, ...]) -> Statistic:
        return replace(self, null=null) if self.reads_null else self

    def linearise(self, data: Array, batch: Batch = PLAIN) -> Linearised:
        linearised = super().linearise(data)
        if not self.null:
            return linearised
        null = np.array(self.null)[:, None] if batch.null is None else batch.null
        return replace(linearised, fit=linearised.fit.under(self.contrast(len(data)), null))

    def truth_of_terms(self, dgp: DGP, T: int) -> Any:
        """A DGP that has no regression of its own may list the coefficients of the formula."""
        stated, shape = dgp.truth("estimate"), dgp.shape(T)
        if np.size(stated) == 1 or shape.kind == "regression":
            return super().truth_of_terms(dgp, T)
        if len(stated) != self.coefficient_count:
            return None
        return self.contrast(len(stated)).at(np.array(stated, float)[:, None])[0][:, 0]

    @property
    def detects_exact_fits(self) -> bool:
        return self.sandwich is None or self.sandwich.is_never_negative


@dataclass(frozen=True)
class Ols(Coefficients):
    """Coefficients of a regression by least squares, with a t test, or an F test of several.

    The regression is the DGP's, or any `formula`, as in y[t+h] ~ x + y[t-1:t-4]. `coefficient` is a
    term, its number (0 is the constant), or a function such as b2 / (1 - b1); a list or a range is
    tested jointly. Or give the rows of `R`, to estimate Rβ and test Rβ = null_value. The variance
    is Q̂⁻¹Ω̂Q̂⁻¹/T, with `variance` and its keys as for `mean`. `adjust` and `hc1` apply the factor
    T/(T − k); `hc2` and `hc3` divide each squared residual by 1 − hₜ and (1 − hₜ)², where hₜ is its
    leverage. With `residuals: restricted` the variance takes the residuals of the fit under the
    null hypothesis, and the scores less their mean.

    Source: Newey and West (1987), Econometrica 55, 703–708; Andrews (1991), 59, 817–858;
    MacKinnon and White (1985), Journal of Econometrics 29, 305–325.
    """

    name = "ols"
    title = "a regression coefficient"
    kinds = ("regression",)

    formula: str | None = field(default=None, kw_only=True)
    constant: bool = internal(True)

    @property
    def model(self) -> Model:
        return LeastSquares(constant=self.constant)

    def bind(self, vocabulary: Vocabulary, terms: Terms | None) -> tuple[Statistic, Terms | None]:
        require(not terms, "of serves a statistic of a series. Write the regression as formula.")
        if self.formula is None:
            if vocabulary.sample.kind != "regression":
                return self, None  # which `check` refuses
            return self.testing(vocabulary, vocabulary.variables()[1:], True), None
        with within("formula"):
            regression = vocabulary.regression(self.formula)
            require(regression.instruments is None, "ols takes no instruments. Use name: iv.")
        statistic = replace(self, formula=None, constant=regression.constant)
        statistic = statistic.testing(vocabulary, regression.regressors, regression.constant)
        # A formula that means an older statistic is built as that, and so finds its outcomes.
        terms, order = regression.terms(), len(regression.regressors)
        if not order:
            require(
                statistic.coefficient == (0,) and not self.reads_null,
                "a regression on the constant alone is a mean, which takes no function, R or "
                "residuals. Remove that key, or use the statistic moments.",
            )
            terms = Terms.of([regression.response], "series")
            is_the_sample = terms.are_the_sample(vocabulary.sample)
            return Mean(**self.variance_keys()), None if is_the_sample else terms
        if regression.constant and terms.are_the_sample(vocabulary.sample):
            return statistic, None
        own_lags = tuple(series(0, -lag) for lag in range(order + 1))
        is_series = regression.constant and vocabulary.sample.kind == "series"
        if is_series and terms.expressions == own_lags and 1 <= order <= _MOST_LAGS:
            keys = {each.name: vars(statistic)[each.name] for each in fields(Coefficients)}
            return Autoregression(**keys, order=order), None
        return statistic, terms

    def truth(self, dgp: DGP, T: int) -> Any:
        beta = true_coefficients(dgp, T)
        return None if beta is None else self.contrast(len(beta)).at(beta[:, None])[0][:, 0]

    def ideal_columns(self, shape: Shape) -> int:
        return int(self.functions is None)


@dataclass(frozen=True)
class Autoregression(Coefficients):
    """Coefficients of the regression of yₜ on a constant and `order` lags, as `ols` gives them.

    `coefficient` j is that of lag j, and 0 the constant; `R: [0, 1, 1]` is the sum of two lags.
    The first `order` observations serve only as lags. The variances are those of `ols`. If the DGP
    is no autoregression of this order, the true values are those of the best linear predictor.
    Source: Gonçalves and Kilian (2004), Journal of Econometrics 123, 89–120.
    """

    name = "autoregression"
    title = "an autoregressive coefficient"

    order: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            1 <= self.order <= _MOST_LAGS,
            f"order = {self.order} is out of range. Use 1 to {_MOST_LAGS}.",
        )

    @property
    def model(self) -> Model:
        return LeastSquares(self.order)

    def size(self, variables: int) -> int:
        return 1 + self.order

    @property
    def reads_rows_alone(self) -> bool:
        return False

    def bind(self, vocabulary: Vocabulary, terms: Terms | None) -> tuple[Statistic, Terms | None]:
        name = next(iter(vocabulary.sample.names), "y")
        lags = [Term(f"{name}[t-{lag}]", series(0, -lag)) for lag in range(1, self.order + 1)]
        return self.testing(vocabulary, lags, True), terms

    def check(self, shape: Shape) -> None:
        require(
            self.model.rows(shape) > self.model.parameters(shape),
            f"T = {shape.T} is too short for an autoregression of order {self.order}. "
            f"Lower the order, or use T ≥ {2 * self.order + 2}.",
        )
        super().check(shape)

    def ideal_columns(self, shape: Shape) -> int:
        return int(self.functions is None)

    def truth(self, dgp: DGP, T: int) -> Any:
        lags, contrast = dgp.truth("ar", self.order), self.contrast(1)
        if lags is None:
            lags = _best_predictor(dgp, self.order)
        needs_level = contrast.at(_anywhere(1 + self.order))[1][:, 0].any()
        level = dgp.truth("mean") if needs_level else 0.0
        if lags is None or level is None:
            return None
        return contrast.at(np.array([level * (1 - np.sum(lags)), *lags])[:, None])[0][:, 0]


@dataclass(frozen=True)
class Iv(Coefficients):
    """Coefficients of a regression with instruments, with a t test, or an F test of several.

    In `formula` all instruments follow the bar, the exogenous regressors too: y ~ x + w | z + w.
    `weighting` is `2sls`, or `efficient` for two-step GMM, whose weights come from the same
    `variance` as its standard errors, applied to the centred moments of the first step. The other
    keys are those of `ols`. A bootstrap of `pairs` recentres the moments. One of `residuals` draws
    the errors of both stages together.

    Source: Hansen (1982), Econometrica 50, 1029–1054; Hall and Horowitz (1996), 64, 891–916.
    """

    name = "iv"
    title = "an instrumented coefficient"
    kinds = ("regression",)

    formula: str | None = field(default=None, kw_only=True)
    weighting: Literal["2sls", "efficient"] = field(default="2sls", kw_only=True)
    instrumented: Instrumented = internal(Instrumented(0, 0))

    @property
    def model(self) -> Model:
        return self.instrumented

    def independent_columns(self, terms: Terms) -> tuple[range, ...]:
        return self.instrumented.stages

    @property
    def first_stage(self) -> Callable[[Array], Array]:
        return self.instrumented.first_stage

    def size(self, variables: int) -> int:
        return 1 + self.instrumented.regressors

    def bind(self, vocabulary: Vocabulary, terms: Terms | None) -> tuple[Statistic, Terms | None]:
        regression, model = _with_instruments(self.formula, vocabulary, terms)
        if self.weighting == "efficient":
            require(self.sandwich, "weighting: efficient needs a variance. Set a kernel.")
            model = replace(model, weights_by=self.sandwich)
        statistic = replace(self, formula=None, instrumented=model)
        statistic = statistic.testing(vocabulary, regression.regressors, regression.constant)
        return statistic, regression.terms()


@dataclass(frozen=True)
class Overidentification(VarianceKeys, PureTest):
    """Hansen's J: the test that more instruments than regressors are all valid.

    `formula` is that of `iv`. J is the minimum of the two-step GMM criterion, with the weights from
    `variance` and its keys; `variance: classical` gives Sargan's test, with σ̂² = Σû²/(T − k). Its
    limit is `chi2` with a degree of freedom for each instrument beyond the regressors. A bootstrap
    recentres the moments, so that they hold in its resamples.

    Source: Hansen (1982), Econometrica 50, 1029–1054; Hall and Horowitz (1996), 64, 891–916.
    """

    name = "overidentification"
    title = "Hansen's J test"
    kinds = ("regression",)
    settles_slowly = True

    formula: str | None = field(default=None, kw_only=True)
    instrumented: Instrumented = internal(Instrumented(0, 0))

    def bind(self, vocabulary: Vocabulary, terms: Terms | None) -> tuple[Statistic, Terms | None]:
        regression, model = _with_instruments(self.formula, vocabulary, terms)
        require(self.chosen_variance, "overidentification needs a variance. Set a kernel.")
        require(
            model.instruments > model.regressors,
            f"formula: {model.instruments} instruments for {model.regressors} regressors leave "
            "nothing to test. Add an instrument after the |.",
        )
        model = replace(model, weights_by=self.chosen_variance)
        return replace(self, formula=None, instrumented=model), regression.terms()

    def check(self, shape: Shape) -> None:
        super().check(shape)
        assert self.chosen_variance
        self.chosen_variance.check(
            shape.T, self.instrumented.instruments + self.instrumented.constant
        )

    def independent_columns(self, terms: Terms) -> tuple[range, ...]:
        return self.instrumented.stages

    @property
    def first_stage(self) -> Callable[[Array], Array]:
        return self.instrumented.first_stage

    def evaluate(self, data: Array) -> Estimates:
        return Estimates(self.instrumented.distance(data))

    def limit(self, shape: Shape, terms: Terms | None) -> Limit:
        return Limit("chi2", {"df": self.instrumented.instruments - self.instrumented.regressors})

    @property
    def robust_to(self) -> Feature:
        assert self.chosen_variance
        return self.chosen_variance.robust_to

    def stand_in(self, shape: Shape) -> Statistic | None:
        return Iv(instrumented=replace(self.instrumented, weights_by=None))

    def under_the_null(self, request: Request) -> Schemes:
        return self.instrumented.schemes(request._replace(null=None), None)

    def ideal_columns(self, shape: Shape) -> int:
        return 0


def _with_instruments(
    formula: str | None, vocabulary: Vocabulary, terms: Terms | None
) -> tuple[RegressionFormula, Instrumented]:
    require(not terms, "of serves a statistic of a series. Write the regression as formula.")
    require(formula, "formula is missing. Add one such as formula: y ~ x + w | z + w.")
    with within("formula"):
        regression = vocabulary.regression(formula or "")
        regressors, instruments = regression.regressors, regression.instruments
        if instruments is None:
            raise InputError("it has no instruments. List all of them after a |, as in y ~ x | z.")
        require(regressors, "it has no regressor. Add one, as in y ~ x | z.")
        exogenous = [term.expression for term in instruments]
        endogenous = [term.label for term in regressors if term.expression not in exogenous]
        require(
            len(instruments) >= len(regressors),
            f"there are too few instruments for {', '.join(endogenous)}: {len(instruments)} for "
            f"{len(regressors)} regressors. List all of them after the |, the exogenous regressors "
            "too.",
        )
    model = Instrumented(len(regressors), len(instruments), regression.constant)
    return regression, model


def _anywhere(size: int) -> Array:
    """Coefficients with nothing special about them, at which to look at a Jacobian."""
    return np.linspace(0.31, 0.47, size)[:, None]


@lru_cache(maxsize=256)
def _restrictions(
    coefficient: tuple[int, ...], R: tuple[tuple[float, ...], ...], size: int
) -> Restrictions:
    return Restrictions(R or tuple(map(tuple, np.eye(size)[list(coefficient)].tolist())))


def true_coefficients(dgp: DGP, T: int) -> Array | None:
    beta, k = dgp.truth("coefficients"), dgp.shape(T).variables
    require(
        beta is None or np.shape(beta) == (k,),
        f"the truth of {dgp.name} must list its {k} coefficients. Put the constant first.",
    )
    return None if beta is None else np.asarray(beta, float)


def _best_predictor(dgp: DGP, order: int) -> Array | None:
    """The solution of the Yule–Walker equations."""
    gamma = dgp.truth("autocovariances", order + 1)
    if gamma is None or np.ndim(gamma) != 1 or not np.isfinite(gamma).all():
        return None
    return scipy.linalg.solve_toeplitz(gamma[:-1], gamma[1:])
