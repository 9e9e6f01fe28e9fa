# Gonçalves and Vogelsang (2010), Figure 5: the size of the HAC t test of a slope.
defaults: [gv2010_fig1, {test: hac_slope}, _self_]
title: 'Regression model, Bartlett kernel: size of the two-sided 5% test'

dgp:                       # a constant and four AR(1) regressors, with x₀ = 0 and u₁ = 0
  name: andrews
  errors: {name: ar1, unit_variance: true, start: zero_first}

tail: two_sided
methods: [normal, fixed_b, nb1, nb5, nb10, nb25]
replications: 2000
