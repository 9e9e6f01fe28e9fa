# The augmented Dickey–Fuller test of a unit root. Its null is dgp=random_walk.
statistic: adf
lags: aic              # or bic, or a number
trend: constant        # or zero, linear
reference: dickey_fuller
