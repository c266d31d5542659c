"""Bounds on the radar's errors: stated by the user, or else estimated from its readings."""

import math

from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.datasheet import Measurements
from platoon_ros.control.estimation.lead import BIAS
from platoon_ros.control.estimation.radar_delay import RadarDelay
from platoon_ros.control.estimation.sensor_noise import SamplePeriod, SensorNoise
from platoon_ros.control.estimation.target import Target
from platoon_ros.control.safety.bounds import Bounds
from platoon_ros.settings.keys import ControllerSettings


class ErrorBound(State):
    """The error bound of one radar signal."""

    measured: float = math.nan  #: the bound estimated from the readings
    refuted: bool = False  #: the noise is far too large for the stated bound
    _stated: float  #: NaN for none
    _offset_power: float = 0.0  #: the mean square of the offset
    _ticks: float = 0.0
    _presumed: float  #: the bound of a good radar
    _widest: float
    _finest: float
    _hides_offset: bool  #: no other signal would show a steady error

    def __init__(
        self, stated: float, noises: tuple[float, ...], widest: float, scale: float, hides: bool
    ):
        self._stated, self._widest, self._finest = stated, widest * scale, noises[1] * scale
        self._presumed, self._hides_offset = tuned.OUTLIER * noises[0] * scale, hides

    def is_learnt(self) -> bool:
        """Return whether the bound comes from the readings and not from the user."""
        return math.isnan(self._stated) or self.refuted

    def update(self, reading: SensorNoise, offset: float, variance: float, watched: float) -> None:
        """Update the bound from the noise, and an `offset` of this variance, after `watched` s."""
        noise = math.sqrt(reading.variance)
        self.refuted = watched > tuned.RADAR_TRIAL and noise > max(self._stated / 2, self._finest)
        white = max(
            reading.variance - reading.step * reading.step / 12, self._finest * self._finest
        )
        self._ticks = min(self._ticks + 1, tuned.FAULT_MEMORY / tuned.TICK)
        power = offset * offset + variance if variance > 0 else 0.0  # only for a drifting offset
        self._offset_power += (power - self._offset_power) / self._ticks
        now = tuned.OUTLIER * math.sqrt(white + variance) + abs(offset)
        found = max(now, tuned.OUTLIER * math.sqrt(white + self._offset_power)) + reading.step / 2
        found = max(found, self._presumed * self._hides_offset)
        before = self._presumed if math.isnan(self.measured) else self.measured
        share = min(watched, 1.0) if found > before else tuned.NARROWING
        self.measured = before + share * (found - before)

    def bound(self, uncertainty: float) -> float:
        """Return the stated bound, or the learnt one plus `uncertainty` × the worst sensor's."""
        if not self.is_learnt():
            return self._stated
        return (
            self._presumed if math.isnan(self.measured) else self.measured
        ) + uncertainty * self._widest


