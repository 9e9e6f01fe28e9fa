# Gonçalves and Vogelsang (2010), Figure 7.
defaults: [gv2010_fig5, _self_]
title: 'Regression model, QS kernel: size of the two-sided 5% test'
statistic: {kernel: qs}
