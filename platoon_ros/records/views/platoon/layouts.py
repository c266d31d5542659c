"""A table's cars: a column for each, a row for each, or the whole table for one."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError, NoPlatoonError, notice
from platoon_ros.common.options import option
from platoon_ros.records.match import of_numbered_car, of_side, signal_of
from platoon_ros.records.series import Series, Signal
from platoon_ros.records.views.platoon.columns import Columns
from platoon_ros.records.views.platoon.geometry import speed_scale
from platoon_ros.records.views.platoon.track import SI_UNITS, Recording, Track
from platoon_ros.settings.keys import MAX_VEHICLES
from platoon_ros.signals.catalogue import OF_EACH_CAR
from platoon_ros.tables.table import FEW_ROWS, Table
from platoon_ros.tables.units import UNITS

Rows = NDArray[np.intp]
NGSIM_FRAME = 0.1  #: s
STRAY = 3600.0  #: s
TWO_SPEEDS = {"0.speed": "COLUMN", "1.speed": "COLUMN"}
_SHARED = ("gap", "distance", "relative_speed")


def recordings_in(columns: Columns, mapping: Mapping[Signal, str]) -> dict[str, Recording]:
    """Return each trajectory by its name, which is empty if there is just one."""
    table = columns.table
    _mention_spoilt(table)
    mapped = {signal: table.named(name, "mapping") for signal, name in mapping.items()}
    by_car = mapped or _numbered(columns) or _leader_and_follower(columns)
    vehicle = columns.find("vehicle")
    time, several = time_of(columns), len({car for car, _ in mapped}) > 1
    by_rows = len(set(mapped.values())) < len(mapped)
    by_rows |= bool(mapped) and vehicle is not None and _repeats(time) and not several
    if by_car and not by_rows:
        by_car = {key: c for key, c in by_car.items() if mapped or columns.is_usable(c, key[1])}
        return _column_per_car(columns, by_car, time, bool(mapped))
    if mapped and vehicle is None:
        raise table.error(
            f"{option('mapping')} gives two cars the same column; if each car has its own rows, "
            f"drop it and set {option('columns', {'vehicle': 'COLUMN', 'speed': 'COLUMN'})}"
        )
    own = {s: column for s in SI_UNITS if (column := columns.find_usable(s)) is not None}
    own |= {signal: column for (_, signal), column in mapped.items()}
    if "speed" not in own and not own.keys() & {"position", "x", "latitude"}:
        table.refuse_spoilt(lambda name: signal_of(name) == "speed")
        by_rows = vehicle is not None or _repeats(time)
        raise NoPlatoonError(f"{table.path}: {_no_platoon(table, by_rows)}")
    columns.mention_unused(own.values())
    if vehicle is not None:
        return _row_per_car(columns, own, _labels(table, vehicle), time)
    if not _repeats(time):
        return _row_per_car(columns, own, None, time)
    return _row_per_car(columns, own, _car_after_car(table, time), time)


def _car_after_car(table: Table, time: Array) -> NDArray[np.str_]:
    """Return a number for each row's car, if each car's rows begin the same times anew."""
    blocks = _split_at_restarts(time, np.flatnonzero(np.isfinite(time)))
    if any(_repeats(time[rows]) for rows in blocks):
        raise table.error(f"has several rows for one time; {_name_columns(table, 'vehicle')}")
    notice(f"{table.path}: its times start anew, so it was read as {len(blocks)} cars in turn")
    starts = [rows[0] for rows in blocks]
    return np.searchsorted(starts, np.arange(len(time)), "right").astype(str)


def _mention_spoilt(table: Table) -> None:
    for column in table.spoilt_columns():
        name = table.names[column]
        if signal_of(name) in OF_EACH_CAR or of_numbered_car(name) or of_side(name):
            try:
                table.numbers(column)
            except InputError as error:
                notice(f"{error}. The column was left out")


def _no_platoon(table: Table, by_rows: bool) -> str:
    if by_rows:
        return f"holds no platoon: no column is known as the speed; {_name_columns(table, 'speed')}"
    return (
        f"holds no platoon that can be told from its columns ({', '.join(table.names[:12])}); "
        f"say which is whose, as {option('mapping', TWO_SPEEDS)}, or if it holds one car, set "
        f"{option('columns', {'speed': 'COLUMN'})} and name the other cars' files too"
    )


def _name_columns(table: Table, role: str) -> str:
    return f"set {option('columns', {role: 'COLUMN'})}, to one of {', '.join(table.names[:20])}"


def time_of(columns: Columns, ordered: bool = False) -> Array:
    """Return each row's time in seconds. If it is to be `ordered`, it may still repeat."""
    table = columns.table
    frames = table.matching("^frame_id$")
    if columns.is_ngsim and frames and not table.has_chosen_time:  # extracts cut its Global_Time
        return table.numbers(frames[0]) * NGSIM_FRAME
    return table.time(repeats=True, ordered=ordered)


