# The local Whittle test of the memory d, from the ⌊T^0.65⌋ lowest frequencies unless m is set.
statistic: local_whittle
reference: normal
