# lme4's slope SD for clean.csv, and the upper end of its 95% profile interval.
library(lme4)
d <- transform(read.csv("clean.csv"), centred = x - ave(x, cluster))
deviance <- lmer(y ~ arm * x + (1 | cluster) + (0 + centred | cluster), d, devFunOnly = TRUE)
profile <- function(tau) {
  optimize(function(t) deviance(c(t, tau * sqrt(1 + t^2) / sd(d$x))), c(0, 3), tol = 1e-9)$objective
}
best <- optimize(profile, c(0, 1), tol = 1e-9)
end <- uniroot(function(tau) profile(tau) - best$objective - qchisq(0.95, 1), c(best$minimum, 2), tol = 1e-9)
print(c(best$minimum, end$root), digits = 7)
