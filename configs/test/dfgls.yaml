# The Dickey–Fuller test after GLS detrending, which has more power near a unit root.
statistic: dfgls
lags: aic
trend: constant        # or linear
reference: dickey_fuller
