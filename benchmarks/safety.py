"""The safety filter's figures in docs/results.md: `safety.py [PART]...`."""

import sys
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from platoon_ros.sim.compiler.kernel import prepare

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from filter_runs import (
    BREACHES,
    HOSTILE,
    KINDS,
    LAWS,
    ROUGH_SENSORS,
    ordinary,
    rammed,
    smallest_gaps,
    unheard,
)

from support import simulate
from waves import growth_behind_the_filter

#: Users' laws take longer to simulate.
RUNS = {law: 12_000 if law in HOSTILE else 41_000 for law in LAWS}


def half():
    """20 seeds of `half_a_second`, and the same with its cars anywhere within their bounds."""
    for spread in (0, 1):
        found = []
        for seed in range(20):
            offsets = spread * np.random.default_rng(seed).uniform(-1, 1, (5, 2)) * [0.04, 0.03]
            cars = [
                {"tau": 0.28 + lag, "dead_time": 0.25 + late, "limits": [-9, 2.5], "speed": 27}
                for lag, late in offsets.tolist()
            ]
            trace = simulate("half_a_second", {"seed": seed, "vehicles": cars})
            calm = (trace.time > 40) & (trace.time < 100)
            headway = ((trace["gap"][calm, 1:] - 2) / trace["speed"][calm, 1:]).mean()
            acts = trace["filtered"][trace.time < 100, 1:].mean()
            found.append(
                [headway, acts, trace["gap"][:, 1:].min(), growth_behind_the_filter(cars, seed)]
            )
        headway, acts, gap, growth = np.transpose(found)
        print(
            f"{'unlike' if spread else 'like'} cars: real headway {headway.mean():.3f} s, "
            f"the filter acts in {acts.mean():.4%} of steps, smallest gap {gap.min():.2f} m, "
            f"waves grow by {growth.max():.3f}"
        )


def collisions():
    with get_context("fork").Pool() as pool:
        for number, (law, each) in enumerate(RUNS.items()):
            seeds = range(100_000 * number, 100_000 * number + each)
            batches = [(law, seeds[at : at + 250]) for at in range(0, each, 250)]
            gaps = np.concatenate(pool.starmap(smallest_gaps, batches))
            print(
                f"{law}: {(gaps <= 0).sum()} of {each} collide; smallest gaps",
                *(f"{gaps[at]:.2f} m in seed {seeds[at]};" for at in np.argsort(gaps)[:3]),
                flush=True,
            )


def claimed(tree):
    """Whether the foremost car that collides took itself to be safe as the braking began."""
    trace = simulate(tree)
    car = 1 + np.argmax(trace["gap"][:, 1:].min(axis=0) <= 0)
    return trace["guaranteed"][np.searchsorted(trace.time, tree["leader"]["start"]), car] == 1


def sensors():
    """500 seeds for each sensor, law and time of braking."""
    with get_context("fork").Pool() as pool:
        for sensor, law in product(ROUGH_SENSORS, ("mrac_road", HOSTILE[0])):
            print(f"{sensor}, {law}:", end="")
            for span in (0, 2), (2, 12), (30, 35):
                make = partial(unheard, sensor=sensor, span=span)
                batches = [(law, range(at, at + 250), None, make) for at in (0, 250)]
                gaps = np.concatenate(pool.starmap(smallest_gaps, batches))
                claims = [claimed(make(law, int(seed))) for seed in np.flatnonzero(gaps <= 0)]
                found = f"{len(claims)} collide ({sum(claims)} guaranteed), {gaps.min():.1f} m"
                print(f" at {span} s {found};", end="")
            print(flush=True)


def breaches():
    for breach, (changes, sizes) in BREACHES.items():
        print(breach, *(f"{size}: {rammed(changes(size)):.2f} m;" for size in sizes))


def bounds():
    for law, kind, sensors in product(("mrac_road", "ploeg"), KINDS, ("noisy", "real")):
        runs = [ordinary(law, kind, sensors, seed) for seed in range(100)]
        means = (f"{name} {np.mean([run[name] for run in runs]):.3f}" for name in runs[0])
        print(f"{law}, {kind} cars, {sensors} sensors:", ", ".join(means), flush=True)


if __name__ == "__main__":
    prepare(10**9)
    parts = {part.__name__: part for part in (half, collisions, sensors, breaches, bounds)}
    for name in sys.argv[1:] or parts:
        parts[name]()
