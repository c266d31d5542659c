"""Radar against V2V: both tell how the target's speed changes."""

import math

from platoon_ros.common.blocks import ROUNDING
from platoon_ros.common.state import State
from platoon_ros.control.guard.target import LINK_LAG, Target

TICK = 0.1  #: between comparisons, s. The next five lines count ticks.
SPAN, STRIDE = 30, 2  #: over which the two are compared, and at every which one
RADAR_DELAY, LINK_DELAY = 1, 12  #: the most by which either lags the other when both are sound
LEAST_LATE, MOST_LATE = 4, 25  #: the delays of a radar that are looked for
CONFIRM, OVERTURN = 8, 20  #: lateness fits this long before it is named, or takes the link's blame
KEPT = 64
DISAGREE = 0.35  #: RMS difference of speed, beyond noise, m/s
NAME_BY = 2.5  #: the link is named this far into a dispute, unless the radar has been, s
SETTLED = 3.5  #: agreement for this long ends a dispute, s
HEED_FOR = 4.0  #: braking that a wrong link announces still counts for this long, s
PROVEN = 3.0  #: agreement on real changes for this long clears either, s
FORGIVEN = 60.0  #: a link is also cleared by this long without a dispute, s


class CrossCheck(State):
    """In a dispute, the radar is to blame if it shows the right thing late, and else the link."""

    disputed: bool = False  #: they disagree, and it is not yet known which is wrong
    radar_late: bool = False
    link_wrong: bool = False
    stranger: bool = False  #: a car has cut in, and the link is still that of the one before it
    _link_speed: float = 0.0  #: the integral of the link's acceleration
    _a_link: float = 0.0
    _age: float = 0.0
    _peak: float = 0.0  #: of the link's recent accelerations
    _lag: int = 0  #: of the link behind the radar, at which they last agreed
    _late_ticks: int = 0
    _delay: int = 0  #: of a radar that is late
    _doubt: float = 0.0  #: of that integral, from lost messages
    _waited: float = 0.0
    _ticks: int = 0  #: since the comparison was last broken off
    _by_link: list[float]
    _by_radar: list[float]
    _own: list[float]
    _zeros: list[float]
    _seen: list[float]  #: ν by radar
    _told: list[float]  #: ν by link and our speed, but for a constant
    _since_dispute: float = 0.0  #: since it began
    _agreed_for: float = 0.0
    _proven_for: float = 0.0
    _speed_scale: float

    def __init__(self, speed_scale: float):
        self._speed_scale = speed_scale
        self._by_link, self._by_radar, self._own = [0.0] * KEPT, [0.0] * KEPT, [0.0] * KEPT
        self._seen, self._told, self._zeros = [0.0] * KEPT, [0.0] * KEPT, [0.0] * KEPT

    def break_off(self) -> None:
        """Start anew, since one of the two is missing or the target has changed."""
        self._ticks, self.disputed = 0, False

    def put_on_probation(self) -> None:
        """Doubt a radar that has thawed, until it has agreed with the link for a while."""
        if self._ticks > 0 and not (self.radar_late or self.link_wrong):
            self.disputed, self._since_dispute, self._agreed_for = True, 0.0, 0.0

    def acquit(self) -> None:
        """Drop all blame: it rested on our own speed, which was wrong."""
        self.radar_late = self.link_wrong = False

    def meet(self, stranger: bool) -> None:
        """Take up another target, which is or is not known to be the sender."""
        self.stranger = stranger
        if stranger:
            self._proven_for = 0.0

    def heeds_link(self) -> bool:
        """Return whether the link still counts where it is the more cautious."""
        return not self.link_wrong or self._since_dispute < HEED_FOR

    def update(self, dt: float, speed: float, target: Target, a_link: float, age: float) -> None:
        """Take in a step with a fresh link, whose message has this age, and a radar reading."""
        if age < self._age:
            self._doubt += abs(a_link - self._a_link) * max(self._age - TICK, 0.0)
        self._a_link, self._age = a_link, age
        self._link_speed += a_link * dt
        self._waited += dt
        if self._waited < TICK - ROUNDING:
            return
        slot = self._ticks % KEPT
        self._by_link[slot], self._own[slot] = self._link_speed, speed
        nu = target.samples.nu if target.frozen else target.nu
        self._by_radar[slot] = speed + nu
        self._seen[slot], self._told[slot] = nu, self._link_speed - speed
        self._ticks += 1
        self._doubt *= 1 - 1 / SPAN
        self._peak = max(abs(a_link), self._peak * (1 - 1 / SPAN))
        self._since_dispute += self._waited
        if age < 1.5 * TICK and not target.frozen:
            self._judge(self._waited, target)
        self._waited = 0.0

    def _past(self, series: list[float], ticks_ago: int) -> float:
        return series[max(self._ticks - 1 - ticks_ago, 0) % KEPT]

    def _judge(self, elapsed: float, target: Target) -> None:
        samples = target.samples
        allowed = (
            max(DISAGREE * self._speed_scale + samples.speed_noise / 2, 2 * samples.speed_noise)
            + self._doubt / 2
        )
        allowed += self._peak * (0.04 + min(samples.usual_interval, 0.5) / 4)
        misfit = self._misfit_if_sound(allowed / 2)
        if self.stranger:  # it may have a radio after all, whose messages we are given
            moves = elapsed if abs(self._a_link) > 0.3 else 0.0
            self._proven_for = self._proven_for + moves if misfit < allowed / 2 else 0.0
            self.stranger = self._proven_for <= PROVEN
            return
        # A late radar can look nearly sound while we brake along, but lateness fits far better.
        late = misfit > allowed / 2 and self._radar_is_late(min(misfit / 2, allowed))
        if misfit <= allowed and not late:
            self._agreed_for, self._late_ticks = self._agreed_for + elapsed, 0
            self._proven_for += elapsed if abs(self._a_link) > 0.3 else 0.0
            if self._proven_for > PROVEN and not (self.radar_late and self._radar_is_late(misfit)):
                self.radar_late = self.link_wrong = False
            self.link_wrong = self.link_wrong and self._agreed_for < FORGIVEN
            self.disputed = self.disputed and self._agreed_for < SETTLED
            return
        self._agreed_for = self._proven_for = 0.0
        if not (self.disputed or self.radar_late or self.link_wrong):
            self.disputed, self._since_dispute = True, 0.0
            self._reckon(target)
        late = late and self._explains_radar()
        self._late_ticks = self._late_ticks + 1 if late else 0
        if late and not self.link_wrong:
            self._catch_up(target)
        if self.radar_late:
            return
        if self._late_ticks >= (OVERTURN if self.link_wrong else CONFIRM):
            self._catch_up(target)
            self.radar_late, self.link_wrong, self.disputed = True, False, False
        elif self._since_dispute >= NAME_BY and not late:
            self.link_wrong, self.disputed = True, False

    def _misfit_if_sound(self, good_enough: float) -> float:
        """Return how far the two are apart, at the lag of the link that suits them best."""
        best = self._misfit(self._by_link, self._by_radar, self._lag)
        if best > good_enough:
            for lag in range(-RADAR_DELAY, LINK_DELAY + 1):
                misfit = self._misfit(self._by_link, self._by_radar, lag)
                if misfit < best:
                    best, self._lag = misfit, lag
        return best

    def _reckon(self, target: Target) -> None:
        """Put the track where the link has it, from before the two parted."""
        offset = self._past(self._by_radar, SPAN) - self._past(self._by_link, SPAN)
        gap = target.gap
        for ticks_ago in range(min(SPAN, self._ticks)):
            by_link = self._past(self._by_link, ticks_ago) + offset
            gap += (by_link - self._past(self._by_radar, ticks_ago)) * TICK
        target.track.restart(gap, max(self._link_speed + offset, 0.0))

    def _catch_up(self, target: Target) -> None:
        """Put the track where a late radar's reading has got to since."""
        offset, gap = self._past(self._seen, 0) - self._past(self._told, self._delay), target.gap
        for ticks_ago in range(self._delay):
            gap += (self._past(self._told, ticks_ago) + offset) * TICK
        closing = max(-self._past(self._told, 0) - offset, 0.0)
        gap = min(gap - LINK_LAG * closing, target.track.gap + TICK / 4)  # the delay is rough
        target.track.restart(gap, max(self._link_speed + offset, 0.0))

    def _radar_is_late(self, to_beat: float) -> bool:
        """Our own change of speed tells: a radar that is on time shows it at once."""
        if self._misfit(self._own, self._zeros, 0) < DISAGREE * self._speed_scale / 2:
            return False
        best = to_beat
        for delay in range(LEAST_LATE, MOST_LATE + 1):
            misfit = self._misfit(self._seen, self._told, delay)
            if misfit < best:
                best, self._delay = misfit, delay
        return best < to_beat

    def _explains_radar(self) -> bool:
        """Return whether lateness accounts for what the radar has shown, if it has shown any."""
        shown = self._misfit(self._seen, self._zeros, 0)
        remains = self._misfit(self._seen, self._told, self._delay)
        return self._ticks > self._delay + SPAN // 3 and remains < 0.4 * shown

    def _misfit(self, later: list[float], earlier: list[float], lag: int) -> float:
        """Return the deviation of the difference, with `earlier` taken `lag` ticks before."""
        newest, total, squares, count = self._ticks - 1 + min(lag, 0), 0.0, 0.0, SPAN // STRIDE
        for sample in range(count):
            tick = newest - STRIDE * sample
            difference = later[max(tick, 0) % KEPT] - earlier[max(tick - lag, 0) % KEPT]
            total += difference
            squares += difference * difference
        return math.sqrt(max(squares - total * total / count, 0.0) / count)
