citation: 'Gonçalves and White (2005), Bootstrap standard error estimates for linear regression'
replications: 5000

claims:
  - number: 1a
    says: All intervals but the percentile-t with the bootstrap variance undercover.
    checks:
      - experiments: &figures [gw2005_fig1, gw2005_fig2, gw2005_fig3, gw2005_fig4]
        rule: share(max(qs, var_star, percentile, percentile_t_qs) < 0.95) >= 0.9
        words: All four cover less than 95% in at least 90% of the cells

  - number: 1b
    says: All intervals but the percentile-t with the bootstrap variance cover less as ρ grows.
    checks:
      - experiments: *figures
        rule: >-
          mean(qs + var_star + percentile + percentile_t_qs, rho == 0.95)
          < mean(qs + var_star + percentile + percentile_t_qs, rho == 0.9)
          < mean(qs + var_star + percentile + percentile_t_qs, rho == 0.5)
          < mean(qs + var_star + percentile + percentile_t_qs, rho == 0.3)
        words: The sum of their four coverages falls, on average, at each step of ρ from 0.3 to 0.95

  - number: 1c
    says: The QS interval is the worst.
    note: >-
      QS is worst for ρ ≥ 0.9 up to n = 512, and at n = 64. For ρ ≤ 0.5 and larger n it is up to 0.7
      points better than the bootstrap variance.
    checks:
      - experiments: *figures
        rule: share(qs <= min(var_star, percentile, percentile_t_qs, percentile_t_var_star) + se(qs)) >= 0.9
        words: It covers least, to within one standard error, in at least 90% of the cells

  - number: 2a
    says: The bootstrap variance beats QS.
    note: >-
      The gain is up to 14 points under strong dependence, and turns into a loss of up to 0.7 under
      mild.
    checks:
      - experiments: *figures
        rule: share(var_star > qs) >= 0.75
        words: Its interval covers more in at least 75% of the cells

  - number: 2b
    says: The bootstrap variance gains most over QS at small n and large ρ.
    checks:
      - experiments: *figures
        rule: mean(var_star - qs, T == 64 and rho >= 0.9) > largest(var_star - qs, T >= 256 or rho <= 0.5)
        words: Its mean gain at n = 64 and ρ ≥ 0.9 exceeds its largest gain at n ≥ 256 or ρ ≤ 0.5

  - number: 2c
    says: The interval with the bootstrap variance is close to the percentile interval.
    note: The percentile interval covers up to 5 points more at small n and large ρ.
    checks:
      - experiments: *figures
        rule: largest(abs(var_star - percentile)) <= 0.02
        words: Their coverages are within 0.02 in every cell

  - number: 3a
    says: Both percentile-t intervals are nearer 95% than the other three.
    checks:
      - experiments: *figures
        rule: >-
          share(max(abs(percentile_t_qs - 0.95), abs(percentile_t_var_star - 0.95))
          <= min(abs(qs - 0.95), abs(var_star - 0.95), abs(percentile - 0.95)) + se(qs)) >= 0.9
        words: Both are nearer, to within one standard error, in at least 90% of the cells

  - number: 3b
    says: >-
      With homoskedastic errors and ρ ≤ 0.5, both percentile-t intervals are within about a point of
      95%.
    note: The largest gap is 1.8 points, with the QS variance at ρ = 0.5 and n = 64.
    checks:
      - experiments: gw2005_fig1
        rule: largest(max(abs(percentile_t_qs - 0.95), abs(percentile_t_var_star - 0.95))) <= 0.015
        words: Their coverages are within 0.015 of 0.95 in every such cell

  - number: 4a
    says: >-
      With homoskedastic errors and ρ ≥ 0.9, the percentile-t with the bootstrap variance is nearer
      95% than that with QS.
    checks:
      - experiments: gw2005_fig2
        rule: share(abs(percentile_t_var_star - 0.95) < abs(percentile_t_qs - 0.95)) >= 0.8
        words: It is nearer in at least 80% of those cells

  - number: 4b
    says: >-
      With homoskedastic errors and ρ ≥ 0.9, the percentile-t with the bootstrap variance covers
      slightly more than 95% at n = 64 and 128.
    checks:
      - experiments: gw2005_fig2
        where: T <= 128
        rule: 0.95 - 2 * se(percentile_t_var_star) < percentile_t_var_star < 0.98
        words: Its coverage is below 98%, and above 95% less two standard errors

  - number: 4c
    says: >-
      With homoskedastic errors and ρ ≥ 0.9, the percentile-t with the bootstrap variance covers
      slightly less than 95% from n = 256.
    note: The one exception is ρ = 0.95 and n = 256, where it still covers 96%.
    checks:
      - experiments: gw2005_fig2
        where: T >= 256
        rule: 0.92 < percentile_t_var_star < 0.95 + 2 * se(percentile_t_var_star)
        words: Its coverage is above 92%, and below 95% plus two standard errors

  - number: 5
    says: Heteroskedasticity lowers the coverage of both percentile-t intervals.
    note: >-
      It does so under strong dependence. Under mild dependence it raises them by under half a
      point.
    checks:
      - experiments: *figures
        where: experiment == 'gw2005_fig3'
        rule: >-
          mean(percentile_t_qs - at(percentile_t_qs, experiment='gw2005_fig1')) < 0 and
          mean(percentile_t_var_star - at(percentile_t_var_star, experiment='gw2005_fig1')) < 0
        words: For ρ ≤ 0.5, the mean change in the coverage of each is negative
      - experiments: *figures
        where: experiment == 'gw2005_fig4'
        rule: >-
          mean(percentile_t_qs - at(percentile_t_qs, experiment='gw2005_fig2')) < 0 and
          mean(percentile_t_var_star - at(percentile_t_var_star, experiment='gw2005_fig2')) < 0
        words: For ρ ≥ 0.9, the mean change in the coverage of each is negative
