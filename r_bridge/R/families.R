# Each family as a function of the times and its parameters, written from the published formula
# in the comment above it. Nothing here calls pylife. s(u) stands for sin(pi u / 2).

# S = exp(-theta x^beta), from log(theta)
power_hazard <- function(x, log_theta, beta) {
  from_hazard(log_theta + log(beta) + times_log(beta - 1, x), log_theta + beta * log(x))
}

# F = exp(-theta x^-beta), from log(theta)
inverse_power <- function(x, log_theta, beta) {
  mirrored(from_hazard(log_theta + log(beta) - (beta + 1) * log(x), log_theta - beta * log(x)))
}

# f proportional to (odds + rate x) exp(-rate x), from log(odds)
lindley_type <- function(x, rate, log_odds) gamma_mixture(x, rate, log_odds, 1, 2)

families <- list()

## The five published models

# f = lam (1 - theta + lam theta x) exp(-lam x)
families$ngl <- function(x, lam, theta) lindley_type(x, lam, -qlogis(theta))

# F = s((1 - exp(-alpha x - theta x^2 / 2))^lam)
families$sgle <- function(x, alpha, theta, lam) sine(families$glfr(x, alpha, theta, lam))

# f = beta theta^(alpha + 1) x^(beta - 1) (alpha + x^(alpha beta)) exp(-theta x^beta) / C,
# with C = alpha theta^alpha + Gamma(alpha + 1)
families$ntpgld <- function(x, theta, alpha, beta) {
  root(families$ntpld(x^beta, theta, alpha), x, beta)
}

# F = (N^theta (2 - N^theta))^alpha, with N the Nadarajah-Haghighi CDF
families$tlgnh <- function(x, alpha, theta, a, c) {
  raised(kumaraswamy(families$nadarajah_haghighi(x, a, c), theta, 2), alpha)
}

# F = (1 - A) / (1 + A), with A the power Lindley survival function
families$thlgpl <- function(x, theta, beta) {
  g <- families$power_lindley(x, theta, beta)
  divisor <- log1p(exp(g$logS))
  balanced(log(2) + g$logf - 2 * divisor, g$logF - divisor, log(2) + g$logS - divisor)
}

## Standard families, through R's own functions where it has them

families$exponential <- function(x, rate) from_stats(dexp, pexp, x, rate)
families$weibull <- function(x, shape, scale) from_stats(dweibull, pweibull, x, shape, scale)
families$gamma <- function(x, shape, rate) from_stats(dgamma, pgamma, x, shape, rate)
families$lognormal <- function(x, mu, sigma) from_stats(dlnorm, plnorm, x, mu, sigma)
families$rayleigh <- function(x, sigma) families$weibull(x, 2, sqrt(2) * sigma)

families$loglogistic <- function(x, shape, scale) {
  g <- from_stats(dlogis, plogis, log(x), log(scale), 1 / shape)
  law(g$logf - log(x), g$logF, g$logS)
}

# h = rate exp(shape x)
families$gompertz <- function(x, shape, rate) {
  if (shape == 0) return(families$exponential(x, rate))
  growth <- max(shape, 0) * x + log_complement(-abs(shape) * x) - log(abs(shape))
  from_hazard(log(rate) + shape * x, log(rate) + growth)
}

# F = exp(-(scale / x)^shape)
families$inverse_weibull <- function(x, shape, scale) inverse_power(x, shape * log(scale), shape)

# S = (1 + (x / scale)^alpha)^-beta
families$burr12 <- function(x, alpha, beta, scale) {
  z <- alpha * (log(x) - log(scale))
  logh <- log(alpha) + log(beta) - log(x) + plogis(z, log.p = TRUE)
  from_hazard(logh, log(beta) + log_log1p_exp(z))
}

# S = (1 + x / scale)^-shape
families$lomax <- function(x, shape, scale) {
  from_hazard(log(shape) - log(scale + x), log(shape) + log(log1p(x / scale)))
}

