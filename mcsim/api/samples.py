"""A user's arrays or pandas objects as a sample, or else an error that names what is wrong."""

from typing import Any

import numpy as np

from mcsim.config import limits
from mcsim.errors import InputError, require
from mcsim.lanes.arrays import contiguous
from mcsim.parts import Array, Kind

_SHORTEST = 10


def sample_of(y: Any, X: Any) -> tuple[Array, Kind]:
    columns = _columns(y, "y")
    kind: Kind = "series" if len(columns) == 1 else "vector"
    if X is not None:
        regressors, kind = _columns(X, "X"), "regression"
        require(len(columns) == 1, f"y has {len(columns)} columns. A regression takes one.")
        require(
            regressors.shape[1] == columns.shape[1],
            f"y has {columns.shape[1]} rows and X has {regressors.shape[1]}. Align them.",
        )
        if hasattr(y, "iloc") and hasattr(X, "iloc"):
            require(y.index.equals(X.index), "y and X have different indexes. Align them.")
        columns = np.concatenate([columns, regressors])
    return contiguous(columns[..., None]), kind


def _columns(data: Any, name: str) -> Array:
    try:
        if np.iscomplexobj(data) or np.asarray(data).dtype.kind in "mM":
            raise TypeError
        if hasattr(data, "iloc"):
            array = data.astype("Float64").to_numpy(float, na_value=np.nan)
        else:
            array = np.ma.filled(np.ma.asarray(data, float), np.nan)
    except (TypeError, ValueError):
        if hasattr(data, "columns"):
            for label, column in data.items():
                _columns(column, f"{name} (column {label})")
        raise InputError(f"{name} holds values that are not real numbers. Pass numbers.") from None
    require(
        array.ndim in (1, 2) and array.size, f"{name} has shape {array.shape}. Pass (T,) or (T, k)."
    )
    T = len(array)
    require(
        T >= _SHORTEST,
        f"{name} is too short, with {T} observations. At least {_SHORTEST} are needed, in rows.",
    )
    require(T <= limits.T, f"{name} has more than {limits.T:,} observations. Pass fewer.")
    columns = array.reshape(T, -1).T
    labels = getattr(data, "columns", range(len(columns)))
    if array.ndim == 1:
        labels = [getattr(data, "name", None)]
    for label, column in zip(labels, columns, strict=True):
        where = name if label is None else f"{name} (column {label})"
        if (bad := np.flatnonzero(~np.isfinite(column))).size:
            row = data.index[bad[0]] if hasattr(data, "iloc") else bad[0]
            raise InputError(
                f"{where} has {bad.size} NaN or infinite values, the first at {row}. "
                "Drop or fill them."
            )
        fix = "Drop it: a constant is always included." if name == "X" else "Pass data that vary."
        require(np.ptp(column) > 0, f"{where} is constant. {fix}")
    return columns
