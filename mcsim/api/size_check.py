"""Trying a test on ideal data of the user's design, before its answer is believed.

The regressors and T are the user's. The errors are independent and normal, and the null hypothesis
holds. A test that rejects too often even then cannot be trusted on the real data.
"""

import hashlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mcsim.common.part import Array, Kind, describe, parts_in
from mcsim.errors import InputError
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.formulas.terms import Terms, laid_out
from mcsim.parts.jobs import Columns
from mcsim.parts.method import Method
from mcsim.parts.references.asymptotic import FixedB, Normal
from mcsim.parts.references.bootstrap import Bootstrap
from mcsim.parts.references.distributions import CriticalValue
from mcsim.parts.resample.parametric import Parametric
from mcsim.parts.user.base import UserPart
from mcsim.run.engine.job_results import compute
from mcsim.run.engine.resample_loop import Source

# The samples are drawn in these stages, until the verdict is clear. A long series gets fewer.
_STAGES, _MOST_VALUES, _VALUES_AT_ONCE = (128, 512, 2000), 2**23, 2**19
_TOO_OFTEN = 2.0  # times the level
# The methods that may do better, each as the keys that a user would change.
_REMEDIES: tuple[dict[str, Any], ...] = (
    {"method": "parametric"},
    {"method": "t", "variance": "classical"},
)
_remembered: dict[Any, "Oversize | None"] = {}


class Oversize(NamedTuple):
    """How a test fails on ideal data, and what does better there, if anything does."""

    fault: str
    remedy: str | None


class _Ideal(NamedTuple):
    """Draws ideal data, and knows what is true of them."""

    source: Source
    truth: tuple[float, ...] | None

    def samples(self, numbers: range) -> Array:
        owners = np.zeros(len(numbers), np.int64)
        return self.source.groups[0].draw(owners, Streams.keyed("ideal data", numbers))


def on_ideal_data(
    method: Method, sample: Array, changed: Callable[[dict[str, Any]], Method]
) -> Oversize | None:
    """What to tell the user, if anything. `changed` gives the method with some keys changed."""
    if not _can_be_tried(method):
        return None
    try:
        scheme, data, kind, terms = _design(method, sample)
    except InputError:  # the statistic has no parametric model
        return None
    is_free = method.statistic.ideal_columns(method.shape) > 0
    test = replace(method, dgp=None, null_value=None if is_free else method.null_value)
    key = test, hashlib.blake2b(data.tobytes()).digest()
    if key not in _remembered:
        if len(_remembered) > 1000:
            _remembered.clear()
        estimate = method.statistic.without_variance().evaluate(laid_out(terms, data)).estimate
        truth = None if method.statistic.rejects else tuple(estimate.ravel().tolist())
        ideal = _Ideal(Source.of(scheme, data, kind, terms), truth)
        _remembered[key] = _verdict(method, ideal, changed)
    return _remembered[key]


def _can_be_tried(method: Method) -> bool:
    """A user's function may be slow, and a stated or simulated critical value needs no trial."""
    reference, statistic = method.reference, method.statistic
    if any(isinstance(part, UserPart) for part in parts_in((statistic, reference))):
        return False
    if method.null_draws or isinstance(reference, CriticalValue):
        return False
    if isinstance(reference, Bootstrap):
        name, scheme = reference.scheme(method)
        needs_se = reference.type == "normal" or reference.standard_error == "bootstrap"
        if needs_se or (scheme.centres_on_model and name != "recursive"):
            return False
    return bool(statistic.rejects or statistic.stand_in(method.shape))


def _design(method: Method, sample: Array) -> tuple[Any, Array, Kind, Terms | None]:
    """The parametric scheme, the data that it is fitted to, their kind, and any later terms."""
    own = method.reference.scheme(method)[0] if isinstance(method.reference, Bootstrap) else None
    columns, parametric = method.statistic.ideal_columns(method.shape), Bootstrap(Parametric())
    keeps_terms = method.terms and (own == "recursive" or method.terms.residuals or not columns)
    if not keeps_terms:
        sample = laid_out(method.terms, sample)
        method = replace(method, terms=None, sample=method.shape)
    elif own == "recursive":
        parametric = replace(parametric, resample="recursive")
    scheme = parametric.scheme(method)[1]
    before, after = scheme.stages(method.terms)
    data, shape = laid_out(before, sample).copy(), method.shape_for(scheme)
    scheme.check(shape)
    if not keeps_terms:
        # The size does not depend on these columns, so one check serves every y with this design.
        noise = Streams.keyed("noise", range(1)).normal(data[:columns].size)
        data[:columns] = noise.reshape(data[:columns].shape)
    return scheme, data, shape.kind, after


