"""Seeded manoeuvres over a bad link: `manoeuvres [RUNS [LAW]]`."""

import sys
from collections import Counter
from multiprocessing import Pool

from platoon_ros.common.codes import Cause, Role
from platoon_ros.sim.compiler.kernel import prepare

from test.support.manoeuvres import outcome

RUNS = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
LAW = sys.argv[2] if len(sys.argv) > 2 else "mrac_road"


def one(seed):
    return outcome(seed, LAW)


if __name__ == "__main__":
    prepare(10**9)
    with Pool() as pool:
        runs = pool.map(one, range(RUNS), 50)
    print(f"{RUNS} runs of {LAW}, {sum(run['brakes'] for run in runs)} with hard braking")
    worst = min(runs, key=lambda run: run["min_gap"])
    print(f"smallest gap {worst['min_gap']:.2f} m, in seed {worst['seed']}")
    for name, fails in {
        "collide": lambda run: run["min_gap"] < 0,
        "end in a passing role": lambda run: run["stuck"],
        "disagree": lambda run: not run["agree"],
    }.items():
        found = [(run["seed"], run["kind"]) for run in runs if fails(run)]
        print(f"{len(found)} {name}", *found[:12])
    for role in runs[0]["spells"]:
        print(f"longest {Role(role).name}: {max(run['spells'][role] for run in runs):.1f} s")
    joins = [run for run in runs if run["kind"] in ("join", "merge")]
    ends = Counter("completed" if r["joined"] else Cause(r["cause"]).name for r in joins)
    print(f"of {len(joins)} joins and merges:", dict(ends))
