"""The last stage before the gate: we can always stop short of where the car ahead can stop.

docs/safety.md states and proves that, with its assumptions.
"""

import math

from platoon_ros.common.blocks import Limiter
from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.datasheet import Datasheet
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.estimation.target import Target
from platoon_ros.control.receiver import Receiver
from platoon_ros.control.safety.budget import Budget
from platoon_ros.control.safety.promises import Promises
from platoon_ros.control.safety.stopping import Stopping

_HALVINGS = 12  #: in the search for the highest command that is safe


class SafetyFilter(State):
    """Lets a command through if full braking from the next step on would still be in time."""

    margin: float = math.nan  #: by how much it would, m; NaN without a target
    acts: bool = False  #: it has lowered this step's command
    vital: bool = False  #: nothing may ease this step's braking
    outside: bool = False  #: of the safe set, where it would brake harder than is needed
    budget: Budget
    promises: Promises | None  #: None if they are not relied on
    own: Stopping
    _ego: Ego
    _target: Target
    _gate: Limiter
    _gap: float = math.inf
    _wall: float = math.inf  #: the car ahead cannot stop before it, by radar
    _sights: int = 0
    _notice: float = 0.0  #: by which radar may show hard braking late, s
    _band_time: float = 0.0  #: the margin from coasting to full braking, s
    _clearance: float = 0.0
    _leapt: float = 0.0
    _relied: float = math.inf  #: the delay of radar and brakes that was allowed for of late, s
    _startled: bool = False  #: that has just turned out to be far too short
    _excused: bool = False  #: it is outside only for as long as its excuse holds
    _lead_braking: float
    _standstill: float
    _scale: float

    def __init__(self, sheet: Datasheet, own: Stopping, ego: Ego, target: Target, gate: Limiter):
        settings, self.budget = sheet.controller, Budget()
        self.own, self._ego, self._target, self._gate = own, ego, target, gate
        self._scale, speed_scale = settings.scales()
        delay = settings.max_link_delay
        self.promises = None if delay is None else Promises(delay, self._scale, speed_scale)
        self._lead_braking, self._standstill = settings.lead_deceleration, settings.standstill

    def braking_ahead(self) -> float:
        """Return B_p. It is never below our own B, so the gap is least when both have stopped."""
        said = 0.0 if self.promises is None else self.promises.braking
        return max(said if said > 0 else self._lead_braking, self.own.braking())

    def listen(self, time: float, dt: float, link: Receiver, trusted: bool) -> bool:
        """Take in a link that is `trusted` to be the target's. Return if it broke a promise."""
        promises, target = self.promises, self._target
        if promises is None:
            return False
        promises.move(dt, self._ego.fastest())
        if target.is_new or not (trusted and target.present and link.acquainted):
            promises.drop()
        if trusted and target.seen and link.acquainted:
            promises.hear(
                time, dt, link, target.lead.gap, max(target.lead.speed, 0.0), self._clearance
            )
        return promises.broken

    def headway(self, span: float, dt: float, speed: float, alone: bool) -> float:
        """Weigh sensors and link anew, and return the shortest headway at which it stays idle.

        By radar `alone` a law answers later, and so needs more in reserve.
        """
        lead, promises, braking_p = self._target.lead, self.promises, self.braking_ahead()
        if self._target.seen or self._sights == 0:
            self._sights += self._target.seen
            share = max(1 / max(self._sights, 1), min(span / tuned.SLOPE_MEMORY, 1.0))
            self._notice += share * (self._target.lateness(braking_p) - self._notice)
        self._band_time = max(max(tuned.FILTER_BAND, 2 * dt), tuned.ROUGH_BAND * self._notice)
        noise = tuned.CAUTION * math.sqrt(lead.gaps.reading.spread()) * (not math.isnan(lead.gap))
        moving = min(tuned.MISJUDGED * self._scale, tuned.MISJUDGED_TIME * speed)
        self._clearance = max(max(tuned.CLEARANCE * self._standstill, noise), moving)
        self._note_delay(span)
        link, credit = self._notice, 0.0
        if promises is not None and promises.braking > 0:
            by_beacon = promises.delay + dt + promises.silence()
            worth = promises.credit * promises.braking / braking_p
            if by_beacon - worth < link:
                link, credit = by_beacon, worth
        short = max(self._clearance - tuned.CLEARANCE * self._standstill, 0.0)
        short /= max(speed, tuned.CRAWLING * math.sqrt(self._scale))
        reserve = self._band_time + short + tuned.UNHEARD_RESERVE * alone
        self.budget.spend(dt, speed, self.own, braking_p, link, credit, reserve)
        return self.budget.total()

    def _note_delay(self, span: float) -> None:
        """Bounds widen slowly as a rule. A leap means that what we relied on was wrong."""
        own = self.own
        delay = self._notice + own.bounds.brake_time.high + tuned.USUAL_RATE / own.braking()
        self._startled = self._startled or delay > self._relied + tuned.STARTLING
        self._relied = (
            delay if self._startled else min(delay, self._relied + 2 * tuned.STARTLING * span)
        )

    def look(self, gap: float, speed_p: float) -> None:
        """Take in the target. An infinite gap is none."""
        braking_p = self.braking_ahead()
        slowest = max(speed_p - braking_p * self._notice, 0.0)
        self._gap, self._wall = gap, gap + slowest * slowest / (2 * braking_p)

    def _margin(self, dt: float, drive: float) -> float:
        stop, promises = self.own.latest(dt, self._ego.fastest(), drive), self.promises
        margin = min(self._gap, self._wall - stop)
        if promises is not None:
            wall = promises.wall_for(self.own.braking())
            margin = max(margin, min(min(self._gap, promises.place()), wall - stop))
        return margin - self._clearance

    def _band(self) -> float:
        return self._band_time * max(self._ego.speed, 0.0) + tuned.LEAST_ROOM * self._scale

    def _allows(self, dt: float, command: float) -> bool:
        """Note a command's margin. The less that is, the nearer to full braking it must be."""
        drive, braking = self.own.strongest(command), self.own.bounds.braking
        self.margin = self._margin(dt, drive)
        return self.margin * braking >= self._band() * (drive + braking)

    def _through_gate(self, dt: float, command: float) -> float:
        return min(self._gate.preview(command, dt), 10 * tuned.HARDEST_BRAKING)

    def look_on(self, dt: float, command: float) -> None:
        """Take a step in which it has no say. It has one again once it need not brake."""
        self.acts = self.vital = False
        self.margin = self._margin(dt, self.own.strongest(self._through_gate(dt, command)))
        if self._gap == math.inf:
            self.margin = math.nan
        self.outside = self.margin < self._band()

    def reconsider(self, dt: float, upset: bool) -> None:
        """See whether we have been put outside the safe set: `upset` by a cut-in, or by news.

        News is that an assumption was wrong. A target that brakes makes a sensor look rough too,
        so an untried one excuses no more than our doubt about our own response is worth.
        """
        target = self._target
        startled = self._startled and self._has_excuse()
        news = startled or target.lead.leapt != self._leapt or target.found_again
        was_excused, self._excused = self._excused, False
        self._leapt, self._startled = target.lead.leapt, False
        calm = self.margin > tuned.FILTER_BAND * self._ego.speed / 2
        calm = calm and target.lead.acceleration > -tuned.COMFORTABLE
        if upset:
            full = self.own.strongest(self._through_gate(dt, -math.inf))
            self.outside = self._margin(dt, full) < 0
        elif news and calm:
            self.look_on(dt, min(self._gate.output, 0.0))
        elif was_excused or (not self.outside and self._is_untried()):
            self.look_on(dt, min(self._gate.output, 0.0))
            opens = was_excused and target.lead.speed > self._ego.speed
            self._excused = self.outside = self.outside and (opens or self._has_excuse())

    def _has_excuse(self) -> bool:
        """Return whether it would be idle, were our response the likely one."""
        return self.margin + self.budget.doubt * self._ego.speed > self._band()

    def _is_untried(self) -> bool:
        """A sensor that looks rough must be watched for a second, before its errors are known."""
        if self._sights > tuned.BRIDGE / tuned.TICK:
            return False
        lead = self._target.lead
        noise = max(lead.gaps.reading.variance / self._scale, lead.rates.reading.variance)
        return noise > tuned.CAMERA_NOISE * tuned.CAMERA_NOISE * self._scale

    def limit(self, dt: float, command: float) -> float:
        """Return the command, or the highest one that is safe."""
        if self._gap == math.inf:
            self.look_on(dt, command)
            return command
        wish = self._through_gate(dt, command)
        self.acts = not (self._allows(dt, wish) or self._is_parked(dt, command))
        highest = self._highest(dt, wish) if self.acts else command
        self.vital = self._is_vital(dt)
        return min(command, -self.own.bounds.hardest if self.vital else highest)

    def braking(self) -> float:
        """Return the deceleration that it brings about, m/s². A mere pulse brings about little."""
        return -self._ego.brake if self.acts else 0.0

    def _highest(self, dt: float, wish: float) -> float:
        bounds = self.own.bounds
        low, high = -bounds.braking / bounds.bite, wish
        if high <= low or not self._allows(dt, low):
            return -bounds.hardest
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            if self._allows(dt, middle):
                low = middle
            else:
                high = middle
        self._allows(dt, low)
        return low

    def _is_vital(self, dt: float) -> bool:
        """A soft stop may use up half of the clearance, and no more."""
        near = self.margin < self._band() and self._ego.speed > tuned.ROLLING
        return near and self._margin(dt, 0.0) < -self._clearance / 2

    def _is_parked(self, dt: float, command: float) -> bool:
        """A car that stands, and stays so, gains nothing by braking harder."""
        if not (self._ego.is_resting() and command <= -tuned.HOLDING_BRAKE):
            return False
        return self.own.latest(dt, 0.0, self.own.strongest(command)) < self._clearance / 2
