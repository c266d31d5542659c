"""What all plots share: look, colours, and thinning that keeps every peak."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from platoon_ros.common.arrays import Array

#: Okabe and Ito's colours, which colour-blind readers can tell apart, after a grey for the leader.
PALETTE = ("#444444", "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#998f00")
BUCKETS = 700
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
    "lines.linewidth": 1.2,
    "path.simplify": False,
}


@contextmanager
def canvas(rows: int, columns: int, height: float = 2.6) -> Iterator[tuple[Figure, Any]]:
    """Give a figure and its grid of axes, with our style in force while they are drawn on."""
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(12, 0.5 + rows * height), layout="constrained")
        yield figure, figure.subplots(rows, columns, squeeze=False)


def literal(text: str) -> str:
    """Keep a user's text short, and from being read as a formula."""
    return (text if len(text) <= 40 else text[:39] + "…").replace("$", r"\$")


def colours(count: int) -> Sequence[Any]:
    """Return one colour per vehicle."""
    if count <= len(PALETTE):
        return PALETTE[:count]
    return [PALETTE[0], *matplotlib.colormaps["viridis"](np.linspace(0.1, 0.92, count - 1))]


def speed_colours() -> list[str]:
    """Return the shades of a time-space diagram, from slow to fast."""
    return [to_hex(shade) for shade in matplotlib.colormaps["plasma"](np.linspace(0, 0.88, 12))]


def vehicle_key(figure: Figure, labels: Sequence[str]) -> None:
    """Say which colour is whose: a legend, or a colour bar for a long platoon."""
    if len(labels) > len(PALETTE):
        shades = ListedColormap(list(colours(len(labels))))
        scale = ScalarMappable(Normalize(-0.5, len(labels) - 0.5), shades)
        figure.colorbar(
            scale, ax=figure.axes, label="vehicle", location="top", aspect=70, shrink=0.6
        )
        return
    lines = [Line2D([], [], color=colour, linewidth=3) for colour in colours(len(labels))]
    columns = len(labels) if sum(map(len, labels)) < 70 else 4
    figure.suptitle("\n" * -(-len(labels) // columns))  # makes room for the legend
    figure.legend(lines, [*map(literal, labels)], loc="upper center", ncol=columns, title="vehicle")


def thin(time: Array, values: Array) -> tuple[Array, Array]:
    """Return the lowest and the highest sample of each of `BUCKETS` spans, in order."""
    values = np.where(np.abs(values) < 1e100, values, np.nan)
    width = -(-len(values) // BUCKETS)
    if width <= 2:
        return time, values
    padded = np.pad(values, (0, -len(values) % width), constant_values=np.nan).reshape(-1, width)
    blank = np.isnan(padded)
    picks = [np.where(blank, np.inf, sign * padded).argmin(axis=1) for sign in (1, -1)]
    kept = np.union1d(np.ravel(picks + width * np.arange(len(padded))), [0, len(values) - 1])
    return time[kept], values[kept]


def draw(axes: Axes, time: Array, values: Array, **style: Any) -> None:
    """Draw one line per column of `values`, in the vehicles' colours."""
    for column, colour in zip(values.T, colours(values.shape[1]), strict=True):
        if np.isfinite(column).any():
            axes.plot(*thin(time, column), color=colour, **style)


def png(figure: Figure) -> bytes:
    """Return the figure as a picture."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
    return buffer.getvalue()
