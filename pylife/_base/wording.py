"""Lists, counts and values as messages and headings phrase them."""

from collections.abc import Iterable

import numpy as np

_LONGEST_VALUE = 60  # characters


def listed(items: Iterable[str], most: int = 12) -> str:
    """Join items with commas and a final "and", leaving out the end of a long list."""
    items = list(items)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """A count with its noun, such as "1 unit" or "1,200 units". A weight need not be whole."""
    number = f"{int(count):,}" if float(count).is_integer() else f"{count:,.6g}"
    return f"{number} {noun if count == 1 else plural or noun + 's'}"


def shown(value: object) -> str:
    """A user's value as a message quotes it: on one short line, and without NumPy's wrapping."""
    if isinstance(value, np.number | np.bool_ | np.str_) and not isinstance(value, np.timedelta64):
        value = value.item()
    text = f"{value:.15g}" if isinstance(value, float) else repr(value)
    if "\n" in text:  # a table or a result
        return f"a {type(value).__name__}"
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 3] + "..."
