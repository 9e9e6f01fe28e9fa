# The statistic alone, to be judged by its bias or MSE.
reference: none
