"""A user's arrays, series or frames as a sample, or else an error that names what is wrong."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mcsim.common.part import Array, Kind
from mcsim.compose.config import limits
from mcsim.compose.datasets.dates import in_time_order, place_of, warn_of_repeats_and_gaps
from mcsim.compose.datasets.frames import indexed_by_dates
from mcsim.compose.datasets.missing import DROP_THEM, Missing, unlisted_code
from mcsim.compose.datasets.numerals import as_dummies, holds_words
from mcsim.errors import InputError, require, unknown, warn
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.parts.user.returned import floats

_SHORTEST = 10


class _Column(NamedTuple):
    argument: str  # y, X or data
    label: Any
    values: Array

    def __str__(self) -> str:
        return self.argument if self.label is None else f"{self.argument} (column {self.label})"


def sample_of(y: Any, X: Any, missing: str = "refuse", na_values: Any = ()) -> tuple[Array, Kind]:
    """(variables, T, 1), in time order, without missing values and without a constant column."""
    return located_sample(y, X, missing, na_values)[:2]


def labelled_sample(
    y: Any, X: Any, missing: str = "refuse", na_values: Any = ()
) -> tuple[Array, Kind, "Regressors"]:
    return located_sample(y, X, missing, na_values)[:3]


def located_sample(
    y: Any, X: Any, missing: str = "refuse", na_values: Any = (), refuse_codes: bool = False
) -> tuple[Array, Kind, "Regressors", Callable[[int], str]]:
    """Last comes a function that names a row of the sample as the user knows it."""
    rule = Missing.of(missing, na_values)
    y, X = indexed_by_dates(y, X)
    warn_of_categories(X, "X")
    y, X = in_time_order(y, X)
    series, regressors = columns_of(y, "y", rule), [] if X is None else columns_of(X, "X", rule)
    if regressors:
        require(len(series) == 1, f"y has {len(series)} columns. A regression takes one.")
        lengths = len(series[0].values), len(regressors[0].values)
        require(len({*lengths}) == 1, "y has {} rows and X has {}. Align them.".format(*lengths))
        if hasattr(y, "iloc") and hasattr(X, "iloc"):
            require(y.index.equals(X.index), "y and X have different indexes. Align them.")
    index = next((each.index for each in (y, X) if hasattr(each, "iloc")), None)
    check_for_codes(series + regressors, index, refuse_codes)
    rows = complete_rows(series + regressors, index, rule)
    for column in series:
        require(np.ptp(column.values[rows]) > 0, f"{column} is constant. Pass data that vary.")
    constant = [np.ptp(column.values[rows]) == 0 for column in regressors]
    for column in (each for each, fixed in zip(regressors, constant, strict=True) if fixed):
        require(
            column.values[rows][0] == 1 and sum(constant) == 1,
            f"{column} is constant. Drop it: a constant is always included.",
        )
    varying = [each for each, fixed in zip(regressors, constant, strict=True) if not fixed]
    kind: Kind = "regression" if varying else "series" if len(series) == 1 else "vector"
    sample = stacked(series + varying, rows)
    labels = [column.label for column in regressors]
    held = Regressors(labels, constant.index(True) if any(constant) else None, X)
    return sample, kind, held, locator(index, rows)


def stacked(columns: list[_Column], rows: Any) -> Array:
    return contiguous(np.array([column.values[rows] for column in columns])[..., None])


def locator(index: Any, rows: Any) -> Callable[[int], str]:
    return partial(_place, index, rows)


def _place(index: Any, rows: Any, row: int) -> str:
    return place_of(index, int(rows[row]))


def warn_of_categories(X: Any, argument: str) -> None:
    """Only 0 and 1 are a dummy already."""
    for label, column in X.items() if hasattr(X, "columns") else [(getattr(X, "name", None), X)]:
        levels = getattr(getattr(column, "dtype", None), "categories", ())
        if not set(levels) <= {0, 1}:
            warn(
                f"{_Column(argument, label, column)} holds categories, which count as numbers "
                "with one slope. For a dummy for each but one, use "
                "pd.get_dummies(X, drop_first=True)."
            )


class Regressors(NamedTuple):
    """The columns of X as the user holds them. Coefficients count from 0, the constant."""

    labels: list[Any]
    constant: int | None  # which of them, if any, is the constant
    given: Any

    def number(self, coefficient: Any) -> Any:
        order = [label for i, label in enumerate(self.labels) if i != self.constant]
        order.insert(0, "const" if self.constant is None else self.labels[self.constant])
        if isinstance(coefficient, str):
            named = hasattr(self.given, "iloc")
            names = {"const": 0} | {
                str(n): i for i, n in enumerate(order) if named and n is not None
            }
            if coefficient not in names:
                raise unknown("column of X", coefficient, names)
            return names[coefficient]
        labelled = self.constant or (hasattr(self.given, "columns") and coefficient in self.labels)
        if labelled and coefficient in range(len(order)) and order[coefficient] != coefficient:
            meant = f"the column labelled {order[coefficient]}" if coefficient else "the constant"
            warn(
                f"coefficient={coefficient} counts from the constant, which is 0, so it is "
                f"{meant}. To choose a column by its label, pass the label as text."
            )
        return coefficient


def check_for_codes(columns: list[_Column], index: Any, refuse: bool) -> None:
    """Programs may rely on a test of plain y and X that hold -99, so those only get a warning."""
    for column in columns:
        if code := unlisted_code(column.values):
            message = f"{place_of(index, code[0])}: {column} {code[1]}"
            require(not refuse, message)
            warn(message)


def complete_rows(
    columns: list[_Column], index: Any, missing: Missing, keeps_places: bool = False
) -> Any:
    """The positions of the rows to use. Lags and differences leave incomplete ones at the ends.

    `keeps_places` says that formulas will know where rows were left out.
    """
    T = len(columns[0].values)
    for column in columns:
        require(not np.isnan(column.values).all(), f"{column} has only NaN values. Drop it.")
    complete = np.flatnonzero(~np.isnan([column.values for column in columns]).any(axis=0))
    first, stop = (complete[0], complete[-1] + 1) if complete.size else (0, T)
    rows = complete if missing.drop else np.arange(first, stop)
    for column in columns:
        if (bad := rows[~np.isfinite(column.values[rows])]).size:
            fix = f"Fill them, or {DROP_THEM}."
            if np.isinf(column.values[bad]).any():
                fix = "Drop or fill them."
            raise InputError(
                f"{column} has {bad.size} NaN, masked or infinite values, the first at "
                f"{bad[0] if index is None else index[bad[0]]}. {fix}"
            )
    require(
        len(rows) >= _SHORTEST,
        f"{columns[0].argument} is too short, with {len(rows)} observations. At least {_SHORTEST} "
        "are needed, in rows.",
    )
    if stop - first < T:
        warn(
            f"rows with missing values were dropped: {first} at the start and {T - stop} at the "
            f"end, which leaves T = {len(rows)}."
        )
    if inside := stop - first - len(rows):
        gap = rows[np.argmax(np.diff(rows) > 1)] + 1
        lags = "so lags reach across a gap"
        if keeps_places:
            lags = "but a formula's lags do not reach across a gap: rows that need one go too"
        warn(
            f"rows with missing values were left out inside the sample: {inside}, the first at "
            f"{place_of(index, gap)}. The other {len(rows)} are taken as consecutive periods, "
            f"{lags}."
        )
    if index is not None:
        warn_of_repeats_and_gaps(index[first:stop])
    return rows


def columns_of(data: Any, name: str, missing: Missing) -> list[_Column]:
    try:
        if np.iscomplexobj(data) or np.asarray(data).dtype.kind in "mM":
            raise TypeError
        if missing.texts:
            data = _without_text_codes(data, missing)
        if hasattr(data, "iloc"):
            array = data.astype("Float64").to_numpy(float, na_value=np.nan)
        else:
            array = floats(data)
    except (TypeError, ValueError):
        if hasattr(data, "columns"):
            for label, column in data.items():
                columns_of(column, f"{name} (column {label})", missing)
        fix = "Pass numbers."
        if getattr(data, "ndim", None) == 1 and holds_words(data):
            fix = as_dummies(getattr(data, "name", None))
        raise InputError(f"{name} holds values that are not real numbers. {fix}") from None
    require(
        array.ndim in (1, 2) and array.size, f"{name} has shape {array.shape}. Pass (T,) or (T, k)."
    )
    require(len(array) <= limits.T, f"{name} has more than {limits.T:,} observations. Pass fewer.")
    columns = missing.without_codes(array).reshape(len(array), -1).T
    labels = getattr(data, "columns", range(len(columns)))
    if array.ndim == 1:
        labels = [getattr(data, "name", None)]
    return [_Column(name, label, values) for label, values in zip(labels, columns, strict=True)]


def _without_text_codes(data: Any, missing: Missing) -> Any:
    def cleared(cell: Any) -> Any:
        return np.nan if missing.is_text_code(cell) else cell

    if hasattr(data, "iloc"):
        return data.astype(object).map(cleared)
    if np.asarray(data).dtype.kind in "OU":
        return np.vectorize(cleared, [object])(np.asarray(data, object))
    return data
