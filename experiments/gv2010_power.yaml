# Gonçalves and Vogelsang (2010) describe these curves, but do not print them or their grid.
defaults: [gv2010_fig1, _self_]
title: 'Raw power of the 5% test, Bartlett kernel'

statistic: null            # the mean in the location model, the first slope in the regression
# Testing β = −δ when β is 0 is testing β = 0 when it is δ, and lets all δ share their resamples.
null_value: -delta
methods: [normal, fixed_b, nb1, nb5]

grid:
  dgp:
    - {label: Location, name: ar1, unit_variance: true, start: zero_first}
    - {label: Regression, name: andrews, errors: {name: ar1, unit_variance: true, start: zero_first}}
  tail: [right, two_sided]
  rho: 0.5
  M: [4, 10, 26, 50]
  delta: {from: 0, to: 1, by: 0.1}
paired: [dgp, tail]

plot:
  x: delta
  panels: [dgp, M]
  xlabel: 'True coefficient'
  ylabel: Rejection probability
  note: &symbols '$\rho$ is the AR(1) coefficient, $M$ the bandwidth, $\ell$ the block length and $\delta$ the true coefficient'
table: {rows: [dgp, M, delta], note: *symbols}
labels: {dgp: Model}
