"""The relative speed, for a sensor that gives only the gap."""

import math

from platoon_ros.common.blocks import clip
from platoon_ros.control.guard.radar_checks import LIVELY
from platoon_ros.control.guard.target import BRIDGE, GAP_LEAP, STUCK_SPEED

SPEED_NOISE = 0.1  #: that the filter may pass on: about a radar's, m/s
SLOWEST, QUICKEST = 2.0, 10.0  #: its bandwidth, rad/s
HASTE, HASTE_TIME = 1.5, 0.5  #: a manoeuvre adds this share of it, fading in this many seconds
FIRST_NOISE, LEAST_NOISE = 0.03, 0.002  #: of the gap, m
KNOWN, KNOWN_BY = 0.4, 0.3  #: a new target's speed is told once it is known to this, m/s; or by, s
YOUNG = 1.5  #: a track is a fitted line for this many time constants
BUNCHED = 1e-3  #: a sample this soon after the last has no time of its own, s
FLOAT_ROUNDING = 1e-6  #: of a float32, as a share of its value
FASTEST = 40.0  #: the relative speed that a new target may have, m/s


class _Track:
    """A fading-memory filter of gap, target speed and acceleration, begun as a fitted line."""

    def __init__(self, time: float, gap: float, speed: float):
        self.time, self.gap, self.speed, self.acceleration = time, gap, speed, 0.0
        self.born, self.samples = time, 1
        self._own_speed = speed

    def surprise(self, time: float, gap: float, own_speed: float) -> float:
        """Return by how much a sample exceeds its prediction."""
        dt = time - self.time
        opening = self.speed + self.acceleration * dt / 2 - (own_speed + self._own_speed) / 2
        return gap - self.gap - opening * dt

    def correct(self, time: float, gap: float, own_speed: float, bandwidth: float) -> None:
        """Take a sample."""
        dt, surprise, n = time - self.time, self.surprise(time, gap, own_speed), self.samples
        kept = math.exp(-bandwidth * dt)
        on_gap, on_speed = 1 - kept**3, 1.5 * (1 - kept) ** 2 * (1 + kept)
        on_acceleration = (1 - kept) ** 3
        on_speed, on_acceleration, age = on_speed / dt, on_acceleration / dt**2, time - self.born
        if age * bandwidth < YOUNG:
            line = 6 / ((n + 1) * (n + 2))
            on_gap, on_speed, on_acceleration = line * (2 * n + 1) / 3, line * n / age, 0.0
        self.gap = gap - (1 - on_gap) * surprise
        self.speed += self.acceleration * dt + on_speed * surprise
        self.acceleration += on_acceleration * surprise
        self.time, self._own_speed, self.samples = time, own_speed, n + 1


class RangeRate:
    """Follows the target's own motion, so that ours shows in the result without lag.

    It is as quick as the sensor's noise, which it measures, allows. V2V has no part in it, since
    the guard checks each of the two against the other.
    """

    def __init__(self, scale: float, speed_scale: float):
        self._scale, self._speed_scale = scale, speed_scale
        self._track: _Track | None = None
        self._rival: _Track | None = None  # of samples that are not the target's
        self._variance, self._weight = (FIRST_NOISE * scale) ** 2, 1
        self._last: list[tuple[float, float]] = []  # the target's two newest samples
        self._drift = self._haste = 0.0
        self._changes, self._resolution, self._rate = 0, math.inf, math.nan

    def update(self, time: float, gap: float, own_speed: float) -> float:
        """Take a sample, and return the relative speed. It is NaN until that is known."""
        track = self._track
        if track and (0 <= time - track.time < BUNCHED or self._has_frozen(gap, own_speed)):
            return self._rate
        if track and self._fits(track, time, gap, own_speed):
            self._rival = None
            self._measure_noise(time, gap, track.surprise(time, gap, own_speed))
        elif self._rival and self._fits(self._rival, time, gap, own_speed):
            track = self._rival
        else:
            self._rival = _Track(time, gap, own_speed)
            return math.nan
        track.correct(time, gap, own_speed, self._bandwidth(time - track.time))
        if track is self._rival:
            if not self._is_known(track):
                return math.nan
            self._track, self._rival, self._last = track, None, [(time, gap)]
        self._rate = track.speed - own_speed
        return self._rate

    def _has_frozen(self, gap: float, own_speed: float) -> bool:
        """If a reading that never repeats does, so must the result: the guard goes by that."""
        never_repeats = self._changes >= LIVELY and self._noise() > self._resolution
        moving = own_speed > STUCK_SPEED * self._speed_scale
        return never_repeats and moving and gap == self._last[-1][1]

    def _fits(self, track: _Track, time: float, gap: float, own_speed: float) -> bool:
        dt = time - track.time
        doubt = FASTEST if track.samples < 3 else 3.0  # of its speed, m/s
        reach = GAP_LEAP * self._scale + 6 * self._noise() + doubt * self._speed_scale * dt
        return BUNCHED <= dt <= BRIDGE and abs(track.surprise(time, gap, own_speed)) <= reach

    def _is_known(self, track: _Track) -> bool:
        age = track.time - track.born
        deviation = self._noise() * math.sqrt(12 / track.samples) / age  # of a fitted slope
        return track.samples >= 3 and (deviation < KNOWN * self._speed_scale or age >= KNOWN_BY)

    def _noise(self) -> float:
        return max(math.sqrt(self._variance), LEAST_NOISE * self._scale)

    def _measure_noise(self, time: float, gap: float, surprise: float) -> None:
        """Noise is how far a sample is off the line through the last two."""
        self._changes = self._changes + 1 if gap != self._last[-1][1] else 0
        dt = time - self._last[-1][0]
        if len(self._last) == 2:
            (t0, gap0), (t1, gap1) = self._last
            r = dt / (t1 - t0)
            square = (gap - gap1 - r * (gap1 - gap0)) ** 2 / (1 + (1 + r) ** 2 + r**2)
            if (bend := abs(gap - 2 * gap1 + gap0)) > FLOAT_ROUNDING * abs(gap):
                self._resolution = min(self._resolution, bend)
            self._weight = min(self._weight + 1, 200)
            self._variance += (square - self._variance) / self._weight
        self._last = [self._last[-1], (time, gap)]
        self._drift += (surprise - self._drift) / 3
        manoeuvre = clip(abs(self._drift) / self._noise() - 1.3, 0.0, 1.0)
        self._haste = max(self._haste * math.exp(-dt / HASTE_TIME), HASTE * manoeuvre)

    def _bandwidth(self, dt: float) -> float:
        # The variance that it passes on to the speed is 1.75·ω³·σ²·dt.
        cube = (SPEED_NOISE * self._speed_scale / self._noise()) ** 2 / (1.75 * dt)
        return clip(max(cube ** (1 / 3), SLOWEST) * (1 + self._haste), SLOWEST, QUICKEST)
