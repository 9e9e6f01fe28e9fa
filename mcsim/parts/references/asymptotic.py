"""References that need no resampling, for t and F statistics."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.errors import Mismatch, require
from mcsim.numerics.hac import edgeworth, fixed_b
from mcsim.numerics.hac.kernels import KernelChoice, kernel_of
from mcsim.parts.jobs import Columns, Job, Observed
from mcsim.parts.method import Decision, Method, Reference
from mcsim.parts.statistics.curvature import Curvature, true_curvature
from mcsim.parts.variances import Kernel


@dataclass(frozen=True)
class Symmetric(Reference):
    """A limit that is symmetric for t, and so is given by the distribution of F = t²."""

    def critical(self, method: Method, observed: Columns, own: Columns, level: float) -> Array:
        """The two-sided critical value of t, or the square root of that of F."""
        raise NotImplementedError

    def p_value(self, method: Method, observed: Columns, squares: Array) -> Array | None:
        return None

    def check(self, method: Method) -> None:
        statistic = method.statistic
        as_it_stands = statistic.rejects and "statistic" in method.reports
        if not statistic.has_variance(method.shape) and not as_it_stands:
            raise Mismatch(
                f"the {self.name} reference needs a standard error, and {statistic.name} has none"
            )
        require(
            method.restrictions > 1 or method.tail not in ("left", "right") or method.level < 0.5,
            f"level = {method.level:g} is too large for a one-sided test. Use a level below 0.5.",
        )

    def decide(self, method: Method, observed: Columns, own: Columns) -> Decision:
        se, joint = observed.get("se"), method.restrictions > 1
        statistic = method.standardised(observed, se)
        one_sided = not joint and method.tail in ("left", "right")
        bound = self.critical(method, observed, own, method.level * (2 if one_sided else 1))
        p = self.p_value(method, observed, statistic if joint else statistic**2)
        if one_sided and p is not None:
            p = np.where((statistic > 0) == (method.tail == "right"), p / 2, 1 - p / 2)
        lower = -np.inf if method.tail == "right" else -bound
        upper = np.inf if method.tail == "left" else bound**2 if joint else bound
        rejected = (statistic < lower) | (statistic > upper)
        return Decision(statistic, rejected, np.isnan(bound), (lower, upper), p, se)


@dataclass(frozen=True)
class Normal(Symmetric):
    """N(0, 1) critical values for t, and χ²_q/q for an F statistic of q restrictions."""

    name = "normal"

    def critical(self, method: Method, observed: Columns, own: Columns, level: float) -> Array:
        return np.sqrt(scipy.special.chdtri(method.restrictions, level) / method.restrictions)

    def p_value(self, method: Method, observed: Columns, squares: Array) -> Array:
        q = method.restrictions
        if q == 1:  # many times as fast
            return scipy.special.erfc(np.sqrt(squares / 2))
        return scipy.special.chdtrc(q, q * squares)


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


@dataclass(frozen=True)
class FixedB(Symmetric):
    """The limit of a HAC t or F statistic when b = M/T stays fixed, for any kernel, b and level.

    A bandwidth that a rule chose is treated as given.
    Source: Kiefer and Vogelsang (2005), Econometric Theory 21, 1130–1164.
    """

    name = "fixed_b"

    def check(self, method: Method) -> None:
        if not method.statistic.window:
            raise Mismatch(
                f"fixed_b needs a kernel HAC variance, which {method.statistic.name} lacks here"
            )
        super().check(method)

    def critical(self, method: Method, observed: Columns, own: Columns, level: float) -> Array:
        kernel, b = _kernel_and_b(method, observed)
        return np.sqrt(fixed_b.critical_values(kernel, b, level, method.restrictions))

    def p_value(self, method: Method, observed: Columns, squares: Array) -> Array:
        return fixed_b.p_values(*_kernel_and_b(method, observed), squares, method.restrictions)


@dataclass(frozen=True)
class Edgeworth(Symmetric):
    """The critical value z + δz²/2 + f(z)M/T for the HAC t test of a mean.

    Here f(z) = (2∫k² + ∫k)z/2 + ∫k²(z³ − 3z)/4, for the kernel k.
    The relative bias δ of the variance is estimated with the test's own kernel and M if
    `feasible`, and taken from the DGP otherwise. `bias_term: linear` uses δz/2, as a bias argument
    suggests, for the printed δz²/2. There is no p-value.
    Source: Gonçalves and Vogelsang (2010), Block bootstrap HAC robust tests.
    """

    name = "edgeworth"
    feasible: bool = True
    bias_term: Literal["quadratic", "linear"] = "quadratic"

    def check(self, method: Method) -> None:
        window = method.statistic.window
        is_mean = method.limit and method.limit.reference == self.name
        if not (is_mean and window and window.is_fixed and window.bandwidth > 0):
            raise Mismatch(
                "edgeworth needs the mean of one series, with a kernel, a number M > 0 and no "
                "prewhitening"
            )
        if not self.feasible and _true_curvature(method) is None:
            raise Mismatch(
                "the infeasible Edgeworth correction needs short memory and the true "
                "autocovariances, which this DGP does not have"
            )
        super().check(method)

    def caveat(self, method: Method) -> str | None:
        if not self.feasible or kernel_of(_window(method).kernel).support < np.inf:
            return None
        return (
            "the estimated Edgeworth correction weights lag j by j²k(j/M), which does not die out "
            "for this kernel, so its noise does not vanish as T grows; use fixed_b, or "
            "the parzen kernel"
        )

    def job(self, method: Method) -> Job | None:
        curvature = Curvature(_window(method).kernel, _window(method).bandwidth)
        return Observed(curvature, terms=method.terms) if self.feasible else None

    def critical(self, method: Method, observed: Columns, own: Columns, level: float) -> Array:
        name, b = _kernel_and_b(method, observed)
        kernel = kernel_of(name)
        curvature = own["estimate"] if self.feasible else np.array(_true_curvature(method))
        bias = kernel.curvature * curvature / (b * method.shape.T) ** kernel.order
        power = 2 if self.bias_term == "quadratic" else 1
        return edgeworth.critical_value(-scipy.special.ndtri(level / 2), kernel, b, bias, power)


def _window(method: Method) -> Kernel:
    assert method.statistic.window
    return method.statistic.window


def _is_hotelling(method: Method) -> bool:
    return bool(method.statistic.sandwich and method.statistic.sandwich.hotelling)


def _true_curvature(method: Method) -> float | None:
    if method.dgp is None or method.terms:
        return None
    return true_curvature(method.dgp, kernel_of(_window(method).kernel).order)


def _kernel_and_b(method: Method, observed: Columns) -> tuple[KernelChoice, Array]:
    window = _window(method)
    M = observed["bandwidth"] if window.rule else np.array(window.bandwidth)
    # The truncated kernel allows M = 0, whose limit is that of any very small b.
    return window.kernel, np.where(M == 0, 1e-9, M) / method.statistic.rows(method.shape)
