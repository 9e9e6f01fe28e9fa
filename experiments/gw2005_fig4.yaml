# Gonçalves and White (2005), Figure 4.
defaults: [gw2005_fig2, _self_]
title: 'Coverage of 95% intervals: heteroskedastic errors, strong dependence'
dgp: {heteroskedasticity: het2}
