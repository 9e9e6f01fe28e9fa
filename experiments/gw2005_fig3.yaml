# Gonçalves and White (2005), Figure 3.
defaults: [gw2005_fig1, _self_]
title: 'Coverage of 95% intervals: heteroskedastic errors, mild dependence'
dgp: {heteroskedasticity: het2}
