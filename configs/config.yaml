# The study that runs when no experiment is named. Choose an option of each group, as in
#   python -m mcsim dgp=nlar test=hac_mean bootstrap=moving_blocks grid=T_M_block
# An axis replaces the value in an option: dgp=ar1 grid.rho=0.5,0.9 runs both values of rho.
defaults:
  - _self_
  - dgp: null          # the process that makes the samples
  - test: null         # a statistic with its asymptotic test
  - bootstrap: null    # one or a list, to run beside it
  - grid: null         # the axes to cross

level: 0.05
replications: 1000
B: 999
seed: 0
