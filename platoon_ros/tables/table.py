"""The one table reader: columns against a time, which it finds and reads."""

import re
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from platoon_ros.common.arrays import Array, finite, floats
from platoon_ros.common.errors import InputError, notice
from platoon_ros.common.options import option
from platoon_ros.tables import cells
from platoon_ros.tables.clocks import (
    clock_leaps,
    from_hhmmss,
    keeps_pace,
    moments,
    skips_to_each_minute,
    unwrapped,
)
from platoon_ros.tables.dates import DAY, WEEK, seconds_in
from platoon_ros.tables.grid import Row, read_sheets
from platoon_ros.tables.sheet import Sheet
from platoon_ros.tables.units import unit_in, unix_unit, words

_TIME = r"time|stamp|zeit|temps|tiempo|(?<![/a-z])(secs?|seconds)\b|^t(\b|_)|\b(tow|sow)\b"
_FRAME = r"^frame([ _]?(id|no|number|index))?$"
_NOT_TIME = r"headway|gap|collision|delay|delta|reaction"
_WHOSE = r"[\d\W_]|lead(er|ing)?|follow(er|ing)?|ego|front|rear|\b[a-z]\b|(?<=_)[a-z]$"
#: ROS keeps a time in two columns: whole seconds, and what is left in one of these units.
_FRACTIONS = {"ns": 1e-9, "nsec": 1e-9, "nsecs": 1e-9, "nanosec": 1e-9, "usec": 1e-6, "us": 1e-6}
APART = 3600.0  #: blocks further apart than this are not one drive, s
FEW_ROWS = 10  #: so many may be out of order in any table, and one in a hundred in a long one


