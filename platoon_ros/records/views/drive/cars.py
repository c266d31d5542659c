"""Which file, sheet, block or rows of a log are the car that is to lead."""

import re
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

import numpy as np

from platoon_ros.common.errors import InputError, suggest
from platoon_ros.common.options import option
from platoon_ros.records.sources.tables import named_tables
from platoon_ros.records.views.platoon.columns import Columns
from platoon_ros.records.views.platoon.layouts import Rows, grouped, time_of, trajectories_in
from platoon_ros.records.views.platoon.track import LogOptions
from platoon_ros.tables.table import Table, TableOptions

Part = TypeVar("Part")


def one_car(path: Path, wanted: str | None, options: TableOptions) -> tuple[Table, str | None]:
    """Return a table with one row for each time, and what is left of `CAR`, `COLUMN` or both."""
    tables = named_tables([path], options)
    table, *others = tables.values()
    if others:
        sheets = path.is_file()
        table, wanted = _choose(tables, wanted, path, f" or {option('sheet')}" * sheets)
    elif wanted is not None and wanted.partition(":")[0] in tables.keys() - {path.stem}:
        wanted = wanted.partition(":")[2] or None
    parts = _parts(table)
    if len(parts) > 1 or (wanted in parts and not wanted.isdecimal()):
        (name, rows), wanted = _choose({n: (n, r) for n, r in parts.items()}, wanted, table.path)
        table = table.part(rows, name)
    return table, wanted


def _choose(
    parts: Mapping[str, Part], wanted: str | None, path: Path, otherwise: str = ""
) -> tuple[Part, str | None]:
    for name in sorted(parts, key=len, reverse=True):
        if match := re.fullmatch(rf"{re.escape(name)}(?::(.+))?", wanted or "", re.IGNORECASE):
            return parts[name], match[1]
    names = ", ".join(map(repr, list(parts)[:12])) + ", ..." * (len(parts) > 12)
    example = f"{next(iter(parts))}:COLUMN"
    cause = f"{wanted!r} is none of them: {suggest(wanted, parts)}; " if wanted else ""
    raise InputError(
        f"{path}: holds {len(parts)} drives ({names}); {cause}set {option('column')}{otherwise} "
        f"to one, or to {example!r} to name its column too"
    )


def _parts(table: Table) -> dict[str, Rows]:
    """Return the rows of each car and trajectory, unless time simply goes on from row to row."""
    if table.time_column < 0:
        return {}
    columns = Columns(table, None, LogOptions())
    time = time_of(columns)
    vehicles = columns.all_with("vehicle")[:1]
    goes_on = (np.diff(time[np.isfinite(time)]) > 0).all()
    if goes_on and all(table.names[column].lower() == "id" for column in vehicles):
        return {}  # such an `id` counts rows or laps
    parts = {
        f"{trajectory} {car}".strip(): own
        for trajectory, rows in trajectories_in(columns, time, restarts=not vehicles)
        for car, own in (grouped(table, vehicles[0], rows) if vehicles else [("", rows)])
        if len(own) > 1
    }
    spans = sorted((time[rows].min(), time[rows].max()) for rows in parts.values())
    if not vehicles and all(one[1] <= other[0] for one, other in pairwise(spans)):
        return {}
    return {name: rows[np.argsort(time[rows], kind="stable")] for name, rows in parts.items()}
