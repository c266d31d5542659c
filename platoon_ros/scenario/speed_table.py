"""A leader's speed, from a user's table."""

from pathlib import Path

import numpy as np

from platoon_ros.common.arrays import Array, floats
from platoon_ros.common.errors import InputError, notice
from platoon_ros.common.options import spelled
from platoon_ros.scenario.speed_trace import SpeedTrace
from platoon_ros.settings.keys import LeaderSettings
from platoon_ros.tables.table import Table, TableOptions
from platoon_ros.tables.units import unit_in

_SPEED = r"speed|veloc|geschw|vitesse|(\b|_)(v|vel|spd)(\b|_|\d)"
_MAX_SPEED = 150
_ROLL_BACK = -0.5


def read_speed_table(file: Path, leader: LeaderSettings) -> SpeedTrace:
    """Read a table as the keys of `leader` say."""
    options = TableOptions(
        leader.encoding,
        leader.decimal,
        leader.sheet,
        leader.time_column,
        leader.time_unit,
        leader.period,
    )
    try:
        with spelled(lambda name, _: f"leader.{name}"):
            return _read(Table(file, options), leader)
    except InputError as error:
        raise InputError(f"leader.file: {error}") from None


def _columns(table: Table, leader: LeaderSettings) -> list[int]:
    """Return the column of speed; or all, if the file is nothing but speeds, several to a line."""
    if leader.column is not None:
        return [table.named(leader.column, "column")]
    others, named = table.value_columns(), table.matching(_SPEED)
    if len(others) > 1 and table.time_column < 0 and not named:
        if len(others) == 2:
            raise table.error(
                "has two numbers to a line; set leader.column, or if a comma is their decimal "
                "mark, end each line with a semicolon"
            )
        notice(f"{table.path}: every number was read as a speed, line by line; see leader.column")
        return list(range(len(table.names)))
    if not named:
        table.refuse_spoilt(_SPEED)
    likely = [c for c in others if c in named or unit_in(table.names[c], "speed")]
    try:
        return [table.choose("speed", likely or others, "column")]
    except InputError as error:
        if table.preamble:
            raise
        raise InputError(f"{error}, or if all are speeds, leader.period") from None


def _read(table: Table, leader: LeaderSettings) -> SpeedTrace:
    column, *more = columns = _columns(table, leader)
    speed: Array = np.column_stack(
        [table.quantity(c, "speed", leader.unit, "unit") for c in columns]
    ).ravel()
    if more:  # the last line may be short
        speed = speed[: np.flatnonzero(np.isfinite(speed))[-1] + 1]
        time: Array = floats(range(len(speed))) * (leader.period or 0.0)
    else:
        time = table.time(repeats=True)
    for row in np.flatnonzero((speed < _ROLL_BACK) | (speed > _MAX_SPEED))[:1]:
        raise table.error(
            f"{speed[row]:g} m/s is outside 0 to {_MAX_SPEED}; check the unit", row // len(columns)
        )
    rows = np.flatnonzero(~np.isnan(time + speed))
    rows = rows[np.argsort(time[rows], kind="stable")]
    if blanks := np.count_nonzero(np.isnan(speed) & ~np.isnan(time)):
        notice(f"{table.path}: {blanks} blank speeds were bridged linearly")
    repeated = np.diff(time[rows], prepend=-np.inf) == 0
    for row in rows[repeated & (np.diff(speed[rows], prepend=0) != 0)][:1]:
        raise table.error("gives a second speed for the same time; remove one of the two", row)
    rows = rows[~repeated]
    if len(rows) < 2:
        raise table.error(f"{table.names[column]!r} holds fewer than two speeds; set leader.column")
    trace = SpeedTrace(time[rows] - time[rows[0]], np.maximum(speed[rows], 0))
    _mention_holes(trace, table)
    return trace


def _mention_holes(trace: SpeedTrace, table: Table) -> None:
    """A few corner points are a plan. In an evenly sampled log, a long step is a hole."""
    steps = np.diff(trace.time)
    holes = steps > max(10 * np.median(steps), 2.0)
    if len(steps) >= 20 and holes.any():
        way = steps * (trace.speed[1:] + trace.speed[:-1]) / 2
        notice(
            f"{table.path}: has no rows for {steps[holes].sum():.0f} of its "
            f"{trace.time[-1]:.0f} s, first after {trace.time[:-1][holes][0]:g} s; "
            f"{way[holes].sum():.0f} m of the drive are invented, at evenly changing speed"
        )
