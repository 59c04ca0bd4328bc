"""The functions that a formula may call, under each of their usual spellings."""

import math

CONSTANTS = {"pi": math.pi, "e": math.e}

# The functions that stay in a tree, with the names of their arguments.
PRIMITIVES = {
    **dict.fromkeys(["exp", "expm1", "log", "log1p", "sqrt", "abs", "sign"], "z"),
    **dict.fromkeys(["sin", "cos", "tan", "asin", "atan", "sinh", "cosh", "tanh", "asinh"], "z"),
    **dict.fromkeys(["erf", "erfc", "normal_cdf", "lambertw", "lambertw_lower"], "z"),
    **{"min": "a, b", "max": "a, b", "normal_quantile": "p"},
    **{"gamma": "a", "lgamma": "a", "lbeta": "a, b"},
    **{"gamma_cdf": "a, z", "beta_cdf": "a, b, z"},
}

# Every other function is defined by those. A name may have several numbers of arguments.
DEFINED = {
    "pow(z, a)": "z**a",
    "cbrt(z)": "sign(z)*abs(z)**(1/3)",
    "log2(z)": "log(z)/log(2)",
    "log10(z)": "log(z)/log(10)",
    "logit(p)": "log(p/(1 - p))",
    "expit(z)": "1/(1 + exp(-z))",
    "sec(z)": "1/cos(z)",
    "csc(z)": "1/sin(z)",
    "cot(z)": "cos(z)/sin(z)",
    "sech(z)": "1/cosh(z)",
    "csch(z)": "1/sinh(z)",
    "coth(z)": "1/tanh(z)",
    "acos(z)": "2*asin(sqrt((1 - z)/2))",
    "acosh(z)": "log1p(z - 1 + sqrt(z - 1)*sqrt(z + 1))",
    "atanh(z)": "(log(1 + z) - log(1 - z))/2",
    "factorial(a)": "gamma(a + 1)",
    "beta(a, b)": "exp(lbeta(a, b))",
    "gamma_sf(a, z)": "1 - gamma_cdf(a, z)",
    "beta_sf(a, b, z)": "1 - beta_cdf(a, b, z)",
    "lowergamma(a, z)": "gamma(a)*gamma_cdf(a, z)",
    "uppergamma(a, z)": "gamma(a)*gamma_sf(a, z)",
    "normal_sf(z)": "normal_cdf(-z)",
    "normal_pdf(z)": "exp(-z**2/2)/sqrt(2*pi)",
    "erfinv(z)": "normal_quantile((1 + z)/2)/sqrt(2)",
    "erfcinv(z)": "-normal_quantile(z/2)/sqrt(2)",
    # R's functions take the point first.
    "pnorm(q)": "normal_cdf(q)",
    "pnorm(q, mean, sd)": "normal_cdf((q - mean)/sd)",
    "dnorm(q)": "normal_pdf(q)",
    "dnorm(q, mean, sd)": "normal_pdf((q - mean)/sd)/sd",
    "qnorm(p)": "normal_quantile(p)",
    "qnorm(p, mean, sd)": "mean + sd*normal_quantile(p)",
    "pgamma(q, shape)": "gamma_cdf(shape, q)",
    "pgamma(q, shape, rate)": "gamma_cdf(shape, rate*q)",
    "pchisq(q, df)": "gamma_cdf(df/2, q/2)",
    "pbeta(q, a, b)": "beta_cdf(a, b, q)",
}

# Other names for a function, with the same arguments. The incomplete functions are SciPy's.
SYNONYMS = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"ar{name}": f"a{name}" for name in ("sinh", "cosh", "tanh")},
    **dict.fromkeys(["gammaln", "loggamma", "lngamma"], "lgamma"),
    **dict.fromkeys(["Phi", "Φ", "ndtr"], "normal_cdf"),
    **dict.fromkeys(["phi", "φ"], "normal_pdf"),
    **dict.fromkeys(["ndtri", "probit"], "normal_quantile"),
    **dict.fromkeys(["Gamma", "Γ"], "gamma"),
    **dict.fromkeys(["Beta", "B"], "beta"),
    **dict.fromkeys(["LambertW", "lambertW", "lambertW0", "lambert_w", "W"], "lambertw"),
    **{"lambertWm1": "lambertw_lower", "betaln": "lbeta", "plogis": "expit", "qlogis": "logit"},
    **{"ln": "log", "power": "pow", "fabs": "abs", "sgn": "sign"},
    **{"minimum": "min", "pmin": "min", "maximum": "max", "pmax": "max"},
    **{"gammainc": "gamma_cdf", "gammaincc": "gamma_sf", "betainc": "beta_cdf"},
    "betaincc": "beta_sf",
}

_INCOMPLETE_GAMMA = (
    "Write gamma_cdf(a, z) or gamma_sf(a, z) for the regularised lower or upper function, and "
    "lowergamma(a, z) or uppergamma(a, z) for the integral itself."
)
_INCOMPLETE_BETA = (
    "Write beta_cdf(a, b, z) for the regularised function, and multiply it by beta(a, b) for the "
    "integral itself."
)
# Calls, by name and number of arguments, whose meaning differs among books and programs.
AMBIGUOUS = {
    **{(name, 2): _INCOMPLETE_GAMMA for name in ("gamma", "igamma", "incgamma", "gamma_inc")},
    **{(name, 3): _INCOMPLETE_BETA for name in ("beta", "ibeta", "incbeta", "beta_inc")},
    ("log", 2): "Write log(z)/log(base).",
}