class RadarBounds(State):
    """Radar error bounds, which start wide enough for a camera and narrow with observation."""

    gap: Own[ErrorBound]
    rate: Own[ErrorBound]
    delay: Own[RadarDelay]
    period: Own[SamplePeriod]
    _known_period: float  #: NaN for none
    _watched: float = 0.0  #: for which there has been a target, s
    _unseen: bool = False  #: in the last step
    _stray: bool = False  #: a reading was not the target's, which makes it a ghost or a new target
    _since_ghost: float = math.inf
    _since_miss: float = math.inf
    _since_new: float = 0.0  #: time since the target was acquired, s
    _missed_for: float = 0.0  #: the length of the last drop-out
    _leapt: float = 0.0
    _offset: float = 0.0  #: the largest recent leap of the gap on one car, as between two tracks
    _has_rate: bool = True

    def __init__(self, settings: ControllerSettings):
        known, (scale, speed_scale) = dict(settings.known), settings.scales()
        gap, rate = (known.get(name, math.nan) for name in ("gap_error", "relative_speed_error"))
        self.gap = ErrorBound(gap, tuned.GAP_NOISE, tuned.ANY_GAP_ERROR, scale, True)
        self.rate = ErrorBound(rate, tuned.RATE_NOISE, tuned.ANY_RATE_ERROR, speed_scale, False)
        self.delay, self.period = RadarDelay(settings), SamplePeriod(tuned.RADAR_TICK)
        self._known_period = known.get("radar_period", math.nan)

    def watch(self, dt: float, target: Target, gap: float, rate: float) -> None:
        """Track the sample period, false readings and drop-outs. Call it after `target.update`."""
        self._since_new = 0.0 if target.is_new else self._since_new + dt
        if target.seen:
            self._has_rate = not math.isnan(rate)
            self.period.take(dt, target.held_for == 0, self._unseen)
            if self._stray and not target.is_new:
                self._since_ghost = 0.0
            if self._unseen and not target.is_new:
                self._since_miss = 0.0
            self._stray = self._unseen = False
        elif target.present:
            self._unseen, self._stray = True, self._stray or math.isfinite(gap)
            self._missed_for = target.unseen_for

    def update(self, span: float, target: Target, measured: Measurements, a_link: float) -> None:
        """Update the error and delay bounds once per tick. `a_link` is NaN without a link."""
        lead, same = target.lead, target.seen and self._since_new > span
        self.delay.update(
            span, measured.speed, measured.relative_speed if same else math.nan, a_link
        )
        self._since_ghost += span
        self._since_miss += span
        if not target.seen:
            return
        self._watched += span
        leap, self._leapt = lead.leapt - self._leapt, lead.leapt
        # After a long drop-out, a jump is the dead reckoning's error.
        leap = abs(leap) if self._missed_for < tuned.COASTING_TIME / 2 else 0.0
        self._offset = max(self._offset * (1 - span / tuned.FAULT_MEMORY), leap)
        self._missed_for = 0.0
        self.gap.update(lead.gaps.reading, self._offset, 0.0, self._watched)
        if self._has_rate:
            bias = lead.fit.values[BIAS]
            self.rate.update(lead.rates.reading, bias, lead.fit.variance(BIAS), self._watched)

    def uncertainty(self) -> float:
        """Return the weight of the worst sensor's errors, which falls from 1 to 0 over time."""
        if not (self.gap.is_learnt() or (self._has_rate and self.rate.is_learnt())):
            return 0.0
        left = max(1 - self._watched / tuned.RADAR_TRIAL, 0.0)
        return left * left

    def is_tried(self) -> bool:
        """Return whether the radar has been observed long enough to estimate its errors."""
        return self._watched >= tuned.RADAR_TRIAL

    def has_ghosts(self) -> bool:
        """Return whether the radar has recently given a false reading."""
        return self._since_ghost < tuned.FAULT_MEMORY

    def is_learnt(self) -> bool:
        """Return whether any error bound, or the delay, is learnt and not stated."""
        rate = self._has_rate and self.rate.is_learnt()
        return self.gap.is_learnt() or rate or self.delay.is_learnt()

    def is_refuted(self) -> bool:
        """Return whether the radar has exceeded a bound that the user stated."""
        return self.gap.refuted or self.rate.refuted or self.delay.is_refuted()

    def write(self, bounds: Bounds, uncertainty: float) -> None:
        """Write the bounds, widened by `uncertainty` (0 to 1) towards the worst sensor's."""
        bounds.gap_error, bounds.radar_delay = self.gap.bound(uncertainty), self.delay.bound
        bounds.relative_speed_error = self.rate.bound(uncertainty) if self._has_rate else math.inf
        presumed = uncertainty == 0 and not self.is_tried()
        period = self.period.value if self.period.is_known() or presumed else tuned.RADAR_HOLD
        bounds.radar_period = max(period, self._known_period)  # never the NaN
        bounds.missed_samples = tuned.MISSED_SAMPLES * (self._since_miss < tuned.FAULT_MEMORY)
        bounds.ghosts = uncertainty > 0 or self.has_ghosts()
