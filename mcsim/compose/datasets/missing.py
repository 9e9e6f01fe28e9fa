"""What the user says of missing values: the codes that stand for them, and what to do with them."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mcsim.common.part import Array
from mcsim.errors import require

DROP_THEM = "set missing=drop to leave such rows out"
_USUAL_CODES = (-99.0, -99.9, -99.99, -999.0, -999.9, -9999.0, -99999.0)


class Missing(NamedTuple):
    drop: bool = False  # whether incomplete rows inside the sample are left out, or refused
    numbers: tuple[float, ...] = ()
    texts: frozenset[str] = frozenset()

    @classmethod
    def of(cls, missing: Any = "refuse", na_values: Any = ()) -> "Missing":
        """From the keys `missing` and `na_values`, which is one code or several."""
        require(
            missing is None or (isinstance(missing, str) and missing in ("refuse", "drop")),
            f"missing = {missing} is no choice. Use drop, or refuse (the default).",
        )
        if na_values is None:
            codes = []
        elif isinstance(na_values, Iterable) and not isinstance(na_values, str | Mapping):
            codes = list(na_values)
        else:
            codes = [na_values]
        numbers = []
        for code in codes:
            require(
                isinstance(code, str | Real) and not isinstance(code, bool),
                f"na_values holds {code}, which is no code. List numbers or texts, such as -99.",
            )
            with suppress(ValueError):
                numbers.append(float(code))
        texts = frozenset(code.strip().casefold() for code in codes if isinstance(code, str))
        return cls(missing == "drop", tuple(numbers), texts)

    def is_text_code(self, cell: Any) -> bool:
        return isinstance(cell, str) and cell.strip().casefold() in self.texts

    def without_codes(self, values: Array) -> Array:
        return np.where(_is_among(values, self.numbers), np.nan, values)


def unlisted_code(values: Array) -> tuple[int, str] | None:
    """The position of the first usual code far below the other values, and what to say of it."""
    coded = _is_among(values, _USUAL_CODES)
    rest = values[~coded & np.isfinite(values)]
    if not coded.any() or len(rest) < 2 or values[coded].max() >= rest.min() - 3 * rest.std(ddof=1):
        return None
    codes = list(dict.fromkeys(f"{code:g}" for code in values[coded]))
    return int(coded.argmax()), (
        f"is {codes[0]}, which looks like a code for a missing value. Set "
        f"na_values={','.join(codes)} if it is one, and else rescale the column."
    )


def _is_among(values: Array, codes: tuple[float, ...]) -> Any:
    """Stata and Parquet may hold a code in single precision, where -99.99 is not -99.99."""
    with np.errstate(over="ignore"):
        rounded = np.array(codes, np.float32)
    return np.isin(values, [*codes, *rounded.tolist()])
