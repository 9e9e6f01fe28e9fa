"""What is asked about a regression, and the study that answers it."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from mcsim.api.advice.subject import Subject
from mcsim.api.candidates import Candidate, candidates
from mcsim.common.part import DEFAULT_LEVEL, Array, Tail
from mcsim.compose.config.layers import plain
from mcsim.compose.config.merge import as_list
from mcsim.compose.design import values
from mcsim.compose.design.build import convert
from mcsim.compose.design.methods import Recipe
from mcsim.errors import require, within
from mcsim.numerics.lanes.streams import Streams
from mcsim.numerics.linear_models.linear_moments import regress
from mcsim.parts.contrasts import SmoothFunctions
from mcsim.parts.formulas.expressions import is_leaf
from mcsim.parts.formulas.terms import Term

# Each fit stands for a tenth of the posterior.
CAUTIONS = [round(0.05 + 0.1 * tenth, 2) for tenth in range(10)]
# Of a 5% test that knew the variance. A single estimate is then wrong by 2.5 standard deviations.
_POWER = 0.705
_ENOUGH_BLOCKS = 5


@dataclass(frozen=True, eq=False)
class Question:
    subject: Subject
    tested: tuple[Term, ...]  # functions of the coefficients. The constant, or the mean, is b0.
    null_value: tuple[float, ...] = (0.0,)
    level: float = DEFAULT_LEVEL
    tail: Tail = "two_sided"

    @property
    def is_joint(self) -> bool:
        return len(self.tested) > 1

    @property
    def coefficient(self) -> str:
        if not self.subject.is_regression:
            return "mean"
        return ", ".join(term.label for term in self.tested)

    @property
    def title(self) -> str:
        y, *x = self.subject.names
        if not x:
            return f"the mean of {y}"
        which = f"the value of {self.coefficient}"
        if self.tested[0].expression == ("b", 0) and not self.is_joint:
            which = "the constant"
        elif all(is_leaf(term.expression) for term in self.tested):
            which = f"the coefficient{'s' * self.is_joint} of {self.coefficient}"
        return f"{which} in the regression of {y} on {', '.join(x)}"

    @property
    def contrast(self) -> SmoothFunctions:
        return SmoothFunctions(tuple(term.expression for term in self.tested))

    @cached_property
    def _at_the_estimates(self) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            return self.contrast.at(self.subject.dynamics.equation.estimates[:, None])

    @property
    def estimates(self) -> Array:
        return self._at_the_estimates[0][:, 0]

    @property
    def weights(self) -> Array:
        """Of the observations in each estimate, to first order: (estimates, rows)."""
        return self._at_the_estimates[1][..., 0] @ self.subject.dynamics.equation.weights

    @property
    def statistic(self) -> dict[str, Any]:
        if not self.subject.is_regression:
            return {"name": "mean"}
        entries = [each[1] if is_leaf(each) else label for label, each in self.tested]
        coefficient = entries if self.is_joint else entries[0]
        return {"name": "ols", "formula": self.subject.formula, "coefficient": coefficient}

    def candidates(self, methods: Any = None) -> dict[str, Candidate]:
        subject = self.subject
        found = candidates(subject.rows, subject.is_regression, methods, len(self.tested))
        # Where a few blocks carry the estimate, as with a dummy for one episode, the block
        # bootstrap's critical value falls just when the statistic is large. Warp speed pools the
        # critical values, and so would hide how often that test rejects.
        if (
            methods is None
            and self._blocks(found["block_bootstrap"].keys["block"]) < _ENOUGH_BLOCKS
        ):
            del found["block_bootstrap"]
        return found

    def _blocks(self, length: int) -> float:
        """The effective number of blocks that carry the variance, for the estimate with fewest."""
        shares = [np.convolve(each**2 / (each @ each), np.ones(length)) for each in self.weights]
        return float(min(length / (each @ each) for each in shares))

    @cached_property
    def _central_errors(self) -> Array:
        """Each estimate less its true value, in samples from the central fit."""
        central, T = self.subject.process(0.5), self.subject.data.values.shape[1]
        with np.errstate(all="ignore"):
            samples = central.simulate(Streams.keyed("departure", range(400)), T)
            fit = regress(central.terms(samples), central.terms.constant)
            truth = self.contrast.at(central.coefficients[:, None])[0]
            errors = self.contrast.at(fit.coefficients)[0] - truth
        errors = errors[:, np.isfinite(errors).all(axis=0)]
        require(
            errors.shape[1] >= 100,
            "the fitted regression explodes, or leaves the range of its functions, when it is run "
            "again. Simplify the lags of its left side.",
        )
        return errors

    @property
    def biases(self) -> Array:
        """The estimates' median errors under the central fit."""
        return np.median(self._central_errors, axis=1)

    @property
    def spreads(self) -> Array:
        """Their standard deviations, from quantiles, as a ratio of coefficients has no variance."""
        low, high = np.quantile(self._central_errors, [0.1587, 0.8413], axis=1)
        return (high - low) / 2

    @cached_property
    def departures(self) -> tuple[float, ...]:
        """How far each truth is above its null value where power is measured, to two digits."""
        count = len(self.tested)
        correlations = np.atleast_2d(np.corrcoef(self._central_errors))
        distance = scipy.special.chndtrinc(scipy.special.chdtri(count, 0.05), count, 1 - _POWER)
        step = math.sqrt(distance / np.linalg.pinv(correlations).sum())
        sign = -1 if self.tail == "left" else 1
        return tuple(sign * float(f"{step * each:.2g}") for each in self.spreads)

    @property
    def wrong_by(self) -> str:
        return ", ".join(f"{abs(each):g}" for each in self.departures)

    def study(
        self, file: str, candidates: dict[str, Candidate], replications: int | None = None
    ) -> dict[str, Any]:
        """The axis null_value is the distance from the truth: 0 gives size, the other power."""
        first, nulls = self.departures[0], []
        for (label, expression), departure in zip(self.tested, self.departures, strict=True):
            function = f"b{expression[1]}" if is_leaf(expression) else label
            truth = re.sub(r"\bb(\d+)\b", r"beta\1", function)
            factor = "" if departure == first else f" * {departure / first:.12g}"
            nulls.append(f"{truth} + null_value{factor}")
        null = nulls if self.is_joint else nulls[0]
        methods = [
            {"name": name, **each.keys, "null_value": null} for name, each in candidates.items()
        ]
        resamples = any("resampler" in Recipe.of(method).keys for method in methods)
        y, *x = self.subject.headers
        source = {"file": file, "y": y} | ({"x": x} if x else {})
        return {
            "title": f"Tests of {self.title}",
            "dgp": {
                "name": "fitted_regression",
                **source,
                "formula": self.subject.formula,
                "date": "none",
            },
            "statistic": self.statistic,
            "methods": methods,
            "grid": {
                "T": self.subject.data.values.shape[1],
                "caution": CAUTIONS,
                "null_value": [0, -first],
            },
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
    subject: Subject,
    coefficient: Any = None,
    null_value: Any = 0.0,
    level: Any = DEFAULT_LEVEL,
    tail: Any = "two_sided",
) -> Question:
    tested = subject.tested(plain(coefficient))
    with within("null_value"):
        nulls = tuple(values.real(each) for each in as_list(plain(null_value)))
    if len(tested) == 1:
        fix = "takes one value here. Write a number without commas, as in 2.5 or 1000."
    else:
        fix = f"needs one value, or one for each of the {len(tested)} restrictions."
    require(len(nulls) in (1, len(tested)), f"null_value {fix}")
    with within("level"):
        level = values.real(plain(level))
    require(
        0.005 <= level <= 0.25,
        f"level = {level:g} is out of range. Use 0.005 to 0.25, such as 0.05 for a 5% test.",
    )
    with within("tail"):
        tail = convert(Tail, tail)
    require(
        len(tested) == 1 or tail == "two_sided",
        f"a joint test has no direction. Remove tail={tail}.",
    )
    question = Question(subject, tested, nulls, level, tail)
    require(
        np.isfinite(question.estimates).all() and np.isfinite(question.weights).all(),
        f"{question.coefficient} has no value at the estimated coefficients. Change it.",
    )
    return question
