"""The one rule on declared features, and the refusals, caveats and advice that follow from it."""

from dataclasses import replace

from mcsim.errors import InputError, Mismatch
from mcsim.features import ESSENTIAL, OF_PROCESSES, SHORTFALLS, Feature
from mcsim.inference.asymptotic import FixedB, Normal
from mcsim.inference.bootstrap import Bootstrap
from mcsim.inference.cramer_von_mises import CramerVonMises
from mcsim.inference.data_features import present
from mcsim.inference.dickey_fuller import DickeyFuller
from mcsim.inference.method import Method, Reference
from mcsim.resample.blocks import MovingBlocks
from mcsim.resample.long_memory import LongMemory
from mcsim.resample.sieve import Sieve

# What is recommended, where the rule finds nothing missing.
_CANDIDATES: list[Reference] = [
    FixedB(),
    Normal(),
    DickeyFuller(),
    CramerVonMises(),
    Bootstrap(Sieve()),
    Bootstrap(MovingBlocks()),
    Bootstrap(LongMemory()),
]


def check(method: Method) -> None:
    """Raise InputError if the method cannot run."""
    try:
        _check(method)
    except Mismatch as cause:
        raise InputError(f"{cause}. {advice(method).capitalize()}.") from None


def _check(method: Method) -> None:
    if method.reference:
        for feature in method.reference.lacks(method) & ESSENTIAL:
            raise Mismatch(_shortfall(method, feature))
    method.check()


def declared_caveat(method: Method) -> str | None:
    if method.reference is None:
        return None
    for feature in _missing(method):
        return f"{_shortfall(method, feature)}; {advice(method)}"
    return method.reference.caveat(method)


def advice(method: Method) -> str:
    """The methods that would be valid for this statistic and these data."""
    valid = [each.label for each in _CANDIDATES if _is_valid(method, each)]
    if valid:
        return f"use {' or '.join(valid[:2])}"
    if method.statistic.opaque:
        return "use a resampler that reproduces what the function depends on"
    return f"no built-in test of {method.statistic.name} is valid here"


def _is_valid(method: Method, reference: Reference) -> bool:
    if reference.label == getattr(method.reference, "label", None):
        return False
    if isinstance(reference, Bootstrap) and method.scheme == "differences":
        reference = replace(reference, resample=method.scheme)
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
