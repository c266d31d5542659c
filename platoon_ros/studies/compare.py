"""Several controllers on one scenario, with the same noise and the same losses."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.analysis.findings import Finding, Mark
from platoon_ros.analysis.verdict import CLOSE_CALL, closest_call
from platoon_ros.common.errors import InputError
from platoon_ros.common.output import to_json, write_csv, write_text
from platoon_ros.common.progress import Progress
from platoon_ros.report import what_ran
from platoon_ros.report.chart import Chart, Panel, vehicle_key, vehicle_lines
from platoon_ros.report.page import Grid, Missing, Page, number
from platoon_ros.report.run_report import HEADINGS, write_run
from platoon_ros.scenario.loading import load_scenario
from platoon_ros.scenario.model import Scenario
from platoon_ros.scenario.saving import save_scenario
from platoon_ros.sim.engine import check_plants, expect, simulate

#: The metrics that are compared, each taken from the worst follower.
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
    """Return a copy of the scenario for each controller. Human drivers keep their own."""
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
    rows, shown, summaries, worst, panels, kept = [], [], {}, {}, [], []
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
        shown.append([name, summary["collisions"], *(_cell(studied, key) for key in _METRICS)])
        headways = what_ran.kept_headways(trace)
        own_kept = [headways[car.index] for car in scenario.studied if car.index in headways]
        kept.append(f"{name}: {what_ran.seconds(own_kept) if own_kept else what_ran.NOT_KEPT}")
        for column, label in _PANELS.items():
            panels.append(Panel(f"{name}: {label}", vehicle_lines(trace.time, trace[column])))

    write_csv(folder / "comparison.csv", ["controller", "collisions", *_METRICS], rows)
    write_text(folder / "summary.json", to_json({"version": 1, "controllers": summaries}))
    table = Grid(["law", "collisions", *(HEADINGS[key] for key in _METRICS)], shown)
    ran = what_ran.of_cars(scenario.cars)
    laws = (what_ran.of_cars(each.cars)[what_ran.LAW] for each in scenarios.values())
    ran[what_ran.LAW] = list(dict.fromkeys(line for lines in laws for line in lines))
    ran[what_ran.KEPT] = [*kept, f"({what_ran.HOW_KEPT})"]
    page = Page(title, _verdict(summaries, worst), ran)
    page.heading("Results")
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


def _cell(vehicles: list[dict[str, Any]], key: str) -> float | Missing:
    if (worst := _worst(vehicles, key)) is None:
        return Missing(vehicles[0]["not_applicable"][key])
    return 100 * worst if key == "tau_error" else worst


def _verdict(
    summaries: dict[str, dict[str, Any]], worst: dict[str, dict[str, Any]]
) -> list[Finding]:
    def laws(key: str, value: bool | None) -> str:
        return ", ".join(name for name, summary in summaries.items() if summary[key] is value)

    crashed = [name for name, summary in summaries.items() if summary["collisions"]]
    safe = [name for name, s in summaries.items() if name not in crashed and not s["diverged"]]
    calls = {name: closest_call(summaries[name]["vehicles"][1:]) for name in safe}
    times = {name: v["min_time_to_collision"] for name, v in calls.items() if v}
    close = [f"{time:.2f} s under {name}" for name, time in times.items() if time < CLOSE_CALL]
    said = [
        Finding("No law collides.", Mark.NOTE if close or laws("diverged", True) else Mark.GOOD)
    ]
    if crashed:
        said = [Finding(f"Collisions under {', '.join(crashed)}.", Mark.BAD)]
    for text, names, mark in (
        ("The control loop diverged under", laws("diverged", True), Mark.BAD),
        ("The time to collision falls to", ", ".join(close), Mark.WARNING),
        ("A car amplifies the waves of this run under", laws("string_stable", False), Mark.BAD),
        ("String stability cannot be judged under", laws("string_stable", None), Mark.UNKNOWN),
    ):
        said += [Finding(f"{text} {names}.", mark)] if names else []
    errors = {name: e for name in safe if (e := worst[name]["late_spacing_error"]) is not None}
    if errors:
        best = min(errors, key=errors.__getitem__)
        text = (
            f"{'Of those that do not collide, ' * bool(crashed)}{best} ends closest to its gap: "
            f"in the second half, its largest spacing error is {number(errors[best])} m."
        )
        said.append(Finding(text))
    return said
