"""A user's function as a measure."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mcsim.errors import InputError, require
from mcsim.inference.method import Method
from mcsim.inference.outcomes import OF_TESTS, PER_REPLICATION, Outcomes
from mcsim.measures.base import Measure
from mcsim.measures.estimate import Estimate
from mcsim.parts import Array
from mcsim.user.base import UserPart
from mcsim.user.function import as_the_user_expects

_JACKKNIFE_GROUPS = 50


@dataclass(frozen=True)
class UserMeasure(UserPart, Measure):  # type: ignore[misc]
    """f takes outcomes by name, and returns a value for each replication, or one number.

    Values are averaged. One number gets its error from a grouped jackknife.
    """

    supplied = (*PER_REPLICATION, "truth", "level")

    def adapt(self, method: Method) -> Method:
        wanted = set(self.function.parameters)
        for name in wanted.intersection(OF_TESTS):
            require(
                method.reference,
                f"{self.name} takes {name}, which only a test has. Give the method a reference.",
            )
        require(
            "truth" not in wanted or method.truth is not None,
            f"{self.name} takes truth, which is not known here. Set truth for the statistic.",
        )
        return replace(method, intervals=bool(wanted & {"lower", "upper"}))

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        counted, columns = np.flatnonzero(~outcomes.failed), outcomes.per_replication()
        if counted.size < 2:
            return Estimate(math.nan, settled_variance=math.nan)

        def on(rows: Array) -> Array:
            arrays = {name: values[rows] for name, values in columns.items()}
            try:
                with as_the_user_expects():
                    result = self.run(**arrays, truth=outcomes.truth, level=outcomes.level)
                return np.array(result, float)
            except Exception as error:
                raise InputError(f"the measure {self.name} failed: {error!r}") from error

        result, values = on(counted), np.full(len(outcomes.failed), np.nan)
        if result.ndim:
            require(
                result.shape == counted.shape,
                f"{self.name} must return one number, or one for each replication.",
            )
            values[counted] = result
            return Estimate.mean_of(values, outcomes.source)
        groups = min(_JACKKNIFE_GROUPS, counted.size)
        label = np.arange(counted.size) % groups
        left_out = np.array([on(counted[label != group]) for group in range(groups)])
        shares = np.zeros(len(values))
        shares[:groups] = (left_out.mean() - left_out) * math.sqrt((groups - 1) / groups)
        return Estimate(float(result), {outcomes.source: shares})
