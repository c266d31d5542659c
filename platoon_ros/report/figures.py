"""A chart of signals against time as a Matplotlib figure, for a notebook or a file."""

import textwrap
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
}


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
            _draw(plots.add_subplot(rows, chart.columns, place), panel)
        plain = [label.replace("$", r"\$") for label in labels]  # a name is no formula
        top.legend(_swatches(chart.key), plain, loc="center", ncol=columns, title=chart.key.title)
    return figure


def _swatches(key: Key) -> list[Line2D]:
    return [Line2D([], [], color=colour, linewidth=3) for _, colour in key.entries]


def _draw(axes: Axes, panel: Panel) -> None:
    for mark in panel.marks:
        if isinstance(mark, Shade):
            corners = list(np.stack([mark.x, mark.y], axis=-1))
            axes.add_collection(PolyCollection(corners, color=mark.colour, linewidth=0, zorder=2))
        else:
            stroke = _STROKES.get(mark.style, {})
            axes.plot(mark.x, mark.y, color=mark.colour, linewidth=0.85 * mark.width, **stroke)
    axes.autoscale_view()
    axes.set(title=panel.title, xlabel=panel.x_label, ylim=panel.y_range)
    if panel.by_vehicle:
        axes.invert_yaxis()
        axes.locator_params(axis="y", integer=True, min_n_ticks=1)
    if (key := panel.key()).entries:
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.25)}
        axes.legend(_swatches(key), [name for name, _ in key.entries], ncol=4, fontsize=9, **below)
