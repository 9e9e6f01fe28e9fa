citation: 'Davidson and Chehab (2019), A frequency domain wild bootstrap for dependent data'
replications: 50000

claims:
  - number: 1
    says: The AFB and FWB tests of a slope coincide.
    note: >-
      The two draw their own signs here. That a draw keeps the periodogram is exact, and is checked
      in the tests.
    checks:
      - experiments: dc2019_full_bootstrap
        where: coefficient == 2
        rule: abs(afb - fwb) <= 0.01
        words: For a slope, their rejection rates are within 0.01 in every cell

  - number: 2a
    says: For slopes, every bootstrap has a size distortion of about 10% or less.
    checks:
      - experiments: dc2019_table1
        rule: max(fwb, tft, hb1, mbb, sar) <= 0.12
        words: No bootstrap's average distortion exceeds 12%

  - number: 2b
    says: For slopes, the asymptotic test has a size distortion above 40%.
    checks:
      - experiments: dc2019_table1
        rule: asy > 0.4
        words: Its average distortion exceeds 40% in every column

  - number: 3a
    says: For slopes under AR, TFT is worse than FWB, HB1 and SAR, which are alike.
    checks:
      - experiments: dc2019_table1
        where: dependence == 'AR'
        rule: max(fwb, hb1, sar) - min(fwb, hb1, sar) <= 0.03 and tft > max(fwb, hb1, sar)
        words: >-
          The distortions of the three are within 3 points of each other, and that of TFT is larger

  - number: 3b
    says: For slopes under MA and fractional errors, HB1 is best.
    checks:
      - experiments: dc2019_table1
        where: dependence != 'AR'
        rule: hb1 <= min(fwb, tft, mbb, sar) + se(hb1)
        words: Its distortion is the least of the bootstraps, to within one standard error

  - number: 4
    says: For slopes, FWB, TFT, MBB and SAR have nearly equal power.
    checks:
      - experiments: dc2019_table2
        measure: rejection
        rule: max(fwb, tft, mbb, sar) - min(fwb, tft, mbb, sar) <= 0.03
        words: Their raw powers are within 3 points of each other in every column

  - number: 5a
    says: >-
      For the intercept under AR, size distortion rises from under 30% (AFB, SAR) to over 100% (MBB)
      and about 255% (asymptotic).
    checks:
      - experiments: dc2019_table3
        where: dependence == 'AR'
        rule: max(afb, sar) < 0.3 and mbb > 1 and abs(asy - 2.55) < 0.25
        words: >-
          AFB and SAR are below 30%, MBB is above 100%, and the asymptotic test is within 25 points
          of 255%

  - number: 5b
    says: For the intercept under AR, AFB beats SAR.
    note: Here SAR has slightly less distortion than AFB, for both kinds of shock.
    checks:
      - experiments: dc2019_table3
        where: dependence == 'AR'
        rule: afb < sar
        words: AFB has the smaller distortion for both kinds of shock

  - number: 6a
    says: >-
      For the intercept under MA, the three bootstraps alike about halve the asymptotic distortion.
    checks:
      - experiments: dc2019_table3
        where: dependence == 'MA'
        rule: max(afb, mbb, sar) - min(afb, mbb, sar) <= 0.1 and 0.35 < (afb + mbb + sar) / 3 / asy < 0.65
        words: >-
          They are within 10 points of each other, and their mean is 35% to 65% of the asymptotic
          distortion

  - number: 6b
    says: >-
      For the intercept under fractional errors all tests fail, with distortions near 400% or more.
    checks:
      - experiments: dc2019_table3
        where: dependence == 'Fractional'
        rule: min(afb, mbb, sar, asy) > 3.5
        words: Every distortion exceeds 350%

  - number: 7
    says: AFB does better under AR than under MA, for the intercept and the ADF test alike.
    checks:
      - experiments: [dc2019_table3, dc2019_table5]
        where: dependence == 'AR'
        rule: afb < at(afb, dependence='MA')
        words: >-
          Its distortion is smaller under AR than under MA, for both tests and both kinds of shock

  - number: 8a
    says: For the ADF test, SAR has the best size under AR.
    checks:
      - experiments: dc2019_table5
        where: dependence == 'AR'
        rule: sar <= min(afb, mbb, asy) + se(sar)
        words: Its distortion is the least, to within one standard error

  - number: 8b
    says: The asymptotic ADF test is about as accurate as the bootstraps.
    checks:
      - experiments: dc2019_table5
        rule: asy <= max(afb, mbb, sar) + 0.05
        words: Its distortion is at most 5 points above that of the worst bootstrap

  - number: 8c
    says: The powers of the ADF tests are nearly equal.
    checks:
      - experiments: dc2019_table6
        measure: rejection
        rule: max(afb, mbb, sar, asy) - min(afb, mbb, sar, asy) <= 0.03
        words: Their raw powers are within 3 points of each other in every column

  - number: 9a
    says: The χ² Wald test over-rejects at every level.
    checks:
      - experiments: dc2019_table8
        rule: asy > level + 2 * se(asy)
        words: Its rate is more than two standard errors above each level

  - number: 9b
    says: The Wald test with AFB is nearer to nominal at every level.
    checks:
      - experiments: dc2019_table8
        rule: abs(afb - level) < abs(asy - level)
        words: Its rate is nearer each level than that of the χ² test

  - number: 10a
    says: The variance of surrogate means is 1.067 times that of sample means on average.
    note: The paper does not give the design of this check.
    checks:
      - experiments: dc2019_surrogate_mean
        rule: abs(mean((afb__mean_se^2 + afb__sd_se^2) / afb__sd^2) - 1.067) <= 0.1
        words: The mean ratio over our twelve designs is within 0.1 of 1.067

  - number: 10b
    says: 1,000 replications of 399 draws agree with warp speed.
    note: The paper does not give the design of this check.
    checks:
      - experiments: dc2019_full_bootstrap
        rule: abs(afb - afb_warp) <= 3 * sqrt(se(afb)^2 + se(afb_warp)^2)
        words: The two rates of AFB are within three standard errors of their difference
