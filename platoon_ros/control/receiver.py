"""The V2V receiver: lets through only what is sane and fresh, and counts the rest."""

import math

from platoon_ros.common.packet import Packet
from platoon_ros.common.state import State
from platoon_ros.settings.keys import ControllerSettings, timeout_for

#: Clocks may drift apart this fast without messages looking late, s/s.
CLOCK_DRIFT = 1e-3
#: A command may overshoot the acceleration that it asks for by this factor.
COMMAND_ALLOWANCE = 5
#: The slowest radio's period, and for how long a slow spell is remembered, s.
LONGEST_PERIOD, PERIOD_MEMORY = 1.0, 60.0


class Receiver(State):
    """Holds the newest good message.

    The clocks need not agree. Arrival time minus stamp is the transit time plus an unknown
    offset, and a message's lateness is the excess of that over the smallest seen so far.
    Regular stamps that jump ahead, or back for longer than the time-out, mean that the sender's
    clock was set, and are accepted. Messages that have only become late are never accepted.
    Without `link_timeout`, the time-out adapts to the longest recent message period.
    """

    acceleration: float = 0.0
    command: float = 0.0
    heard: float = 0.0  #: the message's stamp plus the shortest transit, on our clock
    timeout: float
    accepted: int = 0
    invalid: int = 0
    stale: int = 0
    acquainted: bool = False  #: a message of the present sender has been accepted
    changed: float = -math.inf  #: when the sender became another one
    _distance: float = 0.0  #: this and the next three are its promise
    _speed: float = 0.0
    _braking: float = 0.0
    _wheel_speed: float = 0.0
    _period: float  #: NaN if the time-out is fixed
    _wants_command: bool
    _limit: float
    _stamp: float = -math.inf
    _quickest: float = math.nan
    _seen_stamp: float = math.nan  #: of the last sane message, used or not
    _seen_transit: float = math.nan

    def __init__(self, settings: ControllerSettings, wants_command: bool):
        self.timeout = settings.link_timeout or timeout_for(LONGEST_PERIOD)
        self._period = math.nan if settings.link_timeout else 0.0
        self._wants_command, self._limit = wants_command, settings.v2v_limit

    def hear(self, now: float, packet: Packet) -> None:
        """Accept a message that arrives at `now` on our clock, or count it as invalid or stale."""
        if not self._sane(packet):
            self.invalid += 1
            return
        transit = now - packet.stamp
        if packet.stamp > self._stamp and abs(transit - self._quickest) <= self.timeout:
            self._accept(packet, min(transit, self._quickest + CLOCK_DRIFT * (now - self.heard)))
        elif not self.acquainted or self._clock_was_set(now, packet.stamp):
            self._accept(packet, transit)
        else:
            self.stale += 1
        self._seen_stamp, self._seen_transit = packet.stamp, transit

    def packet(self) -> Packet:
        """Return the newest good message."""
        return Packet(
            self._stamp, self.acceleration, self.command,
            self._distance, self._speed, self._braking, self._wheel_speed,
        )  # fmt: skip

    def fresh(self, now: float) -> float:
        """Return the newest acceleration, or NaN if there is none within the time-out."""
        heard = self.accepted > 0 and now - self.heard <= self.timeout
        return self.acceleration if heard else math.nan

    def forget(self, now: float) -> None:
        """Discard the sender's data, since another car has taken its place."""
        self.acceleration = self.command = 0.0
        self.heard = min(self.heard, now - 1.001 * self.timeout)
        self.acquainted, self.changed, self._stamp = False, now, -math.inf
        self._quickest = self._seen_stamp = self._seen_transit = math.nan

    def _sane(self, packet: Packet) -> bool:
        if self._wants_command and not abs(packet.command) <= COMMAND_ALLOWANCE * self._limit:
            return False
        return abs(packet.acceleration) <= self._limit and abs(packet.stamp) < math.inf

    def _clock_was_set(self, now: float, stamp: float) -> bool:
        transit = now - stamp
        steady = stamp > self._seen_stamp and abs(transit - self._seen_transit) <= self.timeout
        went_back = stamp <= self._stamp and now - self.heard > self.timeout
        leapt_ahead = transit < self._quickest - self.timeout
        return steady and (went_back or leapt_ahead)

    def _accept(self, packet: Packet, quickest: float) -> None:
        period = packet.stamp - self._stamp
        if self._period >= 0 and 0 < period < timeout_for(LONGEST_PERIOD):  # more is an outage
            faded = self._period * (1 - period / PERIOD_MEMORY)
            self._period = max(faded, min(period, LONGEST_PERIOD))
            self.timeout = timeout_for(self._period)
        self._stamp, self.acceleration, self.command = (
            packet.stamp,
            packet.acceleration,
            packet.command,
        )
        self._distance, self._speed = packet.distance, packet.speed
        self._braking, self._wheel_speed = packet.braking, packet.wheel_speed
        self._quickest, self.acquainted = quickest, True
        self.heard = packet.stamp + quickest
        self.accepted += 1
