# Parente and Smith (2018), Table 1.
defaults: [{dgp: ma2}, _self_]
title: 'Relative MSE of the kernel block bootstrap variance, with the plug-in bandwidth'

# The paper defines the variance by its equation (2.2), which is the default here. Its Tables 1 and
# 2 are matched better by the variance of the mean of ⌈T/S⌉ whole blocks, simulated from 1000
# resamples. The paper does not say so: the variant was chosen by its fit to the printed values.
methods:
  - {name: kbb_qs_variance, round_up: true, resamples: 1000}

grid:
  T: 200
  theta1: [-1, -0.6, -0.3, 0.1, 0.4, 0.7, 1]
  theta2: [-1, -0.6, -0.3, 0.1, 0.4, 0.7, 1]

measures: [relative_mse]
replications: 5000         # not stated for the tables; this is the figures' number

labels: {theta1: '$\theta_1$', theta2: '$\theta_2$'}
table: {rows: theta1, columns: theta2, digits: 3, note: '$\theta_1$ and $\theta_2$ are the MA(2) coefficients'}
