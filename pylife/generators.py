"""Every generator, as an attribute: `pylife.generators.sine("weibull")`."""

from pylife._base.checks import suggestion as _suggestion
from pylife._distributions.names import GENERATORS as _GENERATORS
from pylife._distributions.names import Generator as _Generator

globals().update(_GENERATORS)
__all__ = list(_GENERATORS)


def __getattr__(name: str) -> _Generator:
    raise AttributeError(f"There is no generator {name!r}.{_suggestion(name, _GENERATORS)}")
