# Writes coda.csv: R's coda 0.19-4 on chains that tests/bayes/test_diagnostics.py can rebuild.
# Run from this folder with `Rscript coda.R`.
library(coda)

# Park and Miller's generator is exact in doubles, so Python gets the very same numbers.
uniforms <- function(count, state) {
  vapply(seq_len(count), function(i) (state <<- (16807 * state) %% 2147483647) / 2147483647, 0)
}
autoregression <- function(u, a) as.numeric(stats::filter(u - 0.5, a, method = "recursive"))
kinds <- list(
  independent = function(u, chain) u,
  slow = function(u, chain) autoregression(u, 0.98),
  antithetic = function(u, chain) autoregression(u, c(-0.6, 0.2)),
  skewed = function(u, chain) exp(3 * autoregression(u, 0.7)),
  tied = function(u, chain) floor(2 * autoregression(u, 0.9)),
  apart = function(u, chain) chain + u,
  one_stuck = function(u, chain) if (chain == 1) 0 * u + 0.25 else u,
  constant = function(u, chain) 0 * u + 2
)
build <- function(kind, chains, n, seed = 20240) {
  u <- matrix(uniforms(chains * n, seed), n)
  lapply(seq_len(chains), function(chain) kinds[[kind]](u[, chain], chain))
}

rows <- NULL
for (shape in list(c(2, 25), c(3, 200), c(4, 1001), c(2, 100001))) for (kind in names(kinds)) {
  if (shape[2] > 1e4 && !kind %in% c("slow", "apart")) next
  draws <- build(kind, shape[1], shape[2])
  x <- mcmc.list(lapply(draws, mcmc))
  others <- lapply(c("slow", "skewed"), function(k) build(k, shape[1], shape[2], nchar(k) * 777))
  joint <- mcmc.list(Map(function(...) mcmc(cbind(...)), draws, others[[1]], others[[2]]))
  values <- c(
    ess = effectiveSize(x)[[1]],
    mcse = summary(x)$statistics[["Time-series SE"]],
    psrf = gelman.diag(x)$psrf[1], psrf_upper = gelman.diag(x)$psrf[2],
    whole_upper_90 = gelman.diag(x, 0.9, autoburnin = FALSE)$psrf[2],
    mpsrf = tryCatch(gelman.diag(joint)$mpsrf, error = function(e) NaN),
    geweke = geweke.diag(x[[2]])$z[[1]],
    hpd_lower = HPDinterval(x[[2]], 0.9)[1], hpd_upper = HPDinterval(x[[2]], 0.9)[2],
    lag_1 = autocorr(x[[2]], 1)[1], lag_10 = autocorr(x[[2]], 10)[1]
  )
  rows <- rbind(rows, data.frame(kind, chains = shape[1], draws = shape[2], t(values)))
}
write.csv(rows, "coda.csv", row.names = FALSE, quote = FALSE, na = "nan")
