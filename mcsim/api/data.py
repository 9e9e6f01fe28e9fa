"""The methods of a study, applied to one data set of the user's."""

from collections import defaultdict
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from mcsim.api import signatures
from mcsim.api.answers import Interval, TestResult
from mcsim.api.candidates import candidate_named, is_candidate
from mcsim.api.completion import completed_as
from mcsim.api.given_data import GivenData, from_arrays, from_table
from mcsim.api.size_check import on_ideal_data
from mcsim.common.part import Array, describe
from mcsim.common.process_state import in_turn, one_blas_thread, warnings_ignored
from mcsim.compose.config.layers import plain
from mcsim.compose.config.merge import identity
from mcsim.compose.design import values
from mcsim.compose.design.build import parameters_of
from mcsim.compose.design.methods import Recipe
from mcsim.compose.design.scope import Scope, Setting
from mcsim.compose.design.statistics import as_mapping
from mcsim.compose.design.targets import arguments_of, is_function
from mcsim.errors import InputError, MethodWarning, require, warn, within
from mcsim.numerics.lanes.streams import Streams
from mcsim.numerics.linear_models.least_squares import least_squares
from mcsim.parts.formulas.parser import unquoted
from mcsim.parts.jobs import Columns, Job
from mcsim.parts.method import Method, NullDraws
from mcsim.parts.outcomes import Outcomes
from mcsim.parts.references.bootstrap import Bootstrap
from mcsim.parts.statistics.base import Statistic
from mcsim.parts.user.returned import Impossible
from mcsim.parts.user.statistic import crash_of
from mcsim.parts.validity import declared as validity
from mcsim.parts.validity.measured import caveats
from mcsim.parts.variances import VARIANCE_KEYS
from mcsim.run.compiled_trials import check_compiled_on_data
from mcsim.run.engine.job_results import compute
from mcsim.run.simulate import Task, simulate, strict_and_single_threaded

# The keys that say how the data are read.
_OF_FILES = ("sheet", "decimal")
_READING = ("missing", "na_values", "date", *_OF_FILES)
# The keys that choose or tune a method, and not its statistic.
_OF_METHODS = ("name", "use", "label", "reference", "resampler", "df", "block")
# Resamples with which a user's function is audited, and the most values that they may hold.
_TRIALS, _TRIAL_VALUES = 200, 10_000_000


