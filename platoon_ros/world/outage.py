"""Where a vehicle has got to while its node was gone."""

from platoon_ros.settings.keys import ControllerSettings

RESPONSE = 0.5  #: from the time-out until the brakes bite, s


def travel_unattended(
    speed: float, span: float, policy: ControllerSettings, final_speed: float | None = None
) -> tuple[float, float]:
    """Return the distance and the speed after `span`, for a plant that brakes when commands cease.

    If the `final_speed` is known, it has braked down to that, or else changed evenly.
    """
    if final_speed is not None and final_speed > speed:
        return (speed + final_speed) / 2 * span, final_speed
    coasting = min(policy.feedback_timeout + RESPONSE, span)
    slowest = max(final_speed or 0.0, 0.0)
    braking = min(max(speed - slowest, 0.0) / policy.stop_deceleration, span - coasting)
    left = speed - policy.stop_deceleration * braking
    distance = speed * coasting + (speed + left) / 2 * braking + left * (span - coasting - braking)
    return distance, max(left, 0.0)
