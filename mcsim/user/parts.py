"""The parts that call a user's function. They hand it copies, shaped as numpy users expect."""

import math
import warnings
import zlib
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from mcsim.dgp.base import Series
from mcsim.errors import InputError, require
from mcsim.inference.method import Method
from mcsim.inference.outcomes import Outcomes
from mcsim.lanes.streams import Streams
from mcsim.measures.base import Measure
from mcsim.measures.estimate import Estimate
from mcsim.parts import Array, Kind, Part, Shape, Tail
from mcsim.resample.base import Draw, Resampler
from mcsim.statistics.base import Estimates, Statistic
from mcsim.user.function import Function, as_the_user_expects

_PROBES = 20
_JACKKNIFE_GROUPS = 50


@dataclass(frozen=True)
class UserPart(Part):
    # Arguments that mcsim fills in by name, and whether the data come first.
    supplied: ClassVar[tuple[str, ...]] = ()
    takes_data: ClassVar[bool] = False
    function: Function
    arguments: tuple[tuple[str, Any], ...] = ()

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.function.target

    def run(self, *data: Array, **supplied: Any) -> Any:
        wanted = {key: value for key, value in supplied.items() if key in self.function.parameters}
        if self.supplied and self.supplied[0] == next(iter(self.function.parameters), None):
            data = (wanted.pop(self.supplied[0]), *data)
        return self.function.call(*data, **wanted, **dict(self.arguments))


def _unpacked(data: Array, regression: bool) -> tuple[Array, ...]:
    """Copies with lanes first and variables last: x, or y and X."""
    if regression:
        return data[0].T.copy(), data[1:].T.copy()
    return (data[0].T.copy() if len(data) == 1 else data.T.copy(),)


def _packed(sample: Any) -> Array:
    pieces = sample if isinstance(sample, tuple) else (sample,)
    return np.column_stack([np.asarray(piece, float) for piece in pieces]).T


@dataclass(frozen=True)
class UserDGP(UserPart, Series):  # type: ignore[misc]
    """f(rng, T) returns a series (T,), a vector series (T, k), or a pair (y, X)."""

    supplied = ("rng", "T")
    known: tuple[tuple[str, Any], ...] = field(default=(), repr=False, compare=False)

    def shape(self, T: int) -> Shape:
        return _shape_of(self, T)

    def sample(self, key: int, T: int) -> Any:
        return self.run(rng=self.function.generator(key), T=T)

    def simulate(self, streams: Streams, T: int) -> Array:
        with as_the_user_expects():
            samples = [_packed(self.sample(key, T)) for key in streams.keys().tolist()]
        return np.stack(samples, axis=-1)

    def path(self, streams: Streams, T: int) -> Array:
        require(self.shape(T).kind == "series", f"{self.name} must return one series here.")
        return self.simulate(streams, T)[0]

    def truth(self, quantity: str, *arguments: Any) -> Any:
        known = dict(self.known)
        value = known.get(quantity, None if arguments or quantity == "d" else known.get("estimate"))
        return np.array(value) if isinstance(value, tuple) else value


@lru_cache(maxsize=256)
def _shape_of(dgp: UserDGP, T: int) -> Shape:
    require(
        "T" in dgp.function.parameters, f"{dgp.name} has no argument T. Define it as f(rng, T)."
    )
    for key in range(_PROBES):
        try:
            with as_the_user_expects(), warnings.catch_warnings(action="ignore"):
                sample = dgp.sample(key, T)
            variables, length = _packed(sample).shape
        except Exception as error:
            failure = error
            continue
        require(length == T, f"{dgp.name} returned {length} rows for T = {T}. Return T rows.")
        kind: Kind = "regression" if isinstance(sample, tuple) else "vector"
        return Shape(kind if variables > 1 else "series", variables, T)
    raise InputError(f"{dgp.name} fails whenever it is called: {failure!r}") from failure


