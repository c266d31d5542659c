"""The measured gain from car to car, over frequency."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from platoon_ros.common.signals import label
from platoon_ros.report.figures import canvas, colours, literal

MOST_PAIRS = 12
_TICKS = (0.003, 0.01, 0.03, 0.1, 0.3, 1)
_HALF_BAND = 2 ** (1 / 6)
CAPTION = (
    "Each point is a third of an octave, with its 95 % interval. Where the background is grey, the "
    "record has too little excitation to tell. A gain above 1 lets a wave of that frequency grow."
)


def gain_plot(summary: dict[str, Any]) -> Figure | None:
    """Return a panel for each pair with a gain, or for those that amplify the most."""
    vehicles = summary["vehicles"]
    pairs = [v for v in vehicles[1:] if v["gain_curve"]]
    pairs = sorted(pairs, key=lambda v: -v["amplification"])[:MOST_PAIRS]
    if not pairs:
        return None
    columns, shades = min(len(pairs), 3), colours(len(vehicles))
    highs = [point["high"] for v in pairs for point in v["gain_curve"]]
    gains = [point["gain"] for v in pairs for point in v["gain_curve"]]
    quickest = max(point["frequency"] for v in pairs for point in v["gain_curve"])
    right = max(0.7, quickest * _HALF_BAND**2)
    top = 1.05 * max(1.2, min(max(highs), 1.5 * max(gains)))
    with canvas(-(-len(pairs) // columns), columns, height=2.4) as (figure, grid):
        for axes in grid.flat[len(pairs) :]:
            axes.remove()
        for v, axes in zip(sorted(pairs, key=lambda v: v["vehicle"]), grid.flat, strict=False):
            colour = shades[v["vehicle"]]
            axes.set(xscale="log", xlim=(0.002, right), ylim=(0, top), facecolor="#ececec")
            for point in v["gain_curve"]:
                middle = 2 ** (np.floor(3 * np.log2(point["frequency"]) + 0.5) / 3)
                band = middle / _HALF_BAND, middle * _HALF_BAND
                axes.axvspan(*band, color="white", linewidth=0, zorder=0)
                axes.fill_between(band, point["low"], point["high"], color=colour, alpha=0.3, lw=0)
                axes.plot(point["frequency"], point["gain"], "o", color=colour, markersize=4)
            axes.axhline(1, color="black", linewidth=0.8)
            ticks = [tick for tick in _TICKS if tick < right]
            axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
            axes.xaxis.set_minor_formatter(NullFormatter())
            name = literal(label(v["vehicle"], v["name"]))
            axes.set(title=f"Gain of vehicle {name}", xlabel="frequency (Hz)")
            axes.grid(False)
    return figure
