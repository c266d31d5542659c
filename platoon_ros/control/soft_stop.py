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
    _grip: float = tuned.HOLDING_BRAKE  #: the braking that is allowed at rest, m/s²
    _resting: float

    def __init__(self, ego: Ego, speed_scale: float):
        self._ego, self._resting = ego, tuned.AT_REST * speed_scale

    def floor(self, dt: float, last_command: float) -> float:
        """Return the lowest command, under which the speed that is to come falls towards 0."""
        ego, response = self._ego, self._ego.response
        push, lag = response.acceleration_of(last_command) - ego.load, response.likely
        lag += response.uncertainty
        self._pending += dt * (push - self._pending / lag) * lag / (lag + dt)
        if ego.reverses:
            if self._grip > 0:  # it has just been seen to, and all of our braking is still to come
                self._grip, self._pending = 0.0, min(push, 0.0) * lag / 2
        else:
            self._pending = max(self._pending, -max(ego.speed, 0.0))
            resting = ego.speed < self._resting
            rate = tuned.GRIP_RATE / max(lag * lag / tuned.GRIP_LAG / tuned.GRIP_LAG, 1.0)
            self._grip = self._grip + rate * dt if resting else 1e-9
        coming = ego.speed + self._pending if ego.reverses else max(ego.speed + self._pending, 0.0)
        load = ego.load if ego.reverses else min(ego.load, 0.0)
        return response.command_for(load - self._grip - coming / tuned.SOFT_STOP)
