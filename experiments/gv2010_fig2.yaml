# Gonçalves and Vogelsang (2010), Figure 2.
defaults: [gv2010_fig1, _self_]
title: 'Location model, Bartlett kernel: naive and Götze–Künsch bootstraps'
methods: [normal, fixed_b, nb5, gk5, nbM, gkM]
