"""Searches for the smallest gap behind the safety filter: `worst_case [GENERATIONS]`."""

import multiprocessing
import sys
from functools import partial

import numpy as np
from scipy.optimize import differential_evolution

from platoon_ros.sim.compiler.kernel import prepare

from test.support.random_platoons import HOSTILE, Luck, outcomes, platoon_of

POPULATION = 3  #: for each number that is searched


def tree_of(point, law):
    """The optimiser picks all that is drawn for a random platoon, and the seed of its noise."""
    return platoon_of(law, point[1:], int(point[0] * 1e6))


def smallest_gaps(points, law):
    """Of the cars that were guaranteed as the braking began, in standstill gaps."""
    gaps, claims, _ = outcomes([tree_of(point, law) for point in points])
    return np.where(claims == 1, gaps, np.inf).min(axis=1).clip(max=10)


def generation(points, pool, law):
    return np.concatenate(pool.map(partial(smallest_gaps, law=law), np.array_split(points.T, 2)))


if __name__ == "__main__":
    prepare(10**9)
    generations, ranges = int(sys.argv[1]) if sys.argv[1:] else 60, [(0, 1)] * (Luck.SIZE + 1)
    with multiprocessing.get_context("fork").Pool() as pool:
        for law in "mrac_road", HOSTILE[0]:
            best = differential_evolution(
                generation, ranges, (pool, law), maxiter=generations, popsize=POPULATION, tol=0,
                seed=0, polish=False, updating="deferred", vectorized=True,
            )  # fmt: skip
            runs = (generations + 1) * POPULATION * len(ranges)
            print(f"{law}: {best.fun:.2f} standstill gaps in {runs} runs")
            print(f"  {tree_of(best.x, law)}", flush=True)
