"""Where the car ahead can be, by radar alone: intervals on the gap and the relative speed."""

import math

from platoon_ros.common.blocks import ROUNDING
from platoon_ros.common.state import Own, State
from platoon_ros.control.platoon.beacon import FASTEST
from platoon_ros.control.safety.bounds import Bounds
from platoon_ros.control.safety.own_car import OwnCar

#: This many consistent readings in a row are a real target, not false readings.
IN_A_ROW = 3


class Chord(State):
    """A bound on the gap's rate from two gaps: ν ≥ (gap − start)/age."""

    age: float = 0.0
    #: The earlier gap's upper bound, plus ∫ slowing·age dt, by which a chord would overstate ν.
    start: float = math.inf

    def move(self, dt: float, slowing: float) -> None:
        """Age the chord by a step in which ν fell at a rate of at most `slowing`."""
        self.start += slowing * dt * (self.age + dt / 2)
        self.age += dt

    def rate(self, gap: float) -> float:
        """Return the lower bound on ν, given the lower bound on the gap."""
        return (gap - self.start) / self.age if self.age > 0 else -math.inf


class Corner(State):
    """Lower bounds on the gap and on its rate ν. Given negated readings, it has upper bounds."""

    gap: float = -math.inf
    rate: float = -math.inf
    slowing: float = 0.0  #: the largest rate at which ν can fall, m/s²
    last_gap: float = -math.inf  #: the bounds from the previous reading alone
    last_rate: float = -math.inf
    _older: Own[Chord]
    _newer: Own[Chord]

    def __init__(self) -> None:
        self._older, self._newer = Chord(), Chord()

    def forget(self, least_rate: float) -> None:
        """Reset the bounds: none on the gap, and `least_rate` on ν."""
        self.gap = -math.inf
        self.forget_reading()
        self._older.start = self._newer.start = math.inf
        self.rate = least_rate

    def forget_reading(self) -> None:
        """Let the previous reading back up no other."""
        self.last_gap = self.last_rate = -math.inf

    def loosen(self, by: float, gap: float, rate: float) -> None:
        """Lower the bounds, at least to the last reading's. That may have been a ghost."""
        self.gap, self.rate = min(self.gap - by, gap), min(self.rate, rate)
        self.last_gap, self.last_rate = min(self.last_gap - by, gap), min(self.last_rate, rate)
        self._older.start = self._newer.start = math.inf

    def move(self, dt: float, slowing: float, least_rate: float) -> None:
        """Propagate the bounds over a step, for the worst case."""
        self.slowing, self.rate = slowing, max(self.rate - dt * slowing, least_rate)
        self.gap += dt * self.rate
        self.last_gap += dt * self.rate
        self.last_rate -= dt * slowing
        self._older.move(dt, slowing)
        self._newer.move(dt, slowing)

    def of_reading(
        self, gap: float, rate: float, age: float, bounds: Bounds
    ) -> tuple[float, float]:
        """Return the bounds on gap and ν from one reading up to `age` old. ν may be NaN."""
        rate = -math.inf if math.isnan(rate) else rate - bounds.relative_speed_error
        return gap - bounds.gap_error + age * min(self.rate, 0.0), rate - age * self.slowing

    def cut(self, gap: float, rate: float, ghosts: bool) -> None:
        """Tighten the bounds to a reading's; with `ghosts`, to the weaker of the last two."""
        self.gap = max(self.gap, min(gap, self.last_gap) if ghosts else gap)
        self.rate = max(self.rate, min(rate, self.last_rate) if ghosts else rate)
        self.last_gap, self.last_rate = gap, rate

    def draw_chords(self, farthest: float) -> None:
        """Bound ν by the gap alone. A chord is best at an age of √(2·width/slowing)."""
        older, newer = self._older, self._newer
        self.rate = max(self.rate, max(older.rate(self.gap), newer.rate(self.gap)))
        if newer.start == math.inf or newer.age * newer.age * self.slowing >= farthest - self.gap:
            older.start, older.age, newer.start, newer.age = newer.start, newer.age, farthest, 0.0


