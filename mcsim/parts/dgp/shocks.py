"""What drives a process: independent innovations, or any scalar process."""

from typing import Any, TypeAlias

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import Series, of_order, stated_in
from mcsim.parts.dgp.innovations import Innovations

Shocks: TypeAlias = Innovations | Series


def drawn(shocks: Shocks, streams: Streams, T: int, past: int = 0) -> Array:
    """The values from t = 1 − past to T: (past + T, lanes)."""
    if isinstance(shocks, Series):
        return shocks.path_with_past(streams, T, past)
    return shocks.draw(streams, past + T)


def truth_of(shocks: Shocks, quantity: str, *arguments: Any) -> Any:
    """A true value of the shocks, or None if it is not known.

    A user's `truth` that names no quantity is about the study's statistic, and so is ignored here.
    """
    if isinstance(shocks, Innovations):
        if quantity == "autocovariances":
            return np.pad([shocks.variance], (0, arguments[0] - 1))
        if quantity == "ar":
            return np.zeros(arguments[0])
        return {"mean": 0.0, "d": 0.0, "long_run_variance": shocks.variance}.get(quantity)
    stated = dict(shocks.known)
    unnamed = "estimate" in stated and quantity not in stated
    return None if unnamed else shocks.truth(quantity, *arguments)


def built_in_truth(shocks: Shocks, quantity: str, *arguments: Any) -> Any:
    """A true value that mcsim itself knows, or None if the user has stated any.

    Use this for a choice that changes the samples. A user's `truth` is not part of the key under
    which outcomes are stored, so it must not affect them.
    """
    return None if stated_in(shocks) else truth_of(shocks, quantity, *arguments)


def is_white_noise(shocks: Shocks) -> bool:
    """Whether the shocks are uncorrelated with mean zero, by their built-in true values."""
    return not stated_in(shocks) and _is_uncorrelated(shocks) and has_mean_zero(shocks)


def has_mean_zero(shocks: Shocks) -> bool:
    mean = truth_of(shocks, "mean")
    return mean is not None and bool((np.abs(mean) <= 1e-12).all())


def _is_uncorrelated(shocks: Shocks) -> bool:
    ar = truth_of(shocks, "ar", 0)
    return ar is not None and not np.any(ar)


def white_variance(shocks: Shocks) -> float | None:
    """The variance of uncorrelated shocks; None for any others."""
    return truth_of(shocks, "long_run_variance") if _is_uncorrelated(shocks) else None


def driven_ar(ar: tuple[float, ...], shocks: Shocks, order: int) -> Array | None:
    """An autoregression driven by another is one too: their lag polynomials multiply."""
    inner = truth_of(shocks, "ar", order)
    if inner is None:
        return None
    product = np.convolve(np.append(1.0, np.negative(ar)), np.append(1.0, np.negative(inner)))
    return of_order(0.0 - product[1:], order)
