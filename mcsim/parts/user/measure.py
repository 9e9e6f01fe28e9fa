"""A user's function as a measure."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from mcsim.common.part import Array
from mcsim.errors import InputError, require
from mcsim.parts.measures.base import Measure
from mcsim.parts.measures.estimate import Estimate
from mcsim.parts.method import Method
from mcsim.parts.outcomes import OF_TESTS, OUTPUT, PER_REPLICATION, Outcomes
from mcsim.parts.user.base import UserPart
from mcsim.parts.user.returned import floats

_DRAWS = 100


@dataclass(frozen=True)
class UserMeasure(UserPart, Measure):  # type: ignore[misc]
    """f takes outcomes by name, and returns a value for each replication, or one number.

    Values are averaged. One number, or anything at warp speed, gets its error from resampling
    the replications, which suits medians and quantiles too.
    """

    supplied = (*PER_REPLICATION, "truth", "level", "rng")
    unset: tuple[str, ...] = field(default=(), repr=False)  # left for the statistic's outputs

    def adapt(self, method: Method) -> Method:
        wanted = set(self.function.parameters)
        reported = {name.removeprefix(OUTPUT) for name in method.reports}
        for name in self.unset:
            require(
                name in reported,
                f"the argument {name} of {self.name} has no value. Set it here or in grid, or "
                "return it from the statistic.",
            )
        for name in wanted.intersection(OF_TESTS) - reported:
            require(
                method.reference,
                f"{self.name} takes {name}, which only a test has. Give the method a reference.",
            )
        require(
            "truth" not in wanted or method.truth is not None,
            f"{self.name} takes truth, which is not known here. Set truth for the statistic.",
        )
        return replace(method, intervals=bool(wanted & {"lower", "upper"}))

    def left_out(self, outcomes: Outcomes) -> Array:
        """A function of the estimate alone loses no replication to a failed test."""
        wanted = {*self.function.parameters} & {*OF_TESTS, "se"}
        if "se" in wanted and outcomes.se is not None:
            return outcomes.failed | np.isnan(outcomes.se)
        return outcomes.failed if wanted else np.isnan(outcomes.estimate)

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        counted = np.flatnonzero(~self.left_out(outcomes))
        if counted.size < 2:
            return Estimate(math.nan, settled_variance=math.nan)
        result = self._on(outcomes, counted)
        if result.ndim and not outcomes.repooled:
            values = np.full(len(outcomes.failed), np.nan)
            values[counted] = result
            return Estimate.mean_of(values, outcomes.source)

        def again(rows: Array) -> float:
            if outcomes.repooled:
                return float(np.nanmean(self._on(outcomes.repooled(rows), np.arange(rows.size))))
            return float(self._on(outcomes, rows))

        # The same draws serve every method, and so their errors are paired as replications' are.
        rng, shares = np.random.default_rng(0), np.zeros(max(len(outcomes.failed), _DRAWS))
        draws = np.array([again(rng.choice(counted, counted.size)) for _ in range(_DRAWS)])
        shares[:_DRAWS] = (draws - draws.mean()) / math.sqrt(_DRAWS - 1)
        return Estimate(float(np.nanmean(result)), {outcomes.source: shares})

    def _on(self, outcomes: Outcomes, rows: Array) -> Array:
        arrays = {name: values[rows] for name, values in outcomes.per_replication().items()}
        arrays = {name: arrays[name] for name in arrays.keys() - dict(self.arguments).keys()}
        try:
            result = self.function.reproducibly(
                lambda: self.run(
                    **arrays,
                    truth=outcomes.truth,
                    level=outcomes.level,
                    rng=self.function.generator(0),
                )
            )
            values = floats(result)
        except Exception as error:
            raise InputError(f"the measure {self.name} failed: {error!r}") from error
        require(result is not None, f"{self.name} returns nothing. Add a return statement.")
        require(
            values.shape in ((), rows.shape),
            f"{self.name} must return one number, or one for each replication.",
        )
        return values
