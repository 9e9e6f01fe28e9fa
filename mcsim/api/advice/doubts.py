"""Signs in the data that the fitted processes are too kind to every test."""

import math

import numpy as np

from mcsim.api.advice.extremes import extremes
from mcsim.api.advice.question import Question
from mcsim.parts.dgp.fitted import fit_of

_PERSISTENT, _CLEAR = 0.7, 3.5  # an autocorrelation, and a z ratio


def doubts(question: Question) -> list[str]:
    fit, found = fit_of(question.data), []
    if fit.looks_integrated:
        what, risk = (
            ("residuals", "the regression may be spurious")
            if question.is_regression
            else ("data", "there is no mean to test")
        )
        found.append(
            f"The {what} look like a unit root, or too near one to tell. If it is one, {risk} and "
            "the sizes above are too small. Consider differences."
        )
    for name, x in zip(question.names[1:], question.data.values[1:], strict=True):
        if _follows_errors(x, fit.shocks):
            found.append(
                f"{name} is persistent and moves with earlier errors, as a lagged y or a predictor "
                "of returns does. That biases the estimate, which the simulation does not show: "
                "it holds the regressors fixed."
            )
    return found + extremes(question)


def _follows_errors(x: np.ndarray, shocks: np.ndarray) -> bool:
    past, present = x[:-1] - x[:-1].mean(), x[1:] - x[1:].mean()
    if not past @ present > _PERSISTENT * (past @ past):
        return False
    news = present - past * (past @ present) / (past @ past)
    products = news * shocks[:-1]
    varies = news @ news > 1e-12 * (present @ present)  # a trend has no news
    return bool(varies and abs(products.sum()) > _CLEAR * math.sqrt(products @ products))
