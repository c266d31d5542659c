"""Radar against V2V: both tell how the target's speed changes."""

import math

from platoon_ros.common.blocks import ROUNDING
from platoon_ros.common.state import State
from platoon_ros.control.guard.target import Target

TICK = 0.1  #: between comparisons, s. The next five count ticks.
SPAN = 20  #: over which changes are compared
LINK_DELAY = 12  #: the most by which a sound link lags the radar
LEAST_LATE, MOST_LATE = 4, 25  #: the delays of a radar that are looked for
KEPT = 64
RADAR_DELAY = 0.1  #: the most by which a sound radar lags, beyond its sampling, s
DISAGREE = 1.0  #: m/s, and a tenth of the change
NAME_AFTER, NAME_BY = 0.5, 1.5  #: s into a dispute
HEED_FOR = 3.0  #: braking that a wrong link announces still counts for this long, s
PROVEN = 3.0  #: agreement on real changes for this long clears either, s
FORGIVEN = 60.0  #: a link is also cleared by this long without a dispute, s


class CrossCheck(State):
    """In a dispute, the radar is to blame if it shows the right thing late, and else the link."""

    disputed: bool = False  #: they disagree, and it is not yet known which is wrong
    radar_late: bool = False
    link_wrong: bool = False
    _link_speed: float = 0.0  #: the integral of the link's acceleration
    _a_link: float = 0.0
    _age: float = 0.0
    _doubt: float = 0.0  #: of that integral, from lost messages
    _waited: float = 0.0
    _ticks: int = 0  #: since the comparison was last broken off
    _by_link: list[float]
    _by_radar: list[float]
    _own: list[float]
    _since_dispute: float = 0.0  #: since it began
    _agreed_for: float = 0.0
    _proven_for: float = 0.0
    _speed_scale: float

    def __init__(self, speed_scale: float):
        self._speed_scale = speed_scale
        self._by_link, self._by_radar, self._own = [0.0] * KEPT, [0.0] * KEPT, [0.0] * KEPT

    def break_off(self) -> None:
        """Start anew, since one of the two is missing or the target has changed."""
        self._ticks, self.disputed = 0, False

    def heeds_link(self) -> bool:
        """Return whether the link still counts where it is the more cautious."""
        return not self.link_wrong or self._since_dispute < HEED_FOR

    def update(self, dt: float, speed: float, target: Target, a_link: float, age: float) -> None:
        """Take in a step with a fresh link, whose message has this age, and a radar reading."""
        if age < self._age:
            self._doubt += abs(a_link - self._a_link) * max(self._age - TICK / 2, 0.0)
        self._a_link, self._age = a_link, age
        self._link_speed += a_link * dt
        self._waited += dt
        if self._waited < TICK - ROUNDING:
            return
        slot = self._ticks % KEPT
        self._by_link[slot], self._own[slot] = self._link_speed, speed
        self._by_radar[slot] = speed + target.nu
        self._ticks += 1
        self._doubt *= 1 - 1 / (2 * SPAN)
        self._since_dispute += self._waited
        if age < 1.5 * TICK:
            self._judge(self._waited, target)
        self._waited = 0.0

    def _past(self, series: list[float], ticks_ago: int) -> float:
        return series[max(self._ticks - 1 - ticks_ago, 0) % KEPT]

    def _change(self, series: list[float], ticks_ago: int) -> float:
        return self._past(series, ticks_ago) - self._past(series, ticks_ago + SPAN)

    def _judge(self, elapsed: float, target: Target) -> None:
        change, samples = self._change(self._by_link, 0), target.samples
        allowed = DISAGREE * self._speed_scale + 0.1 * abs(change) + 4 * samples.speed_noise
        earlier = (self._past(self._by_link, SPAN) - self._past(self._by_link, SPAN + 1)) / TICK
        swing = abs(self._a_link - earlier)
        allowed += self._doubt + swing * (RADAR_DELAY + min(samples.usual_interval, 0.5))
        if self._agrees(change, allowed):
            self._agreed_for += elapsed
            if abs(change) > allowed and abs(change - self._change(self._by_radar, 0)) < allowed:
                self._proven_for += elapsed
            if self._proven_for > PROVEN and not (self.radar_late and self._radar_is_late()):
                self.radar_late = self.link_wrong = False
            self.link_wrong = self.link_wrong and self._agreed_for < FORGIVEN
        else:
            self._agreed_for = self._proven_for = 0.0
            if not (self.disputed or self.radar_late or self.link_wrong):
                self.disputed, self._since_dispute = True, 0.0
                self._reckon(target)
        if self.disputed and self._since_dispute >= NAME_AFTER:
            self.radar_late = self._radar_is_late()
            self.link_wrong = not self.radar_late and self._since_dispute >= NAME_BY
            self.disputed = not (self.radar_late or self.link_wrong)

    def _agrees(self, change: float, allowed: float) -> bool:
        """Return whether the radar saw this change too, now or as much earlier as a link may lag."""
        low, high = math.inf, -math.inf
        for ticks_ago in range(LINK_DELAY + 1):
            seen = self._change(self._by_radar, ticks_ago)
            low, high = min(low, seen), max(high, seen)
            if low - allowed <= change <= high + allowed:
                return True
        return False

    def _reckon(self, target: Target) -> None:
        """Put the track where the link has it, from before the two parted."""
        offset = self._past(self._by_radar, SPAN) - self._past(self._by_link, SPAN)
        gap = target.gap
        for ticks_ago in range(min(SPAN, self._ticks)):
            by_link = self._past(self._by_link, ticks_ago) + offset
            gap += (by_link - self._past(self._by_radar, ticks_ago)) * TICK
        target.track.restart(gap, max(self._link_speed + offset, 0.0))

    def _radar_is_late(self) -> bool:
        """Our own change of speed tells: a radar that is on time shows it at once."""
        own_change = 0.0
        for ticks_ago in range(SPAN):
            own_change = max(
                own_change, abs(self._past(self._own, 0) - self._past(self._own, ticks_ago))
            )
        best = math.inf
        for delay in range(LEAST_LATE, MOST_LATE + 1):
            best = min(best, self._misfit(delay))
        return own_change > DISAGREE * self._speed_scale / 2 and best < self._misfit(0) / 8

    def _misfit(self, delay: int) -> float:
        """Return the variance of the radar's ν less what link and speed gave `delay` ticks before."""
        total = squares = 0.0
        count = SPAN + LINK_DELAY
        for k in range(count):
            seen = self._past(self._by_radar, k) - self._past(self._own, k)
            told = self._past(self._by_link, k + delay) - self._past(self._own, k + delay)
            total += seen - told
            squares += (seen - told) * (seen - told)
        return squares / count - total * total / (count * count)
