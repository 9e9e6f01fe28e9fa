# Gonçalves and Vogelsang (2010), Figure 1: the size of the HAC t test of a mean.
defaults:
  - dgp: ar1
  - test: hac_mean         # with the Bartlett kernel
  - _self_
title: 'Location model, Bartlett kernel: size of the one-sided 5% test'

dgp:                       # yₜ = uₜ, with uₜ = ρuₜ₋₁ + √(1 − ρ²)εₜ and u₁ = 0
  unit_variance: true
  start: zero_first

tail: right
level: 0.05

methods: [normal, fixed_b, nb1, nb5, edgeworth_infeasible, edgeworth_feasible]

grid:
  T: 50
  rho: [0, 0.5, 0.9]
  M: {from: 2, to: 50, by: 2}

replications: 10000
B: 999

plot:
  x: M
  panels: rho
  xlabel: 'Bandwidth $M$'
  ylabel: Null rejection probability
  # The methods of all the paper's figures, which inherit this list and so share their styles.
  styles: [normal, fixed_b, nb1, nb5, edgeworth_infeasible, edgeworth_feasible, nbM, gkM, gk5, gk10, nb10, nb25]
  note: &symbols '$\rho$ is the AR(1) coefficient, $M$ the bandwidth and $\ell$ the block length'
table: {rows: [rho, M], note: *symbols}
