"""Traffic figures of a sweep's runs: flow, wave growth and energy."""

from collections import defaultdict
from typing import Any

import numpy as np

from platoon_ros.common.arrays import Array, finite
from platoon_ros.report.chart import Chart, Key, Line, Panel, Shade, band, colours, level
from platoon_ros.studies.sweep_batch import METRICS, Results
from platoon_ros.studies.sweep_plan import SweepPlan

SHARE = "traffic.equipped"
TRAFFIC_HEADINGS = {
    "flow": "flow (veh/h)",
    "wave_growth": "wave growth",
    "last_min_speed": "last car slows to (m/s)",
    "energy": "energy (Wh/t/km)",
}
CAPTION = (
    "Flow is the followers' mean speed over their mean spacing. Wave growth is the last car's "
    "deviation of speed over the leader's, without the closing up of safe gaps: below 1 the wave "
    "is damped. Energy is the work at the wheels, with none won back in braking. Each is the "
    "median of a grid point's runs."
)
STEADY = 1e-3  #: a leader whose speed has a smaller standard deviation makes no wave, m/s


def has_traffic(plan: SweepPlan) -> bool:
    """Return whether the sweep mixes in human drivers, or varies a `traffic` key."""
    varied = any(key.startswith("traffic") for key in (*plan.grid, *plan.draws))
    return varied or plan.settings["traffic"]["equipped"] < 1


def run_figures(vehicles: list[list[float]]) -> list[float]:
    """Return the figures of `TRAFFIC_HEADINGS` for one run."""
    table = dict(zip(METRICS, np.array(vehicles, dtype=float).T, strict=True))
    there = np.flatnonzero(np.isfinite(table["mean_spacing"]))
    if not len(there):
        return [np.nan] * len(TRAFFIC_HEADINGS)
    speed, deviation = table["mean_speed"][there], table["wave_std"]
    deviation = np.where(
        np.isnan(deviation), table["speed_std"], deviation
    )  # an earlier release's results lack `wave_std`
    with np.errstate(all="ignore"):
        return [
            3600 * speed.sum() / table["mean_spacing"][there].sum(),
            deviation[there[-1]] / deviation[0] if deviation[0] > STEADY else np.nan,
            table["min_speed"][there[-1]],
            np.nansum(table["energy"][there] * speed) / speed.sum(),
        ]


def point_figures(plan: SweepPlan, results: Results) -> Array:
    """Return the traffic figures of all runs, indexed [grid point, repeat, figure]."""
    figures = [run_figures(results[run]) for run in range(plan.runs)]
    return np.reshape(figures, (plan.points, plan.repeats, len(TRAFFIC_HEADINGS)))


def percentiles(runs: Array, *levels: float) -> Array:
    """Return each figure's percentiles over the runs that have it, indexed [level, figure]."""
    known = map(finite, runs.T)
    return np.transpose([np.percentile(v if len(v) else [np.nan], levels) for v in known])


def traffic_plot(plan: SweepPlan, figures: Array) -> Chart | None:
    """Chart the figures against the equipped share, a line per setting of the other grid keys."""
    if SHARE not in plan.grid:
        return None
    lines: dict[str, list[Any]] = defaultdict(list)
    for number, runs in enumerate(figures):
        point = plan.point(number)
        share = 100 * float(point.pop(SHARE))
        lines[", ".join(map(str, point.values()))].append((share, percentiles(runs, 10, 50, 90)))
    panels = [
        Panel(heading[0].upper() + heading[1:], [], "equipped cars (%)")
        for heading in TRAFFIC_HEADINGS.values()
    ]
    entries = list(zip(lines, colours(len(lines) + 1)[1:], strict=True))
    for name, colour in entries:
        shares, spreads = zip(*sorted(lines[name], key=lambda entry: entry[0]), strict=True)
        for panel, (low, middle, high) in zip(panels, np.transpose(spreads), strict=True):
            panel.marks.append(Shade(*band(shares, low, high), colour, 0.15))
            panel.marks.append(Line(shares, middle, colour, "joined dots"))
    panels[1].marks.append(level(1))
    others = ", ".join(key for key in plan.grid if key != SHARE)
    description = "Flow, wave growth and energy against the share of equipped cars"
    return Chart(description, panels, len(panels), Key(others, entries if others else []))
