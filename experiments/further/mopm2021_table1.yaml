# Montiel Olea and Plagborg-Møller (2021), five cells of Table I: lag-augmented local projections.
title: Coverage of 90% intervals from lag-augmented local projections

dgp: {name: ar1, start: zero}

statistic: {name: ols, formula: "y[t+h] ~ y + y[t-1]", variance: hc1, truth: rho^h}
methods:
  - {name: normal, label: Normal}

grid:
  T: 240
  rho: 0.95
  h: [1, 6, 12, 36, 60]
level: 0.1
measures: [coverage]
replications: 50000

table: {rows: [h], columns: [method], note: '$h$ is the horizon of the response'}
