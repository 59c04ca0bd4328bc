# lamW's two branches, and the quantile functions that the lower one gives in closed form.

lambert <- function(x, branch) if (branch == 0) lamW::lambertW0(x) else lamW::lambertWm1(x)

# The z at which (1 + z / k) exp(-z) = s, given a function W for the lower branch.
lindley_root <- function(s, k, W) {
  argument <- -k * s * exp(-k)
  if (!isTRUE(all(abs(argument) > .Machine$double.xmin))) return(NA * s)
  -k - W(argument)
}

quantiles <- list(
  ngl = function(u, W, lam, theta) lindley_root(1 - u, 1 / theta, W) / lam,
  lindley = function(u, W, theta) lindley_root(1 - u, theta + 1, W) / theta,
  power_lindley = function(u, W, theta, beta) quantiles$lindley(u, W, theta)^(1 / beta),
  thlgpl = function(u, W, theta, beta) quantiles$power_lindley(2 * u / (1 + u), W, theta, beta),
  kumaraswamy_lindley = function(u, W, theta, a, b) {
    quantiles$lindley((-expm1(log1p(-u) / b))^(1 / a), W, theta)
  },
  tpld1 = function(u, W, theta, alpha) quantiles$qld(u, W, theta, theta * alpha),
  tpld2 = function(u, W, theta, alpha) quantiles$qld(u, W, theta, theta / alpha),
  qld = function(u, W, theta, alpha) lindley_root(1 - u, alpha + 1, W) / theta,
  nqld = function(u, W, theta, alpha) quantiles$qld(u, W, theta, theta^2 / alpha),
  atpld = function(u, W, theta, alpha, beta) quantiles$tpld1(u, W, theta, alpha / beta),
  tpgld = function(u, W, theta, alpha, beta) quantiles$tpld1(u, W, theta, alpha)^(1 / beta)
)

quantile_names <- function() names(quantiles)

# The quantiles, and how far they move if W and its argument are off by the relative `error`.
# The closed forms subtract two nearly equal numbers, so that can be far.
lambert_quantiles <- function(family, u, params, error) {
  using <- function(W) do.call(quantiles[[family]], c(list(u = u, W = W), as.list(params)))
  value <- using(lamW::lambertWm1)
  moved <- using(function(x) lamW::lambertWm1(x * (1 - error)) * (1 + error))
  list(value = value, error = abs(moved - value))
}
