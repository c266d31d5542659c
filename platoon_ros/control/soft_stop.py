"""Coming to rest without being driven backwards."""

from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.ego import Ego


class SoftStop(State):
    """Ends braking as the car comes to rest, since on some plants it would go on into reverse.

    A standing car cannot tell a brake from a reverse gear until it moves. So the brake that holds
    it comes on slowly, and never again once the car has been seen to reverse.
    """

    _ego: Ego
    _pending: float = 0.0  #: the change of speed that past commands have yet to make, m/s
    _holding_brake: float = tuned.HOLDING_BRAKE  #: the deceleration that is allowed at rest, m/s²
    _resting: float

    def __init__(self, ego: Ego, speed_scale: float):
        self._ego, self._resting = ego, tuned.AT_REST * speed_scale

    def floor(self, dt: float, last_command: float) -> float:
        """Return the lowest command, under which the predicted speed decays to 0."""
        ego, response = self._ego, self._ego.response
        net_a, lag = response.acceleration_of(last_command) - ego.load, response.likely
        lag += response.uncertainty
        self._pending += dt * (net_a - self._pending / lag) * lag / (lag + dt)
        if ego.reverses:
            if self._holding_brake > 0:  # reversing was just detected; all braking is still pending
                self._holding_brake, self._pending = 0.0, min(net_a, 0.0) * lag / 2
        else:
            self._pending = max(self._pending, -max(ego.speed, 0.0))
            resting = ego.speed < self._resting
            rate = tuned.GRIP_RATE / max(lag * lag / tuned.GRIP_LAG / tuned.GRIP_LAG, 1.0)
            self._holding_brake = self._holding_brake + rate * dt if resting else 1e-9
        predicted_speed = (
            ego.speed + self._pending if ego.reverses else max(ego.speed + self._pending, 0.0)
        )
        load = ego.load if ego.reverses else min(ego.load, 0.0)
        return response.command_for(load - self._holding_brake - predicted_speed / tuned.SOFT_STOP)
