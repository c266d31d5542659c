"""The V2V receiver: lets through only what is sane and fresh, and counts the rest."""

from collections.abc import Sequence

import numpy as np

from platoon_ros.common.arrays import Array, Mask, every, floats
from platoon_ros.common.signals import Beacon
from platoon_ros.settings.keys import ControllerSettings

#: Clocks may drift apart this fast without messages looking late, s/s.
CLOCK_DRIFT = 1e-3
#: A command may overshoot the acceleration that it asks for by this factor.
COMMAND_ALLOWANCE = 5


class Receiver:
    """Holds the newest good message.

    The sender's clock is never compared with ours. Arrival less stamp is a transit time plus an
    unknown offset; a message is late by as much as that exceeds the least seen so far.
    A steady stream that leaps ahead, or goes back for longer than the time-out, means that the
    sender's clock was set, and is taken up. One that has merely become late never is.
    """

    def __init__(self, settings: Sequence[ControllerSettings], wants_command: bool):
        size = len(settings)
        self._wants_command = wants_command
        self._limit = floats(s.v2v_limit for s in settings)
        self.timeout = floats(s.link_timeout for s in settings)
        self.acceleration = self.command = np.zeros(size)
        self.accepted, self.invalid, self.stale = np.zeros((3, size))
        #: On our clock, when the held message would have come by the quickest transit.
        self.heard: Array = np.zeros(size)
        self._stamp: Array = np.full(size, -np.inf)
        self._quickest = self._seen_stamp = self._seen_transit = np.full(size, np.nan)

    def hear(self, now: float, beacon: Beacon) -> None:
        """Take in messages at time `now` on our own clock."""
        sane = np.abs(beacon.acceleration) <= self._limit
        if self._wants_command:
            sane &= np.abs(beacon.command) <= COMMAND_ALLOWANCE * self._limit
        transit = now - beacon.stamp
        late = transit - self._quickest
        good = sane & (beacon.stamp > self._stamp) & (np.abs(late) <= self.timeout)
        if every(good):
            self._stamp, self.acceleration, self.command = beacon
            self._quickest = self._quickest_with(now, transit)
            self.heard = self._stamp + self._quickest
            self.accepted += 1
        else:
            self._sort(now, beacon, sane, good)

    def _quickest_with(self, now: float, transit: Array) -> Array:
        return np.minimum(transit, self._quickest + CLOCK_DRIFT * (now - self.heard))

    def _sort(self, now: float, beacon: Beacon, sane: Mask, good: Mask) -> None:
        stamp, transit = beacon.stamp, now - beacon.stamp
        arrived = ~np.isnan(stamp)
        sane &= arrived
        steady = (stamp > self._seen_stamp) & (np.abs(transit - self._seen_transit) <= self.timeout)
        restarted = (stamp <= self._stamp) & (now - self.heard > self.timeout)
        jumped = steady & (restarted | (transit < self._quickest - self.timeout))
        anchor = sane & (np.isnan(self._quickest) | jumped)
        self._seen_stamp = np.where(sane, stamp, self._seen_stamp)
        self._seen_transit = np.where(sane, transit, self._seen_transit)

        good = good | anchor
        drifted = self._quickest_with(now, transit)
        self._quickest = np.where(anchor, transit, np.where(good, drifted, self._quickest))
        held = (self._stamp, self.acceleration, self.command)
        self._stamp, self.acceleration, self.command = np.where(good, beacon, held)
        self.heard = np.where(good, stamp + self._quickest, self.heard)
        self.accepted += good
        self.invalid += arrived & ~sane
        self.stale += sane & ~good
