"""A promise, as a virtual braking car that the real car ahead never falls behind."""

import math

from platoon_ros.common.packet import Packet
from platoon_ros.common.state import State
from platoon_ros.control.platoon.beacon import FASTEST
from platoon_ros.control.safety.bounds import TYRES
from platoon_ros.control.safety.lead_interval import LeadInterval
from platoon_ros.control.safety.own_car import OwnCar


class Promise(State):
    """Holds the newest promise. It stays true at any age, but soon becomes too conservative."""

    braking: float = 0.0  #: B_p of the virtual car; 0 without a promise
    gap: float = -math.inf  #: lower bound on the gap to that car
    rate: float = 0.0  #: lower bound on its speed minus ours
    age: float = 0.0  #: since the promise came
    _behind: float = 0.0  #: C, by which the virtual car starts behind the sender
    _wheel_speed: float = 0.0  #: the sender's, on our speedometer's scale; 0 if it does not tell
    _extra_speed: float = 0.0  #: the virtual car's speed minus that
    _stamp: float = 0.0
    _anchor: float = -math.inf  #: the last lower bound on the gap to the sender that was by radar
    _gained: float = 0.0  #: the change of that gap since, dead-reckoned from both speedometers
    _own_wheel_speed: float = 0.0
    _own: OwnCar
    _lead: LeadInterval

    def __init__(self, own: OwnCar, lead: LeadInterval):
        self._own, self._lead = own, lead

    def drop(self) -> None:
        """Discard the promise."""
        self.braking, self._wheel_speed = 0.0, 0.0
        self.gap = self._anchor = -math.inf

    def tells_speed(self) -> bool:
        """Return whether promises can stand in for the radar. Those of older nodes cannot."""
        return self._wheel_speed != 0

    def move(self, dt: float) -> None:
        """Propagate the virtual braking car over a step."""
        wheel_speed, before = self._own.wheel_speed, self.rate
        self._gained -= dt * (wheel_speed + self._own_wheel_speed) / 2
        self._own_wheel_speed = wheel_speed
        self.age += dt
        self._extra_speed -= dt * self.braking
        self._set_rate()
        self.gap += dt * (before + self.rate) / 2

    def move_back(self, distance: float) -> None:
        """Reduce the bounds on the gap by `distance`."""
        self.gap -= distance
        self._anchor -= distance

    def _set_rate(self) -> None:
        own = self._own
        rate = own.bounds.at_least(self._wheel_speed - own.wheel_speed) + self._extra_speed
        self.rate = max(rate, -own.speed)

    def take(self, packet: Packet, late: float) -> None:
        """Adopt a new promise, which may be up to `late` older than the link's delay."""
        own, bounds = self._own, self._own.bounds
        wheel_speed = bounds.speedometer_ratio * packet.wheel_speed
        if self.tells_speed():  # its least travel, were it to brake and speed up again in between
            span = packet.stamp - self._stamp
            mean = (self._wheel_speed + wheel_speed) / 2 - bounds.speed_noise
            self._gained += span * (mean - span * (packet.braking + TYRES) / 8)
        reckoned = self._anchor + bounds.at_least(self._gained)
        fastest = own.speed + self._lead.farthest()[1]
        by_radar = self._lead.nearest()[0] - (bounds.link_delay + late) * fastest
        if not reckoned > by_radar:
            self._anchor, self._gained, reckoned = by_radar, 0.0, by_radar
        self.braking = packet.braking
        self._behind = packet.speed * packet.speed / (2 * packet.braking) - packet.distance
        self._wheel_speed, self._extra_speed = wheel_speed, packet.speed - packet.wheel_speed
        if packet.wheel_speed == 0:
            self._extra_speed = bounds.at_least(packet.speed)
        self.gap, self.age, self._stamp = reckoned - self._behind, 0.0, packet.stamp
        self._own_wheel_speed = own.wheel_speed
        self._set_rate()

    def is_broken(self) -> bool:
        """Return whether the virtual car is ahead of the real one, or would overtake it."""
        gap, rate = self._lead.farthest()
        faster = max(self.rate - rate - self._own.bounds.link_delay * self.braking, 0.0)
        return self.gap > gap or faster * faster > 2 * (self.braking + TYRES) * (gap - self.gap)


def is_absurd(packet: Packet) -> bool:
    """Return whether no car could make this promise."""
    if not (0 < packet.braking <= TYRES * TYRES and 0 <= packet.speed < 2 * FASTEST):
        return True
    farthest = packet.speed * packet.speed / (2 * packet.braking)
    return not (-math.inf < packet.distance <= farthest and abs(packet.wheel_speed) < FASTEST)
