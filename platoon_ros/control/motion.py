"""Own speed and acceleration for the published laws, whose results must not change."""

from platoon_ros.common.state import State
from platoon_ros.control.filters import SpeedTracker, approach
from platoon_ros.control.parameters import ROLLING

BIAS_BANDWIDTH = 0.5  #: at which speed corrects an accelerometer, rad/s
OBSERVER_BANDWIDTH = 15.0  #: at which speed corrects the model used without one, rad/s


class MotionObserver(State):
    """Gives `a` from the accelerometer, or without one from a model of the powertrain."""

    accelerometer: bool
    speed: float = 0.0
    a: float = 0.0
    a_raw: float = 0.0  #: `a` before its bias is taken off
    _removes_bias: bool
    _distrusted: bool = False
    _bias_tracker: SpeedTracker
    _model_tracker: SpeedTracker
    _model: float = 0.0

    def __init__(self, accelerometer: bool, removes_bias: bool):
        self.accelerometer, self._removes_bias = accelerometer, removes_bias
        self._bias_tracker = SpeedTracker(BIAS_BANDWIDTH)
        self._model_tracker = SpeedTracker(OBSERVER_BANDWIDTH)

    def reads_accelerometer(self) -> bool:
        """Return whether an accelerometer is fitted and trusted."""
        return self.accelerometer and not self._distrusted

    def fit(self, accelerometer: bool) -> None:
        """Set whether an accelerometer is fitted, and restart both observers."""
        self.accelerometer = accelerometer
        self._bias_tracker.restart()
        self._model_tracker.restart()
        self._model = 0.0 if self._distrusted else self.a

    def distrust(self, distrusted: bool) -> None:
        """Stop or resume using the accelerometer."""
        if distrusted != self._distrusted:
            self._distrusted = distrusted
            self.fit(self.accelerometer)

    def read(self, dt: float, speed: float, reading: float, continuous: bool) -> None:
        """Update `a` from the accelerometer's reading, less its bias if that is estimated."""
        self.speed = speed
        self.a = self.a_raw = reading
        if self._removes_bias:
            # Coming to rest, acceleration leaps to 0 within a step, which would pass for a bias.
            if speed <= ROLLING or not continuous:
                self._bias_tracker.speed = speed - dt * reading
            self.a = self._bias_tracker.track(dt, speed, reading)

    def infer(self, dt: float, speed: float, command: float, lag: float, continuous: bool) -> None:
        """Update `a` from the speed and a lag model driven by the last step's command."""
        self.speed = speed
        self._model = approach(self._model, command, lag, dt)
        if speed <= ROLLING:
            self._model = max(self._model, 0.0)
        if not continuous:
            self._model_tracker.speed = speed - dt * self._model
        self.a = self.a_raw = self._model_tracker.track(dt, speed, self._model)
