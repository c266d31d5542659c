"""Runs one batch of a sweep, reducing each run to its metrics as it goes."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from platoon_ros.analysis.fuel import Drives, fuel_metrics
from platoon_ros.analysis.safety import TOUCH
from platoon_ros.analysis.string_metrics import REACTION, sampled_amplification
from platoon_ros.common.arrays import Array
from platoon_ros.scenario.body import body_of
from platoon_ros.scenario.model import Scenario
from platoon_ros.sim.compiler.kernel import prepare
from platoon_ros.sim.engine import run_together
from platoon_ros.sim.recorders import FigureRecorder, SpeedSamples
from platoon_ros.studies.sweep_plan import SweepPlan

#: Saved batches hold these by position, so new ones go at the end.
METRICS = (
    "collided", "min_gap", "rms_spacing_error", "peak_spacing_error", "tau_hat", "tau_error",
    "mean_speed", "min_speed", "speed_std", "mean_spacing", "energy", "member_since", "wave_std",
    "amplification", "rms_jerk", "fuel", "fuel_saved",
)  # fmt: skip
#: Vehicles stepped together under a user's law: enough to amortise NumPy calls, yet fit the cache.
SIDE_BY_SIDE = 1250

#: By run: a row of `METRICS` for each vehicle.
Results = dict[int, list[list[float]]]


def run_batch(plan: SweepPlan, runs: Sequence[int]) -> Results:
    """Return the runs' metrics, which do not depend on which runs share the batch."""
    prepare(plan.rows)
    results: Results = {}
    waiting: dict[tuple[float, int], dict[int, Scenario]] = defaultdict(dict)
    for run in runs:
        scenario = plan.scenario(run)
        alike = waiting[scenario.run.rate, scenario.steps]
        alike[run] = scenario
        if not scenario.has_users_law or len(alike) * len(scenario.cars) >= SIDE_BY_SIDE:
            results |= _measure(waiting.pop((scenario.run.rate, scenario.steps)))
    for alike in waiting.values():
        results |= _measure(alike)
    return results


def _measure(scenarios: dict[int, Scenario]) -> Results:
    recorders = {run: FigureRecorder(scenario) for run, scenario in scenarios.items()}
    run_together([*scenarios.values()], [*recorders.values()])
    results = {}
    for run, recorder in recorders.items():
        figures = recorder.figures()
        figures["amplification"] = _amplification(scenarios[run], recorder.samples, figures)
        _add_fuel(scenarios[run], recorder.samples, figures)
        columns = [figures["min_gap"] < TOUCH, *(figures[name] for name in METRICS[1:])]
        results[run] = np.transpose(columns).tolist()
    return results


def _add_fuel(scenario: Scenario, samples: SpeedSamples, figures: dict[str, Array]) -> None:
    """Add the fuel of each vehicle that has a mass, and replace its energy by that of its body."""
    figures["fuel"], figures["fuel_saved"] = np.full((2, len(scenario.cars)), np.nan)
    for car in scenario.cars if samples.drives.size else ():
        drives = Drives(samples.time, *samples.drives.transpose(2, 0, 1))
        for name, value in fuel_metrics(body_of(car.vehicle), drives, car.index).items():
            if name in figures and not isinstance(value, str):
                figures[name][car.index] = value


def _amplification(scenario: Scenario, samples: SpeedSamples, figures: dict[str, Array]) -> Array:
    """Return each vehicle's; NaN for the leader, and for all if the platoon changes."""
    cars, (time, speeds) = scenario.cars, (samples.time, samples.speeds)
    if any(car.vehicle.events for car in cars) or not all(s.stays() for s in cars[0].lane.slots):
        return np.full(len(cars), np.nan)
    # A human driver settles at a gap of its own, and shows by its speed whether it is there.
    reaction = speeds[min(int(np.searchsorted(time, REACTION)), len(time) - 1)] - speeds[0]
    off = np.where([car.human for car in cars], reaction, figures["first_error"])
    headway = max(car.controller.headway for car in cars[1:])
    with np.errstate(all="ignore"):
        return np.concatenate([[np.nan], sampled_amplification(time, speeds, off, headway)])
