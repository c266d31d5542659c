"""Our own speed, acceleration and road load, from wheels, accelerometer and commands."""

import math

from platoon_ros.common.blocks import ROUNDING, SignalHistory, clip
from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.grade import Grade
from platoon_ros.control.estimation.inertial import Inertial, LagCompensator
from platoon_ros.control.estimation.response import Response


class Ego(State):
    """A powertrain model driven by the commands, with its residual estimated as road load."""

    speed: float = math.nan
    speed_variance: float = 0.0
    floor: float = math.inf  #: the smallest wheel speed read just before or after a 0
    jump: float = 0.0  #: of the speed in this step, as the wheel speed leaves or reaches 0
    a: float = 0.0  #: as measured, less the accelerometer's offset
    steady_a: float = 0.0  #: the same without noise, from the model
    load: float = 0.0  #: all that slows the car beyond the model: road, drag, a weak engine, m/s²
    grade: Own[Grade]  #: its slowly varying part
    shortfall: float = 0.0  #: the innovation of `grade`, in standard deviations
    engine: float = 0.0  #: what each path will give one dead time from now, m/s²
    brake: float = 0.0
    at_power_limit: bool = False  #: the engine may be giving all that it has
    reverses: bool = False  #: it has been seen to go backwards under the brake
    ticked: float = 0.0  #: the length of the slow tick that ended with this step, or 0, s
    inertial: Own[Inertial]  #: of the accelerometer
    reading: float = math.nan  #: the accelerometer's, with its excess lag compensated
    response: Response
    _compensator: Own[LagCompensator]
    _drive_history: Own[SignalHistory]  #: history of engine plus brake, before the dead time
    _drive: float = 0.0  #: their sum after the dead time
    _wheels: float = math.nan
    _mean_drive: float = 0.0  #: `_drive`, low-pass filtered
    _swing: float = 0.0  #: its recent change
    _waited: float = 0.0
    _reading_sum: float = 0.0  #: ∫ dt over the tick
    _load_sum: float = 0.0
    _noise: float = tuned.ROLLING * tuned.ROLLING / 4  #: of the wheels, as a variance
    _samples: int = 1
    _speed_scale: float

    def __init__(self, response: Response, period: float, speed_scale: float):
        self.response, self.inertial, self._speed_scale = response, Inertial(), speed_scale
        self.grade, self._compensator = Grade(), LagCompensator()
        self._drive_history = SignalHistory(tuned.LONGEST_DEAD_TIME, period)

    def update(self, dt: float, wheels: float, reading: float, a: float, command: float) -> None:
        """Update all estimates for one step. `wheels`, `reading` and `command` may be NaN.

        `a` replaces a `reading` that is missing or distrusted; otherwise it is NaN.
        """
        if math.isnan(self.speed):
            if math.isnan(wheels):
                return
            self._start(wheels, reading if math.isnan(a) else a)
        known = not math.isnan(command)
        drive = self._run_model(
            dt, command if known else self.response.command_for(self._implied_drive())
        )
        self._tick(dt, wheels, self._compensator.compensate(dt, reading))
        self.a = self.reading + self.inertial.correction if math.isnan(a) else a
        resting = self.is_resting()
        if math.isnan(self.a):
            self.a = 0.0 if resting else drive - self.load
        elif known:
            self._learn_load(dt, drive, command, resting)
        self.steady_a = drive - self.load if known and not resting else self.a
        self._track_speed(dt, wheels, command)

    def is_resting(self) -> bool:
        """Return whether the brakes may be holding the car."""
        return abs(self.speed) <= tuned.ROLLING and not self.reverses

    def sensor_lag(self) -> float:
        """Return by how much `reading` lags the wheels, which makes the car look slower."""
        return 0.0 if math.isnan(self.reading) else self._compensator.left

    def modelled(self) -> float:
        """Return the acceleration that the commands should give on this road."""
        return 0.0 if self.is_resting() else self._drive - self.response.unmet - self.grade.value

    def _implied_drive(self) -> float:
        return self.a + self.grade.value

    def _start(self, wheels: float, a: float) -> None:
        self.speed = self._wheels = wheels
        self.a = self._mean_drive = a if abs(a) < tuned.HARDEST_BRAKING else 0.0
        self.engine, self.brake = max(self.a, 0.0), min(self.a, 0.0)
        self._drive_history.fill(self.a)
        self.inertial.update(0.0, wheels, 0.0)

    def _run_model(self, dt: float, command: float) -> float:
        """Advance the powertrain model, and return its present acceleration."""
        response = self.response
        response.discretise(dt)
        self.engine += response.engine_share * (response.gain * max(command, 0.0) - self.engine)
        self.brake += response.brake_share * (response.brake_gain * min(command, 0.0) - self.brake)
        if self.speed <= tuned.ROLLING and not self.reverses:  # brakes do not push a car back
            self.brake = clip(self.load - self.engine, self.brake, 0.0)
        self._drive_history.record(self.engine + self.brake, dt)
        self._drive = self._drive_history.ago(response.dead_time)
        return self._drive

    def _tick(self, dt: float, wheels: float, reading: float) -> None:
        self._reading_sum += dt * (reading + self.reading) / 2
        self.reading, self._waited, self.ticked = reading, self._waited + dt, 0.0
        if self._waited >= tuned.TICK - ROUNDING:
            self.ticked = self._waited
            self.inertial.update(self._waited, wheels, self._reading_sum / self._waited)
            rolling = wheels > tuned.REVERSING * self._speed_scale
            self._compensator.learn(self._waited, self.inertial, wheels, rolling)
            self._reading_sum = self._waited = 0.0

    def _learn_load(self, dt: float, drive: float, command: float, resting: bool) -> None:
        """Update `load` and `grade`, slowly enough that model error cannot cause oscillation."""
        response, residual = self.response, drive - self.a
        obeys = abs(self.shortfall) < tuned.SHORTFALL_LIMIT and not resting
        goal = clip(residual, -tuned.STEEPEST, tuned.STEEPEST) if obeys else self.grade.value
        self.load += min(response.load_bandwidth * dt, 1.0) * (goal - self.load)
        self._load_sum += residual * dt
        span = self.ticked
        if span == 0:
            return
        self._mean_drive += span / (span + tuned.SETTLING) * (drive - self._mean_drive)
        swing = max(abs(drive - self._mean_drive), abs(response.acceleration_of(command) - drive))
        # A car that is little known may answer a swing that much later.
        self._swing = swing = max(
            swing, self._swing / (1 + span / (response.uncertainty + ROUNDING))
        )
        by_time, by_gain = tuned.TRANSIENT_UNCERTAINTY * swing, tuned.GAIN_UNCERTAINTY * drive
        uncertainty = by_time * by_time + by_gain * by_gain
        a, self._load_sum = drive - self._load_sum / span, 0.0
        innovation = drive - response.unmet - a - self.grade.after(span)
        innovation = max(innovation, 0.0) if resting else innovation
        self.shortfall = innovation / math.sqrt(
            self.grade.variance + uncertainty + tuned.ROAD_NOISE
        )
        self.at_power_limit = (
            innovation > 0 and a > -tuned.MANOEUVRING and drive * self.speed > tuned.MUCH_POWER
        )
        if resting or (self.at_power_limit and a > tuned.MANOEUVRING / 2):
            # A car that stands with less brake than the descent would take is on a gentler one.
            gentler = min(
                innovation, min(response.acceleration_of(command), 0.0) - self.grade.value
            )
            gentler = resting * max(gentler, 0.0) * span / tuned.SETTLING
            self.grade.set(self.grade.value + gentler, self.grade.variance)
        else:
            outlier = self.shortfall * self.shortfall / tuned.SHORTFALL_LIMIT
            noise = (tuned.LOAD_NOISE + uncertainty) * (1 + outlier * outlier) / span
            unrest = swing / tuned.CALM_SWING
            self.grade.update(span, innovation, noise, 1 / (1 + unrest * unrest * unrest * unrest))

    def _track_speed(self, dt: float, wheels: float, command: float) -> None:
        before, self.jump = self.speed, 0.0
        self.speed += dt * self.steady_a
        if math.isnan(wheels):
            self.speed_variance += dt * tuned.BLIND_DRIFT
        elif (wheels == 0) != (self._wheels == 0) or math.isnan(self._wheels):
            self.speed, self.jump = wheels, wheels - self.speed  # slow wheels may read 0
            if abs(wheels + self._wheels) < tuned.REVERSING * self._speed_scale:
                self.floor = min(self.floor, abs(wheels + self._wheels))
        else:
            share = min(tuned.SPEED_BANDWIDTH * dt, 1.0)
            self.speed = 0.0 if wheels == 0 else self.speed + share * (wheels - self.speed)
            max_error = tuned.ROLLING * self._speed_scale
            if abs(self.speed - wheels) > max_error:
                # Keep the estimate within what noise and the sample's age can explain.
                max_error += tuned.OUTLIER * math.sqrt(self._noise)
                max_error += abs(self.steady_a) * tuned.TICK * (wheels == self._wheels)
                self.speed = clip(self.speed, wheels - max_error, wheels + max_error)
            change = wheels - self._wheels - dt * self.steady_a
            self._samples = min(self._samples + 1, tuned.NOISE_SAMPLES)
            self._noise += (min(change * change / 2, 1.0) - self._noise) / self._samples
            self.speed_variance = self._noise
        self._wheels = wheels
        if self.speed < before and command < 0 and self._goes_backwards(wheels):
            self.reverses = True

    def _goes_backwards(self, wheels: float) -> bool:
        """Return whether the speed is significantly negative, but too small for a sign error."""
        uncertainty = tuned.OUTLIER * math.sqrt(self.speed_variance)
        uncertainty = min(tuned.BACKWARDS * self._speed_scale + uncertainty, tuned.SURELY_BACKWARDS)
        speed = self.speed if math.isnan(wheels) else max(wheels, 2 * self.speed)
        return -tuned.REVERSING * self._speed_scale < speed < -uncertainty

    def predict_dead_time(self) -> tuple[float, float, float]:
        """Return travel, speed and acceleration one dead time ahead, by Simpson and Hermite."""
        dead_time, a = self.response.dead_time, self.engine + self.brake - self.load
        midway = self._drive_history.ago(dead_time / 2) - self.load
        speed = max(self.speed + dead_time * (self.steady_a + 4 * midway + a) / 6, 0.0)
        travel = dead_time * ((self.speed + speed) / 2 - dead_time * (a - self.steady_a) / 12)
        return travel, speed, a
