# Gonçalves and Vogelsang (2010), Figure 4.
defaults: [gv2010_fig2, _self_]
title: 'Location model, QS kernel: naive and Götze–Künsch bootstraps'
statistic: {kernel: qs}
