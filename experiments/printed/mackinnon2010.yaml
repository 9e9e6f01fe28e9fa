citation: 'MacKinnon (2010), Critical values for cointegration tests'
source: >-
  The response surfaces of Queen's working paper 1227, second-hand: as copied in statsmodels. We
  evaluated them at his T = 25, 50 and 200, and take them to have no error.
replications: 200000  # ours; his values count as exact
further: true
