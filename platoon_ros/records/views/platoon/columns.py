"""A log's columns by their roles, as numbers in SI units."""

from collections.abc import Collection, Mapping

import numpy as np

from platoon_ros.common.arrays import Array, floats
from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.common.options import option
from platoon_ros.records.match import BY_CLUE, WHOLE, match, match_as
from platoon_ros.records.views.platoon.track import SI_UNITS, LogOptions
from platoon_ros.signals.catalogue import LABELS, QUANTITIES
from platoon_ros.signals.columns import NAMED_COLUMNS
from platoon_ros.tables.table import Table
from platoon_ros.tables.units import UNITS, unit_in

#: What speeds and gaps are had from.
_NEEDED = ("speed", "gap", "distance", "position", "x", "y", "latitude", "longitude", "length")
_FEET = {"speed": "ft/s", "length": "ft", "acceleration": "ft/s²"}


def size_of(unit: str, signal: str, argument: str = "units") -> float:
    """Return the size in SI units of a unit that the user gave for a signal."""
    sizes = UNITS.get(QUANTITIES.get(SI_UNITS[signal], ""), {})
    if unit.lower() not in sizes:
        fix = suggest(unit, sizes) if sizes else "it has none"
        raise InputError(f"{option(argument)}: {unit!r} is no unit of {signal}; {fix}")
    return sizes[unit.lower()]


