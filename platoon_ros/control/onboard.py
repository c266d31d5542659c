"""What every vehicle has on board, leader or follower: its own motion, and the last gate."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from platoon_ros.common.blocks import Limiter
from platoon_ros.common.signals import Mode
from platoon_ros.common.state import State
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.motion import MotionObserver
from platoon_ros.control.platoon.membership import NO_GAP, Membership, Standing
from platoon_ros.settings.keys import ControllerSettings

#: Autoware's limits: a real vehicle is never driven without any.
EXTERNAL_LIMITS = (-5.0, 3.0)
EXTERNAL_JERK_LIMIT = 5.0


@dataclass(frozen=True)
class Datasheet:
    """All that a controller is told. It has no lag, dead time, bias or grade of the real car."""

    controller: ControllerSettings
    period: float  #: of a nominal step, s
    accelerometer: bool = True
    limits: tuple[float, float] | None = None
    jerk_limit: float | None = None
    radar_range: float | None = None
    hill_hold: bool = True  #: the car cannot roll back
    standing: Standing | None = None  #: None without platoon beacons

    @property
    def strongest_braking(self) -> float:
        """The largest deceleration that it may ask for, m/s²."""
        return -self.limits[0] if self.limits else math.inf


class Measurements(NamedTuple):
    """One step's readings. NaN is a sensor that is silent, and an infinite gap is no target."""

    time: float  #: since the start, s
    dt: float  #: since the last step, s
    speed: float
    acceleration: float
    gap: float
    relative_speed: float  #: the target's speed less our own


class Order(IntEnum):
    """What the fail-safe logic lets the controller do in this step."""

    DRIVE = 0
    STOP = 1  #: brake, and harder if the law wants to
    STOP_BLIND = 2  #: brake, with the law left out
    RELEASE = 3  #: someone else is driving


class Onboard(State):
    """The first and the last stage of a step. `Leader` and `Follower` fill in the rest."""

    time: float = 0.0
    dt: float
    order: Order = Order.DRIVE
    motion: MotionObserver
    limiter: Limiter
    membership: Membership | None
    last_command: float = 0.0  #: what the powertrain was given up to this step
    applied: float = math.nan  #: set from outside, if that was not the gate's output
    limited: bool = False  #: the gate has changed this step's command
    unbroken: bool = False  #: the last step was ours, and leads up to this one without a break
    real: bool = False  #: a real plant is never sent what is not a number
    _first_lag: float
    _stop: float

    def __init__(self, sheet: Datasheet):
        self.settings = settings = sheet.controller
        self.period = self.dt = sheet.period
        self.motion = MotionObserver(sheet.accelerometer, find_law(settings.type).guarded)
        self.limiter = Limiter(sheet.limits, sheet.jerk_limit)
        self.membership = Membership(sheet.standing, settings) if sheet.standing else None
        self._first_lag = settings.tau_initial
        self._stop = -settings.stop_deceleration

    @abstractmethod
    def step(self, measured: Measurements, order: Order) -> float:
        """Return the command for the powertrain, m/s²."""

    def lag(self) -> float:
        """Return the best guess at the powertrain's lag."""
        return self._first_lag

    def measure(self, measured: Measurements, order: Order) -> None:
        """Begin a step with the time and our own motion."""
        self.time, self.dt, self.order = measured.time, measured.dt, order
        self.last_command = self.limiter.output if math.isnan(self.applied) else self.applied
        if math.isnan(measured.speed):
            return
        if self.motion.reads_accelerometer() and not math.isnan(measured.acceleration):
            self.motion.read(self.dt, measured.speed, measured.acceleration, self.unbroken)
        else:
            self.motion.infer(self.dt, measured.speed, self.last_command, self.lag(), self.unbroken)

    def in_the_loop(self) -> bool:
        """Return whether the measurements have a say in this step's command."""
        return self.order == Order.DRIVE or self.order == Order.STOP

    def gate(self, command: float) -> float:
        """End a step: obey the order, and keep to the limits."""
        if self.order == Order.STOP:
            command = min(self._stop, command)
        elif self.order == Order.STOP_BLIND:
            command = min(self.last_command, self._stop, command)
        elif self.order == Order.RELEASE:
            command = 0.0
        if self.real and not math.isfinite(command):
            command = self._stop
        output = self.limiter.limit(command, self.dt)
        self.limited = output < command or output > command
        self.unbroken = self.in_the_loop()
        return output

    def overruled_mode(self) -> Mode:
        """Return the mode under any order but `DRIVE`."""
        return Mode.DISENGAGED if self.order == Order.RELEASE else Mode.SAFE_STOP


class Leader(Onboard):
    """The first vehicle, which does what its driver asks."""

    request: float = 0.0  #: the driver's command for the coming step, m/s²

    def step(self, measured: Measurements, order: Order) -> float:
        self.measure(measured, order)
        if self.membership is not None:
            self.membership.update(self.time, NO_GAP)
            self.membership.announce(self.time, self.motion, self.last_command, True)
        return self.gate(self.request if self.in_the_loop() else 0.0)
