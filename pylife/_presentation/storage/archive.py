"""The container of a saved result: a zip archive of one JSON document, arrays and checksums."""

import hashlib
import io
import json
import math
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.lib import format as npy

from pylife._base.checks import require_memory
from pylife._base.files import PathLike, atomic_writer
from pylife._base.results import read_only

FORMAT = "pylife result"
VERSION = 1
_DOCUMENT, _CHECKSUMS = "result.json", "SHA256SUMS"
_LONGEST_TEXT = 2**26  # bytes; a ranking takes about 500 a family
_FOREIGN = "it is not a result that pylife saved."


class StorageError(ValueError):
    """A file is not a saved result that this release can read."""


def damaged(problem: str) -> StorageError:
    """The error for a saved result that is no longer as it was written."""
    return StorageError(f"it is damaged or has been changed: {problem}. Use another copy.")


def write_archive(
    path: PathLike, document: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
) -> None:
    """Write the file atomically. The same content always gives the same bytes."""
    text = json.dumps({"format": FORMAT, "version": VERSION, **document}, indent=1, allow_nan=False)
    sums = []
    with atomic_writer(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, content in _members(text, arrays):
            archive.writestr(zipfile.ZipInfo(name), content)
            sums.append(f"{hashlib.sha256(content).hexdigest()}  {name}\n")
        archive.writestr(zipfile.ZipInfo(_CHECKSUMS), "".join(sums))


def _members(text: str, arrays: Mapping[str, np.ndarray]) -> Iterator[tuple[str, bytes]]:
    yield _DOCUMENT, text.encode()
    for name, array in arrays.items():
        buffer = io.BytesIO()
        plain = np.asarray(array, array.dtype.newbyteorder("<"), order="C")
        npy.write_array(buffer, plain, version=(1, 0), allow_pickle=False)
        yield f"{name}.npy", buffer.getvalue()


class Archive:
    """An open file, whose `document` is of a version that this release reads."""

    def __init__(self, archive: zipfile.ZipFile, size: int) -> None:
        self._zip, self._sizes = archive, {i.filename: i.file_size for i in archive.infolist()}
        if _DOCUMENT not in self._sizes:
            raise StorageError(_FOREIGN)
        self._size = size
        # The version comes first, since a later one may arrange everything else differently.
        text = self._bytes(_DOCUMENT, _LONGEST_TEXT)
        self.document = _checked_document(text)
        # No member is compressed, so nothing can expand to more than the file's own size.
        if sum(self._sizes.values()) > size or len(self._sizes) < len(archive.infolist()):
            raise damaged("its parts are compressed, repeated or larger than the file")
        lines = self._bytes(_CHECKSUMS, _LONGEST_TEXT).decode("ascii", "replace").splitlines()
        self._sums = {line[66:]: line[:64] for line in lines}  # 64 digits, two spaces, the name
        self._verify(_DOCUMENT, text)

    def array(self, name: str, shape: tuple[int | None, ...], dtype: str = "<f8") -> np.ndarray:
        """The read-only array of this name, type and shape, in which None is any length."""
        name = f"{name}.npy"
        content = self._bytes(name, self._size)
        self._verify(name, content)
        stream = io.BytesIO(content)
        try:
            npy.read_magic(stream)
            found, fortran_order, kind = npy.read_array_header_1_0(stream)
        except Exception:  # a header is Python's syntax, whose parser has errors of many kinds
            raise damaged(f"{name} is not an array") from None
        fits = len(found) == len(shape) and all(
            wanted in (None, length) for wanted, length in zip(shape, found, strict=True)
        )
        if kind != np.dtype(dtype) or fortran_order or not fits:
            raise damaged(f"{name} has the wrong type or shape")
        if math.prod(found) * kind.itemsize != len(content) - stream.tell():
            raise damaged(f"{name} declares the shape {found}, which is not what it holds")
        values = np.frombuffer(content, kind, offset=stream.tell()).reshape(found)
        return read_only(values.astype(kind.newbyteorder("=")))

    def _bytes(self, name: str, limit: int) -> bytes:
        if name not in self._sizes:
            raise damaged(f"{name} is missing")
        if self._sizes[name] > limit:
            raise damaged(f"{name} declares {self._sizes[name]:,} bytes, which it cannot have")
        require_memory(3 * self._sizes[name], name, "Load it on a larger machine.")
        try:
            with self._zip.open(name) as member:
                return member.read(self._sizes[name])
        except MemoryError:
            raise
        except Exception:  # zipfile and its decompressors share no class of error
            raise damaged(f"{name} is corrupt") from None

    def _verify(self, name: str, content: bytes) -> None:
        if hashlib.sha256(content).hexdigest() != self._sums.get(name):
            raise damaged(f"{name} does not match its checksum")


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    if not path.is_file():
        raise StorageError("it is not a file." if path.exists() else "there is no such file.")
    with path.open("rb") as file:
        start = file.read(64)
        try:
            archive = zipfile.ZipFile(file)
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            if _DOCUMENT.encode() in start:
                raise damaged("its end is missing or corrupt") from None
            raise StorageError(_FOREIGN) from None
        with archive:
            yield Archive(archive, path.stat().st_size)


def _checked_document(text: bytes) -> dict[str, Any]:
    def refuse(constant: str) -> NoReturn:
        raise ValueError(constant)

    try:
        document = json.loads(text, parse_constant=refuse)
    except (ValueError, RecursionError):
        raise damaged(f"{_DOCUMENT} is not strict JSON") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise StorageError(_FOREIGN)
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise damaged("it states no version")
    if version > VERSION:
        raise StorageError(
            f"it is in version {version} of the format, and this release reads up to version "
            f"{VERSION}. Upgrade pylife."
        )
    return document
