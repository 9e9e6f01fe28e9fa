# The t test of a coefficient of an autoregression.
statistic: autoregression
order: 1
coefficient: 1         # the lag
variance: hc1
reference: normal
