"""The speed that a `trace` leader is to drive."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from platoon_ros.common.arrays import Array, floats
from platoon_ros.common.errors import InputError, notice
from platoon_ros.settings.keys import LeaderSettings
from platoon_ros.tables.table import Table, TableOptions
from platoon_ros.tables.units import unit_in

_SPEED = r"speed|veloc|geschw|vitesse|(\b|_)(v|vel|spd)(\b|_|\d)"
_MAX_SPEED = 150
_ROLL_BACK = -0.5


@dataclass(frozen=True, eq=False)
class SpeedTrace:
    """Speed in m/s against time in s from 0, linear between the samples."""

    time: Array
    speed: Array

    def to_csv(self) -> str:
        """Return a table that reads back to the same numbers."""
        rows = zip(self.time.tolist(), self.speed.tolist(), strict=True)
        return "time (s),speed (m/s)\n" + "".join(f"{t!r},{v!r}\n" for t, v in rows)


def read_speed_trace(leader: LeaderSettings) -> SpeedTrace:
    """Read `leader.file`, or take `leader.speeds`."""
    if leader.speeds and leader.file is None:
        time, speed = floats(leader.speeds)
        if len(time) < 2 or time[0] != 0 or (np.diff(time) <= 0).any():
            raise InputError("leader.speeds: needs two rows or more, with times that rise from 0")
        return SpeedTrace(time, speed)
    if leader.file is None:
        raise InputError("leader.file: is missing; a trace leader needs a table of time and speed")
    options = TableOptions(
        leader.encoding, leader.decimal, leader.sheet, leader.time_column, leader.time_unit
    )
    try:
        return _read(Table(Path(leader.file), options, prefix="leader."), leader)
    except InputError as error:
        raise InputError(f"leader.file: {error}") from None


def _read(table: Table, leader: LeaderSettings) -> SpeedTrace:
    if leader.column is not None:
        column = table.named(leader.column, "column")
    else:
        others, named = table.value_columns(), table.matching(_SPEED)
        likely = [c for c in others if c in named or unit_in(table.names[c], "speed")]
        column = table.choose("speed", likely or others, "column")
    time = table.time(repeats=True)
    speed = table.quantity(column, "speed", leader.unit, "unit")
    for row in np.flatnonzero((speed < _ROLL_BACK) | (speed > _MAX_SPEED))[:1]:
        raise table.error(f"{speed[row]:g} m/s is outside 0 to {_MAX_SPEED}; check the unit", row)
    rows = np.flatnonzero(~np.isnan(time + speed))
    if blanks := np.count_nonzero(np.isnan(speed) & ~np.isnan(time)):
        notice(f"{table.path}: {blanks} blank speeds were bridged linearly")
    repeated = np.diff(time[rows], prepend=-np.inf) == 0
    for row in rows[repeated & (np.diff(speed[rows], prepend=0) != 0)][:1]:
        raise table.error("gives a second speed for the same time; remove one of the two", row)
    rows = rows[~repeated]
    if len(rows) < 2:
        raise table.error(f"{table.names[column]!r} holds fewer than two speeds; set leader.column")
    return SpeedTrace(time[rows] - time[rows[0]], np.maximum(speed[rows], 0))
