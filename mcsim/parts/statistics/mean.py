"""The sample mean, and smooth functions of means."""

import ast
from dataclasses import dataclass, replace
from typing import Any

from mcsim.common.part import Shape, internal
from mcsim.errors import InputError, require, within
from mcsim.parts.contrasts import AllCoefficients, Contrast, SmoothFunctions
from mcsim.parts.dgp.base import DGP
from mcsim.parts.formulas.expressions import Expression, is_number, is_smooth, leaves
from mcsim.parts.formulas.parser import Vocabulary
from mcsim.parts.formulas.terms import Term, Terms
from mcsim.parts.models.base import Model
from mcsim.parts.models.means import Means
from mcsim.parts.statistics.base import Limit, Statistic
from mcsim.parts.statistics.wald import Wald


@dataclass(frozen=True)
class Mean(Wald):
    """The mean of a series with its t test, or of a vector with its Wald test (F = W/q).

    The long-run variance is Σ k(j/M)γ̂ⱼ with the given `kernel` (null for none) and bandwidth `M`,
    a number or a rule. `prewhiten` filters by a VAR(1) first, with roots of at most 0.97 if it is
    `bounded`. `adjust` multiplies by T/(T − 1).
    `variance` is that (`hac`), `classical`, White's `hc0` to `hc3`, or `cosine`: the mean square of
    the first `terms` cosine transforms, ⌊0.4 T^(2/3)⌋ by default. `variance_factor` multiplies any.
    Source: Newey and West (1987), Econometrica 55, 703–708; Andrews (1991), 59, 817–858;
    Andrews and Monahan (1992), 60, 953–966;
    Lazarus, Lewis, Stock and Watson (2018), Journal of Business & Economic Statistics 36, 541–559.
    """

    name = "mean"
    title = "a mean"
    kinds = ("series", "vector")

    @property
    def model(self) -> Model:
        return Means()

    def contrast(self, variables: int) -> Contrast:
        return AllCoefficients.of(variables)

    def bind(self, vocabulary: Vocabulary, terms: Terms | None) -> tuple[Statistic, Terms | None]:
        require(
            not (terms and terms.residuals and terms.constant),
            "of: the residuals of a regression with a constant have a mean of zero. Use ols with "
            "coefficient: 0, or another statistic.",
        )
        return self, terms

    def truth(self, dgp: DGP, T: int) -> Any:
        return dgp.truth("mean")

    def limit(self, shape: Shape, terms: Terms | None) -> Limit | None:
        return Limit("edgeworth") if shape.variables == 1 else None

    def ideal_columns(self, shape: Shape) -> int:
        return shape.variables


@dataclass(frozen=True)
class Moments(Wald):
    """Any smooth function of means, such as a Sharpe ratio, with the delta method's variance.

    `estimate` is a formula in which each variable stands inside mean(), as in
    mean(y) / sqrt(mean(y^2) - mean(y)^2). Several, with commas between them, are tested jointly.
    All means run over the same rows. The variance and its keys are those of `mean`.

    Source: Ledoit and Wolf (2008), Journal of Empirical Finance 15, 850–859, for Sharpe ratios.
    """

    name = "moments"
    title = "a function of means"
    kinds = ("series", "vector")

    estimate: str = ""
    functions: SmoothFunctions = internal(SmoothFunctions(()))

    @property
    def model(self) -> Model:
        return Means()

    def contrast(self, variables: int) -> Contrast:
        return self.functions

    def bind(self, vocabulary: Vocabulary, terms: Terms | None) -> tuple[Statistic, Terms | None]:
        require(self.estimate, "estimate is missing. Add one such as estimate: mean(y^2).")
        require(not terms, "of has no effect here. Write its term inside mean().")
        averaged: dict[Expression, str] = {}

        def no_mean(node: ast.expr) -> None:
            match node:
                case ast.Call(func=ast.Name(id="mean")):
                    raise InputError(
                        "one mean is inside another. Multiply it out, as in mean(y^2) - mean(y)^2."
                    )

        def mean_of(node: ast.expr) -> Expression | None:
            match node:
                case ast.Call(func=ast.Name(id="mean"), args=[argument], keywords=[]):
                    inner = vocabulary.with_special(no_mean).expression(argument)
                    if is_number(inner):
                        return inner
                    averaged.setdefault(inner, vocabulary.label(argument))
                    return ("b", list(averaged).index(inner))
                case ast.Call(func=ast.Name(id="mean")):
                    raise InputError("mean takes one term, as in mean(x * y).")
            return None

        with within("estimate"):
            found = vocabulary.with_special(mean_of).terms(self.estimate)
            for label, expression in found:
                require(
                    {leaf[0] for leaf in leaves(expression)} == {"b"},
                    f"{label} is no function of means. Put each variable inside mean().",
                )
                require(is_smooth(expression), f"{label} is not smooth. Keep steps inside mean().")
                require(
                    [term.expression for term in found].count(expression) == 1,
                    f"{label} occurs twice. Keep one.",
                )
        columns = [Term(label, expression) for expression, label in averaged.items()]
        functions = SmoothFunctions(tuple(term.expression for term in found))
        kind: Any = "vector" if len(columns) > 1 else "series"
        return replace(self, estimate="", functions=functions), Terms.of(columns, kind)

    def independent_columns(self, terms: Terms) -> tuple[range, ...]:
        return ()
