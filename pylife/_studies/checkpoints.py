"""The file from which an interrupted study resumes.

It holds a line that marks it and gives the format's version, a line of JSON that says which study
it belongs to, the finished records as little-endian doubles, and the SHA-256 of all that.
"""

import hashlib
import json
import time
from collections.abc import Mapping

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.files import PathLike, atomic_writer, writable_path

_MARK = b"pylife study checkpoint, format "
# Raise it whenever the layout of the records, the batches or the random streams change.
_VERSION = b"2"
_DIGEST_BYTES = 32
_PAUSE = 1.0  # seconds between writes, at least
_WORK_PER_WRITE = 50  # a large file is written more rarely, so that it costs at most 2%


class Checkpoint:
    """A study's file, with the `seed` and the `records` that it held when it was opened."""

    def __init__(self, path: PathLike, identity: Mapping[str, str], seed: int, keep_seed: bool):
        """Open or create the file. With `keep_seed`, one made with another seed is refused."""
        self._path, self.seed, self.records = writable_path(path), seed, np.empty(0)
        self._study = {
            name: hashlib.sha256(text.encode()).hexdigest() for name, text in identity.items()
        }
        self._due = 0.0
        if self._path.exists():
            self._load(keep_seed)
        else:
            self._write(self.records)
        self._saved = self.records.size

    def save(self, records: FloatArray, *, now: bool = False) -> None:
        """Store the records finished so far, if there are new ones and a write is due."""
        began = time.monotonic()
        if records.size > self._saved and (now or began >= self._due):
            self._write(records)
            self._saved, ended = records.size, time.monotonic()
            self._due = ended + max(_PAUSE, _WORK_PER_WRITE * (ended - began))

    def _write(self, records: FloatArray) -> None:
        header = json.dumps({"seed": self.seed, "study": self._study}).encode()
        digest = hashlib.sha256()
        with atomic_writer(self._path) as file:
            for part in (_MARK + _VERSION + b"\n", header + b"\n", np.asarray(records, "<f8").data):
                digest.update(part)
                file.write(part)
            file.write(digest.digest())

    def _load(self, keep_seed: bool) -> None:
        header, body = self._verified().split(b"\n", 2)[1:]
        stored = json.loads(header)
        own, other = self._study, stored["study"]
        differing = [name for name in own | other if own.get(name) != other.get(name)]
        if keep_seed and stored["seed"] != self.seed:
            differing.append(f"seed (it has {stored['seed']})")
        if differing:
            parts = ", ".join(differing)
            raise self._refusal(f"belongs to another study, which differs in {parts}")
        self.seed, self.records = stored["seed"], np.frombuffer(body, "<f8")

    def _verified(self) -> bytes:
        """The content without its digest, if the file is a whole checkpoint of this format."""
        first_line = b""
        if self._path.is_file():
            with self._path.open("rb") as file:
                first_line = file.readline(len(_MARK) + 10)
        if not first_line.startswith(_MARK):
            raise self._refusal("exists, and is not a study's checkpoint")
        if (version := first_line.removeprefix(_MARK).strip()) != _VERSION:
            shown = version.decode("ascii", "replace")
            raise self._refusal(f"has format version {shown!r}, which this pylife cannot read")
        content = self._path.read_bytes()
        content, digest = content[:-_DIGEST_BYTES], content[-_DIGEST_BYTES:]
        if hashlib.sha256(content).digest() != digest:
            raise self._refusal("is damaged")
        return content

    def _refusal(self, problem: str) -> ValueError:
        return ValueError(
            f"checkpoint {str(self._path)!r} {problem}. It was left as it is: give another path, "
            "or delete it to start afresh."
        )
