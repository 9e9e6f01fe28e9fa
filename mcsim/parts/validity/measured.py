"""Caveats that are measured: on a study's outcomes, or on one data set.

Nothing is declared about a user's function, so what it does is set against what it should do.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from mcsim.common.part import Array
from mcsim.parts.jobs import Columns, Job, Resampled
from mcsim.parts.method import Method
from mcsim.parts.references.asymptotic import Symmetric
from mcsim.parts.resample.blocks import MovingBlocks
from mcsim.parts.statistics.hac_statistic import HacStatistic
from mcsim.parts.validity.declared import advice, declared_caveat

# Spreads are this quantile of the absolute errors, which needs no moments.
_QUANTILE, _NORMAL_SPREAD = 0.8, 1.2816
# At these ratios of spreads a 5% test has size 0.18 or 0.006. Chance widens them.
_NARROW, _WIDE = 0.68, 1.4
_FEWEST = 20
_NAME_THEM = "if the second value is a limit or a p-value, name it, as in {'p_value': p}"

# Computes a job on the given sample, or on samples like it, once for each of a number of streams.
Trial = Callable[[Job, bool], Columns]


def caveats(method: Method, results: Mapping[Job, Columns]) -> list[str]:
    """What a study's reader must know, each as one sentence without its full stop."""
    if method.reference is None:
        return []
    doubt = declared_caveat(method) or _on_replications(method, results)
    return [each for each in (doubt, _runaway_bandwidth(method, results)) if each]


def caveats_on_data(method: Method, results: Mapping[Job, Columns], trial: Trial) -> list[str]:
    doubt = declared_caveat(method) or _on_one_sample(method, results, trial)
    return [each for each in (doubt, _runaway_bandwidth(method, results)) if each]


def _runaway_bandwidth(method: Method, results: Mapping[Job, Columns]) -> str | None:
    M = results[method.jobs[0]].get("bandwidth")
    if M is None or not isinstance(method.statistic, HacStatistic) or method.ignores_variance:
        return None
    if np.mean(M > 1.5 * method.shape.T) < 0.1:
        return None
    return (
        "the rule chose a bandwidth M far above T, as a trend or a unit root makes it do, so the "
        "standard error means little; detrend or difference the data, or set M"
    )


def _on_replications(method: Method, results: Mapping[Job, Columns]) -> str | None:
    observed, statistic = results[method.jobs[0]], method.statistic
    if "estimate" not in observed:
        return None
    estimate, se = observed["estimate"], observed.get("se", np.nan)
    if method.audit is None:
        if statistic.rejects and isinstance(method.reference, Symmetric):
            return _unlike_a_t_ratio(method, estimate)
        if not statistic.opaque or method.ignores_variance or "se" not in observed:
            return None
        normal = np.full(len(estimate), _NORMAL_SPREAD)
        errors = (estimate - _median(estimate)) / se
        return _wrong_standard_error(method, _compared(normal, errors))
    roots = results[method.audit].get("root", np.full(len(estimate), np.nan))
    if statistic.rejects:
        return _null_not_imposed(method, estimate, roots) or _misses_the_null(
            method, estimate, roots
        )
    if method.restrictions > 1:
        if method.null != method.truth:
            return None
        errors, roots = np.sqrt(np.abs(estimate)), np.sqrt(np.abs(roots))
    else:
        errors = estimate - (method.truth[0] if method.truth else _median(estimate))
        errors = errors if method.audit.root in ("plain", "reflected") else errors / se
    # A percentile interval is right for a skewed estimate whose resamples spread unlike its errors.
    return _wrong_spread(
        method, _compared(roots, errors, 2 if method.audit.root == "reflected" else 1)
    )


