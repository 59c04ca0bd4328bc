"""One parameter's range as an axis to profile along, the same in any unit of time."""

import math
from collections.abc import Mapping

from pylife._data.sample import Sample
from pylife._distributions.likelihood import chunks
from pylife._estimation.large import SUBSAMPLE_SIZES
from pylife._estimation.specification import Specification
from pylife._estimation.thinning import thinned

_LOG_LARGEST = math.log(1e307)  # both it and its reciprocal keep all their digits


class Axis:
    """The search's coordinate for one parameter, with the others as in `params`.

    `ends` and `closed` give, by direction (-1 or 1), the end of the range and whether it belongs
    to the model. `bounds` gives the search's last coordinate in that direction.
    """

    def __init__(
        self, specification: Specification, params: Mapping[str, float], name: str, sample: Sample
    ) -> None:
        self.name, self.index = name, specification.names.index(name)
        self.parameter = parameter = specification.coefficients[self.index]
        others = {other: value for other, value in params.items() if other != name}
        unit = thinned(sample, SUBSAMPLE_SIZES[0]).typical_time()
        time_range = specification.time_range(chunks(sample))
        self._transform = specification.transform(others, math.log(unit), None, time_range)
        self.ends = {-1: parameter.lower, 1: parameter.upper}
        self.closed = {-1: parameter.includes_lower, 1: parameter.includes_upper}
        if (bound := self._transform.data_bounds.get(self.index)) is not None:
            self.ends[-parameter.support_end], self.closed[-parameter.support_end] = bound, True
        self.bounds = {side: self.coordinate(end) for side, end in self.ends.items()}

    def coordinate(self, value: float) -> float:
        return self._transform.coordinates({self.name: value})[0]

    def value(self, coordinate: float) -> float:
        for side, bound in self.bounds.items():
            if self.closed[side] and side * (coordinate - bound) >= 0:
                return self.ends[side]
        return self._transform.parameters_at([coordinate])[self.index]

    def last(self, side: int) -> float:
        """The farthest coordinate at which the parameter neither overflows nor underflows."""
        typical = self.value(0.0)
        is_positive = self.ends == {-1: 0, 1: math.inf}
        if is_positive and not self.closed[side] and 0 < typical < math.inf:
            return side * _LOG_LARGEST - math.log(typical)
        return self.bounds[side]
