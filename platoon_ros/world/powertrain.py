"""The vehicle: the paper's first-order lag, with what real cars add to it."""

import math
from collections.abc import Callable

from platoon_ros.common.blocks import (
    DelayLine,
    Limiter,
    PiecewiseLinear,
    Schedule,
    grade_of,
    resistance_of,
    spans_of,
)
from platoon_ros.common.state import Own, State
from platoon_ros.control.platoon.beacon import NOBODY
from platoon_ros.scenario.body import Body, body_of, power_of, road_load
from platoon_ros.scenario.model import Car
from platoon_ros.world.road import make_hills, traction_of
from platoon_ros.world.slipstream import PLACES, Slipstream

PARKED = -4.0  #: the brakes of a car that starts at rest without hill hold, m/s²


class Actuator(State):
    """An engine or brakes: a first-order lag, discretised exactly with a zero-order hold."""

    output: float = 0.0  #: m/s²
    speed_gained: float = 0.0  #: the output integrated over the last step, m/s
    way_gained: float = 0.0
    _dt: float
    _decay: float = 0.0  #: exp(−dt/τ): the share of (output − target) left after a step
    _to_speed: float = 0.0  #: this and the next: speed and position per unit of (output − target)
    _to_position: float = 0.0

    def __init__(self, dt: float):
        self._dt = dt

    def set_lag(self, tau: float) -> None:
        """Set the time constant, s."""
        settled = -math.expm1(-self._dt / tau)
        self._decay = 1 - settled
        self._to_speed = tau * settled
        self._to_position = tau * (self._dt - self._to_speed)

    def step(self, target: float) -> None:
        """Advance by one period."""
        excess = self.output - target  # decays as exp(−t/τ)
        self.output = target + excess * self._decay
        self.speed_gained = target * self._dt + excess * self._to_speed
        self.way_gained = 0.5 * target * self._dt * self._dt + excess * self._to_position


class RoadLoad(State):
    """What slows a vehicle that has a mass. It acts at once, and not through the engine's lag."""

    drag_ratio: float = 1.0
    slipstream: Slipstream | None
    slope: float  #: the deceleration that `road.grade` causes
    _friction: float
    _drag: float

    def __init__(self, car: Car, body: Body):
        self.slope, self._friction, self._drag = (
            resistance_of(car.road.grade),
            body.friction,
            body.drag,
        )
        in_line = car.lane.trucks[car.index]
        self.slipstream = Slipstream(car.lane, car.index, car.run.rate) if in_line else None

    def at(self, hill: float, speed: float, direction: float) -> float:
        """Return the deceleration. A `direction` of 0 leaves out the rolling resistance."""
        drag = self._drag * self.drag_ratio
        return float(road_load(self.slope + hill, direction * self._friction, drag, speed))


