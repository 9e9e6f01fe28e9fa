citation: 'Gonçalves and White (2005), Bootstrap standard error estimates for linear regression'
replications: 5000

claims:
  - number: 1
    says: All intervals but the percentile-t with the bootstrap variance undercover, more as ρ grows; the QS interval is worst.
    note: >-
      QS is worst for ρ ≥ 0.9 up to n = 512, and at n = 64. For ρ ≤ 0.5 and larger n it is up to 0.7
      points better than the bootstrap variance.
    checks:
      - experiments: &figures [gw2005_fig1, gw2005_fig2, gw2005_fig3, gw2005_fig4]
        rule: share(max(qs, var_star, percentile, percentile_t_qs) < 0.95) >= 0.9
      - experiments: *figures
        rule: >-
          mean(qs + var_star + percentile + percentile_t_qs, rho == 0.95)
          < mean(qs + var_star + percentile + percentile_t_qs, rho == 0.9)
          < mean(qs + var_star + percentile + percentile_t_qs, rho == 0.5)
          < mean(qs + var_star + percentile + percentile_t_qs, rho == 0.3)
      - experiments: *figures
        rule: share(qs <= min(var_star, percentile, percentile_t_qs, percentile_t_var_star) + se(qs)) >= 0.9

  - number: 2
    says: The bootstrap variance beats QS, most at small n and large ρ, and is close to the percentile interval.
    note: >-
      The gain is up to 14 points under strong dependence, and turns into a loss of up to 0.7 under
      mild. The percentile interval covers up to 5 points more at small n and large ρ.
    checks:
      - {experiments: *figures, rule: 'share(var_star > qs) >= 0.75'}
      - experiments: *figures
        rule: mean(var_star - qs, T == 64 and rho >= 0.9) > largest(var_star - qs, T >= 256 or rho <= 0.5)
      - {experiments: *figures, rule: 'largest(abs(var_star - percentile)) <= 0.02'}

  - number: 3
    says: Both percentile-t intervals are nearer 95% than the other three; with homoskedastic errors and ρ ≤ 0.5 they are within about a point.
    note: >-
      The largest gap is 1.8 points, with the QS variance at ρ = 0.5 and n = 64.
    checks:
      - experiments: *figures
        rule: >-
          share(max(abs(percentile_t_qs - 0.95), abs(percentile_t_var_star - 0.95))
          <= min(abs(qs - 0.95), abs(var_star - 0.95), abs(percentile - 0.95)) + se(qs)) >= 0.9
      - experiments: gw2005_fig1
        rule: largest(max(abs(percentile_t_qs - 0.95), abs(percentile_t_var_star - 0.95))) <= 0.015

  - number: 4
    says: With homoskedastic errors and ρ ≥ 0.9, the percentile-t with the bootstrap variance is the nearer to 95%, slightly above it at n = 64 and 128 and slightly below after.
    note: >-
      The one exception is ρ = 0.95 and n = 256, where it still covers 96%.
    checks:
      - experiments: gw2005_fig2
        rule: share(abs(percentile_t_var_star - 0.95) < abs(percentile_t_qs - 0.95)) >= 0.8
      - experiments: gw2005_fig2
        where: T <= 128
        rule: 0.95 - 2 * se(percentile_t_var_star) < percentile_t_var_star < 0.98
      - experiments: gw2005_fig2
        where: T >= 256
        rule: 0.92 < percentile_t_var_star < 0.95 + 2 * se(percentile_t_var_star)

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
      - experiments: *figures
        where: experiment == 'gw2005_fig4'
        rule: >-
          mean(percentile_t_qs - at(percentile_t_qs, experiment='gw2005_fig2')) < 0 and
          mean(percentile_t_var_star - at(percentile_t_var_star, experiment='gw2005_fig2')) < 0
