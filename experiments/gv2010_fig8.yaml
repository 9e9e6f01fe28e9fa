# Gonçalves and Vogelsang (2010), Figure 8.
defaults: [gv2010_fig6, _self_]
title: 'Regression model, QS kernel: naive and Götze–Künsch bootstraps'
statistic: {kernel: qs}