class Powertrain(State):
    """ṡ = v, v̇ = a, τ·ȧ = −a + gain·limit(u)(t − dead time) − g·sin(slope) − drag·v².

    Negative commands go to the brakes, which may have a lag and a gain of their own. With hill
    hold v ≥ 0. Without it the brakes oppose any motion, and the car rolls back if they do not hold.
    In a car that `reverses` they push backwards at any speed. With a `body`, that has the slope and
    the drag instead.
    """

    position: float
    speed: float
    acceleration: float = 0.0
    tau: float = 0.0
    hill: float = 0.0  #: the deceleration that `road.grades` causes here
    body: RoadLoad | None
    _engine: Own[Actuator]  #: without a body, its output includes grade and drag
    _brakes: Own[Actuator]
    _dt: float
    _steps: int = 0
    _limiter: Limiter | None  #: this and the next three are None in a car that has none
    _delay: DelayLine | None
    _lags: Schedule | None
    _overrides: Schedule | None  #: NaN while the command is obeyed
    _brake_tau: float  #: NaN if the brakes share the engine's lag
    _gain: float
    _brake_gain: float
    _dead_band: float
    _power: float
    _traction: float  #: the largest acceleration that the tyres transmit, m/s²
    _grade: float
    _drag: float
    _hills: PiecewiseLinear | None
    _hill_hold: bool
    _reverses: bool

    def __init__(self, car: Car):
        vehicle = car.vehicle
        self.position, self.speed = vehicle.position or 0.0, vehicle.speed or 0.0
        self._dt = 1 / car.run.rate
        self._engine, self._brakes = Actuator(self._dt), Actuator(self._dt)
        limits, jerk, lag = vehicle.limits, vehicle.jerk_limit, vehicle.tau or math.nan
        self._limiter = Limiter(limits, jerk) if limits or jerk else None
        self._delay = DelayLine(vehicle.dead_time / self._dt) if vehicle.dead_time else None
        self._lags = Schedule(lag, vehicle.tau_changes) if vehicle.tau_changes else None
        self._overrides = spans_of(vehicle.overrides, math.nan) if vehicle.overrides else None
        self._brake_tau = vehicle.brake_tau or math.nan
        self._gain, self._brake_gain = vehicle.gain, vehicle.brake_gain or vehicle.gain
        body = body_of(vehicle)
        self.body = RoadLoad(car, body) if body else None
        self._dead_band, self._power = vehicle.dead_band, power_of(vehicle)
        self._traction = traction_of(car)
        self._grade, self._drag = (
            (0.0, 0.0) if body else (resistance_of(car.road.grade), vehicle.drag)
        )
        self._hills, self._reverses = make_hills(car), vehicle.reverses
        self._hill_hold = vehicle.hill_hold is not False and not vehicle.reverses
        self.hill = self._hills.at(self.position) if self._hills else 0.0
        self.acceleration = vehicle.acceleration
        drive = vehicle.acceleration + self._load(float(self.speed > 0))
        self._engine.output, self._brakes.output = max(drive, 0.0), min(drive, 0.0)
        command = drive / (self._gain if drive > 0 else self._brake_gain)
        if self.speed == 0 and not (self._hill_hold or self._reverses):
            self._engine.output, self._brakes.output, command = -self._grade, PARKED, PARKED
        if self._delay is not None:
            self._delay.fill(command)
        self._set_lags(lag)
        self._change_lags()

    def resume(self, step: int, position: float, speed: float) -> None:
        """Begin at a later step of the run."""
        self._steps, self.position, self.speed = step, position, speed

    def braking(self) -> float:
        """Return the deceleration that the brakes give."""
        return -self._brakes.output

    def grade(self) -> float:
        """Return the road's rise over run here, or NaN without a body."""
        return math.nan if self.body is None else grade_of(self.body.slope + self.hill)

    def drag_ratio(self) -> float:
        """Return the drag over that when alone, or NaN without a body."""
        return math.nan if self.body is None else self.body.drag_ratio

    def draft(self, step: int, gap_of: Callable[[int], float]) -> None:
        """Update the slipstream, given the gap of any vehicle. Never call it in compiled code."""
        if self.body and (slipstream := self.body.slipstream):
            for place in PLACES:
                owner = slipstream.owner(place, step)
                slipstream.note(place, math.nan if owner == NOBODY else gap_of(owner))
            self.body.drag_ratio = slipstream.ratio()

    def is_overridden(self) -> bool:
        """Return whether a driver's pedal has replaced the command."""
        return self._overrides is not None and not math.isnan(self._overrides.value)

    def step(self, command: float) -> None:
        """Advance by one period."""
        dt, engine, brakes = self._dt, self._engine, self._brakes
        if self._limiter is not None:
            command = self._limiter.limit(command, dt)
        if self._overrides is not None:
            self._overrides.advance(self._steps * dt)
            if not math.isnan(self._overrides.value):
                command = self._overrides.value
        if self._delay is not None:
            command = self._delay.shift(command)
        drive = self._gain * max(command - self._dead_band, 0.0)
        if drive * self.speed > self._power:
            drive = self._power / self.speed
        drive = min(drive, self._traction)
        engine.step(drive - self._grade - self._drag * self.speed * abs(self.speed))
        brakes.step(max(self._brake_gain * min(command + self._dead_band, 0.0), -self._traction))

        backwards = not (self._hill_hold or self._reverses) and (
            self.speed < 0 or (self.speed == 0 and engine.output < self._load(0.0))
        )
        self._move(-1.0 if backwards else 1.0)
        if self._hills is not None:
            self.hill = self._hills.at(self.position)
        self._steps += 1
        self._change_lags()

    def _load(self, direction: float) -> float:
        return self.hill if self.body is None else self.body.at(self.hill, self.speed, direction)

    def _move(self, direction: float) -> None:
        dt, engine, brakes = self._dt, self._engine, self._brakes
        load = self._load(-1.0 if self.speed < 0 else direction)
        speed = self.speed + (engine.speed_gained + direction * brakes.speed_gained)
        speed -= load * dt
        if speed * direction < 0 and not self._reverses:  # it comes to rest, or stays there
            moving_for = dt * self.speed / (self.speed - speed)
            self.position += self.speed * moving_for / 2
            self.speed = self.acceleration = 0.0
            if self._hill_hold:
                engine.output, brakes.output = load, 0.0
        else:
            self.position += self.speed * dt + (engine.way_gained + direction * brakes.way_gained)
            self.position -= load * dt * dt / 2
            self.speed = speed
            self.acceleration = engine.output + direction * brakes.output - load

    def _change_lags(self) -> None:
        if self._lags is not None and self._lags.advance(self._steps * self._dt):
            self._set_lags(self._lags.value)

    def _set_lags(self, tau: float) -> None:
        self.tau = tau
        self._engine.set_lag(tau)
        self._brakes.set_lag(tau if math.isnan(self._brake_tau) else self._brake_tau)
