"""Trying a user's statistic on a few samples, to learn what it returns and what it depends on."""

from dataclasses import replace

import numpy as np

from mcsim.common.part import Array, Kind
from mcsim.common.process_state import warnings_ignored
from mcsim.errors import InputError, require, users_traceback
from mcsim.numerics.lanes.arrays import take
from mcsim.parts.user import returned
from mcsim.parts.user.habits import with_habits
from mcsim.parts.user.returned import Named, Unreadable
from mcsim.parts.user.statistic import UserStatistic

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
    # It may be written for batches alone.
    for candidate in (single,) if statistic.function.compile else (single, batch):
        tried = [candidate.attempt(samples[..., [lane]]) for lane in range(samples.shape[2])]
        working = [lane for lane, each in enumerate(tried) if _has_values(each)]
        if working:
            break
    else:
        return _without_values(single, samples)
    samples = take(samples, np.array(working))
    found = [each for each in tried if _has_values(each) and isinstance(each, dict)]
    count = _TOGETHER + (samples.shape[1] == _TOGETHER)  # so that T is told apart
    worth_trying = len(found) >= count and not statistic.function.compile
    batched = worth_trying and _same(batch.attempt(samples[..., :count]), found[:count])
    described = _with_form(batch if batched or candidate is batch else single, found, samples)
    return with_habits(described, found, samples)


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
        with warnings_ignored():
            results = statistic.function.reproducibly(lambda: statistic.on_each(samples))
        if all(each is None for each in results):
            raise Unreadable("nothing, so it may lack a return statement")
        return _with_form(statistic, [returned.of_each(results)], samples)
    except Unreadable as error:
        raise InputError(f"{statistic.name} {error}") from None
    except InputError:
        raise
    except Exception:
        return replace(statistic, crash=users_traceback())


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
