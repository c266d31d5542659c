"""A chart as a Matplotlib figure, for a notebook or a file."""

import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from platoon_ros.report.chart import Chart, Key, Panel, Shade

_WIDTH, _ROW, _KEY_LINE = 12, 2.5, 0.21  #: inches
#: So many of the widest letters fit across the figure, and an entry's colour takes so many.
_LETTERS, _SWATCH = 84, 5
_STYLE: Any = {
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "axes.xmargin": 0.01,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.w_pad": 0.1,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "path.simplify": False,
}
_STROKES: dict[str, Any] = {
    "dashed": {"linestyle": "--"},
    "dots": {"linestyle": "", "marker": "."},
    "joined dots": {"marker": "."},
    "rings": {"linestyle": "", "marker": "o", "fillstyle": "none"},
}
#: For print: 8 pt text, in fonts that publishers' checks accept, and the same bytes every time.
_PRINT: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.constrained_layout.h_pad": 0.02,
    "figure.constrained_layout.w_pad": 0.02,
    "pdf.fonttype": 42,
    "svg.hashsalt": "platoon_ros",
}
_NO_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_LETTERS_PER_INCH, _PLOT_HEIGHT, _PRINTED_LINE = 15, 0.55, 0.16  #: at 8 pt; of the width; inches


def figure_of(chart: Chart) -> Figure:
    """Return the figure, with the chart's key above it."""
    labels = [textwrap.fill(label, _LETTERS // 2 - _SWATCH) for label, _ in chart.key.entries]
    widest = max(len(line) for label in labels for line in label.split("\n"))
    columns = min(len(labels), _LETTERS // (widest + _SWATCH))
    lines = -(-len(labels) // columns) * max(label.count("\n") + 1 for label in labels)
    rows = -(-len(chart.panels) // chart.columns)
    heights = [_KEY_LINE * (lines + 2), _ROW * rows]
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
        parts = figure.add_gridspec(2, height_ratios=heights)
        top, plots = figure.add_subfigure(parts[0]), figure.add_subfigure(parts[1])
        for place, panel in enumerate(chart.panels, 1):
            _draw(axes := plots.add_subplot(rows, chart.columns, place), panel)
            if (own := panel.key()).entries:
                below: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.25), "fontsize": 9}
                axes.legend(_swatches(own), [name for name, _ in own.entries], ncol=4, **below)
        plain = [*map(_plain, labels)]
        top.legend(_swatches(chart.key), plain, loc="center", ncol=columns, title=chart.key.title)
    return figure


def save_column_figure(panel: Panel, key: Key, width: float, stem: Path) -> None:
    """Write one panel as PDF and SVG, exactly `width` inches wide, with its key below."""
    letters = int(_LETTERS_PER_INCH * width)
    labels = [textwrap.shorten(label, letters - _SWATCH) for label, _ in key.entries]
    columns = max(1, letters // (max(map(len, labels), default=0) + _SWATCH))
    key_lines = -(-len(labels) // columns) + bool(labels and key.title)
    title = textwrap.fill(panel.title, letters - _SWATCH)
    heights = [_PLOT_HEIGHT * width + _PRINTED_LINE * title.count("\n"), _PRINTED_LINE * key_lines]
    with matplotlib.rc_context(_STYLE | _PRINT):
        figure = Figure(figsize=(width, sum(heights)), layout="constrained")
        parts = figure.add_gridspec(2, height_ratios=[heights[0], heights[1] + 1e-3])
        _draw(figure.add_subfigure(parts[0]).add_subplot(), replace(panel, title=title))
        if labels:
            tight: Any = {
                "handlelength": 1,
                "columnspacing": 1,
                "labelspacing": 0.2,
                "borderpad": 0,
            }
            figure.add_subfigure(parts[1]).legend(
                _swatches(key), [*map(_plain, labels)], loc="center", ncol=columns,
                title=_plain(key.title), **tight,
            )  # fmt: skip
        for kind, metadata in _NO_DATE.items():
            figure.savefig(stem.with_suffix(f".{kind}"), metadata=metadata)


def _plain(text: str) -> str:
    """Keep a name from being set as a formula."""
    return text.replace("$", r"\$")


def _swatches(key: Key) -> list[Line2D]:
    return [Line2D([], [], color=colour, linewidth=3) for _, colour in key.entries]


def _draw(axes: Axes, panel: Panel) -> None:
    for mark in panel.marks:
        if isinstance(mark, Shade):
            corners = list(np.stack([mark.x, mark.y], axis=-1))
            fill: Any = {"color": mark.colour, "alpha": mark.opacity, "linewidth": 0, "zorder": 2}
            axes.add_collection(PolyCollection(corners, **fill))
            continue
        stroke = {"color": mark.colour, "linewidth": 0.85 * mark.width} | _STROKES.get(
            mark.style, {}
        )
        if np.isinf(mark.x).any():
            axes.axhline(mark.y[0], **stroke)
        else:
            axes.plot(mark.x, mark.y, **stroke)
    axes.set_xscale("log" if panel.log_x else "linear")
    axes.autoscale_view()
    axes.set(title=_plain(panel.title), xlabel=_plain(panel.x_label))
    axes.set(xlim=panel.x_range, ylim=panel.y_range)
    if names := [_plain(str(name)) for name in panel.x_names]:
        axes.set(xticks=range(len(names)), xlim=(-0.5, len(names) - 0.5))
        crowded = len(names) * max(map(len, names)) > _LETTERS // 2
        axes.set_xticklabels(names, rotation=30 * crowded, ha="right" if crowded else "center")
    if panel.by_vehicle:
        axes.invert_yaxis()
        axes.locator_params(axis="y", integer=True, min_n_ticks=1)
