"""`mrac_road`'s figures in docs/results.md, over 20 seeds: `road [PART]...`."""

import sys
from collections import Counter
from itertools import product
from multiprocessing import Pool

import numpy as np

import platoon_ros
from platoon_ros.sim.compiler.kernel import prepare
from platoon_ros.studies.check.report import reasons
from platoon_ros.studies.check.result import Check
from platoon_ros.studies.check.suite import cars_to_check, run_suite

from test.support.common import batch, seeds
from test.support.other_plants import PLANTS, follow, stop
from test.support.waves import MEASURED, ROAD, mixed_cars, wave_growth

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
    from test.support.sumo_engine import growth_in_sumo

    for headway in (0.3, 0.72):
        worst = max(growth_in_sumo(headway, seed) for seed in range(2))
        print(f"mrac_road on SUMO's realistic engine at {headway} s: {worst:.3f}", flush=True)


def plants():
    """One seed, as these models are slow."""
    for plant, noisy in product(PLANTS, (False, True)):
        ours, theirs = (follow(plant, law, noisy=noisy) for law in ("mrac_road", "ploeg"))
        gain = follow(plant, "mrac_road", v2v=False, noisy=noisy).gains().max()
        stops = [stop(plant, "mrac_road", why, noisy=noisy) for why in ("emergency_stop", "leader")]
        print(
            f"{plant}, {'noisy' if noisy else 'ideal'} sensors: "
            f"RMS error {ours.spacing_error():.3f} m (ploeg {theirs.spacing_error():.3f}), "
            f"RMS jerk {ours.jerk():.3f} m/s³ ({theirs.jerk():.3f}), gain without V2V {gain:.3f}, "
            f"lowest speed {min(run.speed.min() for run in stops):.2f} m/s"
        )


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
            counts = Check(run_suite(cars, 20), []).counts
            cells.append(f"{car} {counts['fail']} ({counts['forbidden']})")
        print(f"{law}, supervisor {supervisor}:", ", ".join(cells), flush=True)


def unseen_car(seed):
    """Return the cases that a random car fails in one seed, each with its reason."""
    random = np.random.default_rng([seed, 2030])
    lag, gain = random.uniform(0.15, 0.8), random.uniform(0.85, 1.15)
    car = {"tau": lag, "gain": gain, "dead_time": random.uniform(0, 0.4), "length": 4.5}
    car |= {"drag": random.uniform(1e-4, 4e-4), "power": np.exp(random.uniform(np.log(10), 4.4))}
    car |= {"limits": [-random.uniform(6, 9), random.uniform(2, 3)]}
    if seed % 2:
        car |= {"brake_tau": lag * random.uniform(0.4, 1), "brake_gain": random.uniform(0.9, 1.2)}
    car["dead_band"] = random.uniform(0, 0.1) * (seed // 2 % 2)
    scenario = platoon_ros.load_scenario("truck", {"vehicles": [car], "seed": seed})
    outcomes = run_suite(cars_to_check(scenario, 1), 1)
    return len(outcomes), [(o.case.name, reasons([o])[0]) for o in outcomes if o.status == "fail"]


def unseen(seeds=range(100)):
    """`platoon check` on cars that nothing was tuned on."""
    prepare(10**9)
    with Pool() as pool:
        cases, failures = zip(*pool.map(unseen_car, seeds, 1), strict=True)
    print(f"{sum(not each for each in failures)} of {len(failures)} cars pass every case")
    print(f"{sum(map(len, failures))} of {sum(cases)} cases fail")
    last = dict(found for each in failures for found in each)
    for name, count in Counter(name for each in failures for name, _ in each).most_common():
        print(count, last[name])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (unseen, ride, waves, sumo, plants, checks)}
    for name in sys.argv[1:] or parts:
        parts[name]()
