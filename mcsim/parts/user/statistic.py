"""A user's function as a statistic."""

import zlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mcsim.common.part import Array, Shape, Tail
from mcsim.common.process_state import warnings_ignored
from mcsim.errors import InputError
from mcsim.numerics.lanes.shared_work import shared
from mcsim.parts.features import Feature
from mcsim.parts.statistics.base import Estimates, Statistic
from mcsim.parts.user import returned
from mcsim.parts.user.base import UserPart, unpacked

# Values in one call: few enough that numpy's temporaries stay in the cache.
_BATCH, _FEWEST_IN_A_BATCH = 2**15, 4


@dataclass(frozen=True)
class UserStatistic(UserPart, Statistic):  # type: ignore[misc]
    """f(x), or f(y, X), returns an estimate, (estimate, standard error), or named results."""

    takes_data = True
    opaque = True
    kinds = ("series", "vector", "regression")
    rejects: Tail | None = field(default=None, kw_only=True)  # type: ignore[misc]
    known: Any = field(default="estimate", repr=False, compare=False)
    second_argument: str | None = field(default=None, repr=False)
    component: int | None = None
    # What `probe` finds out.
    names: tuple[str, ...] = ()  # of its results, unless they are plain numbers
    components: int = field(default=1, repr=False)
    regression: bool = field(default=False, repr=False)
    batched: bool = field(default=False, repr=False)
    with_se: bool = field(default=True, repr=False)
    features: Feature = field(default=Feature.SERIES, repr=False)
    tests_unit_root: bool = field(default=False, repr=False, compare=False, kw_only=True)  # type: ignore[misc]
    suspicion: str | None = field(default=None, repr=False, compare=False)
    crash: str | None = field(default=None, repr=False, compare=False)

    def results(self, data: Array) -> returned.Named:
        """All that the function returns, for all components."""
        return _results(replace(self, component=None, rejects=None), data)

    def attempt(self, data: Array) -> returned.Named | None:
        """The results, or None if the function fails on these data."""
        try:
            with warnings_ignored():
                return self.results(data)
        except InputError:
            raise
        except Exception:
            return None

    def _returned(self, data: Array) -> returned.Named:
        lanes = data.shape[2]
        if self.function.compile:
            items = self.in_compiled_loop(unpacked(data, self.regression), np.arange(lanes))
            if items is not None:
                return returned.of_rows(np.hstack([each.reshape(lanes, -1) for each in items]))
        if not self.batched:
            return returned.of_each(self.on_each(data))
        step = max(_BATCH // data[..., 0].size, _FEWEST_IN_A_BATCH)
        pieces = [self._many(data[..., first : first + step]) for first in range(0, lanes, step)]
        return {name: np.concatenate([each[name] for each in pieces]) for name in pieces[0]}

    def _many(self, batch: Array) -> returned.Named:
        return returned.of_batch(self.run(*unpacked(batch, self.regression)), batch.shape[2])

    def on_each(self, data: Array) -> list[Any]:
        call, results = self.bound(), []
        for lane, sample in enumerate(zip(*unpacked(data, self.regression), strict=True)):
            if self.function.draws_globally:
                self.function.seed_globals(zlib.crc32(data[..., lane].tobytes()))
            results.append(call(*sample))
        return results

    def _column(self, results: returned.Named, name: str) -> Array:
        if name not in results:
            open_end = name in ("lower", "upper") and {"lower", "upper"} & results.keys()
            end = -np.inf if name == "lower" else np.inf
            return np.full(len(next(iter(results.values()))), end if open_end else np.nan)
        values = results[name]
        if values.shape[1] not in (1, self.components):
            raise returned.Impossible(f"{name} has {values.shape[1]} values, not {self.components}")
        return np.ascontiguousarray(values[:, min(self.component or 0, values.shape[1] - 1)])

    def evaluate(self, data: Array) -> Estimates:
        results = self.results(data)
        if not self.names or ("estimate" in self.names and not self._is_test):
            value = self._column(results, "estimate")
        elif "statistic" in self.names or "lower" not in self.reports:
            value = self._column(results, "statistic" if "statistic" in self.names else "p_value")
        else:  # the middle of the interval, or its one finite end
            ends = np.array([self._column(results, end) for end in ("lower", "upper")])
            finite = np.isfinite(ends)
            value = np.where(finite, ends, 0).sum(axis=0) / np.maximum(finite.sum(axis=0), 1)
            value[np.isnan(ends).any(axis=0)] = np.nan
        se = self._column(results, "se") if self.with_se else None
        estimate = np.where(np.isfinite(value), value, np.nan)
        return Estimates(
            estimate, None if se is None else np.where(np.isinf(se), np.nan, se * np.abs(se))
        )

    @property
    def _is_test(self) -> bool:
        return bool(self.rejects) and "statistic" in self.names

    def gives(self, name: str) -> bool:
        return not self.names or name in self.names

    @property
    def reports(self) -> tuple[str, ...]:
        ends = ("lower", "upper") if {"lower", "upper"} & {*self.names} else ()
        return tuple(n for n in dict.fromkeys(self.names + ends) if n not in ("estimate", "se"))

    def report(self, data: Array) -> dict[str, Array]:
        results = self.results(data)
        columns = {name: self._column(results, name) for name in self.reports}
        if (np.abs(columns.get("p_value", np.zeros(1)) - 0.5) > 0.5 + 1e-9).any():
            raise returned.Impossible(f"{self.name} returned a p-value outside 0 to 1")
        if "lower" in columns and (columns["lower"] > columns["upper"]).any():
            raise returned.Impossible(f"{self.name} returned a lower limit above the upper one")
        return columns

    def in_tail(self, tail: Tail | None) -> "UserStatistic":
        """Without an estimate or an interval it is a pure test, two-sided unless told otherwise."""
        pure = self.names and not {"estimate", "lower", "upper"} & {*self.names}
        return replace(self, rejects=self.rejects or tail or "two_sided") if pure else self

    def has_variance(self, shape: Shape) -> bool:
        return self.with_se and not self.rejects

    def degrees_of_freedom(self, shape: Shape) -> float | None:
        return np.nan if "df" in self.names else None

    def depends_on(self, shape: Shape) -> Feature:
        return self.features

    @property
    def caveat(self) -> str | None:
        return self.suspicion

    def truth(self, dgp: Any, T: int) -> Any:
        if self._is_test:
            return None
        value = dgp.truth(self.known) if isinstance(self.known, str) else self.known
        if self.component is None or np.size(value) == 1:
            return value
        return np.ravel(value)[self.component] if np.size(value) == self.components else None


@shared
def _results(statistic: UserStatistic, data: Array) -> returned.Named:
    return statistic.function.reproducibly(lambda: statistic._returned(data))
