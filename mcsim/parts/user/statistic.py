"""A user's function as a statistic."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from mcsim.common.part import Array, Shape, Tail, digest
from mcsim.common.process_state import warnings_ignored
from mcsim.errors import InputError
from mcsim.numerics.lanes.shared_work import shared
from mcsim.parts.contrasts import AllCoefficients, Contrast
from mcsim.parts.features import LEVEL, OF_STATIONARY, Feature
from mcsim.parts.fit import Linearised
from mcsim.parts.models.base import Model
from mcsim.parts.models.means import Means, MeansFit
from mcsim.parts.resample.schemes import Detrended, Differences, Request, Schemes
from mcsim.parts.statistics.base import (
    PLAIN,
    Batch,
    Estimates,
    Evaluator,
    FamilyEstimates,
    Statistic,
    as_family,
)
from mcsim.parts.statistics.wald import Wald
from mcsim.parts.user import returned
from mcsim.parts.user.base import Arrays, UserPart, unpacked, unpacked_custom

# Values in one call: few enough that numpy's temporaries stay in the cache.
_BATCH, _FEWEST_IN_A_BATCH = 2**15, 4


@dataclass(frozen=True)
class UserStatistic(UserPart, Statistic):  # type: ignore[misc]
    """f(x), or f(y, X), returns an estimate, (estimate, standard error), or named results."""

    supplied = ("rng",)
    takes_data = True
    kinds = ("series", "vector", "regression", "custom")

    rejects: Tail | None = field(default=None, kw_only=True)  # type: ignore[misc]
    # Its arguments after the first that have no value, and so must be data, as X is.
    data_arguments: tuple[str, ...] = field(default=(), repr=False)
    component: int | None = None
    # What `probe` finds out.
    names: tuple[str, ...] = ()  # of its results, unless they are plain numbers
    components: int = field(default=1, repr=False)  # type: ignore[misc]
    regression: bool = field(default=False, repr=False)
    arrays: Arrays = field(default=(), repr=False)  # the form of custom data
    batched: bool = field(default=False, repr=False)
    with_se: bool = field(default=True, repr=False)
    influence_rows: int = field(default=0, repr=False)  # 0 if it returns no influence
    follows_level: bool = field(default=False, repr=False)  # whether it moves when the data shift
    crash: str | None = field(default=None, repr=False, compare=False)

    @property
    def title(self) -> str:  # type: ignore[override]
        return self.name

    def check(self, shape: Shape) -> None:
        """It is for the function to say what data it can read."""

    def results(self, data: Array, batch: Batch = PLAIN) -> returned.Named:
        """All that the function returns, for all components."""
        keys = batch.keys if self.takes_rng else None
        return _results(replace(self, component=None, rejects=None), data, keys)

    @property
    def takes_rng(self) -> bool:
        return "rng" in self.function.parameters and "rng" not in dict(self.arguments)

    def attempt(self, data: Array) -> returned.Named | None:
        """The results, or None if the function fails on these data."""
        try:
            with warnings_ignored():
                return self.results(data)
        except InputError:
            raise
        except Exception:
            return None

    def _returned(self, data: Array, keys: Array | None) -> returned.Named:
        lanes = data.shape[2]
        if self.function.compile and not (self.arrays or self.takes_rng):
            items = self.in_compiled_loop(unpacked(data, self.regression), np.arange(lanes))
            if items is not None:
                return returned.of_rows(np.hstack([each.reshape(lanes, -1) for each in items]))
        if not self.batched:
            return returned.of_each(self.on_each(data, keys))
        step = max(_BATCH // data[..., 0].size, _FEWEST_IN_A_BATCH)
        pieces = [self._many(data[..., first : first + step]) for first in range(0, lanes, step)]
        return {name: np.concatenate([each[name] for each in pieces]) for name in pieces[0]}

    def _many(self, batch: Array) -> returned.Named:
        return returned.of_batch(self.run(*unpacked(batch, self.regression)), batch.shape[2])

    def on_each(self, data: Array, keys: Array | None = None) -> list[Any]:
        samples: Any = (
            unpacked_custom(data[..., lane], self.arrays) for lane in range(data.shape[2])
        )
        if not self.arrays:
            samples = zip(*unpacked(data, self.regression), strict=True)
        call, takes_rng, results = self.bound(), self.takes_rng, []
        own = int(digest(self.name), 16)  # so that two functions draw different numbers
        for lane, sample in enumerate(samples):
            if self.function.draws_globally:
                self.function.seed_globals(zlib.crc32(data[..., lane].tobytes()))
            if takes_rng:
                key = zlib.crc32(data[..., lane].tobytes()) if keys is None else int(keys[lane])
                results.append(self.run(*sample, rng=self.function.generator(key ^ own)))
            else:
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

    def evaluator(self, members: Sequence[Any]) -> Evaluator:
        def evaluate(data: Array, batch: Batch) -> FamilyEstimates:
            results = self.results(data, batch)
            family = as_family(self.evaluate_from(results))
            return family._replace(further=partial(self.further, results))

        return evaluate

    def evaluate(self, data: Array) -> Estimates:
        return self.evaluate_from(self.results(data))

    def evaluate_from(self, results: returned.Named) -> Estimates:
        if not self.names or ("estimate" in self.names and not self.is_test):
            value = self._column(results, "estimate")
        elif "statistic" in self.names or "lower" not in self.outputs:
            value = self._column(results, "statistic" if "statistic" in self.names else "p_value")
        else:  # the middle of the interval, or its one finite end
            ends = np.array([self._column(results, end) for end in ("lower", "upper")])
            finite = np.isfinite(ends)
            value = np.where(finite, ends, 0).sum(axis=0) / np.maximum(finite.sum(axis=0), 1)
            value[np.isnan(ends).any(axis=0)] = np.nan
        se = self._column(results, "se") if self.with_se else None
        estimate = np.where(np.isfinite(value), value, np.nan)
        variance = None if se is None else np.where(np.isinf(se), np.nan, se * np.abs(se))
        return Estimates(estimate, variance)

    @property
    def is_test(self) -> bool:
        return bool(self.rejects) and "statistic" in self.names

    @property
    def outputs(self) -> tuple[str, ...]:
        ends = ("lower", "upper") if {"lower", "upper"} & {*self.names} else ()
        return tuple(dict.fromkeys(self.names + ends))

    def further(self, results: returned.Named) -> dict[str, Array]:
        names = (name for name in self.outputs if name not in ("estimate", "se"))
        columns = {name: self._column(results, name) for name in names}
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
        return Feature.UNDECLARED | Feature.SERIES | (LEVEL if self.follows_level else Feature.NONE)

    def truth(self, dgp: Any, T: int) -> Any:
        value: Any = None if self.is_test else dgp.truth("estimate")
        if self.component is None or np.size(value) == 1:
            return value
        return np.ravel(value)[self.component] if np.size(value) == self.components else None

    def own_values(self, values: Array) -> Array:
        has_all = self.component is not None and len(values) == self.components
        return values[self.component or 0][None] if has_all else values

    def schemes(self, request: Request) -> Schemes:
        """A test may be of a unit root or of stationarity, and the study says which."""
        if not self.rejects or request.shape.kind != "series":
            return super().schemes(request)
        return {
            "data": request.rows_as_they_are,
            "differences": lambda: Differences(request.resampler, request.null is not None),
            "detrended": lambda: Detrended(request.rows_as_they_are()),
            "var": request.fitted_var,
        }


@shared
def _results(statistic: UserStatistic, data: Array, keys: Array | None) -> returned.Named:
    return statistic.function.reproducibly(lambda: statistic._returned(data, keys))


@dataclass(frozen=True)
class UserWald(Wald):
    """A function that returns `influence` beside `estimate`, and so takes any variance.

    The influence has a value for each row, and its mean is the estimate's error. So the variance is
    that of a mean.
    """

    kinds = UserStatistic.kinds

    inner: UserStatistic = field(kw_only=True)

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.inner.name

    @property
    def title(self) -> str:  # type: ignore[override]
        return self.name

    @property
    def model(self) -> Model:
        return Means()

    def contrast(self, variables: int) -> Contrast:
        return AllCoefficients.of(1)

    def linearise(self, data: Array, batch: Batch = PLAIN) -> Linearised:
        results, lanes, inner = self.inner.results(data, batch), data.shape[2], self.inner
        estimate = inner.evaluate_from(results).estimate
        missing = np.full((lanes, inner.influence_rows * inner.components), np.nan)
        influence = results.get("influence", missing).reshape(lanes, -1, inner.components)
        fit = MeansFit(np.ascontiguousarray(influence[..., inner.component or 0].T)[None])
        return Linearised(estimate[None], fit, np.eye(1))

    def evaluator(self, members: Sequence[Wald]) -> Evaluator:
        sandwiches = super().evaluator(members)

        def evaluate(data: Array, batch: Batch) -> FamilyEstimates:
            def further() -> dict[str, Array]:
                return self.inner.further(self.inner.results(data, batch)) if self.outputs else {}

            return sandwiches(data, batch)._replace(further=further)

        return evaluate

    def weighted_estimate(self, data: Array, weights: Array) -> Array:
        linearised = self.linearise(data)
        influence = linearised.influence - linearised.fit.coefficients[:, None]
        shift = self.model.weighted_estimate(
            influence, weights[-influence.shape[1] :], self.contrast(1)
        )
        return linearised.estimate + shift

    def check(self, shape: Shape) -> None:
        if self.sandwich:
            self.sandwich.check(self.rows(shape), 1)

    def rows(self, shape: Shape) -> int:
        if shape.kind == "custom":
            return self.inner.influence_rows
        return min(self.inner.influence_rows, shape.T)

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.inner.outputs

    @property
    def components(self) -> int:
        return self.inner.components

    @property
    def reads_rows_alone(self) -> bool:
        return False

    def depends_on(self, shape: Shape) -> Feature:
        return self.inner.depends_on(shape) | OF_STATIONARY

    def truth(self, dgp: Any, T: int) -> Any:
        return self.inner.truth(dgp, T)

    def own_values(self, values: Array) -> Array:
        return self.inner.own_values(values)

    def schemes(self, request: Request) -> Schemes:
        return self.inner.schemes(request)


def crash_of(statistic: Statistic) -> str | None:
    """The traceback of a function that failed on every trial sample."""
    return statistic.crash if isinstance(statistic, UserStatistic) else None
