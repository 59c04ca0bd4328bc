"""Where the work runs: on threads here, or on the Dask cluster of --scheduler."""

import argparse
import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from pylife._cli.console import Console
from pylife._cli.exits import UsageError

_CONNECT_SECONDS = 10.0


@contextmanager
def parallel_options(args: argparse.Namespace, console: Console) -> Iterator[dict[str, Any]]:
    """Give the arguments `workers`, `progress` and `executor` of a long call."""
    options = {"workers": args.workers, "progress": console.progress}
    if args.scheduler is None:
        yield options
        return
    with _connected(args.scheduler) as client:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        if not client.nthreads():
            console.warn("The cluster has no workers yet, so this waits until one joins.")
        try:
            yield options | {"executor": client}
        except (CancelledError, CommClosedError, KilledWorker) as error:
            message = f"The cluster at {args.scheduler} did not finish the work. {error}"
            raise ConnectionError(message) from error


def _connected(address: str) -> Any:
    if not address.strip():  # Dask would start a cluster of its own
        raise UsageError("--scheduler needs an address, as in tcp://HOST:8786.")
    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError(
            '--scheduler needs Dask. Run pip install ".[dask]" in the pylife clone.'
        ) from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs whole tracebacks
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise ConnectionError(
            f"Cannot reach a Dask scheduler at {address!r}: {error}. Check that it is running, "
            "and write its address as tcp://HOST:PORT."
        ) from error
