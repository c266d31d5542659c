"""Several controllers on one scenario, with the same noise and the same losses."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.common.errors import InputError
from platoon_ros.common.output import to_json, write_csv, write_text
from platoon_ros.common.progress import Progress
from platoon_ros.report.chart import Chart, Panel, vehicle_key, vehicle_lines
from platoon_ros.report.page import Grid, Page
from platoon_ros.report.run_report import HEADINGS, write_run
from platoon_ros.scenario.loading import load_scenario
from platoon_ros.scenario.model import Scenario
from platoon_ros.scenario.saving import save_scenario
from platoon_ros.sim.engine import check_plants, expect, simulate

#: The metrics compared, each at its worst over the followers.
_METRICS = (
    "min_gap",
    "rms_spacing_error",
    "late_spacing_error",
    "amplification",
    "rms_jerk",
    "tau_error",
)
_PANELS = {
    "spacing_error": "spacing error (m)",
    "gap": "gap (m)",
    "acceleration": "acceleration (m/s²)",
}


def variants(scenario: Scenario, controllers: Sequence[str]) -> dict[str, Scenario]:
    """Return the scenario with all but the human drivers under each of the controllers."""
    if not controllers:
        raise InputError("--controllers: is empty; name some, as mrac_road,ploeg")
    check_plants(scenario.cars)
    listed, studied = scenario.settings["vehicles"], {car.index for car in scenario.studied}
    own = [i for i, v in enumerate(listed) if "type" in v.get("controller", {})]
    own = [i for i in own if i in studied or not scenario.cars[i].human]
    keys = ["controller.type", *(f"vehicles.{index}.controller.type" for index in own)]
    return {name: load_scenario(scenario, dict.fromkeys(keys, name)) for name in controllers}


def compare(scenarios: dict[str, Scenario], folder: Path, title: str) -> Grid:
    """Write a run folder for each controller and one report over them, and return its table."""
    rows, summaries, worst, panels = [], {}, {}, []
    expect(scenarios.values())
    for name, scenario in scenarios.items():
        own = folder / re.sub(r"\W", "_", name)
        own.mkdir(exist_ok=True)
        save_scenario(scenario, own)
        trace = simulate(scenario, Progress(name))
        summaries[name] = summary = write_run(trace, own, f"{scenario.name}: {name}")
        studied = [summary["vehicles"][car.index] for car in scenario.studied]
        worst[name] = {key: _worst(studied, key) for key in _METRICS}
        rows.append([name, summary["collisions"], *worst[name].values()])
        for column, label in _PANELS.items():
            panels.append(Panel(f"{name}: {label}", vehicle_lines(trace.time, trace[column])))

    write_csv(folder / "comparison.csv", ["controller", "collisions", *_METRICS], rows)
    write_text(folder / "summary.json", to_json({"version": 1, "controllers": summaries}))
    shown = [[*row[:-1], row[-1] and 100 * row[-1]] for row in rows]
    table = Grid(["controller", "collisions", *(HEADINGS[key] for key in _METRICS)], shown)
    page = Page(title, _verdict(summaries, worst), not any(row[1] for row in rows))
    page.points(scenario.notes)
    page.table(table)
    page.text("Each figure is the worst follower's. Late error is the largest in the second half.")
    key = vehicle_key([*map(str, range(trace.count))])
    page.chart(Chart("Each law's run, on axes of its own", panels, len(_PANELS), key))
    page.save(folder)
    return table


def _worst(vehicles: list[dict[str, Any]], key: str) -> float | None:
    values = [v[key] for v in vehicles if v[key] is not None]
    if not values:
        return None
    return float(min(values) if key == "min_gap" else np.abs(values).max())


def _verdict(summaries: dict[str, dict[str, Any]], worst: dict[str, dict[str, Any]]) -> str:
    crashed = [name for name, summary in summaries.items() if summary["collisions"]]
    said = f"Collisions under {', '.join(crashed)}." if crashed else "No controller collides."
    among = "Of the others, " if crashed else ""
    errors = {name: figures["late_spacing_error"] or 0 for name, figures in worst.items()}
    if safe := [name for name in summaries if name not in crashed]:
        said += f" {among}{min(safe, key=errors.__getitem__)} ends closest to its gap."
    return said
