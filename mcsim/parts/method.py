"""A method: a statistic with a reference distribution, applied to samples of one design."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from mcsim.common.part import DEFAULT_LEVEL, Array, Part, Shape, Tail
from mcsim.errors import require
from mcsim.parts.dgp.base import DGP
from mcsim.parts.features import OF_PROCESSES, Feature
from mcsim.parts.formulas.terms import Terms
from mcsim.parts.jobs import Columns, Job, Observed, Resampled
from mcsim.parts.outcomes import Outcomes, no_noise, no_shares
from mcsim.parts.population import Population
from mcsim.parts.resample.base import Resampler
from mcsim.parts.statistics.base import Limit, Statistic

# In a caveat this stands for the label that the user gave the method.
LABEL = "<the method>"


class NullDraws(NamedTuple):
    """Replications of a statistic under the null hypothesis, which are stored as any others are."""

    population: Population
    method: "Method"
    draws: int


class Decision(NamedTuple):
    """A reference's verdict on each replication. The test accepts between the critical values."""

    statistic: Array
    rejected: Array  # of booleans
    failed: Array
    critical: tuple[Array | float, Array | float] | None = None
    p_value: Array | None = None
    se: Array | None = None  # what the statistic was divided by
    pooling_noise: Callable[[float], Array | float] = no_noise
    width_noise: Array | float = 0.0
    reference_noise: Callable[[float], dict[str, Array]] = no_shares
    reference_width_noise: Mapping[str, Array] = {}
    # Given directly, where there are no critical values
    interval: tuple[Array, Array] | None = None
    margin: Array | None = None


@dataclass(frozen=True)
class Reference(Part):
    """The distribution that a statistic is compared with. Define `decide`."""

    @property
    def label(self) -> str:
        """What a refusal calls it, and what a study would write."""
        return self.name

    @property
    def null_draws(self) -> NullDraws | None:
        """The simulation that it is made of, if any. `decide` gets its results as `own`."""
        return None

    def gives_intervals(self, method: "Method") -> bool:
        return True

    def lacks(self, method: "Method") -> Feature:
        """The features that the statistic depends on and that this reference leaves out."""
        statistic = method.statistic
        return statistic.depends_on(method.shape) & OF_PROCESSES & ~statistic.robust_to

    def caveat(self, method: "Method") -> str | None:
        """A doubt that the features do not express: a cause, and a better choice."""
        limit, terms = method.limit, method.terms
        if limit and limit.reference == self.name and method.statistic.rejects:
            return limit.caveat
        if terms and terms.residuals and not method.statistic.rejects:
            return (
                f"{LABEL} takes the residuals for data, and ignores the error in their regression; "
                "if that matters here, put the regressors in the statistic's own formula"
            )
        return None

    def takes_null(self, method: "Method") -> bool:
        """Whether the test is of `null_value`, and not of the statistic's own hypothesis."""
        return not method.statistic.rejects

    def audit(self, method: "Method") -> Resampled | None:
        """One resample in each replication, where the resamples need checking."""
        return None

    def check(self, method: "Method") -> None:
        """Raise InputError if the reference does not suit the method's statistic or data."""

    def undefined(self, method: "Method") -> str | None:
        return None

    def uses_variance(self, method: "Method") -> bool:
        return True

    def job(self, method: "Method") -> Job | None:
        """What the reference needs from each replication, beyond the statistic."""
        return None

    def decide(self, method: "Method", observed: Columns, own: Columns) -> Decision:
        """`observed` holds the statistic of all replications, and `own` the result of `job`."""
        raise NotImplementedError


