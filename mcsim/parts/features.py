"""The vocabulary in which parts declare what makes a method valid.

A statistic says which features its distribution `depends_on`, and which its standard error is
`robust_to`. A resampler says which it `reproduces`. `validity/declared.py` compares them.
"""

from enum import Flag, auto


class Feature(Flag):
    NONE = 0
    # What varies from sample to sample, and so must vary between resamples
    SERIES = auto()
    MEAN = auto()
    LONG_RUN_VARIANCE = auto()
    PERIODOGRAM = auto()
    SQUARES = auto()
    LAGGED_PRODUCTS = auto()
    MEMORY_ESTIMATE = auto()
    SMOOTHING_BIAS = auto()
    # What a process may have. These count only where the data show them.
    AUTOCORRELATION = auto()
    HETEROSKEDASTICITY = auto()
    LONG_MEMORY = auto()
    CHANGING_VARIANCE = auto()
    VOLATILITY_CLUSTERS = auto()
    # Nobody has said what it depends on or reproduces, as with a user's function. So what it does
    # is measured.
    UNDECLARED = auto()


LEVEL = Feature.MEAN | Feature.LONG_RUN_VARIANCE
# What any resampler gives that draws new values in the time domain.
NEW_VALUES = Feature.SERIES | LEVEL | Feature.PERIODOGRAM
# And what one gives that draws them from the data's own distribution.
DRAWN_VALUES = NEW_VALUES | Feature.SQUARES
HAC = Feature.AUTOCORRELATION | Feature.HETEROSKEDASTICITY
OF_STATIONARY = HAC | Feature.LONG_MEMORY
OF_PROCESSES = OF_STATIONARY | Feature.CHANGING_VARIANCE | Feature.VOLATILITY_CLUSTERS
# Without these there is nothing to compute, so the method is refused. Others give a caveat.
ESSENTIAL = Feature.SERIES | Feature.MEAN

# Completes "<the method> ...", for a statistic that needs the feature.
SHORTFALLS = {
    Feature.SERIES: "draws means, not series",
    Feature.MEAN: "does not reproduce the variance of a mean or an intercept",
    Feature.LONG_RUN_VARIANCE: "misjudges the long-run variance",
    Feature.PERIODOGRAM: "gives every resample the sample's own periodogram and autocorrelations",
    Feature.SQUARES: "does not reproduce the variance of squared values",
    Feature.LAGGED_PRODUCTS: "does not centre its resamples on the sample's autocovariances",
    Feature.MEMORY_ESTIMATE: "does not centre its resamples on the sample's estimate of memory",
    Feature.SMOOTHING_BIAS: "does not reproduce the bias of a smoothed estimate",
    # This comes before the others, since their remedies do not help against it.
    Feature.LONG_MEMORY: "ignores the long memory or unit root of these data",
    Feature.AUTOCORRELATION: "ignores the autocorrelation of these data",
    Feature.HETEROSKEDASTICITY: "ignores the heteroskedasticity of these data",
    Feature.CHANGING_VARIANCE: "ignores the change in variance over these data",
    Feature.VOLATILITY_CLUSTERS: (
        "ignores the clustering of large values in these data, as under GARCH"
    ),
}
