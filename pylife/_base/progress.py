"""The progress bar of long runs."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_DELAY = 1.0  # seconds; a run shorter than this needs no bar
_LAYOUT = "{desc}: {percentage:3.0f}%|{bar}| {n:,}/{total:,} [{elapsed}, {remaining} left]"


@contextmanager
def progress_bar(
    total: int | None, label: str, progress: bool | None = None
) -> Iterator[Callable[[int], object]]:
    """Give a function that advances a bar on standard error by some units of `total`.

    With `progress=None` the bar appears only for a long run in a terminal or a notebook.
    """
    if not (_is_interactive() if progress is None else progress):
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(
        total=total,
        desc=label,
        file=sys.stderr,
        delay=0 if progress else _DELAY,
        leave=bool(progress),
        miniters=0,  # so that advancing by nothing keeps the clock running
        smoothing=0,  # tasks end in bursts, so the overall rate predicts best
        dynamic_ncols=True,
        bar_format=_LAYOUT if total else None,
    ) as bar:
        yield bar.update


def _is_interactive() -> bool:
    if threading.current_thread() is not threading.main_thread() or sys.stderr is None:
        return False
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
