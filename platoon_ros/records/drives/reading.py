"""From a path of any kind to one car's speed."""

from pathlib import Path

from platoon_ros.common.errors import InputError
from platoon_ros.records.bag import is_bag, recording_in
from platoon_ros.records.drives.own import car_of
from platoon_ros.records.drives.speeds import mention_holes
from platoon_ros.records.drives.tables import from_tables
from platoon_ros.records.series import Series
from platoon_ros.records.trace_csv import own_trace_in
from platoon_ros.tables.table import TableOptions


def read_drive(path: Path, column: str | None, unit: str | None, table: TableOptions) -> Series:
    """Return speeds in m/s against time from 0. `column` names a column, a topic or a car."""
    try:
        source = recording_in(path)
        if is_bag(source):
            from platoon_ros.records.drives.bags import from_bag  # a table needs no message types

            speed = from_bag(source, column, unit)
        elif trace := own_trace_in(source):
            speed = car_of(trace, column, source)
        else:
            speed = from_tables(source, column, unit, table)
    except OSError as error:
        place = error.filename or path
        raise InputError(f"{place}: cannot be read ({error.strerror}); check the path") from None
    mention_holes(speed, path)
    return Series(speed.time - speed.time[0], speed.value)