class LeadInterval(State):
    """Intervals on gap and ν as of `radar_delay` ago. A reading outside them is taken as false."""

    is_cut: bool = False  #: a reading has fitted them in this step, and counts
    is_new: bool = False  #: readings have shown another target, or broken the bounds, in this step
    is_missing: bool = False  #: there is no reading in this step
    _low: Own[Corner]
    _high: Own[Corner]
    _gap: float = math.nan  #: the last reading
    _rate: float = math.nan
    _age: float = 0.0  #: its largest possible age on arrival, beyond `radar_delay`
    _since_sample: float = 0.0
    _dropped_out: bool = False
    _strays: int = 0  #: readings in a row that have not fitted, but agree with each other
    _own: OwnCar

    def __init__(self, own: OwnCar):
        self._own, self._low, self._high = own, Corner(), Corner()

    def is_known(self) -> bool:
        """Return whether there is a car ahead."""
        return self._low.gap > -math.inf

    def is_overdue(self) -> bool:
        """Return whether the radar has dropped out. Two readings that agree end that."""
        return self._dropped_out

    def forget(self) -> None:
        """Reset the intervals to no car ahead."""
        self._low.forget(self._least_rate())
        self._high.forget(-FASTEST)
        self._strays = 0

    def widen(self, gap_error: float) -> None:
        """Loosen the intervals after the radar's bounds have grown, the gap's by `gap_error`."""
        nearest, slowest = self._low.of_reading(self._gap, self._rate, self._age, self._own.bounds)
        far, fast = self._high.of_reading(-self._gap, -self._rate, self._age, self._own.bounds)
        self._low.loosen(gap_error, nearest, max(slowest, self._least_rate()))
        self._high.loosen(gap_error, far, max(fast, -FASTEST))

    def _least_rate(self) -> float:
        """Return −v as of `radar_delay` ago, a lower bound on ν as the lead does not reverse."""
        own = self._own
        return -own.speed - own.bounds.radar_delay * own.deceleration()

    def update(self, dt: float, gap: float, rate: float) -> None:
        """Propagate the intervals and intersect them with a reading, if its gap is finite."""
        own, bounds = self._own, self._own.bounds
        self._low.move(dt, bounds.lead_braking + own.acceleration, self._least_rate())
        self._high.move(dt, bounds.lead_braking + own.deceleration(), -FASTEST)
        self._since_sample += dt
        self.is_cut = self.is_new = False
        changed = gap != self._gap or abs(rate - self._rate) > 0
        repeated = self._since_sample > bounds.radar_period + bounds.step / 2
        self.is_missing = not math.isfinite(gap)
        longest = (1 + bounds.missed_samples) * bounds.radar_period
        if self.is_missing and self._since_sample > longest - ROUNDING:
            self._dropped_out = True
            self._low.forget_reading()
            self._high.forget_reading()
        if self.is_missing or not (changed or repeated):
            return
        age = min(dt, bounds.radar_period) if changed else bounds.radar_period
        doubted = (bounds.ghosts or self._dropped_out) and self.is_known()
        fits, self.is_cut = self._cut(gap, rate, age, doubted)
        closing = own.speed if math.isnan(rate) else abs(rate)
        agrees = abs(gap - self._gap) <= 2 * bounds.gap_error + self._since_sample * closing
        self._strays = 0 if fits else self._strays * agrees + 1
        self._gap, self._rate, self._age, self._since_sample = gap, rate, age, 0.0
        if self._strays >= IN_A_ROW:
            self.is_new = True
            self.forget()
            self._cut(gap, rate, age, False)
        self._dropped_out = self._dropped_out and not (self.is_cut or self.is_new)

    def _cut(self, gap: float, rate: float, age: float, ghosts: bool) -> tuple[bool, bool]:
        """Intersect the intervals with a reading's. Return whether it fits, and if it counts."""
        low, high, bounds = self._low, self._high, self._own.bounds
        nearest, slowest = low.of_reading(gap, rate, age, bounds)
        far, fast = high.of_reading(-gap, -rate, age, bounds)
        if nearest > -high.gap or -far < low.gap or slowest > -high.rate or -fast < low.rate:
            return False, False
        if nearest > -high.last_gap or -far < low.last_gap:  # then both may be ghosts
            low.forget_reading()
            high.forget_reading()
        counts = not ghosts or low.last_gap > -math.inf
        low.cut(nearest, slowest, ghosts)
        high.cut(far, fast, ghosts)
        low.draw_chords(-high.gap)
        high.draw_chords(-low.gap)
        return True, counts

    def nearest(self) -> tuple[float, float]:
        """Return the lower bounds on the present gap and ν."""
        low, delay = self._low, self._own.bounds.radar_delay
        rate = max(low.rate - delay * low.slowing, -self._own.speed)
        return low.gap + delay * min((low.rate + rate) / 2, 0.0), rate

    def farthest(self) -> tuple[float, float]:
        """Return the upper bounds on the present gap and ν."""
        high, delay = self._high, self._own.bounds.radar_delay
        rate = delay * high.slowing - high.rate
        return delay * max(rate, 0.0) - high.gap, rate
