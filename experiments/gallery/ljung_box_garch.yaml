# GARCH returns are uncorrelated. How often does the Ljung–Box test find autocorrelation?
# In the manner of Lobato, Nankervis and Savin (2001), whose correction is the second method.
title: Size of portmanteau tests under GARCH

dgp: {name: garch, garch: 0.95 - arch}

statistic: {name: portmanteau, lags: 10}
methods:
  - {name: ljung_box, label: Ljung–Box, reference: chi2}
  - {name: robust, label: Robust to heteroskedasticity, reference: chi2, robust: true}
  - {name: wild, label: 'Ljung–Box, wild bootstrap'}

grid:
  T: [200, 1000]
  arch: [0, 0.05, 0.1, 0.15, 0.2]  # the returns have a fourth moment up to 0.22
replications: 4000
B: 199

plot: {x: arch, panels: T, xlabel: ARCH coefficient}
