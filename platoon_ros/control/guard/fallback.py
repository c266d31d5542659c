"""Going on by radar while the link is down, and returning to the link once it has proved itself."""

import math

from platoon_ros.common.state import State
from platoon_ros.control.filters import SpeedTracker
from platoon_ros.settings.keys import ControllerSettings

RADAR_BANDWIDTH = 6.0  #: of the observer of the predecessor's acceleration, rad/s
FADE_TO_RADAR, FADE_TO_LINK = 0.2, 1.0  #: s
PROBATION, LONGEST_PROBATION = 2.0, 32.0  #: the link must hold this long, s
RELAPSE = 30.0  #: a failure this soon after the probation doubles the next one, s
WIDEN_AFTER = 2.0  #: a shorter silence is not worth the wave that a new headway sends back, s
DEAD_TIME_COST = 2.4  #: seconds of headway that radar alone needs per second of a learnt dead time
SUSPECT_AGE = 0.15  #: from this age on, radar may overrule the link about braking, s


def radar_headway(settings: ControllerSettings) -> float:
    """With a_p = 0 the paper's loop is string stable just if h²θ₁/τ̄ ≥ 2. Return that h."""
    return math.sqrt(2 * settings.tau_nominal / settings.theta[0])


class RadarFallback(State):
    """Decides how far the predecessor's acceleration is the link's, and how far the radar's."""

    radar_only: bool = False
    tracker: SpeedTracker  #: of the predecessor's speed
    worst_a_p: float = 0.0  #: the cautious reading, for emergency braking
    _a_radar: float = 0.0
    _radar_share: float = 0.0
    _healthy_for: float = 0.0
    _probation: float = PROBATION / 2
    _widened: bool = False
    _radar_headway: float

    def __init__(self, settings: ControllerSettings):
        self.tracker = SpeedTracker(RADAR_BANDWIDTH)
        self._radar_headway = radar_headway(settings)

    def update(self, dt: float, speed_p: float, a_link: float, age: float, stale: bool) -> None:
        """Take in the predecessor's speed by radar, and the link's value and age."""
        self._a_radar = self.tracker.track(dt, speed_p, 0.0)
        self._switch(dt, stale)
        if self.radar_only:
            self._radar_share = min(self._radar_share + dt / FADE_TO_RADAR, 1.0)
            self._widened = self._widened or age > WIDEN_AFTER
        elif self._radar_share > 0:
            self._radar_share = max(self._radar_share - dt / FADE_TO_LINK, 0.0)
            self._widened = False

        if stale:
            self.worst_a_p = self._a_radar
        elif age > SUSPECT_AGE:
            self.worst_a_p = min(a_link, self._a_radar)
        else:
            self.worst_a_p = a_link

    def drop_link(self) -> None:
        """Go by radar at once, without fading."""
        self._radar_share = 1.0

    def heed_both(self, a_link: float) -> None:
        """Let emergency braking go by whichever is worse, since the two disagree."""
        self.worst_a_p = min(a_link, self._a_radar)

    def _switch(self, dt: float, stale: bool) -> None:
        if not stale:
            self._healthy_for += dt
            if self._healthy_for >= self._probation:
                self.radar_only = False
            return
        if not self.radar_only:
            relapsed = self._healthy_for < self._probation + RELAPSE
            self._probation = min(2 * self._probation, LONGEST_PROBATION) if relapsed else PROBATION
        self.radar_only, self._healthy_for = True, 0.0

    def blend(self, from_link: float) -> float:
        """Return the link's acceleration or command, faded towards the radar's acceleration."""
        if self._radar_share == 0:
            return from_link
        return from_link + self._radar_share * (self._a_radar - from_link)

    def least_headway(self, dead_time: float) -> float:
        """Return the headway that a lasting silence calls for, or 0. `dead_time` may be NaN."""
        if not self._widened:
            return 0.0
        return self._radar_headway + (DEAD_TIME_COST * dead_time if dead_time > 0 else 0.0)
