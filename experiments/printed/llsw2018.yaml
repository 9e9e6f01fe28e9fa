citation: 'Lazarus, Lewis, Stock and Watson (2018), HAR inference: recommendations for practice'
source: >-
  Rows 1 to 6 of Table 1, read in the Journal of Business & Economic Statistics 36. The table does
  not state its replications, so we take the 50,000 of another section. Rows 1 and 4 are
  judged by a fitted reading of their weights; by the plain one, three of their six values differ.
replications: 50000
further: true
