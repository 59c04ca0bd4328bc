"""Which release and vector path the workers of an executor run, which may not be the caller's."""

import functools
import pkgutil
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

from pylife._base.build import VERSION, Build, simd_path
from pylife._base.checks import warn
from pylife._base.results import set_workers

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

_builds_seen: ContextVar[set[Build]] = ContextVar("builds_seen")
# It uses only a public name, so that a worker of any release can answer.
_installed_version = functools.partial(pkgutil.resolve_name, "pylife:__version__")


def with_build(job: Callable[..., Outcome], *arguments: Any) -> tuple[str, str, Outcome]:
    """Run a job on a worker, and return that worker's version and vector path with the outcome."""
    return _installed_version(), simd_path(), job(*arguments)


@contextmanager
def noting_builds(executor: Any) -> Iterator[Callable[[tuple[str, str, Any]], Any]]:
    """Give a function that notes the build in an answer of `with_build` and returns the outcome."""
    seen = _builds_seen.get(set())

    def outcome_of(answer: tuple[str, str, Any]) -> Any:
        version, path, outcome = answer
        if all(version != build.version for build in seen):
            _warn_if_different(version)
        seen.add(Build(version, path))
        return outcome

    try:
        yield outcome_of
    except (CancelledError, OSError, Warning):  # the cluster is gone, or the user has been told
        raise
    except Exception:
        # A failed task returns no version, though a different one may be why it failed.
        for version in sorted(_dask_versions(executor) - {build.version for build in seen}):
            _warn_if_different(version)
        raise


def records_workers(function: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """Make the result of a function that takes an executor keep its workers' builds."""

    @functools.wraps(function)
    def recording(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Outcome:
        seen = _builds_seen.get(set())
        token = _builds_seen.set(seen)
        try:
            result = function(*args, **kwargs)
        finally:
            _builds_seen.reset(token)
        if seen:
            set_workers(result, tuple(sorted(seen)))
        return result

    return recording


def _dask_versions(executor: Any) -> set[str]:
    """The versions of pylife on a Dask client's workers. Other executors cannot be asked."""
    if hasattr(executor, "nthreads"):
        with suppress(Exception):  # the error that matters is the task's
            return set(executor.run(_installed_version, on_error="ignore").values())
    return set()


def _warn_if_different(version: str) -> None:
    if version != VERSION:
        warn(
            f"A worker runs pylife {version}, but this is pylife {VERSION}, so its results may "
            "differ. Install the same version on every machine."
        )
