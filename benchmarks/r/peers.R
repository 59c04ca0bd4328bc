# The R side of the benchmarks, written as a competent R user would write it.
# Rscript peers.R NAME FOLDER reads FOLDER/*.bin, and prints the best time and then the answer.

arguments <- commandArgs(trailingOnly = TRUE)
input <- function(name) {
  path <- file.path(arguments[2], paste0(name, ".bin"))
  readBin(path, "double", file.size(path) / 8)
}

# The best of several rounds, each long enough for the clock, after a call that is not timed.
report <- function(run, answer = identity, rounds = 3) {
  first <- system.time(result <- run())[["elapsed"]]
  # That call may have loaded a package, so a second one tells how many make a round.
  if (first > 2) rounds <- 1 else first <- system.time(run())[["elapsed"]]
  calls <- ceiling(0.2 / max(first, 1e-3))
  times <- replicate(rounds, system.time(for (i in seq_len(calls)) run())[["elapsed"]] / calls)
  cat(sprintf("%.17g", c(min(times), answer(result))), "\n")
}

sgle_loglik <- function(p, x) {
  if (any(p <= 0)) return(NA)
  H <- p[1] * x + p[2] * x^2 / 2
  log_L <- log(-expm1(-H))
  length(x) * log(pi / 2 * p[3]) +
    sum(log((p[1] + p[2] * x) * cos(pi / 2 * exp(p[3] * log_L))) - H + (p[3] - 1) * log_L)
}

ngl_loglik <- function(p, x, removed) {
  z <- p[1] * x
  length(x) * log(p[1]) + sum(log(1 - p[2] + p[2] * z) - z + removed * (log1p(p[2] * z) - z))
}

ngl_spacings <- function(p, x, removed) {
  log_sf <- log1p(p[1] * p[2] * x) - p[1] * x
  sum(log(-diff(c(1, exp(log_sf), 0)))) + sum(removed * log_sf)
}

# Component-wise random walk on (log lam, logit theta), under gamma priors (shape, rate, shape, rate).
ngl_chain <- function(x, removed, prior, steps, sweeps = 12000, warmup = 2000) {
  log_posterior <- function(u) {
    p <- c(exp(u[1]), 1 / (1 + exp(-u[2])))
    ngl_loglik(p, x, removed) + prior[1] * u[1] - prior[2] * p[1] +
      prior[3] * log(p[2]) - prior[4] * p[2] + log1p(-p[2])
  }
  u <- c(log(0.5), 1)
  current <- log_posterior(u)
  moves <- matrix(rnorm(2 * sweeps), 2) * steps
  bars <- matrix(log(runif(2 * sweeps)), 2)
  draws <- matrix(0, 2, sweeps)
  for (sweep in seq_len(sweeps)) {
    for (j in 1:2) {
      proposal <- u
      proposal[j] <- u[j] + moves[j, sweep]
      proposed <- log_posterior(proposal)
      if (bars[j, sweep] < proposed - current) {
        u <- proposal
        current <- proposed
      }
    }
    draws[, sweep] <- u
  }
  kept <- draws[, -seq_len(warmup)]
  cbind(exp(kept[1, ]), plogis(kept[2, ]))
}

ngl_progressive_sample <- function(removed, lam = 0.5, theta = 0.75) {
  at_risk <- rev(cumsum(rev(removed + 1)))
  sf <- exp(-cumsum(rexp(length(removed)) / at_risk))
  -(1 / theta + lamW::lambertWm1(-sf * exp(-1 / theta) / theta)) / lam
}

# One replication of the NGL paper's study: the four estimates of lam, after all the intervals.
ngl_replication <- function(removed) {
  x <- ngl_progressive_sample(removed)
  classical <- sapply(list(ngl_loglik, ngl_spacings), function(objective) {
    fit <- optim(c(0.5, 0.75), function(p) -objective(p, x, removed), method = "L-BFGS-B",
                 lower = c(1e-6, 1e-6), upper = c(Inf, 1 - 1e-6), hessian = TRUE)
    try(solve(fit$hessian), silent = TRUE)
    fit$par[1]
  })
  bayes <- sapply(list(c(8, 10, 10, 5), c(4, 5, 5, 2.5)), function(prior) {
    draws <- ngl_chain(x, removed, prior, c(0.4, 3))
    z <- 0.5 * draws[, 1]
    rise <- 1 + draws[, 2] * z
    all <- cbind(draws, rise * exp(-z), draws[, 1] * (rise - draws[, 2]) / rise)
    coda::HPDinterval(coda::mcmc(all))
    colMeans(all)[1]
  })
  c(classical, bayes)
}

peers <- list(
  survreg = function() {
    library(survival)
    time <- input("time")
    event <- input("event")
    report(function() survreg(Surv(time, event) ~ 1, dist = "weibull"), function(fit) fit$loglik[1])
  },
  maxlik = function() {
    x <- input("time")
    start <- input("start")
    report(function() maxLik::maxLik(sgle_loglik, start = start, x = x), function(fit) fit$maximum)
  },
  bootdist = function() {
    fit <- fitdistrplus::fitdist(input("time"), "weibull")
    report(function() fitdistrplus::bootdist(fit, niter = 2000), function(boot) sd(boot$estim$shape))
  },
  ngl_loop = function() {
    x <- input("time")
    removed <- input("removed")
    steps <- input("steps")
    report(function() ngl_chain(x, removed, c(8, 10, 10, 5), steps), colMeans)
  },
  metrop = function() {
    x <- input("time")
    log_posterior <- function(u) sgle_loglik(exp(u), x) + sum(2 * u - exp(u))
    scale <- matrix(input("proposal"), 3, byrow = TRUE)
    start <- input("start")
    draws <- input("draws")
    report(function() mcmc::metrop(log_posterior, start, draws, scale = scale),
           function(run) t(exp(run$batch)))
  },
  ngl_study = function() {
    designs <- as.list(as.data.frame(matrix(input("removed"), nrow = input("m"))))
    set.seed(input("m"))
    for (i in 1:2) ngl_replication(designs[[1]]) # R compiles a function at its second call
    seconds <- system.time(
      estimates <- sapply(rep(designs, input("replications")), ngl_replication)
    )[["elapsed"]]
    cat(seconds, rowMeans(estimates), "\n")
  },
  lamw = function() {
    RcppParallel::setThreadOptions(numThreads = 1)
    x <- input("x")
    branch <- if (input("branch") == 0) lamW::lambertW0 else lamW::lambertWm1
    report(function() branch(x), function(w) w[1:1000])
  }
)

set.seed(1)
suppressMessages(peers[[arguments[1]]]())
