"""Bounds on our own car, road, step and speedometer: stated by the user, or else learnt."""

import math

from platoon_ros.common.blocks import clip, resistance_of
from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.datasheet import Datasheet, keeps_safe_gap
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.estimation.powertrain import PowertrainEstimator
from platoon_ros.control.estimation.powertrain_bounds import PowertrainBounds
from platoon_ros.control.estimation.sensor_noise import SamplePeriod
from platoon_ros.control.motion import MotionObserver
from platoon_ros.control.safety.bounds import Bounds
from platoon_ros.control.safety.own_car import OwnCar


class SlopeEstimate(State):
    """Bounds on the acceleration caused by the road's slope, estimated from the car's motion.

    Whatever else keeps the car from slowing as its bounds say, such as ice, counts as a descent.
    """

    descent: float = 0.0
    ascent: float = 0.0
    overspeed: float = 0.0  #: by which the speed has lately exceeded the bounds in force, m/s
    _grade: float = 0.0  #: low-pass filtered
    _downhill: float = 0.0  #: by `grade` alone
    _shortfall: float = 0.0  #: the largest recent descent needed to explain `overspeed`
    unexplained: float = 0.0  #: speed gained beyond the bounds in this tick, m/s
    _rate: float = 0.0  #: of that, in the last tick

    def update(self, span: float, ego: Ego, own: OwnCar) -> None:
        """Update the slope bounds from the grade's slow mean, or its confidence limit if larger."""
        self._grade += min(span / tuned.SLOPE_MEMORY, 1.0) * (ego.grade.value - self._grade)
        uncertainty, max_change = (
            tuned.BOUND_DEVIATIONS * math.sqrt(ego.grade.variance),
            tuned.STEEPENING * span,
        )
        self._downhill = clip(
            max(-self._grade, -ego.grade.value - uncertainty), 0.0, self._downhill + max_change
        )
        self.ascent = clip(
            max(self._grade, ego.grade.value - uncertainty), 0.0, self.ascent + max_change
        )

        rate, self.unexplained = self.unexplained / span, 0.0
        lasting, self._rate = min(rate, self._rate), rate  # one tick may be a glitch
        self.overspeed += span * (lasting - self.overspeed / max(tuned.COASTING_TIME, span))
        self._shortfall *= 1 - span / tuned.CLAIM_MEMORY
        if lasting > 0:
            implied_descent = own.bounds.descent + self.overspeed / tuned.COASTING_TIME
            self._shortfall = max(self._shortfall, implied_descent)
        self.descent = max(self._downhill, self._shortfall)


class CarBounds(State):
    """Collects the bounds on our own car. Call `update` in every step."""

    powertrain: PowertrainBounds
    estimator: PowertrainEstimator
    slope: Own[SlopeEstimate]
    eases_off: bool  #: see `Bounds`
    _step: float  #: the longest recent step, s
    _wheels: Own[SamplePeriod]
    _reading: float = math.nan
    _speed_noise: float = 0.0
    _speed_floor: float
    _owns_estimator: bool  #: no law updates the estimator, so this class does
    _filtered: bool
    _known_step: float
    _known_slope: float
    _known_noise: float  #: NaN for none
    _speed_error: float
    _wheel_slip: float
    _jerk_limit: float
    _speed_scale: float

    def __init__(self, sheet: Datasheet, estimator: PowertrainEstimator | None):
        self._sheet, known = sheet, dict(sheet.controller.known)
        self.learn_from(estimator)
        self.slope, self._wheels, self.eases_off = (
            SlopeEstimate(),
            SamplePeriod(0.0),
            not sheet.hill_hold,
        )
        self._filtered, self._speed_scale = (
            keeps_safe_gap(sheet.controller),
            sheet.controller.scales()[1],
        )
        self._step = self._known_step = known.get("step", sheet.period)
        self._known_slope = resistance_of(known.get("slope", 0.0))
        self._known_noise = known.get("speed_noise", math.nan)
        self._speed_error = known.get("speed_error", tuned.ANY_SPEED_ERROR)
        self._wheel_slip = known.get("wheel_slip", tuned.ANY_WHEEL_SLIP)
        self._jerk_limit = sheet.jerk_limit or math.inf
        self._measure_wheels(tuned.FIRST_SPEED_NOISE * self._speed_scale, math.inf)

    def learn_from(self, estimator: PowertrainEstimator | None) -> None:
        """Reset the bounds, to be learnt from this estimator or a new one. Not within a step."""
        sheet = self._sheet
        self.powertrain, self._owns_estimator = PowertrainBounds(sheet), estimator is None
        self.estimator = estimator or PowertrainEstimator(sheet.controller, sheet.period)

    def learn(
        self,
        dt: float,
        command: float,
        motion: MotionObserver,
        ego: Ego,
        valid: bool,
        resumed: bool,
    ) -> None:
        """Learn the powertrain, unless the law does."""
        if self._owns_estimator:
            if resumed:
                self.estimator.restart(ego.engine + ego.brake, motion.speed)
            reads = motion.reads_accelerometer()
            a = ego.reading if reads else 0.0
            self.estimator.update(dt, command, motion.speed, a, reads, valid)

    def update(self, dt: float, wheels: float, ego: Ego, own: OwnCar) -> None:
        """Update the estimates. Without a safety filter, all bounds are applied at once."""
        self._step = max(self._step, dt)
        self._wheels.take(dt, wheels != self._reading, False)
        self._reading, span = wheels, ego.ticked
        if span == 0:
            return
        self._step += span / tuned.CLAIM_MEMORY * (self._known_step - self._step)
        self.powertrain.update(span, self.estimator, ego)
        self.slope.update(span, ego, own)
        stale = max(self._wheels.value - dt, 0.0) * abs(ego.steady_a)
        self._measure_wheels(tuned.OUTLIER * math.sqrt(ego.speed_variance) + stale, ego.floor)
        if not self._filtered:
            self.write(own.bounds)
            return
        if self._owns_estimator:
            ego.response.adopt(self.estimator)
        self._write_promise(own.bounds)

    def note_overspeed(self, own: OwnCar) -> None:
        """Accumulate speed that the commands do not explain, except at a crawl."""
        if own.wheel_speed > tuned.CRAWLING * self._speed_scale:
            self.slope.unexplained += own.unexplained

    def _measure_wheels(self, noise: float, floor: float) -> None:
        self._speed_noise, self._speed_floor = self._known_noise, 0.0
        if math.isnan(self._known_noise):
            self._speed_noise = noise
            self._speed_floor = min(floor, tuned.ANY_SPEED_FLOOR * self._speed_scale)

    def write(self, bounds: Bounds) -> None:
        """Write all bounds on the car, the road, the step and the speedometer into `bounds`."""
        self.powertrain.write(bounds)
        self._write_promise(bounds)
        steepest = bounds.braking - min(tuned.LEAST_BRAKING, bounds.braking / 2)
        bounds.descent = min(max(self.slope.descent, self._known_slope), steepest)
        bounds.step, bounds.jerk_limit, bounds.eases_off = (
            self._step,
            self._jerk_limit,
            self.eases_off,
        )
        bounds.speed_error, bounds.wheel_slip = self._speed_error, self._wheel_slip

    def _write_promise(self, bounds: Bounds) -> None:
        self.powertrain.write_promise(bounds)
        bounds.ascent = max(self.slope.ascent, self._known_slope)
        bounds.speed_noise, bounds.speed_floor = self._speed_noise, self._speed_floor
