"""What SUMO and OMNeT++ write, as the rows of a table with a header."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree import ElementTree

from platoon_ros.common.errors import InputError

Rows = list[list[str]]
_FCD = ("id", "speed", "pos", "lane", "x", "y", "acceleration", "leaderID", "leaderGap")
_PLEXE = ("speed", "distance", "acceleration", "posx", "posy")
#: A run, a module, a vector's name, a time and a value.
_Sample = tuple[str, str, str, str, str]


def program_rows(text: str, path: Path) -> Rows | None:
    """Return the rows, or None for text that is none of these."""
    start = text[:20_000].lstrip()
    if re.match(r"<(\?xml|!--|[\w-]+[ >])", start) and (
        "</" in text[-200:] or "<timestep" in start
    ):
        return _fcd(text, path)
    if re.match(r"version [23]\nrun ", start):
        return _plexe(_vectors(text), path, bool(re.search(r"(?m)^vector .*\sspeed\b", text)))
    if re.match(r"run,type,module,name,.*vectime,vecvalue", start):
        return _plexe(_exported_vectors(text), path, bool(re.search(",vector,.*,speed", text)))
    return None


def _fcd(text: str, path: Path) -> Rows:
    """Its columns get the names that SUMO's own xml2csv gives them."""
    rows, time = [["timestep_time", *(f"vehicle_{name}" for name in _FCD)]], ""
    try:
        for _, element in ElementTree.iterparse(io.StringIO(text.lstrip()), events=["start"]):
            if element.tag == "timestep":
                time = element.get("time", "")
            elif element.tag == "vehicle" and time:
                rows.append([time, *(element.get(name, "") for name in _FCD)])
            element.clear()
    except ElementTree.ParseError as error:
        if len(rows) < 3 or "</fcd-export>" in text[-200:]:  # a run that was stopped is cut short
            raise InputError(f"{path}: is not readable XML ({error}); write it again") from None
    if len(rows) < 3:
        raise InputError(
            f"{path}: is XML, but neither GPX nor SUMO's FCD; export a track as GPX, or run "
            "SUMO with --fcd-output"
        )
    return rows


def _vectors(text: str) -> Iterator[_Sample]:
    declared: dict[str, list[str]] = {}
    for words in map(str.split, text.splitlines()):
        if len(words) >= 4 and words[0] == "vector":
            declared[words[1]] = words[2:4]
        elif len(words) >= 3 and words[0] in declared:
            module, name = declared[words[0]]
            yield "", module, name, words[-2], words[-1]


def _exported_vectors(text: str) -> Iterator[_Sample]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a cell holds a whole vector
    for row in csv.DictReader(io.StringIO(text)):
        times, values = ((row[name] or "").split() for name in ("vectime", "vecvalue"))
        for time, value in zip(times, values, strict=False):
            yield row["run"], row["module"], row["name"], time, value


def _plexe(samples: Iterable[_Sample], path: Path, declares_speed: bool) -> Rows:
    found: dict[bool, dict[tuple[str, str, str], dict[str, str]]] = defaultdict(dict)
    for run, module, name, time, value in samples:
        name = name.removesuffix(":vector")
        if name in _PLEXE and (node := re.search(r"\[(\d+)\]", module)):
            found[module.endswith(".appl")].setdefault((run, node[1], time), {})[name] = value
    cells = found[True] or found[False]  # the mobility module records some of the same
    if not cells and declares_speed:
        raise InputError(
            f"{path}: declares a vector `speed`, but is cut short before any value of it; "
            "let the run finish, and copy the whole file"
        )
    if not cells:
        raise InputError(f"{path}: is OMNeT++'s, but has no vector `speed`; record that")
    rows = [[*key, *(values.get(name, "") for name in _PLEXE)] for key, values in cells.items()]
    return [["run", "nodeId", "time", *_PLEXE], *rows]
