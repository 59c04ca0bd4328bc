"""From whatever the user passed to a table: open it, unpack it and tell its format by content."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

from pylife._base.cells import printable
from pylife._base.files import expanded
from pylife._data.catalogue import catalogue
from pylife._data.files import frames, r_objects, spreadsheets, text_files
from pylife._data.files.options import MAX_BYTES, Options, ReadError, option, within_limit
from pylife._data.files.table import Table

_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\0": lzma}
_UNPACKING_ERRORS = OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile
_R_FILE = re.compile(
    rb"RD[ABX][23]\r?\n|[XB]\n(\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\r?\n\d{6}\r?\n"
)
_UNREADABLE = {
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    rb"%PDF": "a PDF document",
    rb"\{\\rtf": "a rich-text document",
    rb"\s*<(?i:\?xml|!doctype|html|table)": "an HTML or XML document",
    rb'\s*(\[\s*)?\{\s*"': "a JSON document",
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CHUNK = 2**24


def name_of(source: Any) -> str:
    """Return what messages call the source."""
    if hasattr(source, "columns"):
        return "the table"
    if isinstance(source, str) and source == "-":
        return "standard input"
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if not isinstance(name, str | os.PathLike):
        return "the input"
    return printable(Path(name).name or str(name))


def is_pasted(source: Any) -> bool:
    """Whether a string is data itself: it names no file, and has lines or a run of numbers."""
    if not isinstance(source, str) or os.path.exists(source):  # noqa: PTH110 (takes any length)
        return False
    only_numbers = not re.search(r"[^\d\s.,;*+eE\[\]()c-]", source)
    return "\n" in source or (only_numbers and bool(re.search(r"\d[*+]?[\s,;]+\.?\d", source)))


def load(source: Any, options: Options) -> Table:
    """Return the table that a path, an open file, "-" or a DataFrame holds."""
    if hasattr(source, "columns"):
        return frames.from_frame(source, options)
    content = _content(source)
    if isinstance(content, str):
        return text_files.from_text(content, options)
    content = _unpacked(content)
    if content.startswith(b"PK\3\4"):
        return spreadsheets.from_workbook(content, options)
    if content.startswith(b"PAR1") and b"\0" in content:
        return frames.from_parquet(content, options)
    if _R_FILE.match(content):
        return r_objects.from_r(content, options)
    for signature, kind in _UNREADABLE.items():
        if re.match(signature, content):
            raise ReadError(f"it is {kind}, which cannot be read. Save the data as CSV or xlsx.")
    return text_files.from_text(_decoded(content, options.encoding), options)


def _content(source: Any) -> Any:
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    try:
        if hasattr(source, "read"):
            return _read_to_limit(source)
        if not isinstance(source, str | os.PathLike):
            raise ReadError(
                f"source must be a path, an open file or a DataFrame, not {type(source).__name__}. "
                "For times that are already in Python, use pylife.Sample."
            )
        path = expanded(source)
        within_limit(path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") as file:
            return _read_to_limit(file)
    except FileNotFoundError:
        is_bundled = str(source) in catalogue()
        hint = " For the bundled data set, use pylife.dataset." if is_bundled else ""
        raise ReadError(f"there is no file {os.fspath(source)!r}.{hint}") from None
    except OSError as error:
        raise ReadError(f"it cannot be opened: {error.strerror or error}.") from error
    except UnicodeError as error:
        raise ReadError(f"{error}. Pass its path, or open it in binary mode.") from error


def _read_to_limit(file: Any) -> Any:
    chunks, size = [], 0
    while chunk := file.read(_CHUNK):
        size += len(chunk)
        within_limit(size, MAX_BYTES, "bytes")
        chunks.append(chunk)
    return chunks[0][:0].join(chunks) if chunks else b""


def _unpacked(content: bytes) -> bytes:
    """Undo gzip, bzip2 or xz, or take the only file from a zip archive."""
    try:
        for signature, module in _COMPRESSED.items():
            if content.startswith(signature):
                return _read_to_limit(module.open(io.BytesIO(content)))
        if content.startswith(b"PK\3\4"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            within_limit(sum(item.file_size for item in archive.filelist), MAX_BYTES, "bytes")
            names = [name for name in archive.namelist() if not re.search("^__MACOSX|/$", name)]
            if len(names) == 1:
                return _read_to_limit(archive.open(names[0]))
    except _UNPACKING_ERRORS as error:
        raise ReadError(f"it is damaged or cut short ({error}). Save it again.") from error
    return content


def _decoded(content: bytes, encoding: str | None) -> str:
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark))
    encoding = encoding or next(marked, None) or _unmarked_utf16(content)
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise ReadError(f"there is no text encoding {encoding!r}. Try cp1252 or utf-16.") from None
    except UnicodeDecodeError as error:
        if encoding is None:
            # Digits and delimiters are the same in all code pages, so only a name can come out
            # wrong, and a name that is not recognised leads to a question.
            return content.decode("cp1252", errors="replace")
        line = content[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise ReadError(
            f"line {line} is not valid {encoding}. Name the file's encoding, as in "
            f"{option('encoding', 'cp1252')}."
        ) from None


def _unmarked_utf16(content: bytes) -> str | None:
    """In UTF-16, every other byte of digits and Latin letters is zero."""
    even, odd = content[0:4096:2], content[1:4096:2]
    for name, zeros, others in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if 2 * zeros.count(0) > len(zeros) and 10 * others.count(0) < len(others):
            return name
    return None
