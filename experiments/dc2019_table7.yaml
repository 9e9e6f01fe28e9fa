# Davidson and Chehab (2019), Table 7: exact values, with the means of their estimates as a check.
title: 'Covariances of the VAR: series “row” now with series “column” at a lag'

dgp:
  name: var
  A: [[0.2, 0.2], [0.3, 0.1]]
  covariance: [[1, 0.3], [0.3, 1]]

statistic: autocovariance
methods: [estimator]

grid:
  T: 500
  row: [1, 2]
  lag: [0, 1]
  column: [1, 2]

measures: [truth, mean]
replications: 50000

table: {measure: truth, rows: row, columns: [lag, column], digits: 4, errors: false}
