"""The one rule on declared features, and the refusals, caveats and advice that follow from it."""

from dataclasses import replace

from mcsim.errors import InputError, Mismatch
from mcsim.parts.features import ESSENTIAL, HAC, OF_PROCESSES, SHORTFALLS, Feature
from mcsim.parts.method import Method, Reference
from mcsim.parts.references.asymptotic import FixedB, Normal
from mcsim.parts.references.bootstrap import Bootstrap
from mcsim.parts.references.cramer_von_mises import CramerVonMises
from mcsim.parts.references.dickey_fuller import DickeyFuller
from mcsim.parts.references.student import Student
from mcsim.parts.resample.blocks import MovingBlocks
from mcsim.parts.resample.long_memory import LongMemory
from mcsim.parts.resample.sieve import Sieve
from mcsim.parts.resample.wild import Wild
from mcsim.parts.statistics.hac_statistic import HacStatistic
from mcsim.parts.validity.data_features import present

# What is recommended, where the rule finds nothing missing.
_CANDIDATES: list[Reference] = [
    FixedB(),
    Student(),
    Normal(),
    DickeyFuller(),
    CramerVonMises(),
    Bootstrap(Sieve()),
    Bootstrap(MovingBlocks()),
    Bootstrap(Wild()),
    Bootstrap(LongMemory()),
]


def check(method: Method) -> None:
    """Raise InputError if the method cannot run."""
    try:
        _check(method)
    except Mismatch as cause:
        better = advice(method)
        raise InputError(f"{cause}. {better[0].upper()}{better[1:]}.") from None


def _check(method: Method) -> None:
    if method.reference:
        for feature in method.reference.lacks(method) & ESSENTIAL:
            raise Mismatch(_shortfall(method, feature))
    method.check()


def declared_caveat(method: Method) -> str | None:
    if method.reference is None:
        return None
    statistic = method.statistic
    for feature in _missing(method):
        if (
            feature in HAC
            and isinstance(statistic, HacStatistic)
            and method.reference.uses_variance(method)
        ):
            robust = "hac, with M: andrews" if feature == Feature.AUTOCORRELATION else "hc1"
            return (
                f"this {statistic.variance} variance {SHORTFALLS[feature]}, and "
                f"{method.reference.label} does not make up for it; use variance: {robust}"
            )
        return f"{_shortfall(method, feature)}; {advice(method)}"
    return method.reference.caveat(method)


def advice(method: Method) -> str:
    """The methods that would be valid for this statistic and these data."""
    valid = [each for each in _CANDIDATES if _is_valid(method, each)]
    # One limit and one bootstrap, as others of their kind add little.
    kinds = {isinstance(each, Bootstrap): each.label for each in reversed(valid)}
    if kinds:
        return f"use {' or '.join(kinds[each] for each in sorted(kinds))}"
    if method.statistic.opaque:
        return "use a resampler that reproduces what the function depends on, or return a p_value"
    return f"no built-in test of {method.statistic.name} is valid here"


def _is_valid(method: Method, reference: Reference) -> bool:
    if reference.label == getattr(method.reference, "label", None):
        return False
    if isinstance(reference, Bootstrap) and method.scheme == "differences":
        reference = replace(reference, resample="differences")
    other = replace(method, reference=reference)
    try:
        _check(other)
    except InputError:
        return False
    return not _missing(other) and not reference.caveat(other) and reference.vouches_for(other)


def _missing(method: Method) -> Feature:
    assert method.reference
    lacking = method.reference.lacks(method)
    if method.dgp is None or not lacking & OF_PROCESSES:
        return lacking & ~OF_PROCESSES
    shown = present(lacking & OF_PROCESSES, method.statistic, method.dgp, method.shape)
    return lacking & ~OF_PROCESSES | shown


def _shortfall(method: Method, feature: Feature) -> str:
    assert method.reference
    name = method.reference.label
    return f"{name} {SHORTFALLS[feature]}, so it cannot serve {method.statistic.name}"