# h = alpha + theta x
families$linear_failure_rate <- function(x, alpha, theta) {
  from_hazard(log(alpha + theta * x), log(x) + log(alpha + theta * x / 2))
}

# (X / scale)^shape is gamma with the shape k
families$gen_gamma <- function(x, shape, scale, k) {
  g <- log_gamma_variable(shape * (log(x) - log(scale)), k)
  law(g$logf + log(shape) - log(x), g$logF, g$logS)
}

# With w = (log x - mu) / sigma, exp(Q w) / Q^2 is gamma with the shape 1 / Q^2
families$gen_gamma_prentice <- function(x, mu, sigma, Q) {
  if (abs(Q) < 1e-7) return(families$lognormal(x, mu, sigma)) # pgamma has no digits to tell them
  g <- log_gamma_variable(Q * (log(x) - mu) / sigma - 2 * log(abs(Q)), 1 / Q^2)
  if (Q < 0) g <- mirrored(g)
  law(g$logf + log(abs(Q)) - log(sigma) - log(x), g$logF, g$logS)
}

# (sqrt(X / scale) - sqrt(scale / X)) / shape is standard normal
families$birnbaum_saunders <- function(x, shape, scale) {
  half <- (log(x) - log(scale)) / 2
  g <- from_stats(dnorm, pnorm, 2 * sinh(half) / shape)
  law(g$logf + log(cosh(half)) - log(shape) - log(x), g$logF, g$logS)
}

# F = Phi(r (x / mean - 1)) + exp(2 shape / mean) Phi(-r (x / mean + 1)), with r = sqrt(shape / x)
families$inverse_gaussian <- function(x, mean, shape) {
  r <- sqrt(shape / x)
  g <- from_stats(dnorm, pnorm, r * (x / mean - 1))
  second <- 2 * shape / mean + pnorm(-r * (x / mean + 1), log.p = TRUE)
  logS <- g$logS + log_complement(pmin(second - g$logS, 0))
  balanced(g$logf + log(r) - log(x), log_sum(g$logF, second), logS)
}

## Standard families on other supports

families$normal <- function(x, mu, sigma) from_stats(dnorm, pnorm, x, mu, sigma)
families$logistic <- function(x, mu, sigma) from_stats(dlogis, plogis, x, mu, sigma)
families$beta <- function(x, a, b) from_stats(dbeta, pbeta, x, a, b)

# S = exp(-exp((x - mu) / sigma))
families$gumbel_min <- function(x, mu, sigma) {
  from_hazard((x - mu) / sigma - log(sigma), (x - mu) / sigma)
}

# -X is gumbel_min
families$gumbel_max <- function(x, mu, sigma) mirrored(families$gumbel_min(-x, -mu, sigma))

# S = (1 - x^a)^b on (0, 1)
families$kumaraswamy <- function(x, a, b) {
  on_support(x, 0, 1, function(x) kumaraswamy(from_stats(dunif, punif, x), a, b))
}

# S = (scale / x)^shape from x = scale
families$pareto <- function(x, shape, scale) {
  on_support(x, scale, Inf, function(x) {
    from_hazard(log(shape) - log(x), log(shape) + log(log1p((x - scale) / scale)))
  })
}

# S = (1 + shape x / scale)^(-1 / shape), as long as that is positive
families$gen_pareto <- function(x, shape, scale) {
  if (shape == 0) return(families$exponential(x, 1 / scale))
  on_support(x, 0, if (shape < 0) -scale / shape else Inf, function(x) {
    growth <- log1p(shape * x / scale)
    from_hazard(-log(scale) - growth, log(growth / shape))
  })
}

## Lindley-type rivals

# S = (1 + theta x / (theta + 1)) exp(-theta x)
families$lindley <- function(x, theta) lindley_type(x, theta, log(theta))

# X^beta is Lindley
families$power_lindley <- function(x, theta, beta) root(families$lindley(x^beta, theta), x, beta)

