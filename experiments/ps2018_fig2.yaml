# Parente and Smith (2018), Figure 2, on the samples of Figure 1. These variances need no resamples.
defaults: [ps2018_fig1, _self_]
title: 'Mean squared error of bootstrap estimators of the long-run variance'

methods: [kbb_qs_variance, tbb_pp_variance, kbb_pp_variance, mbb_variance]
measures: [mse]

plot: {share_y: false}
table: {digits: 5}
