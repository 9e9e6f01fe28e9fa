# The t test of a mean with the equal-weighted cosine variance.
statistic: mean
variance: cosine       # with 0.4·T^(2/3) cosines, unless terms says otherwise
reference: t
