# MacKinnon (2010): critical values of the Engle–Granger test, which he gives as functions of T.
title: Critical values of the Engle–Granger test

dgp:
  name: equations
  model: |
    y[t] = y[t-1] + e[t]
    a[t] = a[t-1] + u[t]
    b[t] = b[t-1] + v[t]
    c[t] = c[t-1] + w[t]
  shocks: [e, u, v, w]
  observe: y, a, b, c

statistic: {name: adf, trend: zero, lags: 0}
methods:
  - {name: c2, label: '$N = 2$', use: estimator, of: y ~ a}
  - {name: c3, label: '$N = 3$', use: estimator, of: y ~ a + b}
  - {name: c4, label: '$N = 4$', use: estimator, of: y ~ a + b + c}
  - {name: ct2, label: '$N = 2$, trend', use: estimator, of: y ~ t + a}
  - {name: ct3, label: '$N = 3$, trend', use: estimator, of: y ~ t + a + b}

grid:
  T: [26, 51, 201]  # his T is one less: it counts the rows of the Dickey–Fuller regression
measures: [{name: quantile, p: 0.01}, {name: quantile, p: 0.05}, {name: quantile, p: 0.1}]
replications: 200000

table:
  rows: [method, T]
  columns: [measure]
  note: One of $N$ random walks is regressed on the others and a constant
