"""Why a follower amplifies, and what helps. Both are found by trying: nothing is said untried."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from platoon_ros.analysis.loop import Loop, loop_of, max_headway, min_headway
from platoon_ros.scenario.model import Car


def causes(ahead: Car, car: Car, tau_hat: float | None) -> list[str]:
    """Return each thing without which it would be string stable, or failing that, stable."""
    headway, others = car.controller.headway, dict(_without_each(ahead, car, tau_hat))
    if found := [cause for cause, loop in others.items() if loop.string_stable(headway)]:
        return found
    loop = loop_of(ahead, car, tau_hat)
    if not loop.respond()[1]:
        found = [cause for cause, other in others.items() if other.respond()[1]]
        return found or ["gains that do not suit this car"]
    side = "long" if headway > (max_headway(loop) or math.inf) else "short"
    return [f"a headway of {headway:g} s, which is too {side} for this car, link and gains"]


def _without_each(ahead: Car, car: Car, tau_hat: float | None) -> Iterator[tuple[str, Loop]]:
    loop, vehicle = loop_of(ahead, car, tau_hat), car.vehicle

    def on_cars(**keys: Any) -> Loop:
        pair = (replace(c, vehicle=replace(c.vehicle, **keys)) for c in (ahead, car))
        return loop_of(next(pair), next(pair), tau_hat)

    if (right := _right_estimate(ahead, car)).tau_hat != loop.tau_hat:
        yield f"τ̂ at {loop.tau_hat:.3g} s, where {right.tau_hat:.3g} s would be right", right
    if vehicle.dead_time:
        yield f"its dead time of {vehicle.dead_time:g} s", on_cars(dead_time=0.0)
    if {vehicle.gain, vehicle.brake_gain or vehicle.gain} != {1}:
        yield "a powertrain whose gain is not 1", on_cars(gain=1.0, brake_gain=None)
    yield "a car ahead that answers unlike it", loop_of(car, car, tau_hat)
    late = f"the link, whose news is {loop.delay:.2g} s old (`link.delay`, `rate` and `loss`)"
    yield late if loop.delay < math.inf else "the lack of V2V", replace(loop, delay=0.0)
    yield "its slow radar (`sensors.radar_rate`)", replace(loop, radar_delay=0.0)
    yield "the lack of an accelerometer", replace(loop, accelerometer=True)


def _right_estimate(ahead: Car, car: Car) -> Loop:
    """A law that does not learn is given the right first guess."""
    response = (car.vehicle.tau or 0.0) + car.vehicle.dead_time
    return loop_of(ahead, replace(car, controller=replace(car.controller, tau_initial=response)))


def remedies(ahead: Car, car: Car, tau_hat: float | None) -> list[str]:
    """Return changes of one key that make it string stable, and then the command for more."""
    loop, headway, found = loop_of(ahead, car, tau_hat), car.controller.headway, []
    if (least := min_headway(loop)) is not None:
        nearest = max_headway(loop) if headway > least else math.ceil(100 * least) / 100
        if nearest and loop.string_stable(nearest):
            found.append(f"`controller.headway: {nearest:g}`")
    if (right := _right_estimate(ahead, car)).string_stable(headway):
        found.append(f"`controller.tau_initial: {right.controller.tau_initial:.3g}`")
    road = replace(car, controller=replace(car.controller, type="mrac_road"))
    if loop_of(ahead, road).string_stable(headway):
        found.append("`controller.type: mrac_road`")
    return [*found, "`platoon tune`, which finds gains and a headway for this car"]
