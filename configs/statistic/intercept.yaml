# The constant of a regression.
name: ols
coefficient: 0
