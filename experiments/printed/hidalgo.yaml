citation: 'Hidalgo, Bootstrap long memory processes in the frequency domain'
replications: 1000

claims:
  - number: 1
    says: The bootstrap slope test has nearly its nominal size, even at n = 128.
    note: A measured mean is the sum for both values of m, which the rule halves.
    checks:
      - experiments: hidalgo_table1
        rule: abs(long_memory4 - level) <= 3 * se(long_memory4) and abs(long_memory8 - level) <= 3 * se(long_memory8)
        words: For both values of m, every size is within three standard errors of its level
      - experiments: hidalgo_table1
        where: T == 128
        rule: mean(abs(long_memory4 - level) + abs(long_memory8 - level)) / 2 <= 0.015
        words: At n = 128 the mean absolute size error is at most 0.015

  - number: 2
    says: The bootstrap is a big improvement on normal critical values.
    note: >-
      Judged against the correct normal test, with big read as three points of size. The printed
      asymptotic sizes fit one-sided critical values in a two-sided test, which is our inference.
    checks:
      - experiments: hidalgo_table1
        rule: mean(abs(normal - level) - (abs(long_memory4 - level) + abs(long_memory8 - level)) / 2) >= 0.03
        words: Its mean absolute size error is at least 0.03 less than that of the normal test

  - number: 3
    says: >-
      The bootstrap holds its size at d = 0.3 in both x and u, where least squares is not
      asymptotically normal.
    checks:
      - experiments: hidalgo_table1
        where: d_u == 0.3 and d_x == 0.3
        rule: abs(long_memory4 - level) <= 3 * se(long_memory4) and abs(long_memory8 - level) <= 3 * se(long_memory8)
        words: For both values of m, each such size is within three standard errors of its level
      - experiments: hidalgo_table1
        where: d_u == 0.3 and d_x == 0.3
        rule: abs(mean((long_memory4 + long_memory8) / 2 - level)) <= 0.02
        words: Those sizes are within 0.02 of their levels on average

  - number: 4
    says: With short-memory errors the bootstrap compares well with the sieve.
    note: >-
      Read as no worse, to within 0.3 points of mean absolute size error. The printed table is a
      tie.
    checks:
      - experiments: hidalgo_table2
        rule: >-
          mean(abs(long_memory4 - level) + abs(long_memory8 - level)) / 2
          <= mean(abs(sieve1 - level) + abs(sieve3 - level)) / 2 + 0.003
        words: Its mean absolute size error is at most 0.003 above that of the two sieves

  - number: 5
    says: The KS test holds its size with normal and with χ² regressors.
    note: A measured mean is the sum for both values of m, which the rule halves.
    checks:
      - experiments: hidalgo_table3
        where: shocks == 'normal'
        rule: &near mean(abs(long_memory4 - level) + abs(long_memory8 - level)) / 2 <= 0.015
        words: With normal regressors, the mean absolute size error is at most 0.015
      - experiments: hidalgo_table3
        where: shocks == 'chi2'
        rule: *near
        words: With χ² regressors, the mean absolute size error is at most 0.015
      - experiments: hidalgo_table3
        rule: largest(max(long_memory4, long_memory8) - level) <= 0.04
        words: No size is more than 0.04 above its level

  - number: 6
    says: At n = 128, m = n/4 gives the KS test a slightly better size than m = n/8.
    note: Judged without a cepstral term, the only half of the printed table that shows it.
    checks:
      - experiments: hidalgo_table3
        where: T == 128 and terms == 0
        rule: mean(abs(long_memory4 - level)) < mean(abs(long_memory8 - level))
        words: The mean absolute size error is smaller with m = n/4 than with m = n/8

  - number: 7
    says: Estimating a cepstral coefficient that is zero does no visible harm.
    checks:
      - experiments: hidalgo_table3
        rule: >-
          mean(abs(long_memory4 - level) + abs(long_memory8 - level), terms == 1) / 2
          <= mean(abs(long_memory4 - level) + abs(long_memory8 - level), terms == 0) / 2 + 0.003
        words: >-
          The mean absolute size error is at most 0.003 larger with the coefficient than without

  - number: 8a
    says: The power of the KS test rises with γ.
    checks:
      - experiments: hidalgo_table4
        where: gamma == 0.5
        rule: at(long_memory4, gamma=1.5) >= long_memory4 and at(long_memory8, gamma=1.5) >= long_memory8
        words: It is at least as high at γ = 1.5 as at 0.5

  - number: 8b
    says: The power of the KS test rises with n.
    checks:
      - experiments: hidalgo_table4
        where: T == 128
        rule: at(long_memory4, T=512) >= long_memory4 and at(long_memory8, T=512) >= long_memory8
        words: It is at least as high at n = 512 as at 128

  - number: 8c
    says: The power of the KS test is at least 99% at γ = 1.5 and n = 512.
    checks:
      - experiments: hidalgo_table4
        where: gamma == 1.5 and T == 512
        rule: min(long_memory4, long_memory8) >= 0.99
        words: It is at least 0.99 in every such cell, for both values of m
