"""Trying a user's statistic on a few samples, to learn what it returns and what it depends on."""

from dataclasses import replace

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.common.process_state import warnings_ignored
from mcsim.errors import InputError, require, users_traceback
from mcsim.numerics.lanes.arrays import take
from mcsim.parts.user import returned
from mcsim.parts.user.returned import Named, Unreadable
from mcsim.parts.user.statistic import UserStatistic

# How many samples are tried as one batch, and how many after a shift.
_TOGETHER, _SHIFTED = 3, 3


def probed(statistic: UserStatistic, samples: Array, shape: Shape) -> UserStatistic:
    name, further = statistic.name, statistic.data_arguments
    count = 1 + (shape.kind == "regression")
    if shape.arrays and not shape.arrays[0][0]:
        count = len(shape.arrays)
    if len(further) >= count:
        raise InputError(
            f"the argument {further[count - 1]} of {name} has no value. Set it here or in grid."
        )
    if len(further) < count - 1:
        form = f"{count} arrays. Give it an argument for each"
        if shape.kind == "regression":
            form = "regression data. Define it as f(y, X)"
        raise InputError(f"{name} gets {form}.")
    single = replace(statistic, regression=shape.kind == "regression", arrays=shape.arrays)
    one_by_one = statistic.function.compile or statistic.takes_rng or shape.arrays
    batch = replace(single, batched=True)
    # It may be written for batches alone.
    for candidate in (single,) if one_by_one else (single, batch):
        tried = [candidate.attempt(samples[..., [lane]]) for lane in range(samples.shape[2])]
        working = [lane for lane, each in enumerate(tried) if _has_values(each)]
        if working:
            break
    else:
        return _without_values(single, samples)
    samples = take(samples, np.array(working))
    found = [each for each in tried if _has_values(each) and isinstance(each, dict)]
    count = _TOGETHER + (samples.shape[1] == _TOGETHER)  # so that T is told apart
    worth_trying = len(found) >= count and not one_by_one
    batched = worth_trying and _same(batch.attempt(samples[..., :count]), found[:count])
    described = _with_form(batch if batched or candidate is batch else single, found, samples)
    return described if shape.arrays else _on_shifted_data(described, found, samples)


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
    influence = widths.pop("influence", 0)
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
    require(
        not influence or ("estimate" in own and influence > 2 * components),
        f"the influence of {statistic.name} needs an estimate beside it, and a value for each row.",
    )
    form = {"names": names, "components": components, "influence_rows": influence // components}
    return replace(statistic, **form, with_se="se" in widths)  # type: ignore[arg-type]


def _on_shifted_data(statistic: UserStatistic, found: list[Named], samples: Array) -> UserStatistic:
    """Learn whether it follows the level of the data, as no standard error may."""
    names = [name for name in found[0] if all(name in each for each in found)]
    before = {name: np.array([each[name][0, 0] for each in found]) for name in names}
    main = next((name for name in ("estimate", "statistic") if name in before), None)
    shift = np.full((1 if statistic.regression else len(samples), 1, 1), samples[0].std())
    moves = _moves(statistic, before, samples, shift)
    is_pair = not statistic.names and "se" in moves
    if main in moves and np.abs(moves[main]).max() > 1e-4 * np.ptp(before[main]):
        statistic = replace(statistic, follows_level=True)
        require(
            not (is_pair and np.allclose(moves["se"], moves[main], 0.01, 0)),
            f"the second value of {statistic.name} moves with the level of the data, so it is no "
            "standard error. Name the limits of an interval: return {'lower': ..., 'upper': ...}.",
        )
    if is_pair and statistic.regression:
        slope = samples[0].std() / samples[1].std()
        moves = _moves(statistic, before, samples, slope * samples[1:2, :, :_SHIFTED])
        require(
            "se" not in moves or not np.allclose(moves["se"], slope, 1e-4, 0),
            f"the second value of {statistic.name} is a slope, not a standard error. Several "
            "estimates go under one name: {'estimate': vector}.",
        )
    return statistic


def _moves(statistic: UserStatistic, before: Named, samples: Array, shift: Array) -> Named:
    """How each result changes when `shift` is added to the first variables."""
    shifted = samples[..., :_SHIFTED].copy()
    shifted[: len(shift)] += shift
    after = {} if statistic.takes_rng else statistic.attempt(shifted) or {}
    with np.errstate(invalid="ignore"):  # the open end of a one-sided interval
        return {name: after[name][:, 0] - before[name][:_SHIFTED] for name in after.keys() & before}
