"""Searches for gains and the shortest headway that keep all cars in the intervals string stable."""

import math
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

from platoon_ros.analysis.loop import UNITY, Loop, loop_of
from platoon_ros.common.arrays import Array
from platoon_ros.common.blocks import clip
from platoon_ros.common.errors import InputError
from platoon_ros.control.laws.options import options_of
from platoon_ros.control.laws.registry import check_rate, find_law
from platoon_ros.control.parameters import STRONGEST_GAIN, WEAKEST_GAIN
from platoon_ros.settings.keys import ControllerSettings
from platoon_ros.studies.tune.specification import FITTED, Specification

LONGEST = 5.0  #: the longest headway that is tried, s
#: The keys that shape the converged loop. `tau_nominal` only divides `theta`; the rest adapt.
_GAINS = ("theta", "kp", "kd", "acc_gain", "options")
#: The most that a gain may be scaled by, and the headway (s) that doubling or halving it must save.
#: Without them the weakest feedback would win: it amplifies nothing, but holds no gap.
_MAX_FACTOR, _PENALTY = 5.0, 0.01
_BOUNDS = "controller.tau_bounds"
_COARSE = 10  #: the search evaluates only every n-th frequency


def first_estimates(specification: Specification) -> dict[str, Any]:
    """Return where the law's estimates start, and their bounds if it learns the lag alone."""
    car = specification.pair({})[1]
    settings, law, dead_time = car.controller, find_law(car.controller.type), car.vehicle.dead_time
    low, high = specification.intervals.known()["response_time"]
    if law.needs_estimates:
        gain = clip(car.vehicle.gain, WEAKEST_GAIN, STRONGEST_GAIN)
        lag = clip(car.vehicle.tau or 0.0, *settings.tau_bounds)
        found: dict[str, Any] = {"tau_initial": lag, "dead_time": dead_time, "gain_initial": gain}
    else:
        told = replace(settings, dead_time=dead_time, tau_bounds=(1e-3, 10.0))
        told = replace(told, tau_initial=min((low + high) / 2, 10.0))
        ends = [law.settled_estimate(told, time) for time in (low, (low + high) / 2, high)]
        least, first, most = (None if end is None else round(end, 3) for end in ends)
        found = {"tau_initial": first, "tau_bounds": [least, most]} if first else {}
        if least == most:  # it does not learn
            found.pop("tau_bounds", None)
        if first and ends[1] != told.tau_initial:  # it allows for the dead time by itself
            found["dead_time"] = dead_time
    return {f"controller.{name}": value for name, value in found.items()}


def loops_within(specification: Specification, changes: dict[str, Any]) -> list[Loop]:
    """Return each car's loop behind an identical car, with a bounded estimate at each bound."""
    pairs = [specification.pair(changes | car) for car in specification.cars()]
    ends = specification.keys[_BOUNDS] if specification.origins.get(_BOUNDS) == FITTED else [None]
    return list(dict.fromkeys(loop_of(*pair, end) for pair in pairs for end in ends))


def _excess(loops: list[Loop], keys: dict[str, Any], every: int) -> float:
    """Return 0 if all loops are string stable, or else a penalty for the worst one."""
    worst, settings = 0.0, replace(loops[0].controller, **keys)
    for loop in loops:
        gain, stable = replace(loop, controller=settings).respond(every)
        peak = max(math.log(gain.max() / UNITY), 0.0)
        worst = max(worst, peak if stable else 10 + 1 / (1 + peak))
    return worst


def shortest_headway(loops: list[Loop], keys: dict[str, Any], least: float) -> float | None:
    """Return the first string-stable headway from `least` on, to 0.01 s, or None."""
    headway = math.ceil(round(100 * least, 6))
    longest = max(headway, 100 * LONGEST)
    while headway <= longest:
        trial = keys | {"headway": headway / 100}
        if not any(_excess([loop], trial, every) for every in (_COARSE, 1) for loop in loops):
            return headway / 100
        headway += 1 + headway // 150
    return None


class _Gains:
    """The law's free gains, parameterised by the logarithm of a factor on each initial value."""

    def __init__(self, settings: ControllerSettings, fixed: frozenset[str]):
        law = find_law(settings.type)
        names = [n for n in _GAINS if n in law.tunable and f"controller.{n}" not in fixed]
        options = options_of(law.defaults, settings) or dict(settings.options)
        self._options = {
            k: v for k, v in options.items() if type(v) is not bool and isinstance(v, Real)
        }
        self._given = dict(settings.options)
        self._first = {
            name: np.array(
                [*self._options.values()] if name == "options" else getattr(settings, name)
            )
            for name in names
        }
        self.count = sum(first.size for first in self._first.values())

    def at(self, x: Array) -> dict[str, Any]:
        """Return the `controller` keys at the point `x`, rounded as they will be written."""
        factors, keys = iter(np.exp(x)), dict[str, Any]()
        for name, first in self._first.items():
            values = tuple(float(f"{value * next(factors):.3g}") for value in first.flat)
            if name == "options":
                keys[name] = tuple(
                    sorted((self._given | dict(zip(self._options, values, strict=True))).items())
                )
            else:
                keys[name] = values if first.ndim else values[0]
        return keys


def search(specification: Specification, least: float) -> dict[str, Any]:
    """Return the keys of the gains and of the headway, which is `least` if any gains allow that."""
    loops, rate = loops_within(specification, {}), specification.keys.get("rate", 100.0)
    gains = _Gains(loops[0].controller, specification.fixed)

    def cost(point: Array) -> float:
        keys: dict[str, Any] = {**gains.at(point[1:]), "headway": float(point[0])}
        try:
            check_rate(replace(loops[0].controller, **keys), rate, loops[0].plant[0], "")
        except InputError:
            return 100 * LONGEST
        excess = _excess(loops, keys, _COARSE)
        return 2 * LONGEST + excess if excess else float(point[0] + penalty(point[1:]))

    def penalty(x: Array) -> float:
        return float(_PENALTY * np.sum((x / math.log(2)) ** 2))

    def result(x: Array) -> tuple[float, float | None, dict[str, Any]]:
        headway = shortest_headway(loops, gains.at(x), least)
        return (headway or math.inf) + penalty(x), headway, gains.at(x)

    best = result(np.zeros(gains.count))
    if best[0] > least + _PENALTY and gains.count and least < LONGEST:
        bounds = [
            (least, min(best[0], LONGEST)),
            *[(-math.log(_MAX_FACTOR), math.log(_MAX_FACTOR))] * gains.count,
        ]
        found = differential_evolution(
            cost, bounds, seed=0, popsize=10, maxiter=40, tol=0.002, polish=False
        )
        best = min(best, result(found.x[1:]), key=lambda each: each[0])
    _, headway, keys = best
    if headway is None:
        law = loops[0].controller.type
        other = "mrac_road, or " * (not find_law(law).learns_powertrain)
        raise InputError(
            f"controller.type: under {law}, no gains and no headway up to {max(least, LONGEST):g} "
            f"s are string stable for every car within the intervals; try {other}a better link"
        )
    plain = {n: dict(v) if n == "options" else np.array(v).tolist() for n, v in keys.items()}
    return {f"controller.{name}": value for name, value in plain.items() if value} | {
        "controller.headway": headway
    }
