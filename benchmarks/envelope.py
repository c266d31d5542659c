"""Random platoons under hard braking: [RUNS] [KEY=VALUE]..."""

import sys
import tempfile
from pathlib import Path

import numpy as np

import platoon_ros
from platoon_ros.analysis.paired import wilson
from platoon_ros.scenario.document import split_assignment
from platoon_ros.studies.sweep import run_sweep
from platoon_ros.studies.sweep_plan import plan_sweep

DRAWS = [
    "vehicles.*.tau=uniform(0.05,0.8)",
    "vehicles.*.dead_time=uniform(0,0.3)",
    "link.delay=uniform(0,0.2)",
    "link.loss=uniform(0,0.5)",
]
WARM_UP = {"leader.start": 30, "leader.warm_up": [[0.5, 0.6]], "duration": 45}
ROAD = {"controller.type": "mrac_road", "sensors.radar_rate": 20}
ROAD |= {"controller.known": {"braking": 9}}
CASES = [ROAD, ROAD | WARM_UP, {}, WARM_UP, {"controller.headway": 1.0}]


def study(runs, changes):
    scenario = platoon_ros.load_scenario("brake_lossy_link", changes)
    plan = plan_sweep(scenario, [], DRAWS, runs)
    with tempfile.TemporaryDirectory() as folder:
        results = np.array(list(run_sweep(plan, Path(folder)).values()))
    collided, gap = results[:, 1:, 0] > 0, results[:, 1:, 1]
    drawn = [plan.changes(run) for run in range(runs)]
    response = np.array(
        [[d[f"vehicles.{v}.tau"] + d[f"vehicles.{v}.dead_time"] for v in range(5)] for d in drawn]
    )
    hits = int(collided.any(axis=1).sum())
    low, high = wilson(hits, runs)
    print(changes)
    print(
        f"  {hits} of {runs} collide ({low:.2%} to {high:.2%}), by follower {collided.sum(axis=0)}"
    )
    print(f"  smallest gap {gap.min():.2f} m", flush=True)
    start = scenario.cars[0].leader.start
    headways = []
    for run in range(min(runs, 300)):
        trace = platoon_ros.simulate(plan.scenario(run))
        step = np.searchsorted(trace.time, start)
        headways.append((trace["gap"][step, 1:] - 2) / trace["speed"][step, 1:])
    print(f"  real headway as the leader brakes: {np.mean(headways):.2f} s on average")
    if hits:
        print(f"  none with lag + dead time under {response[:, 1:][collided].min():.2f} s")
        print(f"  runs {np.flatnonzero(collided.any(axis=1))[:10]}")


if __name__ == "__main__":
    runs, given = int(sys.argv[1]) if sys.argv[1:] else 10_000, sys.argv[2:]
    for changes in [dict(map(split_assignment, given))] if given else CASES:
        study(runs, changes)
