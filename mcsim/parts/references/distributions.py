"""References that the study states: a named distribution, a critical value, or a simulation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import scipy

from mcsim.common.part import Array, internal
from mcsim.errors import InputError, Mismatch, require, unknown
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import Feature
from mcsim.parts.jobs import Columns
from mcsim.parts.method import LABEL, Decision, Method, NullDraws, Reference
from mcsim.parts.references.pool import Pool, width_noise
from mcsim.parts.roots import AT_THE_LEVEL, critical_values, rounding_of, tail_count

MOST_DRAWS = 10_000_000


@dataclass(frozen=True)
class _Stated(Reference):
    """It serves a pure test as it stands, and an estimate through its t or F statistic."""

    def check(self, method: Method) -> None:
        statistic = method.statistic
        if not (statistic.rejects or statistic.has_variance(method.shape)):
            raise Mismatch(
                f"the {self.name} reference needs a standard error, and {statistic.name} has none"
            )
        require(
            not statistic.rejects or method.gives("statistic") or method.gives("estimate"),
            f"{statistic.name} returns a p-value and no statistic. Use the reference own.",
        )


@dataclass(frozen=True)
class _Continuous(_Stated):
    def law(self, method: Method) -> Any:
        """An object with cdf, sf, ppf, isf and support, as scipy's distributions have."""
        raise NotImplementedError

    def is_chi2(self) -> bool:
        raise NotImplementedError

    def decide(self, method: Method, observed: Columns, own: Columns) -> Decision:
        se, law, level, tail = observed.get("se"), self.law(method), method.level, method.tail
        statistic = method.standardised(observed, se)
        if method.restrictions > 1 and self.is_chi2():
            statistic = statistic * method.restrictions
        if self._squares(method):
            p, bound = law.sf(statistic**2), np.sqrt(law.isf(level))
            bounds = -bound, bound
        elif tail == "two_sided":
            p, bound = (
                law.sf(np.abs(statistic)) + law.cdf(-np.abs(statistic)),
                _two_sided(law, level),
            )
            bounds = -bound, bound
        elif tail == "equal_tailed":
            p = 2 * np.minimum(law.cdf(statistic), law.sf(statistic))
            bounds = law.ppf(level / 2), law.isf(level / 2)
        elif tail == "left":
            p, bounds = law.cdf(statistic), (law.ppf(level), np.inf)
        else:
            p, bounds = law.sf(statistic), (-np.inf, law.isf(level))
        return Decision(statistic, p <= level, np.isnan(p), bounds, p, se)

    def _squares(self, method: Method) -> bool:
        """A t ratio meets a distribution of positive values as t²."""
        is_ratio = method.restrictions == 1 and not method.statistic.rejects
        return is_ratio and self.law(method).support()[0] >= 0

    def check(self, method: Method) -> None:
        super().check(method)
        require(
            not self._squares(method) or method.tail in ("two_sided", "equal_tailed"),
            f"{self.name} is compared with t², which has no sign. Remove tail, or use normal or t.",
        )


def _two_sided(law: Any, level: float) -> float:
    """The c with P(|X| > c) = level."""
    far = 1 + 2 * max(abs(law.ppf(level / 2)), abs(law.isf(level / 2)))
    return float(
        scipy.optimize.brentq(lambda c: law.sf(c) + law.cdf(-c) - level, 0, far, xtol=1e-14)
    )


@dataclass(frozen=True)
class _Chi2Law:
    """What scipy.stats.chi2 gives, without the third of a second that importing it takes."""

    df: float

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf

    def sf(self, x: Array) -> Array:
        return scipy.special.chdtrc(self.df, np.maximum(x, 0))

    def cdf(self, x: Array) -> Array:
        return scipy.special.chdtr(self.df, np.maximum(x, 0))

    def isf(self, p: float) -> float:
        return float(scipy.special.chdtri(self.df, p))

    def ppf(self, p: float) -> float:
        return self.isf(1 - p)


