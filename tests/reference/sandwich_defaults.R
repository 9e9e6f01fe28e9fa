# The covariance functions as users call them. Reads the data on standard input; see make_sandwich.py.
library(sandwich)
model <- lm(y ~ gdp + rate, read.csv(file("stdin")))
calls <- c("kernHAC(model)", "NeweyWest(model)", "NeweyWest(model, lag = 4, prewhite = FALSE)",
           "vcovHC(model)")

cat("# R", paste(R.version$major, R.version$minor, sep = "."), "with sandwich",
    format(packageVersion("sandwich")), "on statsmodels' macrodata\n")
cat("call,const,gdp,rate\n")
for (call in calls) {
  cat(dQuote(call, FALSE), sprintf("%.16g", sqrt(diag(eval(parse(text = call))))), sep = ",")
  cat("\n")
}
