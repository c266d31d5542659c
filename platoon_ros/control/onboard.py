"""What every vehicle has on board, leader or follower: its own motion, and the last gate."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from platoon_ros.common.arrays import Array, Mask, every, floats, some
from platoon_ros.common.blocks import Limiter
from platoon_ros.common.signals import Mode
from platoon_ros.control.filters import SpeedTracker, approach
from platoon_ros.control.laws.registry import find_law
from platoon_ros.settings.keys import ControllerSettings

BIAS_BANDWIDTH = 0.5  #: at which speed corrects an accelerometer, rad/s
OBSERVER_BANDWIDTH = 15.0  #: at which speed corrects the model that stands in for one, rad/s
ROLLING = 0.1  #: below this speed the brakes may be holding the car, m/s


@dataclass(frozen=True)
class Datasheet:
    """All that a controller is told. It has no lag, dead time, bias or grade of the real car."""

    controller: ControllerSettings
    accelerometer: bool = True
    limits: tuple[float, float] | None = None
    jerk_limit: float | None = None


class Order(Enum):
    """What the fail-safe logic lets the controller do in this step."""

    DRIVE = auto()
    STOP = auto()  #: brake, and harder if the law wants to
    STOP_BLIND = auto()  #: brake without looking at the measurements
    RELEASE = auto()  #: someone else is driving


class Onboard(ABC):
    """The controllers of a batch of vehicles with one law. Each step is `sense`, then `drive`."""

    def __init__(self, sheets: Sequence[Datasheet], period: float):
        self.settings = [sheet.controller for sheet in sheets]
        self.period = self.dt = period
        self.time = 0.0
        self.gate = Limiter([s.limits for s in sheets], [s.jerk_limit for s in sheets])
        self._stop = -floats(s.stop_deceleration for s in self.settings)
        self._fitted = floats(sheet.accelerometer for sheet in sheets) > 0
        self._all_fitted = bool(self._fitted.all())
        self._corrected = ~self._fitted | find_law(self.settings[0].type).guarded
        self._any_corrected = bool(self._corrected.any())
        self._tracker = SpeedTracker(np.where(self._fitted, BIAS_BANDWIDTH, OBSERVER_BANDWIDTH))
        self._guess = floats(s.tau_initial for s in self.settings)
        self.speed = self.a = self.a_raw = self._model = self._wish = np.zeros(len(sheets))
        self.order = Order.DRIVE
        #: A real plant is never sent what is not a number, whatever the law comes up with.
        self.real = False
        #: Whether the last step was in our hands, and leads up to this one without a break.
        self.unbroken = False

    @property
    def lag(self) -> Array:
        """The best guess at the powertrain's lag."""
        return self._guess

    def sense(self, time: float, dt: float, speed: Array, reading: Array) -> Array:
        """Take in speed and the accelerometer's reading. Return the acceleration to broadcast."""
        self.time, self.dt, self.speed = time, dt, speed
        self.a = self.a_raw = reading
        if not self._any_corrected:
            return reading
        if not self._all_fitted:
            model = approach(self._model, self.gate.output, self.lag, dt)
            self._model = np.where(speed > ROLLING, model, np.maximum(model, 0))
            reading = np.where(self._fitted, reading, self._model)
        # Coming to rest, acceleration leaps to 0 within a step, which the tracker would misread.
        if some(resting := speed <= ROLLING) or not self.unbroken:
            self._tracker.restart(
                resting & self._fitted | (not self.unbroken), speed - dt * reading
            )
        self.a = self._tracker(dt, speed, reading)
        if not self._all_fitted:
            self.a = np.where(self._corrected, self.a, reading)
            self.a_raw = np.where(self._fitted, reading, self.a)
        return self.a

    def drive(self, gap: Array, relative_speed: Array, order: Order = Order.DRIVE) -> Array:
        """Return the command, after the gate."""
        self.order = order
        if order is Order.DRIVE:
            self._wish = self.decide(gap, relative_speed)
        elif order is Order.STOP:
            self._wish = np.minimum(self.decide(gap, relative_speed), self._stop)
        elif order is Order.STOP_BLIND:
            self._wish = np.minimum(self.gate.output, self._stop)
        else:
            self._wish = np.zeros_like(self._stop)
        if self.real and not every(finite := np.isfinite(self._wish)):
            self._wish = np.where(finite, self._wish, self._stop)
        self.unbroken = order in (Order.DRIVE, Order.STOP)
        return self.gate(self._wish, self.dt)

    @abstractmethod
    def decide(self, gap: Array, relative_speed: Array) -> Array:
        """Return the command that this vehicle would like."""

    def limited(self) -> Mask | float:
        """Return where the gate has changed the command."""
        return 0.0 if self.gate.output is self._wish else self.gate.output != self._wish

    def mode(self) -> Array | float:
        """Return the mode, NaN for a leader that just drives."""
        if self.order is Order.DRIVE:
            return np.nan
        return Mode.DISENGAGED if self.order is Order.RELEASE else Mode.SAFE_STOP
