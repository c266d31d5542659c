"""What one cell of a table holds: a number, a time, nothing, or text."""

import re
import unicodedata
from collections.abc import Iterable

from platoon_ros.tables.dates import stamp_in

_BLANKS = frozenset(
    {"", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "∞", "-∞"}
)
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’](?=\d{3}(\D|$))")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
#: How logs spell a flag.
TRUTH = dict.fromkeys(("true", "yes", "on", "wahr", "ja", "t", "y"), 1.0)
TRUTH |= dict.fromkeys(("false", "no", "off", "falsch", "nein", "f", "n"), 0.0)
#: A table has no infinity, but a sensor's log may write it for "no target".
INFINITE = {
    sign + word: float(f"{sign}inf") for sign in ("", "+", "-") for word in ("inf", "infinity", "∞")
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
    return is_number(cell) or stamp_in(cell) is not None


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
