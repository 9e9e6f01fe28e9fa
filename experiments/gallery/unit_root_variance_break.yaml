# Does a unit-root test keep its size when volatility shifts, and does the wild bootstrap help?
# In the manner of Cavaliere and Taylor (2008).
title: Size of the Dickey–Fuller test under a break in variance

dgp:
  name: equations
  model: |
    s[t] = 1 + (ratio - 1) * (t > tau * T)  # the standard deviation of the steps
    y[t] = y[t-1] + s[t] * e[t]
  shocks: [e]
  observe: y[t]

statistic: {name: adf, lags: 0}
methods:
  - {name: dickey_fuller, label: Dickey–Fuller critical value}
  - {name: efron, label: I.i.d. bootstrap, impose_null: true}
  - {name: wild, label: Wild bootstrap, impose_null: true}

grid:
  T: 100
  tau: [0.2, 0.8]
  ratio: [0.2, 0.5, 1, 2, 5]
replications: 3000
B: 199

labels: {tau: Break fraction}
plot: {x: ratio, xscale: log, panels: tau, xlabel: 'S.d. after the break, over that before'}
