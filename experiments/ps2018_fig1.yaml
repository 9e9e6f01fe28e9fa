# Parente and Smith (2018), Figure 1: the coverage of a mean. The paper's bandwidth S is `block`.
title: 'Coverage of equal-tailed 95% intervals for the mean'

statistic: mean
tail: equal_tailed
methods: [kbb_qs, tbb_pp, kbb_pp, mbb_mean]

grid:
  dgp:
    - {label: NLAR, name: nlar}       # xₜ = 0.6 sin(xₜ₋₁) + εₜ
    - {label: EXPAR, name: expar}     # xₜ = (0.8 − 1.1 exp(−50x²ₜ₋₁))xₜ₋₁ + 0.1εₜ
  T: [200, 1000]
  block: {from: 2, to: 40}

measures: [coverage]
replications: 5000
B: 1000

labels: {block: '$S$', dgp: Model}
plot:
  x: block
  panels: [dgp, T]
  xlabel: 'Bandwidth or block length $S$'
  note: &symbols >-
    KBB, TBB and MBB are the kernel, tapered and moving block bootstraps, with bandwidth or block
    length $S$. QS is the taper that gives the quadratic spectral kernel, and PP the trapezoid.
    NLAR and EXPAR are the nonlinear and exponential autoregressions
table: {rows: [dgp, T, block], note: *symbols}
