# Davidson and Chehab (2019) compare these over twelve models that they do not list. These twelve
# are the designs of their Appendix A.3 at the sample sizes of their tables.
title: 'Spread of the sample mean (sd), and the mean standard error from surrogate means'

dgp: ar1
statistic: {name: mean, kernel: null}
methods:
  - {name: afb, label: AFB, resampler: {name: afb, correction: unguarded}, type: normal}

grid:
  rho: [0, 0.3, 0.6, 0.9]
  T: [50, 200, 800]

measures: [sd, {name: mean, of: se}, {name: sd, of: se}]
replications: 5000
B: 10

table: {measure: [sd, mean_se], rows: [rho, measure], columns: T, note: '$\rho$ is the AR(1) coefficient'}
