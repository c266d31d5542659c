"""Emergency braking based on the target's estimated motion. It guarantees nothing.

It is always armed: behind the safety filter it is a second barrier, should an assumption fail.
"""

import math

from platoon_ros.common.blocks import clip
from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.datasheet import Datasheet
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.guard.cross_check import WorstCaseTarget


def required_deceleration(
    room: float, speed: float, a: float, speed_p: float, a_p: float, response_time: float,
    least_room: float,
) -> float:  # fmt: skip
    """Return the least constant deceleration under which the gap shrinks by at most `room`.

    It starts after `response_time`, and the predecessor is assumed to brake until it stops.
    The distance left after the response time is taken as at least `least_room`.
    """
    braking_p = max(-a_p, 1e-9)
    own = max(speed + a * response_time, 0.0)
    other = max(speed_p - braking_p * response_time, 0.0)
    moving_for = response_time if other > 0 else speed_p / braking_p
    room = max(
        room + (speed_p + other) / 2 * moving_for - (speed + own) / 2 * response_time, least_room
    )
    closing = own - other
    if 2 * room * braking_p < closing * other:  # both still move when the gap is least
        return braking_p + closing * closing / (2 * room)
    return own * own / (2 * room + other * other / braking_p)


class Emergency(State):
    """Brakes from when the required deceleration exceeds a threshold until it stays below half."""

    active: bool = False
    vital: float = 0.0  #: in an emergency, the deceleration needed to avoid contact, m/s²
    _calm_for: float = 0.0
    threshold: float
    _ego: Ego
    _standstill: float
    _scale: float
    _speed_scale: float

    def __init__(self, sheet: Datasheet, ego: Ego):
        settings, self._ego = sheet.controller, ego
        most = tuned.BRAKE_SHARE * sheet.strongest_braking
        self.threshold = min(settings.emergency_deceleration, most)
        self._standstill, (self._scale, self._speed_scale) = settings.standstill, settings.scales()

    def needed(self, ahead: WorstCaseTarget, asked: float, delay: float) -> float:
        """Return the deceleration that keeps the clearance, given the acceleration last `asked`."""
        return self._needed(ahead, asked, delay, self._clearance(), tuned.LEAST_ROOM)

    def needed_for_gap(self, ahead: WorstCaseTarget, asked: float, delay: float) -> float:
        """Return the deceleration that keeps the whole standstill gap."""
        return self._needed(ahead, asked, delay, self._standstill, tuned.LEAST_ROOM)

    def delay(self, ahead: WorstCaseTarget) -> float:
        """Return our response time: the likely one, or up to the worst if the target brakes."""
        response, gentle, hard = self._ego.response, tuned.COMFORTABLE, tuned.HARD_BRAKING
        caution = clip((-ahead.a - gentle) / (hard - gentle), 0.0, 1.0)
        return response.likely + caution * (response.slowest - response.likely)

    def _clearance(self) -> float:
        """Return the gap to keep clear, m. It is smaller at a crawl."""
        crawling = self._ego.speed < tuned.CRAWLING * self._speed_scale
        return self._standstill * (tuned.KEPT_CLEAR[1] if crawling else tuned.KEPT_CLEAR[0])

    def _needed(
        self, ahead: WorstCaseTarget, asked: float, delay: float, clear: float, least: float
    ) -> float:
        ego = self._ego
        room, speed = ahead.gap - clear, ego.speed
        a, least = max(ego.steady_a, (ego.steady_a + asked) / 2), least * self._scale
        if ego.is_resting():  # the accelerometer shows only noise
            a = max(asked, 0.0) / 2
        elif self.active:  # assume little more braking than is measured
            a = max(a, ego.a - tuned.MANOEUVRING)
        speed_p = clip(speed, ahead.speed, ahead.speed + ahead.uncertainty)
        needed = required_deceleration(room, speed, a, speed_p, ahead.a, delay, least)
        if a < 0 < needed:  # a long response time is optimistic while we are already braking
            quick = required_deceleration(room, speed, a, speed_p, ahead.a, delay / 3, least)
            needed = max(needed, quick)
        return min(needed, tuned.COMFORTABLE) if ahead.vanished else needed

    def _update_state(self, dt: float, needed: float, vanished: bool) -> None:
        """Begin or end an emergency, given the required deceleration."""
        self.vital = 0.0
        if needed > self.threshold:
            self.active, self._calm_for = True, 0.0
        elif self.active:
            calm = needed < self.threshold / 2 or vanished
            self._calm_for = self._calm_for + dt if calm else 0.0
            self.active = self._calm_for < tuned.CALM_TIME

    def limit(
        self,
        command: float,
        dt: float,
        ahead: WorstCaseTarget,
        asked: float,
        stopping: bool,
        guaranteed: bool,
    ) -> float:
        """Return the command, or the required braking in an emergency or a safe stop.

        A `guaranteed` car adds no reserve, which would grow from car to car.
        """
        ego, response = self._ego, self._ego.response
        delay = self.delay(ahead)
        if ahead.gap == math.inf:
            needed = 0.0
        elif self.active:
            needed = self.needed_for_gap(ahead, asked, delay)
        else:
            needed = self._needed(
                ahead, asked, delay, self._clearance(), tuned.LEAST_EMERGENCY_ROOM
            )
        self._update_state(dt, needed, ahead.vanished)
        if not (self.active or (stopping and needed > 0)):
            return command
        self.vital = required_deceleration(
            ahead.gap - self._standstill / 2, ego.speed, ego.steady_a, ahead.speed, ahead.a,
            response.likely / 2, tuned.LEAST_ROOM * self._scale,
        )  # fmt: skip
        return min(
            command, self._brake_command(needed * (1.0 if guaranteed else tuned.BRAKING_RESERVE))
        )

    def brake_blind(self, ahead: WorstCaseTarget, speed: float, last_command: float) -> float:
        """Return the braking command that the target calls for while own motion is unreliable."""
        room, delay = ahead.gap - tuned.KEPT_CLEAR[0] * self._standstill, self._ego.response.likely
        a, least = min(last_command, 0.0) / 2, tuned.LEAST_ROOM * self._scale
        needed = required_deceleration(room, speed, a, ahead.speed, ahead.a, delay, least)
        return self._brake_command(tuned.BRAKING_RESERVE * needed)

    def _brake_command(self, braking: float) -> float:
        braking = min(braking, tuned.HARDEST_BRAKING)
        return self._ego.response.command_for(min(self._ego.grade.value, 0.0) - braking)
