"""What Stata's value labels say of a column: that some numbers are no values, or all are codes."""

import re
from collections.abc import Iterable, Mapping

import pandas as pd

from mcsim.errors import warn

Labels = Mapping[float, str]

_NO_VALUE = re.compile(
    r"\b(missing( value| data)?$|refus(ed|al)$|refused to|(don.?t|do not|doesn.?t) know|dk$|"
    r"no (answer|response|data)|non.?response|(not |in)applicable|does not apply|"
    r"not (asked|answered|available|ascertained|reported|stated|in universe)|unknown$|n\.?/?a\.?$)",
    re.IGNORECASE,
)


def without_labelled_gaps(values: pd.Series, labels: Labels) -> pd.Series:
    """A number with a label such as "refused" is missing. Others that stand apart are named."""
    present = {code: labels[code] for code in sorted(values.dropna().unique()) if code in labels}
    if gaps := [code for code, label in present.items() if _NO_VALUE.search(label.strip())]:
        warn(f"the file labels {_listed(gaps, labels)} in {values.name}, so these are missing.")
        values = values.mask(values.isin(gaps))
    plain = values[~values.isin(present)].dropna()
    if plain.empty:
        return values
    low, high = plain.min(), plain.max()
    # The ends of a scale often have labels too, but they lie next to its other values.
    apart = [
        code
        for code in present
        if code not in gaps and (code < 0 <= low or not low - 1 <= code <= high + 1)
    ]
    if apart:
        warn(
            f"the file labels {_listed(apart, labels)} in {values.name}. They count as numbers. If "
            f"they mean missing, set na_values={','.join(f'{code:.10g}' for code in apart)}."
        )
    return values


def holds_codes(values: pd.Series, labels: Labels) -> bool:
    """Whether most of its distinct values are names for categories."""
    distinct = values.dropna().unique()
    return 2 * sum(code in labels for code in distinct) > len(distinct)


def warn_of_codes(values: pd.Series, labels: Labels) -> None:
    """The mean of a dummy is a share. That of other codes depends on how they were chosen."""
    codes = sorted(values.dropna().unique())
    if not set(codes) <= {0, 1}:
        named = _listed([code for code in codes if code in labels][:3], labels)
        warn(f"{values.name} holds categories: the file labels {named}. They count as numbers.")


def _listed(codes: Iterable[float], labels: Labels) -> str:
    return ", ".join(f'{code:.10g} as "{labels[code]}"' for code in codes)
