"""Who has the say, and when that changes. No change undoes itself at the next step."""

import math

from platoon_ros.common.blocks import clip
from platoon_ros.common.codes import Mode
from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.estimation.lead import SPEED, UNHEARD
from platoon_ros.control.estimation.target import Target
from platoon_ros.control.laws.base import Signals
from platoon_ros.settings.keys import ControllerSettings


def radar_headway(settings: ControllerSettings) -> float:
    """With a_p = 0 the paper's loop is string stable just if h²θ₁/τ̄ ≥ 2. Return that h."""
    return math.sqrt(2 * settings.tau_nominal / settings.theta[0])


class LinkMode(State):
    """On radar alone from when the link fails, until it has proved itself again."""

    radar_only: bool = False
    _healthy_for: float = 0.0
    _probation: float = tuned.LINK_PROBATION / 2
    _widened: bool = False
    radar_headway: float = 0.0

    def update(self, dt: float, stale: bool, age: float) -> None:
        """Take in whether the link is stale or wrong, and the age of its newest message."""
        if stale:
            if not self.radar_only:
                relapsed = self._healthy_for < self._probation + tuned.RELAPSE_TIME
                longer = min(2 * self._probation, tuned.RELAPSE_TIME)
                self._probation = longer if relapsed else tuned.LINK_PROBATION
            self.radar_only, self._healthy_for = True, 0.0
            self._widened = self._widened or age > tuned.LINK_PROBATION
        else:
            self._healthy_for += dt
            if self._healthy_for >= self._probation:
                self.radar_only = self._widened = False

    def least_headway(self, dead_time: float) -> float:
        """Return the headway that a lasting silence calls for, or 0. `dead_time` may be NaN."""
        if not self._widened:
            return 0.0
        return self.radar_headway + (tuned.DEAD_TIME_COST * dead_time if dead_time > 0 else 0.0)


