"""Turning a `_target_` and the keys beside it into a part that calls the user's function."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, get_args

from mcsim.common.part import Tail
from mcsim.compose.design import values
from mcsim.compose.design.scope import Scope
from mcsim.errors import InputError, require, unknown, within
from mcsim.parts.dgp.base import DGP
from mcsim.parts.measures.base import Measure
from mcsim.parts.resample.base import Resampler
from mcsim.parts.statistics.base import Statistic
from mcsim.parts.user.base import UserPart
from mcsim.parts.user.dgp import UserDGP
from mcsim.parts.user.function import Function
from mcsim.parts.user.measure import UserMeasure
from mcsim.parts.user.resampler import UserResampler
from mcsim.parts.user.statistic import UserStatistic

_USER_PARTS: dict[type, type[UserPart]] = {
    DGP: UserDGP,
    Statistic: UserStatistic,
    Resampler: UserResampler,
    Measure: UserMeasure,
}


def user_part(base: type, given: dict[str, Any], scope: Scope) -> UserPart:
    kind = next((part for role, part in _USER_PARTS.items() if issubclass(base, role)), None)
    if kind is None:
        raise InputError("_target_ can stand for a DGP, statistic, resampler or measure only.")
    target = given.pop("_target_")
    function = scope.workshop.function(target)
    if "compile" in given and "compile" not in function.parameters:
        with within("compile"):
            require(kind is not UserMeasure, "a measure runs too seldom to gain by it. Remove it.")
            function = scope.workshop.function(target, values.switch(given.pop("compile")))
    given.pop("name", None)
    with within(function.target):
        own = _own_keys(kind, given, scope)
        free = _free_parameters(kind, function)
        if not any(each.kind == each.VAR_KEYWORD for each in function.parameters.values()):
            for key in given.keys() - free.keys():
                raise unknown("argument", key, free)
        on_axes = [key for key in free if scope.offers(key) and key not in given]
        given = {key: scope.hand_to(function.target, key, True) for key in on_axes} | given
        missing = [key for key in free if free[key].default is free[key].empty and key not in given]
        if kind is UserStatistic:
            missing = [key for key in missing if key not in ("level", "tail", "null_value")]
            if missing and missing[0] == next(iter(free)):
                own["second_argument"] = missing.pop(0)  # the regressors, if the data have any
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


def _own_keys(kind: type[UserPart], given: dict[str, Any], scope: Scope) -> dict[str, Any]:
    """Take from `given` the keys that describe the function and are not passed to it."""
    if kind is UserDGP and "truth" in given:
        truth = given.pop("truth")
        truths = truth if isinstance(truth, dict) else {"estimate": truth}
        return {"known": tuple((key, values.untyped(truths[key], scope)) for key in truths)}
    if kind is UserStatistic:
        rejects, truth = given.pop("rejects", None), given.pop("truth", "estimate")
        if rejects not in (None, *get_args(Tail)):
            raise unknown("tail in rejects", rejects, get_args(Tail))
        named = isinstance(truth, str) and truth.isidentifier() and truth not in scope
        scope = scope if "component" in scope else scope.with_values({"component": 0})
        if isinstance(truth, list):
            return {"rejects": rejects, "known": tuple(values.real(each, scope) for each in truth)}
        return {"rejects": rejects, "known": truth if named else values.real(truth, scope)}
    return {}


def _free_parameters(kind: type[UserPart], function: Function) -> Mapping[str, Any]:
    """Those that the study sets: neither the data nor what mcsim supplies."""
    ordinary = [
        (key, each)
        for key, each in function.parameters.items()
        if key not in kind.supplied and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]
    return dict(ordinary[int(kind.takes_data) :])
