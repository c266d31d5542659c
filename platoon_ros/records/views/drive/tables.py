"""One car's speed from tables."""

from contextlib import suppress

import numpy as np

from platoon_ros.common.arrays import Array, floats
from platoon_ros.common.errors import InputError, notice
from platoon_ros.common.options import option
from platoon_ros.records.match import has_clue, match_as, of_numbered_car, of_side, signal_of
from platoon_ros.records.series import Series
from platoon_ros.records.views.drive.speeds import forwards, from_positions, of_velocity
from platoon_ros.records.views.platoon.columns import Columns
from platoon_ros.records.views.platoon.geometry import speed_scale
from platoon_ros.records.views.platoon.layouts import inferred_speed, time_of
from platoon_ros.records.views.platoon.track import LogOptions, Track
from platoon_ros.tables.table import FEW_ROWS, Table, TableOptions
from platoon_ros.tables.units import other_unit_in, unit_in

#: The signals that together say where a car is.
_PLACES = (("latitude", "longitude"), ("x", "y"), ("position",), ("x",))

#: Columns by their signals.
Place = dict[str, int]


def from_table(table: Table, wanted: str | None, unit: str | None, options: TableOptions) -> Series:
    """Read the column of speed, or failing that the car's positions."""
    columns = Columns(table, unit, LogOptions())
    places = [] if unit and len(table.names) == 2 else _places(table)  # its unit makes it a speed
    found = _speed_columns(table, bool(places)) if wanted is None else [_named(columns, wanted)]
    if len(found) > 1:
        values = [table.quantity(column, "speed", unit, "unit") for column in found]
        speed, rows = table.line_by_line(values)
        return _samples(table, floats(range(len(speed))) * (options.period or 0.0), speed, rows)
    if not found:
        firsts = [min(place.values()) for place in places]
        found = [table.choose("position of the leader", firsts, "column")]
    (column,) = found
    time = time_of(columns, ordered=True)
    place = next((place for place in places if column in place.values()), None)
    if place and not (wanted and unit) and not unit_in(table.names[column], "speed"):
        return from_positions(_track(columns, time, place), table.path)
    on_globe = [place for place in places if "latitude" in place]
    if len(on_globe) == 1 and not columns.knows_unit_of_speed(column):
        track = _track(columns, time, on_globe[0])
        speed = inferred_speed(columns, track, time, column, table.numbers(column))
    else:
        speed = columns.read(column, "speed")
        if len(on_globe) == 1:
            _mention_scale(columns, time, on_globe[0], speed)
    if wanted is None and (across := _y_beside(table, column)) is not None:
        speed = of_velocity(speed, columns.read(across, "speed"), table.path)
    return _samples(table, time, speed, np.arange(len(time)))


def _mention_scale(columns: Columns, time: Array, place: Place, speed: Array) -> None:
    """Some apps write km/h where their header or their format says m/s."""
    with suppress(InputError):  # the positions are not needed
        scale = speed_scale(_track(columns, time, place), time, speed)
        if scale < 0.8 or scale > 1.25:
            notice(
                f"{columns.table.path}: its positions move at {scale:.3g} times its speed; check "
                f"the speed's unit, or set {option('column')} to the latitude to drive them"
            )


def _y_beside(table: Table, column: int) -> int | None:
    """Return the column that is named as this one is, but for a y in place of its x."""
    name = table.names[column].lower()
    twins = (c for c in table.value_columns() if table.names[c].lower() == name.replace("x", "y"))
    return next(twins, None) if "x" in name else None


def _named(columns: Columns, name: str) -> int:
    """OpenACC's cars also go by the names above its header."""
    if name in columns.car_names:
        name = f"Speed{columns.car_names.index(name) + 1}"
    table = columns.table
    column = table.named(name, "column")
    if name.isdecimal() and column and _counts_the_label(table, column):
        notice(
            f"{table.path}: column {name} of the data is {table.names[column]!r}, which is no "
            f"speed, so cell {name} of the header was taken, {table.names[column - 1]!r}; set "
            f"{option('column')} to {column}"
        )
        return column - 1
    return column


def _counts_the_label(table: Table, column: int) -> bool:
    """Return whether a number leads to a speed only if the label before the header is counted."""
    before, own = table.names[column - 1 : column + 1]
    cells = [row[column] for row in table.preamble if len(row) > column]
    shifted = any(before.startswith(f"{cell} (") for cell in cells)
    return shifted and bool(unit_in(before, "speed") and other_unit_in(own, "speed"))


