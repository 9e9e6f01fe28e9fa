# Two forecasts are equally accurate. How often does Diebold and Mariano's test say otherwise?
# In the manner of Harvey, Leybourne and Newbold (1997), whose correction is the second method.
title: Size of tests of equal forecast accuracy

dgp:
  name: equations
  model: |
    a[t] = theta * a[t-1] + u[t] - theta^h * u[t-h]  # errors of h-step forecasts: MA(h - 1)
    b[t] = theta * b[t-1] + v[t] - theta^h * v[t-h]
  shocks: [u, v]
  correlation: 0.5
  observe: a[t]^2 - b[t]^2  # the difference in loss
  burn_in: h
  theta: 0.8
  truth: 0

# The truncated kernel can give a negative variance. Those samples are counted and left out.
statistic: {name: mean, kernel: truncated, M: h - 1}
methods:
  - {name: dm, label: Diebold–Mariano, reference: normal}
  - name: hln
    label: Harvey–Leybourne–Newbold
    reference: t
    variance_factor: T / (T + 1 - 2 * h + h * (h - 1) / T)
  - {name: fixed_b, label: 'Bartlett, $M = \sqrt{T}$, fixed-$b$', kernel: bartlett, M: sqrt(T)}

grid:
  T: [16, 32, 128]
  h: [1, 2, 3, 4, 5, 6]
replications: 40000

plot: {x: h, panels: T, xlabel: 'Forecast horizon $h$'}
