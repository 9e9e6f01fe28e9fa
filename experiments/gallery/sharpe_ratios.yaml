# Two funds have the same Sharpe ratio. Which test says so when returns are not independent?
# In the manner of Ledoit and Wolf (2008).
title: Size of tests of equal Sharpe ratios

dgp:
  name: equations
  model: |
    a[t] = 0.2 + rho * (a[t-1] - 0.2) + u[t]
    b[t] = 0.2 + rho * (b[t-1] - 0.2) + v[t]
  shocks: [u, v]
  correlation: 0.5
  observe: a, b
  burn_in: 50

statistic:
  name: moments
  estimate: mean(a) / sqrt(mean(a^2) - mean(a)^2) - mean(b) / sqrt(mean(b^2) - mean(b)^2)
  truth: 0
methods:
  - {name: independent, label: Delta method for i.i.d. returns, reference: normal, variance: hc0}
  - {name: hac, label: Delta method with HAC, reference: normal, kernel: qs}
  - {name: circular_blocks, label: Studentised block bootstrap, block: 6, M: 6, studentize: blocks}

grid:
  T: [60, 240]
  rho: [0, 0.1, 0.2, 0.3, 0.4]
replications: 4000
B: 199

plot: {x: rho, panels: T, xlabel: 'Autocorrelation $\rho$ of returns'}
