# Gonçalves and White (2005), Figure 2.
defaults: [gw2005_fig1, _self_]
title: 'Coverage of 95% intervals: homoskedastic errors, strong dependence'
grid: {rho: [0.9, 0.95]}
