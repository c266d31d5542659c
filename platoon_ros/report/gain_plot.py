"""The measured gain from car to car, over frequency."""

from typing import Any

import numpy as np

from platoon_ros.report.chart import Chart, Line, Panel, Shade, boxes, colours, level
from platoon_ros.signals.trace import label

MOST_PAIRS = 12
_HALF_BAND = 2 ** (1 / 6)
CAPTION = (
    "Each point is a third of an octave, with its 95 % interval. Where there is none, the "
    "record has too little excitation to tell. A gain above 1 lets a wave of that frequency grow."
)


def gain_plot(summary: dict[str, Any]) -> Chart | None:
    """Return a panel for each pair with a gain, or for those that amplify the most."""
    vehicles = summary["vehicles"]
    pairs = [v for v in vehicles[1:] if v["gain_curve"]]
    pairs = sorted(pairs, key=lambda v: -v["amplification"])[:MOST_PAIRS]
    if not pairs:
        return None
    palette = colours(len(vehicles))
    highs = [point["high"] for v in pairs for point in v["gain_curve"]]
    gains = [point["gain"] for v in pairs for point in v["gain_curve"]]
    quickest = max(point["frequency"] for v in pairs for point in v["gain_curve"])
    right = max(0.7, quickest * _HALF_BAND**2)
    top = 1.05 * max(1.2, min(max(highs), 1.5 * max(gains)))

    def panel(v: dict[str, Any]) -> Panel:
        frequency, gain, low, high = (
            np.array([point[name] for point in v["gain_curve"]])
            for name in ("frequency", "gain", "low", "high")
        )
        middle, colour = 2 ** (np.floor(3 * np.log2(frequency) + 0.5) / 3), palette[v["vehicle"]]
        intervals = Shade(*boxes(middle / _HALF_BAND, middle * _HALF_BAND, low, high), colour, 0.3)
        return Panel(
            f"Gain of vehicle {label(v['vehicle'], v['name'])}",
            [intervals, Line(frequency, gain, colour, "dots", width=1.1), level(1)],
            "frequency (Hz)", (0.002, right), (0, top), log_x=True,
        )  # fmt: skip

    return Chart(
        "Each follower's measured gain against frequency, with its interval",
        [*map(panel, sorted(pairs, key=lambda v: v["vehicle"]))],
        min(len(pairs), 3),
    )
