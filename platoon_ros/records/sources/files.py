"""The channels of tables and of NumPy arrays, each with the time that goes with it."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError, suggest
from platoon_ros.common.options import option
from platoon_ros.records.match import signal_of
from platoon_ros.records.sources.channel import Channel, Samples
from platoon_ros.records.sources.tables import ARRAYS, files_in, open_tables
from platoon_ros.tables.binary import named_arrays
from platoon_ros.tables.cells import INFINITE, TRUTH
from platoon_ros.tables.grid import MAX_BYTES
from platoon_ros.tables.table import Table, TableOptions
from platoon_ros.tables.text import read_bytes
from platoon_ros.tables.units import UNITS, tokens_of, unit_in, unix_unit

_BARE = ("t", "value")  #: comma2k19's arrays, a pair to a folder
_TIMES = {"t", "ts", "time", "times", "timestamp", "timestamps", "stamp", "stamps"}
#: What the columns of comma2k19's matrices hold. Its gyro turns about an axis that points down.
_MATRICES = {
    ("radar", 7): ("gap", "lateral", "relative speed"),
    ("gyro", 3): ("?", "?", "yaw rate"),
}


class Files:
    """Files and folders on one clock."""

    def __init__(self, paths: Sequence[Path], options: TableOptions):
        self._options = options
        self._readers: dict[Channel, tuple[Callable[[], Array], Callable[[], Array]]] = {}
        self._numbers: dict[Channel, int] = {}
        self._root = Path(os.path.commonpath([*map(os.path.abspath, paths)])).parent
        arrays: dict[tuple[str, str], Array] = {}
        tables = []
        for file in dict.fromkeys(file for path in paths for file in _files_in(path)):
            if file.suffix.lower() in ARRAYS or file.name in _BARE:
                found = named_arrays(read_bytes(file, MAX_BYTES), file)
                if list(found) == ["data"]:
                    arrays[self._label(file.parent), file.stem] = found["data"]
                else:
                    arrays |= {(self._label(file), name): a for name, a in found.items()}
            else:
                tables.append(file)
        for file, title, table in open_tables(tables, paths, options):
            self._add_table(self._label(file / title), table)
        self._add_arrays(arrays)
        self.channels = list(self._readers)

    def _label(self, path: Path) -> str:
        return Path(os.path.relpath(path, self._root)).as_posix()

    def _add_table(self, label: str, table: Table) -> None:
        time, values = cache(partial(table.time, repeats=True)), table.value_columns()
        others = {*table.spoilt_columns(), *table.worded_columns(TRUTH | INFINITE)}
        for column, name in enumerate(table.names):
            if column in values or column in others:
                lone = name == f"column {column + 1}" and values == [column]
                twin = f" [column {column + 1}]" * (table.names.count(name) > 1)
                channel = Channel(label, name + twin, "" if lone else None)
                self._readers[channel] = time, partial(table.numbers, column, TRUTH | INFINITE)
                self._numbers[channel] = column + 1

    def _add_arrays(self, arrays: dict[tuple[str, str], Array]) -> None:
        clocks = {
            place: array.ravel()
            for place, array in arrays.items()
            if array.size == max(array.shape) and self._is_time(place[1], array.ravel())
        }
        for (source, name), array in arrays.items():
            if (source, name) in clocks or array.size < 2:
                continue
            matrix = array.reshape(len(array), -1)
            matrix = matrix.T if len(matrix) < matrix.shape[1] else matrix
            suiting = {
                n: t for (s, n), t in clocks.items() if s == source and len(t) == len(matrix)
            }
            first = int(not suiting and not self._options.period and matrix.shape[1] > 1)
            if first and _rises(matrix[:, 0]):  # a matrix that stands alone begins with its time
                suiting = {name: matrix[:, 0]}
            time = partial(self._array_time, Channel(source, name), suiting, len(matrix))
            width = matrix.shape[1] - first
            kind = Path(source).name if name == "value" else name
            meanings = dict(enumerate(_MATRICES.get((kind, width), ()), first))
            if width == 3 and signal_of(kind) == "acceleration":
                meanings = {first: "acceleration"}  # of three axes, the first points forward
            for column in range(first, matrix.shape[1]):
                channel = Channel(source, name)
                if width > 1:
                    channel = Channel(source, f"{name}[{column}]", meanings.get(column, "?"))
                sign = -1.0 if channel.meaning == "yaw rate" else 1.0
                self._readers[channel] = time, partial(np.multiply, sign, matrix[:, column])
                if first:
                    self._numbers[channel] = column + 1

    def _is_time(self, name: str, values: Array) -> bool:
        if chosen := self._options.time_column:
            return name == chosen
        return bool(set(tokens_of(name)) & _TIMES) and _rises(values)  # a time gap does not

    def _array_time(self, channel: Channel, clocks: dict[str, Array], length: int) -> Array:
        """Of several clocks of an array's length, take the one whose name is most like its own."""
        if self._options.period:
            return self._options.period * np.arange(length, dtype=float)
        if not clocks:
            raise InputError(
                f"{channel}: has {length} values, and no rising array of times is as long; "
                f"save one as `t`, or set {option('time_column')} or {option('period')}"
            )
        words = set(tokens_of(channel.name)) | _TIMES
        name = max(clocks, key=lambda n: sum(1 if t in words else -1 for t in tokens_of(n)))
        time = clocks[name]
        unit = self._options.time_unit or unit_in(name, "time") or unix_unit(time[-1]) or "s"
        if unit not in UNITS["time"]:
            raise InputError(
                f"{option('time_unit')}: unknown {unit!r}; {suggest(unit, UNITS['time'])}"
            )
        return time * UNITS["time"][unit]

    def named(self, signal: str, text: str) -> list[Channel]:
        """Take `[FILE:]COLUMN`, by name or by number from 1. A `*` stands for any text."""
        file, colon, column = text.partition(":")
        if colon and os.path.exists(file):  # noqa: PTH110 - it raises nothing
            text = f"{self._label(Path(file))}:{column}"
        pattern = re.compile(re.escape(text).replace(r"\*", "[^:]*"), re.IGNORECASE)

        def spellings(channel: Channel) -> Iterator[str]:
            for file in ("", f"{channel.source}:", f"{Path(channel.source).name}:"):
                yield file + channel.name
                if channel in self._numbers and "*" not in text.rpartition(":")[2]:
                    yield f"{file}{self._numbers[channel]}"

        found = [c for c in self.channels if any(map(pattern.fullmatch, spellings(c)))]
        if len(found) == 1 or (found and "*" in text):
            return found
        several = len({channel.source for channel in self.channels}) > 1
        labels = (str(c) if several else c.name for c in found or self.channels)
        raise InputError(f"{text!r} names {len(found)} columns; {suggest(text, labels)}")

    def read(self, channels: Sequence[Channel]) -> Samples:
        """Return their samples."""
        return {c: (self._readers[c][0](), self._readers[c][1]()) for c in channels}


def _rises(time: Array) -> bool:
    return bool(np.mean(np.diff(time) < 0) <= 0.05)


def _files_in(path: Path) -> list[Path]:
    files = files_in(path)
    for folder, _, names in sorted(os.walk(path)):
        if set(_BARE) <= set(names):
            files += [Path(folder, name) for name in _BARE]
    if not files:
        raise InputError(f"{path}: holds no table, array or bag; name the folder of one drive")
    return files
