"""Dead reckoning of a vehicle's motion while its node was not running."""

from platoon_ros.settings.keys import ControllerSettings

RESPONSE = 0.5  #: from the command time-out until the brakes act, s


def travel_unattended(
    speed: float, span: float, policy: ControllerSettings, final_speed: float | None = None
) -> tuple[float, float]:
    """Return the distance and the speed after `span`, for a plant that brakes when commands cease.

    A known `final_speed` ends the braking; one above `speed` implies constant acceleration.
    """
    if final_speed is not None and final_speed > speed:
        return (speed + final_speed) / 2 * span, final_speed
    coasting = min(policy.feedback_timeout + RESPONSE, span)
    slowest = max(final_speed or 0.0, 0.0)
    braking = min(max(speed - slowest, 0.0) / policy.stop_deceleration, span - coasting)
    v_end = speed - policy.stop_deceleration * braking
    distance = (
        speed * coasting + (speed + v_end) / 2 * braking + v_end * (span - coasting - braking)
    )
    return distance, max(v_end, 0.0)
