"""From simulated sizes and powers to one recommendation. No p-value of the data comes in."""

import pandas as pd

# Bradley's (1978) liberal criterion: a test holds its size between these multiples of the level.
TOO_FEW, TOO_MANY = 0.5, 1.5


def performance(summary: pd.DataFrame) -> pd.DataFrame:
    """Each method's mean size over the fits, its least and greatest, and its mean power."""
    is_null = summary["null_value"] == 0
    sizes, powers = (
        summary[rows & (summary["measure"] == measure)].groupby("method", sort=False)["estimate"]
        for rows, measure in ((is_null, "rejection"), (~is_null, "size_corrected_power"))
    )
    columns = {"size": sizes.mean(), "size_low": sizes.min(), "size_high": sizes.max()}
    return pd.DataFrame(columns | {"power": powers.mean()})


def holds(size: float, level: float) -> bool:
    return size <= TOO_MANY * level


def recommend(table: pd.DataFrame, level: float) -> str:
    """The most powerful method that holds its size, or else the one that comes nearest.

    One that rejects far too seldom would not deliver its size-corrected power, so it comes last.
    """
    size = table["size"]
    safe = holds(size, level)
    if (accurate := safe & (size >= TOO_FEW * level)).any():
        return str(table["power"][accurate].idxmax())
    return str(size[safe].idxmax() if safe.any() else size.idxmin())
