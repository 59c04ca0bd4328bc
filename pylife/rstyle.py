"""R's names and conventions, without R.

`d`, `p`, `q` and `r` take any family first. Each named family also has its own four, such as
`dsgle`, `psgle`, `qsgle` and `rsgle`.
"""

from collections.abc import Callable as _Callable
from typing import Any as _Any

from pylife._base.checks import suggestion as _suggestion
from pylife._distributions.catalogue import FAMILIES as _FAMILIES
from pylife._rstyle.fits import goodness_fit, maxlik
from pylife._rstyle.functions import d, p, q, r
from pylife._rstyle.functions import for_family as _for_family
from pylife._rstyle.lists import RList

__all__ = ["RList", "d", "goodness_fit", "maxlik", "p", "q", "r"]

_NAMED = {
    generic.__name__ + name: _for_family(generic, family)
    for name, family in _FAMILIES.items()
    for generic in (d, p, q, r)
}


def __getattr__(name: str) -> _Callable[..., _Any]:
    if name not in _NAMED:
        raise AttributeError(f"pylife.rstyle has no {name!r}.{_suggestion(name, _NAMED)}")
    return _NAMED[name]


def __dir__() -> list[str]:
    return [*__all__, *_NAMED]
