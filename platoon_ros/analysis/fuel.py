"""The work and the fuel that a vehicle's motion takes, and what it saves against driving alone."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from platoon_ros.analysis.findings import Finding, Mark
from platoon_ros.common.arrays import Array
from platoon_ros.common.blocks import resistance_of
from platoon_ros.common.errors import InputError
from platoon_ros.scenario.body import Body, body_of, road_load
from platoon_ros.scenario.recorded import recorded_cars
from platoon_ros.signals.trace import SAMPLING, Trace
from platoon_ros.world.slipstream import drag_ratio

FUEL_METRICS = ("energy", "fuel", "fuel_per_100_km", "fuel_saved")
IDLING = 0.026  #: the fuel's power that turns the engine, as a share of its full power
#: A saving is not known if a larger share of the engine's work ends as kinetic energy of its own.
MOST_STORED = 0.05
SHORTEST_WAY = 1.0  #: that has a consumption, m


class Drives(NamedTuple):
    """The trace's columns of these names, about every `SAMPLING` seconds."""

    time: Array
    position: Array
    speed: Array
    grade: Array
    drag_ratio: Array


def fuel_flow(body: Body, wheel_power: Array) -> Array:
    """Return L/s, by Willans's line. The engine idles while the vehicle brakes or stands."""
    power = np.maximum(wheel_power, 0) / body.transmission + body.auxiliaries
    return np.asarray((power / body.efficiency + IDLING * body.engine_power) / body.fuel_energy)


def _consumed(body: Body, time: Array, speed: Array, slope: Array, ratio: Array) -> Array:
    """Return the way in m, the work at the wheels in J, and the fuel in L."""
    spans, change = np.diff(time), np.diff(speed)
    speed, slope, ratio = ((each[1:] + each[:-1]) / 2 for each in (speed, slope, ratio))
    load = road_load(slope, body.friction, body.drag * ratio, speed)
    power = np.maximum(body.mass * (change / spans + load) * speed, 0)
    return np.array([np.abs(speed), power, fuel_flow(body, power)]) @ spans


def fuel_metrics(body: Body | None, drives: Drives | None, vehicle: int) -> dict[str, Any]:
    """Return the `FUEL_METRICS`; text stands for one that has no meaning."""
    if body is None or drives is None:
        return dict.fromkeys(FUEL_METRICS, "it is not simulated with a `mass`")
    rows = np.isfinite(sum(column[:, vehicle] for column in drives[1:]))
    time, (position, speed, grade, ratio) = drives.time[rows], (c[rows] for c in drives[1:])
    if len(time) < 2:
        return dict.fromkeys(FUEL_METRICS, "too little of its drive is recorded")
    slope = np.vectorize(resistance_of, [float])(grade[:, vehicle])
    way, work, fuel = _consumed(body, time, speed[:, vehicle], slope, ratio[:, vehicle])
    if not way >= SHORTEST_WAY:
        return dict.fromkeys(FUEL_METRICS, "it hardly moves") | {"fuel": fuel}
    led = np.isfinite(position[:, 0] + speed[:, 0])
    leaders_slope = np.interp(position[led, 0], np.maximum.accumulate(position[:, vehicle]), slope)
    far, _, alone = _consumed(body, time[led], speed[led, 0], leaders_slope, np.ones(led.sum()))
    saved: Any = 1 - fuel / way * far / alone if far >= SHORTEST_WAY else "the leader stands"
    gained = body.mass * (speed[-1] ** 2 - speed[0] ** 2) / 2
    if abs(gained[vehicle] - gained[0]) > MOST_STORED * fuel * body.fuel_energy * body.efficiency:
        saved = "much of its fuel is in a change of speed that the leader did not make"
    return {
        "energy": work / body.mass / way * 1e6 / 3600,  # from J/(kg·m) to Wh/(t·km)
        "fuel": fuel,
        "fuel_per_100_km": 1e5 * fuel / way,
        "fuel_saved": saved,
    }


def fuel_of_trace(trace: Trace) -> list[dict[str, Any]]:
    """Return those of each vehicle."""
    bodies: dict[int, Body | None] = {}
    drives = None
    if {*Drives._fields[1:]} <= trace.columns.keys() and len(trace.time) > 1 and trace.settings:
        with suppress(InputError):
            bodies = {car.index: body_of(car.vehicle) for car in recorded_cars(trace.settings)}
        every = slice(None, None, max(1, round(SAMPLING / (trace.time[1] - trace.time[0]))))
        drives = Drives(trace.time[every], *(trace[name][every] for name in Drives._fields[1:]))
    return [fuel_metrics(bodies.get(v), drives, v) for v in range(trace.count)]


def platoon_saving(fuel: Any, saved: Any) -> float | None:
    """Return the share of their fuel that vehicles save together; None if any share is unknown."""
    used, shares = np.array([fuel, saved], float)
    used, shares = used[np.isfinite(used)], shares[np.isfinite(used)]
    known = len(used) and np.isfinite(shares).all()
    return float(1 - used.sum() / (used / (1 - shares)).sum()) if known else None


def cruising_saving(body: Body, count: int, speed: float, gap: float) -> float:
    """Return the same of so many like trucks at a steady speed and gap, on a level road."""
    gaps = [np.inf, np.inf, *[gap] * (count - 1), np.inf, np.inf]
    ratios = np.array([1.0, *(drag_ratio(*gaps[place : place + 4]) for place in range(count))])
    load = road_load(0.0, body.friction, body.drag * ratios, speed)
    alone, *each = fuel_flow(body, body.mass * load * speed)
    return float(1 - np.mean(each) / alone)


def fuel_findings(summary: dict[str, Any]) -> list[Finding]:
    """Say what the platoon saves, if that is known."""
    if (saved := summary.get("fuel_saved")) is None:
        return []
    verb = "less" if saved >= 0 else "more"
    text = f"The platoon burns {100 * abs(saved):.1f} % {verb} fuel than its vehicles would alone."
    detail = (
        "Each is set against itself on the leader's drive, per kilometre. The slipstream's fit is "
        "for trucks, in line, without side wind."
    )
    return [Finding(text, Mark.NOTE, "fuel", detail=detail)]
