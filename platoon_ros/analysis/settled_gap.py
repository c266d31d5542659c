"""The headway that a follower with `safe_gap` comes to keep, found by letting it drive."""

import json
from functools import cache
from typing import Any

from platoon_ros.common.codes import reliance_texts
from platoon_ros.control.datasheet import keeps_safe_gap
from platoon_ros.scenario.describing import describe
from platoon_ros.scenario.loading import load_scenario
from platoon_ros.scenario.model import Car
from platoon_ros.signals.columns import HEADWAY_PARTS
from platoon_ros.sim.engine import simulate

_NAMES = ("safe_headway", *HEADWAY_PARTS)
_DURATION = 60  #: three periods of the slowest wave, s


def ordinary_traffic(scale: float) -> list[list[float]]:
    """Return `leader.terms` that weave about the first speed, for a car of this speed scale."""
    waves = (0.2, 0.314), (0.4, 0.628), (0.3, 1.257)
    return [[size * scale, omega, 1.571] for size, omega in waves]


def settled_gap(ahead: Car, car: Car) -> dict[str, Any]:
    """Return `kept_headway`, `safe_headway` and the parts of that, after a minute of learning."""
    if not keeps_safe_gap(car.controller):
        return {"kept_headway": car.controller.headway, **dict.fromkeys([*_NAMES, "relies_on"])}
    _, scale = car.controller.scales()
    speed = max(car.vehicle.speed or car.controller.set_speed or 0.0, 5 * scale)
    front = describe(ahead) | {"tau": ahead.vehicle.tau or car.vehicle.tau, "speed": speed}
    own = describe(car)
    own["controller"]["set_speed"] = None
    run = {"duration": _DURATION, "rate": car.run.rate, "seed": car.run.seed}
    leader = {"profile": "sines", "terms": ordinary_traffic(scale)}
    world = {"leader": leader, "road": {"grade": car.road.grade}}
    found = _drive(json.dumps(run | world | {"vehicles": [front, own]}))
    return {"kept_headway": max(car.controller.headway, found["safe_headway"]), **found}


@cache  # most pairs of a long platoon are alike
def _drive(keys: str) -> dict[str, Any]:
    trace = simulate(load_scenario(json.loads(keys)))
    late = trace.time > 0.9 * _DURATION
    relies_on = {"relies_on": list(reliance_texts(int(trace["relies_on"][-1, 1])))}
    return {name: float(trace[name][late, 1].mean()) for name in _NAMES} | relies_on