def _repeats(time: Array) -> bool:
    known = time[np.isfinite(time)]
    return bool(len(np.unique(known)) < 0.6 * len(known))


def _numbered(columns: Columns) -> dict[Signal, int]:
    table = columns.table
    found: dict[Signal, int] = {}
    for column in table.value_columns():
        if key := of_numbered_car(table.names[column]):
            # OpenACC numbers a gap after the car in front of it.
            key = key[0] + table.names[column].lower().startswith("ivs"), key[1]
            if key in found:
                names = f"{table.names[found[key]]!r} and {table.names[column]!r}"
                raise table.error(
                    f"{names} give the same {key[1]}; choose with {option('mapping')}"
                )
            found[key] = column
    cars = sorted(
        {car for car, signal in found if signal in ("speed", "position", "x", "latitude")}
    )
    if len(cars) < 2:
        return {}
    if cars[-1] - cars[0] >= MAX_VEHICLES or cars[-1] - cars[0] > 20 * len(cars):
        raise table.error(
            f"has speeds for cars {cars[:12]} only; choose neighbours with {option('mapping')}"
        )
    if (cars[0], "gap") in found and not columns.is_open_acc:
        raise table.error(
            f"gives the first car a gap; say whose gap each column is with {option('mapping')}"
        )
    found.pop((cars[0], "gap"), None)
    return {key: column for key, column in found.items() if cars[0] <= key[0] <= cars[-1]}


def _leader_and_follower(columns: Columns) -> dict[Signal, int]:
    table = columns.table
    found: dict[Signal, int] = {}
    for column in table.value_columns():
        if key := of_side(table.names[column]):
            found.setdefault(key, column)
    if not any({(0, s), (1, s)} <= found.keys() for s in ("speed", "position", "x", "latitude")):
        if (0, "speed") not in found or (own := columns.find("speed")) is None:
            return {}
        if columns.find("vehicle") is not None:  # every car's rows name its leader's speed
            return {}
        found[1, "speed"] = own
    shared = {signal: columns.find(signal) for signal in _SHARED}
    return {(1, signal): c for signal, c in shared.items() if c is not None} | found


def trajectories_in(columns: Columns, time: Array, restarts: bool) -> Iterator[tuple[str, Rows]]:
    """Yield the rows of each. They are told by a column, or else by time that starts anew."""
    table, rows = columns.table, np.flatnonzero(np.isfinite(time))
    column = columns.find("trajectory")
    groups = dict(grouped(table, column, rows)) if column is not None else {}
    if len(groups) > 1:
        yield from groups.items()
        return
    parts = _split_at_restarts(time, _without_strays(table, time, rows)) if restarts else [rows]
    if len(parts) > 1:
        notice(f"{table.path}: time starts anew, so it was read as {len(parts)} trajectories")
    yield from ((str(n) * (len(parts) > 1), part) for n, part in enumerate(parts, 1))


