"""Impulse responses from a vector autoregression."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mcsim.common.part import Array, Shape, internal
from mcsim.errors import require, unknown, within
from mcsim.parts.contrasts import Contrast
from mcsim.parts.dgp.base import DGP
from mcsim.parts.formulas.expressions import series, shifted
from mcsim.parts.formulas.parser import MOST_TERMS, Vocabulary
from mcsim.parts.formulas.terms import Term, Terms
from mcsim.parts.models.base import Model
from mcsim.parts.models.var import Response, VectorAutoregression, coefficients_of
from mcsim.parts.resample.var_scheme import MOST_LAGS
from mcsim.parts.statistics.base import Batch, Statistic
from mcsim.parts.statistics.wald import Wald

_LONGEST_HORIZON = 1000


@dataclass(frozen=True)
class ImpulseResponse(Wald):
    """The `response` of one variable, `horizon` periods after an `impulse` to another, in a VAR.

    The VAR has a constant and `order` lags of all the sample's variables, or of the terms in `of`.
    A shock is one standard deviation, made orthogonal in the order of the variables, with Σ̂ divided
    by the degrees of freedom. With `orthogonal: false` it is one unit of the variable's own error.
    `bias_corrected` is as for `resample: var`. The variance is the delta method's, with the keys of
    `mean`; `classical` is that for normal errors, as in statsmodels. A bootstrap runs the VAR
    again. If the DGP is no VAR of this order, the true value is that of its best predictor.

    Source: Lütkepohl (1990), Review of Economics and Statistics 72, 116–125.
    """

    name = "impulse_response"
    title = "an impulse response"
    kinds = ("vector",)
    settles_slowly = True

    order: int = field(default=1, kw_only=True)
    impulse: str | None = field(default=None, kw_only=True)
    response: str | None = field(default=None, kw_only=True)
    horizon: int = field(default=1, kw_only=True)
    orthogonal: bool = field(default=True, kw_only=True)
    bias_corrected: bool = field(default=False, kw_only=True)

    function: Response = internal(Response(0, 0, 0, 0, False))
    of_the_sample: bool = internal(True, repr=False)  # whether the VAR is of the sample's variables

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            1 <= self.order <= MOST_LAGS,
            f"order = {self.order} is out of range. Use 1 to {MOST_LAGS}.",
        )
        require(
            0 <= self.horizon <= _LONGEST_HORIZON,
            f"horizon = {self.horizon} is out of range. Use 0 to {_LONGEST_HORIZON:,}.",
        )

    @property
    def model(self) -> Model:
        K = self.function.series
        return VectorAutoregression(
            K, self.order, self.bias_corrected, self.orthogonal, self.of_the_sample
        )

    def contrast(self, variables: int) -> Contrast:
        return self.function

    def estimate_alone(self, data: Array, batch: Batch) -> Array:
        return self.function.values(self.model.fit(data).coefficients)

    def bind(self, vocabulary: Vocabulary, terms: Terms | None) -> tuple[Statistic, Terms | None]:
        require(not (terms and terms.residuals), "of: list the VAR's terms, as in diff(y), x.")
        variables = (
            list(map(Term, terms.labels, terms.expressions)) if terms else vocabulary.variables()
        )
        require(
            len(variables) * self.order <= MOST_TERMS,
            f"the VAR has more than {MOST_TERMS} regressors. Lower the order, or list fewer "
            "variables in of.",
        )
        places = []
        for key, text in (("impulse", self.impulse), ("response", self.response)):
            with within(key):
                places.append(_place(text, vocabulary, variables))
        impulse, response = places
        function = Response(len(variables), impulse, response, self.horizon, self.orthogonal)
        columns = [
            Term(f"{label}[t-{lag}]" if lag else label, shifted(expression, -lag))
            for lag in range(self.order + 1)
            for label, expression in variables
        ]
        own = [term.expression for term in variables] == list(
            map(series, range(vocabulary.sample.variables))
        )
        statistic = replace(self, impulse=None, response=None, function=function, of_the_sample=own)
        return statistic, Terms.of(columns, "vector")

    @property
    def untestable(self) -> str | None:
        if self.horizon or (self.orthogonal and self.function.response >= self.function.impulse):
            return None
        return "at horizon 0 the definition of the shocks fixes this response, so it has no error"

    def check(self, shape: Shape) -> None:
        require(self.function.series, "impulse_response needs series. Choose another DGP.")
        super().check(shape)

    def in_var(self, slopes: Array, covariance: Array) -> Array | None:
        K = self.function.series
        if not self.of_the_sample or slopes.shape[1] > K * self.order:
            return None
        return self.function.at(coefficients_of(slopes, covariance))[0]

    def truth_of_terms(self, dgp: DGP, T: int) -> Any:
        """From the Yule–Walker equations."""
        gamma, K, p = dgp.truth("autocovariances", self.order + 1), self.function.series, self.order
        if gamma is None or not self.of_the_sample or not np.isfinite(gamma).all():
            return None
        gamma = np.reshape(gamma, (p + 1, K, K))
        lags = np.block(
            [[gamma[j - i] if j >= i else gamma[i - j].T for j in range(p)] for i in range(p)]
        )
        cross = np.hstack(list(gamma[1:]))
        slopes = np.linalg.solve(lags, cross.T).T
        sigma = gamma[0] - slopes @ cross.T
        return self.function.at(coefficients_of(slopes[..., None], sigma[..., None]))[0][0]


def _place(text: str | None, vocabulary: Vocabulary, variables: list[Term]) -> int:
    labels = [term.label for term in variables]
    if text is None:
        require(len(labels) == 1, f"is missing. Name one of {', '.join(labels)}.")
        return 0
    if text not in labels and text in vocabulary.parameters:
        text = str(vocabulary.parameters[text])
    if text in labels:
        return labels.index(text)
    known = [term.expression for term in variables]
    expression = vocabulary.terms(text)[0].expression
    if expression not in known:
        raise unknown("variable of the VAR", text, labels)
    return known.index(expression)
