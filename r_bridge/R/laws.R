# Building blocks for families.R. A law is its log density, log CDF and log survival function at
# some times. Each tail has its own entry, since 1 - F has no digits left far from the median.

# logh and logr are the log hazard and reversed hazard, for where the subtraction would cancel.
# R evaluates arguments lazily, so only the entries that are asked for are ever computed.
law <- function(logf, logF, logS, logh = logf - logS, logr = logf - logF) environment()

# log(1 - exp(a)) for a <= 0.
log_complement <- function(a) {
  result <- log1p(-exp(a))
  near <- which(a > -log(2))
  result[near] <- log(-expm1(a[near]))
  result
}

# log(exp(a) + exp(b)).
log_sum <- function(a, b) {
  larger <- pmax.int(a, b)
  larger + log1p(exp(-abs(replace(a - b, which(larger == -Inf), 0))))
}

# log(1 - (1 - u)^k) from log(u) and log(1 - u). For a u that underflows it is log(k u).
log_any_of <- function(k, log_u, log_rest) {
  result <- log_complement(k * log_rest)
  tiny <- which(log_u < -600)
  result[tiny] <- log_unit_exponential_cdf(log(k) + log_u[tiny])
  result
}

# log(1 - exp(-H)) from log(H).
log_unit_exponential_cdf <- function(logH) {
  tiny <- which(logH < -40)
  replace(log_complement(-exp(logH)), tiny, logH[tiny])
}

# log(exp(z) - 1) for z >= 0.
log_expm1 <- function(z) z + log_complement(-z)

# log(log(1 + exp(z))).
log_log1p_exp <- function(z) ifelse(z < -40, z, log(log_sum(z, 0)))

# k log(x), which is 0 for k = 0 even where x is 0.
times_log <- function(k, x) if (k == 0) 0 * x else k * log(x)

# The law with this log hazard and log cumulative hazard.
from_hazard <- function(logh, logH) {
  law(logh - exp(logH), log_unit_exponential_cdf(logH), -exp(logH), logh)
}

# One of R's own distributions, given its d and p functions.
from_stats <- function(d, p, x, ...) {
  law(d(x, ..., log = TRUE), p(x, ..., log.p = TRUE), p(x, ..., lower.tail = FALSE, log.p = TRUE))
}

# The law of log Z at log_z, for a gamma Z with the shape k.
log_gamma_variable <- function(log_z, k) {
  g <- from_stats(dgamma, pgamma, exp(log_z), k)
  tiny <- which(log_z < -600) # z underflows, and F is the first term of its series
  logF <- replace(g$logF, tiny, k * log_z[tiny] - lgamma(k + 1))
  logf <- replace(g$logf + log_z, tiny, log(k) + logF[tiny])
  law(logf, logF, replace(g$logS, tiny, log_complement(logF[tiny])))
}

# The law that the function `inside` gives from `lower` up to `upper`, with no density elsewhere.
on_support <- function(x, lower, upper, inside) {
  rows <- which(x >= lower & x < upper)
  g <- inside(x[rows])
  filled <- function(part, before, after) replace(ifelse(x < lower, before, after), rows, part)
  law(filled(g$logf, -Inf, -Inf), filled(g$logF, -Inf, 0), filled(g$logS, 0, -Inf))
}

# The law with each log tail recomputed from the other where that one is the smaller.
balanced <- function(logf, logF, logS) {
  mended <- function(tail, other) {
    larger <- which(tail > other)
    replace(tail, larger, log_complement(other[larger]))
  }
  law(logf, mended(logF, logS), mended(logS, logF))
}

# Two gamma distributions with one rate, the first having these log odds.
gamma_mixture <- function(x, rate, log_odds, first, second) {
  a <- from_stats(dgamma, pgamma, x, first, rate)
  b <- from_stats(dgamma, pgamma, x, second, rate)
  wa <- plogis(log_odds, log.p = TRUE)
  wb <- plogis(-log_odds, log.p = TRUE)
  balanced(
    log_sum(wa + a$logf, wb + b$logf),
    log_sum(wa + a$logF, wb + b$logF),
    log_sum(wa + a$logS, wb + b$logS)
  )
}

# The law of X, given g, that of X^beta at x^beta.
root <- function(g, x, beta) law(g$logf + log(beta) + times_log(beta - 1, x), g$logF, g$logS)

# F = 1 - G with the density of G: the step that turns a rule for F into the same rule for S.
mirrored <- function(g) law(g$logf, g$logS, g$logF, g$logr, g$logh)

# F = G^k.
raised <- function(g, k) {
  # Far enough out S is k (1 - G), and the hazard is the baseline's.
  hazard <- function() {
    far <- which(g$logS + max(log(k), 0) < -40)
    replace(made$logf - made$logS, far, g$logh[far])
  }
  made <- law(
    made$logr + made$logF, k * g$logF, log_any_of(k, g$logS, g$logF), hazard(), log(k) + g$logr
  )
  made
}

# S = (1 - G^a)^b.
kumaraswamy <- function(g, a, b) mirrored(raised(mirrored(raised(g, a)), b))

# log(sin(pi u / 2)) from log(u), also where u underflows.
log_sine <- function(log_u) {
  tiny <- which(log_u < -40)
  replace(log(sinpi(exp(log_u) / 2)), tiny, log(pi / 2) + log_u[tiny])
}

# F = sin(pi G / 2), so that S = 2 sin(pi (1 - G) / 4)^2.
sine <- function(g) {
  balanced(
    log(pi / 2) + g$logf + log_sine(g$logS),
    log_sine(g$logF),
    log(2) + 2 * log_sine(g$logS - log(2))
  )
}

# F = (alpha^G - 1) / (alpha - 1).
alpha_power <- function(g, alpha) {
  k <- log(alpha)
  if (k == 0) return(g)
  # log |alpha^u - 1| from log(u)
  gain <- function(log_u) max(k, 0) * exp(log_u) + log_unit_exponential_cdf(log(abs(k)) + log_u)
  lifted <- k * exp(g$logF) - gain(0)
  balanced(log(abs(k)) + g$logf + lifted, gain(g$logF) - gain(0), gain(g$logS) + lifted)
}
