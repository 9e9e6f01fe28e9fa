# The vector autoregression yₜ = Ayₜ₋₁ + εₜ.
name: var
A: [[0.5, 0], [0, 0.5]]   # a row for each series; further lags go alongside
covariance: []            # of εₜ; the identity if empty
