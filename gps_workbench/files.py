"""Reading text however it was encoded, and writing files atomically."""

import codecs
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def native(path: PathLike) -> Path:
    """A path that this Python can open. FreeCAD 1.0 may start it with ASCII file names, where the system has UTF-8."""
    try:
        os.fsencode(path)
    except UnicodeEncodeError:
        return Path(os.fsdecode(os.fspath(path).encode("utf-8", "surrogateescape")))
    return Path(path)


def for_freecad(path: PathLike) -> str:
    """The inverse of `native`."""
    return os.fspath(path).encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def read_bytes(path: PathLike, limit: int = -1) -> bytes:
    """The file's content, or its first `limit` bytes. An empty file is refused."""
    try:
        with open(native(path), "rb") as stream:
            data = stream.read(limit)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if not data:
        raise InputError(f"{path}: the file is empty")
    return data


def decode(data: bytes, fallback: str | None = None) -> str:
    """Text with Unix line ends, from UTF-8 or from what a byte-order mark states.

    `fallback` is for files whose meaning is all in ASCII, where a wrong code page can do no harm.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if fallback is None:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line}: the text is not UTF-8; save the file as UTF-8") from None
        text = data.decode(fallback, "replace")
    if "\0" in text:
        raise InputError("this is not text, or it is UTF-16 without a byte-order mark; save the file as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def require_writable(path: PathLike) -> None:
    target = Path(os.path.realpath(native(path)))
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: cannot be written: it is not a regular file")
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot be written: its folder does not exist")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path of the same name, which replaces `path` once the block has succeeded."""
    target = Path(os.path.realpath(native(path)))
    try:
        require_writable(path)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".gps-") as folder:
            scratch = Path(folder, target.name)
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, "utf-8", errors="replace")


def write_bytes(path: PathLike, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def sha256(path: PathLike) -> str:
    try:
        with open(native(path), "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
