"""Trucks: `trucks hills`, or `trucks route FILE` with FASTSim's longHaulDriveCycle.csv."""

import sys
import time
import tracemalloc

import numpy as np

import platoon_ros
from platoon_ros.sim.compiler.kernel import prepare

from test.support.hills import gain_errors


def on_route(file, changes):
    leader = {"profile": "trace", "file": file, "grade_column": "cycGrade", "waits": True}
    keys = {"duration": None, "rate": 20, "road.grades": [], "vehicles.0.speed": 0}
    return platoon_ros.load_scenario("trucks_on_hills", keys | {"leader": leader} | changes)


def fastsim_litres(file):
    import fastsim

    truck = fastsim.vehicle.Vehicle.from_file("Line_Haul_Conv.csv").to_rust()
    drive = fastsim.simdrive.RustSimDrive(fastsim.cycle.Cycle.from_file(file).to_rust(), truck)
    drive.sim_drive()
    return np.sum(drive.fs_kw_out_ach) / 35.8e3


def route(file):
    alone = {"count": 2, "vehicles.0.mass": 31_978, "road.slipstream": False, "leader.waits": False}
    trace = platoon_ros.simulate(on_route(file, alone | {"rate": 10, "controller.type": "ploeg"}))
    litres = platoon_ros.summarize(trace)["vehicles"][0]["fuel"]
    print(f"alone: {litres:.1f} L for {trace['position'][-1, 0] / 1e3:.1f} km")
    try:
        print(f"FASTSim 2: {fastsim_litres(file):.1f} L")
    except ImportError:
        print("FASTSim 2 is not installed")
    for law, masses, more in (
        ("mrac_road", (20, 30, 40), {}),
        ("mrac_road", (40, 30, 20), {}),
        ("acc", (20, 30, 40), {"controller.safe_gap": True, "controller.max_link_delay": None}),
    ):
        keys = {f"vehicles.{place}.mass": 1000 * tonnes for place, tonnes in enumerate(masses)}
        keys |= {"controller.type": law, "controller.supervisor": True, "duration": 56_000}
        trace = platoon_ros.simulate(on_route(file, keys | more))
        summary, speed = platoon_ros.summarize(trace), trace["speed"][:, 1:]
        behind = np.where(speed > 3, trace["spacing_error"][:, 1:] / np.maximum(speed, 3), 0)
        headway = np.median(((trace["gap"][:, 1:] - 3) / np.maximum(speed, 3))[speed > 20])
        print(
            f"{law}, {masses} t: {trace['position'][-1, 0] / 1e3:.1f} km at {headway:.2f} s; "
            f"saved {summary['fuel_saved']:.1%}, as",
            *(f"{truck['fuel_saved']:.1%}" for truck in summary["vehicles"]),
            f"; at most {behind.max():.2f} s behind; smallest gap {summary['min_gap']:.2f} m; "
            f"faults {[truck['faults'] for truck in summary['vehicles'][1:]]}",
        )
        del trace
    for duration in 7000, 14_000, 28_000:
        tracemalloc.start()
        scenario = on_route(file, {"duration": duration})
        start = time.perf_counter()
        platoon_ros.simulate(scenario)
        took, peak = time.perf_counter() - start, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{duration} s of it: {took:.1f} s and {peak / 1e6:.0f} MB")


def hills():
    for lengths in (500, 1500), (100, 600):  # from one grade to the next, m
        errors = np.array([gain_errors(seed, lengths) for seed in range(2000, 2100)])
        for name, each in ("engine", errors[:, 0]), ("brakes", errors[:, 1]):
            print(
                f"{lengths}, {name}: median {np.median(each):.1%}, worst {each.max():.1%}; "
                f"{np.mean(each <= 0.1):.1%} within 10 %"
            )


if __name__ == "__main__":
    prepare(10**9)
    {"route": route, "hills": hills}[sys.argv[1]](*sys.argv[2:])
