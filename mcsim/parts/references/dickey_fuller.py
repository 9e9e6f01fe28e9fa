"""The Dickey–Fuller distribution as a reference."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial.polynomial import polyval

from mcsim.common.part import Array
from mcsim.errors import require
from mcsim.parts.jobs import Columns
from mcsim.parts.method import Decision, Method, Reference
from mcsim.parts.statistics.adf import Adf
from mcsim.parts.statistics.dfgls import Dfgls

_TABULATED_LEVELS = (0.01, 0.05, 0.1)


class _Surfaces(NamedTuple):
    """Polynomials, the constant first: in t for the limit's probit, in 1/n for critical values."""

    lower: tuple[float, ...]
    upper: tuple[float, ...]
    joints: tuple[float, float, float]  # where `lower` starts, `upper` takes over, and it ends
    critical: tuple[tuple[float, ...], ...]

    def probit(self, t: Array) -> Array:
        t = np.clip(t, self.joints[0], self.joints[2])
        return np.where(t <= self.joints[1], polyval(t, self.lower), polyval(t, self.upper))


_SURFACES = {
    "zero": _Surfaces(
        (0.6344, 1.2378, 0.032496),
        (0.4797, 0.93557, -0.06999, 0.033066),
        (-19.04, -1.04, np.inf),
        (
            (-2.56574, -2.2358, -3.627),
            (-1.94100, -0.2686, -3.365, 31.223),
            (-1.61682, 0.2656, -2.714, 25.364),
        ),
    ),
    "constant": _Surfaces(
        (2.1659, 1.4412, 0.038269),
        (1.7339, 0.93202, -0.12745, -0.010368),
        (-18.83, -1.61, 2.74),
        (
            (-3.43035, -6.5393, -16.786, -79.433),
            (-2.86154, -2.8903, -4.234, -40.040),
            (-2.56677, -1.5384, -2.809),
        ),
    ),
    "linear": _Surfaces(
        (3.2512, 1.6047, 0.049588),
        (2.5261, 0.61654, -0.37956, -0.060285),
        (-16.18, -2.89, 0.7),
        (
            (-3.95877, -9.0531, -28.428, -134.155),
            (-3.41049, -4.3904, -9.036, -45.374),
            (-3.12705, -2.5856, -3.925, -22.380),
        ),
    ),
}

# For dfgls: Sheppard's simulations by MacKinnon's method, as published in arch 9.0.
_GLS_SURFACES = {
    "constant": _Surfaces(
        (0.6452877771, 1.232072596, 0.03047265875),
        (0.5000589434, 0.9429346486, -0.07798850876, 0.03725033442),
        (-20.216, -0.90809, np.inf),
        (
            (-2.56781264, -20.5642164, 181.706248, -1749.25345),
            (-1.94372334, -21.7178566, 260.868105, -2273.76815),
            (-1.62009027, -23.2676246, 306.807184, -2583.2734),
        ),
    ),
    "linear": _Surfaces(
        (2.281254794, 1.50756695, 0.04654784368),
        (2.595735355, 1.684621774, 0.04656658257, -0.00830738613),
        (-16.193, -2.66464, 10.299),
        (
            (-3.40687633, -21.70376107, 27.73389824, -826.67043393),
            (-2.84688238, -19.65710453, 83.05317014, -779.33088058),
            (-2.55897456, -19.4004776, 115.20169869, -825.34125409),
        ),
    ),
}


@dataclass(frozen=True)
class DickeyFuller(Reference):
    """MacKinnon's critical values and p-values for `adf`, and surfaces like his for `dfgls`.

    At 1%, 5% and 10% the test uses his critical values for T − 1 observations, or for the limit
    without `finite_sample`. The p-value is his approximation to the limit, with t shifted so that
    it agrees with those three.
    Source: MacKinnon (1994), Journal of Business & Economic Statistics 12, 167–176;
    MacKinnon (2010), Queen's University, Department of Economics, working paper 1227;
    Sheppard's simulations in the package arch 9.0, for dfgls.
    """

    name = "dickey_fuller"
    finite_sample: bool = True

    def check(self, method: Method) -> None:
        require(
            isinstance(method.statistic, Adf),
            f"dickey_fuller is the distribution of adf and dfgls, not of {method.statistic.name}. "
            f"Set statistic: adf, or use {method.statistic.limit or 'another reference'}.",
        )

    def decide(self, method: Method, observed: Columns, own: Columns) -> Decision:
        assert isinstance(method.statistic, Adf)
        by_trend = _GLS_SURFACES if isinstance(method.statistic, Dfgls) else _SURFACES
        surfaces, t = by_trend[method.statistic.trend], observed["estimate"]
        inverse_rows = 1 / (method.shape.T - 1) if self.finite_sample else 0.0
        tabulated = np.array([polyval(inverse_rows, row) for row in surfaces.critical])
        constant, slope, curvature = surfaces.lower
        gap = constant - scipy.special.ndtri(_TABULATED_LEVELS)
        approximate = (np.sqrt(slope**2 - 4 * curvature * gap) - slope) / (2 * curvature)
        p = scipy.special.ndtr(
            surfaces.probit(t + np.interp(t, tabulated, approximate - tabulated))
        )
        return Decision(t, p <= method.level, np.isnan(p), p_value=p)
