# Lazarus, Lewis, Stock and Watson (2018), Table 1, rows 1 to 6: the size of HAR tests of a slope.
title: Size of 5% HAR tests of a slope

dgp:
  name: regression
  beta: [0, 0]
  regressors: {name: ar1, rho: sqrt(rho_z)}
  errors: {name: ar1, rho: sqrt(rho_z)}

statistic: ols

methods:
  - {name: textbook, label: 'NW, $M = 5$', reference: normal, M: ceil(0.75 * T^(1/3))}
  # Fitted: the printed sizes are those of S lags with weights 1 - j/(S + 1), not 1 - j/S.
  - {name: textbook_lags, label: 'NW, 5 lags', reference: normal, M: ceil(0.75 * T^(1/3)) + 1}
  - {name: fixed_b, label: 'NW, $M = 19$, fixed-$b$', M: ceil(1.3 * sqrt(T))}
  - {name: cosine, label: 'EWC, $t_{13}$', reference: t, variance: cosine, terms: floor(0.4 * T^(2/3))}

grid:
  T: 200
  residuals: [unrestricted, restricted]
  rho_z: [0.3, 0.5, 0.7]
replications: 50000

labels: {rho_z: '$\rho_z$'}
table:
  rows: [residuals, method]
  columns: [rho_z]
  note: >-
    $\rho_z$ is the first autocorrelation of the regressor times the error. NW is Newey and West's variance, and
    EWC the equal-weighted cosine one. The first two tests use the normal critical value, with weights $1 - j/5$
    and $1 - j/6$. The second is our reading of the paper, chosen by its fit
