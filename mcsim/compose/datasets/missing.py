"""What the user says of missing values: the codes that stand for them, and what to do with them."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mcsim.common.part import Array
from mcsim.errors import require

DROP_THEM = "set missing=drop to leave such rows out"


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
        """Stata and Parquet may hold a code in single precision, where -99.99 is not -99.99."""
        with np.errstate(over="ignore"):
            rounded = np.array(self.numbers, np.float32)
        return np.where(np.isin(values, [*self.numbers, *rounded.tolist()]), np.nan, values)
