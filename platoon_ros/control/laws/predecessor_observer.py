"""The predecessor's motion without the radar's noise and without lag, and the link's delay."""

import math

from platoon_ros.common.blocks import clip
from platoon_ros.common.state import State
from platoon_ros.control.laws.base import Signals

GAP_BANDWIDTH = 0.5  #: rad/s
GAP_TO_SPEED = 0.08  #: the gap corrects the speed too, with a link, 1/s²
LINKED = (0.18, 0.03)  #: the poles at which radar corrects the speed that the link gives, rad/s
UNLINKED = (2.5, 1.5)  #: and without a link
QUICKEST = 6.0  #: both poles, when radar disagrees, rad/s
SURPRISE_SPEED, SURPRISE_GAP = 0.18, 0.35  #: lasting errors at which it has become quick, m/s and m
DELAY_PRIOR, LONGEST_DELAY = 0.1, 1.0  #: s
DELAY_AGEING = 1e-6  #: s²/s
RADAR_NOISE = 1e-3  #: of its relative speed, as a density, m²/s


class PredecessorObserver(State):
    """It integrates the link's acceleration, and lets radar correct that slowly.

    `speed` and `acceleration` are therefore those of `delay` ago. `gap` is the present one, less r.
    """

    gap: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    delay: float = 0.0  #: of the link, as its messages lag the radar
    _unheard: float = 0.0  #: the acceleration that the link does not tell
    _heard: float = 0.0
    _linked: bool = True
    _nu: float = 0.0
    _waited: float = 0.0
    _held_for: float = 0.0  #: the link's present value
    _roughness: float = 0.0  #: how fast holding each value lets the integral stray, m²/s³
    _age: float = 0.0  #: of this target
    _haste: float = 0.0  #: what an alarm has added to the poles, rad/s; it fades as 1/t
    _speed_surprise: float = 0.0
    _gap_surprise: float = 0.0
    _delay_variance: float = DELAY_PRIOR * DELAY_PRIOR
    _speed_by_delay: float = 0.0  #: how much of a wrong delay each state has absorbed
    _unheard_by_delay: float = 0.0
    _gap_by_delay: float = 0.0

    def update(self, now: Signals, own_speed: float) -> None:
        """Take in a step. `own_speed` is ours, filtered."""
        dt, heard = now.dt, now.a_link if now.linked else 0.0
        gap = now.e + now.headway * now.speed
        self._held_for += dt
        if heard != self._heard:
            stray = min(abs(heard - self._heard), 0.2) * min(self._held_for, 0.5)
            self._roughness += (stray * stray - self._roughness * min(self._held_for, 5.0)) / 5
            self._held_for = 0.0
        if now.linked != self._linked:
            self._unheard = 0.0 if now.linked else self.acceleration
        if now.new_target:
            self._unheard = self._speed_surprise = self._gap_surprise = 0.0
            self._speed_by_delay, self._unheard_by_delay = heard, 0.0
            self._gap_by_delay = self._age = self._haste = self._waited = 0.0
            self.gap, self.speed = gap, now.speed + now.nu - self.delay * heard
        else:
            self.speed += dt * ((heard + self._heard) / 2 + self._unheard)
            self._speed_by_delay += dt * self._unheard_by_delay
            self._gap_by_delay += dt * (self._speed_by_delay - heard)
            self.gap += dt * (self.speed + self.lag() * heard - own_speed)
            self._waited += dt
            if now.nu != self._nu or self._waited > 0.5:  # a slow radar repeats its last sample
                self._correct(now, gap, heard)
        self._nu, self._heard, self._linked = now.nu, heard, now.linked
        self.acceleration = heard + self._unheard

    def lag(self) -> float:
        """Return how old `speed` and `acceleration` are."""
        return self.delay if self._linked else 0.0

    def _correct(self, now: Signals, gap: float, heard: float) -> None:
        span, self._waited = self._waited, 0.0
        speed_error = now.speed + now.nu - self.speed - self.lag() * heard
        gap_error = gap - self.gap
        smoothing = min(span / 0.3, 1.0)
        self._speed_surprise += smoothing * (speed_error - self._speed_surprise)
        self._gap_surprise += smoothing * (gap_error - self._gap_surprise)

        alarm = _alarm(self._speed_surprise / SURPRISE_SPEED)
        first, second = LINKED if now.linked else UNLINKED
        self._haste = max(self._haste / (1 + self._haste * span / 2), alarm * QUICKEST)
        self._age += span
        rough = math.sqrt(self._roughness / (2 * RADAR_NOISE))  # rare beacons deserve less trust
        averaging = 1 / self._age  # at first, so that no single sample counts for long
        first, second = (
            max(first, rough, self._haste, averaging),
            max(second, rough / 6, self._haste / 2),
        )
        first, second = first * span / (1 + first * span), second * span / (1 + second * span)
        on_speed, on_unheard = first + second - first * second, first * second / span
        self.speed += on_speed * speed_error
        self._unheard += on_unheard * speed_error
        bandwidth = (
            max(GAP_BANDWIDTH, averaging) + _alarm(self._gap_surprise / SURPRISE_GAP) * QUICKEST / 2
        )
        on_gap = bandwidth * span / (1 + bandwidth * span)
        self.gap += on_gap * gap_error

        if now.linked:
            self.speed += GAP_TO_SPEED * span * gap_error
            slope = heard - self._speed_by_delay
            self._speed_by_delay += on_speed * slope - GAP_TO_SPEED * span * self._gap_by_delay
            self._gap_by_delay *= 1 - on_gap
            self._unheard_by_delay += on_unheard * slope
            self._learn_delay(span, slope, speed_error)

    def _learn_delay(self, span: float, slope: float, error: float) -> None:
        """Recursive least squares on error = slope · (true delay − ours)."""
        if abs(self._speed_by_delay) < 0.1 and abs(slope) < 0.2:
            return  # nothing but the link's noise
        variance = self._delay_variance + DELAY_AGEING * span
        noise = RADAR_NOISE / span * (1 + 20 * self._haste + 3 / self._age)
        gain = variance * slope / (variance * slope * slope + noise)
        self._delay_variance = variance * (1 - gain * slope)
        change = clip(self.delay + gain * error, 0.0, LONGEST_DELAY) - self.delay
        self.delay += change
        self.speed -= change * self._speed_by_delay
        self.gap -= change * self._gap_by_delay
        self._unheard -= change * self._unheard_by_delay


def _alarm(surprise: float) -> float:
    """Return 0 for what noise gives, and 1 from well beyond the threshold on."""
    return clip(abs(surprise) - 0.7, 0.0, 1.0)
