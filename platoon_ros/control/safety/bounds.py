"""Every bound that the safety filter assumes, whether stated by the user or learnt."""

import math

from platoon_ros.common.state import Own, State

#: No car speeds up harder than tyres allow, m/s².
TYRES = 10.0


class ResponseTime(State):
    """Lag plus dead time, with the range of the dead time within it, s."""

    total: float = 0.0
    shortest_dead_time: float = 0.0
    longest_dead_time: float = 0.0

    def set(self, total: float, shortest_dead_time: float, longest_dead_time: float) -> None:
        """Set the values, with both dead times capped at the total."""
        self.total, self.longest_dead_time = total, min(longest_dead_time, total)
        self.shortest_dead_time = min(shortest_dead_time, self.longest_dead_time)


class Bounds(State):
    """The symbols are those of the proof, and the units SI."""

    # 1. Our engine and brakes
    slowest: Own[ResponseTime]  #: T, of the brakes
    slowest_engine: float = 0.0  #: its lag plus dead time
    quickest: Own[ResponseTime]  #: the shortest response of engine or brakes
    least_engine_gain: float = 1.0
    most_engine_gain: float = 1.0
    least_brake_gain: float = 1.0
    most_brake_gain: float = 1.0
    braking: float = 0.0  #: B, the guaranteed deceleration under full braking on a level road
    full_braking: float = 0.0  #: the magnitude of the full braking command
    jerk_limit: float = math.inf  #: of the command
    eases_off: bool = False  #: its braking fades as it stops, as under a commanded speed

    # 2. The road, as the acceleration that it causes
    descent: float = 0.0
    ascent: float = 0.0

    # 3. The clock
    step: float = 0.0  #: Δ, the longest time until the next step

    # 4. Speedometers, ours and that of a car that promises
    speed_error: float = 0.0  #: ε, the share by which the scale may be off
    wheel_slip: float = 0.0  #: the share by which it may read low under full braking
    speed_noise: float = 0.0  #: n, by which one reading may be off
    speed_floor: float = 0.0  #: up to which it may read 0

    # 5. The radar
    gap_error: float = 0.0
    relative_speed_error: float = 0.0
    radar_delay: float = 0.0  #: δ
    radar_period: float = 0.0  #: the longest time between two samples
    missed_samples: float = 0.0  #: the most that may be missing in a row
    ghosts: bool = False  #: a false reading may look true, though not two in a row

    # 6. The car ahead
    lead_braking: float = 0.0  #: B_p

    # 7. Promises
    link_delay: float = 0.0  #: L
    speedometer_ratio: float = 1.0  #: the least that our speedometer reads where theirs reads 1

    def __init__(self) -> None:
        self.slowest, self.quickest = ResponseTime(), ResponseTime()

    def net_braking(self) -> float:
        """Return the guaranteed deceleration under full braking on this road."""
        return self.braking - self.descent

    def longest_response(self) -> float:
        """Return the longer of the engine's and the brakes' response times."""
        return max(self.slowest.total, self.slowest_engine)

    def ramp_time(self, change: float) -> float:
        """Return the delay that the jerk limit adds to this change of acceleration."""
        return change / (2 * self.jerk_limit * min(self.least_brake_gain, self.most_engine_gain))

    def at_least(self, reading: float) -> float:
        """Return a lower bound on a speed or a distance, given the speedometer's scale error."""
        return reading / (1 + math.copysign(self.speed_error, reading))
