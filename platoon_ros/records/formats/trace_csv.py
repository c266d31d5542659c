"""`trace.csv`: a row per step and vehicle, with floats that read back exactly."""

import csv
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError
from platoon_ros.common.output import as_text, writing
from platoon_ros.common.progress import Report, silent
from platoon_ros.signals.columns import ALL_COLUMNS, COLUMNS, NAMED_COLUMNS
from platoon_ros.signals.trace import MAX_ROWS, Trace
from platoon_ros.tables.grid import MAX_BYTES

_CHUNK_ROWS = 20_000
_WHOLE = {"vehicle", *(name for name, column in ALL_COLUMNS.items() if column.whole)}
_NUMBERS = {
    column: {name: str(number) for number, name in enumerate(names)}
    for column, names in NAMED_COLUMNS.items()
}


def write_trace(trace: Trace, path: Path, progress: Report = silent) -> None:
    """Write every column; one of names follows if the vehicles have any."""
    columns = list(dict.fromkeys([*COLUMNS, *trace.columns]))
    names = ['"' + as_text(name).replace('"', '""') + '"' for name in trace.names]
    span = max(1, _CHUNK_ROWS // trace.count)
    with writing(path) as file:
        csv.writer(file, lineterminator="\n").writerow(
            ["time", "vehicle", *map(as_text, columns), *(["name"] if names else [])]
        )
        for first in range(0, len(trace.time), span):
            time = trace.time[first : first + span]
            cells = [
                _cells("time", np.repeat(time, trace.count)),
                _cells("vehicle", np.tile(np.arange(float(trace.count)), len(time))),
                *(_cells(name, trace[name][first : first + span].ravel()) for name in columns),
                *([names * len(time)] if names else []),
            ]
            file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")
            progress((first + len(time)) / len(trace.time))


def _cells(name: str, values: Array) -> Iterable[str]:
    def spell(value: float) -> str:
        if value in range(len(NAMED_COLUMNS.get(name, ()))):
            return NAMED_COLUMNS[name][int(value)]
        return f"{value:.0f}" if name in _WHOLE else repr(value)

    if np.isnan(values).all():
        return [""] * len(values)
    distinct, where = np.unique(values, return_inverse=True)  # spelling is what takes the time
    if name in NAMED_COLUMNS or name in _WHOLE:
        words = [spell(value) if value == value else "" for value in distinct.tolist()]
    else:
        words = _shortest(distinct)
    return np.array(words, dtype=object)[where].tolist()


def _shortest(values: Array) -> list[str]:
    """Return each float's `repr`, and nothing for NaN. orjson, if there, does most of it faster."""
    words, left = [""] * len(values), ~np.isnan(values)
    with suppress(ImportError):
        import orjson

        words = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode().split(",")
        for blank in np.flatnonzero(~left).tolist():
            words[blank] = ""
        left &= (np.abs(values) < 1e-4) | (np.abs(values) >= 1e15)  # where its exponents differ
    for place, value in zip(np.flatnonzero(left).tolist(), values[left].tolist(), strict=True):
        words[place] = repr(value)
    return words


def is_own_trace(path: Path) -> bool:
    """Return whether the file begins exactly as `write_trace` leaves it."""
    start = ",".join(["time", "vehicle", *list(COLUMNS)[:7]]).encode()
    with path.open("rb") as file:
        header, first = file.readline(4096), file.readline(4096)
    return header.startswith(start) and b"\r" not in header and first.startswith(b"0.0,0,")


def read_own_trace(path: Path, progress: Report = silent) -> Trace:
    """Read a file of `write_trace`, which may be far larger than a general table."""
    size, done = path.stat().st_size, 0
    parts: dict[str, list[Array]] = {}
    names: dict[str, str] = {}
    try:
        with path.open(encoding="utf-8", newline="") as file:
            reader = csv.reader(file)
            header = next(reader)
            while rows := list(islice(reader, _CHUNK_ROWS)):
                if (done := done + len(rows)) > MAX_ROWS:
                    raise InputError(f"{path}: has over {MAX_ROWS:,} rows, the limit; cut it")
                rows = [row for row in rows if row]
                for name, cells in zip(header, zip(*rows, strict=True), strict=True):
                    if name == "name":
                        names |= {row[1]: cell for row, cell in zip(rows, cells, strict=True)}
                    else:
                        named = _NUMBERS.get(name, {})
                        numbers = [named.get(cell, cell) or "nan" for cell in cells]
                        parts.setdefault(name, []).append(np.array(numbers, dtype=float))
                progress(min(os.lseek(file.fileno(), 0, os.SEEK_CUR) / size, 0.99))
        vehicle = np.concatenate(parts.pop("vehicle"))
        count = int(vehicle.max()) + 1
        if (vehicle.reshape(-1, count) != np.arange(count)).any():
            raise ValueError("the rows are not in order")
        columns = {name: np.concatenate(parts.pop(name)).reshape(-1, count) for name in list(parts)}
        if not (np.diff(columns["time"][:, 0]) > 0).all():
            raise ValueError("time does not rise")
    except (ValueError, csv.Error) as error:
        if isinstance(error, InputError):
            raise
        raise DamagedTraceError(f"{path}: is not a whole trace ({error}); restore it") from None
    progress(1)
    labels = tuple(name.removeprefix("'") for name in names.values())
    return Trace(columns.pop("time")[:, 0].copy(), columns, labels)


class DamagedTraceError(InputError):
    """A `trace.csv` that was edited or cut, and that the general table reader may still read."""


def own_trace_in(path: Path, progress: Report = silent) -> Trace | None:
    """Return the trace, or None for a file that is left to the general table reader."""
    if path.is_file() and is_own_trace(path):
        try:
            return _with_summary(read_own_trace(path, progress), path)
        except DamagedTraceError:
            if path.stat().st_size > MAX_BYTES:
                raise
    return None


def _with_summary(trace: Trace, path: Path) -> Trace:
    """Restore what a CSV file has no place for."""
    try:
        summary = json.loads(path.with_name("summary.json").read_text(encoding="utf-8"))
        bounds = tuple((float(low), float(high)) for low, high in summary.get("tau_bounds", ()))
        return replace(
            trace,
            complete=bool(summary["complete"]),
            notes=tuple(map(str, summary["notes"])),
            tau_bounds=bounds if len(bounds) == trace.count else (),
            gaps_include_length=bool(summary.get("gaps_include_length")),
            settings=_settings(summary, path.with_name("scenario.yaml")),
        )
    except (OSError, ValueError, KeyError, TypeError):
        return trace


def _settings(summary: dict[str, Any], scenario: Path) -> dict[str, Any] | None:
    """An earlier release kept them only beside the summary."""
    settings = summary.get("scenario")
    if "scenario" not in summary:
        with suppress(OSError, ValueError, RecursionError, yaml.YAMLError):
            settings = yaml.safe_load(scenario.read_text(encoding="utf-8"))
    return settings if isinstance(settings, dict) else None
