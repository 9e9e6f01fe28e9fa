"""Turning a `_target_` and the keys beside it into a part that calls the user's function."""

from dataclasses import replace
from functools import lru_cache
from itertools import takewhile
from typing import Any, get_args

import numpy as np

from mcsim.common.part import Tail
from mcsim.compose.design import values
from mcsim.compose.design.scope import Scope
from mcsim.errors import InputError, require, unknown, within
from mcsim.numerics.hac.bandwidth import BandwidthRule
from mcsim.numerics.hac.kernels import OwnKernel
from mcsim.parts.dgp.base import DGP
from mcsim.parts.measures.base import Measure
from mcsim.parts.resample.base import Resampler
from mcsim.parts.resample.block_length import BlockRule
from mcsim.parts.statistics.base import Statistic
from mcsim.parts.user.base import UserPart
from mcsim.parts.user.dgp import UserDGP
from mcsim.parts.user.function import Function
from mcsim.parts.user.measure import UserMeasure
from mcsim.parts.user.resampler import UserResampler
from mcsim.parts.user.returned import floats
from mcsim.parts.user.statistic import UserStatistic
from mcsim.parts.user.tuning import UserBandwidth, UserBlock, UserKernel

_USER_PARTS: dict[type, type[UserPart]] = {
    DGP: UserDGP,
    Statistic: UserStatistic,
    Resampler: UserResampler,
    Measure: UserMeasure,
    OwnKernel: UserKernel,
    BandwidthRule: UserBandwidth,
    BlockRule: UserBlock,
}


def user_part(base: type, given: dict[str, Any], scope: Scope) -> UserPart:
    kind = next((part for role, part in _USER_PARTS.items() if issubclass(base, role)), None)
    if kind is None:
        raise InputError(
            "a function cannot stand here. It can be a DGP, statistic, resampler, measure, kernel, "
            "truth, bandwidth M, or the block of a block bootstrap."
        )
    target = given.pop("_target_")
    function = scope.resources.function(target)
    if "compile" in given and "compile" not in function.parameters:
        with within("compile"):
            require(kind is not UserMeasure, "a measure runs too seldom to gain by it. Remove it.")
            function = scope.resources.function(target, values.switch(given.pop("compile")))
    given.pop("name", None)
    with within(function.target):
        own = _own_keys(kind, function, given, scope)
        free = _free_parameters(kind, function)
        if not function.takes_any_key:
            for key in (
                given.keys()
                - free.keys()
                - ({"rng"} & function.parameters.keys() if kind is UserStatistic else set())
            ):
                raise unknown("argument", key, free)
        on_axes = [key for key in free if scope.offers(key) and key not in given]
        given = {key: scope[key] for key in on_axes} | given
        missing = [key for key in free if free[key].default is free[key].empty and key not in given]
        if kind in (UserStatistic, UserResampler):
            told = ("level", "tail", "null_value") if kind is UserStatistic else ("null_value",)
            missing = [key for key in missing if key not in told]
            # Those that follow the first argument may be data too, as a regression's X is.
            data = tuple(takewhile(lambda key: key in missing and key != "size", free))
            own["data_arguments"], missing = data, missing[len(data) :]
        elif kind is UserMeasure:
            own["unset"], missing = tuple(missing), []
        arguments = sorted((key, values.untyped(value, scope)) for key, value in given.items())
        part = kind(function, tuple(arguments), **own)
        if "size" in free and "size" not in given and _draws_many(part, values.whole(scope["T"])):
            part, missing = replace(part, many=True), [key for key in missing if key != "size"]  # type: ignore[call-arg]
        names = ", ".join(missing)
        stacked = " If it counts draws, return them along a new first axis." * ("size" in missing)
        require(not missing, f"the argument {names} has no value. Set it here or in grid.{stacked}")
        return part


@lru_cache(maxsize=256)
def _draws_many(part: UserPart, T: int) -> bool:
    return part.draws_many(T)


def _own_keys(
    kind: type[UserPart], function: Function, given: dict[str, Any], scope: Scope
) -> dict[str, Any]:
    """Take from `given` the keys that describe the function and are not passed to it."""
    if kind is UserDGP and "truth" in given:
        truth = given.pop("truth")
        defaults = {
            key: each.default
            for key, each in function.parameters.items()
            if type(each.default) in (int, float)
        }
        arguments = defaults | {key: values.untyped(value, scope) for key, value in given.items()}
        scope = scope.with_parameters(
            {key: arguments[key] for key in arguments if key not in scope}
        )
        if is_function(truth):
            truth = value_of_function(truth, scope)
        truths = truth if isinstance(truth, dict) else {"estimate": truth}
        return {"known": tuple((key, values.untyped(truths[key], scope)) for key in truths)}
    if kind is UserStatistic:
        rejects = given.pop("rejects", None)
        if rejects not in (None, *get_args(Tail)):
            raise unknown("tail in rejects", rejects, get_args(Tail))
        return {"rejects": rejects}
    return {}


def is_function(spec: Any) -> bool:
    return callable(spec) or (isinstance(spec, dict) and "_target_" in spec)


def arguments_of(spec: Any, scope: Scope) -> list[str]:
    """The names of a function's arguments. Anything else has none."""
    if not is_function(spec):
        return []
    return list(scope.resources.function(spec if callable(spec) else spec["_target_"]).parameters)


def value_of_function(spec: Any, scope: Scope) -> Any:
    """A number or a list, from a function that takes axes and parameters by name."""
    given = {"_target_": spec} if callable(spec) else dict(spec)
    function = scope.resources.function(given.pop("_target_"))
    with within(function.target):
        free = _free_parameters(UserDGP, function) | {
            key: function.parameters[key] for key in {"T"} & function.parameters.keys()
        }
        for key in given.keys() - free.keys():
            raise unknown("argument", key, free)
        given = {key: scope[key] for key in free if key in scope and key not in given} | given
        for key in free.keys() - given.keys():
            require(
                free[key].default is not free[key].empty,
                f"the argument {key} has no value. Set it here or in grid.",
            )
        arguments = {key: values.untyped(value, scope) for key, value in given.items()}
        key = function, tuple(sorted(arguments.items()))
        if key not in scope.resources.found:
            rng = {"rng": function.generator(0)} if "rng" in function.parameters else {}
            try:
                value = floats(function.reproducibly(lambda: function.plain(**arguments, **rng)))
            except Exception as error:
                raise InputError(
                    f"it failed: {error!r}. Let it return a number or a list."
                ) from error
            require(
                value.ndim <= 1 and np.isfinite(value).all(),
                "must return finite numbers: one, or a list.",
            )
            scope.resources.found[key] = value.tolist()
    return scope.resources.found[key]


def _free_parameters(kind: type[UserPart], function: Function) -> dict[str, Any]:
    """Those that the study sets: neither the data nor what mcsim supplies."""
    ordinary = [
        (key, each)
        for key, each in function.parameters.items()
        if key not in kind.supplied and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]
    return dict(ordinary[int(kind.takes_data) :])
