citation: 'Parente and Smith (2018), Kernel block bootstrap'
replications: 5000

claims:
  - number: 1
    says: At small S the kernel block bootstrap covers better than the tapered one.
    checks:
      - {experiments: ps2018_fig1, where: block <= 5, rule: kbb_qs > tbb_pp}

  - number: 2
    says: For NLAR at T = 200 its coverage falls off sharply at moderate and large S, against the tapered one's.
    checks:
      - experiments: ps2018_fig1
        where: dgp == 'NLAR' and T == 200 and block == 40
        rule: at(kbb_qs, block=5) > at(kbb_qs, block=20) > kbb_qs and at(kbb_qs, block=5) - kbb_qs > 0.05
      - experiments: ps2018_fig1
        where: dgp == 'NLAR' and T == 200 and block >= 20
        rule: kbb_qs < tbb_pp

  - number: 3
    says: That fall is less evident for EXPAR.
    note: Read as a smaller mean deficit against the tapered bootstrap, both at moderate and at large S.
    checks:
      - experiments: ps2018_fig1
        where: dgp == 'EXPAR' and T == 200 and 10 <= block <= 25
        rule: &milder mean(tbb_pp - kbb_qs) < mean(at(tbb_pp - kbb_qs, dgp='NLAR'))
      - experiments: ps2018_fig1
        where: dgp == 'EXPAR' and T == 200 and block > 25
        rule: *milder

  - number: 4
    says: At T = 1000 its lead lasts to larger S, and the two then cover alike.
    checks:
      - experiments: ps2018_fig1
        where: dgp == 'NLAR'
        rule: &longer count(kbb_qs > tbb_pp, T == 1000) > count(kbb_qs > tbb_pp, T == 200)
      - {experiments: ps2018_fig1, where: dgp == 'EXPAR', rule: *longer}
      - experiments: ps2018_fig1
        where: T == 1000 and block >= 15
        rule: largest(abs(kbb_qs - tbb_pp)) <= 0.02

  - number: 5
    says: The tapered bootstrap's coverage rises at first, and is less sensitive to large S.
    checks:
      - experiments: ps2018_fig1
        where: block == 10
        rule: tbb_pp > at(tbb_pp, block=2)
      - experiments: ps2018_fig1
        where: block == 40 and T == 200
        rule: abs(tbb_pp - at(tbb_pp, block=10)) < abs(kbb_qs - at(kbb_qs, block=10))

  - number: 6
    says: The kernel block variance has the lower MSE at small S and the higher at large S; less markedly so for EXPAR, and at T = 1000.
    note: The gap at T = 1000 is compared in absolute terms, as the figure shows it.
    checks:
      - {experiments: ps2018_fig2, where: block <= 4, rule: kbb_qs_variance < tbb_pp_variance}
      - {experiments: ps2018_fig2, where: block >= 20, rule: kbb_qs_variance > tbb_pp_variance}
      - experiments: ps2018_fig2
        where: T == 200 and block >= 20
        rule: >-
          mean(kbb_qs_variance / tbb_pp_variance, dgp == 'EXPAR')
          < mean(kbb_qs_variance / tbb_pp_variance, dgp == 'NLAR')
      - experiments: ps2018_fig2
        where: dgp == 'NLAR' and block >= 20
        rule: >-
          mean(kbb_qs_variance - tbb_pp_variance, T == 1000)
          < mean(kbb_qs_variance - tbb_pp_variance, T == 200)

  - number: 7
    says: Negative dependence gives a large relative MSE.
    note: Two of the paper's four examples, (−0.6, 0.1) and (−0.3, 0.1), are not large in its own table.
    checks:
      - experiments: ps2018_table1
        where: kbb_qs_variance > 1
        rule: (1 + theta1 + theta2)^2 < 0.4
      - {experiments: ps2018_table1, rule: 'count(kbb_qs_variance > 1) >= 6'}
      - {experiments: ps2018_table1, where: theta1 > 0 and theta2 > 0, rule: kbb_qs_variance < 0.1}

  - number: 8
    says: The kernel block variance generally wins for positive θ₁ and θ₂, and loses for negative.
    checks:
      - experiments: ps2018_table2
        rule: share(kbb_qs_variance < 1, theta1 > 0 and theta2 > 0) >= 0.8
      - experiments: ps2018_table2
        rule: share(kbb_qs_variance > 1, theta1 < 0 and theta2 < 0) >= 0.8

  - number: 9
    says: It wins 57% of the cells with the plug-in bandwidth, and 76% with the optimal one.
    note: Within two of the 49 cells, since several ratios are within their error of 1.
    checks:
      - {experiments: ps2018_wins, where: block == 'Plug-in', rule: 'abs(49 * kbb_qs_variance - 28) < 2.5'}
      - {experiments: ps2018_wins, where: block == 'Optimal', rule: 'abs(49 * kbb_qs_variance - 37) < 2.5'}

  - number: 10
    says: The mean plug-in bandwidth is near the optimal one, but for the cases of negative dependence.
    checks:
      - experiments: ps2018_table3
        where: theta2 >= 0.7
        rule: 0.8 < plug_in__mean / plug_in__truth < 1.25
      - experiments: ps2018_table3
        rule: share(2 / 3 < plug_in__mean / plug_in__truth < 1.5, (1 + theta1 + theta2)^2 > 0.7) >= 0.9
      - experiments: ps2018_table3
        rule: any(plug_in__mean < plug_in__truth / 2, (1 + theta1 + theta2)^2 < 0.4)
