"""What a bootstrap resamples, given its statistic: the data, pairs, or a model's residuals."""

import numpy as np

from mcsim.errors import require
from mcsim.parts.features import Feature
from mcsim.parts.method import Method
from mcsim.parts.resample.base import Resampler
from mcsim.parts.resample.detrended import Detrended
from mcsim.parts.resample.regression_schemes import LaggedPairs, Recursive, Residuals
from mcsim.parts.resample.schemes import Differences, SchemeName
from mcsim.parts.statistics.autoregression import Autoregression
from mcsim.parts.statistics.fourier_ols import FourierOls
from mcsim.parts.statistics.ols import Coefficients

# These obey the null hypothesis of a pure test statistic.
_UNDER_A_NULL = ("differences", "detrended")


def usual_scheme(method: Method, resampler: Resampler, impose_null: bool) -> SchemeName:
    if method.statistic.scheme:
        return method.statistic.scheme
    whole_rows = resampler.draws_rows and not impose_null
    if method.shape.kind == "regression":
        return "pairs" if whole_rows else "residuals"
    if not isinstance(method.statistic, Autoregression):
        return "data"
    if Feature.AUTOCORRELATION not in resampler.reproduces:
        return "recursive"
    if Feature.LAGGED_PRODUCTS in resampler.reproduces and not impose_null:
        return "data"
    return "pairs" if whole_rows else "residuals"


def in_scheme(
    method: Method, resampler: Resampler, scheme: SchemeName, impose_null: bool
) -> Resampler:
    """The resampler wrapped in the scheme. Raises InputError if the statistic has no such one."""
    statistic = method.statistic
    lags = statistic.order if isinstance(statistic, Autoregression) else 0
    suitable: list[str] = ["data"]
    if statistic.scheme:
        suitable = [statistic.scheme]
    elif lags or method.shape.kind == "regression":
        suitable += ["pairs", "residuals", *["recursive"] * bool(lags)]
    elif statistic.opaque and statistic.rejects:
        suitable += _UNDER_A_NULL
    require(
        scheme in suitable,
        f"resample: {scheme} does not suit {statistic.name} on these data. "
        + (
            "Say in which tail it rejects, as in rejects: left."
            if statistic.opaque and scheme in _UNDER_A_NULL and not statistic.rejects
            else f"Use {' or '.join(suitable)}."
        ),
    )
    if scheme in ("residuals", "recursive"):
        restriction = _restriction(method) if impose_null else ()
        return (Residuals if scheme == "residuals" else Recursive)(resampler, lags, *restriction)
    if scheme == "differences":
        return Differences(resampler, impose_null)
    require(
        not impose_null,
        f"impose_null refits a regression or an autoregression before its residuals are resampled, "
        f"and here {scheme} are resampled. Remove it, or set resample: residuals.",
    )
    if scheme == "detrended":
        return Detrended(resampler)
    return LaggedPairs(resampler, lags) if scheme == "pairs" and lags else resampler


def _restriction(method: Method) -> tuple[tuple[tuple[float, ...], ...], tuple[float, ...]]:
    statistic = method.statistic
    require(
        isinstance(statistic, Coefficients | FourierOls),
        f"impose_null needs the coefficients of a regression, and {statistic.name} is none. "
        "Remove it.",
    )
    if isinstance(statistic, Coefficients):
        R = statistic.matrix(statistic.parameters(method.shape))
    else:
        R = np.eye(method.shape.variables)[[statistic.coefficient]]  # type: ignore[attr-defined]
    # Rounded, so that the last bit of a formula does not choose the random numbers.
    return tuple(map(tuple, R.tolist())), tuple(float(f"{each:.12g}") for each in method.null)
