# @package _global_
# Power: the process's mean moves away from the null value.
null_value: 0
grid:
  T: [50, 200]
  mean: {from: 0, to: 1, by: 0.125}
