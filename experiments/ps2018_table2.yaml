# Parente and Smith (2018), Table 2. Table 1 explains round_up and resamples.
defaults: [ps2018_table1, _self_]
title: 'MSE of the kernel block over that of the tapered block bootstrap variance, with plug-in bandwidths'

methods:
  - {name: kbb_qs_variance, round_up: true, resamples: 1000}
  - {name: tbb_pp_variance, round_up: true, resamples: 1000}

measures: [{name: ratio, of: relative_mse, against: tbb_pp_variance}]

table:
  note: >-
    TBB-PP is the tapered block bootstrap with the trapezoid. $\theta_1$ and $\theta_2$ are the
    MA(2) coefficients
