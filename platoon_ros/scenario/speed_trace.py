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
        raise InputError("leader.file: is missing; a trace leader needs a table or a recording")
    from platoon_ros.scenario.speed_file import read_speed_file  # followers never import it

    return SpeedTrace(*read_speed_file(leader.file, leader))
