# Simulates small trials and records lmerTest's fits of them, for tests/simulation/test_lmertest.py.
# From the project's folder: Rscript scripts/make_lmertest_reference.R
suppressMessages(library(lmerTest))
set.seed(1)

# `flatten` removes most of the variation between clusters' means or slopes, to force a zero.
cases <- read.csv(text = "case,n,treated,m,unequal,icc_x,binary_x,slope_sd,flatten
intercept,12,6,8,0,0.4,0,0,none
cluster_level,10,5,6,0,1,0,0,none
unequal,13,4,8,1,0.3,0,0,none
zero_intercept,10,5,8,0,0.4,0,0,means
slope,12,6,10,0,0.2,0,0.5,none
slope_unequal,14,5,9,1,0.6,0,0.6,none
slope_binary,14,7,9,1,0.3,1,0.8,none
zero_slope,10,5,8,0,0.3,0,0.01,slopes
slope_zero_intercept,10,5,8,0,0.3,0,0.7,means
both_zero,10,5,8,0,0.3,0,0.01,both")

trials <- fits <- adjusted <- NULL
for (i in seq_len(nrow(cases))) with(cases[i, ], {
  cluster <- rep(seq_len(n), if (unequal) sample(2 * m, n, replace = TRUE) else rep(m, n))
  arm <- as.numeric(cluster > n - treated)
  x <- rnorm(n, 0, sqrt(icc_x))[cluster] + rnorm(length(cluster), 0, sqrt(1 - icc_x))
  x <- if (binary_x) (x > 0.3) - 0.4 else round(x, 2)
  x_centred <- x - ave(x, cluster)
  y <- rnorm(n, 0, 0.6)[cluster] + rnorm(n, 0, slope_sd)[cluster] * x_centred + rnorm(length(x))
  if (flatten %in% c("means", "both")) y <- y - 0.9 * ave(y, cluster)
  if (flatten %in% c("slopes", "both")) {
    y <- y - 0.9 * x_centred * ave(x_centred * y, cluster) / ave(x_centred^2, cluster)
  }
  y <- round(y + arm * (0.3 + 0.2 * x), 2)
  model <- y ~ arm * x + (1 | cluster)
  if (slope_sd > 0) model <- y ~ arm * x + (1 | cluster) + (0 + x_centred | cluster)
  fit <- suppressMessages(lmer(model, control = lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10))))
  tests <- coef(summary(fit))[c("arm", "arm:x"), ]
  variances <- as.data.frame(VarCorr(fit))$vcov
  trials <<- rbind(trials, data.frame(case, cluster, arm, x, y))
  fits <<- rbind(fits, data.frame(
    case, fit_slope = as.numeric(slope_sd > 0), cluster_variance = variances[1],
    slope_variance = if (slope_sd > 0) variances[2] else 0, error_variance = sigma(fit)^2,
    ate = tests[1, 1], ate_error = tests[1, 2], ate_df = tests[1, 3],
    hte = tests[2, 1], hte_error = tests[2, 2], hte_df = tests[2, 3]
  ))

  # A person's covariate and a cluster's, which the test can make again; and the effect at x = 1.
  z <- cos(seq_along(y)) + y / 4
  w <- sin(cluster)
  fit <- suppressMessages(update(fit, . ~ . + z + w))
  rows <- diag(6)[match(c("arm", "arm:x"), names(fixef(fit))), ]
  subgroup <- contest1D(fit, colSums(rows))
  adjusted <<- rbind(adjusted, data.frame(
    case, effect = subgroup$Estimate, error = subgroup$`Std. Error`, df = subgroup$df,
    omnibus_f = contestMD(fit, rows)$`F value`, omnibus_df = contestMD(fit, rows)$DenDF
  ))
})
adjusted[-1] <- round(adjusted[-1], 7)
write.csv(adjusted, "tests/reference/lmertest_adjusted.csv", row.names = FALSE, quote = FALSE)
fits[-1] <- round(fits[-1], 7)
write.csv(trials, "tests/reference/lmertest_trials.csv", row.names = FALSE, quote = FALSE)
write.csv(fits, "tests/reference/lmertest_fits.csv", row.names = FALSE, quote = FALSE)
