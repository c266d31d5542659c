"""Closed-loop and string stability of a scenario's followers."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from platoon_ros.analysis.instability import causes, remedies
from platoon_ros.analysis.loop import (
    FREQUENCIES,
    UNITY,
    Loop,
    NoLinearFormError,
    loop_of,
    max_headway,
    min_headway,
)
from platoon_ros.analysis.measured_response import Response, measure_responses
from platoon_ros.analysis.settled_gap import settled_gap
from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError, notice
from platoon_ros.common.options import option
from platoon_ros.scenario.model import Car, Scenario, require_scenario
from platoon_ros.settings.keys import LAG

MAP_DELAYS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1.0)  #: s
#: Of the linear form's `FREQUENCIES`, those that are given as a curve.
_CURVE = np.flatnonzero((FREQUENCIES >= 0.03) & (FREQUENCIES <= 30))[::10]


def _estimate(tau_hat: float | None) -> float | None:
    try:
        return None if tau_hat is None else LAG.parse(tau_hat)
    except ValueError as error:
        raise InputError(f"{option('tau_hat')}: {error}") from None


def loops_of(scenario: Scenario, tau_hat: float | None = None) -> dict[int, Loop]:
    """Return the loops of the followers, by their numbers."""
    tau_hat = _estimate(tau_hat)
    return {c.index: loop_of(scenario.cars[c.index - 1], c, tau_hat) for c in scenario.studied}


def stability(
    scenario: Scenario, tau_hat: float | None = None, measure: bool = False
) -> dict[str, Any]:
    """Return each follower's stability, gain over frequency and smallest string-stable headway.

    The estimate is taken to have settled, unless `tau_hat` gives one. The response of a law with
    no linear form is measured by simulation, and with `measure` that of every law.
    """
    if any(car.link.outages for car in require_scenario(scenario).cars):
        notice("link.outages are left out; set link.loss to 1 to judge driving without the link")
    if any(car.link.faults for car in scenario.cars):
        notice("link.faults are left out; `platoon simulate` shows what they do")
    if measure and tau_hat is not None:
        raise InputError(f"{option('tau_hat')}: a law that is measured learns its own; drop one")
    loops, tau_hat = loops_of(scenario, tau_hat), _estimate(tau_hat)
    linear = {} if measure else _linear_responses(loops)
    measured = measure_responses(scenario) if len(linear) < len(loops) else {}
    vehicles, from_leader = [], {0: np.ones(len(FREQUENCIES))}
    for vehicle, loop in loops.items():
        ahead, car = scenario.cars[vehicle - 1 : vehicle + 1]
        if vehicle in linear:
            gain, stable = linear[vehicle]
            from_leader[vehicle] = from_leader.get(vehicle - 1, np.nan) * gain
            found = _by_linear_form(ahead, car, loop, tau_hat, gain, stable)
            curves = FREQUENCIES[_CURVE], gain[_CURVE], from_leader[vehicle][_CURVE]
        else:
            response = measured[vehicle]
            found = _by_measurement(ahead, car, response)
            curves = response.frequency, response.gain, response.from_leader
        curve = dict(
            zip(("frequency", "gain", "gain_from_leader"), map(_listed, curves), strict=True)
        )
        vehicles.append({"vehicle": vehicle, **found, "curve": curve})
    humans = [car.index for car in scenario.cars if car.human]
    return {"version": 1, "delays": list(MAP_DELAYS), "vehicles": vehicles, "humans": humans}


def _linear_responses(loops: dict[int, Loop]) -> dict[int, tuple[Array, bool]]:
    responses = {}
    for vehicle, loop in loops.items():
        with suppress(NoLinearFormError):
            responses[vehicle] = loop.respond()
    return responses


def _by_linear_form(
    ahead: Car, car: Car, loop: Loop, tau_hat: float | None, gain: Array, stable: bool
) -> dict[str, Any]:
    kept, sound = settled_gap(ahead, car), bool(stable and gain.max() <= UNITY)
    return {
        "method": "linear",
        "stable": stable,
        "peak_gain": float(gain.max()),
        "peak_frequency": float(FREQUENCIES[gain.argmax()]),
        "string_stable": sound,
        "causes": [] if sound else causes(ahead, car, tau_hat),
        "remedies": [] if sound else remedies(ahead, car, tau_hat),
        "min_headway": min_headway(loop),
        "max_headway": max_headway(loop),
        "tau_hat": loop.tau_hat,
        "min_headway_by_delay": [min_headway(replace(loop, delay=d)) for d in MAP_DELAYS],
        **kept,
        "string_stable_as_kept": bool(loop.string_stable(kept["kept_headway"] or 0.0)),
    }


def _by_measurement(ahead: Car, car: Car, response: Response) -> dict[str, Any]:
    """Return the same keys. What only a linear form can give is None, or empty."""
    peak = int(np.nanargmax(response.gain)) if np.isfinite(response.gain).any() else None
    return {
        "method": "measured",
        "stable": response.stable,
        "peak_gain": None if peak is None else float(response.gain[peak]),
        "peak_frequency": None if peak is None else float(response.frequency[peak]),
        "peak_gain_error": None if peak is None else float(response.error[peak]),
        "string_stable": response.string_stable(),
        "causes": [response.trouble] if response.trouble else [],
        "remedies": [],
        **dict.fromkeys(("min_headway", "max_headway", "tau_hat", "string_stable_as_kept")),
        "min_headway_by_delay": [None] * len(MAP_DELAYS),
        **settled_gap(ahead, car),
    }


def _listed(values: Array) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
