"""The road's grade in a drive's table."""

import re

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import notice
from platoon_ros.common.options import option
from platoon_ros.records.match import has_clue
from platoon_ros.records.series import Series
from platoon_ros.records.views.platoon.columns import Columns
from platoon_ros.records.views.platoon.layouts import time_of
from platoon_ros.records.views.platoon.track import LogOptions
from platoon_ros.settings.keys import STEEPEST_GRADE
from platoon_ros.tables.table import Table

#: A drive with a tenth of its samples steeper than this is more likely in per cent.
UNLIKELY_GRADE = 0.12
_UNITS = {"percent": r"%|per.?cent|pct|prozent", "degrees": r"°|(?<![a-z])deg"}


def read_grade(table: Table, name: str, unit: str | None, time: Array) -> Array:
    """Return rise over run at these times. Without a `unit`, the header's holds, or a ratio."""
    column = table.named(name, "grade_column")
    header, values = table.names[column], table.numbers(column)
    stated = next((u for u, words in _UNITS.items() if re.search(words, header.lower())), None)
    if unit and stated and unit != stated:
        raise table.error(f"{header!r} is in {stated}, but {option('grade_unit')} is {unit}")
    unit = unit or stated
    grade = values / 100 if unit == "percent" else values
    grade = np.tan(np.radians(values.clip(-89, 89))) if unit == "degrees" else grade
    fix = f"if {header!r} is in per cent or degrees, set {option('grade_unit')}"
    for row in np.flatnonzero(np.abs(grade) > STEEPEST_GRADE)[:1]:
        cause = f"{values[row]:g} is a grade of {100 * grade[row]:.0f} %, which no road has"
        raise table.error(f"{cause}; {'check that column' if unit else fix}", row)
    if not unit and np.mean(np.abs(grade) > UNLIKELY_GRADE) > 0.1:
        notice(f"{table.path}: much of its road is steeper than {UNLIKELY_GRADE:.0%}; {fix}")
    known = Series.of(time_of(Columns(table, None, LogOptions()), ordered=True), grade)
    if not len(known.time):
        raise table.error(f"{header!r} holds no grade; check {option('grade_column')}")
    return np.interp(time, known.time, known.value)


def mention_grade(table: Table) -> None:
    """Name a column of hills that is not used."""
    for column in table.value_columns():
        name = table.names[column]
        if has_clue(name, "grade") and any(re.search("[1-9]", c) for c in table.text(column)):
            notice(f"{table.path}: its hills are not driven; set {option('grade_column')}: {name}")
            return