def _without_strays(table: Table, time: Array, rows: Rows) -> Rows:
    """Leave out rows amid the others whose time is far from theirs, as by a wrong day."""
    ordered = np.sort(time[rows])
    era = np.searchsorted(ordered[1:][np.diff(ordered) > STRAY], time[rows], side="right")
    usual = era == np.bincount(era, minlength=1).argmax()
    stray = ~usual & (np.cumsum(usual) > 0) & (np.cumsum(usual[::-1])[::-1] > 0)
    if not 0 < stray.sum() < len(rows) / 5:
        return rows
    notice(f"{table.path}: {stray.sum()} rows whose time is hours from the others' were left out")
    return rows[~stray]


def _split_at_restarts(time: Array, rows: Rows) -> list[Rows]:
    """Rows that are merely out of order are few, or fill a hole. A new start repeats the times."""
    own, cuts = time[rows], [0]
    backwards = [*(np.flatnonzero(np.diff(own) < 0) + 1).tolist(), len(own)]
    for cut, end in pairwise(backwards):
        before, after = own[cuts[-1] : cut], own[cut:end]
        first, last = max(after[0], before.min()), min(after[-1], before.max())
        repeats = (np.count_nonzero((part >= first) & (part <= last)) for part in (before, after))
        if min(repeats) > FEW_ROWS:
            cuts.append(cut)
    return np.split(rows, cuts[1:])


def _label(cell: str) -> str:
    """Spell a whole number one way, as a workbook or a float column may not."""
    if re.fullmatch(r"-?\d+([.,]0*|\.\d+e[+-]\d+)", cell):
        number = float(cell.replace(",", "."))
        return str(int(number)) if number.is_integer() else cell
    return cell


def _labels(table: Table, column: int) -> NDArray[np.str_]:
    cells = table.text(column)
    spelt = {cell: _label(cell) for cell in set(cells)}
    return np.array([spelt[cell] for cell in cells])


def grouped(table: Table, column: int, rows: Rows) -> Iterator[tuple[str, Rows]]:
    """Yield the rows of each label in a column."""
    yield from _groups(_labels(table, column), rows)


def _groups(labels: NDArray[np.str_], rows: Rows) -> Iterator[tuple[str, Rows]]:
    """Yield the rows of each label, in the order in which the labels first appear."""
    names, first, which = np.unique(labels[rows], return_index=True, return_inverse=True)
    parts = np.split(rows[np.argsort(which, kind="stable")], np.cumsum(np.bincount(which))[:-1])
    yield from ((str(names[n]), parts[n]) for n in np.argsort(first) if names[n])


def _mention_disorder(table: Table, times: list[Array]) -> None:
    if late := sum(np.count_nonzero(np.diff(time) < 0) for time in times):
        notice(f"{table.path}: rows were out of order in {late} places, and were sorted by time")
    if twice := sum(len(time) - len(np.unique(time)) for time in times):
        notice(f"{table.path}: {twice} rows repeat a time, and were left out")


def _column_per_car(
    columns: Columns, found: dict[Signal, int], time: Array, mapped: bool
) -> dict[str, Recording]:
    table, used = columns.table, {column: signal for (_, signal), column in found.items()}
    values = {key: columns.read(column, key[1], used) for key, column in found.items()}
    cars = range(0 if mapped else min(car for car, _ in found), max(car for car, _ in found) + 1)
    by_side = not (mapped or of_numbered_car(table.names[next(iter(found.values()))]))
    recordings, times = {}, []
    for name, rows in trajectories_in(columns, time, restarts=True):
        if _repeats(time[rows]) and np.ptp(time[rows]) > 0 and len(rows) > 2 * FEW_ROWS:
            fix = option("columns", {"trajectory": "COLUMN"})
            notice(f"{table.path}: most of its times repeat; see {fix}")
        tracks = {car: Track(_car_name(columns, car, cars, mapped or by_side)) for car in cars}
        for (car, signal), column in values.items():
            tracks[car].signals[signal] = Series.of(time[rows], column[rows])
            tracks[car].in_degrees |= columns.says_degrees({signal: found[car, signal]})
        trusted = "user" if mapped else "format"
        recordings[name] = Recording(
            list(tracks.values()), trusted if mapped or by_side else "numbers"
        )
        times.append(time[rows])
    _mention_disorder(table, times)
    return recordings


