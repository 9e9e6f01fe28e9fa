# The study that runs when no experiment is named. Choose an option of each group, as in
#   python -m mcsim dgp=nlar test=hac_mean bootstrap=moving_blocks grid=T_M_block
# A value in an option yields to an axis of its name.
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
