# The long-memory bootstrap with m = T/8 frequencies and one cepstral coefficient.
label: 'Bootstrap, $m = T/8$'
resampler: {name: long_memory, m: floor(T / 8), terms: 1}