# S = (1 - G^a)^b, with G the Lindley CDF
families$kumaraswamy_lindley <- function(x, theta, a, b) {
  kumaraswamy(families$lindley(x, theta), a, b)
}

# f = theta^(alpha + 1) (alpha + x^alpha) exp(-theta x) / (alpha theta^alpha + Gamma(alpha + 1))
families$ntpld <- function(x, theta, alpha) {
  gamma_mixture(x, theta, log(alpha) + alpha * log(theta) - lgamma(alpha + 1), 1, alpha + 1)
}

# f = theta^2 (alpha + x) exp(-theta x) / (theta alpha + 1)
families$tpld1 <- function(x, theta, alpha) lindley_type(x, theta, log(theta) + log(alpha))

# f = theta^2 (1 + alpha x) exp(-theta x) / (theta + alpha)
families$tpld2 <- function(x, theta, alpha) lindley_type(x, theta, log(theta) - log(alpha))

# f = theta (alpha + theta x) exp(-theta x) / (alpha + 1)
families$qld <- function(x, theta, alpha) lindley_type(x, theta, log(alpha))

# f = theta^2 (theta + alpha x) exp(-theta x) / (theta^2 + alpha)
families$nqld <- function(x, theta, alpha) lindley_type(x, theta, 2 * log(theta) - log(alpha))

# f = theta^2 (alpha + beta x) exp(-theta x) / (theta alpha + beta)
families$atpld <- function(x, theta, alpha, beta) {
  lindley_type(x, theta, log(theta) + log(alpha) - log(beta))
}

# Gamma with the shape alpha and the weight theta / (theta + beta), or else the shape alpha + 1
families$gld <- function(x, theta, alpha, beta) {
  gamma_mixture(x, theta, log(theta) - log(beta), alpha, alpha + 1)
}

# X^beta is tpld1
families$tpgld <- function(x, theta, alpha, beta) {
  root(families$tpld1(x^beta, theta, alpha), x, beta)
}

# Gamma with the shape alpha and the weight theta / (theta + 1), or else the shape beta
families$ngld <- function(x, theta, alpha, beta) gamma_mixture(x, theta, log(theta), alpha, beta)

## SGLE's sub-models and rivals

families$sine_linear_exponential <- function(x, alpha, theta) {
  sine(families$linear_failure_rate(x, alpha, theta))
}
families$sine_gen_exponential <- function(x, alpha, lam) families$sgle(x, alpha, 0, lam)
families$sine_gen_rayleigh <- function(x, theta, lam) families$sgle(x, 0, theta, lam)
families$sine_exponential <- function(x, alpha) families$sine_linear_exponential(x, alpha, 0)
families$sine_rayleigh <- function(x, theta) families$sine_linear_exponential(x, 0, theta)

# F = (1 - exp(-alpha x - theta x^2 / 2))^lam
families$glfr <- function(x, alpha, theta, lam) {
  raised(families$linear_failure_rate(x, alpha, theta), lam)
}

# F = s((1 - exp(-theta (exp(lam x) - 1)^beta))^alpha)
families$sewhe <- function(x, alpha, beta, theta, lam) {
  logH <- log(theta) + beta * log_expm1(lam * x)
  sine(raised(from_hazard(logH + log(beta) + log(lam) - log_complement(-lam * x), logH), alpha))
}

# F = s(alpha G) / s(alpha), with G = 1 - exp(-theta x^beta)
families$alpha_sine_weibull <- function(x, alpha, beta, theta) {
  g <- power_hazard(x, log(theta), beta)
  # log cos(pi alpha (1 - u) / 2) from log(u)
  cosine <- function(log_u) log_sine(log_sum(log1p(-alpha), log(alpha) + log_u))
  half <- g$logS - log(2)
  divisor <- log_sine(log(alpha))
  balanced(
    log(pi / 2) + log(alpha) + g$logf + cosine(g$logS) - divisor,
    log_sine(log(alpha) + g$logF) - divisor,
    log(2) + cosine(half) + log_sine(log(alpha) + half) - divisor
  )
}

