# The t test of a slope with White's standard error, for errors without autocorrelation.
statistic: ols
coefficient: 1
variance: hc1          # or classical, hc0, hc2, hc3
reference: t
