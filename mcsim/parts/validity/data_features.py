"""Which features of a process matter to a statistic, as seen in examples of its data."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.common.process_state import warnings_ignored
from mcsim.numerics.hac.bandwidth import BandwidthRule, Scores
from mcsim.numerics.hac.kernels import KernelChoice
from mcsim.numerics.lanes.arrays import centred, contiguous, dot
from mcsim.parts.dgp.base import DGP, examples_of
from mcsim.parts.dgp.regression import Regression
from mcsim.parts.features import Feature
from mcsim.parts.fit import Linearised
from mcsim.parts.formulas.terms import Terms, laid_out
from mcsim.parts.method import Method
from mcsim.parts.statistics.base import Statistic
from mcsim.parts.statistics.mean import Mean
from mcsim.parts.statistics.regression import Ols
from mcsim.parts.variances import Kernel

_LAGS = 4
# A feature counts if it is beyond chance, and changes a variance by about a fifth.
_SIGNIFICANT, _LEAST_AUTOCORRELATION, _LEAST_EXCESS = 3.3, 0.08, 0.2
# A unit root keeps T(1 − r) near 5 however long the path is, where r is the first autocorrelation.
# On one data set no longer path can be had, so the limit is that of a Dickey–Fuller test at 10%.
_LONG_PATH, _NEAR_UNIT_ROOT, _NEAR_UNIT_ROOT_IN_DATA = 4000, 25, 10
# A standard error that is too small by this factor turns a size of 5% into 10%.
_MATERIAL = 1.2
_STRONG_INSTRUMENTS = 10
# If the errors make up this share of a random walk's steps, a 5% test of it rejects about 15%.
_LEAST_SHARE_OF_STEPS, _FEWEST_ROWS = 0.4, 20
_SEASONS, _LEAST_SEASON = (2, 3, 4, 5, 6, 7, 12, 24, 52), 0.2


def present(wanted: Feature, method: Method) -> Feature:
    """Those of the wanted features that the data have. Nothing is simulated unless need be."""
    dgp, found = method.dgp, Feature.NONE
    assert dgp
    if method.statistic.rejects and isinstance(dgp, Regression):
        dgp = replace(dgp, gamma=0.0)  # the curvature that such a test seeks is not in the errors
    view = _view(method, dgp)
    if Feature.LONG_MEMORY in wanted:
        memory = _declared_memory(method, dgp)
        if _has_unit_root(*view) if memory is None else memory > 0:
            found |= Feature.LONG_MEMORY
    if wanted & ~Feature.LONG_MEMORY:
        found |= _in_scores(*view)
    return found & wanted


def is_integrated(method: Method) -> bool:
    """Whether the series that drives the statistic has a unit root, or memory as long as that."""
    assert method.dgp
    memory = _declared_memory(method, method.dgp)
    if memory is not None:
        return memory >= 1
    return _has_unit_root(*_view(method, method.dgp))


def _view(method: Method, dgp: DGP) -> tuple[Statistic, Terms | None, DGP, Shape]:
    """All that a feature depends on, so that methods which agree on it share a cached answer."""
    return method.statistic.without_variance(), method.terms, dgp, method.sample


def _declared_memory(method: Method, dgp: DGP) -> float | None:
    """The memory of the series whose sum drives the statistic, where the process knows it."""
    statistic = method.statistic
    if isinstance(dgp, Regression) and not method.terms:
        d = dgp.errors.truth("d") or 0.0
        if Feature.MEAN in statistic.depends_on(method.shape) or not d:
            return d
        return d + max(each.truth("d") or 0.0 for each in dgp.regressors) - 0.5
    d = dgp.truth("d")
    if statistic.rejects:
        return 0.0 if method.terms else statistic.excess_memory(d or 0.0)
    # Terms can difference a unit root away, but they leave other memory as it is.
    return None if d is None or (method.terms and d >= 1) else d


def _linearised(
    statistic: Statistic, terms: Terms | None, dgp: DGP, sample: Shape, T: int
) -> Linearised | None:
    """The mean or coefficient whose influence stands for the statistic's, on examples."""
    if sample.kind == "custom" or (samples := examples_of(dgp, T)) is None:
        return None
    terms = statistic.terms_of_stand_in(terms)
    shape = terms.shape(sample) if terms else sample
    form = statistic.stand_in(shape) or (Ols() if shape.kind == "regression" else Mean())
    rows = statistic.innovations(laid_out(terms, samples))
    return form.linearise(contiguous(rows))  # type: ignore[attr-defined]


