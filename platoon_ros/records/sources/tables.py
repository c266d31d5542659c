"""The tables in the files and folders that a user names."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from platoon_ros.common.errors import InputError, NoPlatoonError, notice
from platoon_ros.tables.table import Table, TableOptions, clock_in, tables_in

ARRAYS = (".npy", ".npz")
SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".xlsx",
    ".mat",
    ".xml",
    ".vec",
    ".nmea",
    ".gpx",
    ".vbo",
)


def files_in(path: Path) -> list[Path]:
    """Return the file itself, or a folder's tables and arrays, with car_2 before car_10."""
    if not path.is_dir():
        return [path]
    files = (f for f in path.iterdir() if f.suffix.lower() in SUFFIXES + ARRAYS and f.is_file())
    return sorted(
        (file for file in files if file.name[0] not in ".~"),
        key=lambda file: re.sub(r"\d+", lambda digits: digits[0].zfill(12), file.name),
    )


def open_tables(
    files: Sequence[Path], named: Sequence[Path], options: TableOptions
) -> Iterator[tuple[Path, str, Table]]:
    """Yield each sheet or titled block with its file and its title, which is empty for a lone one.

    A file of times alone serves the others. One that the user has not `named` may hold no table.
    """
    clocks = {file: clock_in(file, options) for file in files if len(files) > 1}
    clocks = {file: clock for file, clock in clocks.items() if clock is not None}
    for file in (file for file in files if file not in clocks):
        clock = next((time for at, time in clocks.items() if at.parent == file.parent), None)
        try:
            tables = tables_in(file, options, clock)
        except InputError as error:  # a folder may hold a README, or a topic that was silent
            if file in named or not (file.suffix in (".txt", ".dat") or "no table" in str(error)):
                raise
            notice(f"{file}: holds no table of numbers, and was left out")
            continue
        yield from ((file, title, table) for title, table in tables.items())


def named_tables(paths: Sequence[Path], options: TableOptions | None) -> dict[str, Table]:
    """Return the tables in files or folders, by the names of their files, sheets or blocks."""
    files = [file for path in paths for file in files_in(path)]
    found = list(open_tables(files, paths, options or TableOptions()))
    if not found:
        raise NoPlatoonError(
            f"{paths[0]}: holds no bag and no table; name a run folder, a bag or a file"
        )
    if len(files) == 1:
        return {title or file.stem: table for file, title, table in found}
    distinct = len({file.stem for file in files}) == len(files)
    return {
        f"{file.stem if distinct else file} {title}".strip(): table for file, title, table in found
    }