def _car_name(columns: Columns, car: int, cars: range, by_place: bool) -> str:
    """OpenACC lists every car of the platoon, also those whose columns it leaves out."""
    names = columns.car_names
    if by_place:
        return ""
    if cars[0] >= 1 and cars[-1] <= len(names):
        return names[car - 1]
    return f"car {car}" if cars[0] > 1 or names else ""


def _row_per_car(
    columns: Columns, own: dict[str, int], cars: NDArray[np.str_] | None, time: Array
) -> dict[str, Recording]:
    """`cars` names the car of each row; None is one car."""
    table, used = columns.table, {column: signal for signal, column in own.items()}
    unit_unknown = "speed" in own and not columns.knows_unit_of_speed(own["speed"])
    by_place = unit_unknown and own.keys() >= {"latitude", "longitude"}
    values = {
        signal: table.numbers(column)
        if by_place and signal == "speed"
        else columns.read(column, signal, used)
        for signal, column in own.items()
    }
    found = {label: columns.find(label) for label in ("preceding", "lane")}
    labels = {
        label: _labels(table, column) for label, column in found.items() if column is not None
    }
    who = np.full(len(time), " ") if cars is None else cars
    recordings, times = {}, []
    for name, rows in trajectories_in(columns, time, restarts=cars is None):
        tracks = []
        for car, its_rows in _groups(who, rows):
            times.append(time[its_rows])
            if _repeats(times[-1]) and len(its_rows) > 2 * FEW_ROWS:
                raise table.error(
                    f"car {car.strip()} has several rows for one time; if it holds several runs, "
                    f"{_name_columns(table, 'trajectory')}"
                )
            ordered = its_rows[np.argsort(times[-1], kind="stable")]
            signals = {s: Series.of(time[its_rows], v[its_rows]) for s, v in values.items()}
            tracks.append(
                Track(
                    car.strip(),
                    signals,
                    {k: (time[ordered], v[ordered]) for k, v in labels.items()},
                    in_degrees=columns.says_degrees(own),
                )
            )
            if by_place:
                logged = signals["speed"]
                speed = inferred_speed(columns, tracks[-1], logged.time, own["speed"], logged.value)
                signals["speed"] = Series(logged.time, speed)
        recordings[name] = _ordered_by_name(tracks, columns)
    _mention_disorder(table, times)
    return recordings


def inferred_speed(
    columns: Columns, track: Track, time: Array, column: int, logged: Array
) -> Array:
    """Return in m/s a speed that names no unit, by holding it against the way on the globe."""
    size = speed_scale(track, time, logged)
    unit = next((u for u, s in UNITS["speed"].items() if abs(size / s - 1) < 0.04), None)
    if unit is None:
        return columns.read(column, "speed")  # which asks for it
    notice(f"{columns.table.path}: by the positions, its speeds are in {unit}")
    return logged * UNITS["speed"][unit]


def _ordered_by_name(tracks: list[Track], columns: Columns) -> Recording:
    numbered = all(re.fullmatch(r"\d+", track.name) for track in tracks)
    if numbered:
        tracks.sort(key=lambda track: int(track.name))
    if columns.is_ours:
        for track in tracks if numbered else ():
            track.name = ""
        return Recording(tracks, "ours")
    return Recording(tracks, "their ids" if numbered else "their first rows", in_traffic=True)
