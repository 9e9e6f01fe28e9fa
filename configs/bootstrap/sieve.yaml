# A fitted autoregression, run on its resampled residuals.
label: AR sieve
resampler: sieve
order: aic             # or a number
estimator: ols         # or yule_walker
