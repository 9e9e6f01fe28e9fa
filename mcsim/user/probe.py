"""Trying a user's statistic on a few samples, to learn what it returns and what it depends on."""

import traceback
import warnings
from dataclasses import replace

import numpy as np

from mcsim.errors import InputError, require
from mcsim.features import LEVEL, Feature
from mcsim.lanes.arrays import take
from mcsim.parts import Array, Kind
from mcsim.user import returned
from mcsim.user.returned import Named, Unreadable
from mcsim.user.statistic import UserStatistic

_TOGETHER = 3


def probed(statistic: UserStatistic, samples: Array, kind: Kind) -> UserStatistic:
    name, second = statistic.name, statistic.second_argument
    if kind == "regression":
        require(second, f"{name} gets regression data. Define it as f(y, X).")
    else:
        require(
            not second, f"the argument {second} of {name} has no value. Set it here or in grid."
        )
    single = replace(statistic, regression=kind == "regression")
    batch = replace(single, batched=True)
    for candidate in (
        (single,) if statistic.function.compile else (single, batch)
    ):  # it may be written for batches alone
        tried = [_attempt(candidate, samples[..., [lane]]) for lane in range(samples.shape[2])]
        working = [lane for lane, each in enumerate(tried) if _has_values(each)]
        if working:
            break
    else:
        return _without_values(single, samples)
    samples = take(samples, np.array(working))
    found = [each for each in tried if _has_values(each) and isinstance(each, dict)]
    count = _TOGETHER + (samples.shape[1] == _TOGETHER)  # so that T is told apart
    worth_trying = len(found) >= count and not statistic.function.compile
    batched = worth_trying and _same(_attempt(batch, samples[..., :count]), found[:count])
    described = _with_form(batch if batched or candidate is batch else single, found, samples)
    return _with_habits(described, found, samples)


def _attempt(statistic: UserStatistic, data: Array) -> Named | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return statistic.results(data)
    except InputError:
        raise
    except Exception:
        return None


def _has_values(results: Named | None) -> bool:
    return results is not None and any(not np.isnan(each).all() for each in results.values())


def _same(together: Named | None, apart: list[Named]) -> bool:
    return together is not None and all(
        each.keys() == together.keys()
        and together[name][lane].shape == values[0].shape
        and np.allclose(together[name][lane], values[0], rtol=1e-9, atol=0, equal_nan=True)
        for lane, each in enumerate(apart)
        for name, values in each.items()
    )


def _without_values(statistic: UserStatistic, samples: Array) -> UserStatistic:
    """A function that fails on these samples may work on others, so only its form is refused."""
    try:
        with warnings.catch_warnings(action="ignore"):
            results = statistic.function.reproducibly(lambda: statistic.on_each(samples))
        if all(each is None for each in results):
            raise Unreadable("nothing, so it may lack a return statement")
        return _with_form(statistic, [returned.of_each(results)], samples)
    except Unreadable as error:
        raise InputError(f"{statistic.name} {error}") from None
    except InputError:
        raise
    except Exception:
        return replace(statistic, crash=traceback.format_exc().rstrip())


def _with_form(statistic: UserStatistic, found: list[Named], samples: Array) -> UserStatistic:
    widths = {name: values.shape[1] for each in found for name, values in each.items()}
    own = {name: width for name, width in widths.items() if not name.startswith(returned.OUTPUT)}
    components = max(own.values())
    counts = ", ".join(f"{count} as {name}" for name, count in own.items())
    require(
        {*own.values()} <= {1, components},
        f"{statistic.name} returns values of unequal number: {counts}. Give each the same.",
    )
    names = tuple(name for name, width in widths.items() if width in (1, components))
    if components == 1 and {*names} <= {"estimate", "se"}:
        names = ()
    return replace(statistic, names=names, components=components, with_se="se" in widths)


def _with_habits(statistic: UserStatistic, found: list[Named], samples: Array) -> UserStatistic:
    """See what happens when a constant is added to the series, or to y."""
    shift, shifted = samples[0].std(), samples[..., :_TOGETHER].copy()
    shifted[: 1 if statistic.regression else None] += shift
    after = _attempt(statistic, shifted) or {}
    shared = [name for name in after if all(name in each for each in found)]
    before = {name: np.array([each[name][0, 0] for each in found]) for name in shared}
    with np.errstate(invalid="ignore"):  # the open end of a one-sided interval
        moves = {name: after[name][:, 0] - before[name][:_TOGETHER] for name in shared}
    main = next((name for name in ("estimate", "statistic") if name in shared), None)
    if main and np.abs(moves[main]).max() > 1e-4 * np.ptp(before[main]):
        statistic = replace(statistic, features=Feature.SERIES | LEVEL)
        require(
            statistic.names
            or "se" not in moves
            or not np.allclose(moves["se"], moves[main], 0.01, 0),
            f"the second value of {statistic.name} moves with the level of the data, so it is no "
            "standard error. Name the limits of an interval: return {'lower': ..., 'upper': ...}.",
        )
    if statistic.names or before.keys() != {"estimate", "se"}:
        return statistic
    return replace(statistic, suspicion=_mistaken_pair(statistic.name, *before.values()))


def _mistaken_pair(name: str, first: Array, second: Array) -> str | None:
    """A plain pair is read as (estimate, se), but libraries return other pairs."""
    if min(len(np.unique(first)), len(np.unique(second))) < 6 or not np.isfinite(second).all():
        return None
    falls = any((np.diff(second[np.argsort(x)]) <= 0).all() for x in (first, np.abs(first)))
    rises = (np.diff(second[np.argsort(first)]) >= 0).all() and first.min() < 0
    if (falls or rises) and 0 <= 3 * second.min() < second.max() <= 1:
        kind, form = "a p-value", "{'statistic': ..., 'p_value': ...}"
    elif (second > first).all() and np.corrcoef(first, second)[0, 1] > 0.95:
        kind, form = "an upper limit", "{'lower': ..., 'upper': ...}"
    else:
        return None
    return (
        f"the second value of {name} is read as a standard error, but behaves like {kind}; if it "
        f"is one, return {form}"
    )
