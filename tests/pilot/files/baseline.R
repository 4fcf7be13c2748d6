# Run in this folder: Rscript baseline.R
# Simulates trials with a baseline, and stores lme4's autocorrelations for each.
library(lme4)
set.seed(18)

simulate <- function(name, n, m, icc, cac, iac) {
  cluster <- rep(seq_len(n), 2 + rpois(n, m - 2))
  lasting <- rnorm(n, sd = sqrt(icc * cac))[cluster] + rnorm(cluster, sd = sqrt((1 - icc) * iac))
  new <- function() {
    rnorm(n, sd = sqrt(icc * (1 - cac)))[cluster] + rnorm(cluster, sd = sqrt((1 - icc) * (1 - iac)))
  }
  arm <- cluster %% 2
  x <- round(rnorm(cluster, 50, 10))
  data.frame(trial = name, cluster, arm, x,
             before = round(20 + 0.1 * x + 5 * (lasting + new()), 1),
             y = round(23 + 0.05 * x + arm * (0.04 * x - 1) + 5 * (lasting + new()), 1))
}

fit <- function(d) {
  d$person <- seq_len(nrow(d))
  long <- rbind(transform(d, time = 0, value = before), transform(d, time = 1, value = y))
  model <- lmer(value ~ time * arm * x + (1 | cluster) + (1 | cluster:time) + (1 | person), long,
                control = lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10)))
  v <- with(as.data.frame(VarCorr(model)), setNames(vcov, grp))
  data.frame(trial = d$trial[1], cac = v[["cluster"]] / (v[["cluster"]] + v[["cluster:time"]]),
             iac = v[["person"]] / (v[["person"]] + v[["Residual"]]))
}

trials <- list(simulate("usual", 40, 15, 0.15, 0.8, 0.6), simulate("weak", 30, 10, 0.4, 0.4, 0.2),
               simulate("lasting", 24, 8, 0.3, 1, 0.9), simulate("small", 8, 8, 0.05, 0.7, 0.5))
write.csv(do.call(rbind, trials), "baseline.csv", row.names = FALSE, quote = FALSE)
write.csv(do.call(rbind, lapply(trials, fit)), "baseline_lme4.csv", row.names = FALSE, quote = FALSE)