class Phases(State):
    """The law drives near its gap (`COOPERATIVE`), the planner in `APPROACH` and `STANDSTILL`."""

    phase: Mode = Mode.COOPERATIVE
    slack: float = 0.0  #: the part of the spacing error that the law is not shown yet
    _crawl: float = 0.0  #: a slow mean of the target's speed
    _gap: float = 0.0  #: at the last step
    _held_at: float = 0.0  #: the gap at which the standstill began
    _ego: Ego
    _target: Target
    _standstill: float
    _hill_hold: bool
    _scale: float
    _speed_scale: float

    def __init__(self, settings: ControllerSettings, hill_hold: bool, ego: Ego, target: Target):
        self._ego, self._target, self._hill_hold = ego, target, hill_hold
        self._standstill, (self._scale, self._speed_scale) = settings.standstill, settings.scales()

    def retarget(self, now: Signals) -> None:
        """Follow a new vehicle, or follow again after a break."""
        near = abs(now.e) < tuned.NEAR * self._scale
        near = near and abs(now.nu - now.headway * now.a) < tuned.NEAR_SPEED * self._speed_scale
        # On taking over, a gap that is a little short is put right at once, as is a perilous one.
        perilous = now.resumed and now.e < 0 and now.gap < tuned.CRITICAL_TIME_GAP * now.speed
        self.phase = Mode.COOPERATIVE if near or perilous else Mode.APPROACH
        self.slack = max(now.e, 0.0) if now.resumed else now.e
        if abs(self._ego.speed) < tuned.AT_REST * self._speed_scale and self._is_close(2.0):
            self.phase, self._held_at = Mode.STANDSTILL, self._target.lead.gap

    def ease(self, now: Signals, e: float, room: float) -> None:
        """Let the law see a new spacing error only gradually, closing by no more than `room`."""
        if self.phase == Mode.APPROACH:
            self.slack = e
        elif abs(self.slack) > 1e-100:  # to decay further would only be slow to compute
            fastest = tuned.OPENING * self._speed_scale
            rate = clip(self.slack / tuned.OPENING_TIME, -fastest, min(fastest, room))
            self.slack -= min(now.dt, tuned.OPENING_TIME) * rate

    def update(self, now: Signals, e: float, overruled: bool, emergency: bool) -> None:
        """Take in a step with a target. The law is `overruled` in a safe stop, or if not obeyed."""
        ego, lead, slow = self._ego, self._target.lead, tuned.AT_REST * self._speed_scale
        self._watch_crawl(now.dt)
        if self.phase == Mode.STANDSTILL:
            if self._moves_off():
                self._crawl = max(self._crawl, lead.speed + self._creep())
                self.phase = Mode.COOPERATIVE if e < tuned.NEAR * self._scale else Mode.APPROACH
        elif ego.speed < slow and self._stands() and self._is_close(1.0):
            self.phase, self._held_at = Mode.STANDSTILL, max(lead.gap, lead.gaps.reading.value)
        elif overruled:
            self.phase = Mode.APPROACH
        elif self.phase == Mode.COOPERATIVE:
            wanted = self._standstill + now.headway * now.speed
            far = max(clip(2 * wanted, tuned.FAR * self._scale, tuned.FAR), wanted / 4)
            if e > far and not emergency and lead.acceleration > -1:
                self.phase = Mode.APPROACH
        elif self._has_arrived(now, e):
            self.phase = Mode.COOPERATIVE

    def _watch_crawl(self, dt: float) -> None:
        """Average the target's speed from how far it goes, which has no bias."""
        speed, lead = self._ego.speed, self._target.lead
        gone, self._gap = lead.gap - self._gap + dt * speed, lead.gap
        if speed > 2 * tuned.AT_REST * self._speed_scale:
            self._crawl = clip(lead.speed, 0.0, tuned.AT_REST * self._speed_scale)
        else:
            crawl = self._crawl + (gone - dt * self._crawl) / (tuned.SETTLING + dt)
            self._crawl = clip(crawl, 0.0, max(lead.speed, 0.0) + self._creep())

    def _has_arrived(self, now: Signals, e: float) -> bool:
        ego, lead, within = self._ego, self._target.lead, tuned.ARRIVED_SPEED * self._speed_scale
        settled = abs(lead.speed - ego.speed - now.headway * ego.steady_a) < within
        knows_road = ego.grade_variance < tuned.FIRST_GRADE / 4
        near = abs(e) < tuned.NEAR / 2 * self._scale
        return settled and near and lead.speed > 2 * within and knows_road

    def _is_close(self, times: float) -> bool:
        lead = self._target.lead
        close = tuned.CLOSE * self._scale + 2 * lead.gaps.reading.excess_noise()
        return lead.gap - self._standstill < times * close

    def _creep(self) -> float:
        """Return the speed up to which the target may be standing, for all that we know."""
        lead = self._target.lead
        uncertainty = math.sqrt(lead.fit.variance(SPEED)) + lead.gaps.reading.excess_noise()
        return tuned.AT_REST / 3 * self._speed_scale + 2 * uncertainty

    def _stands(self) -> bool:
        """A crawl is lost in the noise of one instant's speed, but not in that of its mean."""
        lead = self._target.lead
        least = tuned.AT_REST / 2 * self._speed_scale + 2 * lead.gaps.reading.excess_noise()
        return self._crawl < least and lead.speed < self._creep() + least

    def _moves_off(self) -> bool:
        """A target that really does so accelerates, or opens the gap."""
        ego, lead = self._ego, self._target.lead
        if not (self._hill_hold or ego.grade_variance < tuned.FIRST_GRADE / 4):
            return not self._is_close(1.5)  # the push that meets an unknown hill needs room
        rough = tuned.OUTLIER * lead.gaps.reading.excess_noise()
        gap = min(lead.gap, lead.gaps.reading.value + tuned.GAP_NOISE[0] * self._scale)
        opened = gap - self._held_at > tuned.CLOSE / 2 * self._scale + rough
        least = max(
            tuned.MANOEUVRING, tuned.IGNORED_DEVIATIONS * math.sqrt(lead.fit.variance(UNHEARD))
        )
        stirs = opened or (lead.acceleration > least and lead.speed > 2 * rough)
        return (stirs and lead.speed > self._creep()) or not self._is_close(2.0)
