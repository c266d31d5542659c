"""A table's columns: finds one by its header, and gives it as SI numbers or says why not."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError, suggest
from platoon_ros.common.options import option
from platoon_ros.tables import cells
from platoon_ros.tables.grid import SAMPLE_ROWS, Row
from platoon_ros.tables.layout import cell_of, lay_out
from platoon_ros.tables.units import UNIT_NAMES, UNITS, other_unit_in, unit_in, words


class Sheet:
    """Only a column that is asked for is read, so no other can spoil it.

    An `argument` is the option that an error names.
    """

    def __init__(self, path: Path, rows: list[Row], decimal: str | None):
        self.path, self._given_decimal = path, decimal
        self.names, self.preamble, self._rows, self._numeric, self._blocks = lay_out(rows, path)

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
        if not found and not name.isdecimal():  # without its unit
            stem = re.compile(rf"{re.escape(name.strip())}\s*([(\[][^()\[\]]*[)\]]|\s(\S+))", re.I)
            matches = {c: match for c, n in enumerate(self.names) if (match := stem.fullmatch(n))}
            found = [c for c, match in matches.items() if (match[2] or "s").lower() in UNIT_NAMES]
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

    def refuse_spoilt(self, is_wanted: Callable[[str], object]) -> None:
        """Name a cell that keeps a column with a wanted header from being one of numbers."""
        for column in self.spoilt_columns():
            if is_wanted(self.names[column]):
                self.numbers(column)

    def spoilt_columns(self) -> list[int]:
        """Return the columns that have digits, but are not of numbers."""
        return [
            column
            for column in range(len(self.names))
            if column not in self._numeric
            and any(re.search(r"\d", cell_of(row, column)) for row in self._rows[:SAMPLE_ROWS])
        ]

    def worded_columns(self, spelt: Mapping[str, float]) -> list[int]:
        """Return the columns that hold some of these words."""
        return [
            column
            for column in range(len(self.names))
            if any(cell_of(row, column).lower() in spelt for row in self._rows[:SAMPLE_ROWS])
        ]

    def text(self, column: int) -> list[str]:
        """Return a column as it is written."""
        return [cell_of(row, column) for row in self._rows]

    def numbers(self, column: int, spelt: Mapping[str, float] | None = None) -> Array:
        """Return a column of numbers, with NaN for blanks. Some may be `spelt` as words."""
        decimal = self._decimal(column)
        values = np.full(len(self._rows), np.nan)
        for row, cell in enumerate(self.text(column)):
            if spelt and cell.lower() in spelt:
                values[row] = spelt[cell.lower()]
            elif not cells.is_blank(cell):
                number = cells.to_number(cell, decimal)
                if number is None or abs(number) == np.inf:
                    name = self.names[column]
                    raise self.error(f"{cell!r} in {name!r} is not a number; mend or clear it", row)
                values[row] = number
        return values

    def line_by_line(self, values: list[Array]) -> tuple[Array, NDArray[np.intp]]:
        """Return the values of all columns in the order of reading, and the row of each.

        A line ends with its last cell that holds anything, so lines need not be equally long.
        """
        filled = np.array([[*map(bool, self.text(c))] for c in range(len(self.names))]).T
        within = np.logical_or.accumulate(filled[:, ::-1], axis=1)[:, ::-1] & filled.any(axis=0)
        return np.column_stack(values)[within], np.nonzero(within)[0]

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
        if chosen is None and (other := other_unit_in(name, kind)):
            raise self.error(f"{name!r} is in {other}, so it is no {kind}; choose another column")
        if chosen is None:
            example = next(iter(sizes))
            raise self.error(f"{name!r} names no unit; set {option(argument)}, e.g. to {example!r}")
        return self.numbers(column) * sizes[chosen.lower()]

    @cached_property
    def _proved_marks(self) -> set[str]:
        """The decimal marks of all columns together. Without any comma it is the point."""
        values = [cell_of(row, c) for row in self._rows for c in self._numeric]
        commas = any("," in cell and cells.is_number(cell) for cell in values)
        return cells.decimal_marks(values) if commas else {"."}

    def _decimal(self, column: int) -> str:
        """Where the columns do not agree, each speaks for itself."""
        if self._given_decimal:
            return self._given_decimal
        if len(self._proved_marks) == 1:
            return min(self._proved_marks)
        text = self.text(column)
        marked = [r for r, cell in enumerate(text) if cells.is_number(cell) and {*cell} & {*".,"}]
        proved = cells.decimal_marks(text)
        if len(proved) == 1 or not marked:
            return min(proved, default=".")
        row = next((row for row in marked if "," in text[row]), marked[0])
        cause = "mixes decimal commas with points" if proved else "may hold a decimal comma or not"
        raise self.error(f"{text[row]!r} {cause}; set {option('decimal')} to ',' or '.'", row)
