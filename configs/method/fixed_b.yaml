# Fixed-b critical values.
label: 'Fixed-$b$'
reference: fixed_b
