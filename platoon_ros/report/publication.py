"""A report's plots and tables as files for a paper."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.common.output import write_csv, write_text
from platoon_ros.report.chart import Key, Panel, Shade
from platoon_ros.report.figures import save_column_figure
from platoon_ros.report.latex import latex_table
from platoon_ros.report.page import Page

COLUMN_WIDTH = 88.9  #: of IEEE's journals, mm
_MM_PER_INCH = 25.4


def publish(page: Page, folder: Path, width: float = COLUMN_WIDTH) -> Path:
    """Write each panel as PDF, SVG and CSV, and each table as LaTeX. `width` is in mm."""
    folder = folder / "publication"
    folder.mkdir(exist_ok=True)
    panels = [(panel, chart.key) for chart in page.charts for panel in chart.panels]
    for place, (panel, key) in enumerate(panels, 1):
        words = re.sub(r"[^a-z0-9]+", "_", panel.title.lower().replace("τ̂", "tau hat"))
        stem = folder / f"{place:02d}_{words.strip('_')[:60]}"
        drawn = {mark.colour for mark in panel.marks}
        key = Key(key.title, [entry for entry in key.entries if entry[1] in drawn])
        key = key if key.entries else panel.key()
        save_column_figure(panel, key, width / _MM_PER_INCH, stem)
        header = ["series", "drawn as", panel.x_label, panel.title.replace("\n", " ")]
        write_csv(stem.with_suffix(".csv"), header, _points(panel, key))
    for place, grid in enumerate(page.tables, 1):
        write_text(folder / f"table{place}.tex", latex_table(grid))
    return folder


def _points(panel: Panel, key: Key) -> Iterator[list[Any]]:
    """Yield the points that are drawn. A band is given by its outline, and a bar by its ends."""
    names = {colour: f"{key.title} {label}".strip() for label, colour in key.entries}
    for mark in panel.marks:
        style = "band" if isinstance(mark, Shade) else mark.style
        for x, y in zip(np.ravel(mark.x).tolist(), np.ravel(mark.y).tolist(), strict=True):
            if np.isfinite(x + y):
                where = panel.x_names[round(x)] if panel.x_names else x
                yield [mark.label or names.get(mark.colour), style, where, y]
