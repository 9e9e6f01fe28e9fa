"""Contrasts: the functions of a model's coefficients that a statistic estimates and tests."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import combine, inverse, product
from mcsim.parts.formulas.expressions import Expression, with_gradient

_STEPS, _CONVERGED = 30, 1e-8


class Contrast:
    """Define `count` and `at`."""

    @property
    def count(self) -> int:
        """How many values it has."""
        raise NotImplementedError

    @property
    def matrix(self) -> Array | None:
        """R, if the contrast is R times the coefficients."""
        return None

    def at(self, coefficients: Array) -> tuple[Array, Array]:
        """The values (q, lanes) and their Jacobian: (q, k), or (q, k, lanes) if it varies."""
        raise NotImplementedError

    def correction(self, coefficients: Array, bread: Array, null: Array) -> Array:
        """What to take from the coefficients so that the contrast equals `null` at least cost.

        The cost is the quadratic form in the inverse of `bread`, which for least squares is the
        rise in the sum of squares. Each step solves the linearised problem. A lane that does not
        converge is NaN.
        """
        shift = np.zeros_like(coefficients)
        for _ in range(_STEPS if self.matrix is None else 1):
            values, jacobian = self.at(coefficients - shift)
            directions = applied(jacobian, bread).swapaxes(0, 1)
            gaps = values - null + applied(jacobian, shift)
            precision = inverse(applied(jacobian, directions))
            shift = product(directions, product(precision, gaps))
        if self.matrix is None:
            misses = self.at(coefficients - shift)[0] - null
            shift[:, ~(sum(misses * product(precision, misses)) < _CONVERGED)] = np.nan
        return shift


def applied(jacobian: Array, rows: Array) -> Array:
    """The Jacobian times rows (k, ..., lanes), whether or not it varies by lane."""
    return combine(jacobian, rows) if jacobian.ndim == 2 else product(jacobian, rows)


@dataclass(frozen=True)
class Restrictions(Contrast):
    """Rβ."""

    R: tuple[tuple[float, ...], ...]

    @property
    def count(self) -> int:
        return len(self.R)

    @cached_property
    def matrix(self) -> Array:
        return np.array(self.R, float)

    def at(self, coefficients: Array) -> tuple[Array, Array]:
        return combine(self.matrix, coefficients), self.matrix


@dataclass(frozen=True)
class AllCoefficients(Contrast):
    """The coefficients themselves."""

    size: int

    @staticmethod
    @cache
    def of(size: int) -> "AllCoefficients":
        """One object for each size, so that its matrix is made once."""
        return AllCoefficients(size)

    @property
    def count(self) -> int:
        return self.size

    @cached_property
    def matrix(self) -> Array:
        return np.eye(self.size)

    def at(self, coefficients: Array) -> tuple[Array, Array]:
        return coefficients, self.matrix


@dataclass(frozen=True)
class SmoothFunctions(Contrast):
    """Formulas of the coefficients, whose variances come from the delta method."""

    expressions: tuple[Expression, ...]

    @property
    def count(self) -> int:
        return len(self.expressions)

    def at(self, coefficients: Array) -> tuple[Array, Array]:
        values = np.empty((self.count, coefficients.shape[1]))
        jacobian = np.zeros((self.count, *coefficients.shape))
        for row, expression in enumerate(self.expressions):
            with np.errstate(all="ignore"):  # a lane outside the function's domain is NaN
                values[row], gradient = with_gradient(expression, coefficients)
            for index, derivative in gradient.items():
                jacobian[row, index] = derivative
        return np.where(np.isfinite(values), values, np.nan), jacobian
