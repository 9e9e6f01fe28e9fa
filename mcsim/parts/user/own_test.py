"""The test or interval that a user's function returns itself."""

from dataclasses import dataclass

import numpy as np

from mcsim.common.part import DEFAULT_LEVEL
from mcsim.errors import require
from mcsim.parts.features import Feature
from mcsim.parts.jobs import Columns
from mcsim.parts.method import Decision, Method, Reference
from mcsim.parts.statistics.base import Statistic
from mcsim.parts.user.statistic import UserStatistic


def decides(statistic: Statistic) -> bool:
    return bool({"p_value", "lower"} & {*statistic.outputs})


@dataclass(frozen=True)
class Own(Reference):
    """The p-value or interval that your own function returns.

    The test rejects if the p-value is at most the level, or else if the interval misses the null
    value. The function gets `level`, `null_value` and `tail` if it has arguments of those names.
    """

    name = "own"

    def lacks(self, method: Method) -> Feature:
        return Feature.NONE

    def uses_variance(self, method: Method) -> bool:
        return False

    def takes_null(self, method: Method) -> bool:
        return self._by_interval(method)

    def _by_interval(self, method: Method) -> bool:
        reports = method.reports
        return "lower" in reports and (method.intervals or "p_value" not in reports)

    def check(self, method: Method) -> None:
        name = method.statistic.name
        require(
            decides(method.statistic),
            f"own needs a function that returns a p_value, or lower and upper, and {name} does "
            "not. Use another reference.",
        )
        require(
            not method.intervals or self._by_interval(method),
            f"{name} returns a p-value but no interval. Return lower and upper too, or ask for a "
            "test.",
        )

    def caveat(self, method: Method) -> str | None:
        by_interval = self._by_interval(method)
        unusual = {
            "level": by_interval and method.level != DEFAULT_LEVEL,
            "null_value": not by_interval and any(method.null_value or ()),
            "tail": method.alternative in ("left", "right"),
        }
        assert isinstance(method.statistic, UserStatistic)
        given = dict(method.statistic.arguments)
        for key in (key for key in unusual if unusual[key] and key not in given):
            return (
                f"{method.statistic.name} is not told the {key}, so its own result may be for "
                f"another one; give the function an argument {key}"
            )
        return None

    def decide(self, method: Method, observed: Columns, own: Columns) -> Decision:
        reports = method.reports
        p = observed["p_value"] if "p_value" in reports else None
        interval = (observed["lower"], observed["upper"]) if "lower" in reports else None
        if interval and self._by_interval(method):
            margin = np.maximum(interval[0] - method.null[0], method.null[0] - interval[1])
            rejected, failed = margin > 0, np.isnan(margin)
        else:
            assert p is not None
            margin, rejected, failed = None, p <= method.level, np.isnan(p)
        statistic = observed["statistic" if "statistic" in reports else "estimate"]
        return Decision(statistic, rejected, failed, p_value=p, interval=interval, margin=margin)
