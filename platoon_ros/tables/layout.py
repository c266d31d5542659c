"""Which rows of a table are its header, its data, and the titles and headers amid the data."""

import re
import unicodedata
from collections import Counter
from itertools import groupby, zip_longest
from pathlib import Path
from typing import NamedTuple

from platoon_ros.common.errors import InputError, notice
from platoon_ros.tables import cells
from platoon_ros.tables.dates import stamp_in
from platoon_ros.tables.grid import SAMPLE_ROWS, Row
from platoon_ros.tables.units import UNIT_NAMES, words

_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # but not a spreadsheet's #DIV/0! or #N/A
_TIME_UNIT_END = re.compile(r"(?i)^(.*?\b(?:s|secs?|seconds|ms|min)\b[)\]]?)\s+(\S.*)$")
_NAME_LABEL = re.compile(r"(?i)[#%]? ?((name|channel|signal|variable|column|field|label)s?:?)?")
_UNIT_LABEL = re.compile(r"(?i)[#%]? ?units?:?")
_CAR = re.compile(
    r"(?i)\W*(car|vehicle|veh|truck|leader|follower)(\W*(id|no)?[\W_]*\d+| [a-z])?\W*"
)
_UNIT_CELLS = UNIT_NAMES | {"", "-"}


class Layout(NamedTuple):
    """A table's parts. Every row has its cells in the order of `names`."""

    names: list[str]
    preamble: list[list[str]]  #: all above the first row of data
    rows: list[Row]
    numeric: list[int]  #: the columns that hold mostly values
    blocks: dict[str, list[Row]]  #: the header and the rows under each title, if there are several


class _Block(NamedTuple):
    above: list[Row]
    rows: list[Row]


def cell_of(row: Row, column: int) -> str:
    """Return a cell, which is empty past the row's end."""
    return row[1][column] if column < len(row[1]) else ""


def lay_out(rows: list[Row], path: Path) -> Layout:
    """Find the parts. Under a later header, columns go by their names and not by their places."""
    numeric = _numeric_columns(rows[:SAMPLE_ROWS], sparse=False)
    data = (at for at, row in enumerate(rows) if _is_data(row, numeric))
    start = next(data, 0)
    if next(data, None) is None:
        raise InputError(f"{path}: holds no table of numbers; it needs two rows of them")
    while start and _has_values(rows[start - 1], numeric) and not _is_title(rows[start - 1]):
        start -= 1
    blocks = _blocks(rows[:start], rows[start:], numeric)
    names: list[str] = []
    body: list[Row] = []
    titled = {}
    for block, title in zip_longest(blocks, _titles(blocks)):
        own, header = _body(block.rows, numeric, path), _header_of(block, blocks[0])
        if title and len(own) > 1:
            titled[title] = header + own
        if not names:
            names = _names(header, own, path)
        elif own and header is not blocks[0].above:
            own = _rearranged(own, _names(header, own, path), names, path)
        body += own
    spread = body[:: 1 + len(body) // SAMPLE_ROWS]
    numeric = sorted({*numeric, *_numeric_columns(spread, sparse=True)})
    return Layout(names, [row[1] for row in rows[:start]], body, numeric, titled)


def _numeric_columns(sample: list[Row], sparse: bool) -> list[int]:
    """Return the columns that hold mostly values; with `sparse`, mostly blank ones too."""
    rows = [row for row in sample if any(map(cells.is_value, row[1]))]
    columns = []
    for column in range(max((len(row[1]) for row in rows), default=0)):
        filled = [cell for row in rows if not cells.is_blank(cell := cell_of(row, column))]
        if 2 * sum(map(cells.is_value, filled)) > len(filled if sparse else rows):
            columns.append(column)
    return columns


def _is_data(row: Row, numeric: list[int]) -> bool:
    filled = [cell for c in numeric if not cells.is_blank(cell := cell_of(row, c))]
    return len(filled) >= min(2, len(numeric)) > 0 and all(map(cells.is_value, filled))


def _has_values(row: Row, numeric: list[int]) -> bool:
    """Tell a data row with a blank or a typo from a header, which holds no values."""
    return any(cells.is_value(cell_of(row, column)) for column in numeric)


def _is_title(row: Row) -> bool:
    """Return whether it names a car, as `Car 2` does even where its number is a cell of its own."""
    return bool(_CAR.fullmatch(";".join(filter(None, row[1]))))


def _is_header(row: Row, first: list[Row]) -> bool:
    """Return whether a row without values repeats a name from above the first block."""
    known = {_key(cell) for _, above in first if _filled(above) > 1 for cell in above}
    return (
        _filled(row[1]) > 1
        and any(_key(cell) in known and not cells.is_blank(cell) for cell in row[1])
        and not any(map(cells.is_value, row[1]))
    ) or any(row[1] == last for _, last in first[-1:])


def _key(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def _filled(row: list[str]) -> int:
    """Return the length of a row without the empty cells at its end."""
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell), 0)


