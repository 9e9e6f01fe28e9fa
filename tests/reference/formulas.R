# Tests and estimates that need a formula. Reads the data on standard input; see make_formulas.py.
suppressMessages({library(sandwich); library(urca); library(strucchange); library(gmm)})
d <- read.csv(file("stdin"))
n <- nrow(d)
back <- function(x, j) c(rep(NA, j), head(x, -j))
show <- function(name, value) cat(name, sprintf("%.16g\n", value), sep = ",")

versions <- sapply(c("sandwich", "urca", "strucchange", "gmm"), function(p) format(packageVersion(p)))
cat("# R", format(getRversion()), "with", paste(names(versions), versions), "on statsmodels' macrodata\n")
cat("name,value\n")

# A local projection, and a regression through the origin. The second regressor is reported.
models <- list(projection = lm(c(y[-(1:3)], NA, NA, NA) ~ w + x + back(y, 1), d),
               origin = lm(y ~ 0 + w + x, d))
for (name in names(models)) {
  m <- models[[name]]
  variances <- list(
    classical = vcov(m), hc0 = vcovHC(m, "HC0"), hc1 = vcovHC(m, "HC1"), hc2 = vcovHC(m, "HC2"),
    hc3 = vcovHC(m, "HC3"), bartlett = NeweyWest(m, lag = 4, prewhite = FALSE),
    andrews = kernHAC(m, prewhite = FALSE, adjust = FALSE, tol = 0), prewhitened = kernHAC(m, tol = 0))
  show(paste(name, "estimate"), coef(m)[["x"]])
  for (kind in names(variances)) show(paste(name, kind), sqrt(variances[[kind]]["x", "x"]))
}

# 2SLS, and two-step GMM with centred moments.
two_stage <- tsls(y ~ x + w, ~ z + q + w, data = d)
show("2sls estimate", coef(two_stage)[["x"]])
show("2sls classical", sqrt(vcov(two_stage)[2, 2]))
for (kind in c("MDS", "HAC")) {
  m <- gmm(y ~ x + w, ~ z + q + w, data = d, vcov = kind, kernel = "Bartlett", bw = 5,
           prewhite = FALSE, centeredVcov = TRUE)
  show(paste(kind, "estimate"), coef(m)[["x"]])
  show(paste(kind, "J"), specTest(m)$test[1])
}

# Engle and Granger's test, Ljung and Box's, and DF-GLS.
residual <- resid(lm(consumption ~ income, d))
show("engle_granger", ur.df(residual, "none", lags = 2)@teststat[1])
show("dfgls", ur.ers(d$income, "DF-GLS", "trend", lag.max = 2)@teststat)
box <- Box.test(resid(lm(y ~ back(y, 1) + back(y, 2), d)), 8, "Ljung-Box", fitdf = 2)
show("ljung_box", box$statistic)
show("ljung_box p", box$p.value)

# A break in all coefficients, after any of rows 30 to 170.
for (kind in c("classical", "hc0")) {
  variance <- if (kind == "hc0") function(m, ...) vcovHC(m, "HC0")
  found <- Fstats(y ~ x, from = 30, to = 170, data = d, vcov. = variance)
  show(paste("sup", kind), max(found$Fstats))
  show(paste("sup", kind, "date"), found$breakpoint)
}
