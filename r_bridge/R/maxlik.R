# Maximises an objective with maxLik. `space` has the columns name, lower, upper, closed (whether
# an end of the range belongs to it) and unit (a value of the usual size), for the free parameters.

STEP <- 1e-3 # of finite differences, in standard errors
FARTHEST <- 1e300 # a parameter beyond this, or its inverse, leaves no room for arithmetic

# Maps between parameters and unconstrained coordinates. A closed end is reached through a
# square, which makes a maximum on that boundary an ordinary stationary point.
coordinates <- function(space) {
  lower <- space$lower
  width <- space$upper - lower
  unit <- space$unit
  bounded <- which(is.finite(width))
  squared <- which(!is.finite(width) & space$closed > 0)
  logged <- which(!is.finite(width) & space$closed == 0 & is.finite(lower))
  list(
    params = function(u) {
      p <- u * unit
      p[bounded] <- lower[bounded] + width[bounded] * sin(u[bounded])^2
      p[squared] <- lower[squared] + unit[squared] * u[squared]^2
      p[logged] <- lower[logged] + exp(u[logged])
      names(p) <- space$name
      p
    },
    working = function(p) {
      u <- unname(p / unit)
      u[bounded] <- asin(sqrt((p - lower)[bounded] / width[bounded]))
      u[squared] <- sqrt((p - lower)[squared] / unit[squared])
      u[logged] <- log((p - lower)[logged])
      u
    }
  )
}

# The objective in those coordinates. It is NA, which maxLik backs away from, where it has no value.
working_objective <- function(family, data, method, transform, fixed) {
  terms <- objective_terms(family, data, method)
  function(u) {
    params <- transform$params(u)
    usable <- isTRUE(all(params == 0 | abs(log(abs(params))) < log(FARTHEST)))
    value <- if (usable) sum(terms(c(params, fixed))) else NA
    if (is.finite(value)) value else NA_real_
  }
}

# Central differences, with a column for each coordinate.
derivatives <- function(f, u, step) {
  columns <- lapply(seq_along(u), function(i) {
    move <- replace(0 * u, i, step)
    (f(u + move) - f(u - move)) / (2 * step)
  })
  do.call(cbind, columns)
}

curvature <- function(f, u, step) derivatives(function(v) c(derivatives(f, v, step)), u, step)

# Axes along which f has unit curvature at u. Finite differences need them on a narrow ridge,
# where maxLik's own fixed step of 1e-6 leaves the Hessian with hardly a digit.
unit_axes <- function(f, u) {
  axes <- diag(0.1, length(u))
  for (pass in 1:2) {
    hessian <- curvature(function(z) f(u + c(axes %*% z)), 0 * u, STEP)
    if (anyNA(hessian)) break
    parts <- eigen(hessian, symmetric = TRUE)
    axes <- axes %*% parts$vectors %*% diag(1 / sqrt(pmax(abs(parts$values), 0.01)), length(u))
  }
  axes
}

# Standard errors of the parameters from the covariance along `axes`, by the delta method.
parameter_errors <- function(covariance, transform, u, axes) {
  if (!all(is.finite(covariance)) || min(eigen(covariance, TRUE)$values) <= 0) return(NA * u)
  jacobian <- derivatives(transform$params, u, 1e-6) %*% axes
  size <- apply(abs(jacobian), 1, max) # so that squares neither overflow nor vanish
  unname(size * sqrt(rowSums(((jacobian / size) %*% covariance) * jacobian / size)))
}

# Standard errors at u, from differences with this step.
errors_at <- function(f, transform, u, step) {
  axes <- unit_axes(f, u)
  hessian <- curvature(function(z) f(u + c(axes %*% z)), 0 * u, step)
  parameter_errors(tryCatch(solve(-hessian), error = function(e) NA), transform, u, axes)
}

# The best point that nlminb reaches from any start. Newton-Raphson alone rarely gets there.
scout <- function(f, starts) {
  loss <- function(u) if (anyNA(u) || is.na(value <- f(u))) Inf else -value
  ends <- lapply(Filter(function(u) loss(u) < Inf, starts), function(u) nlminb(u, loss)$par)
  if (!length(ends)) stop("the objective is not finite at any start")
  ends[[which.min(vapply(ends, loss, 0))]]
}

# A start near a point but not at it: each coordinate moves by a tenth or so, to alternate sides.
displaced <- function(u) u + 0.1 * (-1)^seq_along(u)

maximise <- function(family, data, method, space, fixed, starts, displace) {
  transform <- coordinates(space)
  f <- working_objective(family, data, method, transform, fixed)
  starts <- lapply(starts, transform$working)
  centre <- scout(f, if (displace) lapply(starts, displaced) else starts)
  axes <- unit_axes(f, centre)
  along <- function(z) f(centre + c(axes %*% z))
  found <- tryCatch(
    maxLik::maxLik(
      along,
      grad = function(z) c(derivatives(along, z, STEP / 10)),
      hess = function(z) curvature(along, z, STEP),
      start = 0 * centre, method = "NR",
      control = list(tol = 1e-12, reltol = 0, gradtol = 1e-7, iterlim = 20)
    ),
    # At the end of floating point there are no derivatives, and the scout's point stands.
    error = function(e) list(estimate = 0 * centre, maximum = f(centre), message = e$message)
  )
  u <- centre + c(axes %*% found$estimate)
  list(
    estimate = transform$params(u),
    maximum = found$maximum,
    message = found$message,
    se = parameter_errors(tryCatch(vcov(found), error = function(e) NA), transform, u, axes),
    coarse_se = errors_at(f, transform, u, 2 * STEP)
  )
}