@completed_as(signatures.hypothesis_test)
@in_turn
def hypothesis_test(
    y: Any = None,
    X: Any = None,
    *,
    method: Any = None,
    seed: int = 0,
    data: Any = None,
    check: bool = True,
    **keys: Any,
) -> TestResult:
    """Test a hypothesis on your own data, with any method that a study can use.

    Parameters
    ----------
    y : array_like or str
        A series (T,) or a vector series (T, k), from numpy, pandas or polars. With `data`, it is a
        formula such as "y ~ x + y[t-1]".
    X : array_like, optional
        Regressors (T, k). y is then regressed on a constant and X.
    method : str, dict or function, optional
        An entry of a study's `methods`, such as "normal", "moving_blocks" or "wild". The default
        is "fixed_b". It is "t" for a variance with no kernel, "own" for a function that returns a
        p-value or an interval, and its own limit for a test such as ADF.
    seed : int, default 0
        The seed of a bootstrap's resamples.
    data : DataFrame, dict or path, optional
        The variables that formulas name.
    check : bool, default True
        Also try the test on ideal data of this design, and warn if it rejects there at more than
        twice its level.
    statistic : str, dict or function, optional
        Such as "adf", "kpss" or "iv". The default is "mean", or "ols" for a regression.
    coefficient : str, int or list, optional
        What to test in a regression: a name, a number that counts from the constant (0), several
        of these, or a function such as "b2 / (1 - b1)". The default is the first regressor.
    null_value : float or list of float, default 0
        Its value under the null hypothesis.
    level : float, default 0.05
        The nominal level.
    tail : {"two_sided", "equal_tailed", "left", "right"}, optional
        Where the test rejects. The default for a t test is "two_sided", which is symmetric.
    variance : {"hac", "classical", "hc0", "hc1", "hc2", "hc3", "cosine"}, default "hac"
        The estimator of the variance.
    kernel, M : optional
        The kernel and bandwidth of a HAC variance, by default "bartlett" and the rule "andrews".
    B, block : optional
        A bootstrap's number of resamples, 999 by default, and its block length or a rule for it.
    missing, na_values, date : optional
        missing="drop" leaves out incomplete rows, `na_values` lists the codes that mean missing,
        and `date` names the column of dates in `data`.
    sheet, decimal : str, optional
        For a file, the sheet of a workbook, and whether decimals follow a "point" or a "comma".
    **keys
        Any other parameter of the statistic, reference or resampler, which
        `python -m mcsim show NAME` lists, or of your own formula or function.

    Returns
    -------
    TestResult
        The `statistic`, its `p_value` and whether it `rejected`, with the `estimate` and its `se`.

    Raises
    ------
    InputError
        If the data or a key are wrong, or the method does not suit the statistic.

    Warns
    -----
    MethodWarning
        If the answer cannot be trusted on these data.

    See Also
    --------
    advise : Finds out which method to trust on these data.

    Examples
    --------
    Is the mean zero?

    >>> import numpy as np
    >>> y = 0.3 + np.random.default_rng(0).standard_normal(100)
    >>> mcsim.hypothesis_test(y, method="fixed_b", kernel="qs", M=10)
    mean by fixed_b, T = 100
      estimate   0.3811
      se         0.10822
      statistic  3.5213
      p_value    0.0080778
      null       rejected at 0.05

    Does x help to predict y?

    >>> data = {"y": y, "x": np.random.default_rng(1).standard_normal(100)}
    >>> result = mcsim.hypothesis_test("y ~ y[t-1] + x[t-1]", data=data, coefficient="x[t-1]")
    >>> round(result.p_value, 2)
    0.07
    """
    name, built, outcomes = _apply(y, X, data, method, seed, check, keys, intervals=False)
    estimates = built.restrictions == 1 and not built.statistic.rejects
    only_results = not (built.gives("estimate") or built.gives("statistic"))
    assert outcomes.statistic is not None and outcomes.rejected is not None
    return TestResult(
        method=name,
        T=built.sample.T,
        statistic=None if only_results else float(outcomes.statistic[0]),
        p_value=_number(outcomes.p_value),
        rejected=bool(outcomes.rejected[0]),
        level=built.level,
        estimate=_number(outcomes.estimate) if estimates and built.gives("estimate") else None,
        se=_number(outcomes.se),
        bandwidth=_number(outcomes.bandwidth),
        coefficient=built.statistic.subject,
    )


