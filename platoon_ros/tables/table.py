"""The one table reader: finds the header, then gives columns as SI numbers or says why not."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from platoon_ros.common.arrays import Array, floats
from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.common.options import option
from platoon_ros.tables import cells
from platoon_ros.tables.grid import SAMPLE_ROWS, Row, read_sheets
from platoon_ros.tables.units import UNITS, unit_in, unix_unit, words

_TIME = r"time|stamp|zeit|temps|tiempo|(?<![/a-z])(secs?|seconds)\b|^t(\b|_)|\b(tow|sow)\b"
_FRAME = r"^frame([ _]?(id|no|number|index))?$"
_NOT_TIME = r"headway|gap|collision|delay|delta|reaction"
FEW_ROWS = 10  #: so many may be out of order in any table, and one in a hundred in a long one
DAY = 86_400  #: s
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # but not a spreadsheet's #DIV/0! or #N/A
_TIME_UNIT_END = re.compile(r"(?i)^(.*?\b(?:s|secs?|seconds|ms|min)\b[)\]]?)\s+(\S.*)$")


@dataclass(frozen=True)
class TableOptions:
    """What settles a file that does not speak for itself. Columns go by name, or number from 1."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    time_column: str | None = None
    time_unit: str | None = None
    period: float | None = None  #: s from row to row, or from count to count of `time_column`


