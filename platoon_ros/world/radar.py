"""The simulated gap sensor: a radar, a camera or a dashboard's reading."""

import math

import numpy as np

from platoon_ros.common.blocks import DelayLine, Sampler, Schedule, spans_of, switches
from platoon_ros.common.state import Own, State
from platoon_ros.scenario.model import Car
from platoon_ros.world.draws import Stream, generator
from platoon_ros.world.sensors import rounded, sampler_at

GHOST_RANGE, GHOST_SPEED = 60.0, 20.0  #: a false target's top range (m) and closing speed (m/s)
#: Standard deviation of the log of a drop-out's length: one in ten lasts over 3 times the median.
LOSS_SPREAD = 0.9
WANDER_TIME = 2.0  #: correlation time of a camera's relative-speed error, s
_RADAR_FAULTS = (
    "radar_range", "radar_delay", "radar_dropout", "radar_ghosts", "radar_outages",
    "radar_freezes", "radar_blind", "relative_speed_bias", "relative_speed_errors",
    "relative_speed_wander", "track_life", "gap_step", "relative_speed_step",
)  # fmt: skip


class Tracks(State):
    """Models radar tracks: each has a random lifetime and gap offset, with drop-outs between."""

    offset: float = 0.0  #: gap error of the current track, m
    wander: float = 0.0  #: slowly varying error of the relative speed, m/s
    _ends: float = math.nan
    _begins: float = 0.0
    _time: float = 0.0
    _life: float
    _loss: float
    _offset_std: float
    _wander_std: float
    _random: "np.random.Generator"

    def __init__(self, car: Car, random: "np.random.Generator"):
        sensors, self._random = car.sensors, random
        self._life, self._loss = sensors.track_life or math.inf, sensors.track_loss
        self._offset_std, self._wander_std = sensors.track_offset, sensors.relative_speed_wander

    def sees(self, time: float) -> bool:
        """Advance to this sample time, and return whether the target is being tracked."""
        random = self._random
        if not time < self._ends:
            if not math.isnan(self._ends):
                self._begins = time + self._loss * math.exp(LOSS_SPREAD * random.standard_normal())
                self.offset = self._offset_std * random.standard_normal()
            self._ends = self._begins - self._life * math.log(1 - random.random())
        decay, self._time = math.exp((self._time - time) / WANDER_TIME), time
        spread = self._wander_std * math.sqrt(1 - decay * decay)
        self.wander = decay * self.wander + spread * random.standard_normal()
        return time >= self._begins


class RadarFaults(State):
    """Injects radar faults. NaN means no message, and an infinite gap means no target."""

    _rate: float
    _range: float
    _placeholder: float
    _speed_bias: float
    _dropout: float
    _ghosts: float
    _outages: Schedule
    _freezes: Schedule
    _blind: Schedule
    _errors: Schedule
    _tracks: Tracks | None
    _gap_step: float
    _speed_step: float
    _first_step: int = -1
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
        self._errors = spans_of(sensors.relative_speed_errors, 0.0)
        draws = generator(
            car, Stream.TRACKS, sensors.track_life or 0, sensors.relative_speed_wander
        )
        self._tracks = Tracks(car, draws) if draws else None
        self._gap_step, self._speed_step = sensors.gap_step, sensors.relative_speed_step
        self._gaps, self._speeds = (DelayLine(sensors.radar_delay * self._rate) for _ in range(2))
        self._random = generator(car, Stream.RADAR_FAULTS, self._dropout, self._ghosts)

    def delay(self, step: int, gap: float, relative_speed: float) -> tuple[float, float]:
        """Return the true values of `radar_delay` ago, holding the initial ones at first."""
        if self._first_step < 0:  # which is not 0 in a node that has been restarted
            self._first_step = step
            self._gaps.fill(gap)
            self._speeds.fill(relative_speed)
        return self._gaps.shift(gap), self._speeds.shift(relative_speed)

    def spoil(self, step: int, gap: float, relative_speed: float) -> tuple[float, float]:
        """Return the gap and the relative speed of a sample with the faults applied."""
        time = step / self._rate
        self._outages.advance(time)
        self._freezes.advance(time)
        self._blind.advance(time)
        self._errors.advance(time)
        relative_speed += self._speed_bias + self._errors.value
        blind = self._blind.value > 0
        if self._tracks is not None:
            blind = not self._tracks.sees(time) or blind
            gap, relative_speed = gap + self._tracks.offset, relative_speed + self._tracks.wander
        gap = rounded(gap, self._gap_step)
        relative_speed = rounded(relative_speed, self._speed_step)
        if gap > self._range or blind:
            gap, relative_speed = self._placeholder, 0.0
        if self._random is not None:
            if self._random.random() < self._ghosts:
                gap = GHOST_RANGE * self._random.random()
                relative_speed = -GHOST_SPEED * self._random.random()
            if self._random.random() < self._dropout:
                gap = relative_speed = math.nan
        if self._outages.value > 0:
            gap = relative_speed = math.nan
        if self._freezes.value == 0 or step == self._first_step:
            self._gap, self._relative_speed = gap, relative_speed
        return self._gap, self._relative_speed


class Radar(State):
    """A gap sensor that holds its reading between samples. Read it once a step."""

    _gap: float = 0.0
    _relative_speed: float = 0.0
    _sampler: Own[Sampler]
    _faults: RadarFaults | None
    _gap_alone: bool
    _gap_noise: float
    _speed_noise: float
    _random: "np.random.Generator | None"

    def __init__(self, car: Car):
        sensors = car.sensors
        self._sampler, self._gap_alone = sampler_at(sensors.radar_rate, car), sensors.gap_alone
        faulty = any(getattr(sensors, name) not in (None, 0, ()) for name in _RADAR_FAULTS)
        self._faults = RadarFaults(car) if faulty else None
        self._gap_noise, self._speed_noise = sensors.gap_noise, sensors.relative_speed_noise
        self._random = generator(car, Stream.RADAR, self._gap_noise, self._speed_noise)

    def read(self, step: int, gap: float, relative_speed: float) -> tuple[float, float]:
        """Return measured gap and relative speed, the latter NaN from a sensor that has none."""
        if self._faults is not None:
            gap, relative_speed = self._faults.delay(step, gap, relative_speed)
        if self._random is not None:
            gap += self._gap_noise * self._random.standard_normal()
            relative_speed += self._speed_noise * self._random.standard_normal()
        if self._sampler.due(step):
            if self._faults is not None:
                gap, relative_speed = self._faults.spoil(step, gap, relative_speed)
            self._gap, self._relative_speed = gap, math.nan if self._gap_alone else relative_speed
        return self._gap, self._relative_speed