@completed_as(signatures.confidence_interval)
@in_turn
def confidence_interval(
    y: Any = None,
    X: Any = None,
    *,
    method: Any = None,
    confidence: float = 0.95,
    seed: int = 0,
    data: Any = None,
    check: bool = True,
    **keys: Any,
) -> Interval:
    """Find the values that `hypothesis_test` would not reject on your own data.

    Parameters
    ----------
    y : array_like or str
        A series (T,), from numpy, pandas or polars. With `data`, it is a formula such as "y ~ x".
    X : array_like, optional
        Regressors (T, k). y is then regressed on a constant and X.
    method : str, dict or function, optional
        An entry of a study's `methods`, with the same default as in `hypothesis_test`.
    confidence : float, default 0.95
        The nominal coverage.
    seed : int, default 0
        The seed of a bootstrap's resamples.
    data : DataFrame, dict or path, optional
        The variables that formulas name.
    check : bool, default True
        Also try the method on ideal data of this design, and warn if it fails there.
    coefficient : str or int, optional
        In a regression, a coefficient's name or number, or a function such as "b2 / (1 - b1)".
        The default is the first regressor.
    tail : {"two_sided", "equal_tailed", "left", "right"}, default "two_sided"
        "two_sided" gives a symmetric interval, and "left" and "right" give one-sided ones.
    **keys
        Any other key of `hypothesis_test` except `level`.

    Returns
    -------
    Interval
        Its `lower` and `upper` limits, with the `estimate` and its `se`.

    Raises
    ------
    InputError
        If the data or a key are wrong, or the method gives no interval.

    Warns
    -----
    MethodWarning
        If the answer cannot be trusted on these data.

    Examples
    --------
    >>> import numpy as np
    >>> y = 0.3 + np.random.default_rng(0).standard_normal(100)
    >>> mcsim.confidence_interval(y, method="moving_blocks", block=5, confidence=0.9)
    mean by moving_blocks, T = 100
      estimate   0.3811
      se         0.10067
      bandwidth  1.8784
      interval   [0.19346, 0.56873] with 90% confidence
    """
    require("level" not in keys, "an interval takes confidence, as in confidence=0.95, not level.")
    require(0 < confidence < 1, f"confidence = {confidence} is no probability. Use 0.95 for 95%.")
    level = round(1 - confidence, 12)
    name, built, outcomes = _apply(
        y, X, data, method, seed, check, keys | {"level": level}, intervals=True
    )
    if outcomes.lower is None or outcomes.upper is None:
        raise InputError(f"{name} is a test that gives no interval. Use hypothesis_test.")
    return Interval(
        method=name,
        T=built.sample.T,
        lower=float(outcomes.lower[0]),
        upper=float(outcomes.upper[0]),
        confidence=confidence,
        estimate=_number(outcomes.estimate) if built.gives("estimate") else None,
        se=_number(outcomes.se),
        bandwidth=_number(outcomes.bandwidth),
        coefficient=built.statistic.subject,
    )


def _number(array: Array | None) -> float | None:
    return None if array is None else float(array[0])


def _apply(
    y: Any,
    X: Any,
    table: Any,
    entry: Any,
    seed: int,
    check: bool,
    keys: dict[str, Any],
    intervals: bool,
) -> tuple[str, Method, Outcomes]:
    # Without data= there is no file, and a user's function may have a parameter of such a name.
    read = [key for key in _READING if table is not None or key not in _OF_FILES]
    reading = {key: keys.pop(key) for key in read if key in keys}
    keys, entry = plain(keys), plain(entry)
    with within("seed"):
        seed = values.whole(plain(seed))
    given = _data_of(y, X, table, keys, entry, reading)
    component = keys.pop("component", None)
    name, method, data = _method_on(given, entry, keys, component, seed, intervals)
    with one_blas_thread():
        outcomes, doubts = _outcomes(method, name, data, seed)
        with warnings_ignored():
            changed = partial(_changed, given, entry, keys, seed, intervals)
            finding = on_ideal_data(method, data.sample, changed) if check else None
    if finding:
        # Where no other method does better, a caveat may know the cause.
        remedy = finding.remedy or (doubts.pop(0) if doubts else "simplify it, or get more data")
        doubts.append(f"{finding.fault}; {remedy}")
    for doubt in doubts:
        warn(f"{doubt}.", MethodWarning)
    return f"{method.statistic.name} by {name}", method, outcomes


def _data_of(
    y: Any, X: Any, table: Any, keys: dict[str, Any], entry: Any, reading: dict[str, Any]
) -> GivenData:
    """A formula that comes first joins the `keys`."""
    specs = [keys, keys.get("statistic"), entry]
    require(
        not type(y).__module__.startswith("statsmodels."),
        "y is a model of statsmodels, which only advise takes. Pass its formula and frame, as in "
        '("y ~ x", data=frame), or its variables, as in (fit.model.endog, fit.model.exog).',
    )
    if table is None:
        require(y is not None, "there are no data. Pass y, or a formula and data=.")
        require(
            not isinstance(y, str),
            "a formula needs its variables. Add data=, with a frame or dict.",
        )
        require(
            "date" not in reading, "date names a column of data=. Give y its dates as an index."
        )
        return from_arrays(y, X, specs, **reading)
    require(
        X is None and isinstance(y, str | None),
        "with data=, name the variables in a formula, as in y ~ x.",
    )
    if y is not None:
        statistic = as_mapping(keys.get("statistic", as_mapping(entry).get("statistic")))
        keys["formula" if _takes_formula(statistic, y) else "of"] = y
    return from_table(table, specs, **reading)


