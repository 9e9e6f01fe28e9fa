"""The vocabulary in which parts declare what makes a method valid.

A statistic says which features its distribution `depends_on`, and which its standard error is
`robust_to`. A resampler says which it `reproduces`. `inference/validity.py` compares them.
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


LEVEL = Feature.MEAN | Feature.LONG_RUN_VARIANCE
# What any resampler gives that draws new values in the time domain.
NEW_VALUES = Feature.SERIES | LEVEL | Feature.PERIODOGRAM
# And what one gives that draws them from the data's own distribution.
DRAWN_VALUES = NEW_VALUES | Feature.SQUARES
HAC = Feature.AUTOCORRELATION | Feature.HETEROSKEDASTICITY
OF_STATIONARY = HAC | Feature.LONG_MEMORY
OF_PROCESSES = OF_STATIONARY | Feature.CHANGING_VARIANCE
# Without these there is nothing to compute, so the method is refused. Others give a caveat.
ESSENTIAL = Feature.SERIES | Feature.MEAN

# Completes "<resampler> ...", for a statistic that needs the feature.
SHORTFALLS = {
    Feature.SERIES: "draws means, not series",
    Feature.MEAN: "does not reproduce the variance of a mean or an intercept",
    Feature.LONG_RUN_VARIANCE: "misjudges the long-run variance",
    Feature.PERIODOGRAM: "keeps the sample's periodogram in every resample",
    Feature.SQUARES: "does not reproduce the variance of squared values",
    Feature.LAGGED_PRODUCTS: "does not centre its resamples on the sample's autocovariances",
    Feature.MEMORY_ESTIMATE: "does not centre its resamples on the sample's estimate of memory",
    Feature.SMOOTHING_BIAS: "does not reproduce the bias of a smoothed estimate",
    Feature.AUTOCORRELATION: "ignores the autocorrelation of these data",
    Feature.HETEROSKEDASTICITY: "ignores the heteroskedasticity of these data",
    Feature.CHANGING_VARIANCE: "ignores the change in variance over these data",
    Feature.LONG_MEMORY: "ignores the long memory or unit root of these data",
}