@dataclass(frozen=True)
class Method:
    """Without a reference it is an estimator. Real data stand in as a DGP."""

    statistic: Statistic
    reference: Reference | None
    sample: Shape
    dgp: DGP | None = None
    null_value: tuple[float, ...] | None = None  # the true value if None
    alternative: Tail | None = None  # the statistic's own tail, or two-sided, if None
    level: float = DEFAULT_LEVEL
    intervals: bool = False
    decisions_only: bool = False  # no p-value or interval is read, so a bootstrap may stop early

    terms: Terms | None = None  # which turn a sample into the statistic's rows
    stated_truth: tuple[float, ...] | None = None

    @cached_property
    def shape(self) -> Shape:
        """Of the statistic's rows."""
        return self.terms.shape(self.sample) if self.terms else self.sample

    def shape_for(self, scheme: Resampler) -> Shape:
        """Of the data that a scheme is fitted to: the sample, or some of its terms."""
        before, _ = scheme.stages(self.terms)
        return before.shape(self.sample) if before else self.sample

    @cached_property
    def schemes(self) -> dict[Reference, Any]:
        """Where a bootstrap keeps the scheme that it has chosen for this method."""
        return {}

    @cached_property
    def lacking(self) -> Feature:
        """The features that its statistic depends on and that its reference leaves out."""
        return self.reference.lacks(self) if self.reference else Feature.NONE

    @cached_property
    def limit(self) -> Limit | None:
        return self.statistic.limit(self.shape, self.terms)

    @cached_property
    def is_undeclared(self) -> bool:
        """Whether nothing is known of its statistic, so that what it does must be measured."""
        return Feature.UNDECLARED in self.statistic.depends_on(self.shape)

    @cached_property
    def reports(self) -> tuple[str, ...]:
        """The statistic's results beyond an estimate and its standard error."""
        return tuple(name for name in self.statistic.outputs if name not in ("estimate", "se"))

    def gives(self, name: str) -> bool:
        """Whether its `estimate` or `statistic` is real, and no stand-in from other results."""
        return not self.statistic.outputs or name in self.statistic.outputs

    @property
    def gives_intervals(self) -> bool:
        assert self.reference
        return self.reference.gives_intervals(self) and not self.statistic.reads_null

    def in_full(self) -> "Method":
        return replace(self, decisions_only=False) if self.decisions_only else self

    def check(self) -> None:
        require(
            0 < self.level <= 0.5,
            f"level = {self.level:g} is out of range. Use 0.05 for a 5% test or a 95% interval.",
        )
        self.statistic.check(self.shape)
        name, q = self.statistic.name, self.restrictions
        if q > 1:
            require(
                self.reference and self.statistic.has_variance(self.shape),
                f"{name} has {q} values here, which only a joint test can use. "
                "Give the method a reference and the statistic a kernel.",
            )
        if self.reference is None:
            return
        fixed = self.statistic.rejects or ("two_sided" if q > 1 else None)
        require(
            not fixed or self.alternative in (None, fixed, self.tail),
            f"{name} here rejects in the {self.tail} tail only. Remove tail: {self.alternative}.",
        )
        if not self.reference.takes_null(self):
            require(
                self.null_value is None or self.reports,
                f"{name} has its own null hypothesis. Remove null_value.",
            )
        else:
            require(
                self.null_value is not None or self.truth is not None,
                f"the true value of {name} is not known for this DGP. Set null_value, or give the "
                "statistic a truth: a number, a formula, or limit.",
            )
            require(
                len(self.null) == q,
                f"null_value has {len(self.null)} numbers, but {name} has {q}. Give 1 or {q}.",
            )
        require(
            not (self.intervals and self.statistic.reads_null),
            "with residuals: restricted the standard error serves one null value, so it gives a "
            "test and no interval. Remove it, or measure rejection or coverage.",
        )
        self.reference.check(self)

    @cached_property
    def restrictions(self) -> int:
        return self.statistic.restrictions(self.shape)

    @cached_property
    def truth(self) -> tuple[float, ...] | None:
        value: Any = self.stated_truth
        if value is None and self.dgp:
            known = self.statistic.truth_of_terms if self.terms else self.statistic.truth
            value = known(self.dgp, self.sample.T)
        return None if value is None else self._for_each_restriction(np.ravel(value).tolist())

    @cached_property
    def null(self) -> tuple[float, ...]:
        if self.statistic.rejects:
            return (0.0,)
        if self.null_value is None:
            return self.truth or ()
        return self._for_each_restriction(list(self.null_value))

    def _for_each_restriction(self, values: list[float]) -> tuple[float, ...]:
        return tuple(values * self.restrictions if len(values) == 1 else values)

    @property
    def tail(self) -> Tail:
        if self.restrictions > 1:
            return "right"
        return self.statistic.rejects or self.alternative or "two_sided"

    @property
    def ignores_variance(self) -> bool:
        """Whether the statistic has a variance that the test does not use."""
        unused = self.reference is not None and not self.reference.uses_variance(self)
        return unused and self.statistic.has_variance(self.shape)

    @cached_property
    def tested(self) -> Statistic:
        """The statistic as it tests the null value."""
        return self.statistic.under_null(self.null) if self.null else self.statistic

    @property
    def null_draws(self) -> NullDraws | None:
        return self.reference.null_draws if self.reference else None

    @cached_property
    def undefined(self) -> str | None:
        if self.reference is None:
            return None
        return self.statistic.untestable or self.reference.undefined(self)

    @cached_property
    def jobs(self) -> tuple[Job, ...]:
        """The statistic's job, then the reference's if it has one."""
        if self.undefined:
            return ()
        observed = Observed(
            self.tested, self.null if self.restrictions > 1 else (), terms=self.terms
        )
        own = self.reference.job(self) if self.reference else None
        return (observed, own) if own else (observed,)

    @cached_property
    def audit(self) -> Resampled | None:
        return self.reference.audit(self) if self.reference and not self.undefined else None

    @cached_property
    def stored_jobs(self) -> tuple[Job, ...]:
        """All that a study keeps for it."""
        return (*self.jobs, self.audit) if self.audit else self.jobs

    def standardised(self, observed: Columns, se: Array | None) -> Array:
        """The test statistic: (estimate − null)/se, or a joint test's F."""
        if self.restrictions > 1:
            return observed["estimate"]
        deviation = observed["estimate"] - self.null[0]
        return deviation if se is None else deviation / se

    def conclude(self, results: Mapping[Any, Columns], source: str = "") -> Outcomes:
        """`results` holds the columns of its jobs, and of its `null_draws` if it has any."""
        needed = [*self.jobs, *filter(None, [self.null_draws])]
        observed, own = _complete([results[each] for each in needed], self)
        scalar_truth = self.truth[0] if self.truth and self.restrictions == 1 else None
        estimate, se = observed["estimate"], observed.get("se")
        outcomes = partial(
            Outcomes,
            estimate=estimate,
            truth=scalar_truth,
            level=self.level,
            source=source,
            bandwidth=observed.get("bandwidth", None if self.null_draws else own.get("bandwidth")),
            reported={name: observed[name] for name in self.reports},
            degenerate=int(np.nansum(own["degenerate"])) if "degenerate" in own else 0,
        )
        if self.reference is None:
            return outcomes(failed=np.isnan(estimate), se=se)
        with np.errstate(all="ignore"):
            decision = self.reference.decide(self, observed, own)
            (lower, upper), margin = decision.interval or (None, None), decision.margin
            if decision.critical:
                low, high = decision.critical
                margin = np.maximum(low - decision.statistic, decision.statistic - high)
            estimates_one = self.restrictions == 1 and not self.statistic.rejects
            if decision.critical and estimates_one and self.gives_intervals:
                scale = 1.0 if decision.se is None else decision.se
                upper, lower = (estimate - bound * scale for bound in decision.critical)
        failed = decision.failed | np.isnan(decision.statistic)
        if self.statistic.detects_exact_fits and se is not None:
            failed = failed | np.isnan(se)
        return outcomes(
            failed=failed,
            se=se if decision.se is None else decision.se,
            statistic=decision.statistic,
            p_value=decision.p_value,
            rejected=np.where(failed, np.nan, decision.rejected),
            margin=margin,
            lower=lower,
            upper=upper,
            pooling_noise=decision.pooling_noise,
            width_noise=decision.width_noise,
            reference_noise=decision.reference_noise,
            reference_width_noise=decision.reference_width_noise,
            repooled=None if decision.pooling_noise is no_noise else partial(self._among, results),
        )

    def _among(self, results: Mapping[Job, Columns], rows: Array) -> Outcomes:
        kept = {job: {name: own[name][rows] for name in own} for job, own in results.items()}
        return self.conclude(kept)


class _Filled(Columns):
    """Columns in which one that no replication produced reads as all NaN."""

    def __missing__(self, name: str) -> Array:
        return np.full(len(next(iter(self.values()))), np.nan)


def _complete(results: list[Columns], method: Method) -> tuple[Columns, Columns]:
    observed = _Filled(results[0])
    if method.restrictions == 1 and method.statistic.has_variance(method.shape):
        observed["se"] = observed["se"]  # which adds it, as NaN, if every replication failed
    return observed, _Filled(results[1]) if len(results) > 1 else {}
