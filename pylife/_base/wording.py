"""Lists and counts as messages and headings phrase them."""

from collections.abc import Iterable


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
