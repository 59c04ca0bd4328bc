# Calls to the AdequacyModel package, which takes a density and a CDF as functions of (par, x).

call_goodness_fit <- function(family, x, names, fixed, ...) {
  part <- function(name, at_zero, at_infinity) {
    function(par, x) {
      value <- exp(law_at(family, x, c(setNames(par, names), fixed))[[name]])
      replace(replace(value, x == 0 & is.na(value), at_zero), x == Inf, at_infinity)
    }
  }
  AdequacyModel::goodness.fit(pdf = part("logf", 0, 0), cdf = part("logF", 0, 1), data = x, ...)
}

# The statistics at given parameters.
adequacy_statistics <- function(family, x, params, fixed) {
  found <- call_goodness_fit(family, x, names(params), fixed, mle = unname(params))
  c(
    found[c("W", "A", "AIC", "CAIC", "BIC", "HQIC")],
    list(KS = found$KS$statistic, KS_p = found$KS$p.value)
  )
}

# The package's own search, from a start beside `params`. Its standard errors come from
# differences with a fixed step of 0.001, so `careful_se` gives R's best for comparison.
adequacy_search <- function(family, data, space, params, fixed) {
  transform <- coordinates(space)
  u <- transform$working(params)
  start <- unname(transform$params(displaced(u)))
  search <- function(method) {
    call_goodness_fit(family, data$lower, space$name, fixed, starts = start, method = method)
  }
  found <- tryCatch(search("BFGS"), error = function(e) search("Nelder-Mead"))
  f <- working_objective(family, data, "mle", transform, fixed)
  careful_se <- errors_at(f, transform, u, STEP)
  c(found[c("mle", "Erro", "Value", "Convergence")], list(careful_se = careful_se))
}

adequacy_descriptive <- function(x) {
  grDevices::pdf(NULL) # descriptive() draws a histogram
  on.exit(grDevices::dev.off())
  found <- AdequacyModel::descriptive(x)
  setNames(lapply(found, as.numeric), tolower(names(found)))
}