# F = s(exp(-alpha x^-beta))
families$sine_inverse_weibull <- function(x, alpha, beta) sine(inverse_power(x, log(alpha), beta))

# F = s(1 - (1 + x^alpha)^-beta)
families$sine_burr12 <- function(x, alpha, beta) sine(families$burr12(x, alpha, beta, 1))

# F = (1 - exp(-(beta x)^alpha))^theta
families$exp_weibull <- function(x, alpha, beta, theta) {
  raised(power_hazard(x, alpha * log(beta), alpha), theta)
}

# F = (alpha^exp(-theta x^-beta) - 1) / (alpha - 1)
families$alpha_power_inverse_weibull <- function(x, alpha, beta, theta) {
  alpha_power(inverse_power(x, log(theta), beta), alpha)
}

# F = (alpha^(1 - exp(-theta x^beta)) - 1) / (alpha - 1)
families$alpha_power_weibull <- function(x, alpha, beta, theta) {
  alpha_power(power_hazard(x, log(theta), beta), alpha)
}

# F = exp(-beta (alpha / x)^theta)
families$gen_inverse_weibull <- function(x, alpha, beta, theta) {
  inverse_power(x, log(beta) + theta * log(alpha), theta)
}

# S = (1 + beta (exp(theta x^2) - 1)^alpha)^(-1 / beta)
families$eow_rayleigh <- function(x, alpha, beta, theta) {
  z <- log(beta) + alpha * log_expm1(theta * x^2)
  log_slope <- log(2 * alpha) + log(theta) + log(x) - log_complement(-theta * x^2)
  from_hazard(log_slope + plogis(z, log.p = TRUE) - log(beta), log_log1p_exp(z) - log(beta))
}

## TLGNH's rivals

# F = 1 - exp(1 - (1 + c x)^a)
families$nadarajah_haghighi <- function(x, a, c) {
  from_hazard(log(a) + log(c) + (a - 1) * log1p(c * x), log_expm1(a * log1p(c * x)))
}

# F = (1 - exp(-c x))^alpha
families$exp_exponential <- function(x, alpha, c) raised(families$exponential(x, c), alpha)

# F = I(1 - exp(-c x); alpha, theta), with I the regularised incomplete beta function
families$beta_exponential <- function(x, alpha, theta, c) {
  g <- families$exponential(x, c)
  logS <- pbeta(exp(g$logS), theta, alpha, log.p = TRUE)
  logF <- pbeta(exp(g$logF), alpha, theta, log.p = TRUE)
  tiny <- which(g$logS < -600) # 1 - G underflows, and S is the first term of its series
  logS[tiny] <- theta * g$logS[tiny] - log(theta) - lbeta(alpha, theta)
  early <- g$logF < g$logS
  law(
    log(c) + (alpha - 1) * g$logF + theta * g$logS - lbeta(alpha, theta),
    ifelse(early, logF, log_complement(logS)),
    ifelse(early, log_complement(logF), logS)
  )
}

# S = (1 - (1 - exp(-c x))^alpha)^theta
families$kumaraswamy_exponential <- function(x, alpha, theta, c) {
  kumaraswamy(families$exponential(x, c), alpha, theta)
}

# F = (1 - exp(-(N / (1 - N))^2))^theta, with N the Nadarajah-Haghighi CDF
families$burr_x_nh <- function(x, theta, a, c) {
  g <- families$nadarajah_haghighi(x, a, c)
  log_odds <- g$logF - g$logS
  raised(from_hazard(log(2) + log_odds + g$logf - 2 * g$logS, 2 * log_odds), theta)
}

family_names <- function() names(families)

# A family's law at the times x, for a named vector of parameters.
law_at <- function(family, x, params) do.call(families[[family]], c(list(x = x), as.list(params)))
