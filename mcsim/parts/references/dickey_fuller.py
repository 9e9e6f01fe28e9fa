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


# For the residuals of a regression among so many random walks: MacKinnon's numbers, as copied in
# statsmodels.
_RESIDUAL_SURFACES = {
    ("constant", 2): _Surfaces(
        (2.92, 1.5012, 0.039796), (2.1945, 0.64695, -0.29198, -0.042377), (-18.86, -2.62, 0.92),
        ((-3.89644, -10.9519, -33.527, 0.0), (-3.33613, -6.1101, -6.823, 0.0),
         (-3.04445, -4.2412, -2.72, 0.0)),
    ),
    ("constant", 3): _Surfaces(
        (3.4699, 1.4856, 0.03164), (2.5893, 0.45168, -0.36529, -0.050074), (-23.48, -3.13, 0.55),
        ((-4.29374, -14.4354, -33.195, 47.433), (-3.74066, -8.5632, -10.852, 27.982),
         (-3.45218, -6.2143, -3.718, 0.0)),
    ),
    ("constant", 4): _Surfaces(
        (3.9673, 1.4777, 0.026315), (3.0387, 0.45452, -0.33666, -0.041921), (-28.07, -3.47, 0.61),
        ((-4.64332, -18.1031, -37.972, 0.0), (-4.096, -11.2349, -11.175, 0.0),
         (-3.8102, -8.3931, -4.137, 0.0)),
    ),
    ("constant", 5): _Surfaces(
        (4.5509, 1.5338, 0.029545), (3.5049, 0.52098, -0.29158, -0.033468), (-25.96, -3.78, 0.79),
        ((-4.95756, -21.8883, -45.142, 0.0), (-4.41519, -14.0405, -12.575, 0.0),
         (-4.13157, -10.7417, -3.784, 0.0)),
    ),
    ("constant", 6): _Surfaces(
        (5.1399, 1.6036, 0.034445), (3.9489, 0.58933, -0.25359, -0.02721), (-23.27, -3.93, 1.0),
        ((-5.24568, -25.6688, -57.737, 88.639), (-4.70693, -16.9178, -17.492, 60.007),
         (-4.42501, -13.1875, -5.104, 27.877)),
    ),
    ("linear", 2): _Surfaces(
        (3.6646, 1.5419, 0.036448), (2.85, 0.5272, -0.36622, -0.051695), (-21.15, -3.19, 0.63),
        ((-4.32762, -15.4387, -35.679, 0.0), (-3.78057, -9.5106, -12.074, 0.0),
         (-3.49631, -7.0815, -7.538, 21.892)),
    ),
    ("linear", 3): _Surfaces(
        (4.0983, 1.5173, 0.029898), (3.221, 0.5255, -0.32685, -0.041501), (-25.37, -3.5, 0.71),
        ((-4.66305, -18.7688, -49.793, 104.244), (-4.1189, -11.8922, -19.031, 77.332),
         (-3.83511, -9.0723, -8.504, 35.403)),
    ),
    ("linear", 4): _Surfaces(
        (4.5844, 1.5338, 0.028796), (3.652, 0.59758, -0.27483, -0.032081), (-26.63, -3.65, 0.93),
        ((-4.9694, -22.4694, -52.599, 51.314), (-4.42871, -14.5876, -18.228, 39.647),
         (-4.14633, -11.25, -9.873, 54.109)),
    ),
    ("linear", 5): _Surfaces(
        (5.0722, 1.5634, 0.029472), (4.0712, 0.66428, -0.23464, -0.02546), (-26.53, -3.8, 1.19),
        ((-5.25276, -26.2183, -59.631, 50.646), (-4.71537, -17.3569, -22.66, 91.359),
         (-4.43422, -13.6078, -10.238, 76.781)),
    ),
    ("linear", 6): _Surfaces(
        (5.53, 1.5914, 0.030392), (4.4735, 0.71757, -0.20681, -0.021196), (-26.18, -4.36, 1.42),
        ((-5.51727, -29.976, -75.222, 202.253), (-4.98228, -20.305, -25.224, 132.03),
         (-4.70233, -16.1253, -9.836, 94.272)),
    ),
}  # fmt: skip


@dataclass(frozen=True)
class DickeyFuller(Reference):
    """MacKinnon's critical values and p-values for `adf`, and surfaces like his for `dfgls`.

    At 1%, 5% and 10% the test uses his critical values for T − 1 observations, or for the limit
    without `finite_sample`. The p-value is his approximation to the limit, with t shifted so that
    it agrees with those three. For the residuals of a regression on up to five random walks, a
    constant and perhaps t, it uses his tables for the Engle–Granger test.
    Source: MacKinnon (1994), Journal of Business & Economic Statistics 12, 167–176;
    MacKinnon (2010), Queen's University, Department of Economics, working paper 1227;
    Sheppard's simulations in the package arch 9.0, for dfgls.
    """

    name = "dickey_fuller"
    finite_sample: bool = True

    def check(self, method: Method) -> None:
        own = method.limit.reference if method.limit and method.statistic.rejects else None
        require(
            own == self.name,
            f"dickey_fuller is the distribution of adf and dfgls, not of {method.statistic.name}. "
            f"Set statistic: adf, or use {own or 'another reference'}.",
        )

    def decide(self, method: Method, observed: Columns, own: Columns) -> Decision:
        assert method.limit
        surfaces, t = _surfaces(**method.limit.parameters), observed["estimate"]
        inverse_rows = 1 / (method.shape.T - 1) if self.finite_sample else 0.0
        tabulated = np.array([polyval(inverse_rows, row) for row in surfaces.critical])
        constant, slope, curvature = surfaces.lower
        gap = constant - scipy.special.ndtri(_TABULATED_LEVELS)
        approximate = (np.sqrt(slope**2 - 4 * curvature * gap) - slope) / (2 * curvature)
        p = scipy.special.ndtr(
            surfaces.probit(t + np.interp(t, tabulated, approximate - tabulated))
        )
        return Decision(t, p <= method.level, np.isnan(p), p_value=p)


def _surfaces(trend: str, gls: bool, walks: int) -> _Surfaces:
    if walks > 1:
        return _RESIDUAL_SURFACES[trend, walks]
    return (_GLS_SURFACES if gls else _SURFACES)[trend]
