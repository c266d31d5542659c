"""A worker's share of a sweep: many runs stepped as one, and boiled down as they go."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from platoon_ros.analysis.metrics import TOUCH
from platoon_ros.common.arrays import Array
from platoon_ros.scenario.model import Scenario
from platoon_ros.sim.engine import run_blocks
from platoon_ros.studies.sweep_plan import SweepPlan

METRICS = ("collided", "min_gap", "rms_spacing_error", "peak_spacing_error", "tau_hat", "tau_error")

#: By run: a row of `METRICS` for each vehicle.
Results = dict[int, list[list[float]]]


def run_batch(plan: SweepPlan, runs: Sequence[int]) -> Results:
    """Return the runs' metrics, which do not depend on which runs share the batch."""
    alike: dict[tuple[float, int], dict[int, Scenario]] = defaultdict(dict)
    for run in runs:
        scenario = plan.scenario(run)
        alike[scenario.run.rate, scenario.steps][run] = scenario
    results = {}
    for scenarios in alike.values():
        rows = iter(_measure(list(scenarios.values())).tolist())
        for run, scenario in scenarios.items():
            results[run] = [next(rows) for _ in scenario.cars]
    return results


def _measure(scenarios: Sequence[Scenario]) -> Array:
    size = sum(len(scenario.cars) for scenario in scenarios)
    gap, peak, tau_hat, tau = np.full((4, size), np.nan)
    squares, counts = np.zeros((2, size))
    with np.errstate(all="ignore"):
        for block in run_blocks(scenarios, ("gap", "spacing_error", "tau_hat", "tau")):
            gap = np.fmin(gap, np.fmin.reduce(block["gap"]))
            squared = np.square(block["spacing_error"])
            peak = np.fmax(peak, np.fmax.reduce(squared))
            absent = np.isnan(squared)
            counts += len(squared) - np.count_nonzero(absent, axis=0)
            squared[absent] = 0
            for row in squared:  # in order, so that the blocks' length cannot change the rounding
                squares += row
            present = np.flatnonzero(~absent.all(axis=0))
            last = len(absent) - 1 - absent[::-1].argmin(axis=0)[present]
            tau_hat[present], tau[present] = (block[c][last, present] for c in ("tau_hat", "tau"))
        rms = np.sqrt(squares / counts)
    return np.array([gap < TOUCH, gap, rms, np.sqrt(peak), tau_hat, tau_hat / tau - 1]).T
