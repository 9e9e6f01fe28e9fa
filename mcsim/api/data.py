"""The methods of a study, applied to one data set of the user's."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mcsim.api.answers import Interval, TestResult
from mcsim.api.given_data import GivenData
from mcsim.common.part import Array, describe
from mcsim.common.process_state import in_turn, one_blas_thread, warnings_ignored
from mcsim.compose.config.layers import plain
from mcsim.compose.config.merge import as_list
from mcsim.compose.datasets.samples import labelled_sample
from mcsim.compose.design import values
from mcsim.compose.design.methods import Recipe
from mcsim.compose.design.scope import Scope, Workshop
from mcsim.errors import InputError, MethodWarning, require, warn, within
from mcsim.numerics.lanes.streams import Streams
from mcsim.numerics.linear_models.least_squares import least_squares
from mcsim.parts.jobs import Columns, Job
from mcsim.parts.method import Method
from mcsim.parts.outcomes import Outcomes
from mcsim.parts.resample.subsampling import Subsampling
from mcsim.parts.user.returned import Impossible
from mcsim.parts.validity import declared as validity
from mcsim.parts.validity.measured import caveats_on_data
from mcsim.run.compiled_trials import check_compiled_on_data
from mcsim.run.engine.job_results import compute

_AXES = {"M", "block", "component"}
# Resamples with which a user's function is audited, and the most values that they may hold.
_TRIALS, _TRIAL_VALUES = 200, 10_000_000


@in_turn
def hypothesis_test(
    y: Any, X: Any = None, *, method: Any = None, seed: int = 0, **keys: Any
) -> TestResult:
    """Test a series (T,), a vector series (T, k), or the regression of y on a constant and X.

    `method` and `keys` are those of an entry in a study's `methods`: statistic, null_value (0 by
    default), tail, level, and any parameter of the statistic, reference or resampler. The
    method is `fixed_b` by default, `t` for a variance with no kernel, and `own` for a function
    that returns a p-value or an interval.

    >>> hypothesis_test(x, method="fixed_b", kernel="qs", M=10).p_value
    """
    name, built, outcomes = _apply(y, X, method, seed, keys, intervals=False)
    estimates = built.restrictions == 1 and not built.statistic.rejects
    only_results = not (built.statistic.gives("estimate") or built.statistic.gives("statistic"))
    assert outcomes.statistic is not None and outcomes.rejected is not None
    return TestResult(
        method=name,
        T=built.shape.T,
        statistic=None if only_results else float(outcomes.statistic[0]),
        p_value=_number(outcomes.p_value),
        rejected=bool(outcomes.rejected[0]),
        level=built.level,
        estimate=_number(outcomes.estimate)
        if estimates and built.statistic.gives("estimate")
        else None,
        se=_number(outcomes.se),
        bandwidth=_number(outcomes.bandwidth),
    )


@in_turn
def confidence_interval(
    y: Any,
    X: Any = None,
    *,
    method: Any = None,
    confidence: float = 0.95,
    seed: int = 0,
    **keys: Any,
) -> Interval:
    """The values that `hypothesis_test` would not reject. It is symmetric unless `tail` says not.

    >>> confidence_interval(x, method="moving_blocks", block=5, tail="equal_tailed")
    """
    require("level" not in keys, "an interval takes confidence, as in confidence=0.95, not level.")
    require(0 < confidence < 1, f"confidence = {confidence} is no probability. Use 0.95 for 95%.")
    level = round(1 - confidence, 12)
    name, built, outcomes = _apply(y, X, method, seed, keys | {"level": level}, intervals=True)
    if outcomes.lower is None or outcomes.upper is None:
        raise InputError(f"{name} is a test that gives no interval. Use hypothesis_test.")
    return Interval(
        method=name,
        T=built.shape.T,
        lower=float(outcomes.lower[0]),
        upper=float(outcomes.upper[0]),
        confidence=confidence,
        estimate=_number(outcomes.estimate) if built.statistic.gives("estimate") else None,
        se=_number(outcomes.se),
        bandwidth=_number(outcomes.bandwidth),
    )


def _number(array: Array | None) -> float | None:
    return None if array is None else float(array[0])


def _apply(
    y: Any, X: Any, entry: Any, seed: int, keys: dict[str, Any], intervals: bool
) -> tuple[str, Method, Outcomes]:
    sample, kind, regressors = labelled_sample(y, X)
    keys, entry = plain(keys), plain(entry)
    with within("seed"):
        seed = values.whole(plain(seed))
    for spec in (keys, keys.get("statistic"), entry):
        if (
            isinstance(spec, dict)
            and "coefficient" in spec
            and "_target_" not in spec
            and X is not None
        ):
            numbers = [regressors.number(each) for each in as_list(spec["coefficient"])]
            spec["coefficient"] = numbers[0] if len(numbers) == 1 else numbers
    require(
        "R" not in keys or not regressors.constant,
        "R starts with the constant, and X has it in a later column. Drop that column.",
    )
    data, T = GivenData(sample, kind), sample.shape[1]
    given = {key: keys.pop(key) if key == "component" else keys[key] for key in _AXES & {*keys}}
    setting = {"null_value": 0}, Scope(Workshop([]), {"T": T, **given}), data, data.shape(T)
    if entry is None:
        with_statistic = {key: keys[key] for key in keys.keys() & {"statistic", "level"}}
        statistic = keys["statistic"] if isinstance(keys.get("statistic"), dict) else {}
        has_kernel = (statistic | keys).get("variance", "hac") == "hac"
        usual = "fixed_b" if has_kernel else "t"
        entry = Recipe.default(usual, setting[0] | with_statistic, *setting[1:]).name
    if not isinstance(entry, dict):
        entry = {"resampler": entry} if callable(entry) else {"name": entry, "use": entry}
    recipe = Recipe.of(entry | keys)
    method = recipe.method(*setting)
    if method.statistic.rejects and "null_value" not in recipe.keys:
        method = replace(method, null_value=None)
    method = replace(method, intervals=intervals and method.restrictions == 1)
    _check(method, recipe.name, given.get("component"))

    def streams_of(resampler: Any, count: int = 1) -> Streams:
        return Streams.keyed([seed, describe(resampler)], range(count))

    def trial(job: Job, on_the_sample: bool) -> Columns:
        count = min(_TRIALS, max(_TRIAL_VALUES // sample.size, 1))
        like = sample.repeat(count, -1) if on_the_sample else data.simulate(streams_of(0, count), T)
        try:
            return compute(like, kind, [job], partial(streams_of, count=count))[job]
        except Exception:  # these are not the user's data, so a failure on them says nothing
            return defaultdict(lambda: np.full(count, np.nan))

    check_compiled_on_data(method.jobs, lambda job: compute(sample, kind, [job], streams_of)[job])
    with one_blas_thread():
        try:
            results = compute(sample, kind, method.jobs, streams_of)
        except Impossible as error:
            raise InputError(f"{error}. Check what it returns.") from None
        outcomes = method.conclude(results)
        built_in = kind == "regression" and not method.statistic.opaque
        exact = built_in and not least_squares(sample).residuals().any()
        require(not outcomes.failed[0] and not exact, _no_value(method))
        with warnings_ignored():
            doubts = caveats_on_data(method, results, trial)
    for doubt in doubts:
        warn(f"{doubt}.", MethodWarning)
    return f"{method.statistic.name} by {recipe.name}", method, outcomes


def _check(method: Method, name: str, component: int | None) -> None:
    statistic = method.statistic
    if crash := getattr(statistic, "crash", None):
        raise InputError(f"{statistic.name} fails on these data.\n{crash}")
    count = getattr(statistic, "components", 1)
    require(
        component in range(count) or (component is None and count == 1),
        f"{statistic.name} returns {count} estimates. Choose one, with component=0 to {count - 1}.",
    )
    require(method.reference, f"{name} only estimates. Choose a method such as fixed_b.")
    require(
        not getattr(method.reference, "warp_speed", False),
        "warp speed needs many samples. Remove warp_speed.",
    )
    validity.check(method)
    require(
        not method.undefined, f"{name} is undefined here: {method.undefined}. Use a shorter block."
    )


def _no_value(method: Method) -> str:
    cause = (
        "the design is singular, the fit is exact or the variance estimate is not positive. Drop "
        "collinear regressors and any that y is computed from, or try the bartlett kernel."
    )
    if getattr(method.statistic, "variance", None) in ("hc2", "hc3"):
        cause += " A dummy for a single row gives it a leverage of 1, which only hc0 and hc1 bear."
    if isinstance(getattr(method.reference, "resampler", None), Subsampling):
        cause += " The windows may also be too short: raise block."
    if method.statistic.opaque:
        cause = "it returns NaN, or a standard error that is not positive."
    return f"{method.statistic.name} has no value for these data: {cause}"
