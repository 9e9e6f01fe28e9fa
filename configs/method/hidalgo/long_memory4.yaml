# The long-memory bootstrap with m = T/4 frequencies and one cepstral coefficient.
label: 'Bootstrap, $m = T/4$'
resampler: {name: long_memory, m: floor(T / 4), terms: 1}
