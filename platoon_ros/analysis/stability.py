"""Closed-loop and string stability of a scenario's followers."""

from dataclasses import replace
from typing import Any

from platoon_ros.analysis.instability import causes, remedies
from platoon_ros.analysis.loop import FREQUENCIES, UNITY, Loop, loop_of, max_headway, min_headway
from platoon_ros.analysis.settled_gap import settled_gap
from platoon_ros.common.errors import InputError, notice
from platoon_ros.common.options import option
from platoon_ros.scenario.model import Scenario, require_scenario
from platoon_ros.settings.keys import LAG

MAP_DELAYS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1.0)  #: s


def _estimate(tau_hat: float | None) -> float | None:
    try:
        return None if tau_hat is None else LAG.parse(tau_hat)
    except ValueError as error:
        raise InputError(f"{option('tau_hat')}: {error}") from None


def loops_of(scenario: Scenario, tau_hat: float | None = None) -> dict[int, Loop]:
    """Return the loops of the followers, by their numbers."""
    tau_hat = _estimate(tau_hat)
    return {c.index: loop_of(scenario.cars[c.index - 1], c, tau_hat) for c in scenario.studied}


def stability(scenario: Scenario, tau_hat: float | None = None) -> dict[str, Any]:
    """Return each follower's stability, peak gain and smallest string-stable headway.

    The estimate is taken to have settled, unless `tau_hat` gives one.
    """
    if any(car.link.outages for car in require_scenario(scenario).cars):
        notice("link.outages are left out; set link.loss to 1 to judge driving without the link")
    vehicles, tau_hat = [], _estimate(tau_hat)
    for vehicle, loop in loops_of(scenario, tau_hat).items():
        gain, stable = loop.respond()
        ahead, car = scenario.cars[vehicle - 1 : vehicle + 1]
        kept, sound = settled_gap(ahead, car), bool(stable and gain.max() <= UNITY)
        vehicles.append(
            {
                "vehicle": vehicle,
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
        )
    humans = [car.index for car in scenario.cars if car.human]
    return {"version": 1, "delays": list(MAP_DELAYS), "vehicles": vehicles, "humans": humans}