@dataclass(frozen=True)
class Chi2(_Continuous):
    """The χ² distribution with `df` degrees of freedom.

    A pure test is compared with it as it stands. An estimate is tested by its Wald statistic, which
    is t², or qF for q restrictions. By default `df` is q, or the test's own, as for `portmanteau`.
    """

    name = "chi2"
    homonyms = ("df",)

    df: float | None = None

    def __post_init__(self) -> None:
        require(self.df is None or self.df > 0, f"df = {self.df} is impossible. Use df > 0.")

    def is_chi2(self) -> bool:
        return True

    def law(self, method: Method) -> _Chi2Law:
        if self.df or not method.statistic.rejects:
            return _Chi2Law(self.df or method.restrictions)
        name = method.statistic.name
        if not (method.limit and method.limit.reference == self.name):
            if method.is_undeclared:
                raise InputError(f"chi2 does not know the degrees of freedom of {name}. Set df.")
            raise Mismatch(f"the limit of {name} is not chi2")
        df = method.limit.parameters["df"]
        require(df > 0, f"{name} has no degree of freedom left after its regression. Raise lags.")
        return _Chi2Law(df)

    def check(self, method: Method) -> None:
        super().check(method)
        self.law(method)

    def caveat(self, method: Method) -> str | None:
        return super().caveat(method) or _other_limit(method, self.name)


@dataclass(frozen=True)
class Scipy(_Continuous):
    """Any continuous `distribution` of scipy.stats, with its parameters as keys beside it.

    An example is {name: scipy, distribution: f, dfn: 2, dfd: 30}. A pure test is compared with it
    as it stands, and an estimate by its t ratio, or by t² if the distribution has no negative
    values. A joint test is compared by F, or by qF with `chi2` and `ncx2`.
    """

    name = "scipy"

    distribution: str
    parameters: tuple[tuple[str, float], ...] = field(
        default=(), metadata={"takes": "a mapping, or keys beside distribution"}
    )

    def __post_init__(self) -> None:
        _frozen(self.distribution, self.parameters)

    def is_chi2(self) -> bool:
        return self.distribution in ("chi2", "ncx2")

    def law(self, method: Method) -> Any:
        return _frozen(self.distribution, self.parameters)

    def caveat(self, method: Method) -> str | None:
        return super().caveat(method) or _other_limit(
            method, "chi2" if self.is_chi2() else self.name
        )


def parameters_of_distribution(name: str) -> list[str]:
    from scipy import stats

    families = {
        key: each for key, each in vars(stats).items() if isinstance(each, stats.rv_continuous)
    }
    if name not in families:
        raise unknown("continuous distribution of scipy.stats", name, families)
    return [*(families[name].shapes or "").replace(",", " ").split(), "loc", "scale"]


@cache
def _frozen(name: str, parameters: tuple[tuple[str, float], ...]) -> Any:
    known, given = parameters_of_distribution(name), dict(parameters)
    for key in given.keys() - set(known):
        raise unknown(f"parameter of {name}", key, known)
    for key in known[:-2]:
        require(key in given, f"the distribution {name} needs {key}. Add it.")
    law = vars(scipy.stats)[name](**given)
    require(not np.isnan(law.support()).any(), f"{name} has no such parameters. Check their range.")
    return law


def _other_limit(method: Method, name: str) -> str | None:
    statistic, limit = method.statistic, method.limit
    if not statistic.rejects or (limit and limit.reference == name):
        return None
    better = limit.reference if limit else statistic.usual_method
    return better and f"{LABEL} is not the limit of {statistic.title}; use {better}"


