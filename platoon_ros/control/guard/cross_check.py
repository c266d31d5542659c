"""The test of radar against V2V: both tell how the target's speed changes."""

import math

from platoon_ros.common.blocks import ROUNDING, clip
from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.cusum import Cusum
from platoon_ros.control.estimation.lead import SPEED
from platoon_ros.control.estimation.target import Target
from platoon_ros.control.filters import LowPass


class WorstCaseTarget(State):
    """The target's state for emergency braking: the worse of radar and link if they disagree."""

    gap: float = math.inf  #: infinite without a target
    speed: float = 0.0
    a: float = 0.0
    uncertainty: float = 0.0  #: by which the speed may well be higher
    vanished: bool = False  #: it is neither seen nor heard, and only remembered


class BandPass(State):
    """A band-pass filter on a speed, with its recent outputs."""

    past: list[float]  #: by tick, from the newest
    _smooth: Own[LowPass]
    _mean: float = math.nan

    def __init__(self) -> None:
        self.past, self._smooth = [0.0] * (tuned.MOST_LATE + 1), LowPass()

    def restart(self) -> None:
        """Clear the filter and its stored outputs."""
        self._mean = math.nan
        self._smooth.clear()
        for tick in range(len(self.past)):
            self.past[tick] = 0.0

    def take(self, span: float, speed: float, first: float) -> None:
        """Filter one tick's speed. The mean is initialised to `first`, which has less noise."""
        self._mean = first if math.isnan(self._mean) else self._mean
        self._mean += tuned.CROSS_BAND[0] * span * (speed - self._mean)
        past = self.past
        for tick in range(len(past) - 1, 0, -1):
            past[tick] = past[tick - 1]
        past[0] = self._smooth.filter(speed - self._mean, tuned.CROSS_BAND[1] * span)


class Delays(State):
    """Running mean squares of the difference between two signals, at each of several delays."""

    _powers: list[float]
    _first: int

    def __init__(self, first: int, last: int):
        self._powers, self._first = [0.0] * (last - first + 1), first

    def restart(self) -> None:
        """Reset all mean squares to 0."""
        for index in range(len(self._powers)):
            self._powers[index] = 0.0

    def best(self, share: float, later: float, earlier: BandPass) -> float:
        """Update the mean squares with the low-pass gain `share`, and return the smallest."""
        powers, past, least = self._powers, earlier.past, math.inf
        for index in range(len(powers)):
            off = later - past[self._first + index]
            powers[index] += share * (off * off - powers[index])
            least = min(least, powers[index])
        return least


