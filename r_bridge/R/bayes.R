# coda's diagnostics of given draws, and a random-walk Metropolis sampler of R's own.

# `draws` holds, for each parameter, its chains one after another.
as_mcmc_list <- function(draws, chains, start = 1, thin = 1) {
  table <- do.call(cbind, draws)
  chain <- rep(seq_len(chains), each = nrow(table) / chains)
  coda::mcmc.list(lapply(seq_len(chains), function(i) {
    coda::mcmc(table[chain == i, , drop = FALSE], start = start, thin = thin)
  }))
}

# coda takes a chain with a spread under 1e-8 for a constant. All but the interval are free of the
# unit, so they are computed in units of the standard deviation.
coda_diagnostics <- function(draws, chains, thin) {
  interval <- coda::HPDinterval(coda::mcmc(do.call(cbind, draws)), prob = 0.95)
  standardised <- lapply(draws, function(x) x / sd(x / max(abs(x))) / max(abs(x)))
  scaled <- as_mcmc_list(standardised, chains, start = thin, thin = thin)
  reduction <- coda::gelman.diag(scaled, multivariate = FALSE)$psrf
  list(
    lower = interval[, "lower"],
    upper = interval[, "upper"],
    ess = coda::effectiveSize(scaled),
    gelman = reduction[, 1],
    gelman_upper = reduction[, 2],
    geweke = unlist(lapply(coda::geweke.diag(scaled), `[[`, "z"))
  )
}

log_prior <- function(prior, x) {
  density <- switch(prior$name,
    gamma = dgamma, beta = dbeta, uniform = dunif, normal = dnorm, lognormal = dlnorm
  )
  density(x, prior$params[[1]], prior$params[[2]], log = TRUE)
}

# The log posterior in coordinates that fill the real line, and the way back to the parameters.
# Each prior has the entries name, params, lower and upper (of its truncated support) and unit.
unconstrained_posterior <- function(family, data, priors, fixed) {
  terms <- likelihood_terms(family, data)
  column <- function(name) vapply(priors, `[[`, 0, name)
  lower <- column("lower")
  width <- column("upper") - lower
  unit <- column("unit")
  bounded <- which(is.finite(width))
  logged <- which(!is.finite(width) & is.finite(lower))
  params <- function(u) {
    p <- unit * u
    p[bounded] <- lower[bounded] + width[bounded] * plogis(u[bounded])
    p[logged] <- lower[logged] + unit[logged] * exp(u[logged])
    p
  }
  log_density <- function(u) {
    p <- params(u)
    if (!all(is.finite(p))) return(-Inf)
    total <- sum(terms(c(p, fixed)), u[logged], dlogis(u[bounded], log = TRUE))
    for (i in seq_along(p)) total <- total + log_prior(priors[[i]], p[[i]])
    if (is.finite(total)) total else -Inf
  }
  list(params = params, log_density = log_density)
}

# A chain of `n` draws, a row each, with normal steps whose covariance is `axes` times its transpose.
metropolis <- function(log_density, u, axes, n) {
  steps <- 2.38 / sqrt(length(u)) * axes %*% matrix(rnorm(n * length(u)), ncol = n)
  thresholds <- log(runif(n))
  current <- log_density(u)
  path <- matrix(0, n, length(u))
  for (i in seq_len(n)) {
    proposed <- log_density(u + steps[, i])
    if (thresholds[i] < proposed - current) {
      u <- u + steps[, i]
      current <- proposed
    }
    path[i, ] <- u
  }
  path
}

# Evaluates `code` under a seed, and leaves the session's random numbers as they were.
with_seed <- function(seed, code) {
  saved <- globalenv()$.Random.seed
  on.exit(
    if (is.null(saved)) rm(".Random.seed", envir = globalenv())
    else assign(".Random.seed", saved, envir = globalenv())
  )
  set.seed(seed, kind = "Mersenne-Twister", normal.kind = "Inversion")
  code
}

# The posterior mean and standard deviation of each parameter, with their Monte Carlo errors.
sample_posterior <- function(family, data, priors, fixed, draws, chains, seed) {
  target <- unconstrained_posterior(family, data, priors, fixed)
  f <- function(u) if ((value <- target$log_density(u)) > -Inf) value else NA
  mode <- scout(f, lapply(c(0, -1, 1), rep, length(priors)))
  axes <- unit_axes(f, mode)
  paths <- with_seed(seed, lapply(seq_len(chains), function(chain) {
    warmup <- metropolis(target$log_density, mode, axes, max(draws %/% 4, 500))
    tuned <- tryCatch(t(chol(cov(warmup))), error = function(e) axes)
    metropolis(target$log_density, warmup[nrow(warmup), ], tuned, draws)
  }))
  values <- matrix(apply(do.call(rbind, paths), 1, target$params), nrow = length(priors))
  summaries <- lapply(seq_along(priors), function(i) summarise_chains(values[i, ], chains))
  setNames(summaries, names(priors))
}

summarise_chains <- function(x, chains) {
  spread <- sd(x / max(abs(x))) * max(abs(x))
  z <- (x - mean(x)) / spread
  both <- as_mcmc_list(list(z, z^2), chains)
  size <- coda::effectiveSize(both)
  list(
    mean = mean(x),
    sd = spread,
    mean_error = spread / sqrt(size[[1]]),
    sd_error = spread * sd(z^2) / (2 * sqrt(size[[2]])),
    ess = min(size),
    rhat = coda::gelman.diag(both, autoburnin = FALSE, multivariate = FALSE)$psrf[1, 1]
  )
}
