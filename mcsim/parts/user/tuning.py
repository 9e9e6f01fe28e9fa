"""A user's function as a kernel, a bandwidth rule or a block rule."""

import math
import zlib
from dataclasses import dataclass

import numpy as np

from mcsim.common.part import Array, Kind
from mcsim.errors import InputError, require
from mcsim.numerics.hac.bandwidth import BandwidthRule, Scores
from mcsim.numerics.hac.kernels import KernelChoice, OwnKernel
from mcsim.parts.resample.block_length import BlockRule, usable_lengths
from mcsim.parts.user.base import UserPart, unpacked
from mcsim.parts.user.returned import Impossible, floats


@dataclass(frozen=True)
class UserKernel(UserPart, OwnKernel):  # type: ignore[misc]
    """k(x) gives the weights for an array of x > 0. The weight at 0 is 1."""

    takes_data = True

    def weight(self, x: Array) -> Array:
        weights, positive = np.ones(np.shape(x)), np.asarray(x) > 0
        points = np.asarray(x, float)[positive]
        try:
            found = floats(self.function.reproducibly(lambda: self.run(points.copy())))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"the kernel {self.name} fails on an array ({error}). Use np.where for its cases."
            ) from None
        require(
            found.shape == points.shape, f"the kernel {self.name} must return a weight for each x."
        )
        weights[positive] = found
        return weights


@dataclass(frozen=True)
class _UserRule(UserPart):
    supplied = ("rng",)
    takes_data = True

    def numbers(self, data: Array) -> Array:
        """Its value on each lane. A generator is seeded by the lane's data, so it too is a rule."""

        def one(sample: Array) -> float:
            wants_rng = "rng" in self.function.parameters or self.function.draws_globally
            rng = self.function.generator(zlib.crc32(sample.tobytes())) if wants_rng else None
            value = floats(self.run(sample, rng=rng))
            require(value.size == 1, f"{self.name} must return one number, not {value.size}.")
            if not 0 < value.item() < math.inf:
                raise Impossible(
                    f"{self.name} returned {value.item()}, and a length must be positive"
                )
            return float(value.item())

        return np.array(
            self.function.reproducibly(lambda: [one(each) for each in unpacked(data, False)[0]])
        )


@dataclass(frozen=True)
class UserBandwidth(_UserRule, BandwidthRule):  # type: ignore[misc]
    """f(x) gives M from the scores: a series (T,), or (T, k) for k regressors."""

    def choose(self, scores: Scores, kernel: KernelChoice) -> Array:
        chosen, usable = (
            np.full(scores.values.shape[2], np.nan),
            np.isfinite(scores.values).all(axis=(0, 1)),
        )
        chosen[usable] = self.numbers(np.compress(usable, scores.weighted(False), axis=-1))
        return chosen


@dataclass(frozen=True)
class UserBlock(_UserRule, BlockRule):  # type: ignore[misc]
    """f(x) gives the block length from what is resampled. It is rounded up, and cut to T/2."""

    def lengths(self, samples: Array, kind: Kind, stationary: bool) -> Array:
        return usable_lengths(np.ceil(self.numbers(samples) - 1e-9), samples.shape[1])
