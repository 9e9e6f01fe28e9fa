citation: >-
  Montiel Olea and Plagborg-Møller (2021), Local projection inference is simpler and more robust
  than you think
source: >-
  Five cells of Table I, second-hand: from a transcription in the tests of the package puremacro.
  The design is that of the authors' code.
replications: 5000
further: true
