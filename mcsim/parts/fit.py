"""A fitted model, as a variance sees it: coefficients and their influence."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.hac.autocovariance import deviations
from mcsim.numerics.hac.bandwidth import Scores
from mcsim.parts.contrasts import Contrast


class Fit:
    """A model fitted to a batch. Set `coefficients` (k, lanes) and `rows`, and define `influence`.

    The other methods have answers that suit any model. Each takes the Jacobian of the contrast.
    """

    coefficients: Array
    rows: int
    parameters: int = 1  # the degrees of freedom that the fit uses up, as in T/(T − k)

    def influence(self, jacobian: Array) -> Array:
        """Series (q, T, lanes) whose means are the contrast's errors, up to a constant."""
        raise NotImplementedError

    def scores(self, jacobian: Array, centre: bool) -> Scores | None:
        """What bandwidth rules and prewhitening read, if that is not the influence itself.

        With `centre` they are the scores of centred regressors.
        """
        return None

    def loadings(self, jacobian: Array) -> Array:
        """The Jacobian times the bread, which turns the centred scores into the influence."""
        raise NotImplementedError

    def summed_scores(self, with_constant: bool) -> Array | None:
        """The sum of the scores, if the fit can find it sooner than they can be added."""
        return None

    def leverages(self) -> Array | None:
        """The diagonal of the hat matrix (T, lanes), if the rows differ in it."""
        return None

    def row_weights(self, jacobian: Array) -> Array:
        """The influence for each unit of residual, which tells what rows have no part in it."""
        return np.ones((1, self.rows, 1))

    def homoskedastic(self, jacobian: Array) -> Array | None:
        """The influence's variance (q, q, lanes) if errors are homoskedastic, where that helps."""
        return None

    def under(self, contrast: Contrast, null: Array) -> "Fit":
        """The fit with the residuals that it has where the contrast equals the null value."""
        return self


@dataclass(frozen=True)
class Linearised:
    """A contrast of a fit, as a variance sees it: estimate − truth ≈ the mean of the influence."""

    estimate: Array  # (q, lanes)
    fit: Fit
    jacobian: Array

    @cached_property
    def influence(self) -> Array:
        return self.fit.influence(self.jacobian)

    def own_scores(self) -> Scores:
        """The influence in the form that bandwidth rules take."""
        return Scores(deviations(self.influence), False, self.influence.shape[1])

    def scores(self, centre: bool = False) -> Scores:
        return self.fit.scores(self.jacobian, centre) or self.own_scores()

    def leverages(self) -> Array:
        leverages = self.fit.leverages()
        return np.array(1 / self.influence.shape[1]) if leverages is None else leverages