@dataclass(frozen=True)
class UserStatistic(UserPart, Statistic):  # type: ignore[misc]
    """f(x), or f(y, X), returns an estimate or (estimate, standard error)."""

    takes_data = True
    kinds = ("series", "vector", "regression")
    rejects: Tail | None = field(default=None, kw_only=True)  # type: ignore[misc]
    known: float | str = field(default="estimate", repr=False, compare=False)
    second_argument: str | None = field(default=None, repr=False)
    # What `probed` finds out.
    regression: bool = field(default=False, repr=False)
    batched: bool = field(default=False, repr=False)
    with_se: bool = field(default=True, repr=False)

    def probed(self, samples: Array, kind: Kind) -> "UserStatistic":
        """See what the function returns, and whether a batch gives it the same values faster."""
        if kind == "regression":
            require(
                self.second_argument, f"{self.name} gets regression data. Define it as f(y, X)."
            )
        else:
            require(
                not self.second_argument,
                f"the argument {self.second_argument} of {self.name} has no value. "
                "Set it here or in grid.",
            )
        single = replace(self, regression=kind == "regression")
        batch = replace(single, batched=True)
        lanes = 3 if samples.shape[1] != 3 else 4
        for first in range(samples.shape[2] - lanes + 1):
            some = samples[..., first : first + lanes]
            together = batch._attempt(some)
            apart = single._attempt(some)
            if together is not None and apart is None:  # it may be written for batches alone
                alone = [batch._attempt(some[..., [lane]]) for lane in range(lanes)]
                apart = None if any(each is None for each in alone) else np.hstack(alone)  # type: ignore[arg-type]
            if apart is not None and np.isfinite(apart).all():
                same = together is not None and np.allclose(together, apart, rtol=1e-9, atol=0)
                return replace(batch if same else single, with_se=len(apart) == 2)
        working = (single._attempt(samples[..., [lane]]) for lane in range(samples.shape[2]))
        return replace(single, with_se=next((len(v) == 2 for v in working if v is not None), True))

    def _attempt(self, data: Array) -> Array | None:
        try:
            with warnings.catch_warnings(action="ignore"):
                return self._values(data)
        except Exception:
            return None

    def _values(self, data: Array) -> Array:
        lanes = data.shape[2]
        with as_the_user_expects():
            if self.batched:
                values = np.atleast_2d(np.array(self.run(*_unpacked(data, self.regression)), float))
            else:
                values = np.array([self._one(data[..., lane]) for lane in range(lanes)], float)
                values = values.reshape(lanes, -1).T
        if values.shape not in ((1, lanes), (2, lanes)):
            raise TypeError(f"{self.name} must return a number, or (estimate, standard error)")
        return values

    def _one(self, sample: Array) -> Any:
        if self.function.draws_globally:
            self.function.seed_globals(zlib.crc32(sample.tobytes()))
        return self.run(*_unpacked(sample, self.regression))

    def evaluate(self, data: Array) -> Estimates:
        values = self._values(data)
        estimate = np.where(np.isfinite(values[0]), values[0], np.nan)
        return Estimates(estimate, values[1] * np.abs(values[1]) if len(values) == 2 else None)

    def has_variance(self, shape: Shape) -> bool:
        return self.with_se and not self.rejects

    def truth(self, dgp: Any) -> Any:
        return dgp.truth(self.known) if isinstance(self.known, str) else self.known


@dataclass(frozen=True)
class UserResampler(UserPart, Resampler):  # type: ignore[misc]
    """f(rng, x) returns one resample of a series (T,), or of the rows of a matrix (T, k)."""

    supplied = ("rng",)
    takes_data = True
    kinds = ("series", "vector")

    def check(self, shape: Shape) -> None:
        """Regression pairs reach it as the matrix [y, X]."""

    def fit(self, samples: Array) -> Draw:
        def draw(owners: Array, streams: Streams) -> Array:
            with as_the_user_expects():
                resamples = [
                    self.run(
                        *_unpacked(samples[..., owner], False), rng=self.function.generator(key)
                    )
                    for owner, key in zip(owners.tolist(), streams.keys().tolist(), strict=True)
                ]
            stacked = np.array(resamples, float)
            return np.ascontiguousarray(stacked.reshape(len(owners), -1, len(samples)).T)

        return draw


@dataclass(frozen=True)
class UserMeasure(UserPart, Measure):  # type: ignore[misc]
    """f takes outcomes by name, and returns a value for each replication, or one number.

    Values are averaged. One number gets its error from a grouped jackknife.
    """

    supplied = (
        "estimate", "se", "bandwidth", "statistic", "p_value", "rejected", "lower", "upper",
        "truth", "level",
    )  # fmt: skip

    def adapt(self, method: Method) -> Method:
        wanted = set(self.function.parameters)
        for name in wanted & {"statistic", "p_value", "rejected", "lower", "upper"}:
            require(
                method.reference,
                f"{self.name} takes {name}, which only a test has. Give the method a reference.",
            )
        require(
            "truth" not in wanted or method.truth is not None,
            f"{self.name} takes truth, which is not known here. Set truth for the statistic.",
        )
        return replace(method, intervals=bool(wanted & {"lower", "upper"}))

    def evaluate(self, outcomes: Outcomes, partner: Outcomes | None) -> Estimate:
        counted, columns = np.flatnonzero(~outcomes.failed), outcomes.per_replication()
        if counted.size < 2:
            return Estimate(math.nan, settled_variance=math.nan)

        def on(rows: Array) -> Array:
            arrays = {name: values[rows] for name, values in columns.items()}
            try:
                with as_the_user_expects():
                    return np.array(
                        self.run(**arrays, truth=outcomes.truth, level=outcomes.level), float
                    )
            except Exception as error:
                raise InputError(f"the measure {self.name} failed: {error!r}") from error

        result, values = on(counted), np.full(len(outcomes.failed), np.nan)
        if result.ndim:
            require(
                result.shape == counted.shape,
                f"{self.name} must return one number, or one for each replication.",
            )
            values[counted] = result
            return Estimate.mean_of(values, outcomes.source)
        groups = min(_JACKKNIFE_GROUPS, counted.size)
        label = np.arange(counted.size) % groups
        left_out = np.array([on(counted[label != group]) for group in range(groups)])
        shares = np.zeros(len(values))
        shares[:groups] = (left_out.mean() - left_out) * math.sqrt((groups - 1) / groups)
        return Estimate(float(result), {outcomes.source: shares})
