# Gonçalves and Vogelsang (2010), Figure 6.
defaults: [gv2010_fig5, _self_]
title: 'Regression model, Bartlett kernel: naive and Götze–Künsch bootstraps'
methods: [normal, fixed_b, nb10, gk10, nbM, gkM]
