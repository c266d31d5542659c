"""Healthy cars with real cars' sensors: `false_alarms [HOURS [LAW [FIRST_SEED [hills]]]]`."""

import sys
from functools import partial
from itertools import groupby
from multiprocessing import Pool
from operator import itemgetter

import numpy as np

from platoon_ros.sim.compiler.kernel import prepare

from test.support.healthy_drives import day, day_in_the_hills, outcome

if __name__ == "__main__":
    hours, law, first, road = [*sys.argv[1:], *("100", "mrac_road", "0", "")[len(sys.argv) - 1 :]]
    prepare(10**9)
    with Pool() as pool:  # a run is two followers for ten minutes
        drive = partial(outcome, law=law, kind=day_in_the_hills if road else day)
        runs = pool.map(drive, range(int(first), int(first) + 3 * int(hours)), 1)
    errors = np.percentile([run["gain_errors"] for run in runs], [50, 95, 100])
    print("the gain's error at the end; median, 95 % and worst:", errors.round(3))
    by_sensors = itemgetter("sensors")
    for sensors, group in [
        *((k, [*g]) for k, g in groupby(sorted(runs, key=by_sensors), by_sensors)),
        ("all", runs),
    ]:
        faults, needless = (
            [(run["seed"], *found) for run in group for found in run[name]]
            for name in ("faults", "needless")
        )
        closest = min(group, key=itemgetter("min_gap"))
        print(
            f"{sensors}: {sum(run['hours'] for run in group):.0f} h, {len(faults)} faults, "
            f"{len(needless)} of {sum(run['emergencies'] for run in group)} emergencies needless, "
            f"smallest gap {closest['min_gap']:.2f} m in seed {closest['seed']}",
            *faults[:4], *needless[:4],
        )  # fmt: skip
