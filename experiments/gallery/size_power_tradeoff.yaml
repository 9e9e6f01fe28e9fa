# More lags in a HAC variance bring a test's size nearer 5%. How much power does that cost?
# In the manner of Lazarus, Lewis, Stock and Watson (2018).
title: The trade of size against power in tests of a mean

dgp: {name: ar1, mean: delta / (1 - rho) / sqrt(T)}  # delta standard errors away from zero
null_value: 0

methods:  # each variance has about nu degrees of freedom
  - {name: newey_west, label: 'Newey–West, fixed-$b$', reference: fixed_b, M: 1.5 * T / nu}
  - {name: cosine, label: 'Equal-weighted cosine, $t$', reference: t, variance: cosine, terms: nu}

grid:
  T: 200
  rho: 0.7
  nu: [4, 6, 8, 12, 16, 20]
  delta: [0, 2.5]
measures: [rejection, {name: size_corrected_power, under_null: {delta: 0}}]
replications: 100000

plot:
  x: rejection
  measure: size_corrected_power
  under_null: {delta: 0}
  note: &symbols '$\nu$ is the degrees of freedom; the mean is $\delta$ standard errors from zero'
table: {rows: [measure, delta, nu], note: *symbols}
