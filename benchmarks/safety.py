"""The safety filter's figures in docs/results.md: `safety [PART]...`."""

import sys
import warnings
from collections import defaultdict
from itertools import product
from multiprocessing import get_context

import numpy as np

from platoon_ros import InputWarning
from platoon_ros.sim.compiler.kernel import prepare

from test.support.common import simulate
from test.support.healthy_drives import RADARS
from test.support.independent_plant import RAMS, by_speeds, irregular, quickest, slowest, stop
from test.support.random_platoons import (
    BREACHES,
    HOSTILE,
    KINDS,
    LAWS,
    ordinary,
    outcomes,
    platoon,
    rammed,
    sensor_of,
)
from test.support.waves import growth_behind_the_filter

#: Users' laws take longer to simulate.
RUNS = {law: 4_000 if law in HOSTILE else 22_000 for law in LAWS}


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


def _outcomes(law, seeds):
    return outcomes([platoon(law, seed) for seed in seeds])


def _tell(law, seed, car):
    """Say when a car that collided had given up its guarantee, and whether drop-outs did it."""
    tree = platoon(law, seed)
    sensors = {key: value for key, value in tree["sensors"].items() if "track" not in key}
    trace, steady = simulate(tree), simulate(tree | {"sensors": sensors})
    crash = np.argmax(trace["gap"][:, car] <= 0)
    warned = trace.time[crash] - trace.time[:crash][trace["guaranteed"][:crash, car] == 1][-1]
    print(
        f"  seed {seed}, car {car}, {sensor_of(tree)}: last guaranteed {warned:.1f} s before; "
        f"without drop-outs the gap stays above {steady['gap'][:, car].min():.2f} m"
    )


def collisions():
    with get_context("fork").Pool() as pool:
        for number, (law, each) in enumerate(RUNS.items(), 1):
            seeds = range(100_000 * number, 100_000 * number + each)
            batches = [(law, seeds[at : at + 250]) for at in range(0, each, 250)]
            gaps, claims, _ = np.concatenate(pool.starmap(_outcomes, batches), axis=1)
            failed = np.argwhere((gaps <= 0) & (claims == 1))
            print(
                f"{law}: {each} runs, {claims.mean():.1%} guaranteed as the braking began; "
                f"{len(failed)} of those collide, and {(gaps[claims == 0] <= 0).sum()} others"
            )
            for run, car in failed:
                _tell(law, seeds[run], car + 1)
            sys.stdout.flush()


def _least_spare_time(law, seed):
    """Return how near each learning follower's bound comes to its true response time, s."""
    tree = platoon(law, seed)
    if tree["controller"]["max_link_delay"] is not None:
        return []
    tree["leader"]["start"], tree["duration"] = 30, 14
    tree["vehicles"][0].pop("overrides", None)
    trace = simulate(tree)
    bounds = (trace["for_response"] + trace["for_doubt"])[100:, 1:].min(axis=0) - 1 / tree["rate"]
    return bounds - [car["tau"] + car["dead_time"] for car in tree["vehicles"][1:]]


def first_seconds():
    with get_context("fork").Pool() as pool:
        for law in LAWS[:3]:
            spare = np.concatenate(pool.starmap(_least_spare_time, [(law, s) for s in range(3000)]))
            short = (spare < -0.1).sum()
            print(f"{law}: {short} of {len(spare)} over 0.1 s short, by up to {-spare.min():.2f} s")


def shares():
    """Under `mrac_road`, without take-overs: the time guaranteed from 5 s until the braking."""
    trees = [platoon("mrac_road", seed) for seed in range(8000)]
    trees = [tree for tree in trees if "overrides" not in tree["vehicles"][0]]
    batches = [trees[at : at + 250] for at in range(0, len(trees), 250)]
    with get_context("fork").Pool() as pool:
        *_, share = np.concatenate(pool.map(outcomes, batches), axis=1)
    groups = defaultdict(list)
    for tree, found in zip(trees, share, strict=True):
        groups[sensor_of(tree), tree["sensors"]["radar_ghosts"] > 0].append(found)
    for (sensor, ghosts), found in sorted(groups.items()):
        print(f"{sensor}{' with ghosts' * ghosts}: {np.nanmean(found):.1%}")


def other_plant():
    with get_context("fork").Pool() as pool:
        for run, count in (irregular, 100), (by_speeds, 200):
            gaps, claims = np.transpose(pool.map(run, range(count)))
            print(
                f"{run.__name__}: {count} runs, {claims.sum():.0f} guaranteed, smallest gap "
                f"{gaps[claims == 1].min():.2f} standstill gaps; {(gaps <= 0).sum()} collide in all"
            )


LEARNING = {"controller.known": None, "controller.max_link_delay": None, "controller.set_speed": 35}
CALM = {
    "promises": {"link.loss": 0},
    "promises, 10 % lost": {"link.loss": 0.1},
    "learning, 10 % lost": {"link.loss": 0.1} | LEARNING,
}


def _calm_hour(seed, changes):
    keys = {"seed": seed, "duration": 900, "link.outages": [], "leader.start": 1000}
    keys |= {f"sensors.{name}": value for name, value in RADARS["GM radar"].items()}
    trace = simulate("half_a_second", keys | changes)
    braking = -trace["acceleration"][:, 1:]
    spells = np.count_nonzero((braking[1:] > 3) & (braking[:-1] <= 3))
    return spells, braking.max(), trace["guaranteed"][trace.time > 5, 1:].mean()


def drop_outs():
    """100 hours of calm traffic with a radar that drops out, and a link that never fails."""
    with get_context("fork").Pool() as pool:
        for name, changes in CALM.items():
            runs = pool.starmap(_calm_hour, [(seed, changes) for seed in range(100)])
            count, hardest, share = np.transpose(runs)
            print(
                f"{name}: {count.sum():.0f} brakings over 3 m/s², at most {hardest.max():.2f}; "
                f"{share.mean():.1%} guaranteed"
            )


def _with_a_step_of(longest):
    def step(time):
        return longest if 12 <= time < 12.02 else 0.02

    return stop(quickest(), slowest(keys=RAMS), at=12, step=step).gap.min()


def _with_a_gap_long_by(error):
    def spoil(radar, time):
        return radar | {"gap": radar["gap"] + error}

    return stop(quickest(), slowest(keys=RAMS), at=12, spoil=spoil).gap.min()


def breaches():
    for breach, (changes, sizes) in BREACHES.items():
        print(breach, *(f"{size}: {rammed(changes(size)):.2f} m;" for size in sizes))
    steps = (f"{size}: {_with_a_step_of(size):.2f} m;" for size in (0.1, 0.2, 0.29, 0.4))
    print("a step, 0.02 s so far, takes", *steps)
    errors = (f"{size}: {_with_a_gap_long_by(size):.2f} m;" for size in (0.5, 1, 1.5, 2, 3))
    print("the gap, taken to be within 0.4 m, reads long by", *errors)


def bounds():
    for law, kind, sensors in product(("mrac_road", "ploeg"), KINDS, ("noisy", "real")):
        runs = [ordinary(law, kind, sensors, seed) for seed in range(100)]
        means = (f"{name} {np.mean([run[name] for run in runs]):.3f}" for name in runs[0])
        print(f"{law}, {kind} cars, {sensors} sensors:", ", ".join(means), flush=True)


if __name__ == "__main__":
    prepare(10**9)
    warnings.simplefilter("ignore", InputWarning)
    every = half, collisions, shares, other_plant, drop_outs, breaches, bounds, first_seconds
    parts = {part.__name__: part for part in every}
    for name in sys.argv[1:] or parts:
        parts[name]()
