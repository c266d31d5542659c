"""A leader's speed, from a user's table or recording."""

from pathlib import Path

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError
from platoon_ros.common.options import TABLE_OPTIONS, as_flag, spelled
from platoon_ros.records.views.drive.read_drive import read_drive
from platoon_ros.settings.keys import LeaderSettings
from platoon_ros.tables.table import TableOptions


def read_speed_file(file: str, leader: LeaderSettings) -> tuple[Array, Array, Array | None]:
    """Read time, speed and any grade from a file, with the column, unit and options of `leader`."""
    options = TableOptions(**{name: getattr(leader, name) for name in TABLE_OPTIONS})
    try:
        with spelled(_as_key):
            return read_drive(
                Path(file),
                leader.column,
                leader.unit,
                options,
                leader.grade_column,
                leader.grade_unit,
            )
    except InputError as error:
        raise InputError(f"leader.file: {error}") from None


def _as_key(name: str, value: object) -> str:
    if name in (*TABLE_OPTIONS, "column", "unit", "grade_column", "grade_unit"):
        return f"leader.{name}"
    if name == "namespace":
        return "leader.column, as NAMESPACE/vehicle_0"
    return f"{as_flag(name, value)} of `platoon analyze`, whose folder can lead too"