def _takes_formula(statistic: dict[str, Any], text: str) -> bool:
    """Otherwise it takes a series, which may be the residuals of that regression."""
    if is_function(statistic):
        return "~" in unquoted(text) and arguments_of(statistic, Scope())[1:2] in (["X"], ["x"])
    name = identity(statistic)
    return "~" in unquoted(text) if name is None else "formula" in parameters_of(Statistic, name)


def _method_on(
    data: GivenData, entry: Any, keys: dict[str, Any], component: Any, seed: int, intervals: bool
) -> tuple[str, Method, GivenData]:
    T = data.sample.shape[1]
    axes = {key: keys[key] for key in ("M", "block") if key in keys} | {"T": T}
    axes |= {} if component is None else {"component": component}
    sample = replace(data.shape(T), names=tuple(data.columns(T)))
    setting = Setting({"null_value": 0}, Scope(axes), data, sample, seed)
    if entry is None and "reference" not in keys and "resampler" not in keys:
        entry = Recipe("", "", keys).usual_method(setting, on_data=True)
    if is_candidate(entry):  # of `advise`, which tunes it to the number of rows
        estimator = Recipe("", "", keys).estimator(setting, strict=False)
        if np.isnan(data.sample).any():
            estimator = _on_complete_rows(estimator, data)[0]
        rows = estimator.statistic.rows(estimator.shape)
        entry = {"name": entry, **candidate_named(entry, rows).keys}
    elif callable(entry):
        entry = {"resampler": entry}
    elif isinstance(entry, str):
        entry = {"name": entry, "use": entry}
    recipe = Recipe.of(as_mapping(entry) | keys)
    method = recipe.method(setting)
    if method.statistic.rejects and "null_value" not in recipe.keys:
        method = replace(method, null_value=None)
    if np.isnan(data.sample).any():
        method, data = _on_complete_rows(method, data)
    method = replace(method, intervals=intervals and method.restrictions == 1)
    _check(method, recipe.name, component)
    return recipe.name, method, data


def _on_complete_rows(method: Method, data: GivenData) -> tuple[Method, GivenData]:
    """A row is dropped if one of its terms reaches a row that was left out."""
    rows, terms, limit = data.sample, None, method.limit
    has_lags = method.terms and method.terms.lags + method.terms.leads
    if method.terms:
        before = method.terms
        if method.terms.residuals:
            before, terms = method.terms.in_two_steps()
        rows = before(rows)
        method = replace(method, sample=before.shape(method.sample))
    rows = np.ascontiguousarray(rows[:, ~np.isnan(rows).any(axis=(0, 2))])
    data = GivenData(rows, method.sample.kind, method.sample.names)
    method = replace(method, terms=terms, dgp=data, sample=data.shape(rows.shape[1]))
    require(
        method.limit == limit,
        f"{method.statistic.name} cannot allow for the lags or trend of its regression where rows "
        "are left out. Fill those rows, or pass a stretch that has none.",
    )
    if has_lags and isinstance(method.reference, Bootstrap):
        scheme, _ = method.reference.scheme(method)
        require(
            scheme not in ("var", "recursive") and not method.reference.resampler.models_the_sample,
            "this bootstrap runs a model through the whole sample, which has rows left out. Fill "
            "those rows, or use resample: pairs.",
        )
    return method, data


