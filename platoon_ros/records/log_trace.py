"""A multi-car log to a trace: a column per car (OpenACC's way) or a row per car (ours)."""

import re
from collections.abc import Mapping

import numpy as np

from platoon_ros.common.arrays import Array, floats
from platoon_ros.common.errors import InputError, notice
from platoon_ros.common.signals import COLUMNS, MODE_NAMES, Trace
from platoon_ros.records.series import Series, Signal, align
from platoon_ros.settings.keys import MAX_VEHICLES
from platoon_ros.tables.table import Table
from platoon_ros.tables.units import UNITS, unit_in, words

_PATTERNS = {
    "speed": r"speed|velocity|vel|v",
    "acceleration": r"acceleration|accel|acc|a",
    "gap": r"gap|ivs|spacing(?![ _]error)",
    "position": r"position|pos",
}
_KINDS = {"m": "length", "m/s": "speed", "m/s²": "acceleration", "s": "time"}
_CAR = r"(?:car|veh|vehicle)"


def log_trace(table: Table, mapping: Mapping[Signal, str], unit: str | None) -> Trace:
    """Return the trace. `unit` is that of speeds whose header names none."""
    headers = [name.lower() for name in table.names]
    by_row = [c for c, name in enumerate(headers) if re.fullmatch(rf"{_CAR}([ _]?id)?", name)]
    if by_row and not mapping:
        signals, names = _long(table, by_row[0], unit)
    else:
        signals, names = _wide(table, mapping, unit)
    try:
        return align(signals, names)
    except InputError as error:
        raise table.error(str(error)) from None


def _values(table: Table, column: int, signal: str, unit: str | None, si: bool) -> Array:
    if signal == "mode":
        numbers = {name: number for number, name in enumerate(MODE_NAMES)}
        return floats(numbers.get(cell.lower(), np.nan) for cell in table.text(column))
    si_unit = COLUMNS[signal][0]
    if not si_unit:
        return table.numbers(column)
    kind = _KINDS[si_unit]
    if signal == "speed":
        return table.quantity(column, kind, unit, "unit", si_unit if si else None)
    if not si and unit_in(table.names[column], kind) is None:
        notice(f"{table.path}: {signal} names no unit, and was taken to be in {si_unit}")
    return table.quantity(column, kind, None, "unit", si_unit)


def _wide(
    table: Table, mapping: Mapping[Signal, str], unit: str | None
) -> tuple[dict[Signal, Series], tuple[str, ...]]:
    order = next((row[1:] for row in table.preamble if row[0].lower() == "vehicle_order"), [])
    open_acc = bool(order or table.matching(r"^ivs\d"))  # the dataset's units are SI
    if open_acc and unit and UNITS["speed"].get(unit.lower()) != 1:
        raise table.error(f"is an OpenACC log, whose speeds are in m/s, not {unit}; drop --unit")
    columns = {signal: table.named(name, "map") for signal, name in mapping.items()}
    columns = columns or _numbered_columns(table)
    time = table.time()
    signals = {
        signal: Series.of(time, _values(table, column, signal[1], unit, open_acc))
        for signal, column in columns.items()
    }
    return signals, tuple(order)


def _numbered_columns(table: Table) -> dict[Signal, int]:
    found: dict[Signal, int] = {}
    behind = set()
    for column in table.value_columns():
        header = words(table.names[column])
        for signal, pattern in _PATTERNS.items():
            match = re.match(
                rf"(?:(?:{pattern})[ _]?(?:{_CAR}[ _]?)?(\d+)"
                rf"|{_CAR}[ _]?(\d+)[ _.](?:{pattern}))(?![a-z\d])",
                header,
            )
            if match:
                key = int(match[1] or match[2]), signal
                if key in found:
                    raise table.error(f"two columns give {signal} {key[0]}; choose with --map")
                found[key] = column
                if header.startswith("ivs"):  # OpenACC numbers a gap after the car in front of it
                    behind.add(key)
    cars = sorted(number for number, signal in found if signal == "speed")
    if len(cars) < 2:
        raise table.error(
            "holds no platoon: it needs numbered speeds such as Speed1 and Speed2, a `vehicle` "
            "column, or --map VEHICLE.SIGNAL=COLUMN"
        )
    if cars[-1] - cars[0] >= len(cars):
        raise table.error(f"has speeds for cars {cars} only; choose neighbours with --map")
    if (cars[0], "gap") in found.keys() - behind:
        raise table.error("gives the first car a gap; say whose gap each column is with --map")
    moved = {(key[0] - cars[0] + (key in behind), key[1]): column for key, column in found.items()}
    return {key: column for key, column in moved.items() if 0 <= key[0] < len(cars)}


def _long(table: Table, by: int, unit: str | None) -> tuple[dict[Signal, Series], tuple[str, ...]]:
    headers = [name.lower() for name in table.names]
    ours = "spacing_error" in headers
    columns = {}
    for signal in COLUMNS:
        pattern = rf"^({_PATTERNS.get(signal, signal)})(\b|_(m|km|ft))"
        candidates = [headers.index(signal)] if signal in headers else table.matching(pattern)
        if candidates:
            column = table.choose(signal, candidates, "map")
            columns[signal] = _values(table, column, signal, unit, ours)
    if "speed" not in columns:
        raise table.error("holds no platoon: it has a column of vehicles, but none of speed")
    time, who = table.time(ordered=False), np.array(table.text(by))
    cars = [car for car in dict.fromkeys(who.tolist()) if car]
    if not 2 <= len(cars) <= MAX_VEHICLES:
        raise table.error(f"holds {len(cars)} vehicles; a platoon has 2 to {MAX_VEHICLES}")
    numbered = all(re.fullmatch(r"\d+([.,]0*)?", car) for car in cars)
    if numbered:
        cars.sort(key=lambda car: float(car.replace(",", ".")))
    else:
        notice(f"{table.path}: vehicles were ordered as they first appear, {cars[0]!r} leading")
    signals = {}
    for vehicle, car in enumerate(cars):
        rows = np.flatnonzero((who == car) & ~np.isnan(time))
        for row in rows[1:][np.diff(time[rows]) <= 0][:1]:
            raise table.error(f"time runs backwards or repeats for {car!r}; sort the rows", row)
        for signal, values in columns.items():
            signals[vehicle, signal] = Series.of(time[rows], values[rows])
    return signals, () if numbered else tuple(cars)
