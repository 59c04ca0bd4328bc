"""One parameter's range as a line to walk along, the same in any unit of time."""

import math
from collections.abc import Mapping

from pylife._core.charts import Chart
from pylife._data.sample import Sample
from pylife._distributions.family import Family
from pylife._estimation.large import SUBSAMPLE_SIZES, thinned
from pylife._estimation.problem import typical_time


class Axis:
    """The search's coordinate for one parameter, with the others as in `params`.

    `ends` and `closed` give, by direction (-1 or 1), the end of the range and whether it belongs
    to the model. `walls` gives the last coordinate in that direction.
    """

    def __init__(
        self, family: Family, params: Mapping[str, float], name: str, sample: Sample
    ) -> None:
        self.name, self.index = name, family.parameters.index(name)
        self.parameter = parameter = family._model.parameters[self.index]
        others = {other: value for other, value in params.items() if other != name}
        unit = typical_time(thinned(sample, SUBSAMPLE_SIZES[0]))
        self._chart = Chart(family._model, others, math.log(unit))
        self.ends = {-1: parameter.lower, 1: parameter.upper}
        self.closed = {-1: parameter.includes_lower, 1: parameter.includes_upper}
        self.walls = {side: self.coordinate(end) for side, end in self.ends.items()}

    def coordinate(self, value: float) -> float:
        return self._chart.coordinates({self.name: value})[0]

    def value(self, coordinate: float) -> float:
        for side, wall in self.walls.items():
            if self.closed[side] and side * (coordinate - wall) >= 0:
                return self.ends[side]
        return self._chart.values([coordinate])[self.index]