def _changed(
    data: GivenData,
    entry: Any,
    keys: dict[str, Any],
    seed: int,
    intervals: bool,
    changes: dict[str, Any],
) -> Method:
    """The user's statistic with another method, and perhaps another variance."""
    given = {**(entry if isinstance(entry, dict) else {}), **keys}
    dropped = {*_OF_METHODS, *parameters_of(Bootstrap, "bootstrap")}
    dropped |= VARIANCE_KEYS.keys() if "variance" in changes else set()
    kept = {
        key: value
        for key, value in (given | changes).items()
        if key not in dropped or key in changes
    }
    return _method_on(data, kept.pop("method"), kept, None, seed, intervals)[1]


def _outcomes(method: Method, name: str, data: GivenData, seed: int) -> tuple[Outcomes, list[str]]:
    """What the method concludes, and its caveats."""
    sample, kind = data.sample, data.kind

    def streams_of(resampler: Any, count: int = 1) -> Streams:
        return Streams.keyed([seed, describe(resampler)], range(count))

    def trial(job: Job, which: str) -> Columns:
        count = min(_TRIALS, max(_TRIAL_VALUES // sample.size, 1))
        if which == "sample":
            like = sample.repeat(count, -1)
        else:
            like = data.simulate(streams_of(0, count), sample.shape[1])
        if which == "cumulated":
            like = (like - sample.mean(axis=1, keepdims=True)).cumsum(axis=1)
        try:
            return compute(like, kind, [job], partial(streams_of, count=count))[job]
        except Exception:  # these are not the user's data, so a failure on them says nothing
            return defaultdict(lambda: np.full(count, np.nan))

    check_compiled_on_data(method.jobs, lambda job: compute(sample, kind, [job], streams_of)[job])
    try:
        results: dict[Any, Columns] = compute(sample, kind, method.jobs, streams_of)
    except Impossible as error:
        raise InputError(f"{error}. Check what it returns.") from None
    if method.null_draws:
        results[method.null_draws] = _simulated(method.null_draws)
    outcomes = method.conclude(results)
    is_plain = kind == "regression" and not (method.terms or method.is_undeclared)
    is_exact = is_plain and not least_squares(sample).residuals().any()
    require(not outcomes.failed[0] and not is_exact, _no_value(method))
    with warnings_ignored():
        return outcomes, caveats(method, name, results, trial)


@lru_cache(maxsize=8)
def _simulated(null: NullDraws) -> Columns:
    job = null.method.jobs[0]
    with strict_and_single_threaded():
        return simulate(Task(null.population, range(null.draws), [job]))[job]


def _check(method: Method, name: str, component: int | None) -> None:
    statistic, reference = method.statistic, method.reference
    if crash := crash_of(statistic):
        raise InputError(f"{statistic.name} fails on these data.\n{crash}")
    count = statistic.components
    require(
        component in range(count) or (component is None and count == 1),
        f"{statistic.name} returns {count} estimates. Choose one, with component=0 to {count - 1}.",
    )
    require(reference, f"{name} only estimates. Choose a method such as fixed_b.")
    require(
        not (isinstance(reference, Bootstrap) and reference.warp_speed),
        "warp speed needs many samples. Remove warp_speed.",
    )
    validity.check(method)
    remedy = "Test another value" if statistic.untestable else "Use a shorter block"
    require(not method.undefined, f"{name} is undefined here: {method.undefined}. {remedy}.")


def _no_value(method: Method) -> str:
    cause = (
        "the design is singular, the fit is exact or the variance estimate is not positive. Drop "
        "collinear regressors and any that y is computed from, or try the bartlett kernel."
    )
    variance = method.statistic.sandwich
    if variance and variance.name in ("hc2", "hc3"):
        cause += (
            " A coefficient that rests on a row with a dummy of its own has no such variance, "
            "since that row has a leverage of 1: use variance: classical."
        )
    if isinstance(method.reference, Bootstrap) and method.reference.resampler.subsamples:
        cause += " The windows may also be too short: raise block."
    if method.is_undeclared:
        cause = "it returns NaN, or a standard error that is not positive."
    return f"{method.statistic.name} has no value for these data: {cause}"
