"""The target's motion, from radar and V2V: one Kalman filter."""

import math

from platoon_ros.common.blocks import ROUNDING, clip
from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.cusum import Drift
from platoon_ros.control.estimation.kalman import Kalman
from platoon_ros.control.estimation.sensor_noise import SensorNoise
from platoon_ros.control.estimation.wander import BiasDrift

#: The filter's states. `SPEED` is the target's speed one link `DELAY` ago. `UNHEARD` is the part
#: of its acceleration that V2V does not report, and `BIAS` the relative speed's error.
GAP, SPEED, UNHEARD, BIAS, DELAY = range(5)


class RadarChannel(State):
    """A radar's signal, with the innovations that have gathered since the last correction."""

    reading: Own[SensorNoise]
    drift: Own[Drift]
    total: float = 0.0
    count: int = 0

    def __init__(self, usual: float, least: float, coarsest: float):
        self.reading, self.drift = SensorNoise(usual, least, coarsest), Drift()


class LeadFilter(State):
    """Predicts the target's motion with the V2V acceleration, and corrects it with radar.

    With a link the gain is low, so the estimate has little noise and no lag. Innovations of one
    sign indicate an unannounced manoeuvre, and raise the covariance and thus the gain for a while.
    """

    gap: float = math.nan
    speed: float = 0.0  #: at present
    acceleration: float = 0.0  #: of `delay` ago
    delay: float = 0.0  #: by which the link lags the radar; 0 without a link
    leapt: float = 0.0  #: the sum of the gap's jumps that are not motion, m
    fit: Own[Kalman]
    gaps: Own[RadarChannel]
    rates: Own[RadarChannel]
    _heard: float = 0.0  #: the link's acceleration, or 0
    _leap: float = 0.0  #: of the gap, at the last sample
    _linked: bool = False
    _coasts: bool = False
    _held_for: float = 0.0  #: the age of `_heard`, s
    _waited: float = 0.0  #: time since the covariance was last propagated
    _bias_drift: Own[BiasDrift]
    _dead_band: float = 0.0  #: dead band on the `UNHEARD` state while that is uncertain
    _scale: float
    _speed_scale: float

    def __init__(self, scale: float, speed_scale: float):
        self._scale, self._speed_scale = scale, speed_scale
        self.fit, self._bias_drift = Kalman([0.0] * 5), BiasDrift()
        self.fit.add_process_noise(BIAS, (tuned.RATE_BIAS * speed_scale) ** 2)
        self.fit.add_process_noise(DELAY, tuned.LINK_DELAY**2)
        self.gaps = RadarChannel(*(scale * size for size in tuned.GAP_NOISE))
        self.rates = RadarChannel(*(speed_scale * size for size in tuned.RATE_NOISE))

    def acquire(self, gap: float, nu: float, own_speed: float, uncertainty: float) -> None:
        """Initialise for a new target. `uncertainty` is ν's variance, or 0 if ν was measured."""
        fit, read = self.fit, uncertainty == 0
        self.gaps.reading.restart(gap)
        self.rates.reading.restart(nu if read else math.nan)
        self.gaps.total = self.rates.total = self._waited = 0.0
        self.gaps.count = self.rates.count = 0
        self._bias_drift.restart()
        fit.reset(BIAS, 0.0, tuned.RATE_BIAS * tuned.RATE_BIAS * self._scale)
        fit.reset(GAP, gap, self.gaps.reading.variance)
        fit.reset(
            SPEED,
            own_speed + nu - self._speed_gained_since_message(),
            uncertainty + self.rates.reading.variance,
        )
        error = math.sqrt(self._bias_drift_rate() * tuned.WANDER_WINDOW)
        fit.add_correlated_noise(SPEED, error, BIAS, -error)
        fit.reset(UNHEARD, 0.0, 0.0 if self._linked else tuned.FIRST_MANOEUVRE)
        self._publish()

    def predict(self, dt: float, own_speed: float, a_link: float, jump: float) -> None:
        """Predict one step. `a_link` is NaN without a link; `jump` is a step in our own speed."""
        x, before = self.fit.values, self._heard
        self._waited += dt
        self._held_for += dt
        if self._linked == math.isnan(a_link):
            self._switch_link(a_link)
            before = self._heard
        elif self._linked and a_link != before:
            self._hear(a_link)
        if (
            self._coasts
            and not self._linked
            and -tuned.COMFORTABLE < x[UNHEARD] < -tuned.MANOEUVRING
        ):
            x[UNHEARD] *= 1 + dt / tuned.SETTLING  # braking that has begun may still increase
        x[SPEED] += jump
        speed = x[SPEED] + dt * ((before + self._heard) / 2 + x[UNHEARD])
        if self._coasts and speed < tuned.CRAWLING * self._speed_scale:
            speed = min(speed, x[SPEED])
        self._coasts = False
        x[GAP] += dt * ((x[SPEED] + speed) / 2 + self._speed_gained_since_message() - own_speed)
        if speed < 0 and x[UNHEARD] < 0:  # braking ends at rest
            x[UNHEARD] = 0.0
        x[SPEED] = speed
        self._publish()

    def miss_message(self, dt: float) -> None:
        """Add process noise while a message is overdue, if the target was braking."""
        if (
            self._heard < -tuned.MANOEUVRING
            and self.gaps.reading.excess_noise() < tuned.GAP_NOISE[1]
        ):
            self.fit.add_process_noise(UNHEARD, dt * self._heard * self._heard / tuned.OVERDUE)

    def coast(self) -> None:
        """Dead-reckon without radar. The target is assumed not to speed up unless V2V says so.

        At a crawl not even then, since an accelerometer's error is large at such speeds.
        """
        self._coasts = True
        if not self._linked:
            self.fit.clip(UNHEARD, -math.inf, 0.0)

    def change_track(self, gap: float) -> None:
        """Shift the gap to a new reflection point on the same target."""
        leap = gap - self.fit.values[GAP]
        self.leapt += leap
        self.fit.shift(GAP, leap, self.gaps.reading.spread())
        self.gaps.reading.restart(gap)
        self._bias_drift.restart()

    def _switch_link(self, a_link: float) -> None:
        """Switch between linked and radar-only prediction, keeping the speed continuous."""
        fit, x = self.fit, self.fit.values
        x[SPEED] += self._speed_gained_since_message()
        self._linked, self._held_for = not self._linked, 0.0
        if self._linked:
            fit.reset(UNHEARD, 0.0, 0.0)
            self._heard = a_link
            x[SPEED] -= self._speed_gained_since_message()
        else:
            x[UNHEARD], self._heard = x[UNHEARD] + self._heard, 0.0

    def _hear(self, a_link: float) -> None:
        """Use a new V2V acceleration, allowing for its unknown onset and what radar has seen."""
        x, change = self.fit.values, a_link - self._heard
        speed_change = change * min(self._held_for, tuned.LONGEST_HOLD)
        self.fit.add_process_noise(SPEED, speed_change * speed_change / 2)
        if abs(change) > tuned.LINK_LEAP:
            x[UNHEARD] -= clip(change, min(x[UNHEARD], 0.0), max(x[UNHEARD], 0.0))
        self._heard, self._held_for = a_link, 0.0

    def _speed_gained_since_message(self) -> float:
        """Return the speed that the target has gained during the link's delay."""
        return self.fit.values[DELAY] * self._heard

    def measure(self, span: float, gap: float, nu: float, own_speed: float, stale: float) -> None:
        """Process a radar sample, `span` after the last and up to `stale` s old. ν may be NaN."""
        fit, x, gaps, rates = self.fit, self.fit.values, self.gaps, self.rates
        gaps.reading.note(gap)
        gap_innovation, rate_innovation = (
            gaps.reading.innovation(x[GAP]),
            nu - (self.speed - own_speed + x[BIAS]),
        )
        gaps.total += gap_innovation
        gaps.count += 1
        if not math.isnan(nu):
            rates.reading.note(nu)
            rates.total += rate_innovation
            rates.count += 1
        if stale == 0:
            self._absorb_jumps(span, gap_innovation, rate_innovation)
        if not math.isnan(nu):
            noise = min(gaps.reading.variance / self._scale, rates.reading.variance) / self._scale
            self._bias_drift.presume(noise, self._scale)
            self._bias_drift.take(span, gap - self.leapt, nu, gaps.reading.spread())
        if self._waited < tuned.RADAR_TICK - ROUNDING:
            return
        before, rate_before = x[GAP], self.speed + x[BIAS]
        self._correct(stale, self.speed - own_speed)
        fit.clip(DELAY, 0.0, tuned.LONGEST_LINK_DELAY)
        fit.clip(UNHEARD, -tuned.HARDEST_CHANGE, tuned.HARDEST_CHANGE)
        self._dead_band = self._uncertainty(UNHEARD, tuned.FIRST_MANOEUVRE)
        self._publish()
        gaps.reading.absorb(x[GAP] - before)
        rates.reading.absorb(self.speed + x[BIAS] - rate_before)

    def _absorb_jumps(self, span: float, gap_innovation: float, rate_innovation: float) -> None:
        """Treat a jump that no motion can explain as a change in the sensor's offset."""
        gaps, rates, fit = self.gaps, self.rates, self.fit
        speed_error = tuned.OUTLIER * math.sqrt(fit.variance(SPEED)) + tuned.HARDEST_CHANGE * span
        leap = gaps.reading.leap(gap_innovation, speed_error * span)
        rate_leap = (
            0.0 if math.isnan(rate_innovation) else rates.reading.leap(rate_innovation, speed_error)
        )
        again, self._leap = leap * self._leap > 0, leap
        if leap != 0 and not again:  # twice in a row is motion
            gaps.reading.absorb(leap)
            gaps.total, self.leapt = gaps.total - leap, self.leapt + leap
            fit.shift(GAP, leap, gaps.reading.spread())
        if rate_leap != 0:
            rates.reading.absorb(rate_leap)
            rates.total -= rate_leap
            fit.shift(BIAS, rate_leap, rates.reading.spread())

    def _correct(self, stale: float, nu: float) -> None:
        fit, x, gaps, rates, span = self.fit, self.fit.values, self.gaps, self.rates, self._waited
        pieces = min(int(span / tuned.RADAR_HOLD), tuned.NOISE_SAMPLES) + 1
        for _ in range(pieces):
            self._propagate_covariance(span / pieces)
        gap = x[GAP] + gaps.total / gaps.count
        if rates.count > 0:
            off, age_error = rates.total / rates.count, stale * tuned.STALE_MANOEUVRE
            noise = rates.reading.noise(rates.count, False) + age_error * age_error
            uncertainty = fit.variance(SPEED) + self._bias_drift_rate() * tuned.WANDER_WINDOW
            if stale == 0 and self._drifts(rates, off, noise + uncertainty, span):
                lasted = rates.drift.span + tuned.ONSET
                fit.add_correlated_noise(SPEED, off, UNHEARD, off / lasted)
            fit.observe(SPEED, BIAS, DELAY, self._heard, off, noise)
        off = gap - x[GAP]
        delay = self._hidden_delay(rates.count > 0)
        nearer = off + delay * max(nu, 0.0)  # even after allowing for a late reading
        if nearer < -math.sqrt(gaps.reading.spread()):
            off, delay = nearer, 0.0
        age_error = max(stale, delay) * nu
        noise = gaps.reading.noise(gaps.count, rates.count == 0) + age_error * age_error
        if stale == 0 and self._drifts(gaps, off, noise + fit.variance(GAP), span):
            self._explain_gap_drift(off, gaps.drift.span + tuned.ONSET, rates.count > 0)
        fit.observe(GAP, GAP, GAP, -1.0, off, noise)
        gaps.total = rates.total = self._waited = 0.0
        gaps.count = rates.count = 0

    def _hidden_delay(self, has_rate: bool) -> float:
        """Return the delay assumed for a coarse sensor that measures only the gap, or 0."""
        return tuned.COARSE_DELAY * (not has_rate and self.gaps.reading.excess_noise() > 0)

    def _drifts(self, channel: RadarChannel, off: float, variance: float, span: float) -> bool:
        normalised = clip(off / math.sqrt(variance), -tuned.DRIFT_LIMIT, tuned.DRIFT_LIMIT)
        # The clipping keeps a single outlier from reaching the limit.
        return channel.drift.add(normalised, span, tuned.DRIFT_ALLOWANCE, tuned.DRIFT_LIMIT)

    def _explain_gap_drift(self, off: float, lasted: float, has_rate: bool) -> None:
        """Raise the covariance after a drift of the gap, due to a bias in ν or to a manoeuvre.

        With a measured ν, braking is inferred only as far as the bias estimate has absorbed it.
        """
        most = (
            tuned.RATE_ERROR * self._speed_scale if has_rate else tuned.SUDDEN_ACCELERATION * lasted
        )
        fit, rate = self.fit, clip(off / lasted, -most, most)
        fit.add_correlated_noise(GAP, rate * lasted, SPEED, rate)
        # The rest is too large to be motion.
        fit.add_process_noise(GAP, (off - rate * lasted) * (off - rate * lasted))
        if has_rate:
            fit.add_correlated_noise(SPEED, rate, BIAS, -rate)
            fit.add_process_noise(BIAS, rate * rate)
            rate = clip(rate, fit.values[BIAS], 0.0)
        fit.add_correlated_noise(SPEED, rate, UNHEARD, 2 * rate / lasted)

    def _propagate_covariance(self, span: float) -> None:
        fit = self.fit
        fit.couple(GAP, SPEED, span)
        fit.couple(SPEED, UNHEARD, span)
        if self._linked:
            fit.couple(GAP, DELAY, span * self._heard)
            fit.add_process_noise(DELAY, tuned.DELAY_AGEING * span)
        fit.add_process_noise(SPEED, tuned.LINK_NOISE * span)
        fit.add_process_noise(
            UNHEARD, (tuned.LINK_DRIFT if self._linked else tuned.MANOEUVRE) * span
        )
        if self._bias_drift_rate() > 0:  # a drifting bias is a first-order Markov process
            fit.values[BIAS] *= 1 - span / tuned.WANDER_TIME
            fit.couple(BIAS, BIAS, -span / tuned.WANDER_TIME)
        fit.add_process_noise(BIAS, (tuned.BIAS_AGEING + self._bias_drift_rate()) * span)
        fit.add_process_noise(
            GAP, max(self._bias_drift.density - tuned.MOST_WANDER * self._scale, 0.0) * span
        )

    def _bias_drift_rate(self) -> float:
        density = min(self._bias_drift.density, tuned.MOST_WANDER * self._scale)
        return density if density > tuned.CALM_WANDER * self._scale else 0.0

    def _publish(self) -> None:
        x = self.fit.values
        self.gap, self.speed = x[GAP], x[SPEED] + self._speed_gained_since_message()
        unheard = x[UNHEARD] - clip(x[UNHEARD], -self._dead_band, self._dead_band)
        self.acceleration, self.delay = self._heard + unheard, x[DELAY] * self._linked

    def speed_uncertainty(self) -> float:
        """Return how far the speed estimate may be off while its variance is unusually high."""
        return self._uncertainty(SPEED, tuned.KNOWN_RATE * tuned.KNOWN_RATE * self._scale)

    def _uncertainty(self, index: int, usual: float) -> float:
        excess = self.fit.variance(index) - usual
        return 0.0 if excess <= 0 else tuned.IGNORED_DEVIATIONS * math.sqrt(excess)

    def delayed_speed(self) -> float:
        """Return the speed of `delay` ago."""
        return self.fit.values[SPEED]

    def rate_bias(self) -> float:
        """Return the bias of the relative speed if it is significant, or else 0."""
        bias = self.fit.values[BIAS]
        excess = abs(bias) - tuned.RATE_BIAS * self._speed_scale
        clear = excess > 0 and excess * excess > tuned.OUTLIER * self.fit.variance(BIAS)
        return bias if clear else 0.0
