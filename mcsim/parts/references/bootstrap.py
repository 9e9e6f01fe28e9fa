"""The bootstrap as a reference distribution, in full or at warp speed."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from mcsim.common.part import Array
from mcsim.errors import require, within
from mcsim.parts.features import Feature
from mcsim.parts.jobs import Columns, Resampled, levels_kept
from mcsim.parts.method import Decision, Method, Reference
from mcsim.parts.references.asymptotic import Normal
from mcsim.parts.references.pool import Pool, width_noise
from mcsim.parts.references.roots import AT_THE_LEVEL, critical_values, rounding_of, tail_count
from mcsim.parts.references.scheme_choice import in_scheme, usual_scheme
from mcsim.parts.resample.base import Resampler
from mcsim.parts.resample.regression_schemes import Recursive, Residuals
from mcsim.parts.resample.schemes import Scheme, SchemeName
from mcsim.parts.resample.subsampling import Subsampling
from mcsim.parts.statistics.hac_statistic import HacStatistic

MAX_RESAMPLES = 1_000_000


@dataclass(frozen=True)
class Bootstrap(Reference):
    """Compares the statistic with `B` resamples; the p-value is (1 + count)/(1 + B).

    `type` is `percentile_t`, `basic`, `percentile` or `normal` (a bootstrap standard error with
    normal critical values); by default the first, or `basic` without a standard error.
    A resample is studentised by the sample's own formula (`studentize: naive`) or by its block sums
    (`blocks`), and centred at the sample's estimate or at its bootstrap expectation (`centre:
    expected`); the last two together are Götze and Künsch's (1996) bootstrap. `standard_error:
    bootstrap` gives the sample's own t ratio the bootstrap standard error. `resample` is `data`,
    `pairs`, `residuals` (a fixed design), `recursive` (an autoregression run again), `differences`
    (a unit root) or `detrended` (stationarity); by default whatever suits the statistic and
    resampler. `impose_null` takes the residuals from a fit under the null hypothesis.
    `warp_speed` draws one resample in each replication and pools them.
    Source: Giacomini, Politis and White (2013), Econometric Theory 29, 567–589, for warp speed.
    """

    name = "bootstrap"
    resampler: Resampler
    type: Literal["percentile_t", "basic", "percentile", "normal"] | None = None
    studentize: Literal["naive", "blocks"] = "naive"
    centre: Literal["sample", "expected"] = "sample"
    standard_error: Literal["statistic", "bootstrap"] = "statistic"
    resample: SchemeName | None = None
    B: int = 999
    warp_speed: bool = False
    impose_null: bool = False

    def __post_init__(self) -> None:
        require(
            1 <= self.B <= MAX_RESAMPLES,
            f"B = {self.B} is out of range. Use 1 to {MAX_RESAMPLES:,}.",
        )

    @property
    def label(self) -> str:
        return self.resampler.name

    @property
    def gives_intervals(self) -> bool:
        return not self.impose_null

    def lacks(self, method: Method) -> Feature:
        statistic, scheme = method.statistic, self._in_scheme(method)
        needed, reproduced = statistic.depends_on(method.shape), self.resampler.reproduces
        if isinstance(scheme, Scheme):
            needed = needed & ~scheme.supplies | scheme.needs
        if isinstance(scheme, Residuals) and self.resampler.draws_rows:
            reproduced &= ~Feature.HETEROSKEDASTICITY  # the residuals leave their regressors
        if lags := getattr(scheme, "lags", 0):
            # Such memory is in the lagged regressors too, where only an imposed root puts it back.
            reproduced &= ~Feature.LONG_MEMORY
            is_imposed = lags == 1 and isinstance(scheme, Recursive) and scheme.R == ((0, 1),)
            if is_imposed and method.dgp and method.dgp.truth("d") == 1:
                reproduced |= Feature.LONG_MEMORY
        if statistic.rejects or self._type(method) == "percentile_t":
            reproduced |= statistic.robust_to  # a pivot's distribution does not depend on these
        return needed & ~reproduced

    def caveat(self, method: Method) -> str | None:
        dependent = Feature.AUTOCORRELATION in self.resampler.reproduces
        if self.impose_null and dependent and self._scheme(method) == "recursive":
            return (
                f"{self.label} puts back the autocorrelation that a false null leaves in the "
                "residuals, so the test has little power; use resample: residuals, or wild"
            )
        statistic, is_built_in = method.statistic, not self.resampler.opaque
        if statistic.rejects and statistic.tests_unit_root and is_built_in:
            # A window of an integrated series is one too.
            keeps_root = self._scheme(method) == "differences" or self.resampler.rescales
            if not keeps_root:
                return (
                    f"{statistic.name} behaves like a unit-root statistic, and the null hypothesis "
                    "is not imposed on the resamples; use resample: differences"
                )
        if isinstance(self.resampler, Subsampling):
            window = self.resampler.window(method.shape) or 0
            if why := method.statistic.unsettled(window, method.shape, self.uses_variance(method)):
                return why
        return super().caveat(method)

    def vouches_for(self, method: Method) -> bool:
        statistic = method.statistic
        if not statistic.opaque:
            return True
        # Of a user's function, only whether it follows the level of the data is known.
        if statistic.rejects:
            return self.resample == "differences" and self.label == "sieve"
        level = Feature.MEAN in statistic.depends_on(method.shape)
        return self.label == ("moving_blocks" if level or method.shape.variables > 1 else "sieve")

    def audit(self, method: Method) -> Resampled | None:
        if not method.statistic.opaque and not self.resampler.opaque:
            return None
        job = self.job(method)
        return Resampled(job.statistic, job.resampler, 1, "root", job.root, job.centre)

    def _type(self, method: Method) -> str:
        studentized = method.statistic.has_variance(method.shape) and not self.resampler.means_only
        return self.type or ("percentile_t" if studentized else "basic")

    def _scheme(self, method: Method) -> SchemeName:
        return self.resample or usual_scheme(method, self.resampler, self.impose_null)

    def _in_scheme(self, method: Method) -> Resampler:
        return in_scheme(method, self.resampler, self._scheme(method), self.impose_null)

    def check(self, method: Method) -> None:
        self._check_resampler(method)
        self._check_root(method)
        needs_se = self._type(method) == "normal" or self.standard_error == "bootstrap"
        require(
            not (self.warp_speed and needs_se),
            "a bootstrap standard error needs many resamples of one sample, and warp speed draws "
            "one. Set warp_speed=false, or leave this method out.",
        )
        require(not needs_se or self.B > 1, "B = 1 gives no standard error. Raise B.")
        if not self.warp_speed and self._type(method) != "normal":
            least = math.ceil((2 if method.tail == "equal_tailed" else 1) / method.level - 1 - 1e-9)
            require(
                tail_count(method.level, method.tail, self.B),
                f"with B = {self.B} no test at level {method.level:g} can reject. Use B ≥ {least}.",
            )

    def _check_resampler(self, method: Method) -> None:
        chosen = self.resample or self.impose_null or method.statistic.scheme
        require(
            chosen or not self.resampler.opaque or self._scheme(method) != "residuals",
            f"{self.label} could resample a regression's rows [y, X] or its residuals. "
            "Set resample: pairs or resample: residuals.",
        )
        self._in_scheme(method).check(method.shape)
        if isinstance(self.resampler, Subsampling) and (
            rows := self.resampler.window(method.shape)
        ):
            lags = getattr(self._in_scheme(method), "lags", 0)
            with within(f"in a subsample of {rows} rows"):
                method.statistic.check(replace(method.shape, T=rows + lags))
        require(
            self.gives_intervals or not (method.intervals or self.type in ("percentile", "normal")),
            "with impose_null the resamples serve one null value, so they give a test and no "
            "interval. Remove impose_null, or measure rejection or coverage.",
        )

    def _check_root(self, method: Method) -> None:
        statistic, kind = method.statistic, self._type(method)
        if kind == "percentile_t":
            require(
                statistic.has_variance(method.shape) and not self.resampler.means_only,
                "type: percentile_t needs a standard error in each resample, which "
                f"{statistic.name} with {self.resampler.name} does not give. Use type: basic.",
            )
        else:
            require(
                (self.studentize, self.standard_error) == ("naive", "statistic"),
                f"studentize and standard_error have no effect with type: {kind}. Remove them.",
            )
        require(
            kind != "normal" or self.centre == "sample",
            "centre has no effect with type: normal. Remove it.",
        )
        require(
            not statistic.rejects or kind == "basic",
            f"{statistic.name} is a test statistic, not an estimate. Remove type: {kind}.",
        )
        require(
            method.restrictions == 1
            or (kind, self.standard_error) == ("percentile_t", "statistic"),
            "a joint test needs a studentised bootstrap. Remove type and standard_error.",
        )
        on_rows = isinstance(statistic, HacStatistic) and self._scheme(method) in ("data", "pairs")
        require(
            self.studentize == "naive" or (on_rows and self.resampler.has_blocks),
            "studentize: blocks needs mean or ols, and data or pairs resampled in blocks of one "
            "length. Use studentize: naive.",
        )
        require(
            self.centre == "sample" or (on_rows and self.resampler.weights_rows),
            "centre: expected needs mean or ols, and data or pairs resampled in blocks. "
            "Use centre: sample.",
        )

    def uses_variance(self, method: Method) -> bool:
        return self._type(method) == "percentile_t"

    def undefined(self, method: Method) -> str | None:
        return self._in_scheme(method).undefined(method.shape)

    def job(self, method: Method) -> Resampled:
        kind, statistic = self._type(method), method.statistic
        if kind != "percentile_t" and isinstance(statistic, HacStatistic):
            statistic = statistic.without_variance()
        job = Resampled(statistic, self._in_scheme(method), self.B, keep="se")
        if kind == "normal":
            return job
        studentized = "studentized" if self.studentize == "naive" else "blocks"
        root: Any = {"basic": "plain", "percentile": "reflected"}.get(kind, studentized)
        centre: Any = "null" if self.impose_null and not statistic.rejects else self.centre
        job = replace(job, root=root, centre=centre, scale=self.standard_error)
        if self.warp_speed:
            return replace(job, B=1, keep="root")
        job = replace(job, null=method.null, tail=method.tail)
        if method.decisions_only and self.standard_error == "statistic":
            return replace(job, keep="decision", level=method.level)
        levels = levels_kept(method.level) if method.intervals else ()
        return replace(job, keep="p_value", levels=levels)

    def decide(self, method: Method, observed: Columns, own: Columns) -> Decision:
        kind, level = self._type(method), method.level
        if kind == "normal":
            return Normal().decide(method, observed | {"se": own["se"]}, own)
        se = None
        if kind == "percentile_t" and method.restrictions == 1:
            se = own["se"] if self.standard_error == "bootstrap" else observed["se"]
        statistic = method.standardised(observed, se)
        if self.warp_speed:
            slack = rounding_of(statistic, observed["estimate"], 1.0 if se is None else se)
            return _at_warp_speed(method, statistic, slack, se, own["root"])
        p = own["p_value"]
        if getattr(method.jobs[1], "keep", None) == "decision":
            # Replications that were once resampled in full have a p-value instead.
            rejected = np.where(np.isnan(p), own["rejected"], p <= level + AT_THE_LEVEL)
            return Decision(statistic, rejected == 1, np.isnan(rejected), se=se)
        critical = (own[f"lower_{level:g}"], own[f"upper_{level:g}"]) if method.intervals else None
        return Decision(statistic, p <= level + AT_THE_LEVEL, np.isnan(p), critical, p, se)


def _at_warp_speed(
    method: Method, statistic: Array, slack: Array, se: Array | None, roots: Array
) -> Decision:
    tail, level = method.tail, method.level
    pool = Pool(statistic, roots, tail, slack)
    p, noise = pool.p_value, pool.noise
    critical = critical_values(roots[None], tail, (level,))[0] if method.intervals else None
    bounded = method.intervals and tail in ("two_sided", "equal_tailed")
    spread = width_noise(roots, tail, level) if bounded else 0.0
    return Decision(
        statistic, p <= level + AT_THE_LEVEL, np.isnan(roots), critical, p, se, noise, spread
    )
