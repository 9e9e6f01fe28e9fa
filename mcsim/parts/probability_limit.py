"""A statistic's probability limit under a stationary DGP, for `truth: limit`."""

from functools import lru_cache
from typing import Any

import numpy as np

from mcsim.common.part import Array, Shape
from mcsim.common.process_state import one_blas_thread, warnings_ignored
from mcsim.errors import InputError, require
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.numerics.lanes.streams import Streams
from mcsim.numerics.linear_models.vector_autoregression import cholesky
from mcsim.parts.dgp.base import DGP
from mcsim.parts.dgp.overflow import BrokenPaths
from mcsim.parts.formulas.expressions import TIME, slopes, substituted
from mcsim.parts.formulas.terms import Terms, laid_out
from mcsim.parts.statistics.base import Statistic

# The paths hold this many times T rows in all, within limits. The result then has the error of a
# mean over so many replications. Each path is long enough that its own bias is far less than that.
_SAMPLES_WORTH, _FEWEST_ROWS, _MOST_ROWS = 100_000, 2**24, 2**28
_LENGTH, _PATHS_AT_ONCE = 2**17, 8
_STATE_IT = "so the statistic has no limit that long paths can show. State the truth."


@lru_cache(maxsize=1024)
def probability_limit(statistic: Statistic, terms: Terms | None, dgp: DGP, sample: Shape) -> Any:
    """From a closed form if there is one, and otherwise the mean of its values on long paths."""
    require(not (terms and TIME in terms.leaves), f"the formula uses t, {_STATE_IT}")
    require(sample.kind != "custom", f"the data are not series, {_STATE_IT}")
    with one_blas_thread(), warnings_ignored(), np.errstate(all="ignore"):
        if not dgp.known and (exact := _closed_form(statistic, terms, dgp, sample)) is not None:
            return exact
        try:
            _require_one_process(dgp, sample.T)
            return _from_long_paths(statistic, terms, dgp, sample.T)
        except BrokenPaths:
            raise InputError(f"the DGP's paths overflow, {_STATE_IT}") from None


def _closed_form(statistic: Statistic, terms: Terms | None, dgp: DGP, sample: Shape) -> Any:
    if (dgp.truth("d") or 0) >= 0.5 and not terms:
        raise InputError(f"the DGP is not stationary, {_STATE_IT}")
    known = statistic.truth_of_terms(dgp, sample.T) if terms else statistic.truth(dgp, sample.T)
    if known is not None or not (terms and statistic.reads_two_moments) or terms.residuals:
        return known
    rows = _with_the_moments_of(terms, dgp, sample.variables)
    return None if rows is None else statistic.evaluate(rows).estimate[..., 0]


def _with_the_moments_of(terms: Terms, dgp: DGP, K: int) -> Array | None:
    """A few rows whose means and covariances are exactly those that linear terms have."""
    lags = terms.lags + terms.leads + 1
    gamma, level = dgp.truth("autocovariances", lags), dgp.truth("mean")
    linear = [slopes(each, lambda leaf: True) for each in terms.expressions]
    if gamma is None or level is None or None in linear or not np.isfinite(gamma).all():
        return None
    gamma, level, leaves = np.reshape(gamma, (lags, K, K)), np.broadcast_to(level, K), terms.leaves
    weights = np.array([[(each or {}).get(leaf, 0.0) for leaf in leaves] for each in linear])
    of_leaves = [
        [gamma[s - r, i, j] if s >= r else gamma[r - s, j, i] for _, j, r in leaves]
        for _, i, s in leaves
    ]
    means = [substituted(each, lambda leaf: float(level[leaf[1]])) for each in terms.expressions]
    factor = cholesky((weights @ of_leaves @ weights.T)[..., None], semidefinite=True)
    return contiguous(
        np.hstack([factor, -factor]) * len(means) ** 0.5 + np.array(means)[:, None, None]
    )


def _require_one_process(dgp: DGP, T: int) -> None:
    """A sample must be the start of a longer one. It is not if the model itself uses T."""
    streams = [
        Streams.keyed(["limit", each], range(min(2000, max(2**19 // T, 50)))) for each in range(2)
    ]
    samples = dgp.simulate(streams[0], T), dgp.simulate(streams[1], 4 * T)[:, :T]
    summaries = []
    for sample in samples:
        # Bounded functions of the late rows and their steps, which heavy tails do not disturb.
        late = np.arctan(
            (sample[:, T // 2 :] - np.median(samples[0], axis=(1, 2))[:, None, None])
            / _spread(samples[0])
        )
        features = late, np.abs(late), np.abs(np.diff(late, axis=1))
        summaries.append(np.concatenate([each.mean(axis=1) for each in features]))
    gaps = np.abs(summaries[0].mean(axis=1) - summaries[1].mean(axis=1))
    errors = np.sqrt(sum(each.var(axis=1) / each.shape[1] for each in summaries))
    require((gaps <= 5 * errors + 1e-12).all(), f"the DGP depends on T, {_STATE_IT}")


def _spread(samples: Array) -> Array:
    low, high = np.quantile(samples, [0.1, 0.9], axis=(1, 2))
    return np.where(high > low, high - low, 1.0)[:, None, None]


def _from_long_paths(statistic: Statistic, terms: Terms | None, dgp: DGP, T: int) -> Array:
    rows, length = min(max(_SAMPLES_WORTH * T, _FEWEST_ROWS), _MOST_ROWS), max(_LENGTH, 16 * T)
    estimates: list[Array] = []
    on_stretches: list[Array] = []
    for first in range(0, max(rows // length, _PATHS_AT_ONCE), _PATHS_AT_ONCE):
        streams = Streams.keyed("limit", range(first, first + _PATHS_AT_ONCE))
        columns = laid_out(terms, contiguous(dgp.simulate(streams, length)))
        stretch = contiguous(columns[:, length // 2 : length // 2 + length // 64])
        if not estimates:
            # A trend or a unit root makes a whole path spread far more than a short stretch of it.
            whole, part = (
                np.median(np.ptp(np.quantile(each, [0.1, 0.9], axis=1), axis=0), axis=1)
                for each in (columns, stretch)
            )
            require((whole <= 2.5 * part).all(), f"the data are not stationary, {_STATE_IT}")
        estimates.append(statistic.evaluate(columns).estimate)
        on_stretches.append(statistic.evaluate(stretch).estimate)
    limit = np.concatenate(estimates, axis=-1).mean(axis=-1)
    require(
        np.isfinite(limit).all(), "the statistic has no value on some long paths. State the truth."
    )
    # With 64 times the rows an estimate is usually 8 times as precise. The mean of Cauchy values,
    # or a slope that no instrument identifies, gains nothing.
    whole, part = (
        np.ptp(np.nanquantile(np.concatenate(each, axis=-1), [0.25, 0.75], axis=-1), axis=0)
        for each in (estimates, on_stretches)
    )
    require(
        not np.any(whole > part / 2 + 1e-12 * np.abs(limit)),
        f"the estimate does not settle as T grows, {_STATE_IT}",
    )
    # The last bits differ between machines, and a null value is part of a key.
    return np.array([float(f"{each:.9g}") for each in np.ravel(limit)])
