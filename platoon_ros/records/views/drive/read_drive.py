"""From a path of any kind to one car's speed."""

from pathlib import Path

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError, notice, reading
from platoon_ros.common.options import option
from platoon_ros.records.formats.trace_csv import own_trace_in
from platoon_ros.records.series import Series
from platoon_ros.records.sources.bag import is_bag, recording_in
from platoon_ros.records.sources.files import Files
from platoon_ros.records.views.drive.cars import one_car
from platoon_ros.records.views.drive.grades import mention_grade, read_grade
from platoon_ros.records.views.drive.own_runs import car_of
from platoon_ros.records.views.drive.speeds import checked, mention_holes
from platoon_ros.records.views.drive.tables import from_table
from platoon_ros.records.views.one_car import candidates, size_in_si
from platoon_ros.tables.table import TableOptions


def read_drive(
    path: Path, column: str | None, unit: str | None, table: TableOptions,
    grade_column: str | None = None, grade_unit: str | None = None,
) -> tuple[Array, Array, Array | None]:  # fmt: skip
    """Return time from 0, speed in m/s and any grade. `column` names a column, a topic or a car."""
    grade = None
    with reading(path):
        source = recording_in(path)
        if is_bag(source):
            from platoon_ros.records.views.drive.bags import (
                from_bag,  # a table needs no message types
            )

            speed = from_bag(source, column, unit)
        elif trace := own_trace_in(source):
            speed = car_of(trace, column, source)
        elif column is None and source.is_dir() and (own := _own_speed(source, unit, table)):
            speed = own
        else:
            rows, wanted = one_car(source, column, table)
            speed = from_table(rows, wanted, unit, table)
            if grade_column:
                grade = read_grade(rows, grade_column, grade_unit, speed.time)
            else:
                mention_grade(rows)
    if grade_column and grade is None:
        raise InputError(
            f"{path}: grades are read only from a table; drop {option('grade_column')}"
        )
    mention_holes(speed, path)
    return speed.time - speed.time[0], speed.value, grade


def _own_speed(folder: Path, unit: str | None, table: TableOptions) -> Series | None:
    """Return the speed in a folder that has a file for each signal of one car, or else None."""
    source = Files([folder], table)
    speeds = candidates(source.channels).get("speed", [])
    if len(speeds) != 1 or len({channel.source for channel in source.channels}) < 2:
        return None
    time, values = source.read(speeds)[speeds[0]]
    notice(f"{folder}: the speed is {speeds[0]}; see {option('column')}")
    size = size_in_si(speeds[0], "speed", unit, f"set {option('unit')}")
    return checked(Series.of(time, values * size), folder)
