"""What one cell of a table holds: a number, a time, nothing, or text."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timezone

_BLANKS = frozenset({"", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"})
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’](?=\d{3}(\D|$))")
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_MINUTES = re.compile(r"()(\d+):([0-5]\d[.,]\d+)")
_GPS = re.compile(r"([12]\d{3}):(\d{1,6}(?:[.,]\d+)?)")
GPS_EPOCH, WEEK = 315_964_800 - 18, 604_800  #: as Unix time, with the leap seconds since; s
_ISO = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)([.,]\d+)? ?(Z|[+-]\d\d:?\d\d)?")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
OTHER_MARK = {".": ",", ",": "."}


def tidy(cell: str) -> str:
    """Strip padding, and from a number its typography and the spaces between thousands."""
    cell = cell.strip()
    if cell.isascii() and " " not in cell and "'" not in cell:
        return cell
    plain = _SPACED_THOUSANDS.sub(
        "", unicodedata.normalize("NFKC", cell).replace("−", "-").lstrip("'")
    )
    return plain if _NUMBER.fullmatch(plain) else cell


def is_blank(cell: str) -> bool:
    """Return whether the cell is empty or one of the usual words for a missing value."""
    return cell.lower() in _BLANKS


def is_number(cell: str) -> bool:
    """Return whether the cell is a number under either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Return whether the cell is a number, a time of day or a date with a time."""
    return is_number(cell) or clock_seconds(cell) is not None


def clock_seconds(cell: str) -> float | None:
    """Return the seconds in `h:mm:ss`, `mm:ss.f`, ISO 8601 or GPS `week:seconds`, else None."""
    if match := _GPS.fullmatch(cell):
        return GPS_EPOCH + int(match[1]) * WEEK + float(match[2].replace(",", "."))
    if match := _CLOCK.fullmatch(cell) or _MINUTES.fullmatch(cell):
        hours, minutes, seconds = match.groups()
        return int(hours or 0) * 3600 + int(minutes) * 60 + float(seconds.replace(",", "."))
    if match := _ISO.fullmatch(cell):
        date, time, fraction, zone = match.groups()
        try:
            moment = datetime.strptime(f"{date} {time}{zone or 'Z'}", "%Y-%m-%d %H:%M:%S%z")
        except ValueError:
            return None
        whole = moment.astimezone(timezone.utc).timestamp()
        return whole + float((fraction or "0").replace(",", "."))
    return None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the marks that some cell proves to be decimal. `1,234` proves nothing."""
    proved = set()
    for cell in cells:
        for mark, other in OTHER_MARK.items():
            if mark in cell and mark not in proved and is_number(cell):
                if not _GROUPED[mark].fullmatch(cell):
                    proved.add(mark)
                elif cell.count(mark) > 1:
                    proved.add(other)
    return proved


def to_number(cell: str, decimal: str) -> float | None:
    """Return the cell's number under this decimal mark, or None if it is not one."""
    thousands = OTHER_MARK[decimal]
    if not is_number(cell) or (thousands in cell and not _GROUPED[thousands].fullmatch(cell)):
        return None
    try:
        return float(cell.replace(thousands, "").replace(decimal, "."))
    except ValueError:
        return None