def _verdict(
    method: Method, ideal: _Ideal, changed: Callable[[dict[str, Any]], Method]
) -> Oversize | None:
    limit = _TOO_OFTEN * method.level
    # Fixed-b critical values exceed the normal ones, and take far longer to find.
    is_fixed_b = isinstance(method.reference, FixedB)
    if is_fixed_b and _rate(replace(method, reference=Normal()), ideal, limit) <= limit:
        return None
    if not (rate := _rate(method, ideal, limit)) > limit:
        return None

    def percent(share: float) -> str:
        """For an interval it is the coverage. Only an unusual level needs decimals."""
        digits = 0 if round(100 * method.level, 9).is_integer() else 2
        return f"{round(100 * (1 - share if method.intervals else share), digits):g}%"

    fault = f"this {percent(method.level)} test rejects {percent(rate)} of true null hypotheses"
    if method.intervals:
        fault = (
            f"this {percent(method.level)} interval covers the true value {percent(rate)} of the "
            "time"
        )
    remedy = None
    for keys in _REMEDIES:
        try:
            better = _rate(changed(keys), ideal, None)
        except InputError:
            continue
        if method.level / 3 < better < min(limit, rate) * 0.8:
            typed = ", ".join(f'{key}="{value}"' for key, value in keys.items())
            remedy = f"with {typed} that is {percent(better)}"
            break
    return Oversize(
        f"even on ideal data of this design, with independent normal errors, {fault}", remedy
    )


def _rate(method: Method, ideal: _Ideal, limit: float | None) -> float:
    """The share of ideal samples that reject. It stops once that is clearly below the limit."""
    reference = method.reference
    if isinstance(reference, Bootstrap):
        reference = replace(reference, warp_speed=True, iterate=None, inner_B=None)
    method = replace(method, reference=reference, null_value=ideal.truth, intervals=False, dgp=None)
    source, found, done, rate = ideal.source, list[list[Columns]](), 0, math.nan
    jobs = [replace(job, terms=source.terms) for job in method.jobs]
    values = source.data.size
    for stop in dict.fromkeys(min(each, max(_MOST_VALUES // values, 32)) for each in _STAGES):
        step = max(_VALUES_AT_ONCE // values, 8)
        for first in range(done, stop, step):
            numbers = range(first, min(first + step, stop))
            results = compute(ideal.samples(numbers), source.kind, jobs, partial(_streams, numbers))
            found.append([results[job] for job in jobs])
        done = stop
        joined = {
            job: _joined([each[place] for each in found], method.restrictions)
            for place, job in enumerate(method.jobs)
        }
        rejected = method.conclude(joined).rejected
        assert rejected is not None
        count = int((~np.isnan(rejected)).sum())
        rate = float(np.nansum(rejected)) / count if count >= 20 else math.nan
        error = math.sqrt((limit or 0) * max(1 - (limit or 0), 0) / max(count, 1))
        if limit and not rate > limit - 2 * error:
            return rate
    if limit and done < _STAGES[-1] and rate <= limit + 2 * error:
        return min(rate, limit)  # with few samples, only a clear excess counts
    return rate


def _streams(numbers: range, resampler: Any) -> Streams:
    return Streams.keyed(["ideal data", describe(resampler)], numbers)


def _joined(pieces: list[Columns], restrictions: int) -> Columns:
    names = set.intersection(*(set(each) for each in pieces))
    columns = {name: np.concatenate([each[name] for each in pieces]) for name in names}
    if "bandwidth" in columns:
        # A few distinct bandwidths keep the fixed-b tables few, and hardly move a critical value.
        # A joint test's tables are simulated, in a second or so each, so it gets only one.
        M = columns["bandwidth"]
        if restrictions > 1:
            M = np.full(len(M), np.nanmedian(M))
        with np.errstate(all="ignore"):
            columns["bandwidth"] = 1.4 ** np.round(np.log(M) / np.log(1.4))
    return columns
