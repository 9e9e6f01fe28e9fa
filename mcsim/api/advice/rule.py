"""From simulated sizes and powers to one recommendation. No p-value of the data comes in."""

from typing import Any

import pandas as pd

# Multiples of the level. The outer two are Bradley's (1978), and a test holds its size up to the
# last. The recommendation leaves a margin, since the fit errs towards too little persistence just
# when the tests reject too often.
TOO_FEW, CLOSE, TOO_MANY = 0.5, 1.3, 1.5
_TIE = 1e-12


def performance(summary: pd.DataFrame) -> pd.DataFrame:
    """Each method's median size over the fits, its least and greatest, and its mean power."""
    is_null = summary["null_value"] == 0
    sizes, powers = (
        summary[rows & (summary["measure"] == measure)].groupby("method", sort=False)["estimate"]
        for rows, measure in ((is_null, "rejection"), (~is_null, "size_corrected_power"))
    )
    columns = {"size": sizes.median(), "size_low": sizes.min(), "size_high": sizes.max()}
    return pd.DataFrame(columns | {"power": powers.mean()})


def holds(size: Any, level: float, multiple: float = TOO_MANY) -> Any:
    """For one size, or a column of them."""
    return size <= multiple * level + _TIE


def recommend(table: pd.DataFrame, level: float) -> str:
    """The most powerful method whose size is close to the level, or else the nearest one.

    One that rejects far too seldom would not deliver its size-corrected power, so it comes last.
    """
    size = table["size"]
    safe = holds(size, level, CLOSE)
    if (accurate := safe & (size >= TOO_FEW * level)).any():
        return str(table["power"][accurate].idxmax())
    return str(size[safe].idxmax() if safe.any() else size.idxmin())


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"
