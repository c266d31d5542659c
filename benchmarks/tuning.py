"""`platoon tune` on random cars' logs, judged on the true cars: `tuning [CARS [LAW]...]`."""

import sys
import tempfile
import warnings
from collections import Counter
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from platoon_ros import InputError
from platoon_ros.analysis.identification import fit_log
from platoon_ros.records.views.powertrain import read_drive_log
from platoon_ros.sim.compiler.kernel import prepare
from platoon_ros.studies.check.result import Check
from platoon_ros.studies.check.suite import run_suite
from platoon_ros.studies.tune.design import design
from platoon_ros.studies.tune.specification import specification_from_fit

from test.support.car_logs import on_the_true_car, random_car, write_drive


def tuned(law, seed):
    warnings.simplefilter("ignore")
    car = random_car(seed)
    with tempfile.TemporaryDirectory() as folder:
        fit = fit_log(read_drive_log([write_drive(Path(folder, "log.csv"), car, seed)], {}))
    try:
        found = design(specification_from_fit(fit, {"controller.type": law}))
    except InputError as error:
        print(f"{law}, car {seed}: {error}")
        return None
    if found.flaws():
        print(f"{law}, car {seed}:", *found.flaws())
    result = on_the_true_car(found.specification.tree(), car, seed)
    result["check"] = not Check(run_suite([found.specification.pair({})[1]]), []).counts["fail"]
    return result | {"headway": found.headway, "limit": found.limited_by, "split": seed % 2}


if __name__ == "__main__":
    prepare(10**9)
    count, *laws = sys.argv[1:] or [100]
    for law in laws or ("mrac_road", "ploeg"):
        with get_context("fork").Pool() as pool:
            runs = [*filter(None, pool.starmap(tuned, [(law, seed) for seed in range(int(count))]))]
        found = {name: np.array([run[name] for run in runs]) for name in runs[0]}
        headway, split = found["headway"], found["split"] == 1
        print(
            f"{law}: {len(runs)} of {count} tuned; {found['held'].sum()} within `known`",
            f"string stable: {found['linear'].sum()} by the linear model, "
            f"{(found['growth'] <= 1.02).sum()} in simulation, "
            f"{(found['linear'] & (found['growth'] <= 1.02)).sum()} by both; "
            f"waves grow by up to {found['growth'].max():.3f}",
            f"{(found['gap'] <= 0).sum()} collide; smallest gap {found['gap'].min():.2f} m; "
            f"{found['faults'].sum()} report a fault",
            f"median headway {np.median(headway):.2f} s: {np.median(headway[~split]):.2f} with "
            f"engine and brakes alike, {np.median(headway[split]):.2f} unlike; driven within "
            f"{np.abs(found['driven'] - headway).max():.3f} s of it",
            f"set by {dict(Counter(found['limit'].tolist()))}",
            f"{found['check'].sum()} pass the check",
            sep="\n  ",
            flush=True,
        )
