# Reads the data on standard input; see make_sandwich.py.
library(sandwich)
data <- read.csv(file("stdin"))
models <- list(ols = lm(y ~ gdp + rate, data), mean = lm(y ~ 1, data))
kernels <- c(bartlett = "Bartlett", parzen = "Parzen", qs = "Quadratic Spectral",
             tukey_hanning = "Tukey-Hanning", truncated = "Truncated")

cat("# R", paste(R.version$major, R.version$minor, sep = "."), "with sandwich",
    format(packageVersion("sandwich")), "on statsmodels' macrodata\n")
cat("statistic,kernel,rule,prewhiten,adjust,bandwidth,se,F\n")
for (name in names(models)) for (kernel in names(kernels)) for (prewhite in 0:1)
for (rule in c("andrews", "newey_west", "6.5")) {
  if (rule == "newey_west" && kernel %in% c("tukey_hanning", "truncated")) next
  model <- models[[name]]
  adjust <- rule != "newey_west"
  bw <- switch(rule,
    andrews = bwAndrews(model, kernel = kernels[[kernel]], approx = "AR(1)", prewhite = prewhite),
    newey_west = bwNeweyWest(model, kernel = kernels[[kernel]], prewhite = prewhite),
    6.5)
  V <- kernHAC(model, kernel = kernels[[kernel]], bw = bw, prewhite = prewhite, adjust = adjust,
               tol = 0)
  b <- coef(model)
  joint <- if (name == "ols") drop(b[2:3] %*% solve(V[2:3, 2:3], b[2:3])) / 2 else NA
  tested <- min(2, length(b))
  cat(name, kernel, rule, prewhite, as.integer(adjust),
      sprintf("%.16g", c(bw, sqrt(V[tested, tested]), joint)), sep = ",")
  cat("\n")
}
