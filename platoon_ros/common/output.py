"""Writing results so that nothing is overwritten and no file is left half done."""

import csv
import json
import math
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any, TextIO

from platoon_ros.common.errors import InputError, RunError

_CLAIM = ".claimed"


def refuse_used_folder(out: str | Path | None) -> None:
    """Say at once that `out` is taken, before long work whose result could not be kept."""
    folder = Path(out).expanduser() if out else None
    if folder and folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise _taken(folder)


def _taken(folder: Path) -> InputError:
    return InputError(f"{folder}: exists and is never overwritten; give --out a new folder")


def new_folder(out: str | Path | None, name: str) -> Path:
    """Make and return `out`, which must be new or empty, or else a fresh folder under runs/."""
    stem = Path("runs") / f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    for attempt in count(1):
        folder = Path(out or (stem if attempt == 1 else f"{stem}-{attempt}")).expanduser()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if not any(folder.iterdir()):
                (folder / _CLAIM).touch(exist_ok=False)  # of two that race for it, one wins
                break
        except FileExistsError:
            pass
        except OSError as error:
            raise InputError(f"{folder}: cannot be made ({error.strerror}); change --out") from None
        if out:
            raise _taken(folder)
    return folder


@contextmanager
def writing(path: Path) -> Iterator[TextIO]:
    """Open a text file that appears under its name only once it is whole."""
    partial = path.with_name(path.name + ".partial")
    try:
        with partial.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        raise RunError(f"{path}: cannot be written ({error.strerror})") from None
    finally:
        partial.unlink(missing_ok=True)
        (path.parent / _CLAIM).unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write a whole text file."""
    with writing(path) as file:
        file.write(text)


def to_json(tree: Any) -> str:
    """Return strict JSON, with null for a number that is not finite."""

    def plain(node: Any) -> Any:
        node = node.tolist() if hasattr(node, "tolist") else node
        if isinstance(node, dict):
            return {key: plain(value) for key, value in node.items()}
        if isinstance(node, list | tuple):
            return [plain(value) for value in node]
        return None if isinstance(node, float) and not math.isfinite(node) else node

    return json.dumps(plain(tree), indent=1) + "\n"


def as_text(cell: str) -> str:
    """Keep a spreadsheet from running a user's text as a formula."""
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write a table, with blanks for missing values."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return as_text(value)
        return "" if value is None or value != value else value

    with writing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(cell, header))
        writer.writerows(map(cell, row) for row in rows)
