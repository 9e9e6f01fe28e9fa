"""A user's function as a statistic."""

import warnings
import zlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mcsim.errors import require
from mcsim.parts import Array, Kind, Shape, Tail
from mcsim.statistics.base import Estimates, Statistic
from mcsim.user.base import UserPart, unpacked

# Values in one call: few enough that numpy's temporaries stay in the cache.
_BATCH = 2**15
_PROBED_LANES = 3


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
    follows_level: bool = field(default=False, repr=False)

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
        lanes = _PROBED_LANES + (samples.shape[1] == _PROBED_LANES)  # so that T is told apart
        for first in range(samples.shape[2] - lanes + 1):
            some = samples[..., first : first + lanes]
            together = batch._attempt(some)
            apart = single._attempt(some)
            if together is not None and apart is None:  # it may be written for batches alone
                alone = [batch._attempt(some[..., [lane]]) for lane in range(lanes)]
                apart = None if any(each is None for each in alone) else np.hstack(alone)  # type: ignore[arg-type]
            if apart is not None and np.isfinite(apart).all():
                same = together is not None and np.allclose(together, apart, rtol=1e-9, atol=0)
                found = replace(batch if same else single, with_se=len(apart) == 2)
                return replace(found, follows_level=found._moves(some, apart[0]))
        working = (single._attempt(samples[..., [lane]]) for lane in range(samples.shape[2]))
        return replace(single, with_se=next((len(v) == 2 for v in working if v is not None), True))

    def _moves(self, data: Array, estimates: Array) -> bool:
        """Whether the estimates change when a constant is added to the series, or to y."""
        shifted = data.copy()
        shifted[: 1 if self.regression else None] += data[0].std()
        values = self._attempt(shifted)
        return values is not None and np.abs(values[0] - estimates).max() > 1e-4 * np.ptp(estimates)

    def _attempt(self, data: Array) -> Array | None:
        try:
            with warnings.catch_warnings(action="ignore"):
                return self._values(data)
        except Exception:
            return None

    def _values(self, data: Array) -> Array:
        lanes = data.shape[2]
        values = self.function.reproducibly(lambda: self._returned(data))
        if values.shape not in ((1, lanes), (2, lanes)):
            raise TypeError(f"{self.name} must return a number, or (estimate, standard error)")
        return values

    def _returned(self, data: Array) -> Array:
        lanes = data.shape[2]
        if self.batched:
            step = max(_BATCH // data[..., 0].size, _PROBED_LANES + 1)
            batches = (data[..., first : first + step] for first in range(0, lanes, step))
            return np.hstack([np.atleast_2d(self._many(batch)) for batch in batches])
        values = np.array([self._one(data[..., lane]) for lane in range(lanes)], float)
        return values.reshape(lanes, -1).T

    def _many(self, batch: Array) -> Array:
        return np.array(self.run(*unpacked(batch, self.regression)), float)

    def _one(self, sample: Array) -> Any:
        if self.function.draws_globally:
            self.function.seed_globals(zlib.crc32(sample.tobytes()))
        return self.run(*unpacked(sample, self.regression))

    def evaluate(self, data: Array) -> Estimates:
        values = self._values(data)
        estimate = np.where(np.isfinite(values[0]), values[0], np.nan)
        return Estimates(estimate, values[1] * np.abs(values[1]) if len(values) == 2 else None)

    def has_variance(self, shape: Shape) -> bool:
        return self.with_se and not self.rejects

    def concerns_mean(self, shape: Shape) -> bool:
        return self.follows_level

    def truth(self, dgp: Any, T: int) -> Any:
        return dgp.truth(self.known) if isinstance(self.known, str) else self.known
