# Hidalgo, Table 4: the power of the Kolmogorov–Smirnov test against a term in sin x.
defaults: [hidalgo_table3, _self_]
title: Power of the KS specification test with the long-memory bootstrap

grid:
  terms: 1
  gamma: [0.5, 1.5]

table:
  rows: [gamma, shocks, d_x, level]
  note: >-
    KS is the Kolmogorov–Smirnov test of linearity, $\gamma$ the coefficient of $\sin x$, and $d_x$ the
    memory of the regressor. The memory of the errors is estimated from $m$ frequencies
