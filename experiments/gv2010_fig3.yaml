# Gonçalves and Vogelsang (2010), Figure 3.
defaults: [gv2010_fig1, _self_]
title: 'Location model, QS kernel: size of the one-sided 5% test'
statistic: {kernel: qs}
