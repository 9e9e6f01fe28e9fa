citation: 'Davidson and Chehab (2019), A frequency domain wild bootstrap for dependent data'
replications: 50000

claims:
  - number: 1
    says: The AFB and FWB tests of a slope coincide.
    note: The two draw their own signs here. That a draw keeps the periodogram is exact, and is checked in the tests.
    checks:
      - experiments: dc2019_full_bootstrap
        where: coefficient == 2
        rule: abs(afb - fwb) <= 0.01

  - number: 2
    says: For slopes, every bootstrap has a size distortion of about 10% or less, and the asymptotic test above 40%.
    checks:
      - {experiments: dc2019_table1, rule: 'max(fwb, tft, hb1, mbb, sar) <= 0.12'}
      - {experiments: dc2019_table1, rule: asy > 0.4}

  - number: 3
    says: For slopes under AR, FWB, HB1 and SAR are alike and TFT is worse. Under MA and fractional errors HB1 is best.
    checks:
      - experiments: dc2019_table1
        where: dependence == 'AR'
        rule: max(fwb, hb1, sar) - min(fwb, hb1, sar) <= 0.03 and tft > max(fwb, hb1, sar)
      - experiments: dc2019_table1
        where: dependence != 'AR'
        rule: hb1 <= min(fwb, tft, mbb, sar) + se(hb1)

  - number: 4
    says: For slopes, FWB, TFT, MBB and SAR have nearly equal power.
    checks:
      - experiments: dc2019_table2
        measure: rejection
        rule: max(fwb, tft, mbb, sar) - min(fwb, tft, mbb, sar) <= 0.03

  - number: 5
    says: For the intercept under AR, AFB and SAR distort size by under 30%, MBB by over 100% and the asymptotic test by about 255%. AFB beats SAR.
    note: >-
      Here SAR has slightly less distortion than AFB, for both kinds of shock.
    checks:
      - experiments: dc2019_table3
        where: dependence == 'AR'
        rule: max(afb, sar) < 0.3 and mbb > 1 and abs(asy - 2.55) < 0.25
      - {experiments: dc2019_table3, where: dependence == 'AR', rule: afb < sar}

  - number: 6
    says: For the intercept under MA the three bootstraps are alike, and about halve the asymptotic distortion. Under fractional errors all fail, near 400% or more.
    checks:
      - experiments: dc2019_table3
        where: dependence == 'MA'
        rule: max(afb, mbb, sar) - min(afb, mbb, sar) <= 0.1 and 0.35 < (afb + mbb + sar) / 3 / asy < 0.65
      - experiments: dc2019_table3
        where: dependence == 'Fractional'
        rule: min(afb, mbb, sar, asy) > 3.5

  - number: 7
    says: AFB does better under AR than under MA, for the intercept and the ADF test alike.
    checks:
      - experiments: [dc2019_table3, dc2019_table5]
        where: dependence == 'AR'
        rule: afb < at(afb, dependence='MA')

  - number: 8
    says: For the ADF test SAR has the best size under AR, the asymptotic test is about as accurate as the bootstraps, and the powers are nearly equal.
    checks:
      - experiments: dc2019_table5
        where: dependence == 'AR'
        rule: sar <= min(afb, mbb, asy) + se(sar)
      - {experiments: dc2019_table5, rule: 'asy <= max(afb, mbb, sar) + 0.05'}
      - experiments: dc2019_table6
        measure: rejection
        rule: max(afb, mbb, sar, asy) - min(afb, mbb, sar, asy) <= 0.03

  - number: 9
    says: The χ² Wald test over-rejects at every level, and AFB is nearer to nominal at every level.
    checks:
      - {experiments: dc2019_table8, rule: asy > level + 2 * se(asy)}
      - {experiments: dc2019_table8, rule: abs(afb - level) < abs(asy - level)}

  - number: 10
    says: The variance of surrogate means is 1.067 times that of sample means on average, and 1,000 replications of 399 draws agree with warp speed.
    note: The paper gives the design of neither check.
    checks:
      - experiments: dc2019_surrogate_mean
        rule: abs(mean((afb__mean_se^2 + afb__sd_se^2) / afb__sd^2) - 1.067) <= 0.1
      - experiments: dc2019_full_bootstrap
        rule: abs(afb - afb_warp) <= 3 * sqrt(se(afb)^2 + se(afb_warp)^2)
