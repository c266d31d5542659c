"""Who has the say: the law near its gap, the approach away from it, or the brakes."""

import math

from platoon_ros.common.blocks import clip
from platoon_ros.common.signals import Mode
from platoon_ros.common.state import State
from platoon_ros.control.guard.approach import CRAWLING, OPENING, OPENING_TIME, Approach
from platoon_ros.control.guard.emergency import (
    KEPT_CLEAR,
    LEAST_ROOM,
    EmergencyBrake,
    required_deceleration,
    with_reserve,
)
from platoon_ros.control.guard.fallback import RadarFallback
from platoon_ros.control.guard.obedience import Obedience
from platoon_ros.control.guard.response import Response
from platoon_ros.control.guard.sensor_monitor import SensorMonitor
from platoon_ros.control.guard.standstill import Standstill
from platoon_ros.control.laws.base import Signals
from platoon_ros.control.onboard import Datasheet

NEAR, NEAR_SPEED = 2.0, 1.5  #: a new target within these of the desired gap is the law's, m and m/s
FAR = 7.5  #: a spacing error beyond this, or a quarter of the gap, is no longer the law's, m
PERILOUS = 0.3  #: time gap, s
ARRIVED, ARRIVED_SPEED = 1.0, 0.4  #: the approach ends within these, m and m/s
STIRRING, HEAD_START = (
    0.15,
    0.15,
)  #: a target that accelerates so is credited with this, m/s² and m/s
PROBE = -0.3  #: the easing off that makes a sound radar's reading change, m/s²
ANY_SPEED = 100.0  #: stands in for an unknown speed, so that only relative motion counts, m/s


