"""The frames and series of polars and Arrow as those of pandas, with their dates as the index."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from mcsim.compose.datasets.dates import dates_of_labels
from mcsim.errors import InputError


def is_foreign(data: Any) -> bool:
    return type(data).__module__.partition(".")[0] in ("polars", "pyarrow", "narwhals")


def as_pandas(data: Any) -> Any:
    """Anything that is not of polars or Arrow is returned as it is."""
    if not is_foreign(data):
        return data
    try:
        converted = (data.collect() if hasattr(data, "collect") else data).to_pandas()
    except Exception as error:  # each library has its own errors
        raise InputError(
            f"a {type(data).__name__} cannot be read as data ({error}). Pass a frame or a series "
            "of numbers."
        ) from None
    if isinstance(converted, pd.Series) and converted.name == "":
        return converted.rename(None)
    return converted


def date_column(frame: pd.DataFrame, used: Collection[Any] = ()) -> pd.Index | None:
    """The column of dates that tells most rows apart, unless the index holds dates itself."""
    if dates_of_labels(frame.index) is not None:
        return None
    others = [
        pd.Index(column)
        for name, column in frame.items()
        if name not in used and column.dtype.kind not in "biufcm"
    ]
    dated = [each for each in others if dates_of_labels(each.dropna()) is not None]
    return max(dated, key=lambda each: each.nunique(), default=None)


def indexed_by_dates(y: Any, X: Any) -> tuple[Any, Any]:
    """A column of dates becomes the index, also of the other argument if that has the same rows."""
    pair = [as_pandas(y), as_pandas(X)]
    # Rows of polars and Arrow have no labels, so they go with those that stand beside them.
    unlabelled = [is_foreign(y), is_foreign(X)]
    same_labels = all(hasattr(each, "iloc") for each in pair) and pair[0].index.equals(
        pair[1].index
    )
    for side, data in enumerate(pair):
        dates = date_column(data) if isinstance(data, pd.DataFrame) and data.shape[1] > 1 else None
        if dates is None:
            unlabelled[side] |= same_labels
        else:
            pair[side], unlabelled[side] = data.drop(columns=dates.name).set_axis(dates), False
    for side, other in ((0, 1), (1, 0)):
        labelled = hasattr(pair[other], "iloc") and not unlabelled[other]
        if unlabelled[side] and labelled and len(pair[side]) == len(pair[other]):
            pair[side] = pair[side].set_axis(pair[other].index)
    return pair[0], pair[1]
