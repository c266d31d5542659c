"""Several controllers on one scenario, with the same noise, losses and drawn values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.analysis.metrics import summarize
from platoon_ros.analysis.paired import Difference, mean_difference, share_difference
from platoon_ros.common.arrays import Array, finite, floats
from platoon_ros.common.errors import InputError
from platoon_ros.common.progress import Progress
from platoon_ros.control.laws.registry import find_law
from platoon_ros.report import what_ran
from platoon_ros.report.chart import Panel, vehicle_lines
from platoon_ros.report.run_report import write_run
from platoon_ros.scenario.loading import load_scenario
from platoon_ros.scenario.model import Scenario
from platoon_ros.scenario.saving import save_scenario
from platoon_ros.signals.trace import Trace
from platoon_ros.sim.compiler.kernel import prepare
from platoon_ros.sim.engine import check_plants, simulate
from platoon_ros.studies.sweep_plan import SweepPlan

#: The metrics that are taken from the worst follower.
OF_THE_WORST = (
    "min_gap",
    "rms_spacing_error",
    "late_spacing_error",
    "amplification",
    "rms_jerk",
    "tau_error",
)
#: Those of all vehicles together, which only a scenario with masses has: sum, mean and share.
OF_FUEL = ("fuel", "energy", "fuel_saved")
#: A run's figures. The headway kept is the followers' mean.
FIGURES = ("collisions", *OF_THE_WORST, "kept_headway", *OF_FUEL)
PLOTTED = {
    "spacing_error": "spacing error (m)",
    "gap": "gap (m)",
    "acceleration": "acceleration (m/s²)",
}


@dataclass(frozen=True)
class Run:
    """What is kept of one run of one law."""

    figures: dict[str, float | None]
    reasons: dict[str, str]  #: why a figure is None
    diverged: bool
    string_stable: bool | None
    time_to_collision: float  #: the shortest; infinite if no car closes in


@dataclass(frozen=True)
class Contender:
    """One law's runs. Only of the first are the summary and the plots kept."""

    scenario: Scenario
    summary: dict[str, Any]
    panels: list[Panel]
    runs: list[Run]

    def values(self, figure: str) -> Array:
        """Return a figure of each run, with NaN for none."""
        return floats(run.figures[figure] for run in self.runs)

    def overall(self, figure: str) -> float | None:
        """Return the sum of the collisions, or any other figure's mean over the runs."""
        values = finite(self.values(figure))
        if figure == "collisions":
            return int(values.sum())
        return float(values.mean()) if len(values) else None

    def against(self, reference: "Contender", figure: str) -> Difference:
        """Return the paired difference; for collisions, in the share of runs that have any."""
        own, other = self.values(figure), reference.values(figure)
        if figure == "collisions":
            return share_difference(np.sign(own), np.sign(other))
        return mean_difference(own, other)


def variants(scenario: Scenario, controllers: Sequence[str]) -> dict[str, Scenario]:
    """Return the scenario under each law, without the others' options. Humans stay as they are."""
    if not controllers:
        raise InputError("--controllers: is empty; name some, as mrac_road,ploeg")
    check_plants(scenario.cars)
    listed, studied = scenario.settings["vehicles"], {car.index for car in scenario.studied}
    own = [i for i, v in enumerate(listed) if "type" in v.get("controller", {})]
    own = [i for i in own if i in studied or not scenario.cars[i].human]
    keys = ["controller.type", *(f"vehicles.{index}.controller.type" for index in own)]
    options = scenario.settings["controller"]["options"]
    laws = [*map(find_law, [*controllers, scenario.settings["controller"]["type"]])]
    claimed = {key for law in laws for key in law.defaults}
    scenarios = {}
    for name, law in zip(controllers, laws, strict=False):
        if name in scenarios:
            raise InputError(f"--controllers: has {name} twice; name each law once")
        its_own = {k: v for k, v in options.items() if k in law.defaults or k not in claimed}
        changes: dict[str, Any] = {"controller.options": None, "controller": {"options": its_own}}
        scenarios[name] = load_scenario(scenario, changes | dict.fromkeys(keys, name))
    return scenarios


def compare(scenarios: dict[str, Scenario], plan: SweepPlan, folder: Path) -> dict[str, Contender]:
    """Put each law through the plan's runs, and write a run folder for its first."""
    prepare(plan.rows * len(scenarios))
    return {name: _drive(name, scenario, plan, folder) for name, scenario in scenarios.items()}


def _drive(name: str, variant: Scenario, plan: SweepPlan, folder: Path) -> Contender:
    own, progress = folder / re.sub(r"\W", "_", name), Progress(name)
    own.mkdir(exist_ok=True)
    first = load_scenario(variant, plan.changes(0))
    save_scenario(first, own)
    trace = simulate(first, lambda done: progress(done / plan.runs))
    summary = write_run(trace, own, f"{first.name}: {name}")
    panels = [
        Panel(f"{name}: {label}", vehicle_lines(trace.time, trace[column]))
        for column, label in PLOTTED.items()
    ]
    runs = [_reduced(first, trace, summary)]
    for number in range(1, plan.runs):
        scenario = load_scenario(variant, plan.changes(number))
        trace = simulate(scenario)
        runs.append(_reduced(scenario, trace, summarize(trace)))
        progress(len(runs) / plan.runs)
    return Contender(first, summary, panels, runs)


def _reduced(scenario: Scenario, trace: Trace, summary: dict[str, Any]) -> Run:
    studied = [summary["vehicles"][car.index] for car in scenario.studied]
    headways = what_ran.kept_headways(trace)
    kept = [headways[car.index] for car in scenario.studied if car.index in headways]
    fuel, energy = (
        [v[name] for v in summary["vehicles"] if v[name] is not None] for name in OF_FUEL[:2]
    )
    figures = {
        "collisions": summary["collisions"],
        **{key: _worst(studied, key) for key in OF_THE_WORST},
        "kept_headway": float(np.mean(kept)) if kept else None,
        "fuel": float(np.sum(fuel)) if fuel else None,
        "energy": float(np.mean(energy)) if energy else None,
        "fuel_saved": summary["fuel_saved"],
    }
    reasons = studied[0]["not_applicable"] | {"kept_headway": what_ran.NOT_KEPT}
    times = (vehicle["min_time_to_collision"] for vehicle in summary["vehicles"][1:])
    return Run(
        figures,
        {key: reasons[key] for key, value in figures.items() if value is None},
        summary["diverged"],
        summary["string_stable"],
        min((time for time in times if time is not None), default=np.inf),
    )


def _worst(vehicles: list[dict[str, Any]], key: str) -> float | None:
    values = [v[key] for v in vehicles if v[key] is not None]
    if not values:
        return None
    return float(min(values) if key == "min_gap" else np.abs(values).max())