class Supervisor(State):
    """Chooses the law's a_p and spacing error, and may overrule its command."""

    sensors: SensorMonitor
    fallback: RadarFallback
    obedience: Obedience
    _approach: Approach
    _standstill: Standstill
    _emergency: EmergencyBrake
    _response: Response
    _approaching: bool = False
    _cruising: bool = False
    _eased: bool
    _slack: float = 0.0  #: the part of the spacing error that the law is not shown yet
    _standstill_gap: float
    _scale: float
    _speed_scale: float

    def __init__(self, sheet: Datasheet, response: Response, eased: bool):
        settings = sheet.controller
        self._scale, self._speed_scale = settings.scales()
        self.sensors, self.fallback = SensorMonitor(sheet), RadarFallback(settings)
        self.obedience = Obedience(self._speed_scale)
        self._approach = Approach(settings, sheet.period)
        self._standstill = Standstill(settings, sheet.hill_hold)
        self._emergency = EmergencyBrake(settings.emergency_deceleration, sheet.strongest_braking)
        self._eased = eased
        self._response, self._standstill_gap = response, settings.standstill

    def mode(self) -> Mode:
        """Return the gravest mode that applies."""
        if self._standstill.holding:
            return Mode.STANDSTILL
        if self._emergency.active:
            return Mode.EMERGENCY_BRAKE
        if self.obedience.overridden:
            return Mode.OVERRIDDEN
        if self._cruising:
            return Mode.CRUISE
        if self._approaching:
            return Mode.APPROACH
        return Mode.RADAR_ONLY if self.fallback.radar_only else Mode.COOPERATIVE

    def retarget(self, now: Signals) -> None:
        """Follow a new vehicle, or follow again after a break."""
        self.fallback.tracker.speed, self.fallback.tracker.offset = now.speed + now.nu, 0.0
        self._approaching = not self._is_within(now, NEAR, NEAR_SPEED)
        # On taking over, a gap that is a little short is put right at once, as is a perilous one.
        if now.resumed and self.sensors.target.gap < PERILOUS * now.speed and not self._eased:
            self._approaching = now.e > 0 and self._approaching
        self._slack = max(now.e, 0.0) if now.resumed else now.e

    def ease(self, now: Signals) -> float:
        """Return the spacing error that the law is to see: a new one comes only gradually."""
        if self._approaching:
            self._slack = now.e
        elif abs(self._slack) > 1e-100:  # to decay further would only be slow to compute
            fastest = OPENING * self._speed_scale
            rate = clip(self._slack / OPENING_TIME, -fastest, fastest)
            self._slack -= min(now.dt, OPENING_TIME) * rate
        return now.e - self._slack

    def overrule(self, command: float, now: Signals, stopping: bool) -> float:
        """Return the law's command, or the guard's. `stopping` is a safe stop in progress."""
        target, road, response = self.sensors.target, self.obedience, self._response
        self._approach.note(response.acceleration_of(now.last_wish) - road.resistance - road.trim)
        self._choose(now, now.e + self._slack, stopping)

        self._cruising = not target.present
        if self._approaching or self._cruising:
            command = self._pedal(self._plan(now))
        else:
            command = self._temper(command, now)
        if target.probing:
            command = min(command, self._pedal(PROBE))

        needed = 0.0
        if target.present:
            speed_p = max(self.fallback.tracker.speed, 0.0)
            needed = self._needed(now, speed_p, self._caution())
            excess = target.gap - self._standstill_gap
            if self._eased and target.track.acceleration > STIRRING:
                speed_p = max(speed_p, target.track.speed + HEAD_START * self._speed_scale)
            self._standstill.watch(
                now, speed_p, excess, command > road.resistance, self._approaching
            )
        else:
            self._standstill.holding = self._approach.set_speed == 0 and now.speed < 0.15
        self._emergency.watch(now.dt, needed)

        if self._standstill.holding:
            return self._standstill.brake(now.speed, road)
        if self._emergency.active or (stopping and needed > 0):
            return min(command, response.command_for(with_reserve(needed)))
        return command if stopping else max(command, self._standstill.launch(now, road))

    def _temper(self, command: float, now: Signals) -> float:
        """Return the law's command, within the set speed and, on radar alone, within comfort."""
        approach, delay = self._approach, self._response.likely
        if self._eased and not now.linked:
            needed = self._needed(now, self.sensors.target.smooth_speed(), delay)
            command = max(command, self._pedal(approach.hardest(needed, now.speed)))
        if approach.set_speed < math.inf:
            allowed = self._pedal(approach.cruise(now.speed + self.obedience.a * delay))
            self._cruising, command = allowed < command, min(command, allowed)
        return command

    def brake_blind(self, now: Signals) -> float:
        """Return the braking that the target calls for, while our own motion is in doubt."""
        target = self.sensors.target
        if not target.present:
            return 0.0
        speed = now.speed if self.sensors.speed_known else ANY_SPEED
        room, speed_p = target.gap - KEPT_CLEAR * self._standstill_gap, max(speed + target.nu, 0.0)
        a, a_p = min(now.last_command, 0.0) / 2, target.track.acceleration
        needed = required_deceleration(room, speed, a, speed_p, a_p, self._response.likely)
        return self._response.command_for(with_reserve(needed))

    def _choose(self, now: Signals, e: float, stopping: bool) -> None:
        """Decide between the law and the approach."""
        if stopping or self.obedience.overridden or self._standstill.launching:
            self._approaching = True
        elif self._standstill.holding:
            self._approaching = False
        elif (
            self._eased and self.sensors.target.track.speed < ARRIVED_SPEED / 2 * self._speed_scale
        ):
            self._approaching = True  # behind a standing car, go by the gap as it is measured
        elif not self._approaching:
            wanted = self._standstill_gap + now.headway * now.speed
            far = max(clip(2 * wanted, FAR * self._scale, FAR), wanted / 4)
            self._approaching = e > far and not self._emergency.active and now.a_p > -1
        elif now.speed > 2 * self._speed_scale or self.obedience.knows_road():
            moving = now.speed + now.nu > 2 * ARRIVED_SPEED * self._speed_scale
            settled = abs(now.nu - now.headway * now.a) < ARRIVED_SPEED * self._speed_scale
            self._approaching = not (moving and settled and abs(e) < ARRIVED * self._scale)

    def _is_within(self, now: Signals, gap: float, speed: float) -> bool:
        rate = now.nu - now.headway * now.a
        return abs(now.e) < gap * self._scale and abs(rate) < speed * self._speed_scale

    def _plan(self, now: Signals) -> float:
        """Return the acceleration of cruise and approach: the lower of the two governs."""
        approach, target, delay = self._approach, self.sensors.target, self._response.likely
        a, slowest = self._coming(self.obedience.a), self._response.slowest
        wish, needed = approach.cruise(now.speed + a * delay), 0.0
        if target.present:
            closing = min(
                approach.close_in(target.track, now.speed, a, now.headway, delay),
                approach.close_in(
                    target.track, now.speed, a, now.headway, slowest if a > 0 else delay
                ),
            )
            self._cruising, wish = wish < closing, min(wish, closing)
            needed = self._needed(now, target.smooth_speed(), delay)
        elif wish == math.inf:
            wish = 0.0
        return approach.smooth(wish, needed, now.speed, now.dt)

    def _needed(self, now: Signals, speed_p: float, delay: float) -> float:
        room, a_p = (
            self.sensors.target.gap - KEPT_CLEAR * self._standstill_gap,
            self.fallback.worst_a_p,
        )
        if not (self._approaching or self._eased):
            return required_deceleration(room, now.speed, now.a, speed_p, a_p, delay)
        if now.speed < CRAWLING * self._speed_scale:  # the last centimetres are no emergency
            room += self._standstill_gap / 8
        a = max(now.a, self._coming(now.a))
        least = LEAST_ROOM * self._scale
        needed = required_deceleration(room, now.speed, a, speed_p, a_p, delay, least)
        if a < 0:  # brakes that are taken for slow would also be trusted to stay on
            needed = max(
                needed, required_deceleration(room, now.speed, a, speed_p, a_p, delay / 3, least)
            )
        return needed

    def _coming(self, a: float) -> float:
        """Return our mean acceleration until a new command bites."""
        return (a + self._approach.last) / 2

    def _caution(self) -> float:
        """A target that brakes gently, or not at all, leaves time to find out how slow we are."""
        a_p, response = self.fallback.worst_a_p, self._response
        if self._approaching and a_p > -1.5:
            return 0.7 * response.likely
        return response.likely if self._eased and a_p > -4 else response.slowest

    def _pedal(self, acceleration: float) -> float:
        return self._response.command_for(
            acceleration + self.obedience.resistance + self.obedience.trim
        )
