"""Speedometer, accelerometer and radar."""

import math

import numpy as np

from platoon_ros.common.blocks import ROUNDING, DelayLine, Schedule, switches
from platoon_ros.common.state import State
from platoon_ros.scenario.model import Car
from platoon_ros.world.draws import Stream, generator

GHOST_RANGE, GHOST_SPEED = 60.0, 20.0  #: a ghost is anywhere up to this far, and closing this fast
_RADAR_FAULTS = (
    "radar_range", "radar_delay", "radar_dropout", "radar_ghosts", "radar_outages",
    "radar_freezes", "radar_blind", "relative_speed_bias",
)  # fmt: skip


class Sampler(State):
    """Says at which steps a device slower than the control loop takes its turn."""

    _per_step: float
    _turn: int = -1

    def __init__(self, per_step: float):
        self._per_step = per_step

    def due(self, step: int) -> bool:
        """Return whether a new turn has begun since the last call."""
        last, self._turn = self._turn, self.turn_of(step)
        return self._turn > last

    def turn_of(self, step: int) -> int:
        """Return the number of the turn that a step belongs to."""
        return int(step * self._per_step + ROUNDING)


class MotionSensors(State):
    """Speedometer and accelerometer. Read them once a step."""

    _bias: float
    _speed_scale: float
    _acceleration_scale: float
    _speed_noise: float
    _acceleration_noise: float
    _random: "np.random.Generator | None"

    def __init__(self, car: Car):
        sensors = car.sensors
        self._bias = sensors.acceleration_bias if sensors.accelerometer else math.nan
        self._speed_scale, self._acceleration_scale = (
            sensors.speed_scale,
            sensors.acceleration_scale,
        )
        self._speed_noise = sensors.speed_noise
        self._acceleration_noise = sensors.acceleration_noise
        self._random = generator(car, Stream.MOTION, self._speed_noise, self._acceleration_noise)

    def read(self, speed: float, acceleration: float) -> tuple[float, float]:
        """Return measured speed and acceleration, the latter NaN without an accelerometer."""
        acceleration += self._bias
        if self._random is not None:
            speed += self._speed_noise * self._random.standard_normal()
            acceleration += self._acceleration_noise * self._random.standard_normal()
        return speed * self._speed_scale, acceleration * self._acceleration_scale


class RadarFaults(State):
    """What goes wrong with a radar. NaN is silence, and an infinite gap is no target."""

    _rate: float
    _range: float
    _placeholder: float
    _speed_bias: float
    _dropout: float
    _ghosts: float
    _outages: Schedule
    _freezes: Schedule
    _blind: Schedule
    _gaps: DelayLine
    _speeds: DelayLine
    _gap: float = math.nan
    _relative_speed: float = math.nan
    _random: "np.random.Generator | None"

    def __init__(self, car: Car):
        sensors, self._rate = car.sensors, car.run.rate
        self._range, self._speed_bias = sensors.radar_range or math.inf, sensors.relative_speed_bias
        self._placeholder = (
            math.inf if sensors.radar_placeholder is None else sensors.radar_placeholder
        )
        self._dropout, self._ghosts = sensors.radar_dropout, sensors.radar_ghosts
        self._outages, self._freezes = (
            switches(sensors.radar_outages),
            switches(sensors.radar_freezes),
        )
        self._blind = switches(sensors.radar_blind)
        self._gaps, self._speeds = (DelayLine(sensors.radar_delay * self._rate) for _ in range(2))
        self._random = generator(car, Stream.RADAR_FAULTS, self._dropout, self._ghosts)

    def delay(self, step: int, gap: float, relative_speed: float) -> tuple[float, float]:
        """Return the truth of `radar_delay` ago. Before the start it was as at the start."""
        if step == 0:
            self._gaps.fill(gap)
            self._speeds.fill(relative_speed)
        return self._gaps.shift(gap), self._speeds.shift(relative_speed)

    def spoil(self, step: int, gap: float, relative_speed: float) -> tuple[float, float]:
        """Return what becomes of a sample."""
        time = step / self._rate
        self._outages.advance(time)
        self._freezes.advance(time)
        self._blind.advance(time)
        relative_speed += self._speed_bias
        if gap > self._range or self._blind.value > 0:
            gap, relative_speed = self._placeholder, 0.0
        if self._random is not None:
            if self._random.random() < self._ghosts:
                gap = GHOST_RANGE * self._random.random()
                relative_speed = -GHOST_SPEED * self._random.random()
            if self._random.random() < self._dropout:
                gap = relative_speed = math.nan
        if self._outages.value > 0:
            gap = relative_speed = math.nan
        if self._freezes.value == 0 or step == 0:
            self._gap, self._relative_speed = gap, relative_speed
        return self._gap, self._relative_speed


class Radar(State):
    """Holds its reading between samples. Read it once a step."""

    _gap: float = 0.0
    _relative_speed: float = 0.0
    _sampler: Sampler
    _faults: RadarFaults | None
    _gap_noise: float
    _speed_noise: float
    _random: "np.random.Generator | None"

    def __init__(self, car: Car):
        sensors, rate = car.sensors, car.run.rate
        self._sampler = Sampler(min(sensors.radar_rate or rate, rate) / rate)
        faulty = any(getattr(sensors, name) not in (None, 0, ()) for name in _RADAR_FAULTS)
        self._faults = RadarFaults(car) if faulty else None
        self._gap_noise, self._speed_noise = sensors.gap_noise, sensors.relative_speed_noise
        self._random = generator(car, Stream.RADAR, self._gap_noise, self._speed_noise)

    def read(self, step: int, gap: float, relative_speed: float) -> tuple[float, float]:
        """Return measured gap and relative speed."""
        if self._faults is not None:
            gap, relative_speed = self._faults.delay(step, gap, relative_speed)
        if self._random is not None:
            gap += self._gap_noise * self._random.standard_normal()
            relative_speed += self._speed_noise * self._random.standard_normal()
        if self._sampler.due(step):
            if self._faults is not None:
                gap, relative_speed = self._faults.spoil(step, gap, relative_speed)
            self._gap, self._relative_speed = gap, relative_speed
        return self._gap, self._relative_speed
