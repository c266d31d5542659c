"""One vehicle's command and response, from tables or a bag."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from platoon_ros.common.arrays import Array, Mask, stretches
from platoon_ros.common.errors import InputError, notice
from platoon_ros.common.options import option
from platoon_ros.common.progress import Report, silent
from platoon_ros.records.formats.bag_trace import is_of_our_run
from platoon_ros.records.formats.trace_csv import is_own_trace
from platoon_ros.records.match import match_channels
from platoon_ros.records.read_trace import read_trace
from platoon_ros.records.series import Series
from platoon_ros.records.sources.bag import Bag
from platoon_ros.records.sources.channel import Channel, Source
from platoon_ros.records.sources.opening import bag_among, open_source
from platoon_ros.records.views import one_car
from platoon_ros.tables.table import TableOptions

#: The options that are not called as their signals are.
_OPTIONS = {"acceleration": "response", "speed_command": "command"}
#: What a fit needs, in words, and the options that can name it.
_NEEDED = {
    "command": ("command", ["command"]),
    "acceleration": ("acceleration or speed", ["response", "speed"]),
}
#: A command is unknown in a pause of over this, s, if that is also this many of its longer steps.
HOLE, HOLE_STEPS = 1.0, 10
#: The car has forgotten a command that is not known after this long, s.
SETTLING = 3.0


@dataclass(frozen=True)
class DriveLog:
    """Commanded and measured acceleration, and speed if there is any, each at its own times."""

    command: Series
    response: Series
    speed: Series | None = None
    takes_speeds: bool = False  #: the command is known to be a speed instead
    derived: bool = False  #: the response is the speed's slope, with the noise of that
    #: From when to when the command is not logged, or was not the car's.
    unknown: tuple[tuple[float, float], ...] = ()

    def shifted(self, shift: float, offset: float) -> "DriveLog":
        """Return it on another clock, with response and speed later still by `offset`."""
        return replace(
            self,
            command=Series(self.command.time + shift, self.command.value),
            response=Series(self.response.time + shift + offset, self.response.value),
            speed=self.speed and Series(self.speed.time + shift + offset, self.speed.value),
            unknown=tuple((start + shift, end + shift) for start, end in self.unknown),
        )

    def without(self, time: Array, left_out: Mask) -> "DriveLog":
        """Return it with the command unknown also where these samples are `left_out`."""
        spans = time[stretches(left_out).clip(max=len(time) - 1)].tolist()
        return replace(self, unknown=(*self.unknown, *((start, end) for start, end in spans)))

    def follows_command(self, time: Array) -> Mask:
        """Return at which of these times the response is that to the logged command alone."""
        starts, ends = np.sort(np.reshape(self.unknown, (-1, 2)), axis=0).T
        begun, over = np.searchsorted(starts, time, "right"), np.searchsorted(ends + SETTLING, time)
        return np.asarray(begun == over)


def read_drive_log(
    paths: Sequence[Path],
    chosen: Mapping[str, str],
    vehicle: int | None = None,
    unit: str | None = None,
    options: TableOptions | None = None,
    progress: Report = silent,
    msg: Sequence[str] = (),
) -> DriveLog:
    """Read a log. `chosen` gives sources as `[FILE:]COLUMN` or `TOPIC:FIELD`, by their options."""
    bag, first = bag_among(paths), paths[0]
    is_run = (first / "trace.csv").is_file() or (first.is_file() and is_own_trace(first))
    is_run = is_run or bool(bag and is_of_our_run(topic for topic, _, _ in Bag(bag)))
    if (is_run and not (bag and chosen)) or (vehicle is not None and not chosen):
        found, among = _of_vehicle(paths, vehicle, unit, options, progress), ""
    else:
        named = {"acceleration" if k == "response" else k: text for k, text in chosen.items()}
        source = open_source(paths, options, msg, progress)
        found = _of_channels(source, named, unit, only_named=bool(bag and chosen))
        among = f" among {one_car.listed(source.channels, 12)}" * bool(source.channels)
    if takes_speeds := "speed_command" in found:
        found["command"] = found.pop("speed_command")
    if derived := "acceleration" not in found and "speed" in found:
        if not takes_speeds:
            notice("no acceleration was found, so it was derived from speed")
        time, speed = found["speed"]
        found["acceleration"] = Series((time[1:] + time[:-1]) / 2, np.diff(speed) / np.diff(time))
    for signal, (what, names) in _NEEDED.items():
        if signal not in found or len(found[signal].time) < 2:
            fix = " or ".join(map(option, names))
            raise InputError(f"{first}: holds no {what} that can be told by name{among}; set {fix}")
    command, response = found["command"], found["acceleration"]
    log = DriveLog(command, response, found.get("speed"), takes_speeds, derived, _holes(command))
    if "engaged" in found and not found["engaged"].value.all():
        time, engaged = found["engaged"]
        seconds = np.diff(time)[engaged[:-1] == 0].sum()
        notice(f"{seconds:.0f} s in which the car was not engaged were left out")
        return log.without(time, engaged == 0)
    return log


def _of_vehicle(
    paths: Sequence[Path], vehicle: int | None, unit: str | None, options: TableOptions | None,
    progress: Report,
) -> dict[str, Series]:  # fmt: skip
    trace = read_trace(paths, unit=unit, table=options, progress=progress)
    if vehicle is None or not 0 <= vehicle < trace.count:
        raise InputError(
            f"{paths[0]}: holds vehicles 0 to {trace.count - 1}; choose with {option('vehicle')}"
        )
    signals = ("command", "acceleration", "speed")
    found = {signal: Series.of(trace.time, trace[signal][:, vehicle]) for signal in signals}
    return {signal: series for signal, series in found.items() if len(series.time)}


def _of_channels(
    source: Source, chosen: Mapping[str, str], unit: str | None, only_named: bool
) -> dict[str, Series]:
    found = one_car.find(source, chosen, _OPTIONS)
    if only_named:  # and as they are recorded, so that an `Imu` keeps its gravity
        found = {s: [c._replace(meaning=None) for c in found[s]] for s in chosen if s in found}
    if "command" in chosen and _is_speed(source, found.get("command", [])):
        found["speed_command"] = found.pop("command")
    if "command" in found:
        found.pop("speed_command", None)
    elif "acceleration" in chosen and _is_speed(source, found.get("acceleration", [])):
        found["speed"] = found.pop("acceleration")
    wanted = ("command", "speed_command", "acceleration", "speed", "engaged")
    found = {signal: found[signal] for signal in wanted if signal in found}
    read = source.read([channel for channels in found.values() for channel in channels])
    for signal, channels in found.items():  # one that is constant is the last choice
        found[signal] = [c for c in channels if np.diff(Series.of(*read[c]).value).any()]
        if len(found[signal]) > 1:
            name = _OPTIONS.get(signal, signal)
            among = one_car.listed(found[signal])
            raise InputError(f"cannot tell which is the {name} among {among}; set {option(name)}")
        found[signal] = found[signal] or channels[:1]
    told = {*chosen, *(["speed_command"] if "command" in chosen else [])}
    one_car.mention_choices(source, found, told, _OPTIONS)

    series = {}
    for signal, (channel,) in found.items():
        time, values = read[channel]
        if signal == "engaged":
            values = one_car.flag_at(signal, channel, read[channel], time).astype(float)
        else:
            given = unit if signal in ("speed", "speed_command") else None
            values = values * one_car.size_in_si(channel, signal, given, "choose another column")
        series[signal] = Series.of(time, values)
    return series


def _is_speed(source: Source, channels: Sequence[Channel]) -> bool:
    matches = match_channels(source.channels)
    return any(
        one_car.stated_unit(c, "speed") or (c in matches and matches[c].signal == "speed_command")
        for c in channels
    )


def _holes(command: Series) -> tuple[tuple[float, float], ...]:
    steps = np.diff(command.time)
    holes = np.flatnonzero(steps > max(HOLE, HOLE_STEPS * np.percentile(steps, 90)))
    if len(holes):
        notice(f"{steps[holes].sum():.0f} s without a command were left out")
    return tuple((float(command.time[at]), float(command.time[at + 1])) for at in holes)
