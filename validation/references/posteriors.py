"""Posterior means and standard deviations under gamma priors, by Gauss-Legendre quadrature."""

import functools
import re
from typing import Any

import numpy as np
from scipy import special

import pylife
from validation import objectives, plain
from validation.references.optimum import rough_curves
from validation.references.tables import Row

TOLERANCES = {"mean": 1e-7, "sd": 1e-7}
_NODES = 160
_NEGLIGIBLE = 1e-16  # of the posterior's greatest density


@functools.lru_cache(maxsize=1)
def _posterior(dataset: str, name: str, prior: str) -> tuple[dict[str, Any], Any]:
    """The nodes, as columns by parameter, and their weights."""
    family, sample = pylife.family(name), pylife.dataset(dataset)
    priors = re.findall(r"(\w+)~gamma\(shape=(\S+) rate=(\S+?)\)", prior)
    nodes, weights = special.roots_sh_legendre(_NODES)
    # The box is narrowed to where the mass is, starting from all that the priors allow.
    boxes = {
        p: (0, min(family.bounds[p][1], special.gammainccinv(float(a), _NEGLIGIBLE) / float(b)))
        for p, a, b in priors
    }
    for _ in range(4):
        axes = [lower + (upper - lower) * nodes for lower, upper in boxes.values()]
        grid = {p: axis.ravel() for p, axis in zip(boxes, np.meshgrid(*axes), strict=True)}
        columns = {p: values[:, None] for p, values in grid.items()}
        with np.errstate(all="ignore"):
            log_density = objectives.maximand(rough_curves(family.formula, columns), sample, "mle")
        for p, shape, rate in priors:
            log_density += (float(shape) - 1) * np.log(grid[p]) - float(rate) * grid[p]
        density = np.nan_to_num(np.exp(log_density - np.nanmax(log_density)))
        for (p, (lower, upper)), axis in zip(list(boxes.items()), axes, strict=True):
            kept = grid[p][density > _NEGLIGIBLE]
            outside = axis[axis < kept.min()], axis[axis > kept.max()]
            boxes[p] = outside[0].max(initial=lower), outside[1].min(initial=upper)
    mass = density * np.prod(np.meshgrid(*[weights] * len(axes)), axis=0).ravel()
    return {p: values[mass > 0] for p, values in grid.items()}, mass[mass > 0] / mass.sum()


def compute(row: Row) -> Row:
    grid, weights = _posterior(row["dataset"], row["family"], row["prior"])
    if curve := re.fullmatch(r"([Sh])\((.*)\)", row["quantity"]):
        formula = pylife.family(row["family"]).formula
        density, survival = rough_curves(formula, grid)(float(curve[2]))
        values = survival if curve[1] == "S" else density / survival
    else:
        values = grid[row["quantity"]]
    mean, sd = plain.mean_and_sd(values, weights)
    return {"mean": f"{mean:.10g}", "sd": f"{sd:.10g}"}
