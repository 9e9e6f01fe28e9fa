# How much power does GLS detrending add to a unit-root test, and what does KPSS say meanwhile?
# In the manner of Elliott, Rothenberg and Stock (1996).
title: Local power of unit-root and stationarity tests

dgp: {name: ar1, rho: 1 - c / T, start: zero}  # c = 0 is a unit root

methods:
  - {name: adf, label: ADF, statistic: {name: adf, lags: 0}, reference: dickey_fuller}
  - {name: dfgls, label: DF-GLS, statistic: {name: dfgls, lags: 0}, reference: dickey_fuller}
  - {name: kpss, label: KPSS (rejects stationarity), statistic: kpss, reference: cramer_von_mises}

grid:
  T: 200
  trend: [constant, linear]
  c: {from: 0, to: 30, by: 2.5}
replications: 10000

labels: {constant: Constant, linear: Linear trend}
plot: {x: c, panels: trend, reference: [0.05], xlabel: '$c$ in the root $1 - c/T$'}