class Table:
    """A table of measurements."""

    def __init__(
        self,
        path: Path,
        options: TableOptions | None = None,
        rows: list[Row] | None = None,
    ):
        self.path = path
        self._options = options or TableOptions()
        if rows is None:
            sheets = read_sheets(path, self._options.encoding, self._options.sheet)
            if len(sheets) > 1:
                raise self.error(f"sheets {list(sheets)} all hold data; set {option('sheet')}")
            (rows,) = sheets.values()
        if len(rows) == 1 and self._options.period:  # a series on one line
            rows = [(rows[0][0], [cell]) for cell in rows[0][1]]
        self._numeric = _numeric_columns(rows[:SAMPLE_ROWS], sparse=False)
        data = [i for i, row in enumerate(rows) if self._is_data(row)]
        if len(data) < 2:
            raise self.error("holds no table of numbers; it needs two rows of them")
        if len(rows[data[0]][1]) < 2 and not self._options.period:
            raise self.error(f"has one column, and so no time; {self._period_advice()}")
        start = data[0]
        while start and self._is_damaged_data(rows[start - 1]):
            start -= 1
        self.names = self._header(rows[:start], max(len(row[1]) for row in rows[start:]))
        self.preamble = [row[1] for row in rows[:start]]
        self._rows = self._body(rows, start)
        spread = self._rows[:: 1 + len(self._rows) // SAMPLE_ROWS]
        self._numeric = sorted({*self._numeric, *_numeric_columns(spread, sparse=True)})

    def error(self, message: str, row: int | np.integer | None = None) -> InputError:
        """Return an error that names the file and, given an index into the data, its row."""
        place = "" if row is None else f" row {self._rows[row][0]}:"
        return InputError(f"{self.path}:{place} {message}")

    def matching(self, pattern: str) -> list[int]:
        """Return the columns of numbers whose header matches `pattern`, in any letter case."""
        return [
            c
            for c in self._numeric
            if re.search(pattern, words(self.names[c])) or re.search(pattern, self.names[c].lower())
        ]

    def named(self, name: str, argument: str) -> int:
        """Return the column that the user named or numbered."""
        found = [c for c, n in enumerate(self.names) if n.casefold() == name.strip().casefold()]
        if len(found) == 1:
            return found[0]
        if name.isdecimal() and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        if found:
            raise self.error(f"several columns are {name!r}; give {option(argument)} a number")
        fix = suggest(name, self.names)
        raise self.error(f"{option(argument)}: there is no column {name!r}; {fix}")

    def choose(self, what: str, candidates: list[int], argument: str) -> int:
        """Return the only candidate, or name the option that settles the choice."""
        if len(candidates) == 1:
            return candidates[0]
        names = ", ".join(repr(self.names[c]) for c in (candidates or self._numeric)[:12])
        raise self.error(
            f"cannot tell which column is the {what} among {names}; set {option(argument)}"
        )

    @cached_property
    def time_column(self) -> int:
        """The column that holds time."""
        if self._options.time_column is not None:
            return self.named(self._options.time_column, "time_column")
        if self._options.period:  # rows are counted, unless a frame has several
            frames = self.matching(_FRAME)[:1]
            return next((c for c in frames if (np.diff(self.numbers(c)) <= 0).any()), -1)
        found = self.matching(r"^%?(time|t)$") or [
            column for column in self.matching(_TIME) if column not in self.matching(_NOT_TIME)
        ]
        if not found and not self.preamble:
            return self._unnamed_time()
        if not found:
            self.refuse_spoilt(_TIME)
        if len(found) > 1 and self._are_one_clock(found):
            return found[0]
        try:
            return self.choose("time", found, "time_column")
        except InputError as error:
            raise InputError(f"{error}, or if it has none, {self._period_advice()}") from None

    def _are_one_clock(self, columns: list[int]) -> bool:
        """Return whether they have one name, and differ by no more than where they start."""
        if len({self.names[column] for column in columns}) > 1:
            return False
        times = [
            floats(cells.to_number(cell, self._decimal) or 0.0 for cell in self.text(column))
            for column in columns
        ]
        return all(np.ptp(time) > 0 and np.ptp(time - times[0]) < 1e-5 for time in times)

    @property
    def has_chosen_time(self) -> bool:
        """Whether the user has said where time is."""
        return bool(self._options.time_column or self._options.period)

    def _period_advice(self) -> str:
        return f"set {option('period')} to the seconds between samples"

    def _unnamed_time(self) -> int:
        """Take a clock or a Unix time before the first column, which may be a mere counter."""
        for column in self._numeric:
            cell = next(filter(cells.is_value, self.text(column)), "0")
            if ":" in cell or 1e9 < (cells.to_number(cell, self._decimal) or 0) < 3e9:
                break
        else:
            column = self._numeric[0]
            steps = np.diff(self.numbers(column))
            if np.count_nonzero(steps < 0) > max(1, len(steps) / 20):
                raise self.error(f"has no header, and no column of time; {self._period_advice()}")
        notice(f"{self.path}: has no header, so its column {column + 1} was taken as time")
        return column

    def refuse_spoilt(self, pattern: str) -> None:
        """Name a cell that keeps a column with such a header from being one of numbers."""
        for column in self.spoilt_columns():
            if re.search(pattern, words(self.names[column])):
                self.numbers(column)

    def spoilt_columns(self) -> list[int]:
        """Return the columns that have digits, but are not of numbers."""
        return [
            column
            for column in range(len(self.names))
            if column not in self._numeric
            and any(re.search(r"\d", _cell(row, column)) for row in self._rows[:SAMPLE_ROWS])
        ]

    def value_columns(self) -> list[int]:
        """Return the columns of numbers other than time."""
        return [c for c in self._numeric if c != self.time_column]

    def text(self, column: int) -> list[str]:
        """Return a column as it is written."""
        return [_cell(row, column) for row in self._rows]

    def numbers(self, column: int) -> Array:
        """Return a column of numbers, with NaN for blanks."""
        decimal = self._decimal
        values = np.full(len(self._rows), np.nan)
        for row, cell in enumerate(self.text(column)):
            if not cells.is_blank(cell):
                number = cells.to_number(cell, decimal)
                if number is None or abs(number) == np.inf:
                    name = self.names[column]
                    raise self.error(f"{cell!r} in {name!r} is not a number; mend or clear it", row)
                values[row] = number
        return values

    def quantity(
        self, column: int, kind: str, unit: str | None, argument: str, assume: str | None = None
    ) -> Array:
        """Return a column in SI units, by the header's unit or else by `unit` or `assume`."""
        name, sizes = self.names[column], UNITS[kind]
        stated = unit_in(name, kind)
        if unit is not None and unit.lower() not in sizes:
            raise self.error(f"{option(argument)}: unknown {unit!r}; {suggest(unit, sizes)}")
        if unit and stated and sizes[unit.lower()] != sizes[stated]:
            raise self.error(f"{name!r} says {stated}, not {unit}; drop {option(argument)}")
        chosen = stated or unit or assume
        if chosen is None:
            example = next(iter(sizes))
            raise self.error(f"{name!r} names no unit; set {option(argument)}, e.g. to {example!r}")
        return self.numbers(column) * sizes[chosen.lower()]

    def time(self, *, repeats: bool = False, ordered: bool = True) -> Array:
        """Return time in seconds on the file's own clock, NaN where it is blank.

        Even if it is to be `ordered`, a few rows of many may not be.
        """
        if period := self._options.period:
            counted = self.time_column >= 0
            return period * (
                self.numbers(self.time_column) if counted else floats(range(len(self._rows)))
            )
        text = self.text(self.time_column)
        if any(":" in cell for cell in text):
            seconds = floats(map(cells.clock_seconds, text))
            for row in np.flatnonzero(np.isnan(seconds)):
                if not cells.is_blank(text[row]):
                    raise self.error(f"{text[row]!r} is not a time; write h:mm:ss or ISO 8601", row)
            seconds = _unwrapped(seconds, DAY)
        else:
            unit = self._options.time_unit
            if unit is None and self.time_column in self.matching(_FRAME):
                raise self.error(f"counts frames, and not seconds; {self._period_advice()}")
            guess = self._time_unit_guess() if unit is None else None
            seconds = self.quantity(self.time_column, "time", unit, "time_unit", guess)
            seconds = _unwrapped(seconds, cells.WEEK)
        rows = np.flatnonzero(~np.isnan(seconds))
        if len(rows) < len(seconds):
            notice(f"{self.path}: {len(seconds) - len(rows)} rows without a time were left out")
        steps = np.diff(seconds[rows])
        late = np.count_nonzero(seconds[rows] < np.maximum.accumulate(seconds[rows]))
        if ordered and len(rows) > 5 * FEW_ROWS and 0 < late <= max(FEW_ROWS, len(rows) / 100):
            notice(f"{self.path}: {late} rows were out of order, and were sorted by time")
            steps = np.abs(steps)
        for step in np.flatnonzero(steps < 0 if repeats else steps <= 0)[: int(ordered)]:
            before, after = rows[step : step + 2]
            verb = "runs backwards" if steps[step] else "stands still"
            raise self.error(
                f"time {verb}, from {text[before]} to {text[after]}; sort or remove the row, "
                f"or set {option('time_column')} or {option('period')}",
                after,
            )
        return seconds

    def _time_unit_guess(self) -> str:
        """Seconds, unless the size of the numbers marks them as a finer Unix time."""
        if unit_in(self.names[self.time_column], "time") is None:
            if unit := unix_unit(np.fmax.reduce(self.numbers(self.time_column))):
                notice(f"{self.path}: time was read as Unix time in {unit}")
                return unit
            steps = np.diff(self.numbers(self.time_column))
            if np.count_nonzero(steps >= 10) > len(steps) / 2:
                fix = option("time_unit")
                notice(f"{self.path}: time has long steps, yet was read as seconds; see {fix}")
        return "s"

    @cached_property
    def _decimal(self) -> str:
        if self._options.decimal:
            return self._options.decimal
        values = [_cell(row, c) for row in self._rows for c in self._numeric]
        commas = [cell for cell in values if "," in cell and cells.is_number(cell)]
        if not commas:
            return "."
        proved = cells.decimal_marks(values)
        if len(proved) == 1:
            return proved.pop()
        row = next(i for i, (_, row) in enumerate(self._rows) if commas[0] in row)
        cause = "mixes decimal commas with points" if proved else "may hold a decimal comma or not"
        raise self.error(f"{commas[0]!r} {cause}; set {option('decimal')} to ',' or '.'", row)

    def _is_data(self, row: Row) -> bool:
        filled = [cell for c in self._numeric if not cells.is_blank(cell := _cell(row, c))]
        return len(filled) >= min(2, len(self._numeric)) > 0 and all(map(cells.is_value, filled))

    def _is_damaged_data(self, row: Row) -> bool:
        """Tell a data row with a blank or a typo from a header, which holds no values."""
        return any(cells.is_value(_cell(row, column)) for column in self._numeric)

    def _header(self, above: list[Row], width: int) -> list[str]:
        above = [row for row in above if any(c.strip("-=_ ") for c in row[1])]
        names = [_cell(above[-1], c) if above else "" for c in range(width)]
        known = {unit for sizes in UNITS.values() for unit in sizes} | {"", "-"}
        bare = [words(name).strip("()[] ") in known for name in names]
        if len(above) > 1 and len(above[-2][1]) > 1 and sum(bare) > len(bare) / 2:
            names = [f"{_cell(above[-2], c)} {unit}".strip() for c, unit in enumerate(names)]
        if width >= 2 and not any(names[1:]) and (match := _TIME_UNIT_END.match(names[0])):
            names[:2] = match.groups()  # two headings typed into one cell
        names[0] = names[0].lstrip("# ")
        return [name or f"column {c + 1}" for c, name in enumerate(names)]

    def _body(self, rows: list[Row], start: int) -> list[Row]:
        """Drop repeated headers and comments, and a footer with a notice."""
        header = rows[start - 1][1] if start else None
        body = [r for r in rows[start:] if r[1] != header and not _COMMENT.match(r[1][0])]
        while not (self._is_data(body[-1]) or cells.is_value(_cell(body[-1], self._numeric[0]))):
            notice(f"{self.path}: row {body.pop()[0]} was left out as a footer")
        return body


def tables_in(path: Path, options: TableOptions | None) -> dict[str, Table]:
    """Return a table for each sheet that holds data. A lone one has no name."""
    options = options or TableOptions()
    sheets = read_sheets(path, options.encoding, options.sheet)
    if len(sheets) == 1:
        return {"": Table(path, options, rows=next(iter(sheets.values())))}
    return {
        name: Table(Path(f"{path} [{name}]"), options, rows=rows) for name, rows in sheets.items()
    }


def _unwrapped(seconds: Array, turn: float) -> Array:
    """Return a time of day or of the GPS week that goes on past its end."""
    known = np.flatnonzero(np.isfinite(seconds))
    wraps = np.zeros(len(seconds))
    if len(known) and seconds[known].max() <= turn:
        steps = np.diff(seconds[known]) / turn
        wraps[known[1:]] = 1.0 * (steps < -0.99) - 1.0 * (steps > 0.99)
    return seconds + turn * np.cumsum(wraps)


def _cell(row: Row, column: int) -> str:
    return row[1][column] if column < len(row[1]) else ""


def _numeric_columns(sample: list[Row], sparse: bool) -> list[int]:
    """Return the columns that hold mostly values; with `sparse`, mostly blank ones too."""
    rows = [row for row in sample if any(map(cells.is_value, row[1]))]
    columns = []
    for column in range(max((len(row[1]) for row in rows), default=0)):
        filled = [cell for row in rows if not cells.is_blank(cell := _cell(row, column))]
        if 2 * sum(map(cells.is_value, filled)) > len(filled if sparse else rows):
            columns.append(column)
    return columns
