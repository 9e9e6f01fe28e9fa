"""Which features of a process matter to a statistic, as seen in examples of its data."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.common.process_state import warnings_ignored
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.parts.dgp.base import DGP
from mcsim.parts.dgp.regression import Regression
from mcsim.parts.features import Feature
from mcsim.parts.resample.blocks import Efron
from mcsim.parts.resample.schemes import Differences
from mcsim.parts.statistics.base import Statistic
from mcsim.parts.statistics.hac_statistic import HacStatistic
from mcsim.parts.statistics.mean import Mean
from mcsim.parts.statistics.ols import Ols

_LAGS = 4
# A feature counts if it is beyond chance, and changes a variance by about a fifth.
_SIGNIFICANT, _LEAST_AUTOCORRELATION, _LEAST_EXCESS = 3.3, 0.08, 0.2


def present(wanted: Feature, statistic: Statistic, dgp: DGP, shape: Shape) -> Feature:
    """Those of the wanted features that the data have. Nothing is simulated unless need be."""
    found = Feature.NONE
    if statistic.rejects and isinstance(dgp, Regression):
        dgp = replace(dgp, gamma=0.0)  # the curvature that such a test seeks is not in the errors
    if Feature.LONG_MEMORY in wanted and _memory(statistic, dgp, shape) > 0:
        found |= Feature.LONG_MEMORY
    if wanted & ~Feature.LONG_MEMORY:
        found |= _in_scores(_linear_form(statistic, shape), statistic.scheme, dgp, shape.T)
    return found & wanted


def _memory(statistic: Statistic, dgp: DGP, shape: Shape) -> float:
    """The memory of the series whose sum drives the statistic, where the process knows it."""
    if shape.kind != "regression":
        d = dgp.truth("d") or 0.0
        return max(d - 1, 0) if statistic.scheme == "differences" else 0 if statistic.rejects else d
    if not hasattr(dgp, "errors") or not hasattr(dgp, "regressors"):
        return 0.0
    d = dgp.errors.truth("d") or 0.0
    if Feature.MEAN in statistic.depends_on(shape):
        return d
    return d + max(each.truth("d") or 0.0 for each in dgp.regressors) - 0.5 if d else 0.0


def _linear_form(statistic: Statistic, shape: Shape) -> HacStatistic:
    """The mean or coefficient whose scores stand for the statistic's."""
    if isinstance(statistic, HacStatistic):
        return statistic.without_variance()
    slope = getattr(statistic, "coefficient", getattr(statistic, "regressor", 1))
    return Ols(coefficient=(slope,)) if shape.kind == "regression" else Mean()


@lru_cache(maxsize=256)
def _in_scores(form: HacStatistic, scheme: str | None, dgp: DGP, T: int) -> Feature:
    with warnings_ignored():
        try:
            samples = dgp.examples(T)
        except Exception:  # a user's DGP may fail now and then; the run records that
            return Feature.NONE
        if scheme == "differences":
            samples = Differences(Efron()).decompose(samples)[0][None]
        model, found = form.linearise(contiguous(samples)), Feature.NONE
        scores = model.scores(False)
        for influence in model.influence():
            if _autocorrelated(influence - influence.mean(axis=0)):
                found |= Feature.AUTOCORRELATION
            if _variance_changes(influence):
                found |= Feature.CHANGING_VARIANCE
            if scores.constant_first and _heteroskedastic(influence, scores.values[0]):
                found |= Feature.HETEROSKEDASTICITY
    return found


def _autocorrelated(series: Array) -> bool:
    T, standard = len(series), series / series.std(axis=0)
    for lag in range(1, min(_LAGS, T // 4) + 1):
        products = standard[lag:] * standard[:-lag] + 1 / T  # centring biases them by −1/T
        if _beyond(products, _LEAST_AUTOCORRELATION):
            return True
    return False


def _heteroskedastic(influence: Array, residuals: Array) -> bool:
    """Whether White's variance differs from the classical one."""
    errors, weights = residuals**2, (influence / residuals) ** 2
    excess = (errors / errors.mean(axis=0) - 1) * (weights / np.nanmean(weights, axis=0) - 1)
    return _beyond(excess + 4 / len(excess), _LEAST_EXCESS)  # leverage shrinks residuals


def _variance_changes(series: Array) -> bool:
    """Whether the steps of one quarter of the sample have thrice the variance of another's.

    Steps leave out slow swings in the level, and medians leave out heavy tails.
    """
    steps = np.abs(np.diff(series, axis=0))
    if len(steps) < 8:
        return False
    quarters = np.array_split(steps / steps.mean(axis=0), 4)
    logs = np.log([np.nanmedian(each) for each in quarters])
    chance = _SIGNIFICANT * 2 / np.sqrt(quarters[-1].size)
    return bool(np.ptp(logs) > max(np.log(3) / 2, chance))


def _beyond(terms: Array, least: float) -> bool:
    terms = terms[np.isfinite(terms)]
    chance = _SIGNIFICANT * terms.std() / np.sqrt(terms.size)
    return bool(abs(terms.mean()) > max(least, chance))
