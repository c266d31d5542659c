"""The speed that a `trace` leader is to drive."""

from dataclasses import dataclass

import numpy as np

from platoon_ros.common.arrays import Array, floats
from platoon_ros.common.errors import InputError
from platoon_ros.settings.keys import LeaderSettings


@dataclass(frozen=True, eq=False)
class SpeedTrace:
    """Speed in m/s against time in s from 0, linear between the samples."""

    time: Array
    speed: Array
    grade: Array | None = None  #: of the road where the drive then is

    def to_csv(self) -> str:
        """Return a table that reads back to the same numbers."""
        columns = {"time (s)": self.time, "speed (m/s)": self.speed}
        columns |= {} if self.grade is None else {"grade": self.grade}
        rows = zip(*(values.tolist() for values in columns.values()), strict=True)
        return ",".join(columns) + "\n" + "".join(",".join(map(repr, row)) + "\n" for row in rows)

    def hills(self, start: float) -> list[tuple[float, float]]:
        """Return its grades as rows of `road.grades`, for a drive from this position."""
        if self.grade is None:
            return []
        ways = np.diff(self.time) * (self.speed[1:] + self.speed[:-1]) / 2
        places, first = np.unique(start + np.r_[0, np.cumsum(ways)], return_index=True)
        return [*zip(places.tolist(), self.grade[first].tolist(), strict=True)]


def read_speed_trace(leader: LeaderSettings) -> SpeedTrace:
    """Read `leader.file`, or take `leader.speeds`."""
    if leader.speeds and leader.file is None:
        if leader.grade_column:
            raise InputError("leader.grade_column: needs leader.file; or give hills as road.grades")
        time, speed = floats(leader.speeds)
        if len(time) < 2 or time[0] != 0 or (np.diff(time) <= 0).any():
            raise InputError("leader.speeds: needs two rows or more, with times that rise from 0")
        return SpeedTrace(time, speed)
    if leader.file is None:
        raise InputError("leader.file: is missing; a trace leader needs a table or a recording")
    from platoon_ros.scenario.speed_file import read_speed_file  # followers never import it

    return SpeedTrace(*read_speed_file(leader.file, leader))