def _places(table: Table) -> list[Place]:
    """Return the columns of position of each car that has any."""
    cars: dict[int | None, Place] = {}
    for signal in ("latitude", "longitude", "x", "y", "position"):
        matches = {c: match_as(table.names[c], signal) for c in table.value_columns()}
        if ranked := [(found, c) for c, found in matches.items() if found]:
            cars.setdefault(None, {})[signal] = min(ranked)[1]
    for column in table.value_columns():
        if key := of_numbered_car(table.names[column]) or of_side(table.names[column]):
            cars.setdefault(key[0], {}).setdefault(key[1], column)
    best = ((own, next((p for p in _PLACES if own.keys() >= {*p}), ())) for own in cars.values())
    return [{signal: own[signal] for signal in signals} for own, signals in best if signals]


def _track(columns: Columns, time: Array, place: Place) -> Track:
    signals = {s: Series.of(time, columns.read(column, s)) for s, column in place.items()}
    return Track("", signals, in_degrees=columns.says_degrees(place))


def _names_a_speed(header: str) -> bool:
    """A leader may drive any speed, be it a commanded one or another car's."""
    of_a_car = of_numbered_car(header) or of_side(header)
    signal = of_a_car[1] if of_a_car else signal_of(header)
    return signal in ("speed", "lead_speed", "speed_command") or has_clue(header, "speed")


def _speed_columns(table: Table, has_places: bool) -> list[int]:
    """Return the column of speed; all, if the file is nothing but speeds; none, for positions."""
    others = table.value_columns()
    named = [c for c in others if _names_a_speed(table.names[c])]
    likely = [c for c in others if c in named or unit_in(table.names[c], "speed")]
    matches = {c: found for c in likely if (found := match_as(table.names[c], "speed"))}
    plain = [c for c, found in matches.items() if found == min(matches.values())]
    if not named:
        table.refuse_spoilt(_names_a_speed)
    if has_places and not likely:
        return []
    if len(table.names) > 1 and len(others) != 1 and table.time_column < 0 and not named:
        if len(others) == 2:
            raise table.error(
                f"has two numbers to a line; set {option('column')}, or if a comma is their "
                "decimal mark, end each line with a semicolon"
            )
        notice(
            f"{table.path}: every number was read as a speed, line by line; see {option('column')}"
        )
        return list(range(len(table.names)))
    of_cars = any(of_numbered_car(table.names[c]) or of_side(table.names[c]) for c in likely)
    if len(likely) > len(plain) == 1 and not of_cars:
        name = table.names[plain[0]]
        notice(f"{table.path}: of its speeds, {name!r} was taken; see {option('column')}")
        return plain
    try:
        return [table.choose("speed", (likely if of_cars else plain) or likely or others, "column")]
    except InputError as error:
        if table.preamble:
            raise
        raise InputError(f"{error}, or if all are speeds, {option('period')}") from None


def _samples(table: Table, time: Array, speed: Array, rows: np.ndarray) -> Series:
    """Return the speeds in order of time. `rows` are where they stand in the table."""
    speed = forwards(speed, lambda cause, at: table.error(cause, rows[at]), table.path)
    kept = np.flatnonzero(~np.isnan(time + speed))
    kept = kept[np.argsort(time[kept], kind="stable")]
    repeated = np.diff(time[kept], prepend=-np.inf) == 0
    clashes = kept[repeated & (np.diff(speed[kept], prepend=0) != 0)]
    if len(clashes) > (len(kept) > 5 * FEW_ROWS) * max(FEW_ROWS, len(kept) / 100):
        cause = "gives a second speed for the same time; remove one of the two"
        raise table.error(cause, rows[clashes[0]])
    if len(clashes):
        notice(f"{table.path}: {len(clashes)} rows repeat a time, and were left out")
    kept = kept[~repeated]
    if len(kept) < 2:
        raise table.error(f"holds fewer than two speeds in that column; set {option('column')}")
    blanks = time[np.isnan(speed) & ~np.isnan(time)]
    if inner := np.count_nonzero((blanks >= time[kept[0]]) & (blanks <= time[kept[-1]])):
        notice(f"{table.path}: {inner} blank speeds were bridged linearly")
    if len(blanks) > inner:
        notice(f"{table.path}: {len(blanks) - inner} blank speeds at its ends were left out")
    return Series(time[kept], speed[kept])
