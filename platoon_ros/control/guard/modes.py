"""The guard's mode switches, each with hysteresis: link or radar only, and law or planner."""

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
    """Return the least h with h²θ₁/τ̄ ≥ 2: the paper's loop is then string stable for a_p = 0."""
    return math.sqrt(2 * settings.tau_nominal / settings.theta[0])


class LinkMode(State):
    """Selects radar-only mode from a link failure until the link has passed a probation."""

    radar_only: bool = False
    _healthy_for: float = 0.0
    _probation: float = tuned.LINK_PROBATION / 2
    _widened: bool = False
    radar_headway: float = 0.0

    def update(self, dt: float, stale: bool, age: float) -> None:
        """Update the mode, given whether the link is stale or faulty, and its message's age."""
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
        """Return the headway required after a long link outage, or 0. `dead_time` may be NaN."""
        if not self._widened:
            return 0.0
        return self.radar_headway + (tuned.DEAD_TIME_COST * dead_time if dead_time > 0 else 0.0)


class Phases(State):
    """The law drives near its gap (`COOPERATIVE`), the planner in `APPROACH` and `STANDSTILL`."""

    phase: Mode = Mode.COOPERATIVE
    slack: float = 0.0  #: the part of the spacing error that the law is not shown yet
    _crawl: float = 0.0  #: the target's speed, low-pass filtered
    _gap: float = 0.0  #: at the last step
    _held_at: float = 0.0  #: the gap at which the standstill began
    _ego: Ego
    _target: Target
    standstill: float
    _hill_hold: bool
    _scale: float
    _speed_scale: float

    def __init__(self, settings: ControllerSettings, hill_hold: bool, ego: Ego, target: Target):
        self._ego, self._target, self._hill_hold = ego, target, hill_hold
        self.standstill, (self._scale, self._speed_scale) = settings.standstill, settings.scales()

    def retarget(self, now: Signals) -> None:
        """Choose the phase and the slack for a new target, or after an interruption."""
        near = abs(now.e) < tuned.NEAR * self._scale
        near = near and abs(now.nu - now.headway * now.a) < tuned.NEAR_SPEED * self._speed_scale
        # On taking over, the law corrects a slightly or a dangerously short gap at once.
        critical = now.resumed and now.e < 0 and now.gap < tuned.CRITICAL_TIME_GAP * now.speed
        self.phase = Mode.COOPERATIVE if near or critical else Mode.APPROACH
        self.slack = max(now.e, 0.0) if now.resumed else now.e
        if abs(self._ego.speed) < tuned.AT_REST * self._speed_scale and self._is_close(2.0):
            self.phase, self._held_at = Mode.STANDSTILL, self._target.lead.gap

    def ease(self, now: Signals, e: float, room: float) -> None:
        """Decay `slack` to show the law a new error gradually, closing at up to `room` m/s."""
        if self.phase == Mode.APPROACH:
            self.slack = e
        elif abs(self.slack) > 1e-100:  # to decay further would only be slow to compute
            fastest = tuned.OPENING * self._speed_scale
            rate = clip(self.slack / tuned.OPENING_TIME, -fastest, min(fastest, room))
            self.slack -= min(now.dt, tuned.OPENING_TIME) * rate

    def update(self, now: Signals, e: float, overruled: bool, emergency: bool) -> None:
        """Update the phase, given a target. `overruled`: a safe stop, launch or actuator fault."""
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
            wanted = self.standstill + now.headway * now.speed
            far = max(clip(2 * wanted, tuned.FAR * self._scale, tuned.FAR), wanted / 4)
            if e > far and not emergency and lead.acceleration > -1:
                self.phase = Mode.APPROACH
        elif self._has_arrived(now, e):
            self.phase = Mode.COOPERATIVE

    def _watch_crawl(self, dt: float) -> None:
        """Estimate the target's mean speed from its displacement, which has no bias."""
        speed, lead = self._ego.speed, self._target.lead
        displacement, self._gap = lead.gap - self._gap + dt * speed, lead.gap
        if speed > 2 * tuned.AT_REST * self._speed_scale:
            self._crawl = clip(lead.speed, 0.0, tuned.AT_REST * self._speed_scale)
        else:
            crawl = self._crawl + (displacement - dt * self._crawl) / (tuned.SETTLING + dt)
            self._crawl = clip(crawl, 0.0, max(lead.speed, 0.0) + self._creep())

    def _has_arrived(self, now: Signals, e: float) -> bool:
        ego, lead, within = self._ego, self._target.lead, tuned.ARRIVED_SPEED * self._speed_scale
        settled = abs(lead.speed - ego.speed - now.headway * ego.steady_a) < within
        knows_road = ego.grade.variance < tuned.FIRST_GRADE / 4
        near = abs(e) < tuned.NEAR / 2 * self._scale
        return settled and near and lead.speed > 2 * within and knows_road

    def _is_close(self, times: float) -> bool:
        lead = self._target.lead
        close = tuned.CLOSE * self._scale + 2 * lead.gaps.reading.excess_noise()
        return lead.gap - self.standstill < times * close

    def _creep(self) -> float:
        """Return the estimated speed below which the target may be stationary, given the noise."""
        lead = self._target.lead
        uncertainty = math.sqrt(lead.fit.variance(SPEED)) + lead.gaps.reading.excess_noise()
        return tuned.AT_REST / 3 * self._speed_scale + 2 * uncertainty

    def _stands(self) -> bool:
        """Return whether the target is stationary, by both its mean and its present speed."""
        lead = self._target.lead
        least = tuned.AT_REST / 2 * self._speed_scale + 2 * lead.gaps.reading.excess_noise()
        return self._crawl < least and lead.speed < self._creep() + least

    def _moves_off(self) -> bool:
        """Return whether the target is moving off: it accelerates, or the gap has opened."""
        ego, lead = self._ego, self._target.lead
        if not (self._hill_hold or ego.grade.variance < tuned.FIRST_GRADE / 4):
            return not self._is_close(1.5)  # a start on an unknown hill needs extra distance
        noise_margin = tuned.OUTLIER * lead.gaps.reading.excess_noise()
        gap = min(lead.gap, lead.gaps.reading.value + tuned.GAP_NOISE[0] * self._scale)
        opened = gap - self._held_at > tuned.CLOSE / 2 * self._scale + noise_margin
        least = max(
            tuned.MANOEUVRING, tuned.IGNORED_DEVIATIONS * math.sqrt(lead.fit.variance(UNHEARD))
        )
        moves = opened or (lead.acceleration > least and lead.speed > 2 * noise_margin)
        return (moves and lead.speed > self._creep()) or not self._is_close(2.0)
