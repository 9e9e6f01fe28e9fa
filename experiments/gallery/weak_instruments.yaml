# How weak may instruments be before the t test of two-stage least squares misleads?
# In the manner of Staiger and Stock (1997).
title: Size of tests of a slope with weak instruments

dgp:
  name: equations
  model: |
    x[t] = sqrt(strength / T) * (z1[t] + z2[t] + z3[t] + z4[t]) + v[t]
    y[t] = x[t] + corr * v[t] + sqrt(1 - corr^2) * e[t]
  shocks: [e, v, z1, z2, z3, z4]
  observe: y, x, z1, z2, z3, z4

statistic: {name: iv, formula: y ~ x | z1 + z2 + z3 + z4, variance: classical, truth: 1}
methods:
  - {name: tsls, label: '2SLS $t$ test', reference: normal}
  - name: anderson_rubin  # if the slope is 1, the instruments do not explain y - x
    label: Anderson–Rubin
    reference: t
    statistic:
      name: ols
      formula: (y - x) ~ z1 + z2 + z3 + z4
      coefficient: [z1, z2, z3, z4]
      variance: classical
      truth: 0

grid:
  T: 200
  corr: [0.5, 0.95]
  strength: [0.25, 1, 2, 5, 10, 25, 100]  # the first stage's F is about strength + 1
replications: 10000

labels: {corr: Endogeneity}
plot: {x: strength, xscale: log, panels: corr, xlabel: Concentration per instrument}
