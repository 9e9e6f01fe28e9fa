# Standard normal, or χ², critical values.
label: Normal
reference: normal
