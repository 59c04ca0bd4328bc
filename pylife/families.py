"""Every named family, as an attribute: `pylife.families.weibull`. See `pylife.family_table`."""

from pylife._base.checks import suggestion as _suggestion
from pylife._distributions.catalogue import FAMILIES as _FAMILIES
from pylife._distributions.family import Family as _Family

globals().update(_FAMILIES)
__all__ = list(_FAMILIES)


def __getattr__(name: str) -> _Family:
    raise AttributeError(f"There is no family {name!r}.{_suggestion(name, _FAMILIES)}")
