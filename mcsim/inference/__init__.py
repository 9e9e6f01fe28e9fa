"""Methods: a statistic with a reference distribution, giving tests and intervals."""
