"""One vehicle's command and response, from tables or a bag."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.common.options import option
from platoon_ros.common.progress import Report, silent
from platoon_ros.records.bag import Bag, is_bag
from platoon_ros.records.decoding import read_fields
from platoon_ros.records.msg_files import MsgFiles
from platoon_ros.records.reading import read_trace
from platoon_ros.records.series import Series
from platoon_ros.records.trace_csv import is_own_trace
from platoon_ros.tables.table import Table, TableOptions
from platoon_ros.tables.units import unit_in, words

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".mat")
#: The first role whose pattern matches a column's header, or failing that its file's name.
_ROLES = {
    "command": r"cmd|command|desired|request|target|setpoint|demand|^u(\b|_)",
    "response": r"acc|^ax?(\b|_)|response",
    "speed": r"speed|vel|twist|^v(\b|_)",
}
_SPEED_COMMAND = "commanded speed"
_NOT_A_SIGNAL = r"header|angular|stamp|layout|(\b|_)(seq|index)\b|rel(ative)?.?(speed|vel)|^v.?rel"

#: A table, and a column of it.
Place = tuple[Table, int]


@dataclass(frozen=True)
class DriveLog:
    """Commanded and measured acceleration, and speed if there is any, each at its own times."""

    command: Series
    response: Series
    speed: Series | None = None
    takes_speeds: bool = False  #: the command is known to be a speed instead

    def shifted(self, shift: float, offset: float) -> "DriveLog":
        """Return it on another clock, with response and speed later still by `offset`."""
        return DriveLog(
            Series(self.command.time + shift, self.command.value),
            Series(self.response.time + shift + offset, self.response.value),
            self.speed and Series(self.speed.time + shift + offset, self.speed.value),
            self.takes_speeds,
        )


def read_drive_log(
    paths: Sequence[Path],
    chosen: dict[str, str],
    vehicle: int | None = None,
    unit: str | None = None,
    options: TableOptions | None = None,
    progress: Report = silent,
    msg: Sequence[str] = (),
) -> DriveLog:
    """Read a log. `chosen` gives roles as `[FILE:]COLUMN` or `TOPIC:FIELD`."""
    if not paths:
        raise InputError("no log is given; name a file or a folder")
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder; check the path")
    first = paths[0]
    recorded = first / "bag" if (first / "bag").is_dir() else first
    if is_bag(recorded) and chosen:
        found = _from_bag(recorded, chosen, progress, msg)
    elif (
        is_bag(recorded)
        or (first / "trace.csv").is_file()
        or (first.is_file() and is_own_trace(first))
    ):
        found = _from_run(first, vehicle, progress)
    else:
        found = _from_tables(paths, chosen, unit, options)
    if takes_speeds := _SPEED_COMMAND in found:
        found["command"] = found.pop(_SPEED_COMMAND)
    if "response" not in found and "speed" in found:
        if not takes_speeds:
            notice("no acceleration was found, so it was derived from speed")
        time, speed = found["speed"]
        found["response"] = Series((time[1:] + time[:-1]) / 2, np.diff(speed) / np.diff(time))
    for role in ("command", "response"):
        if role not in found or len(found[role].time) < 2:
            raise InputError(
                f"{first}: holds no {role} that can be told by name; set {option(role)}"
            )
    return DriveLog(found["command"], found["response"], found.get("speed"), takes_speeds)


def _from_bag(
    path: Path, chosen: dict[str, str], progress: Report, msg: Sequence[str]
) -> dict[str, Series]:
    bag = Bag(path, progress, MsgFiles(msg))
    try:
        return read_fields(bag, chosen)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    finally:
        for problem in bag.problems:
            notice(f"{path}: {problem}")


def _from_run(path: Path, vehicle: int | None, progress: Report) -> dict[str, Series]:
    try:
        trace = read_trace(path, progress=progress)
    except InputError as error:
        fix = " and ".join(option(role, "TOPIC:FIELD") for role in ("command", "response"))
        raise InputError(re.sub(r"with the leader as 0.*", f"set {fix}", str(error))) from None
    if vehicle is None or not 0 <= vehicle < trace.count:
        raise InputError(
            f"{path}: holds vehicles 0 to {trace.count - 1}; choose with {option('vehicle')}"
        )
    columns = {"command": "command", "response": "acceleration", "speed": "speed"}
    return {role: Series.of(trace.time, trace[c][:, vehicle]) for role, c in columns.items()}


def _from_tables(
    paths: Sequence[Path], chosen: dict[str, str], unit: str | None, options: TableOptions | None
) -> dict[str, Series]:
    files = [
        file
        for path in paths
        for file in (sorted(path.iterdir()) if path.is_dir() else [path])
        if not path.is_dir() or file.suffix.lower() in _TABLES
    ]
    tables = [Table(file, options) for file in files]
    columns = [(table, column) for table in tables for column in table.value_columns()]
    places = {role: _named(columns, name, role) for role, name in chosen.items()}
    others = [place for place in columns if place not in places.values()]
    for role in [role for role in _ROLES if role not in chosen]:
        places |= _only([place for place in others if _role(*place) == role], role)
    for role in _ROLES.keys() - places.keys():
        for table in tables:
            table.refuse_spoilt(_ROLES[role])
    if "command" not in places:
        places |= _only([place for place in others if _role(*place) == _SPEED_COMMAND], "command")
        takes_speeds = "command" in places
    else:
        takes_speeds = _has_unit_of_speed(*places["command"])
    if takes_speeds:
        places[_SPEED_COMMAND] = places.pop("command")
        if "response" in chosen and _has_unit_of_speed(*places["response"]):
            places["speed"] = places.pop("response")

    found = {}
    for role, (table, column) in places.items():
        of_speed = role in ("speed", _SPEED_COMMAND)
        kind, si = ("speed", "m/s") if of_speed else ("acceleration", "m/s²")
        given = unit if of_speed else None
        if given is None and unit_in(table.names[column], kind) is None:
            notice(f"{table.path}: {table.names[column]!r} names no unit, and was taken as {si}")
        values = table.quantity(column, kind, given, "unit", si)
        found[role] = Series.of(table.time(repeats=True), values)
    return found


def _only(candidates: list[Place], role: str) -> dict[str, Place]:
    """Return the role with its column, if there is one. A constant column is the last choice."""
    varying = [(t, c) for t, c in candidates if _varies(t.numbers(c))] or candidates[:1]
    if len(varying) > 1:
        names = ", ".join(map(_label, varying))
        raise InputError(f"cannot tell which is the {role} among {names}; set {option(role)}")
    return {role: varying[0]} if varying else {}


def _has_unit_of_speed(table: Table, column: int) -> bool:
    return unit_in(table.names[column], "speed") is not None


def _varies(values: np.ndarray) -> bool:
    return bool(np.fmax.reduce(values) > np.fmin.reduce(values))


def _label(place: Place) -> str:
    return f"{place[0].path}:{place[0].names[place[1]]}"


def _role(table: Table, column: int) -> str | None:
    header, file = words(table.names[column]), words(table.path.stem)
    if re.search(_NOT_A_SIGNAL, header):
        return None
    by_header, by_file = (
        next((role for role, pattern in _ROLES.items() if re.search(pattern, text)), None)
        for text in (header, file)
    )
    if _is_speed_command(table, column):
        return _SPEED_COMMAND
    alone = not table.matching(_ROLES["command"])
    if by_file == "command" and by_header != "speed" and alone:
        return "command"
    return by_header or (by_file if len(table.value_columns()) == 1 else None)


def _is_speed_command(table: Table, column: int) -> bool:
    header, file = words(table.names[column]), words(table.path.stem)
    if re.search(_ROLES["response"], header) or unit_in(header, "acceleration"):
        return False
    of_speed = re.search(_ROLES["speed"], header) or unit_in(header, "speed")
    if re.search(_ROLES["command"], header):
        return bool(of_speed)
    by_file = re.search(_ROLES["command"], file) and re.search(_ROLES["speed"], file)
    return bool(by_file and not table.matching(_ROLES["command"]))


def _named(columns: list[Place], name: str, role: str) -> Place:
    def spellings(table: Table, column: int) -> set[str]:
        files = ("", f"{table.path}:", f"{table.path.name}:")
        names = (table.names[column], str(column + 1))
        return {(file + name).casefold() for file in files for name in names}

    found = [place for place in columns if name.casefold() in spellings(*place)]
    if len(found) != 1:
        fix = suggest(name, map(_label, found or columns))
        raise InputError(f"{option(role)}: {name!r} names {len(found)} columns; {fix}")
    return found[0]