class CrossCheck(State):
    """Compares radar with V2V. A mismatch is the radar's fault if a delay fits, else the link's."""

    ahead: Own[WorstCaseTarget]
    radar_late: Own[Cusum]
    link_wrong: Own[Cusum]
    #: A car has cut in, and the link may still be that of the previous target.
    unknown_sender: Own[Cusum]
    _dispute: float = 0.0  #: for how much longer the two count as disagreeing, s
    _disputed_for: float = 0.0
    _gap: float = 0.0  #: the target dead-reckoned from the link since the two last agreed
    _speed: float = 0.0
    _by_radar: Own[BandPass]  #: the target's speed, from the gap and our own speed
    _by_link: Own[BandPass]  #: ν, from the link and our own speed
    _own: Own[BandPass]
    _link_delays: Own[Delays]  #: residuals with the link lagging the radar
    _radar_delays: Own[Delays]  #: residuals with the radar lagging the link
    _link_speed: float = 0.0  #: the integral of the link's acceleration
    _a_link: float = 0.0
    _age: float = 0.0
    _last_gap: float = math.nan
    _waited: float = 0.0
    _uncertainty: float = 0.0  #: the variance that losses and small delays add
    _noise: float = 0.0  #: the same, with the effect of large changes capped
    _nu_power: float = 0.0  #: running mean squares of ν by radar, the link's speed, and ours
    _link_power: float = 0.0
    _own_power: float = 0.0
    _speed_scale: float

    def __init__(self, speed_scale: float):
        self._speed_scale, self.ahead = speed_scale, WorstCaseTarget()
        self.radar_late, self.link_wrong = Cusum(tuned.LATE_LIMIT), Cusum(tuned.WRONG_LIMIT)
        self.unknown_sender = Cusum(tuned.CLEARING_TIME)
        self._by_radar, self._by_link, self._own = BandPass(), BandPass(), BandPass()
        self._link_delays = Delays(0, tuned.MOST_LINK_DELAY)
        self._radar_delays = Delays(tuned.LEAST_LATE, tuned.MOST_LATE)

    def trusts_link(self) -> bool:
        """Return whether the link's acceleration is the target's."""
        return not (self.link_wrong.alarm or self.unknown_sender.alarm)

    def is_disputed(self) -> bool:
        """Return whether one of radar and link is wrong, and it is not yet known which."""
        return self._dispute > 0 and self.trusts_link()

    def clear_alarms(self) -> None:
        """Clear both alarms, which rested on an own speed that has proved wrong."""
        self.radar_late.set(False)
        self.link_wrong.set(False)

    def update(self, dt: float, target: Target, speed: float, a_link: float, age: float) -> None:
        """Compare radar with link, and update `ahead`. `a_link` is NaN without a fresh message."""
        heard = target.present and not math.isnan(a_link + speed)
        farther = target.lead.gap - self._gap > tuned.FROZEN_GAP * self._speed_scale**2
        faster = target.lead.speed - self._speed > tuned.FROZEN_RATE * self._speed_scale
        if target.frozen or ((farther or faster) and a_link < -tuned.HARD_BRAKING):
            self._dispute = tuned.SETTLE_DISPUTE
        another = target.is_new and (self._dispute <= 0 or target.cut_in)
        if not heard or another or target.found_again:
            self._last_gap, self._dispute = math.nan, 0.0
        else:
            self._compare(dt, target, speed, a_link, age)
        self._dispute -= dt
        self._disputed_for = self._disputed_for + dt if self._dispute > 0 else 0.0
        if target.lead.acceleration < -tuned.HARD_BRAKING:  # which bears the link out
            self._disputed_for = min(self._disputed_for, dt)
        self._dead_reckon(dt, target, speed, a_link if heard and self._heeds_link() else math.nan)
        if target.present and (self._dispute > 0 or self.radar_late.alarm):
            # The radar may be late. The reckoning began from it, and cannot mend that.
            closing = max(speed - min(self.ahead.speed, target.lead.speed), 0.0)
            unseen = tuned.MOST_LATE * tuned.TICK * closing
            self.ahead.gap = min(self.ahead.gap, target.lead.gap - unseen)

    def _heeds_link(self) -> bool:
        """Return whether the link counts for the worst case. A faulty one does, briefly."""
        briefly = 0 < self._disputed_for < tuned.LINK_HEED_TIME
        return not self.unknown_sender.alarm and (briefly or not self.link_wrong.alarm)

    def _dead_reckon(self, dt: float, target: Target, speed: float, a_link: float) -> None:
        lead, ahead = target.lead, self.ahead
        ahead.gap = lead.gap if target.present else math.inf
        ahead.speed, ahead.a = max(lead.speed, 0.0), lead.acceleration
        ahead.uncertainty = lead.speed_uncertainty()
        ahead.vanished = target.has_vanished(not math.isnan(a_link))
        doubted = self._dispute > 0 or self.radar_late.alarm or not target.seen
        ahead.a = ahead.a if math.isnan(a_link) else min(ahead.a, a_link)
        if math.isnan(a_link + self._last_gap):
            self._gap, self._speed = lead.gap, lead.speed
            return
        before, self._speed = self._speed, max(self._speed + a_link * dt, 0.0)
        self._gap += dt * (self._speed - speed)
        if doubted:
            self._gap -= tuned.LINK_LAG * (before - self._speed) * (before > self._speed)
            ahead.gap, ahead.speed = min(ahead.gap, self._gap), min(ahead.speed, self._speed)
        elif a_link > -tuned.HARD_BRAKING:  # a late radar would mask the difference
            most = tuned.RECKONING_CORRECTION
            self._speed += dt * clip(lead.speed - self._speed, -most, most)
            self._gap += dt * clip(lead.gap - self._gap, -most, most) * 2

    def _compare(self, dt: float, target: Target, speed: float, a_link: float, age: float) -> None:
        if age < self._age:  # a new message: a change since the last was not integrated
            missed = (a_link - self._a_link) * self._age
            self._uncertainty += missed * missed / 4
            self._noise += min(missed * missed, tuned.LINK_LEAP * tuned.LINK_LEAP / 25) / 4
        self._a_link, self._age = a_link, age
        self._link_speed += a_link * dt
        self._waited += dt
        gap = target.lead.gaps.reading.value if target.seen or target.frozen else target.lead.gap
        gap -= target.lead.leapt
        if math.isnan(self._last_gap):
            if target.lead.fit.variance(SPEED) > (tuned.DISAGREE * self._speed_scale) ** 2:
                return  # there is nothing to compare with yet
            self._restart()
            self._gap, self._speed = target.lead.gap, target.lead.speed
        elif self._waited >= tuned.TICK - ROUNDING:
            span, first = self._waited, target.lead.speed
            self._by_radar.take(span, speed + (gap - self._last_gap) / span, first)
            self._by_link.take(span, self._link_speed - speed, self._link_speed - speed)
            self._own.take(span, speed, speed)
            self._judge(span, target)
        else:
            return
        self._last_gap, self._waited = gap, 0.0

    def _restart(self) -> None:
        self._by_radar.restart()
        self._by_link.restart()
        self._own.restart()
        self._link_delays.restart()
        self._radar_delays.restart()

    def _judge(self, span: float, target: Target) -> None:
        share, own, gaps = span / tuned.CROSS_MEMORY, self._own.past[0], target.lead.gaps.reading
        by_link, nu = self._by_link.past[0] + own, self._by_radar.past[0] - own
        link_fit = self._link_delays.best(share, by_link, self._by_radar)
        radar_fit = self._radar_delays.best(share, nu, self._by_link)
        self._nu_power += share * (nu * nu - self._nu_power)
        self._own_power += share * (own * own - self._own_power)
        self._link_power += share * (by_link * by_link - self._link_power)
        self._uncertainty *= 1 - share / 2
        self._noise *= 1 - share / 2
        least = tuned.DISAGREE * self._speed_scale
        allowed = least * least + self._uncertainty
        allowed += tuned.SLIGHTLY_LATE * (self._own_power + self._link_power)
        allowed += tuned.CROSS_NOISE * gaps.spread()
        if target.frozen or not target.seen:
            return
        moves = abs(self._a_link) > tuned.MANOEUVRING
        if self.unknown_sender.alarm:  # the car that cut in may be the sender after all
            self.unknown_sender.add(
                -span * moves if link_fit < allowed / 4 else tuned.CLEARING_TIME
            )
            return
        # A radar without delay shows our own change of speed at once.
        odds = min(link_fit, self._nu_power) / (tuned.LATE_FIT * radar_fit + ROUNDING)
        # If the link shows no motion, a steady oscillation could fit some delay by chance.
        unexplained = min(link_fit, self._link_power + self._own_power / 32) - 3 * self._noise
        fits_late = odds > 1 and self._own_power > allowed / 4 and unexplained > allowed / 2
        if link_fit > allowed or fits_late:
            self._dispute = tuned.SETTLE_DISPUTE
        proof = span if moves else span * tuned.CALM_AGREEMENT_SHARE
        if fits_late:  # a false link may fit some delay for a while too, but only narrowly
            self.radar_late.add(span * math.log(odds) / (2 if self.link_wrong.alarm else 1))
        elif not self.radar_late.alarm:
            self.radar_late.add(-span)
        elif moves and link_fit < min(allowed, radar_fit):
            self.radar_late.add(-span * tuned.LATE_LIMIT / tuned.CLEARING_TIME)
        if self.radar_late.alarm:
            self.link_wrong.set(False)
        elif link_fit > allowed:
            self.link_wrong.add(0.0 if fits_late else span)
        else:
            self.link_wrong.add(-proof if self.link_wrong.alarm else -span)