def _errors(linearised: Linearised) -> Array:
    """A regression's residuals, or else the influence."""
    scores = linearised.scores()
    return scores.values[:1] if scores.constant_first else scores.values


@lru_cache(maxsize=256)
def _has_unit_root(statistic: Statistic, terms: Terms | None, dgp: DGP, sample: Shape) -> bool:
    for T in (sample.T, max(_LONG_PATH, sample.T)):
        with warnings_ignored():
            if (linearised := _linearised(statistic, terms, dgp, sample, T)) is None:
                return False
            errors = centred(_errors(linearised))
            steps = [
                dot(np.diff(each, axis=0), np.diff(each, axis=0)) / dot(each, each)
                for each in errors
            ]
            gap = np.nanmin(np.nanmedian(steps, axis=1)) / 2  # 1 − r, from Durbin and Watson's d
        limit = _NEAR_UNIT_ROOT if errors.shape[2] > 1 else _NEAR_UNIT_ROOT_IN_DATA
        if not (
            gap * errors.shape[1] < limit and (gap < 0.15 or (T < 100 and errors.shape[2] > 1))
        ):
            return False
    return True


@lru_cache(maxsize=256)
def _in_scores(statistic: Statistic, terms: Terms | None, dgp: DGP, sample: Shape) -> Feature:
    found = Feature.NONE
    with warnings_ignored():
        if (linearised := _linearised(statistic, terms, dgp, sample, sample.T)) is None:
            return found
        scores = linearised.scores()
        for influence in linearised.influence:
            if _autocorrelated(influence - influence.mean(axis=0)):
                found |= Feature.AUTOCORRELATION
            if _variance_changes(influence):
                found |= Feature.CHANGING_VARIANCE
            if _large_values_cluster(influence - influence.mean(axis=0)):
                found |= Feature.VOLATILITY_CLUSTERS
            if scores.constant_first and _heteroskedastic(influence, scores.values[0]):
                found |= Feature.HETEROSKEDASTICITY
    return found


def bandwidth_is_misled(method: Method) -> bool:
    """Whether its rule would give a materially larger standard error if it read the influence.

    The usual rules weigh a regression's scores by their size, so regressors that are not tested,
    and the units and origins of all of them, can choose the bandwidth.
    """
    window = method.statistic.window
    if not (window and window.rule and method.dgp and method.shape.kind == "regression"):
        return False
    if window.rule.reads == "influence" or method.shape.variables < 2 or window.prewhiten:
        return False
    return _ratio_of_errors(window, *_view(method, method.dgp)) > _MATERIAL


@dataclass(frozen=True)
class _OnInfluence(BandwidthRule):
    reads = "influence"

    rule: Any

    def choose(self, scores: Scores, kernel: KernelChoice) -> Array:
        return replace(self.rule, standardise=len(scores.values) > 1).choose(scores, kernel)


@lru_cache(maxsize=256)
def _ratio_of_errors(
    window: Kernel, statistic: Statistic, terms: Terms | None, dgp: DGP, sample: Shape
) -> float:
    with warnings_ignored():
        if (linearised := _linearised(statistic, terms, dgp, sample, sample.T)) is None:
            return 1.0
        (own, chosen), (better, longer) = (
            each.of(linearised) for each in (window, replace(window, M=_OnInfluence(window.rule)))
        )
        if own.ndim > 1:
            own, better = (np.diagonal(each).T for each in (own, better))
        assert chosen is not None and longer is not None
        ratios = np.sqrt(np.atleast_2d(better / own).max(axis=0))
        return float(np.nanmedian(np.where(longer > 1.5 * chosen, ratios, 1.0)))


