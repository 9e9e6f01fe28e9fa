"""References: the distributions that a statistic is compared with."""
