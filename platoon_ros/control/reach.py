"""Whether a car can stop from its set speed for something that comes into its sensor's range."""

import math

from platoon_ros.control import parameters as tuned
from platoon_ros.control.datasheet import Datasheet
from platoon_ros.settings.keys import ControllerSettings


def presumed_response(settings: ControllerSettings) -> float:
    """Return the lag plus dead time given by the settings, at the upper end of any bounds, s."""
    known, first = dict(settings.known), dict(settings.bounds_initial)
    if response := settings.known_response():
        return response[1]
    if "tau" not in known and "response_time" in first:
        return float(first["response_time"][1])
    lag = known["tau"][1] if "tau" in known else max(settings.tau_initial, settings.tau_nominal)
    return float(lag + (known["dead_time"][1] if "dead_time" in known else settings.dead_time))


def fastest_within(reach: float, sheet: Datasheet, response: float, gain: float = 1.0) -> float:
    """Return the speed from which it stops half its standstill gap short of a standing car.

    Braking is delayed by target confirmation, the jerk limit and the response time.
    """
    settings, deceleration = sheet.controller, min(sheet.strongest_braking, tuned.HARDEST_BRAKING)
    braking = dict(settings.known).get("braking", gain * deceleration)
    delay = tuned.SIGHTING + deceleration / (2 * (sheet.jerk_limit or math.inf)) + response
    distance = max(reach - settings.standstill / 2, 0.0)
    return math.sqrt((braking * delay) ** 2 + 2 * braking * distance) - braking * delay


def range_warning(reach: float, sheet: Datasheet, response: float, gain: float = 1.0) -> str:
    """Return a warning if the car cannot stop within `reach` from its set speed, or ""."""
    set_speed, fastest = sheet.controller.set_speed, fastest_within(reach, sheet, response, gain)
    if set_speed is None or not set_speed > fastest:
        return ""
    return (
        f"sees {reach:.3g} m ahead, and can stop within that from {fastest:.1f} m/s, as it answers "
        f"in {response:.2g} s; lower controller.set_speed, which is {set_speed:g}"
    )
