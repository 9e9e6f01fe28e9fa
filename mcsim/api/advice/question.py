"""What is asked about a data set, and the study that answers it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mcsim.api.advice.candidates import Candidate
from mcsim.common.part import DEFAULT_LEVEL, Tail
from mcsim.compose.config.layers import plain
from mcsim.compose.datasets.frames import indexed_by_dates
from mcsim.compose.datasets.samples import Regressors, located_sample
from mcsim.compose.datasets.table import folded
from mcsim.compose.design import values
from mcsim.compose.design.build import convert
from mcsim.compose.design.methods import Recipe
from mcsim.errors import require, within
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.fitted import Fitted, Numbers, fit_of
from mcsim.parts.dgp.regression import MAX_REGRESSORS
from mcsim.parts.statistics.mean import Mean
from mcsim.parts.statistics.regression import Ols

# Each fit stands for a tenth of the posterior.
CAUTIONS = [round(0.05 + 0.1 * tenth, 2) for tenth in range(10)]
LONGEST = 10_000
_STANDARD_DEVIATIONS = 2.5  # of the estimate: a test that knew them would have 70% power at 5%


@dataclass(frozen=True)
class Question:
    data: Numbers
    names: tuple[str, ...]  # y's, then the regressors'
    coefficient: int  # 0 is the constant, or the mean
    null_value: float = 0.0
    level: float = DEFAULT_LEVEL
    tail: Tail = "two_sided"
    place: Callable[[int], str] = field(default=str, compare=False)  # names a row for the user

    @property
    def T(self) -> int:
        return self.data.values.shape[1]

    @property
    def is_regression(self) -> bool:
        return len(self.names) > 1

    @property
    def subject(self) -> str:
        y, *x = self.names
        if not x:
            return f"the mean of {y}"
        which = (
            f"the coefficient of {x[self.coefficient - 1]}" if self.coefficient else "the constant"
        )
        return f"{which} in the regression of {y} on {', '.join(x)}"

    @property
    def estimate(self) -> float:
        return float(fit_of(self.data).coefficients[self.coefficient])

    @property
    def statistic(self) -> dict[str, Any]:
        return (
            {"name": "ols", "coefficient": self.coefficient}
            if self.is_regression
            else {"name": "mean"}
        )

    @cached_property
    def departure(self) -> float:
        """How far the truth is above the null value where power is measured, to two digits."""
        central = Fitted("", "", beta=()).holding(self.data)
        samples = central.simulate(Streams.keyed("departure", range(200)), self.T)
        statistic = Ols(coefficient=(self.coefficient,)) if self.is_regression else Mean()
        distance = _STANDARD_DEVIATIONS * statistic.linearise(samples).estimate.std()
        return float(f"{distance:.2g}") * (-1 if self.tail == "left" else 1)

    def study(
        self,
        source: dict[str, Any],
        candidates: dict[str, Candidate],
        replications: int | None = None,
    ) -> dict[str, Any]:
        """The true coefficients are zero, so the null value 0 gives size, and the other power."""
        methods = [{"name": name, **each.keys} for name, each in candidates.items()]
        resamples = any("resampler" in Recipe.of(method).keys for method in methods)
        return {
            "title": f"Tests of {self.subject}",
            "dgp": {"name": "fitted", **source, "date": "none", "beta": [0]},
            "statistic": self.statistic,
            "methods": methods,
            "grid": {"T": self.T, "caution": CAUTIONS, "null_value": [0, -self.departure]},
            "measures": [
                "rejection",
                {"name": "size_corrected_power", "under_null": {"null_value": 0}},
            ],
            "level": self.level,
            "tail": self.tail,
            "replications": replications or max(math.ceil(25 / self.level), 500),
            "warp_speed": resamples,
            "table": {
                "measure": "rejection",
                "where": {"null_value": 0},
                "rows": ["method"],
                "columns": ["caution"],
                "errors": False,
            },
        }


def question_of(
    y: Any,
    X: Any,
    coefficient: Any,
    null_value: Any,
    level: Any,
    tail: Any,
    missing: str = "refuse",
    na_values: Any = (),
) -> Question:
    y, X = indexed_by_dates(y, X)
    sample, kind, regressors, place = located_sample(y, X, missing, na_values)
    k, T, _ = sample.shape
    require(kind != "vector", f"y has {k} columns. Pass one, and any regressors as X.")
    require(T <= LONGEST, f"advise takes up to {LONGEST:,} observations, not {T:,}. Pass fewer.")
    require(k <= MAX_REGRESSORS + 1, f"X has more than {MAX_REGRESSORS} columns. Drop some.")
    labels = [each for i, each in enumerate(regressors.labels) if i != regressors.constant]
    own = getattr(y, "columns", [getattr(y, "name", None)])[0]
    names = (_name(own, "y"), *(_name(each, f"x{i}") for i, each in enumerate(labels, start=1)))
    with within("null_value"):
        null_value = values.real(plain(null_value))
    with within("level"):
        level = values.real(plain(level))
    require(
        0.005 <= level <= 0.25,
        f"level = {level:g} is out of range. Use 0.005 to 0.25, such as 0.05 for a 5% test.",
    )
    with within("tail"):
        tail = convert(Tail, tail)
    data = Numbers.of(sample[..., 0])
    fit_of(data)  # which refuses data that cannot be fitted
    position = _position(plain(coefficient), names[1:], regressors)
    return Question(data, names, position, null_value, level, tail, place)


def _name(label: Any, otherwise: str) -> str:
    return " ".join(label.split()) if isinstance(label, str) else otherwise


def _position(coefficient: Any, names: tuple[str, ...], regressors: Regressors) -> int:
    if coefficient is None:
        return min(len(names), 1)
    require(names, "coefficient needs a regression. Add regressors, or remove it.")
    require(not isinstance(coefficient, list), "advise tests one coefficient at a time. Name one.")
    if isinstance(coefficient, str):
        for spelling in (str, folded):
            if spelling(coefficient) in (spelt := [*map(spelling, names)]):
                return 1 + spelt.index(spelling(coefficient))
    number = regressors.number(coefficient)
    require(
        type(number) is int and 0 <= number <= len(names),
        f"coefficient = {coefficient} does not exist. Name a regressor, or use 0 (the constant) to "
        f"{len(names)}.",
    )
    return number
