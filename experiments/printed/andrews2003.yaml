citation: >-
  Andrews (2003), Tests for parameter instability and structural change with unknown change point:
  a corrigendum
source: >-
  Part of Table 1, second-hand: as copied in the R package tseriesTARMA. The values were simulated,
  but we take them to have no error.
replications: 4000  # ours; his values count as exact
further: true
