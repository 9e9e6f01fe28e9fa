"""What a user's statistic does to data that are shifted or made up, and what that says of it."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from mcsim.common.part import Array
from mcsim.common.process_state import warnings_ignored
from mcsim.errors import require
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.features import LEVEL, Feature
from mcsim.parts.user.returned import Named
from mcsim.parts.user.statistic import UserStatistic

_SHIFTED, _MADE_UP = 3, 8
_AS_A_VECTOR = "Several estimates go under one name: {'estimate': vector}"


def with_habits(statistic: UserStatistic, found: list[Named], samples: Array) -> UserStatistic:
    """`found` holds its results on the samples."""
    names = [name for name in found[0] if all(name in each for each in found)]
    before = {name: np.array([each[name][0, 0] for each in found]) for name in names}
    main = next((name for name in ("estimate", "statistic") if name in before), None)
    shift = np.full((1 if statistic.regression else len(samples), 1, 1), samples[0].std())
    moves = _moves(statistic, before, samples, shift)
    if main in moves and np.abs(moves[main]).max() > 1e-4 * np.ptp(before[main]):
        statistic = replace(statistic, features=Feature.SERIES | LEVEL)
        require(
            statistic.names
            or "se" not in moves
            or not np.allclose(moves["se"], moves[main], 0.01, 0),
            f"the second value of {statistic.name} moves with the level of the data, so it is no "
            "standard error. Name the limits of an interval: return {'lower': ..., 'upper': ...}.",
        )
    if len(samples) == 1 and (statistic.rejects or "statistic" in before):
        statistic = replace(statistic, tests_unit_root=_tests_unit_root(statistic, samples))
    if statistic.names or before.keys() != {"estimate", "se"}:
        return statistic
    if statistic.regression:
        slope = samples[0].std() / samples[1].std()
        moves = _moves(statistic, before, samples, slope * samples[1:2, :, :_SHIFTED])
        require(
            "se" not in moves or not np.allclose(moves["se"], slope, 1e-4, 0),
            f"the second value of {statistic.name} is a slope, not a standard error. "
            f"{_AS_A_VECTOR}.",
        )
    pair = before["estimate"], before["se"]
    doubt = _mistaken_pair(statistic.name, *pair) or _mistaken_vector(statistic, samples, *pair)
    return replace(statistic, suspicion=doubt)


def _moves(statistic: UserStatistic, before: Named, samples: Array, shift: Array) -> Named:
    """How each result changes when `shift` is added to the first variables."""
    shifted = samples[..., :_SHIFTED].copy()
    shifted[: len(shift)] += shift
    after = statistic.attempt(shifted) or {}
    with np.errstate(invalid="ignore"):  # the open end of a one-sided interval
        return {name: after[name][:, 0] - before[name][:_SHIFTED] for name in after.keys() & before}


def _tests_unit_root(statistic: UserStatistic, samples: Array) -> bool:
    """Such a statistic is near zero on random walks, and far below it on noise."""
    noise = Streams.keyed("noise", range(_MADE_UP)).normal(samples.shape[1])[None]
    values = []
    for data in (noise, noise.cumsum(axis=1)):
        results = statistic.attempt(data / data.std(axis=1, keepdims=True)) or {}
        values.append(results.get("statistic", results.get("estimate", np.zeros(1))))
    on_noise, on_walks = (float(np.median(each)) for each in values)
    return bool(on_noise < -1.4 * abs(on_walks) and values[0].max() < min(on_walks, -1))


def _mistaken_vector(
    statistic: UserStatistic, samples: Array, first: Array, second: Array
) -> str | None:
    """An array of two is read as a pair too, which is right if the second is like an error."""
    if len(first) < 6 or (second.min() > 0 and 0.2 < np.median(second) / first.std() < 2.5):
        return None
    with suppress(Exception), warnings_ignored():
        (result,) = statistic.function.reproducibly(lambda: statistic.on_each(samples[..., :1]))
        if hasattr(result, "shape"):
            return (
                f"the array from {statistic.name} is read as (estimate, se), but its second value "
                "is unlike a standard error; return a tuple if it is one, or else "
                "{'estimate': vector}"
            )
    return None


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
