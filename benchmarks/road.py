"""`mrac_road`'s figures in docs/results.md, over 20 seeds: `ride`, `waves`, `sumo`, `checks`."""

import sys
from pathlib import Path

import numpy as np

import platoon_ros
from platoon_ros.studies.check.suite import cars_to_check, run_suite, summary

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from support import batch, seeds
from waves import MEASURED, ROAD, mixed_cars, wave_growth

LAWS = ("mrac_road", "mrac_icl", "ploeg")


def ride():
    for law in LAWS:
        keys = ROAD | {"controller.type": law, "duration": 200}
        for name, radar in (("noisy_cruise", 20), ("noisy_sines", 20), ("noisy_sines", 100)):
            keys["sensors.radar_rate"] = radar
            a, u, e = batch(name, seeds(keys), "acceleration", "command", "spacing_error")
            jerk = np.sqrt(np.mean(np.square(np.diff(a, axis=0) * 100), axis=0)).max()
            late = np.abs(e[10_000:]).max(axis=(0, 2))
            flips = (np.diff(np.sign(u), axis=0) != 0).mean(axis=0).max() * 100
            print(
                f"{law}, {name}, {radar} Hz radar: RMS jerk {jerk:.3f} m/s³, "
                f"late error {late.max():.3f} m (median seed {np.median(late):.3f}), "
                f"command σ {u.std(axis=0).max():.3f} m/s², {flips:.1f} changes of sign a second"
            )


def waves():
    for law in LAWS:
        worst = max(wave_growth(mixed_cars(seed), 0.72, seed, law) for seed in range(20))
        print(f"{law}, mixed cars at 0.72 s: {worst:.3f}", flush=True)
    for headway in (0.45, 0.5, 0.55, 0.6):
        worst = max(wave_growth(MEASURED, headway, seed) for seed in range(20))
        print(f"mrac_road, dead_time's cars at {headway} s: {worst:.3f}", flush=True)


def sumo():
    from realistic import growth_in_sumo

    for headway in (0.3, 0.72):
        worst = max(growth_in_sumo(headway, seed) for seed in range(2))
        print(f"mrac_road on SUMO's realistic engine at {headway} s: {worst:.3f}", flush=True)


def checks():
    """Cases that fail in any seed, and in brackets those that physics forbids."""
    laws = [("mrac_road", None), ("mrac_icl", None)]
    laws += [
        (law, on) for law in ("mrac_cl", "mrac", "linear", "ploeg", "acc") for on in (True, False)
    ]
    for law, supervisor in laws:
        cells = []
        for car in ("measured_car", "split_powertrain", "truck"):
            keys = {"controller.type": law, "controller.supervisor": supervisor}
            cars = cars_to_check(platoon_ros.load_scenario(car, keys), None)
            counts = summary(run_suite(cars, 20))["counts"]
            cells.append(f"{car} {counts['fail']} ({counts['forbidden']})")
        print(f"{law}, supervisor {supervisor}:", ", ".join(cells), flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("ride", "waves", "sumo", "checks"):
        {"ride": ride, "waves": waves, "sumo": sumo, "checks": checks}[part]()
