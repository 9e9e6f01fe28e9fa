"""Student's t and Fisher's F as references."""

from dataclasses import dataclass

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.errors import require
from mcsim.parts.jobs import Columns
from mcsim.parts.method import Method
from mcsim.parts.references.asymptotic import Symmetric
from mcsim.parts.statistics.hac_statistic import HacStatistic


@dataclass(frozen=True)
class Student(Symmetric):
    """Student's t with `df` degrees of freedom, and F(q, df) for q restrictions.

    By default `df` is the statistic's own: T − k for k coefficients, or `terms` for the cosine
    variance. With that variance a joint test is Hotelling's: F·(df − q + 1)/df is compared with
    F(q, df − q + 1). An axis `df` that sets the DGP's is left to it, unless `df: df` says not.
    Source: Lazarus, Lewis, Stock and Watson (2018), Journal of Business & Economic Statistics 36,
    541–559, for the cosine variance.
    """

    name = "t"
    homonyms = ("df",)
    df: float | None = None

    def __post_init__(self) -> None:
        require(self.df is None or self.df > 0, f"df = {self.df} is impossible. Use df > 0.")

    def check(self, method: Method) -> None:
        super().check(method)
        statistic, q = method.statistic, method.restrictions
        require(
            self.df or statistic.degrees_of_freedom(method.shape) is not None,
            f"{statistic.name} has no degrees of freedom for the t reference. Set df, or use the "
            "reference normal.",
        )
        require(
            not (self.df and _is_hotelling(method)) or self.df > q - 1,
            f"df = {self.df} is too few for {q} restrictions. Use df ≥ {q}.",
        )

    def critical(self, method: Method, observed: Columns, own: Columns, level: float) -> Array:
        df, scale = self._denominator(method, observed)
        return np.sqrt(scipy.special.fdtri(method.restrictions, df, 1 - level) / scale)

    def p_value(self, method: Method, observed: Columns, squares: Array) -> Array:
        df, scale = self._denominator(method, observed)
        return scipy.special.fdtrc(method.restrictions, df, scale * squares)

    def _denominator(self, method: Method, observed: Columns) -> tuple[Array, Array]:
        """The second degrees of freedom of F, and the factor that gives the statistic that law."""
        own = observed.get("df", method.statistic.degrees_of_freedom(method.shape))
        df = np.asarray(self.df or own, float)
        df = np.where(df > 0, np.minimum(df, 1e12), np.nan)  # scipy's F takes no infinity
        left = df - (method.restrictions - 1 if _is_hotelling(method) else 0)
        return left, left / df


def _is_hotelling(method: Method) -> bool:
    return isinstance(method.statistic, HacStatistic) and method.statistic.variance == "cosine"
