"""Fitting a user's function to a cell: what it returns there, and what it must be told."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mcsim.compose.design import values
from mcsim.compose.design.build import construct, keys_left_alone
from mcsim.compose.design.scope import Scope
from mcsim.compose.design.targets import user_part
from mcsim.errors import InputError, require, within
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.formulas.terms import laid_out
from mcsim.parts.method import Method
from mcsim.parts.references.bootstrap import Bootstrap
from mcsim.parts.statistics.base import Statistic
from mcsim.parts.user.own_test import decides
from mcsim.parts.user.probe import probed
from mcsim.parts.user.resampler import UserModel, UserResampler, as_model
from mcsim.parts.user.statistic import UserStatistic, UserWald
from mcsim.parts.variances import VARIANCE_KEYS, VarianceKeys

_PROBES = 12
# From a method and the number of a component to the true values that the study states.
TruthOf = Callable[[Method, int], tuple[float, ...] | None]


def read_function(given: dict[str, Any], blank: Method, scope: Scope, truth_of: TruthOf) -> Method:
    """`blank` is the method as it is without its statistic."""
    function = scope.resources.function(given["_target_"])
    of_variance = {
        key: given.pop(key)
        for key in VARIANCE_KEYS.keys() & given.keys() - function.parameters.keys()
        if not function.takes_any_key
    }
    statistic = user_part(Statistic, dict(given), scope)
    assert isinstance(statistic, UserStatistic)
    statistic = _fitted(statistic, given, blank, scope, truth_of)

    component = 0
    if statistic.components > 1:
        with within("component"):
            component = values.whole(scope.get("component", 0))
        statistic = replace(statistic, component=component)
    method = replace(blank, statistic=statistic)
    if statistic.influence_rows:
        alone = keys_left_alone(VarianceKeys, of_variance, {}, scope)
        keys = construct(VarianceKeys, of_variance | alone, scope).variance_keys()
        method = replace(method, statistic=UserWald(**keys, inner=statistic))
    elif of_variance and not statistic.crash:
        raise InputError(
            f"unknown argument '{min(of_variance)}' of {statistic.name}. To choose a variance, "
            "return its influence beside its estimate."
        )
    return replace(method, stated_truth=_own_truth(statistic, truth_of(method, component)))


def _own_truth(
    statistic: UserStatistic, truth: tuple[float, ...] | None
) -> tuple[float, ...] | None:
    if truth is None or statistic.is_test:
        return None
    if len(truth) == 1:
        return truth
    count = statistic.components
    require(count > 1, f"{statistic.name} returns one estimate, so its truth must be one number.")
    require(
        len(truth) == count,
        f"{statistic.name} returns {count} estimates. List as many values in truth.",
    )
    return truth[statistic.component or 0 :][:1]


def _fitted(
    statistic: UserStatistic,
    given: Mapping[str, Any],
    blank: Method,
    scope: Scope,
    truth_of: TruthOf,
) -> UserStatistic:
    parameters = statistic.function.parameters
    told: dict[str, Any] = {"level": blank.level, "tail": blank.alternative or "two_sided"}
    if "null_value" in parameters:
        method = replace(blank, statistic=statistic)
        null = blank.null_value or truth_of(method, 0) or method.truth
        told["null_value"] = null and (null[0] if len(null) == 1 else null)
    told = {key: told[key] for key in told.keys() & parameters.keys() - given.keys()}
    required = {k: v for k, v in told.items() if parameters[k].default is parameters[k].empty}
    require(
        required.get("null_value", 0) is not None,
        f"{statistic.name} takes null_value, and the true value is not known. Set null_value.",
    )
    fitted = _probed(statistic.told(required), blank, scope)
    if decides(fitted):  # its own test must follow the study, whatever its defaults are
        usual = parameters["level"].default if "level" in told else None
        require(
            not isinstance(usual, float) or usual <= 0.5,
            f"{statistic.name} has level = {usual}, but would be given the level of the test, such "
            "as 0.05. Use 1 - level in it, or rename the argument.",
        )
        fitted = fitted.told({key: value for key, value in told.items() if value is not None})
    return fitted.in_tail(blank.alternative)


def trial_samples(method: Method, count: int) -> Any:
    """A few samples, on which to learn what a function returns."""
    streams, sample = Streams.keyed("probe", range(count)), method.sample
    try:
        assert method.dgp
        return method.dgp.simulate(streams, sample.T)
    except Exception:  # a user's DGP may fail now and then; the run will record that
        return np.abs([streams.normal(sample.T) for _ in range(sample.variables)])


def _probed(statistic: UserStatistic, blank: Method, scope: Scope) -> UserStatistic:
    key, found = (statistic, blank.sample, blank.terms), scope.resources.found
    if key not in found:
        with np.errstate(all="ignore"):
            rows = laid_out(blank.terms, trial_samples(blank, _PROBES))
        found[key] = probed(statistic, rows, blank.shape)
    return found[key]


def with_users_resampler(
    bootstrap: Bootstrap, resampler: UserResampler, estimator: Method, scope: Scope
) -> Bootstrap:
    """A function with no argument `rng` may be a fitted model, which one call shows."""
    sample, found = estimator.sample, scope.resources.found
    chosen: UserResampler | UserModel = replace(resampler, arrays=sample.arrays)
    if "rng" not in resampler.function.parameters:
        key = chosen, sample
        if key not in found:
            found[key] = _first_model(replace(resampler, arrays=sample.arrays), estimator)
        chosen = found[key] or chosen

    data_count = 2 if sample.kind == "regression" and chosen.models_the_sample else 1
    if sample.arrays and not sample.arrays[0][0]:  # arrays without names come one by one
        data_count = len(sample.arrays)
    unset = list(resampler.data_arguments[data_count - 1 :])
    null = resampler.function.parameters.get("null_value")
    needs_null = null and null.default is null.empty and not chosen.models_the_sample
    if needs_null and "null_value" not in dict(resampler.arguments):
        unset.append("null_value")
    require(
        not unset,
        f"{resampler.name}: the argument {', '.join(unset)} has no value. Set it here or in grid.",
    )
    goes_straight = bootstrap.resample in (None, "data", "pairs") and not estimator.terms
    chosen = replace(chosen, any_columns=estimator.is_undeclared and goes_straight)
    return replace(bootstrap, resampler=chosen)


def _first_model(resampler: UserResampler, estimator: Method) -> UserModel | None:
    sample = estimator.sample
    require(
        sample.kind != "vector" or not resampler.data_arguments,
        f"{resampler.name} gets the whole sample as one matrix, with the columns "
        f"{', '.join(sample.names)}. Define it as fit(x), or give its other arguments values.",
    )
    samples, failure = trial_samples(estimator, 4), None
    for lane in range(samples.shape[2]):
        try:
            return as_model(resampler, samples[..., lane], sample.kind, estimator.null)
        except InputError:
            raise
        except Exception as error:
            failure = error
    # One that draws from np.random has no `rng` either, and may be written for residuals.
    if resampler.data_arguments or "null_value" in resampler.function.parameters:
        raise InputError(f"{resampler.name} fails whenever it is called: {failure!r}") from failure
    return None
