"""The one rule on declared features, and the refusals, caveats and advice that follow from it."""

from dataclasses import replace

from mcsim.errors import InputError, Mismatch
from mcsim.parts.features import ESSENTIAL, HAC, OF_PROCESSES, SHORTFALLS, Feature
from mcsim.parts.method import LABEL, Method, Reference
from mcsim.parts.references.asymptotic import FixedB, Normal, Student
from mcsim.parts.references.bootstrap import Bootstrap
from mcsim.parts.references.cramer_von_mises import CramerVonMises
from mcsim.parts.references.dickey_fuller import DickeyFuller
from mcsim.parts.references.distributions import Chi2
from mcsim.parts.resample.blocks import MovingBlocks
from mcsim.parts.resample.long_memory import LongMemory
from mcsim.parts.resample.sieve import Sieve
from mcsim.parts.resample.wild import Wild
from mcsim.parts.validity.data_features import is_integrated, present

# What is recommended, where the rule finds nothing missing.
_CANDIDATES: list[Reference] = [
    FixedB(),
    Student(),
    Normal(),
    DickeyFuller(),
    CramerVonMises(),
    Chi2(),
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
        for feature in method.lacking & ESSENTIAL:
            name = method.reference.label
            raise Mismatch(
                f"{name} {SHORTFALLS[feature]}, so it cannot serve {method.statistic.name}"
            )
    method.check()


def missing_feature(method: Method) -> Feature | None:
    """The first feature that the statistic depends on here, and that the method leaves out."""
    assert method.reference
    lacking = method.lacking
    missing = lacking & ~OF_PROCESSES
    if method.dgp and lacking & OF_PROCESSES:
        missing |= present(lacking & OF_PROCESSES, method)
    if method.dgp and _counts_on_stationary_memory(method) and is_integrated(method):
        missing |= Feature.LONG_MEMORY
    return next((feature for feature in SHORTFALLS if feature in missing), None)


def _counts_on_stationary_memory(method: Method) -> bool:
    """Whether it allows for long memory. That does not reach as far as a unit root."""
    allowed = method.statistic.robust_to
    if isinstance(method.reference, Bootstrap):
        allowed |= method.reference.resampler.reproduces
    needed = method.statistic.depends_on(method.shape)
    return Feature.LONG_MEMORY in allowed & needed and Feature.UNDECLARED not in allowed


def declared_caveat(method: Method) -> str | None:
    assert method.reference
    if (feature := missing_feature(method)) is None:
        return method.reference.caveat(method)
    variance = method.statistic.sandwich
    if feature in HAC and variance and method.reference.uses_variance(method):
        robust = "hac, with M: andrews" if feature == Feature.AUTOCORRELATION else "hc1"
        return (
            f"{LABEL} has a standard error that {SHORTFALLS[feature]}, so it is not valid for "
            f"{method.statistic.title}; use variance: {robust}"
        )
    return (
        f"{LABEL} {SHORTFALLS[feature]}, so it is not valid for "
        f"{method.statistic.title}; {advice(method)}"
    )


def valid_methods(method: Method) -> str:
    """A limit and a bootstrap that are valid for this statistic and these data, if any are."""
    valid = [each for each in _CANDIDATES if _is_valid(method, each)]
    valid.sort(key=lambda each: each.label != method.statistic.usual_method)
    kinds = {isinstance(each, Bootstrap): each.label for each in reversed(valid)}
    return " or ".join(kinds[each] for each in sorted(kinds))


def advice(method: Method) -> str:
    if valid := valid_methods(method):
        return f"use {valid}"
    if method.is_undeclared:
        return "use a resampler that reproduces what the function depends on, or return a p_value"
    if method.dgp and present(Feature.LONG_MEMORY, method):
        return "no built-in test is valid here, so difference the data, or simulate the reference"
    return f"no built-in test of {method.statistic.name} is valid here"


def _is_valid(method: Method, reference: Reference) -> bool:
    own = method.reference
    if own and reference.label == own.label:
        return False
    if (
        isinstance(reference, Bootstrap)
        and isinstance(own, Bootstrap)
        and own.resample == "differences"
    ):
        reference = replace(reference, resample="differences")
    other = replace(method, reference=reference)
    try:
        _check(other)
    except InputError:
        return False
    if method.is_undeclared and not _suits_a_function(other):
        return False
    return not missing_feature(other) and not reference.caveat(other)


def _suits_a_function(method: Method) -> bool:
    """Of a user's function, all that is known is whether it follows the level of the data."""
    bootstrap = method.reference
    if not isinstance(bootstrap, Bootstrap):
        return False
    if method.statistic.rejects:
        return bootstrap.resample == "differences" and bootstrap.label == "sieve"
    level = Feature.MEAN in method.statistic.depends_on(method.shape)
    return bootstrap.label == ("moving_blocks" if level or method.shape.variables > 1 else "sieve")
