"""Searches the envelope of `envelope.py` for its smallest gap: [GENERATIONS] [KEY=VALUE]..."""

import multiprocessing
import sys

from scipy.optimize import differential_evolution

import platoon_ros
from platoon_ros.scenario.document import split_assignment
from platoon_ros.sim.compiler.kernel import prepare
from platoon_ros.sim.engine import run_together
from platoon_ros.sim.recorders import FigureRecorder

#: Beyond the envelope's draws, the optimiser also picks the noise, and what the cars have learnt.
BOUNDS = {
    **{f"vehicles.{v}.tau": (0.05, 0.8) for v in range(5)},
    **{f"vehicles.{v}.dead_time": (0, 0.3) for v in range(5)},
    "link.delay": (0, 0.2),
    "link.loss": (0, 0.5),
    "leader.start": (0, 90),
    "amplitude": (0, 1),
    "omega": (0.3, 3),
    "seed": (0, 1e6),
}
GIVEN = dict(map(split_assignment, sys.argv[2:]))


def changes(point):
    keys = dict(zip(BOUNDS, point.tolist(), strict=True))
    keys |= {"leader.warm_up": [[keys.pop("amplitude"), keys.pop("omega")]]}
    keys |= {"seed": int(keys["seed"]), "duration": keys["leader.start"] + 20}
    return {"controller.type": "mrac_road", "sensors.radar_rate": 20} | keys | GIVEN


def smallest_gap(point):
    scenario = platoon_ros.load_scenario("brake_lossy_link", changes(point))
    recorder = FigureRecorder(scenario)
    run_together([scenario], [recorder])
    return recorder.figures()["min_gap"][1:].min()


if __name__ == "__main__":
    prepare(10**9)
    generations = int(sys.argv[1]) if sys.argv[1:] else 100
    with multiprocessing.get_context("fork").Pool() as pool:
        best = differential_evolution(
            smallest_gap, [*BOUNDS.values()], maxiter=generations, popsize=6, tol=0, seed=0,
            polish=False, updating="deferred", workers=pool.map,
        )  # fmt: skip
    print(f"smallest gap {best.fun:.2f} m in {best.nfev} runs, with\n{changes(best.x)}")
