"""The bootstrap as a reference distribution, in full or at warp speed."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from mcsim.common.part import Array
from mcsim.errors import InputError, require, within
from mcsim.parts.features import Feature
from mcsim.parts.jobs import Columns, Resampled, levels_kept
from mcsim.parts.method import LABEL, Decision, Method, Reference
from mcsim.parts.references.asymptotic import Normal
from mcsim.parts.references.pool import Pool, width_noise
from mcsim.parts.resample.base import Resampler
from mcsim.parts.resample.schemes import Request, SchemeName
from mcsim.parts.resample.var_scheme import VarChoice
from mcsim.parts.roots import AT_THE_LEVEL, critical_values, rounding_of, tail_count
from mcsim.parts.statistics.base import Statistic

MAX_RESAMPLES = 1_000_000
_USUAL_INNER_B = 199


@dataclass(frozen=True)
class Bootstrap(Reference):
    """Compares the statistic with `B` resamples; the p-value is (1 + count)/(1 + B).

    `type` is `percentile_t`, `basic`, `percentile` or `normal` (a bootstrap standard error with
    normal critical values); by default the first, or `basic` without a standard error.
    A resample is studentised by the sample's own formula (`studentize: naive`) or by its block sums
    (`blocks`). `standard_error: bootstrap` gives the sample's own t ratio the bootstrap standard
    error.

    `resample` is `data`, `pairs`, `residuals` (a fixed design), `recursive` (lags of the left side
    are run again), `var`, `differences` (a unit root) or `detrended` (stationarity); by default
    whatever suits the statistic and resampler. `impose_null` fits that model under the null
    hypothesis. Roots are centred at the sample's estimate (`centre: sample`), at its bootstrap
    expectation (`expected`), or at the statistic's true value in the fitted model (`model`). The
    last is the default where the model is not the statistic's own, as with `var`. `studentize:
    blocks` with `centre: expected` is Götze and Künsch's (1996) bootstrap.

    `iterate: double` calibrates the p-value by bootstrapping each resample `inner_B` times (199 by
    default), and `fast_double` by doing so once. `warp_speed` draws one resample in each
    replication and pools them.

    Source: Giacomini, Politis and White (2013), Econometric Theory 29, 567–589, for warp speed;
    Beran (1988), JASA 83, 687–697; Davidson and MacKinnon (2007), Computational Statistics & Data
    Analysis 51, 3259–3281, for the double and the fast double bootstrap.
    """

    name = "bootstrap"
    resampler: Resampler
    type: Literal["percentile_t", "basic", "percentile", "normal"] | None = None
    studentize: Literal["naive", "blocks"] = "naive"
    centre: Literal["sample", "expected", "model"] | None = None
    standard_error: Literal["statistic", "bootstrap"] = "statistic"
    resample: SchemeName | VarChoice | None = None
    B: int = 999
    warp_speed: bool = False
    impose_null: bool = False
    iterate: Literal["double", "fast_double"] | None = None
    inner_B: int | None = None

    def __post_init__(self) -> None:
        require(
            1 <= self.B <= MAX_RESAMPLES,
            f"B = {self.B} is out of range. Use 1 to {MAX_RESAMPLES:,}.",
        )
        require(
            self.inner_B is None or self.iterate == "double",
            "inner_B has no effect without iterate: double. Add that, or remove it.",
        )
        require(
            self.inner_B is None or 2 <= self.inner_B <= MAX_RESAMPLES,
            f"inner_B = {self.inner_B} is out of range. Use 2 to {MAX_RESAMPLES:,}.",
        )

    @property
    def label(self) -> str:
        return self.resampler.name

    def gives_intervals(self, method: Method) -> bool:
        return not self.impose_null and not self.resampler.under_null((0.0,)).imposed

    def scheme(self, method: Method) -> tuple[str, Resampler]:
        """The name of its scheme, and the resampler at work in it."""
        if not (chosen := method.schemes.get(self)):
            chosen = method.schemes[self] = self._chosen_scheme(method)
        return chosen

    def _chosen_scheme(self, method: Method) -> tuple[str, Resampler]:
        # Rounded, so that the last bit of a formula does not choose the random numbers.
        null = tuple(float(f"{each:.12g}") for each in method.null)
        var = self.resample if isinstance(self.resample, VarChoice) else VarChoice()
        name = var.name if isinstance(self.resample, VarChoice) else self.resample
        resampler = self.resampler.under_null(null)
        request = Request(
            resampler, method.shape, method.terms, null if self.impose_null else None, var
        )
        return _scheme(method.statistic, request, name)

    def lacks(self, method: Method) -> Feature:
        statistic, needed = method.statistic, method.statistic.depends_on(method.shape)
        has_unit_root = self.impose_null and bool(method.dgp and method.dgp.truth("d") == 1)
        scheme = self.scheme(method)[1]
        later_terms = scheme.stages(method.terms)[1]
        if later_terms and not later_terms.are_linear:
            needed |= Feature.SQUARES
        missing = scheme.lacks(needed & ~Feature.UNDECLARED, has_unit_root)
        if statistic.rejects or self._type(method) == "percentile_t":
            missing &= ~statistic.robust_to  # a pivot's distribution does not depend on these
        return missing

    def caveat(self, method: Method) -> str | None:
        name, scheme = self.scheme(method)
        keeps_dependence = Feature.AUTOCORRELATION in self.resampler.reproduces
        is_declared = Feature.UNDECLARED not in self.resampler.reproduces
        if self.impose_null and keeps_dependence and is_declared and name in ("recursive", "var"):
            return (
                f"{LABEL} puts back the autocorrelation that a false null leaves in the "
                "residuals, so the test has little power; use resample: residuals, or wild"
            )
        if scheme.imposed and not method.statistic.rejects and self._centre(method) == "sample":
            return (
                f"{LABEL} is given the null value, but its roots are centred on the estimate; "
                "if its resamples obey the null, return that value as its centre"
            )
        if self.resampler.subsamples:
            window = self.resampler.window(method.shape) or 0
            if why := method.statistic.on_windows(window, method.shape, self.uses_variance(method)):
                return why
        return super().caveat(method)

    def audit(self, method: Method) -> Resampled | None:
        is_unknown = method.is_undeclared or Feature.UNDECLARED in self.resampler.reproduces
        name, scheme = self.scheme(method)
        is_off_centre = self.centre == "sample" and scheme.centres_on_model
        may_miss_null = name == "var" and method.statistic.rejects
        if not (is_unknown or is_off_centre or may_miss_null):
            return None
        job = self.job(method)
        return Resampled(
            job.statistic, job.resampler, 1, "root", job.root, job.centre, terms=job.terms
        )

    def _type(self, method: Method) -> str:
        studentized = method.statistic.has_variance(method.shape) and not self.resampler.means_only
        return self.type or ("percentile_t" if studentized else "basic")

    def _centre(self, method: Method) -> Any:
        if method.statistic.rejects:  # its roots are not centred at all
            return "sample"
        if self.impose_null:
            return "null"
        # A percentile interval is the quantiles of the resampled estimates, wherever they lie.
        usual = "sample" if self._type(method) in ("percentile", "normal") else "model"
        scheme, centre = self.scheme(method)[1], self.centre or usual
        if centre != "model" or scheme.centres_on_model:
            return centre
        return "model" if self.centre and scheme.runs_long else "sample"

    def check(self, method: Method) -> None:
        self._check_resampler(method)
        self._check_root(method)
        self._check_centre(method)
        self._check_iteration(method)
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
        name, scheme = self.scheme(method)
        is_users = Feature.UNDECLARED in self.resampler.reproduces
        is_declared_test = method.statistic.rejects and not method.is_undeclared
        is_open = not (self.resample or self.impose_null or is_declared_test)
        require(
            not (is_users and is_open and name == "residuals"),
            f"{self.label} could resample a regression's rows [y, X] or its residuals. "
            "Set resample: pairs or resample: residuals.",
        )
        scheme.check(method.shape_for(scheme))
        if rows := self.resampler.window(method.shape):
            # The rows that serve only as lags are no part of a window of pairs or residuals.
            rows += 0 if name == "data" else method.shape.T - method.statistic.rows(method.shape)
            with within(f"in a subsample of {self.resampler.window(method.shape)} rows"):
                method.statistic.check(replace(method.shape, T=rows))
        imposing = "impose_null" if self.impose_null else "the argument null_value"
        require(
            self.gives_intervals(method)
            or not (method.intervals or self.type in ("percentile", "normal")),
            f"with {imposing} the resamples serve one null value, so they give a test and no "
            f"interval. Remove {imposing}, or measure rejection or coverage.",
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
            kind != "normal" or self.centre in (None, "sample"),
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
        require(
            self.studentize == "naive" or (self._is_on_rows(method) and self.resampler.has_blocks),
            "studentize: blocks needs a statistic such as mean or ols, and data or pairs resampled "
            "in blocks of one length. Use studentize: naive.",
        )

    def _is_on_rows(self, method: Method) -> bool:
        """Whether the rows of a statistic with an influence are resampled as they are."""
        return method.statistic.by_blocks(1) is not None and self.scheme(method)[1].keeps_rows

    def _check_centre(self, method: Method) -> None:
        statistic, (_, scheme) = method.statistic, self.scheme(method)
        require(
            self.centre != "expected" or (self._is_on_rows(method) and self.resampler.weights_rows),
            "centre: expected needs a statistic such as mean or ols, and data or pairs resampled "
            "in blocks. Use centre: sample.",
        )
        if self.centre == "model":
            require(
                not statistic.rejects, f"{statistic.name} is a test, and has no centre. Remove it."
            )
            require(
                scheme.gives_centre or scheme.runs_long or not scheme.keeps_rows,
                f"centre: model needs a fitted model, and {self.label} resamples the data as they "
                "are. Use resample: var or sieve, or let a function of your own return its centre.",
            )
        if self._centre(method) == "model":
            require(
                scheme.gives_centre or scheme.runs_long or statistic.reads_rows_alone,
                f"the true value of {statistic.name} in the resamples of {self.label} cannot be "
                "found. Use resample: var, or set centre: sample.",
            )

    def _check_iteration(self, method: Method) -> None:
        if not self.iterate:
            return
        require(
            not self.warp_speed,
            "warp speed draws one resample, which leaves none to iterate. Set warp_speed: false "
            "for this method.",
        )
        require(
            self._type(method) != "normal" and self.standard_error == "statistic",
            "iterate calibrates a bootstrap p-value. Remove type: normal and standard_error.",
        )
        require(
            not self.resampler.means_only and not self.resampler.subsamples,
            f"iterate needs resamples that are whole samples, and {self.label} gives none. Use "
            "moving_blocks, say.",
        )

    def uses_variance(self, method: Method) -> bool:
        return self._type(method) == "percentile_t"

    def undefined(self, method: Method) -> str | None:
        scheme = self.scheme(method)[1]
        return scheme.undefined(method.shape_for(scheme))

    def job(self, method: Method) -> Resampled:
        kind = self._type(method)
        statistic = method.tested if kind == "percentile_t" else method.tested.without_variance()
        job = Resampled(statistic, self.scheme(method)[1], self.B, keep="se", terms=method.terms)
        if kind == "normal":
            return job
        studentized = "studentized" if self.studentize == "naive" else "blocks"
        root: Any = {"basic": "plain", "percentile": "reflected"}.get(kind, studentized)
        job = replace(job, root=root, centre=self._centre(method), scale=self.standard_error)
        if self.warp_speed:
            return replace(job, B=1, keep="root")
        inner_draws = {None: 0, "fast_double": 1, "double": self.inner_B or _USUAL_INNER_B}
        job = replace(job, null=method.null, tail=method.tail, inner_B=inner_draws[self.iterate])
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
        if method.jobs[1].stops_early:
            # Replications that were once resampled in full have a p-value instead.
            rejected = np.where(np.isnan(p), own["rejected"], p <= level + AT_THE_LEVEL)
            return Decision(statistic, rejected == 1, np.isnan(rejected), se=se)
        critical = (own[f"lower_{level:g}"], own[f"upper_{level:g}"]) if method.intervals else None
        return Decision(statistic, p <= level + AT_THE_LEVEL, np.isnan(p), critical, p, se)


def _scheme(statistic: Statistic, request: Request, name: str | None) -> tuple[str, Resampler]:
    if request.resampler.models_the_sample and name in (None, "data"):
        return "data", request.whole_samples()
    schemes = statistic.schemes(request)
    name = name or next(iter(schemes))
    if name not in schemes:
        raise InputError(
            f"resample: {name} does not suit {statistic.name} on these data. "
            f"Use {' or '.join(schemes)}."
        )
    return name, schemes[name]()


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
