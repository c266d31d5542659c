"""Writes the tables of docs/ that come from the code. Run it with the project's Python."""

import re
from dataclasses import fields
from pathlib import Path

from platoon_ros.common.wire import PATH_ERROR, PLANE_COLUMNS, TIMING_COLUMNS
from platoon_ros.scenario.files import shipped_scenarios
from platoon_ros.scenario.parameters import NodeSettings, RecorderSettings
from platoon_ros.settings.keys import SECTIONS, RunSettings, VehicleSettings
from platoon_ros.settings.kinds import Flag, Integer, Names, Number, Parts, Text
from platoon_ros.settings.parse import unparse
from platoon_ros.signals.columns import ALL_COLUMNS, COLUMNS

DOCS = Path(__file__).resolve().parents[1] / "docs"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(line) + " |\n" for line in lines)


def form(kind, repeats):
    """Return the choices or the shape of a value. Ranges are left to the errors."""
    if isinstance(kind, Number | Integer | Text | Flag):
        return ""
    if isinstance(kind, Names) and not isinstance(kind, Parts):
        names = "the signals of `fields`" if repeats else ", ".join(kind.allowed)
        return f" A mapping of {names}." * bool(kind.allowed)
    text = re.sub(r" from \S+ to [\w.+-]+", "", str(kind))
    return f" It is {text}."


def settings(section):
    defaults, rows = unparse(section()), []
    for field in fields(section):
        about, default = field.metadata, defaults[field.name]
        shown = "" if default in (None, [], {}) else f"`{str(default).lower()}`"
        unit = f" ({about['unit']})" * bool(about["unit"])
        shape = form(about["kind"], field.name in ("scales", "offsets", "unavailable"))
        rows.append([f"`{field.name}`{unit}", shown, about["doc"] + shape])
    return table(["key (unit)", "default", "meaning"], rows)


def blocks():
    sections = {"Top level": RunSettings, "`vehicles`": VehicleSettings}
    sections |= {f"`{name}`": section for name, section in SECTIONS.items()}
    shipped = [
        [f"`{name}`", path.read_text().splitlines()[0].lstrip("# ")]
        for name, path in shipped_scenarios().items()
    ]
    ours = {name: (column.unit, column.meaning) for name, column in ALL_COLUMNS.items()}
    every = {name: ours[name] for name in COLUMNS} | TIMING_COLUMNS | ours
    every |= PLANE_COLUMNS | PATH_ERROR
    columns = [
        [f"`{name}`" + f" ({unit})" * bool(unit), doc] for name, (unit, doc) in every.items()
    ]
    return {
        "keys": "\n".join(f"## {t}\n\n{s.__doc__}\n\n{settings(s)}" for t, s in sections.items()),
        "shipped": table(["name", "what it shows"], shipped),
        "columns": table(["column (unit)", "meaning"], columns),
        "node": settings(NodeSettings),
        "recorder": settings(RecorderSettings),
    }


def pages():
    """Return each page with its generated parts filled in."""
    made = blocks()
    marked = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.S)
    return {
        page: marked.sub(lambda m: m[1] + made[m[2]] + m[3], page.read_text())
        for page in DOCS.glob("*.md")
    }


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text)
