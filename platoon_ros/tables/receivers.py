"""What GPS receivers and their loggers write, as the rows of a table with a header."""

import re
from contextlib import suppress
from pathlib import Path
from statistics import mode
from xml.parsers import expat

import numpy as np

from platoon_ros.common.arrays import floats
from platoon_ros.common.errors import InputError, notice
from platoon_ros.tables.cells import is_number
from platoon_ros.tables.clocks import from_hhmmss
from platoon_ros.tables.units import UNIT_NAMES

#: A row's number in the file, from 1, and its cells.
Rows = list[tuple[int, list[str]]]
_PLACE = ["latitude (deg)", "longitude (deg)"]
#: From the minutes of arc that a VBOX writes, with west positive, to degrees.
_VBOX_ANGLES = {"lat": 1 / 60, "latitude": 1 / 60} | dict.fromkeys(
    ("long", "lng", "lon", "longitude"), -1 / 60
)


def receiver_rows(text: str, path: Path) -> Rows | None:
    """Return the rows, or None for text that is no NMEA, GPX or VBOX file."""
    start = text[:20_000].lstrip()
    if start.startswith("<") and re.search(r"<(\w+:)?gpx[\s>]", start):
        return _Gpx(path).rows(text)
    if re.search(r"(?im)^\[(header|column names)\]", start) and re.search(r"(?im)^\[data\]", text):
        return _vbox(text, path)
    if len(re.findall(r"(?m)^\$G[A-Z](GGA|RMC),", start)) > 1:
        return list(enumerate(_nmea(text), 1))
    return None


def _nmea(text: str) -> list[list[str]]:
    """Each fix once, with its speed if there is an RMC sentence for it."""
    fixes: dict[str, list[str]] = {}
    place = r"(\d+)(\d\d\.\d+),([NS]),(\d+)(\d\d\.\d+),([EW]),([\d.]*)"
    for match in re.finditer(rf"\$G[A-Z](GGA|RMC),(\d\d)(\d\d)([\d.]+),(?:A,)?{place}", text):
        kind, hours, minutes, seconds, *parts, after = match.groups()
        angles = [
            f"{(int(degrees) + float(rest) / 60) * (-1 if side in 'SW' else 1):.9f}"
            for degrees, rest, side in (parts[:3], parts[3:])
        ]
        fix = fixes.setdefault(f"{hours}:{minutes}:{seconds}", [*angles, ""])
        fix[2] = after if kind == "RMC" else fix[2]
    header = ["time", *_PLACE, "speed (knots)"]
    return [header, *([time, *fix] for time, fix in fixes.items())]


def _vbox(text: str, path: Path) -> Rows:
    """The columns keep their names and places. `[header]` names them again, with their units."""
    sections: dict[str, Rows] = {}
    section: Rows = []
    for number, line in enumerate(text.split("\n"), 1):
        if title := re.match(r"\s*\[(.+)\]", line):
            section = sections.setdefault(title[1].lower(), [])
        elif line.strip():
            section.append((number, line.split()))
    channels = [cells for _, cells in sections.get("header", [])]
    names = [name for _, cells in sections.get("column names", []) for name in cells]
    names = names or [cells[0] for cells in channels]
    data = sections["data"]
    whole = mode(len(cells) for _, cells in data) if data else 0
    rows = [row for row in data if len(row[1]) == whole]
    if len(rows) < len(data):  # with spaces between them, nothing tells which cell is missing
        notice(f"{path}: {len(data) - len(rows)} rows are of an unusual length, and were left out")
    for column, name in enumerate(names[:whole]):
        channel = channels[column] if len(channels) == len(names) else []
        if name.lower() == "velocity":
            channel = next((c for c in channels if c[0].lower() == "velocity"), [])
        if len(channel) > 1 and channel[-1].lower() in UNIT_NAMES:
            names[column] = f"{name} ({channel[-1]})"
        if name.lower() in ("time", *_VBOX_ANGLES):
            names[column] = name if name.lower() == "time" else f"{name} (deg)"
            _convert([cells for _, cells in rows], column, _VBOX_ANGLES.get(name.lower()))
    return [(0, names), *rows]


def _convert(rows: list[list[str]], column: int, size: float | None) -> None:
    """Rewrite a column of angles by their `size`, or else one of hhmmss as h:mm:ss."""
    rows = [row for row in rows if is_number(row[column])]
    with suppress(ValueError):  # the table names a cell that is no number
        values = floats(float(row[column].replace(",", ".")) for row in rows)
        if size:
            texts = [f"{value:.9f}" for value in (values * size).tolist()]
        elif (seconds := from_hhmmss(values)) is not None:
            parts = zip(*np.divmod(seconds // 60, 60), seconds % 60, strict=True)
            texts = ["{:.0f}:{:02.0f}:{:09.6f}".format(*part) for part in parts]
        else:
            return
        for row, text in zip(rows, texts, strict=True):
            row[column] = text


class _Gpx:
    """Each track's points that have a time, under its name. Waypoints and routes are no drive."""

    def __init__(self, path: Path):
        self._path = path
        # Without namespaces, since many a logger uses a prefix that it never declares.
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.CharacterDataHandler = self._read
        self._open: list[str] = []
        self._text = ""
        self._point: dict[str, str] = {}
        self._names: list[str] = []
        self._tracks: list[Rows] = []
        self._untimed = 0
        self._speed = "speed (m/s)"

    def rows(self, text: str) -> Rows:
        """Return a block for each track."""
        try:
            self._parser.Parse(text.strip(), True)
        except expat.ExpatError as error:
            if "gpx>" in text[-200:] or not any(self._tracks):
                raise InputError(
                    f"{self._path}: is not readable GPX ({error}); export it again"
                ) from None
            notice(f"{self._path}: is cut short, and was read as far as it goes")
        points = [cells for track in self._tracks for _, cells in track]
        if len(points) < 2:
            raise InputError(
                f"{self._path}: is GPX, but has no two track points with a time; export a "
                "recorded track, not a route or waypoints"
            )
        if self._untimed:
            notice(f"{self._path}: {self._untimed} points without a time were left out")
        width = 3 + (2 * sum(bool(cells[3]) for cells in points) > len(points))
        rows: Rows = []
        for number, (name, track) in enumerate(zip(self._names, self._tracks, strict=True), 1):
            if track:
                title = name if name and self._names.count(name) == 1 else f"track {number}"
                rows += [(0, [title]), (0, ["time", *_PLACE, self._speed][:width])]
                rows += [(line, cells[:width]) for line, cells in track]
        return rows

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append(name := tag.rpartition(":")[2].lower())
        self._text = ""
        if name == "trk":
            self._tracks.append([])
            self._names.append("")
        elif name == "trkpt":
            self._point = dict(attributes)

    def _read(self, text: str) -> None:
        self._text += text

    def _end(self, tag: str) -> None:
        name, text = self._open.pop(), self._text.strip()
        parent = self._open[-1] if self._open else ""
        if (name, parent) == ("name", "trk"):
            self._names[-1] = text
        elif (name, parent) == ("time", "trkpt"):
            self._point["time"] = text
        elif name == "speed" and "trkpt" in self._open and "speed" not in self._point:
            self._point["speed"] = text
            if parent not in ("trkpt", "trackpointextension"):  # only these have a set unit
                self._speed = "speed"
        elif name == "trkpt" and "trk" in self._open:
            cells = [self._point.get(key, "") for key in ("time", "lat", "lon", "speed")]
            if cells[0]:
                self._tracks[-1].append((self._parser.CurrentLineNumber, cells))
            self._untimed += not cells[0]
