"""Paths that explode, as failures of their replications."""

from collections.abc import Mapping

import numpy as np

from mcsim.common.part import Array

# Beyond this value, the fourth powers in a variance estimate overflow, and a test would accept its
# null hypothesis without a warning.
LARGEST = 1e75


class BrokenPaths(ArithmeticError):
    """Some paths of a batch overflowed or are undefined. `causes` gives the reason for each lane.

    The list may be incomplete: more lanes can fail when the batch is simulated without these.
    """

    def __init__(self, causes: Mapping[int, str]) -> None:
        super().__init__(causes)
        self.causes = causes

    def __str__(self) -> str:
        return next(iter(self.causes.values()))


def cause_of(name: str, t: int, value: float) -> str:
    if np.isnan(value):
        return f"the path is undefined: {name} is NaN at t = {t}, as with the root or log of −1"
    return f"the path overflowed: {name} is beyond ±{LARGEST:g} at t = {t}"


def bounded(path: Array, first: int) -> Array:
    """The path (steps, lanes) from t = `first` on, unless it overflows."""
    fine = np.abs(path) <= LARGEST
    if not fine.all():
        lanes, steps = np.flatnonzero(~fine.all(axis=0)).tolist(), fine.argmin(axis=0)
        raise BrokenPaths({lane: cause_of("y", first + steps[lane], np.inf) for lane in lanes})
    return path
