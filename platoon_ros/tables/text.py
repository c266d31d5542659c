"""Bytes to text, for every file that a user hands in."""

import codecs
from pathlib import Path

from platoon_ros.common.errors import InputError, notice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """Return the file's content, refusing more than `limit` bytes before reading any."""
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                data = file.read(limit + 1)
            if len(data) <= limit:
                return data
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({cause}); check the path") from None
    raise InputError(f"{path}: is larger than the limit of {limit // 10**6} MB; cut or split it")


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Return the text with plain line ends. A legacy code page is assumed only with a notice."""
    try:
        text = data.decode(encoding or _detect(data, path))
    except LookupError:
        raise InputError(f"{path}: unknown encoding {encoding!r}; try utf-8 or cp1252") from None
    except UnicodeError as error:
        raise InputError(f"{path}: is not readable text ({error}); save it as UTF-8") from None
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path}: is not a text file; save it as UTF-8 text")
    return text.lstrip("\ufeff").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _detect(data: bytes, path: Path) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:2000]
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4 > head[1 - offset :: 2].count(0):
            return name
    for name in ("utf-8", "cp1252", "latin-1"):
        try:
            data.decode(name)
        except UnicodeError:
            continue
        break
    if name != "utf-8" and b"\0" not in data:
        notice(f"{path}: is not UTF-8, so it was read as {name}; numbers are not affected")
    return name
