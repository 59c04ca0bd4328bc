# Writes kaplan_meier.csv with R's survival package. Run it here: Rscript kaplan_meier.R
library(survival)
bundled <- function(name) read.csv(sprintf("../../pylife/_data/bundled/%s.csv", name))
cord <- bundled("braided_cord")
scheme <- bundled("chemotherapy_s2")
cases <- list(
  censored = transform(bundled("psychiatric"), entry = -1, w = 1),
  weighted = transform(cord, entry = -1, w = seq_along(time) %% 3 + 0.5),
  truncated = transform(cord, entry = floor(time * (seq_along(time) %% 5) / 4.2), w = 1),
  progressive = with(scheme, data.frame(
    time = c(time, rep(time, removed)), event = rep(1:0, c(length(time), sum(removed))),
    entry = -1, w = 1
  ))
)
rows <- NULL
for (case in names(cases)) for (band in c("log", if (case == "censored") c("log-log", "plain"))) {
  fit <- survfit(Surv(entry, time, event) ~ 1, cases[[case]], weights = w, robust = FALSE,
                 conf.type = band, conf.int = 0.9)
  rows <- rbind(rows, with(fit, data.frame(
    case, band, time, at_risk = n.risk, failures = n.event, censored = n.censor, survival = surv,
    se = surv * std.err, lower, upper, q1 = quantile(fit, 0.25, conf.int = FALSE)[[1]]
  )))
}
write.csv(rows, "kaplan_meier.csv", row.names = FALSE, quote = FALSE)
