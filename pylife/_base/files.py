"""Writing files so that a reader sees the old content or the new, never a part."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

from pylife._base.wording import shown

PathLike: TypeAlias = str | os.PathLike[str]


class OutputError(OSError, ValueError):
    """A file cannot be written where it was asked for."""


def expanded(path: PathLike) -> Path:
    """A path with any leading ~ resolved. One that names no user, as in ~draft.csv, stays."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own raises for those)


def writable_path(path: PathLike) -> Path:
    """Check that `path` can be written. Call it before long work whose result goes there."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise OutputError(f"path must be the name of a file, not {shown(path)}.")
    target = expanded(path)
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        problem = "it is a folder. Give the name of a file"
    elif not target.parent.is_dir():
        problem = f"the folder {str(target.parent)!r} does not exist. Create it first"
    elif not os.access(target if target.exists() else target.parent, os.W_OK):
        problem = "permission is denied. Choose another place"
    else:
        return target
    raise OutputError(f"Cannot write {os.fspath(path)!r}: {problem}.")


@contextmanager
def atomic_writer(path: PathLike) -> Iterator[BinaryIO]:
    """Open a binary file that takes the place of `path` only if the block ends normally."""
    target = writable_path(path)
    try:
        if target.exists() and not target.is_file():  # a pipe or device must not be replaced
            with target.open("wb") as file:
                yield file
        else:
            with _replacing(target.resolve()) as file:  # a link keeps pointing at the file
                yield file
    except OSError as error:
        raise OutputError(f"Cannot write {str(target)!r}: {error.strerror or error}.") from error


def write_text(path: PathLike, text: str) -> None:
    """Write a whole file atomically, in UTF-8."""
    with atomic_writer(path) as file:
        file.write(text.encode("utf-8"))


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    # Not tempfile: its files are private to their owner, whatever the umask says.
    draft = target.with_name(f".pylife-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