def _on_one_sample(method: Method, results: Mapping[Job, Columns], trial: Trial) -> str | None:
    audit, statistic = method.audit, method.statistic
    if method.restrictions > 1 or not (audit or statistic.opaque):
        return None
    if statistic.rejects:
        if audit is None:
            is_compared = isinstance(method.reference, Symmetric)
            return (
                _unlike_a_t_ratio(method, trial(method.jobs[0], False)["estimate"])
                if is_compared
                else None
            )
        values, roots = trial(method.jobs[0], False)["estimate"], trial(audit, False)["root"]
        return _null_not_imposed(method, values, roots)
    if audit is None and (method.ignores_variance or not statistic.has_variance(method.shape)):
        return None
    # The truth is unknown, so blocks give the scale, and only gross faults show.
    yardstick = Resampled(audit.statistic if audit else statistic, MovingBlocks(), 1, "root")
    usual = trial(yardstick, True)["root"]
    if audit is None:
        claimed = _NORMAL_SPREAD * results[method.jobs[0]]["se"][0]
        too_small = claimed < 0.5 * _spread(usual - _median(usual))
        return _wrong_standard_error(method, "small" if too_small else None)
    roots = trial(replace(audit, root="plain", centre="sample"), True)["root"]
    spread, usual_spread = (_spread(each - _median(each)) for each in (roots, usual))
    if not spread > 0.5 * usual_spread > 0 and usual_spread > 0:
        return _wrong_spread(method, "small")
    if abs(_median(roots)) > spread > 0 or spread > 2.5 * usual_spread > 0:
        return _wrong_spread(method, "large")
    return None


def _wrong_standard_error(method: Method, verdict: str | None) -> str | None:
    return verdict and (
        f"the standard error of {method.statistic.name} is much too {verdict} for the spread of "
        f"its estimate; check it or use a bootstrap, and {_NAME_THEM}"
    )


def _unlike_a_t_ratio(method: Method, values: Array) -> str | None:
    """A normal variable of this mean and spread would have been negative many times."""
    assert method.reference
    values = values[np.isfinite(values)]
    if len(values) < _FEWEST or values.min() < 0 or not np.ptp(values):
        return None
    share = math.erfc(values.mean() / values.std() / math.sqrt(2)) / 2
    if share < max(0.05, 4 / len(values)):
        return None
    return (
        f"{method.statistic.name} is skewed and never negative, as a χ² statistic is, so "
        f"{method.reference.label} gives it the wrong critical value; return its p_value"
    )


def _misses_the_null(method: Method, values: Array, roots: Array) -> str | None:
    """Where the null hypothesis is known to hold, resamples must go as far as the samples do."""
    assert method.reference
    known = np.isfinite(values) & np.isfinite(roots)
    is_true = method.statistic.tests_unit_root and method.dgp and method.dgp.truth("d") == 1
    if not is_true or known.sum() < _FEWEST:
        return None
    size = np.mean(values[known] < np.quantile(roots[known], 0.05))
    if size > 0.15 + 1.5 / math.sqrt(known.sum()):
        return (
            f"the resamples of {method.reference.label} miss the distribution of "
            f"{method.statistic.name} under this unit root; use sieve, or add lags to the statistic"
        )
    return None


def _wrong_spread(method: Method, verdict: str | None) -> str | None:
    assert method.reference
    fault = "vary too little" if verdict == "small" else "stray too far from the estimate"
    return verdict and (
        f"the resamples of {method.reference.label} {fault} to stand for the error of "
        f"{method.statistic.name}; {advice(method)}"
    )


def _null_not_imposed(method: Method, values: Array, roots: Array) -> str | None:
    """Resamples that obey the null hypothesis know nothing of how far their sample is from it."""
    assert method.reference
    known = np.isfinite(values) & np.isfinite(roots)
    values, roots = values[known], roots[known]
    if len(values) < _FEWEST or not (np.ptp(values) and np.ptp(roots)):
        return None
    ranks = [np.searchsorted(np.sort(each), each) for each in (values, roots)]
    if np.corrcoef(np.array(ranks, float))[0, 1] < max(0.3, 3 / math.sqrt(len(values))):
        return None
    return (
        f"the resamples of {method.reference.label} follow the sample's value of "
        f"{method.statistic.name}, so the null hypothesis is not imposed and the test has little "
        "power; use resample: differences for a unit root, or a resampler that obeys the null"
    )


def _compared(claimed: Array, actual: Array, leeway: float = 1) -> str | None:
    """Whether the claimed errors are too `small` or `large`, beyond what chance explains."""
    count = int((~np.isnan(claimed) & ~np.isnan(actual)).sum())
    if count < _FEWEST or not _spread(actual) > 0:
        return None
    ratio, chance = _spread(claimed) / _spread(actual), math.exp(2.5 / math.sqrt(count))
    return (
        "small"
        if ratio < _NARROW / chance
        else "large"
        if ratio > _WIDE * leeway * chance
        else None
    )


def _spread(errors: Array) -> float:
    known = np.abs(errors[~np.isnan(errors)])
    return float(np.quantile(known, _QUANTILE, method="inverted_cdf")) if known.size else math.nan


def _median(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if known.size else math.nan
