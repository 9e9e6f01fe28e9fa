# The KPSS test, whose null is stationarity.
statistic: kpss
kernel: bartlett
trend: constant        # or linear
reference: cramer_von_mises
