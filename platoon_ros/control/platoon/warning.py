"""Hard braking, announced to all cars behind in the platoon at once."""

import math

from platoon_ros.common.blocks import clip
from platoon_ros.common.state import State
from platoon_ros.control.parameters import HARDEST_BRAKING, ROLLING
from platoon_ros.control.platoon.beacon import NOBODY, Peer
from platoon_ros.settings.keys import ControllerSettings

#: A car that was warned announces nothing for this long, or each would prolong the braking, s.
ECHO = 1.0


class BrakeWarning(State):
    """The hard braking that we announce, and that announced by cars ahead."""

    source: Peer  #: the foremost car of our platoon that announces any, or the last that did
    announced: float = 0.0  #: m/s², or 0
    heard: float = 0.0
    _warned_at: float = -math.inf
    _threshold: float

    def __init__(self, threshold: float, settings: ControllerSettings):
        self.source, self._threshold = Peer(NOBODY, settings), threshold

    def update(self, now: float, leader: int, speed: float, deceleration: float) -> None:
        """Update `heard` and `announced`. Warnings from cars ahead of our `leader` are ignored."""
        source, moving = self.source, speed > ROLLING
        self.heard = 0.0
        if moving and source.number >= leader and source.is_fresh(now):
            self.heard = clip(source.last_beacon.braking, 0.0, HARDEST_BRAKING)
        if self.heard > 0:
            self._warned_at = now
        hard = moving and deceleration > self._threshold and now - self._warned_at > ECHO
        self.announced = min(deceleration, HARDEST_BRAKING) if hard else 0.0
