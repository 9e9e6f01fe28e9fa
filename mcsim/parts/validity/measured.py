"""Caveats that are measured: on a study's outcomes, or on one data set.

Nothing is declared about a user's function, so what it does is set against what it should do. Each
rule is a function of some values and their resampled roots or standard errors. A study takes those
from its replications, and one data set from samples made of its own long blocks.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.common.process_state import warnings_ignored
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.features import Feature
from mcsim.parts.formulas.terms import Terms, laid_out
from mcsim.parts.jobs import Columns, Job, Resampled
from mcsim.parts.method import LABEL, Method
from mcsim.parts.references.asymptotic import Symmetric
from mcsim.parts.references.bootstrap import Bootstrap
from mcsim.parts.references.distributions import CriticalValue, Simulated
from mcsim.parts.resample.blocks import MovingBlocks
from mcsim.parts.statistics.base import Statistic
from mcsim.parts.validity.data_features import (
    bandwidth_is_misled,
    has_dickey_fuller_bias,
    season_of,
    weak_first_stage,
)
from mcsim.parts.validity.declared import advice, declared_caveat, missing_feature, valid_methods

# Spreads are this quantile of the absolute errors, which needs no moments.
_QUANTILE, _NORMAL_SPREAD = 0.8, 1.2816
# At these ratios of spreads a 5% test has size 0.18 or 0.006. Chance widens them.
_NARROW, _WIDE = 0.68, 1.4
_FEWEST, _IDEAL_SAMPLES = 20, 400
_NAME_THEM = (
    "if the second value is no standard error, name it, as in {'statistic': t, 'p_value': p}, "
    "{'lower': a, 'upper': b} or {'estimate': vector}"
)
_IMPOSE_IT = "use resample: differences for a unit root, or a resampler that obeys the null"
_STATE_THE_CENTRE = "set centre: model, or let a resampler of your own return its centre"

# Computes a job many times: on the "sample" itself, on samples "alike", or on those "cumulated".
Trial = Callable[[Job, str], Columns]


def caveats(
    method: Method, label: str, results: Mapping[Any, Columns], trial: Trial | None = None
) -> list[str]:
    """What a reader must know: one sentence for each cause, without its full stop.

    `results` are those of a study's replications, or of one data set if there is a `trial`.
    """
    if method.reference is None:
        return []
    bandwidths = results[method.jobs[0]].get("bandwidth")
    uses_rule = bandwidths is not None and method.statistic.sandwich and not method.ignores_variance
    runs_away = uses_rule and np.mean(np.asarray(bandwidths) > 1.5 * method.shape.T) >= 0.1

    doubt = declared_caveat(method)
    if runs_away and missing_feature(method) == Feature.LONG_MEMORY:
        doubt = None  # the bandwidth's caveat has the same cause
    elif doubt is None and (method.audit or method.is_undeclared):
        if trial:
            doubt = _on_one_sample(method, results, trial)
        else:
            doubt = _on_replications(method, results)
    found = [doubt.replace(LABEL, label)] if doubt else []
    if runs_away:
        found.append(
            "the rule chose a bandwidth M far above T, as a trend or a unit root makes it do, so "
            "the standard error means little; detrend or difference the data, or set M"
        )
    elif uses_rule and (lag := season_of(method)) and _median(np.asarray(bandwidths)) < 2 * lag:
        found.append(
            f"the rule's bandwidth misses the autocorrelation at lag {lag}, as of a season, so the "
            f"standard error is too small; set M to {4 * lag} or more with fixed_b, or model it"
        )
    elif uses_rule and bandwidth_is_misled(method):
        found.append(
            "the regressors' units or origins make the rule choose a bandwidth that is too short "
            "for the tested coefficient, so its standard error is too small; use M: influence"
        )
    if trial and not found and not _knows_the_null(method) and has_dickey_fuller_bias(method):
        found.append(
            "the tested regressor is near a unit root and moves with earlier errors, so the usual "
            "distribution of t does not hold; test a unit root with adf, and anything else with "
            "the reference simulated"
        )
    if not _allows_weak_instruments(method) and (F := weak_first_stage(method)) is not None:
        found.append(
            f"{label} has weak instruments, with a first-stage F of {F:.1f}, so its size can be "
            "far from its level; use Anderson and Rubin's test, which is an F test of the "
            "instruments in a regression of y less the null value times x"
        )
    return found


def _knows_the_null(method: Method) -> bool:
    """Whether the reference comes from the dynamics under the null hypothesis, or from a table."""
    reference = method.reference
    if isinstance(reference, Bootstrap):
        return reference.impose_null and reference.scheme(method)[0] in ("recursive", "var")
    return isinstance(reference, Simulated | CriticalValue)


def _allows_weak_instruments(method: Method) -> bool:
    """The bootstrap under the null holds its level even then (Davidson and MacKinnon 2010)."""
    return isinstance(method.reference, Bootstrap) and method.reference.impose_null


def _on_replications(method: Method, results: Mapping[Any, Columns]) -> str | None:
    observed = results[method.jobs[0]]
    if "estimate" not in observed:
        return None
    estimate, se = observed["estimate"], observed.get("se", np.array(np.nan))
    if method.audit is None:
        if method.statistic.rejects:
            return _unlike_a_t_ratio(method, estimate)
        if method.ignores_variance or "se" not in observed or method.null_draws:
            return None
        return _is_a_p_value(method, estimate, se) or _wrong_standard_error(method, estimate, se)

    roots = results[method.audit].get("root", np.full(len(estimate), np.nan))
    if method.statistic.rejects:
        return (
            _follows_the_sample(method, estimate, roots)
            or _lies_beyond_the_samples(method, estimate, roots)
            or _misses_the_unit_root(method, estimate, roots)
        )
    if method.restrictions > 1:
        if method.null != method.truth:
            return None
        return _wrong_spread(method, _compared(np.sqrt(np.abs(roots)), np.sqrt(np.abs(estimate))))
    errors = estimate - (method.truth[0] if method.truth else _median(estimate))
    errors = errors if method.audit.root in ("plain", "reflected") else errors / se
    # A percentile interval is right for a skewed estimate whose resamples spread unlike its errors.
    leeway = 2 if method.audit.root == "reflected" else 1
    verdict = _compared(roots, errors, leeway)
    # The root of a bootstrap that is centred rightly knows nothing of its own sample's error.
    if verdict is None and leeway == 1 and _rank_correlation(errors, roots) < -0.25:
        verdict = "large"
    return _wrong_spread(method, verdict)


def _on_one_sample(method: Method, results: Mapping[Any, Columns], trial: Trial) -> str | None:
    audit, statistic, observed = method.audit, method.statistic, method.jobs[0]
    if method.restrictions > 1 or method.sample.kind == "custom":
        return None
    if statistic.rejects:
        if audit is None:
            if not isinstance(method.reference, Symmetric):
                return None
            return _unlike_a_t_ratio(method, trial(observed, "alike")["estimate"])
        for data, rule in (("alike", _follows_the_sample), ("cumulated", _lies_beyond_the_samples)):
            if doubt := rule(method, trial(observed, data)["estimate"], trial(audit, data)["root"]):
                return doubt
        return None
    if audit is None:
        if method.ignores_variance or not statistic.has_variance(method.shape) or method.null_draws:
            return None
        alike = trial(observed, "alike")
        if "se" in alike and (doubt := _is_a_p_value(method, alike["estimate"], alike["se"])):
            return doubt

    # The truth is unknown, so blocks give the scale, and only gross faults show.
    yardstick = Resampled(
        statistic.without_variance(), MovingBlocks(), 1, "root", terms=method.terms
    )
    usual = trial(yardstick, "sample")["root"]
    usual_spread = _spread(usual - _median(usual))
    if audit is None:
        ratio = _NORMAL_SPREAD * results[observed]["se"][0] / usual_spread
        if ratio < 0.5:
            return _of_standard_error(method, "small")
        return _of_standard_error(method, "large" if ratio > 4 else None)
    centre: Any = "sample" if audit.centre == "expected" else audit.centre
    roots = trial(replace(audit, root="plain", centre=centre), "sample")["root"]
    spread = _spread(roots - _median(roots))
    if not spread > 0.5 * usual_spread > 0 and usual_spread > 0 and audit.centre != "model":
        return _wrong_spread(method, "small")
    if abs(_median(roots)) > spread > 0 or spread > 2.5 * usual_spread > 0:
        return _wrong_spread(method, "large")
    return None


def _wrong_standard_error(method: Method, estimate: Array, se: Array) -> str | None:
    """A test needs its standard error to be right only where its null hypothesis holds.

    Under the alternative a valid test, such as Clark and West's, may leave out some of the error.
    """
    ratios = (estimate - method.null[0]) / se
    if not method.intervals and abs(_median(ratios)) > 0.5 * _spread(ratios - _median(ratios)):
        return None
    errors = (estimate - _median(estimate)) / se
    return _of_standard_error(method, _compared(np.full(len(errors), _NORMAL_SPREAD), errors))


def _of_standard_error(method: Method, verdict: str | None) -> str | None:
    return verdict and (
        f"the standard error of {method.statistic.name} is much too {verdict} for the spread of "
        f"its estimate; check it or use a bootstrap, and {_NAME_THEM}"
    )


def _is_a_p_value(method: Method, estimate: Array, se: Array) -> str | None:
    """A plain pair is read as (estimate, se), but libraries return (statistic, p-value)."""
    if method.statistic.outputs or method.statistic.sandwich or not np.nanmax(se, initial=0) <= 1:
        return None
    falls = min(_rank_correlation(each, se) for each in (estimate, np.abs(estimate))) < -0.999
    rises = _rank_correlation(estimate, se) > 0.999 and np.nanmin(estimate) < 0
    if not (falls or rises) or 3 * np.nanmin(se) > np.nanmax(se):
        return None
    return (
        f"the second value of {method.statistic.name} is read as a standard error, but behaves "
        "like a p-value; if it is one, return {'statistic': ..., 'p_value': ...}"
    )


def _unlike_a_t_ratio(method: Method, values: Array) -> str | None:
    """Whatever its null hypothesis is, a t ratio near it is about normal with variance one."""
    if not isinstance(method.reference, Symmetric):
        return None
    ideal = _on_ideal_data(method.statistic, method.terms, method.sample)
    # Data on which it is many standard deviations from zero say only that its null is false there.
    near = [each for each in ideal if len(each) >= _FEWEST and abs(_median(each)) < 5 * each.std()]
    is_off = [abs(each.mean()) > 0.5 and not 0.92 < each.std() < 1.25 for each in near]
    if not _is_one_sided(values) and not (is_off and all(is_off)):
        return None
    return (
        f"{method.statistic.name} is not distributed as a t ratio is, so these critical values are "
        "wrong for it; return its p_value, or use the reference chi2 or simulated"
    )


def _is_one_sided(values: Array) -> bool:
    """Whether it is never negative, though a normal variable of its mean and spread often is."""
    values = values[np.isfinite(values)]
    if len(values) < _FEWEST or values.min() < 0 or not np.ptp(values):
        return False
    return math.erfc(values.mean() / values.std() / math.sqrt(2)) / 2 >= max(0.05, 4 / len(values))


@lru_cache(maxsize=64)
def _on_ideal_data(statistic: Statistic, terms: Terms | None, sample: Shape) -> list[Array]:
    """Its values on white noise, and on centred random walks. One of these obeys most nulls."""
    if sample.kind == "custom":
        return []
    streams = Streams.keyed("ideal", range(min(_IDEAL_SAMPLES, 2**21 // sample.T)))
    noise = np.array([streams.normal(sample.T) for _ in range(sample.variables)])
    walks, found = noise.cumsum(axis=1), []
    for data in (noise, walks - walks.mean(axis=1, keepdims=True)):
        try:
            with warnings_ignored():
                values = statistic.evaluate(laid_out(terms, data)).estimate
        except Exception:  # a function need not suit data that it was not written for
            continue
        found.append(values[np.isfinite(values)].round(9))
    return found


def _follows_the_sample(method: Method, values: Array, roots: Array) -> str | None:
    """Resamples that obey the null hypothesis know nothing of how far their sample is from it."""
    if not _rank_correlation(values, roots) > 0.3:
        return None
    return (
        f"{LABEL} has resamples that follow the sample's value of {method.statistic.name}, so the "
        f"null hypothesis is not imposed and the test has little power; {_IMPOSE_IT}"
    )


def _lies_beyond_the_samples(method: Method, values: Array, roots: Array) -> str | None:
    """Under the null a sample is as extreme as its resample half the time, and otherwise more."""
    known = np.isfinite(values) & np.isfinite(roots)
    if known.sum() < _FEWEST or method.tail == "equal_tailed":
        return None
    outwards = {"left": np.negative, "right": np.positive}.get(method.tail, np.abs)
    values, roots = outwards(values[known]), outwards(roots[known])
    keeps_up = np.mean(values >= roots) > 0.4 - 1 / math.sqrt(len(roots))
    if keeps_up or _median(roots) < 1.5 * roots.std():
        return None
    return (
        f"{LABEL} has resamples that give {method.statistic.name} more extreme values than the "
        "data do, so the null hypothesis is not imposed and the test can hardly reject; "
        f"{_IMPOSE_IT}"
    )


def _misses_the_unit_root(method: Method, values: Array, roots: Array) -> str | None:
    """Where the imposed null is known to hold, resamples must go as far as the samples do."""
    known = np.isfinite(values) & np.isfinite(roots)
    is_imposed = (
        isinstance(method.reference, Bootstrap) and method.reference.resample == "differences"
    )
    holds = is_imposed and method.tail == "left" and method.dgp and method.dgp.truth("d") == 1
    if not holds or known.sum() < _FEWEST:
        return None
    size = np.mean(values[known] < np.quantile(roots[known], 0.05))
    if size <= 0.15 + 1.5 / math.sqrt(known.sum()):
        return None
    return (
        f"{LABEL} has resamples that miss the distribution of {method.statistic.name} under this "
        "unit root; use sieve, or add lags to the statistic"
    )


def _wrong_spread(method: Method, verdict: str | None) -> str | None:
    name = method.statistic.name
    if verdict == "small":
        return (
            f"{LABEL} has resamples that vary too little to stand for the error of {name}; "
            f"{advice(method)}"
        )
    if verdict is None:
        return None
    assert isinstance(method.reference, Bootstrap)
    resampler, scheme = method.reference.resampler, method.reference.scheme(method)[1]
    if (
        Feature.UNDECLARED not in resampler.reproduces
        and scheme.keeps_rows
        and not scheme.runs_long
    ):
        return (
            f"{LABEL} has resamples that stray too far from the estimate, as when they lose the "
            f"dependence that {name} measures; {advice(method)}"
        )
    others = valid_methods(method)
    remedy = f"{_STATE_THE_CENTRE}, or use {others}" if others else _STATE_THE_CENTRE
    return (
        f"{LABEL} has resamples that stray too far from the value on which it centres them, so "
        f"they do not stand for the error of {name}; {remedy}"
    )


def _rank_correlation(first: Array, second: Array) -> float:
    """Spearman's correlation, or 0 if chance explains it."""
    known = np.isfinite(first) & np.isfinite(second)
    first, second = first[known], second[known]
    if len(first) < _FEWEST or min(len(np.unique(each)) for each in (first, second)) < 6:
        return 0.0
    ranks = [np.searchsorted(np.sort(each), each) for each in (first, second)]
    correlation = float(np.corrcoef(np.array(ranks, float))[0, 1])
    return correlation if abs(correlation) > 3 / math.sqrt(len(first)) else 0.0


def _compared(claimed: Array, actual: Array, leeway: float = 1) -> str | None:
    """Whether the claimed errors are too `small` or `large`, beyond what chance explains."""
    count = int((~np.isnan(claimed) & ~np.isnan(actual)).sum())
    if count < _FEWEST or not _spread(actual) > 0:
        return None
    ratio, chance = _spread(claimed) / _spread(actual), math.exp(2.5 / math.sqrt(count))
    if ratio < _NARROW / chance:
        return "small"
    return "large" if ratio > _WIDE * leeway * chance else None


def _spread(errors: Array) -> float:
    known = np.abs(errors[~np.isnan(errors)])
    return float(np.quantile(known, _QUANTILE, method="inverted_cdf")) if known.size else math.nan


def _median(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if known.size else math.nan
