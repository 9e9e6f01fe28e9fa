citation: 'Parente and Smith (2018), Kernel block bootstrap'
replications: 5000

claims:
  - number: 1
    says: At small S the kernel block bootstrap covers better than the tapered one.
    checks:
      - experiments: ps2018_fig1
        where: block <= 5
        rule: kbb_qs > tbb_pp
        words: KBB-QS covers more than TBB-PP in every cell with S ≤ 5

  - number: 2a
    says: >-
      For NLAR at T = 200, the kernel block bootstrap's coverage falls off sharply at moderate and
      large S.
    checks:
      - experiments: ps2018_fig1
        where: dgp == 'NLAR' and T == 200 and block == 40
        rule: at(kbb_qs, block=5) > at(kbb_qs, block=20) > kbb_qs and at(kbb_qs, block=5) - kbb_qs > 0.05
        words: It falls from S = 5 to 20 and again to 40, by more than 0.05 in all

  - number: 2b
    says: >-
      For NLAR at T = 200 and moderate and large S, the kernel block bootstrap covers less than the
      tapered one.
    checks:
      - experiments: ps2018_fig1
        where: dgp == 'NLAR' and T == 200 and block >= 20
        rule: kbb_qs < tbb_pp
        words: KBB-QS covers less than TBB-PP at every S ≥ 20

  - number: 3
    says: The fall in the kernel block bootstrap's coverage is less evident for EXPAR.
    note: >-
      Read as a smaller mean deficit against the tapered bootstrap, both at moderate and at large S.
    checks:
      - experiments: ps2018_fig1
        where: dgp == 'EXPAR' and T == 200 and 10 <= block <= 25
        rule: &milder mean(tbb_pp - kbb_qs) < mean(at(tbb_pp - kbb_qs, dgp='NLAR'))
        words: For S from 10 to 25 at T = 200, its mean deficit is smaller for EXPAR than for NLAR
      - experiments: ps2018_fig1
        where: dgp == 'EXPAR' and T == 200 and block > 25
        rule: *milder
        words: For S above 25 at T = 200, its mean deficit is smaller for EXPAR than for NLAR

  - number: 4a
    says: At T = 1000 the kernel block bootstrap's lead lasts to larger S.
    checks:
      - experiments: ps2018_fig1
        where: dgp == 'NLAR'
        rule: &longer count(kbb_qs > tbb_pp, T == 1000) > count(kbb_qs > tbb_pp, T == 200)
        words: For NLAR it leads at more values of S at T = 1000 than at T = 200
      - experiments: ps2018_fig1
        where: dgp == 'EXPAR'
        rule: *longer
        words: For EXPAR it leads at more values of S at T = 1000 than at T = 200

  - number: 4b
    says: At T = 1000 and larger S, the kernel and tapered bootstraps cover alike.
    checks:
      - experiments: ps2018_fig1
        where: T == 1000 and block >= 15
        rule: largest(abs(kbb_qs - tbb_pp)) <= 0.02
        words: For S ≥ 15 their coverages are within 0.02

  - number: 5a
    says: The tapered bootstrap's coverage rises at first.
    checks:
      - experiments: ps2018_fig1
        where: block == 10
        rule: tbb_pp > at(tbb_pp, block=2)
        words: It is higher at S = 10 than at S = 2

  - number: 5b
    says: The tapered bootstrap's coverage is less sensitive to large S.
    checks:
      - experiments: ps2018_fig1
        where: block == 40 and T == 200
        rule: abs(tbb_pp - at(tbb_pp, block=10)) < abs(kbb_qs - at(kbb_qs, block=10))
        words: From S = 10 to 40 at T = 200, it changes less than that of KBB-QS

  - number: 6a
    says: The kernel block variance has the lower MSE at small S.
    checks:
      - experiments: ps2018_fig2
        where: block <= 4
        rule: kbb_qs_variance < tbb_pp_variance
        words: Its MSE is below that of TBB-PP in every cell with S ≤ 4

  - number: 6b
    says: The kernel block variance has the higher MSE at large S.
    checks:
      - experiments: ps2018_fig2
        where: block >= 20
        rule: kbb_qs_variance > tbb_pp_variance
        words: Its MSE is above that of TBB-PP in every cell with S ≥ 20

  - number: 6c
    says: The kernel block variance's excess MSE at large S is less marked for EXPAR.
    checks:
      - experiments: ps2018_fig2
        where: T == 200 and block >= 20
        rule: >-
          mean(kbb_qs_variance / tbb_pp_variance, dgp == 'EXPAR')
          < mean(kbb_qs_variance / tbb_pp_variance, dgp == 'NLAR')
        words: >-
          For S ≥ 20 at T = 200, the mean ratio of the two MSEs is smaller for EXPAR than for NLAR

  - number: 6d
    says: The kernel block variance's excess MSE at large S is less marked at T = 1000.
    note: The gap at T = 1000 is compared in absolute terms, as the figure shows it.
    checks:
      - experiments: ps2018_fig2
        where: dgp == 'NLAR' and block >= 20
        rule: >-
          mean(kbb_qs_variance - tbb_pp_variance, T == 1000)
          < mean(kbb_qs_variance - tbb_pp_variance, T == 200)
        words: >-
          For NLAR and S ≥ 20, the mean gap between the two MSEs is smaller at T = 1000 than at 200

  - number: 7
    says: Negative dependence gives a large relative MSE.
    note: >-
      Two of the paper's four examples, (−0.6, 0.1) and (−0.3, 0.1), are not large in its own table.
    checks:
      - experiments: ps2018_table1
        where: kbb_qs_variance > 1
        rule: (1 + theta1 + theta2)^2 < 0.4
        words: Wherever the relative MSE exceeds 1, (1 + θ₁ + θ₂)² is below 0.4
      - experiments: ps2018_table1
        rule: count(kbb_qs_variance > 1) >= 6
        words: The relative MSE exceeds 1 in at least six cells
      - experiments: ps2018_table1
        where: theta1 > 0 and theta2 > 0
        rule: kbb_qs_variance < 0.1
        words: It is below 0.1 wherever θ₁ and θ₂ are both positive

  - number: 8a
    says: The kernel block variance generally wins for positive θ₁ and θ₂.
    checks:
      - experiments: ps2018_table2
        rule: share(kbb_qs_variance < 1, theta1 > 0 and theta2 > 0) >= 0.8
        words: It has the lower MSE in at least 80% of those cells

  - number: 8b
    says: The kernel block variance generally loses for negative θ₁ and θ₂.
    checks:
      - experiments: ps2018_table2
        rule: share(kbb_qs_variance > 1, theta1 < 0 and theta2 < 0) >= 0.8
        words: It has the higher MSE in at least 80% of those cells

  - number: 9a
    says: The kernel block variance wins 57% of the cells with the plug-in bandwidth.
    note: Within two of the 49 cells, since several ratios are within their error of 1.
    checks:
      - experiments: ps2018_wins
        where: block == 'Plug-in'
        rule: abs(49 * kbb_qs_variance - 28) < 2.5
        words: It wins 26 to 30 of the 49 cells

  - number: 9b
    says: The kernel block variance wins 76% of the cells with the optimal bandwidth.
    note: Within two of the 49 cells, since several ratios are within their error of 1.
    checks:
      - experiments: ps2018_wins
        where: block == 'Optimal'
        rule: abs(49 * kbb_qs_variance - 37) < 2.5
        words: It wins 35 to 39 of the 49 cells

  - number: 10a
    says: >-
      The mean plug-in bandwidth is near the optimal one, but for the cases of negative dependence.
    checks:
      - experiments: ps2018_table3
        where: theta2 >= 0.7
        rule: 0.8 < plug_in__mean / plug_in__truth < 1.25
        words: For θ₂ ≥ 0.7 their ratio is between 0.8 and 1.25
      - experiments: ps2018_table3
        rule: share(2 / 3 < plug_in__mean / plug_in__truth < 1.5, (1 + theta1 + theta2)^2 > 0.7) >= 0.9
        words: >-
          Their ratio is between 2/3 and 1.5 in at least 90% of the cells with (1 + θ₁ + θ₂)² > 0.7

  - number: 10b
    says: Under negative dependence the mean plug-in bandwidth can be far from the optimal one.
    checks:
      - experiments: ps2018_table3
        rule: any(plug_in__mean < plug_in__truth / 2, (1 + theta1 + theta2)^2 < 0.4)
        words: It is under half the optimal one in some cell with (1 + θ₁ + θ₂)² < 0.4
