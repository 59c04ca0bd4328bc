"""Derives a whole law from a formula for one of its tails, by differentiating it exactly."""

from collections.abc import Callable
from dataclasses import replace

from pylife._core.compiler import functions as fn
from pylife._core.compiler.calculus import Derivative
from pylife._core.compiler.expression import Real, apply, in_order, real, scalar, tracing
from pylife._core.distributions.laws import Law, Tails
from pylife._core.distributions.support import distance
from pylife._distributions.formula.algebra import Recording, log_of, placeholder, split
from pylife._distributions.formula.forms import Forms, less_one, log_of_share
from pylife._distributions.formula.gathering import gathered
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
    density = gathered(density, [tail.value, tail.minus_one, tail.log])
    # Every likelihood takes the log density, so it does without the slow branch of `log_of`.
    rest, (power, factor) = less_one(tail, -1), split(density)
    log_pdf = power + fn.custom_derivative(
        fn.log(factor), (_sum_of_logs(factor, _logs_in(power)), 1)
    )
    if tail.value.op == "exp":
        log_tail, log_hazard = tail.log, log_of(density * rest_factor) - rest.log
    else:
        log_tail = log_of_share(tail.value, rest.value)
        log_hazard = log_of(density * rest_factor / rest.value)
    log_reversed_hazard = log_of(density * tail_factor / tail.value)
    return [tail.value, rest.value, log_tail, rest.log, log_pdf, log_hazard, log_reversed_hazard]


def _logs_in(power: Real) -> dict[Real, Real]:
    """The logs that an exponent holds, by what they are the logs of."""
    nodes = in_order([power])
    logs = {node.args[0]: node for node in nodes if node.op == "log_prob"}
    return logs | {1 + node.args[0]: node for node in nodes if node.op == "log1p"}


def _sum_of_logs(product: Real, logs: dict[Real, Real]) -> Real:
    """What has the derivatives of a product's log, which are quicker taken factor by factor."""
    if product not in logs:
        if product.op == "add" and product.args[0] is product.args[1]:
            result = _sum_of_logs(product.args[0], logs)
        elif product.op in ("mul", "neg"):
            result = sum((_sum_of_logs(factor, logs) for factor in product.args), real(0))
        elif product.op == "recip":
            result = -_sum_of_logs(product.args[0], logs)
        elif product.op == "rare":
            branches = [_sum_of_logs(branch, logs) for branch in product.args[2:]]
            result = apply("rare", (*product.args[:2], *branches))
        else:
            result = real(0) if product.op == "constant" else fn.log(product)
        logs[product] = result
    return logs[product]


def without_complement(tree: Tree, kind: str) -> tuple[Tree, bool]:
    """The formula without any leading "1 -", and whether that is the survival function."""
    if kind == "cumhazard":
        return ("exp", ("-", 0.0, tree)), True
    is_survival = kind == "sf"
    while isinstance(tree, tuple) and tree[:2] == ("-", 1.0):
        tree, is_survival = tree[2], not is_survival
    return tree, is_survival