def season_of(method: Method) -> int | None:
    """The lag at which the influence is much more autocorrelated than at lag 1, if there is one.

    The bandwidth rules look at the first few lags, and so cannot see it.
    """
    if not method.dgp:
        return None
    return _season(*_view(method, method.dgp))


@lru_cache(maxsize=256)
def _season(statistic: Statistic, terms: Terms | None, dgp: DGP, sample: Shape) -> int | None:
    with warnings_ignored():
        if (linearised := _linearised(statistic, terms, dgp, sample, sample.T)) is None:
            return None
        for influence in linearised.influence:
            standard = (influence - influence.mean(axis=0)) / influence.std(axis=0)
            least = abs(np.nanmean(standard[1:] * standard[:-1])) + _LEAST_SEASON
            for lag in (each for each in _SEASONS if each <= len(standard) // 4):
                products = standard[lag:] * standard[:-lag]
                if np.nanmean(products) > 0 and _beyond(products, least):
                    return lag
    return None


def has_dickey_fuller_bias(method: Method) -> bool:
    """Whether on one data set the tested regressor is near a unit root, and moved by the errors.

    Its root is taken as the null hypothesis has it. The estimate of the root is lowest in just the
    samples where the test rejects wrongly, and so would hide the fault.
    """
    statistic = method.statistic.without_variance()
    if not (method.dgp and statistic.reads_two_moments and method.restrictions == 1):
        return False
    with warnings_ignored():
        if (linearised := _linearised(*_view(method, method.dgp), method.sample.T)) is None:
            return False
        weights = linearised.fit.row_weights(linearised.jacobian)[0, :, 0]
        regressor, errors = weights / np.mean(weights**2), _errors(linearised)[0, :, 0]
        if not method.intervals:
            errors = errors + (linearised.estimate.item() - method.null[0]) * regressor
        regressor, errors = regressor / regressor.std(), errors / errors.std()
        # Taking other lags out of the regressor spreads each error over two of its steps.
        given = np.column_stack(
            [regressor[1:-1], errors[1:-1], errors[:-2], np.ones(len(errors) - 2)]
        )
        if len(given) < _FEWEST_ROWS or not np.isfinite(given).all():
            return False
        slopes = np.linalg.lstsq(given, regressor[2:])[0]
    root, steps = slopes[0], regressor[2:] - slopes[0] * regressor[1:-1]
    is_near = abs(1 - root) < min(_NEAR_UNIT_ROOT_IN_DATA / len(errors), 0.1)
    is_random = steps.std() > 1e-6  # a trend's steps are all alike
    explained = np.var(given[:, 1:] @ slopes[1:])
    return bool(is_near and is_random and explained > _LEAST_SHARE_OF_STEPS * np.var(steps))


def weak_first_stage(method: Method) -> float | None:
    """The median F of its instruments, if that is under Staiger and Stock's (1997) limit."""
    first_stage = method.statistic.first_stage
    if not (first_stage and method.dgp):
        return None
    if (samples := examples_of(method.dgp, method.sample.T)) is None:
        return None
    with warnings_ignored():
        rows = laid_out(method.terms, samples)
        rows = rows[..., np.isfinite(rows).all(axis=(0, 1))]
        F = float(np.median(first_stage(rows)))
    return F if F < _STRONG_INSTRUMENTS else None


def _large_values_cluster(series: Array) -> bool:
    """Whether the sizes of neighbouring values are correlated, beyond what their signs explain."""
    sizes = np.abs(series)
    return not _autocorrelated(series) and _autocorrelated(sizes - sizes.mean(axis=0))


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
