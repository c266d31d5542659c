"""One car's own log as a platoon of two: the car ahead is the one that its radar saw."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from platoon_ros.common.errors import InputError, noted, notice
from platoon_ros.records.series import Series
from platoon_ros.records.sources.opening import open_source
from platoon_ros.records.views.platoon.track import LogOptions
from platoon_ros.records.views.platoon.trajectories import Trajectories, from_fields
from platoon_ros.records.views.sensors.log import LogChoices, read_log
from platoon_ros.records.views.sensors.radar_tracks import pick_target
from platoon_ros.tables.table import TableOptions


def as_radar_saw_it(
    paths: Sequence[Path], unit: str | None, table: TableOptions | None, options: LogOptions
) -> Trajectories:
    """Return the pair, or nothing if the log does not tell the speed of a car ahead."""
    notes: list[str] = []
    units = {**options.units, **({"speed": unit} if unit else {})}
    try:
        with noted(notes):
            log = read_log(open_source(paths, table, options.msg), LogChoices(units=units))
            notice("it is one car's log, so the car ahead is the one that its radar saw")
    except InputError:
        return {}
    signals = dict(log.signals)
    if log.tracks is not None:
        target = pick_target(log.tracks, signals["speed"], signals.get("yaw_rate"))
        signals["gap"], signals["relative_speed"] = target
    if not signals.keys() & {"relative_speed", "lead_speed"}:
        return {}
    places = {(1, name): name for name in ("speed", "acceleration", "gap", "relative_speed")}
    fields = {
        place: Series.of(*signals[name])
        for place, name in (places | {(0, "speed"): "lead_speed"}).items()
        if name in signals
    }
    return from_fields(fields, None, replace(options, units={}), notes)