def _blocks(above: list[Row], rows: list[Row], numeric: list[int]) -> list[_Block]:
    """Part the rows wherever a header or a car's title comes between them."""

    def is_text(row: Row) -> bool:
        first = cell_of(row, numeric[0])
        if cells.is_value(first):
            return row[1][0].startswith("#")
        return sum(cells.is_value(cell_of(row, c)) for c in numeric) <= len(numeric) / 2

    blocks, titled = [_Block(above, [])], any(map(_is_title, above))
    for textual, group in groupby(rows, is_text):
        run = list(group)
        marks = (_is_header(row, above) or (titled and _is_title(row)) for row in run)
        found = [at for at, mark in enumerate(marks) if mark] if textual else []
        if found and blocks[-1].rows:
            # Rows of data with many blanks may stand on either side.
            last = found[-1] + 1
            while last < len(run) and not _has_values(run[last], numeric):
                last += 1
            first = max(0, min(found[0], last - len(above)))
            while first < found[0] and cells.is_value(run[first][1][0]):
                first += 1
            blocks[-1].rows.extend(run[:first])
            blocks.append(_Block(run[first:last], run[last:]))
        else:
            blocks[-1].rows.extend(run)
    return blocks


def _header_of(block: _Block, first: _Block) -> list[Row]:
    """Return the rows that name its columns: those of the first block, unless its own differ."""
    known = [cells for _, cells in first.above]
    headers = [row for row in block.above if _is_header(row, first.above)]
    return first.above if all(row[1] in known for row in headers) else block.above


def _titles(blocks: list[_Block]) -> list[str]:
    """Return for each block the first of its lines that no other has, if all have one."""
    lines = [
        [
            " ".join(filter(None, row[1])).strip("#%=-*:[] ")
            for row in block.above
            if _is_title(row) or not _is_header(row, blocks[0].above)
        ]
        for block in blocks
    ]
    lines[0] = lines[0][-max(map(len, lines[1:]), default=0) :]  # the rest are the whole file's
    counts = Counter(line for own in lines for line in set(own))
    titles = [next((line for line in own if counts[line] == 1), "") for own in lines]
    return titles if len(blocks) > 1 and all(titles) else []


def _body(rows: list[Row], numeric: list[int], path: Path) -> list[Row]:
    """Drop comments, and a footer with a notice."""
    body = [row for row in rows if not _COMMENT.match(row[1][0])]
    while body and not (
        _is_data(body[-1], numeric)
        or cells.is_value(cell_of(body[-1], numeric[0]))
        or (cells.is_blank(body[-1][1][0]) and any(map(stamp_in, body[-1][1])))
    ):
        notice(f"{path}: row {body.pop()[0]} was left out as a footer")
    return body


def _names(above: list[Row], body: list[Row], path: Path) -> list[str]:
    """Return each column's name, with its unit if a row of its own gives that."""
    lines = [row[1] for row in above if any(c.strip("-=_ ") for c in row[1]) and not _is_title(row)]
    width, used = (max((size(row[1]) for row in body), default=0) for size in (len, _filled))
    names = _labelled(lines, used) or [*(lines[-1] if lines else [])]
    if len(lines) > 1 and len(lines[-2]) > 1 and names == lines[-1]:
        units = (names + [""] * width)[:width]
        if sum(words(unit).strip("()[] ") in _UNIT_CELLS for unit in units) > width / 2:
            names = [f"{cell_of((0, lines[-2]), c)} {unit}".strip() for c, unit in enumerate(units)]
    if width >= 2 and _filled(names) == 1 and (match := _TIME_UNIT_END.match(names[0])):
        names = [*match.groups()]  # two headings typed into one cell
    if _filled(names) > 2 * width + 1 and names[0].startswith(("#", "%")):
        names = []  # a remark, whose words are no names
    count = _filled(names)
    if count > 1 and (count > width or len(names) < used) and len({len(r[1]) for r in body}) == 1:
        notice(
            f"{path}: has {count} names for {used} columns; they were matched from the left, so "
            "check that each is over its own"
        )
    names = (names + [""] * width)[:width]
    return [name.lstrip("# " * (c == 0)) or f"column {c + 1}" for c, name in enumerate(names)]


def _labelled(lines: list[list[str]], used: int) -> list[str]:
    """Return the names from header rows that begin with a label, as `#Name` and `#Unit` do."""
    # As comments, they may keep their commas where the data has another delimiter.
    lines = [line[0].split(",") if len(line) == 1 else line for line in lines]
    names = next((r for r in lines[::-1] if r[0] and _NAME_LABEL.fullmatch(r[0])), [])
    units = next((r for r in lines[::-1] if _UNIT_LABEL.fullmatch(r[0])), [])
    bare = names[:1] in (["#"], ["%"])  # any comment may begin so
    if not names or not (units or names[0][0] in "#%") or (bare and names is not lines[-1]):
        return []
    both = zip(names, units + [""] * len(names), strict=False)
    pairs = [(name.strip('" '), unit.strip('()[]" -')) for name, unit in both]
    joined = [f"{name} ({unit})" if unit else name for name, unit in pairs]
    if _filled(names) > used:  # the rows of data have no cell under the labels
        return joined[1:]
    return [names[0], *joined[1:]] if units else []


def _rearranged(rows: list[Row], own: list[str], names: list[str], path: Path) -> list[Row]:
    """Put the cells under `own` into the order of `names`, and add to those any that are new."""
    if [*map(_key, own)] == [*map(_key, names[: len(own)])]:
        return rows
    notice(f"{path}: has other columns from row {rows[0][0]}; they were matched by name")
    places: dict[int, int] = {}
    for column, name in enumerate(own):
        free = [c for c, n in enumerate(names) if _key(n) == _key(name) and c not in places]
        places[free[0] if free else len(names)] = column
        names += [name] * (not free)
    return [
        (row[0], [cell_of(row, places[c]) if c in places else "" for c in range(len(names))])
        for row in rows
    ]
