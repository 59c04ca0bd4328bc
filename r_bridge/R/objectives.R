# The log-likelihood and the log product of spacings. `data` has the columns lower, upper, weight,
# entry and removed: `weight` units, observed from `entry`, failed in (lower, upper], and `removed`
# survivors left at that failure. Each objective is a function that returns the terms of its sum.

at_times <- function(family, x, params, part) {
  if (length(x)) law_at(family, x, params)[[part]] else numeric()
}

# log(F(b) - F(a)) for the laws at a and at b, from whichever tail is the smaller.
log_between <- function(a, b) {
  ifelse(
    b$logF < a$logS,
    b$logF + log_complement(a$logF - b$logF),
    a$logS + log_complement(b$logS - a$logS)
  )
}

# The law with time 0 put first.
from_origin <- function(g) law(c(NA, g$logf), c(-Inf, g$logF), c(0, g$logS))

rows_of <- function(g, rows) law(g$logf[rows], g$logF[rows], g$logS[rows])

# The times at which units were last seen alive, and how many.
survivors <- function(data) {
  count <- ifelse(data$upper == Inf, data$weight, data$removed) * (data$lower > 0)
  list(time = data$lower[count > 0], count = count[count > 0])
}

likelihood_terms <- function(family, data) {
  data <- lapply(data, `[`, data$weight > 0)
  exact <- data$lower == data$upper
  between <- !exact & data$upper < Inf
  late <- data$entry > 0
  data$lower <- pmax(data$lower, data$entry)
  alive <- survivors(data)
  opened <- data$lower[between] > 0
  weight <- c(data$weight[exact], alive$count, -data$weight[late], data$weight[between])
  function(params) {
    intervals <- if (any(between)) {
      starts <- from_origin(law_at(family, data$lower[between][opened], params))
      ends <- law_at(family, data$upper[between], params)
      log_between(rows_of(starts, 1 + opened * cumsum(opened)), ends)
    }
    weight * c(
      at_times(family, data$lower[exact], params, "logf"),
      at_times(family, c(alive$time, data$entry[late]), params, "logS"),
      intervals
    )
  }
}

# The m + 1 spacings of the failures, and log S for each survivor. A tie has no spacing, so the
# density stands in for it (Cheng and Amin's rule); so too for a failure at time 0.
spacing_terms <- function(family, data) {
  failed <- data$upper < Inf & data$weight > 0
  time <- sort(unique(data$lower[failed]))
  ties <- c(rowsum(data$weight[failed], match(data$lower[failed], time))) - (time > 0)
  spaced <- 1 + which(time > 0)
  alive <- survivors(data)
  function(params) {
    g <- from_origin(law_at(family, time, params))
    c(
      log_between(rows_of(g, spaced - 1), rows_of(g, spaced)),
      g$logS[length(time) + 1],
      (ties * g$logf[-1])[ties > 0],
      alive$count * at_times(family, alive$time, params, "logS")
    )
  }
}

objective_terms <- function(family, data, method) {
  switch(method, mle = likelihood_terms, mps = spacing_terms)(family, data)
}

# A vector of terms at a point, and the rounding error of R's own arithmetic in each.
# That shows when the parameters move in their last digits, and in a second difference over a step
# too short for any true curvature.
with_scatter <- function(terms, params) {
  here <- terms(params)
  scatter <- lapply(1:6, function(i) {
    direction <- (i * sqrt(seq_along(params) + 1.5)) %% 1
    moved <- function(share) terms(params * (1 - share * direction)) - here
    abs(moved(16 * .Machine$double.eps)) + abs(moved(2e-10) - 2 * moved(1e-10))
  })
  list(value = here, scatter = do.call(pmax, scatter))
}

objective_at <- function(family, data, method, params) {
  found <- with_scatter(objective_terms(family, data, method), params)
  list(value = sum(found$value), size = sum(abs(found$value)), scatter = sum(found$scatter))
}

function_at <- function(family, x, params, part) {
  with_scatter(function(p) at_times(family, x, p, part), params)
}
