# Andrews (2003), Table 1: critical values of the sup-Wald test for a break in p coefficients.
title: Critical values of the sup-Wald statistic

dgp:
  name: equations
  model: y[t] = e[t]
  shocks: [e, a, b, c, d]
  observe: y, a, b, c, d

methods:
  - name: p1
    label: '$p = 1$'
    use: estimator
    statistic:
      name: sup
      statistic: {name: ols, formula: y ~ (t > k), variance: classical}
      over: &dates {k: {from: trim * T, to: (1 - trim) * T}}
  - name: p2
    label: '$p = 2$'
    use: estimator
    statistic:
      name: sup
      statistic:
        name: ols
        formula: y ~ (t > k) + a * (t > k) + a
        coefficient: [1, 2]
        variance: classical
      over: *dates
  - name: p3
    label: '$p = 3$'
    use: estimator
    statistic:
      name: sup
      statistic:
        name: ols
        formula: y ~ (t > k) + a * (t > k) + b * (t > k) + a + b
        coefficient: [1, 2, 3]
        variance: classical
      over: *dates
  - name: p5
    label: '$p = 5$'
    use: estimator
    statistic:
      name: sup
      statistic:
        name: ols
        formula: y ~ (t > k) + a * (t > k) + b * (t > k) + c * (t > k) + d * (t > k) + a + b + c + d
        coefficient: [1, 2, 3, 4, 5]
        variance: classical
      over: *dates

grid:
  T: 3600  # the steps by which he approximates the limit
  trim: [0.25, 0.15, 0.05]
measures: [{name: quantile, p: 0.9}, {name: quantile, p: 0.95}, {name: quantile, p: 0.99}]
replications: 4000

table:
  rows: [trim, method]
  columns: [measure]
  digits: 2
  note: The break is in $p$ coefficients, and is not sought in the share trim at either end
