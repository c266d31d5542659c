"""Simulation and sweeps beside libsumo, and how their cost grows. Needs the extra `sumo`."""

import multiprocessing
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import platoon_ros
from platoon_ros.sim.compiler.kernel import prepare
from platoon_ros.studies.sweep import run_sweep
from platoon_ros.studies.sweep_plan import plan_sweep

from benchmarks.peer import run_sumo, scenario

LAWS = ("ploeg", "mrac_cl", "mrac_icl", "mrac_road")


def seconds(work, *arguments, repeats=3):
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        work(*arguments)
        best = min(best, time.perf_counter() - start)
    return best


def simulation():
    """The two take turns, since a shared machine's speed drifts."""
    print("Times as fast as libsumo's Ploeg platoon, 50 s at 100 Hz, every state kept")
    for count in (5, 50, 500):
        works = [(run_sumo, "ploeg"), *((platoon_ros.simulate, law) for law in LAWS)]
        rounds = [
            [seconds(w, scenario(count, 50, law), repeats=1) for w, law in works] for _ in range(5)
        ]
        peer, *ours = np.min(rounds, axis=0)
        ratios = "  ".join(f"{law} {peer / own:5.1f}" for law, own in zip(LAWS, ours, strict=True))
        print(f"{count:4} vehicles: {ratios}   (libsumo {peer:.2f} s)")


def one_peer_run(_):
    run_sumo(scenario(5, 100))


def one_sweep(law):
    plan = plan_sweep(scenario(5, 100, law), [], ["vehicles.*.tau=uniform(0.05,0.3)"], 1000)
    with tempfile.TemporaryDirectory() as folder:
        run_sweep(plan, Path(folder))


def sweep():
    cores = len(os.sched_getaffinity(0))
    peer, ours = 0, dict.fromkeys(LAWS, 0)
    with multiprocessing.Pool(cores) as pool:
        for _ in range(5):  # in turns, each a fifth of libsumo's runs and the whole of ours
            peer += seconds(pool.map, one_peer_run, range(200), repeats=1)
            for law in LAWS:
                ours[law] += seconds(one_sweep, law, repeats=1) / 5
    print(f"1,000 five-vehicle runs of 100 s on {cores} cores; libsumo takes {peer:.0f} s")
    for law, own in ours.items():
        print(f"  {law}: {peer / own:.1f} times as fast ({own:.1f} s)")


def growth():
    print("Cost of ten times the work (mrac_icl)")
    for small, large in (((50, 20), (500, 20)), ((500, 20), (5000, 20)), ((50, 20), (50, 200))):
        a, b = (seconds(platoon_ros.simulate, scenario(*s, "mrac_icl")) for s in (small, large))
        print(f"  (vehicles, seconds) {small} to {large}: {b / a:.1f} times")


if __name__ == "__main__":
    os.environ["PLATOON_COMPILE"] = "always"
    print(f"loading or compiling: {seconds(prepare, 0, repeats=1):.2f} s")
    for part in sys.argv[1:] or ("simulation", "sweep", "growth"):
        {"simulation": simulation, "sweep": sweep, "growth": growth}[part]()