@dataclass(frozen=True)
class TableOptions:
    """What settles a file that does not speak for itself. Columns go by name, or number from 1."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    time_column: str | None = None
    time_unit: str | None = None
    period: float | None = None  #: s from row to row, or from count to count of `time_column`


class Table(Sheet):
    """A table of measurements."""

    def __init__(
        self,
        path: Path,
        options: TableOptions | None = None,
        rows: list[Row] | None = None,
        clock: Array | None = None,
    ):
        """A table without a time may be given the `clock` of its rows."""
        self.path, self._clock = path, clock
        self._options = options or TableOptions()
        if rows is None:
            sheets = read_sheets(path, self._options.encoding, self._options.sheet)
            if len(sheets) > 1:
                raise self.error(f"sheets {list(sheets)} all hold data; set {option('sheet')}")
            (rows,) = sheets.values()
        if len(rows) == 1 and self._options.period:  # a series on one line
            rows = [(rows[0][0], [cell]) for cell in rows[0][1]]
        super().__init__(path, rows, self._options.decimal)
        if clock is not None and (len(clock) != len(self._rows) or self.matching(_TIME)):
            self._clock = None
        if len(self.names) < 2 and not self._options.period and self._clock is None:
            raise self.error(f"has one column, and so no time; {self._period_advice()}")

    def part(self, rows: Iterable[int], name: str = "") -> "Table":
        """Return a table of some of its rows, with the same column of time."""
        part = copy(self)
        part.time_column, part._blocks = self.time_column, {}
        rows = list(rows)
        part._rows = [self._rows[row] for row in rows]
        part._clock = None if self._clock is None else self._clock[rows]
        part.path = Path(f"{self.path} [{name}]") if name else self.path
        return part

    def blocks(self) -> dict[str, "Table"]:
        """Return its titled blocks, or the chosen one; or none, if each goes on from the last."""
        parts = {
            title: Table(Path(f"{self.path} [{title}]"), self._options, rows)
            for title, rows in self._blocks.items()
        }
        if self._options.sheet in parts:
            return {self._options.sheet: parts[self._options.sheet]}
        if parts and all(part.time_column >= 0 for part in parts.values()):
            own = [finite(part._roughly(part.time_column)) for part in parts.values()]
            pauses = [b[0] - a[-1] for a, b in pairwise(own) if len(a) and len(b)]
            dated = all(part._is_written(part.time_column) for part in parts.values())
            if all(pause >= 0 and not (dated and pause > APART) for pause in pauses):
                return {}
        return parts

    @cached_property
    def time_column(self) -> int:
        """The column that holds time, or −1 if rows are counted."""
        if self._clock is not None:
            return -1
        if self._options.time_column is not None:
            return self.named(self._options.time_column, "time_column")
        if self._options.period:  # rows are counted, unless a frame has several
            frames = self.matching(_FRAME)[:1]
            return next((c for c in frames if (np.diff(self.numbers(c)) <= 0).any()), -1)
        split = [c for c in self._numeric if self._fraction_after(c)]
        timed = [c for c in self.matching(_TIME) if c not in self.matching(_NOT_TIME)]
        timed = [c for c in sorted({*timed, *split}) if c - 1 not in split]
        plain = self.matching(r"^%?(time|t)$") or self.matching(r"^time ?[(\[]\w+[)\]]$")
        found = plain or timed
        if not found and not self.preamble:
            return self._unnamed_time()
        if not found:
            self.refuse_spoilt(lambda name: re.search(_TIME, words(name)))
        if len(found) > 1 and self._are_one_clock(found):
            return found[0]
        if len(timed) > 1 and (not plain or any(map(self._is_written, plain))):
            found = self._best_clock(found, timed)
        try:
            return self.choose("time", found, "time_column")
        except InputError as error:
            raise InputError(f"{error}, or if it has none, {self._period_advice()}") from None

    def _fraction_after(self, column: int) -> float:
        """Return the unit of the next column if that holds the rest of this one's seconds, or 0."""
        names = [*self.names, ""][column : column + 2]
        seconds, rest = (re.split(r"[\W_]+", words(name).strip("()[] "))[-1] for name in names)
        is_seconds = seconds in ("s", "sec", "secs", "seconds") and column + 1 in self._numeric
        return _FRACTIONS.get(rest, 0.0) * is_seconds

    def _best_clock(self, found: list[int], timed: list[int]) -> list[int]:
        """Pass over times that do not run. A time of day then tells which of the rest are clocks.

        Columns that are named alike, as `time1` and `time2`, are each of another car.
        """
        times = {column: self._roughly(column) for column in timed}
        counts = {column: moments(time) for column, time in times.items()}
        running = [c for c in found if counts[c] > min(FEW_ROWS, max(counts.values()) / 2)]
        written = [column for column in running if self._is_written(column)]
        kinds = {re.sub(_WHOSE, "", words(self.names[column])) for column in running}
        if written and len(kinds) == len(running):
            best = max(written, key=counts.__getitem__)
            alike = [column for column in timed if keeps_pace(times[best], times[column])]
            if set(written) <= set(alike):
                running = [max([best, *alike], key=counts.__getitem__)]
        if len(running) == 1 and running != found:
            notice(
                f"{self.path}: of its columns of time, {self.names[running[0]]!r} was taken; "
                f"see {option('time_column')}"
            )
        return running or found

    def _is_written(self, column: int) -> bool:
        """Return whether a column's times are text, and so in no doubt about their unit."""
        return ":" in next(filter(cells.is_value, self.text(column)), "")

    def _roughly(self, column: int) -> Array:
        """Return a column of time in its own unit, with NaN for whatever cannot be read."""
        text = self.text(column)
        if self._is_written(column):
            return unwrapped(np.array(seconds_in(text)[0], float), DAY)
        mark = self._options.decimal or max(cells.decimal_marks(text), default=".")
        return np.array([cells.to_number(cell, mark) for cell in text], float)

    def _are_one_clock(self, columns: list[int]) -> bool:
        """Return whether they have one name, and differ by no more than where they start."""
        if len({self.names[column] for column in columns}) > 1:
            return False
        times = [np.nan_to_num(self._roughly(column)) for column in columns]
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
            first = finite(self._roughly(column))[:1].sum()
            if self._is_written(column) or 1e9 < first < 3e9:
                break
        else:
            column = self._numeric[0]
            steps = np.diff(self.numbers(column))
            if np.count_nonzero(steps < 0) > max(1, len(steps) / 20):
                raise self.error(f"has no header, and no column of time; {self._period_advice()}")
        notice(f"{self.path}: has no header, so its column {column + 1} was taken as time")
        return column

    def value_columns(self) -> list[int]:
        """Return the columns of numbers other than time."""
        time = self.time_column
        both = (time, time + 1) if time >= 0 and self._fraction_after(time) else (time,)
        return [c for c in self._numeric if c not in both]

    def time(self, *, repeats: bool = False, ordered: bool = True) -> Array:
        """Return time in seconds on the file's own clock, NaN where it is blank.

        Even if it is to be `ordered`, a few rows of many may not be.
        """
        if self._clock is not None:
            return self._clock
        if period := self._options.period:
            counted = self.time_column >= 0
            return period * (
                self.numbers(self.time_column) if counted else floats(range(len(self._rows)))
            )
        text = self.text(self.time_column)
        if any(":" in cell for cell in text):
            read, assumed = seconds_in(text)
            if assumed:
                notice(f"{self.path}: {assumed}")
            seconds = np.array(read, float)
            for row in np.flatnonzero(np.isnan(seconds)):
                if not cells.is_blank(text[row]):
                    raise self.error(f"{text[row]!r} is not a time; write h:mm:ss or ISO 8601", row)
            seconds = unwrapped(seconds, DAY)
        else:
            unit = self._options.time_unit
            if unit is None and self.time_column in self.matching(_FRAME):
                raise self.error(f"counts frames, and not seconds; {self._period_advice()}")
            seconds = self._counted_time(unit)
        rows = np.flatnonzero(~np.isnan(seconds))
        for before, after in clock_leaps(seconds)[:1]:
            line = self._rows[np.argmax(seconds == after)][0]
            notice(f"{self.path}: its clock leaps by {after - before:,.0f} s at row {line}")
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

    def _counted_time(self, unit: str | None) -> Array:
        """Without a unit it is seconds, unless the numbers are a finer Unix time, or hhmmss."""
        column, guess, fix = self.time_column, "s", option("time_unit")
        if fraction := self._fraction_after(column):
            return self.numbers(column) + fraction * self.numbers(column + 1)
        if unit is None and unit_in(self.names[column], "time") is None:
            numbers = self.numbers(column)
            if skips_to_each_minute(numbers) and (clock := from_hhmmss(numbers)) is not None:
                notice(
                    f"{self.path}: time leaps from 59 to 100, so it was read as hhmmss; see {fix}"
                )
                return unwrapped(clock, DAY)
            if finer := unix_unit(np.fmax.reduce(numbers)):
                notice(f"{self.path}: time was read as Unix time in {finer}")
                guess = finer
            elif np.count_nonzero(np.diff(numbers) >= 10) > (len(numbers) - 1) / 2:
                notice(f"{self.path}: time has long steps, yet was read as seconds; see {fix}")
        return unwrapped(self.quantity(column, "time", unit, "time_unit", guess), WEEK)


def tables_in(
    path: Path, options: TableOptions | None, clock: Array | None = None
) -> dict[str, Table]:
    """Return a table for each sheet or titled block that holds data. A lone one has no name."""
    options = options or TableOptions()
    sheets = read_sheets(path, options.encoding, options.sheet)
    if len(sheets) == 1:
        table = Table(path, options, next(iter(sheets.values())), clock)
        return table.blocks() or {"": table}
    return {name: Table(Path(f"{path} [{name}]"), options, rows) for name, rows in sheets.items()}


def clock_in(path: Path, options: TableOptions) -> Array | None:
    """Return the times in a file that is named for them and holds nothing else, or else None."""
    if not re.search(_TIME, words(path.stem)):
        return None
    rows, *_ = read_sheets(path, options.encoding, options.sheet).values()
    if any(len(row) > 1 for _, row in rows):
        return None
    padded = [(number, [*row, "0" if cells.is_value(row[0]) else "none"]) for number, row in rows]
    return Table(path, replace(options, time_column="1"), padded).time(repeats=True)