class Columns:
    """Knows the programs and data sets whose columns name no unit."""

    def __init__(self, table: Table, unit: str | None, options: LogOptions):
        self.table, self._unit = table, unit
        for role in options.columns.keys() - {*SI_UNITS, *LABELS}:
            raise InputError(
                f"{option('columns')}: unknown role {role!r}; {suggest(role, [*LABELS, *SI_UNITS])}"
            )
        self._named = {role: table.named(name, "columns") for role, name in options.columns.items()}
        self._by_signal = {key: u for key, u in options.units.items() if key in SI_UNITS}
        self._by_column = {
            table.named(key, "units"): u for key, u in options.units.items() if key not in SI_UNITS
        }
        headers = {name.lower() for name in table.names}
        order = (row[1:] for row in table.preamble if row[0].lower() == "vehicle_order")
        #: The names in an OpenACC file, from the front.
        self.car_names = [name for name in next(order, []) if name]
        self.is_open_acc = bool(self.car_names or table.matching(r"^ivs\d"))
        self.is_ours = "spacing_error" in headers
        self.is_plexe = "nodeid" in headers
        self.is_ngsim = {"v_vel", "vehicle_id"} <= headers
        is_sumo = {"timestep_time", "vehicle_id"} <= headers
        self._si = self.is_open_acc or self.is_ours or self.is_plexe or is_sumo
        if self.is_open_acc and unit and UNITS["speed"].get(unit.lower()) != 1:
            raise table.error(
                f"is an OpenACC log, whose speeds are in m/s, not {unit}; drop {option('unit')}"
            )

    def find(self, role: str) -> int | None:
        """Return the column that has a role and names no car, if there is one."""
        best = self.all_with(role)
        if len(best) > 1:
            names = " and ".join(f"column {column + 1}" for column in best)
            fix = option("columns", {role: str(best[0] + 1)})
            raise self.table.error(f"{names} could be the {role}; set {fix}")
        return best[0] if best else None

    def find_usable(self, signal: str) -> int | None:
        """Find a signal's column. Doubt about one that no verdict needs only leaves it out."""
        try:
            column = self.find(signal)
        except InputError as error:
            if signal in _NEEDED:
                raise
            notice(f"{error}. It was left out")
            return None
        return column if column is not None and self.is_usable(column, signal) else None

    def is_usable(self, column: int, signal: str) -> bool:
        """Return False, with a notice, for a damaged column that nobody needs or asked for."""
        if signal not in (*_NEEDED, *NAMED_COLUMNS, *self._named):
            try:
                self.table.numbers(column)
            except InputError as error:
                notice(f"{error}. The column was left out")
                return False
        return True

    def all_with(self, role: str) -> list[int]:
        """Return the columns that suit a role best."""
        if role in self._named:
            return [self._named[role]]
        table = self.table
        worded = role in (*LABELS, *NAMED_COLUMNS)
        among = range(len(table.names)) if worded else table.value_columns()
        free = [column for column in among if column not in self._named.values()]
        matches = {c: found for c in free if (found := match_as(table.names[c], role))}
        if role == "gap" and self.is_plexe:
            return [c for c in free if match_as(table.names[c], "unnamed_distance")]
        if role != "speed":  # nothing else is worth a guess
            matches = {c: found for c, found in matches.items() if found.closeness != BY_CLUE}
        if worded:
            matches = {c: found for c, found in matches.items() if found.closeness == WHOLE}
        return [column for column, found in matches.items() if found == min(matches.values())]

    def mention_unused(self, used: Collection[int]) -> None:
        """Name the columns that were taken by a mere clue, and those that lost to a better name."""
        table = self.table
        matches = {c: found for c in table.value_columns() if (found := match(table.names[c]))}
        taken = {matches[c].signal: c for c in used if c in matches}
        for column, found in matches.items():
            name, fix = table.names[column], option("columns", {found.signal: table.names[column]})
            if column in self._named.values() or found.signal not in SI_UNITS:
                continue
            if column in used and found.closeness == BY_CLUE:
                notice(f"{table.path}: {name!r} was taken for the {found.signal}")
            elif column not in used and found.signal in taken.keys() - self._named.keys():
                chosen = table.names[taken[found.signal]]
                notice(f"{table.path}: {chosen!r} was taken, and not {name!r}; else set {fix}")

    def read(self, column: int, signal: str, others: Mapping[int, str] | None = None) -> Array:
        """Return a column. `others` are all the columns in use, with their signals."""
        table, si_unit = self.table, SI_UNITS[signal]
        if signal in NAMED_COLUMNS:
            numbers = {name: number for number, name in enumerate(NAMED_COLUMNS[signal])}
            return floats(numbers.get(cell.lower(), np.nan) for cell in table.text(column))
        if own := self._by_column.get(column) or self._by_signal.get(signal):
            return table.numbers(column) * size_of(own, signal)
        if not si_unit:
            return table.numbers(column)
        kind, stated = QUANTITIES[si_unit], unit_in(table.names[column], QUANTITIES[si_unit])
        if kind == "speed":
            speeds = [c for c, name in (others or {}).items() if SI_UNITS[name] == "m/s"]
            needed = any(not unit_in(table.names[c], kind) for c in speeds)
            given = None if stated and needed else self._unit
            known = "ft/s" if self.is_ngsim else si_unit if self._si else None
            return table.quantity(column, kind, given, "unit", known)
        assumed = si_unit
        if self._speeds_in_feet() and kind in _FEET:
            assumed = _FEET[kind]
        checked = signal in ("position", "x", "y")  # later, against the speed
        if not (stated or checked or self._si or self.is_ngsim):
            notice(
                f"{table.path}: {signal} names no unit, and was taken to be in {assumed}; "
                f"see {option('units', {signal: 'UNIT'})}"
            )
        return table.quantity(column, kind, None, "unit", assumed)

    def says_degrees(self, found: Mapping[str, int]) -> bool:
        """Return whether the header of the latitude among these columns does."""
        header = self.table.names[found["latitude"]] if "latitude" in found else ""
        return "deg" in header.lower() or "°" in header

    def knows_unit_of_speed(self, column: int) -> bool:
        """Return whether anything says it."""
        told = self._unit or "speed" in self._by_signal or column in self._by_column
        return bool(told or self._si or self.is_ngsim or unit_in(self.table.names[column], "speed"))

    def _speeds_in_feet(self) -> bool:
        unit = self._by_signal.get("speed") or self._unit
        return UNITS["speed"].get(unit.lower()) == 0.3048 if unit else self.is_ngsim
