"""Signs that a few observations decide the answer.

The simulation takes each date's variance from that date's one residual, and draws nothing larger
than the data hold. That serves only where many observations share the estimate.
"""

import numpy as np

from mcsim.api.advice.question import Question
from mcsim.api.advice.subject import Subject
from mcsim.common.part import Array

_APART = 4  # times as far from the median as any other observation
_BULK, _NEARLY_ALL = 0.8, 0.9  # of a sum of squares
_SKEWED, _L_SKEWED = 0.2, 0.3  # the estimate's skewness, and the shocks' L-skewness
_NAMED = 3


def extremes(question: Question) -> list[str]:
    subject, fit = question.subject, question.subject.dynamics.errors
    notes = _outlier_notes(subject)
    if count := min(filter(None, map(_few_carrying, question.weights)), default=0):
        rows = "one observation" if count == 1 else f"{count} observations"
        notes.append(
            f"The estimate rests mostly on {rows}, as with a rare dummy or an extreme regressor. "
            "So few residuals cannot tell their variance, and the true sizes may be far from those "
            "above."
        )
    if any(_is_skewed(fit.shocks, weights) for weights in question.weights):
        shape = "are strongly skewed"
    elif _few_carrying(fit.shocks):
        shape = "have very heavy tails"
    else:
        return notes
    what = "residuals" if subject.is_regression else "data"
    return [
        *notes,
        f"The {what} {shape}. The simulation draws no extremes beyond those in the sample, so the "
        "true sizes may be well above those shown. Consider a transformation, such as logs.",
    ]


def _outlier_notes(subject: Subject) -> list[str]:
    """y is judged by its residuals, since the regressors may explain its extremes."""
    columns, notes = subject.dynamics.rows, []
    judged = [subject.dynamics.errors.residuals, *columns[1:]]
    for name, column, series in zip(subject.names, columns, judged, strict=True):
        if len(np.unique(column)) > 2 and (rows := _outliers(series)):
            named = ", ".join(f"{column[row]:.8g} at {subject.place(row)}" for row in rows[:_NAMED])
            more = f" and {len(rows) - _NAMED} more" * (len(rows) > _NAMED)
            notes.append(
                f"Most of the variation in {name} comes from {named}{more}. Check for a typing "
                "error, or a code for a missing value."
            )
    return notes


def _outliers(series: Array) -> list[int]:
    """Up to a fifth of the rows that stand apart with most of the variation, or two with all."""
    distances = np.abs(series - np.median(series))
    order = np.argsort(-distances, kind="stable")
    far = distances[order] / distances.max()
    shares, most = np.cumsum(far**2) / (far @ far), len(series) // 5
    following = far[1 : most + 1]
    apart = (far[:most] > _APART * following) & (shares[:most] > 0.5)
    apart[1] |= shares[1] > _NEARLY_ALL and not apart[0]
    # Values that are usually the same, such as a policy's changes, stand apart by nature.
    counts = 1 + np.flatnonzero(apart & (following > 1e-9))
    return sorted(order[: counts.max(initial=0)].tolist())


def exactly_fitted(subject: Subject) -> list[str]:
    """The rows whose leverage is one."""
    equation = subject.dynamics.equation
    leverages = np.sum(equation.design * equation.weights.T, axis=1)
    return [subject.place(int(row)) for row in np.flatnonzero(leverages > 1 - 1e-8)]


def _few_carrying(terms: Array) -> int:
    """How many terms hold the bulk of the sum of squares, or 0 if it takes more than a few."""
    squares = np.sort(terms**2)[::-1]
    count = 1 + int(np.searchsorted(np.cumsum(squares), _BULK * squares.sum()))
    return count if count <= min(2 + len(terms) // 20, 8) else 0


def _is_skewed(shocks: Array, weights: Array) -> bool:
    """Skewness harms a t test as far as it reaches the estimate: for a mean, by 1/√T.

    One draw from a symmetric heavy tail also makes a large third moment, but hardly moves the
    L-skewness (Hosking 1990).
    """
    ordered, rank = np.sort(shocks - shocks.mean()), np.linspace(-1, 1, len(shocks))
    skewness = np.mean(ordered**3) / np.mean(ordered**2) ** 1.5
    reach = np.sum(weights**3) / np.sum(weights**2) ** 1.5
    l_skewness = ordered @ (1.5 * rank**2) / (ordered @ rank)
    return bool(abs(skewness * reach) > _SKEWED and abs(l_skewness) > _L_SKEWED)
