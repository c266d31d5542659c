"""`mrac_road` beside `mpc` and `ploeg` on unknown cars, and the tuning of those two.

`python -m benchmarks.baselines` prints the table. With `tune` it searches for their settings, on
other cars than the table's.
"""

import sys

import numpy as np
from scipy.optimize import minimize

from platoon_ros import load_scenario, simulate, summarize
from platoon_ros.analysis.paired import mean_difference
from platoon_ros.baselines.mpc import Mpc
from platoon_ros.report.what_ran import kept_headways
from platoon_ros.studies.sweep_batch import METRICS, run_batch
from platoon_ros.studies.sweep_plan import plan_sweep

CARS = [
    "vehicles.*.tau=uniform(0.2,0.6)",
    "vehicles.*.dead_time=uniform(0.05,0.3)",
    "vehicles.*.gain=uniform(0.8,1.2)",
]
#: These reach a little further, or a law is tuned to the edge of stability and fails on new cars.
TRAINING_CARS = [
    "vehicles.*.tau=uniform(0.15,0.65)",
    "vehicles.*.dead_time=uniform(0.03,0.33)",
    "vehicles.*.gain=uniform(0.75,1.25)",
]
TRAINING, TRAINING_RUNS, RUNS = {"seed": 1000, "duration": 40}, 40, 40
PLOEG = {"kp": 0.5, "kd": 2.22}
SEARCHED = ("tau", "dead_time", "observer", "fading", "w_rate", "w_acceleration", "w_jerk")
BRAKING = {"leader.profile": "brake", "leader.start": 40, "leader.deceleration": 7, "duration": 50}


def plan_of(changes, runs, cars=CARS):
    return plan_sweep(load_scenario("unknown_cars", changes), [], cars, runs)


def cost(controller):
    """Return the logarithm of error times jerk², plus 0.2 for each per cent that waves grow."""
    plan = plan_of(TRAINING | {"controller": controller}, TRAINING_RUNS, TRAINING_CARS)
    results = np.array([*run_batch(plan, range(plan.runs)).values()])[:, 1:]
    error, jerk, growth = (
        results[..., METRICS.index(name)].max(axis=1)
        for name in ("rms_spacing_error", "rms_jerk", "amplification")
    )
    return float(np.mean(np.log(error) + 2 * np.log(jerk) + 20 * np.maximum(growth - 1, 0)))


def search(first, controller, evaluations):
    def values(x):
        return {
            name: float(f"{first[name] * np.exp(f):.3g}") for name, f in zip(first, x, strict=True)
        }

    simplex = np.r_[np.zeros((1, len(first))), 0.6 * np.eye(len(first))]
    options = {"maxfev": evaluations, "initial_simplex": simplex, "adaptive": True}
    best = minimize(
        lambda x: cost(controller(values(x))), simplex[0], method="Nelder-Mead", options=options
    )
    print(f"from {cost(controller(first)):.3f} to {best.fun:.3f}: {values(best.x)}", flush=True)


def tune():
    print(f"mrac_road: {cost({'type': 'mrac_road'}):.3f}")
    search(PLOEG, lambda gains: {"type": "ploeg", **gains}, 100)
    first = {name: Mpc.defaults[name] for name in SEARCHED}
    search(first, lambda options: {"type": "mpc", "options": options}, 120)


def figures(plan, run):
    trace = simulate(load_scenario(plan.settings, plan.changes(run)))
    followers = summarize(trace)["vehicles"][1:]
    late = trace.time > trace.time[-1] / 2

    def worst(name):
        return max(v[name] or np.nan for v in followers)

    return {
        "headway kept, s": np.mean([*kept_headways(trace).values()]),
        "RMS error, m": worst("rms_spacing_error"),
        "the same in the second half": np.sqrt(
            np.mean(trace["spacing_error"][late, 1:] ** 2, axis=0)
        ).max(),
        "amplification": worst("amplification"),
        "RMS jerk, m/s³": worst("rms_jerk"),
        "smallest gap, m": np.nanmin(trace["gap"]),
    }


def compare(title, changes, names=(), cars=CARS):
    laws = {"mrac_road": {}, "mpc": {}, "ploeg": PLOEG}
    results = {}
    for law, keys in laws.items():
        plan = plan_of({"controller": {"type": law, **keys}} | changes, RUNS, cars)
        results[law] = [figures(plan, run) for run in range(RUNS)]
    print(title)
    for name in names or results["mpc"][0]:
        ours, *others = (np.array([run[name] for run in runs]) for runs in results.values())
        cells = [f"{np.nanmean(ours):.3f}"]
        for theirs in others:
            difference = mean_difference(theirs, ours)
            cells.append(
                f"{np.nanmean(theirs):.3f} ({difference.low:+.3f} to {difference.high:+.3f})"
            )
        print("|", " | ".join([name, *cells]), "|", flush=True)
    print(
        "runs with a collision:",
        [sum(int(r["smallest gap, m"] < 0) for r in runs) for runs in results.values()],
    )


def table():
    compare("In waves", {})
    compare("Braking at 7 m/s²", BRAKING, ["smallest gap, m"])
    compare("In waves, with 30 % of the beacons lost", {"link.loss": 0.3})
    slow = ["vehicles.*.tau=uniform(0.6,1)", "vehicles.*.dead_time=uniform(0.3,0.5)", CARS[2]]
    compare("On slower cars than any law was tuned for", {"controller.headway": 1.4}, (), slow)


if __name__ == "__main__":
    tune() if "tune" in sys.argv else table()
