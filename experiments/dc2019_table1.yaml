# Davidson and Chehab (2019), Table 1.
title: 'Average size distortion: regression slopes'

dgp:
  name: regression
  regressors: [{name: iid, innovations: normal}, {name: ar1, rho: 0.5, innovations: normal}]
  errors: disturbance

statistic:                 # the pilot constant and the factor T/(T − 3) are fitted, not stated
  name: ols
  kernel: parzen
  M: {name: newey_west, pilot: 3, integer: true, include_constant: true}
  adjust: true
tail: equal_tailed

methods:
  - {name: fwb, label: FWB, resampler: {name: pretest, then: fwb}}
  - {name: tft, label: TFT, resampler: {name: pretest, then: tft}}
  - {name: hb1, label: HB1, resampler: hb1, statistic: fourier_ols}
  - {name: mbb, use: pretested_blocks, label: MBB, resample: residuals}
  - {name: sar, label: SAR, resampler: {name: pretest, then: sieve}}
  - {name: asy, label: Asy., reference: normal}

grid:
  dependence: [AR, AR, AR, MA, MA, MA, Fractional, Fractional]
  disturbance:
    - {label: rho 0.3, name: ar1, rho: 0.3}
    - {label: rho 0.6, name: ar1, rho: 0.6}
    - {label: rho 0.9, name: ar1, rho: 0.9}
    - {label: lag 1, name: arma, ma: [1]}
    - {label: lag 2, name: arma, ma: [0, 1]}
    - {label: lag 4, name: arma, ma: [0, 0, 0, 1]}
    - {label: d 0.1, name: arfima, d: 0.1, start: zero}
    - {label: d 0.3, name: arfima, d: 0.3, start: zero}
  innovations: [{label: Normal, name: normal}, {label: t(3), name: t, df: 3}]
  T: [50, 200, 800]
  coefficient: [1, 2]
paired: [dependence, disturbance]
average_over: [disturbance, T, coefficient]

measures: [size_distortion, rejection]
replications: 50000
warp_speed: true

table:
  measure: size_distortion
  rows: method
  columns: [dependence, innovations]
  scale: 100
  digits: 1
  note: >-
    FWB is the Fourier wild bootstrap, TFT the time–frequency toggle, HB1 Hidalgo’s frequency-domain
    bootstrap, MBB moving blocks, SAR the autoregressive sieve, and Asy. the asymptotic test.
    AR, MA and Fractional are the dependence of the errors; Normal and t(3) are their innovations