@dataclass(frozen=True)
class CriticalValue(_Stated):
    """A critical `value` from a printed table. The test has no p-value, and ignores `level`.

    It rejects beyond the value in the test's tail, and where the statistic's size exceeds it in a
    two-sided test. The statistic is a pure test's own, a t ratio, or the F of a joint test.
    """

    name = "critical_value"

    value: float

    def check(self, method: Method) -> None:
        super().check(method)
        require(
            self.value > 0 or method.tail in ("left", "right"),
            f"value = {self.value:g} would reject always in a two-sided test. Set tail: left, or "
            "make it positive.",
        )

    def caveat(self, method: Method) -> str | None:
        may_be_positive = method.is_undeclared and method.statistic.rejects
        if method.tail == "left" and self.value > 0 and not may_be_positive:
            return (
                "a left-tailed test with a positive critical value mostly rejects; give it its sign"
            )
        if method.statistic.rejects:
            return None
        q = method.restrictions
        if abs(self.value / scipy.special.chdtri(q, method.level) - 1) < 0.02:
            scale = "a t ratio; give its square root" if q == 1 else f"F; divide it by {q}"
            return f"{self.value:g} is the critical value of χ², but the statistic is {scale}"
        return super().caveat(method)

    def decide(self, method: Method, observed: Columns, own: Columns) -> Decision:
        se, value = observed.get("se"), self.value
        statistic = method.standardised(observed, se)
        one_sided = {"left": (value, np.inf), "right": (-np.inf, value)}
        lower, upper = one_sided.get(method.tail, (-value, value))
        rejected = (statistic < lower) | (statistic > upper)
        return Decision(statistic, rejected, np.isnan(statistic), (lower, upper), se=se)


@dataclass(frozen=True)
class Simulated(_Stated):
    """The statistic's own distribution under a null hypothesis, from `draws` simulated samples.

    `under` gives the axes or parameters of the DGP that make the null true, as in {delta: 0}. Or
    `dgp` names the null's process, as it must on your own data. `T` is the cell's unless given.
    The draws are independent of the study's samples, and stored as its outcomes are. The p-value is
    (1 + draws at least as extreme)/(1 + draws), and their noise is part of `mcse`.

    Source: Dufour (2006), Journal of Econometrics 133, 443–477.
    """

    name = "simulated"

    under: Mapping[str, Any] | None = field(default=None, compare=False)
    dgp: DGP | None = field(default=None, metadata={"from_axes": False})
    T: int | None = field(default=None, metadata={"from_axes": False})
    draws: int = 100_000
    simulation: NullDraws | None = internal(None, repr=False)

    def __post_init__(self) -> None:
        require(
            1 <= self.draws <= MOST_DRAWS,
            f"draws = {self.draws} is out of range. Use 1 to {MOST_DRAWS:,}.",
        )

    @property
    def null_draws(self) -> NullDraws | None:
        return self.simulation

    def fingerprint(self) -> object:
        assert self.simulation
        population, method, _ = self.simulation
        return [population.key, method.jobs[0].key, method.null]

    def lacks(self, method: Method) -> Feature:
        """The simulation has whatever its process has."""
        return Feature.NONE

    def caveat(self, method: Method) -> str | None:
        return None

    def uses_variance(self, method: Method) -> bool:
        return method.statistic.has_variance(method.shape)

    def check(self, method: Method) -> None:
        require(
            tail_count(method.level, method.tail, self.draws),
            f"with draws = {self.draws} no test at level {method.level:g} can reject. Raise draws.",
        )

    def decide(self, method: Method, observed: Columns, own: Columns) -> Decision:
        assert self.simulation
        (population, under_null, _), tail, level = self.simulation, method.tail, method.level
        studentised = self.uses_variance(method) and method.restrictions == 1
        se = observed["se"] if studentised else None
        statistic = method.standardised(observed, se)
        draws = under_null.standardised(own, own["se"] if studentised else None)
        pool = Pool(statistic, draws, tail, rounding_of(statistic, statistic, 1.0))

        def shares(influence: Array) -> dict[str, Array]:
            return {population.key: influence / len(draws)}

        bounded = method.intervals and tail in ("two_sided", "equal_tailed")
        return Decision(
            statistic,
            pool.p_value <= level + AT_THE_LEVEL,
            np.isnan(pool.p_value),
            critical_values(draws[None], tail, (level,))[0],
            pool.p_value,
            se,
            reference_noise=lambda level: shares(pool.noise(level)),
            reference_width_noise=shares(width_noise(draws, tail, level)) if bounded else {},
        )
