"""Derives a whole law from a formula for one of its tails, by differentiating it exactly."""

from collections.abc import Callable
from dataclasses import replace

from pylife._core.compiler import functions as fn
from pylife._core.compiler.calculus import Derivative
from pylife._core.compiler.expression import Real, real, scalar, tracing
from pylife._core.distributions.laws import Law, Tails
from pylife._core.distributions.support import distance
from pylife._distributions.formula.algebra import Recording, log_of, placeholder, split
from pylife._distributions.formula.forms import Forms, less_one, log_of_share
from pylife._distributions.formula.parsed import ParsedFormula
from pylife._distributions.formula.trees import Tree


class _DerivativeOfForms(Derivative):
    """A share and its complement have one derivative here, so their log has no choice to make."""

    def derive(self, node: Real) -> Real:
        if node.op == "log_prob":
            return self.of(node.args[0]) / node.args[0]
        return super().derive(node)


def law_of(kind: str, formula: ParsedFormula) -> Callable[..., Law]:
    """The law, at a time and parameters, whose CDF, survival or cumulative hazard is given."""
    tree, is_survival = without_complement(formula.tree, kind)
    with tracing():
        time = placeholder(0, formula.has_positive_times)
        above, below = placeholder(1, True), placeholder(2, True)
        values = [scalar(i) for i in range(len(formula.parameters))]
        sign = -1 if is_survival else 1
        derivative = _DerivativeOfForms(time, sign)
        derivative.found |= {above: real(sign), below: real(-sign)}
        tail = replace(formula, tree=tree).at_distances(
            time, above, below, *values, derivative=derivative
        )
        parts = _parts(tail, derivative.of(tail.value), real(1), real(1))
        recording = Recording([time, above, below, *values], parts)

    def law(x: Real, *values: Real) -> Law:
        lower, upper = formula.support.ends(*values)
        result = Law(*recording(x, distance(x, lower), -distance(x, upper), *values))
        return result.mirrored() if is_survival else result

    return law


def transform_of(formula: ParsedFormula) -> Callable[..., Law]:
    """The map from a baseline's law to that whose CDF is a formula in the baseline's."""
    tree, is_survival = without_complement(formula.tree, "cdf")
    with tracing():
        log_cdf, log_sf = placeholder(0, False), placeholder(1, False)
        base = Tails(fn.exp(log_cdf), fn.exp(log_sf), log_cdf, log_sf)
        values = [scalar(i) for i in range(len(formula.parameters))]
        sign = -1 if is_survival else 1
        derivative = _DerivativeOfForms(base.cdf, sign)
        derivative.found |= {
            base.sf: real(-sign),
            log_cdf: sign * fn.exp(-log_cdf),
            log_sf: -sign * fn.exp(-log_sf),
        }
        tail = replace(formula, tree=tree).at_probability(base, *values, derivative=derivative)
        own, other = (base.sf, base.cdf) if is_survival else (base.cdf, base.sf)
        parts = _parts(tail, derivative.of(tail.value), own, other)
        recording = Recording([base.cdf, base.sf, log_cdf, log_sf, *values], parts)

    def transform(law: Law, *values: Real) -> Law:
        result = Law(*recording(law.cdf, law.sf, law.log_cdf, law.log_sf, *values))
        result = result.mirrored() if is_survival else result
        return replace(
            result,
            log_pdf=result.log_pdf + law.log_pdf,
            log_hazard=result.log_hazard + law.log_hazard,
            log_reversed_hazard=result.log_reversed_hazard + law.log_reversed_hazard,
        )

    return transform


def _parts(tail: Forms, density: Real, tail_factor: Real, rest_factor: Real) -> list[Real]:
    """The parts of the `Law` with this CDF and density, each hazard times its tail's factor."""
    # Every likelihood takes the log density, so it does without the slow branch of `log_of`.
    rest, (power, factor) = less_one(tail, -1), split(density)
    log_pdf = power + fn.custom_derivative(fn.log(factor), *_log_partials(factor, 1))
    if tail.value.op == "exp":
        log_tail, log_hazard = tail.log, log_of(density * rest_factor) - rest.log
    else:
        log_tail = log_of_share(tail.value, rest.value)
        log_hazard = log_of(density * rest_factor / rest.value)
    log_reversed_hazard = log_of(density * tail_factor / tail.value)
    return [tail.value, rest.value, log_tail, rest.log, log_pdf, log_hazard, log_reversed_hazard]


def _log_partials(product: Real, sign: int) -> list[tuple[Real, Real]]:
    """Each factor with the derivative in it of the product's log, which is quicker taken so."""
    if product.op not in ("mul", "neg", "recip"):
        return [(product, sign / product)]
    sign = -sign if product.op == "recip" else sign
    return [pair for factor in product.args for pair in _log_partials(factor, sign)]


def without_complement(tree: Tree, kind: str) -> tuple[Tree, bool]:
    """The formula without any leading "1 -", and whether that is the survival function."""
    if kind == "cumhazard":
        return ("exp", ("-", 0.0, tree)), True
    is_survival = kind == "sf"
    while isinstance(tree, tuple) and tree[:2] == ("-", 1.0):
        tree, is_survival = tree[2], not is_survival
    return tree, is_survival
