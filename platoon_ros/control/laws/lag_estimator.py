"""Integral concurrent learning of the lag.

Integrated over one step, the plant τ·ȧ = −a + u − d reads

    τ·Δa + d·Δt = u·Δt − Δv,

which has no derivative and no sampling bias. Leaky integrators sum each of the three terms into
signals with τ·x + d·c = y. A window of those gives one estimate of τ by least squares, with the
disturbance d (grade, drag) fitted afresh in every window. The history keeps the best windows.
"""

import math

from platoon_ros.common.blocks import ROUNDING
from platoon_ros.common.state import State
from platoon_ros.control.filters import LowPass
from platoon_ros.control.laws.history import History
from platoon_ros.settings.keys import ControllerSettings

BANDWIDTH = 1.2  #: of the leaky integrators, rad/s
FIT_PERIOD = 0.05  #: their smooth outputs need no more frequent sampling, s
FADE_IN = 1.0  #: valid data gains weight over this time, so that no single sample counts, s
SHORTEST_WINDOW = 2.0  #: the window that is still open counts from this age, s
CORRELATION_TIME = 2.0  #: of the residual, s
RESIDUAL_FLOOR = 5e-4  #: floor on a window's RMS residual, m/s²
EXCITED = 0.02  #: ∫x² dt that sensor noise does not reach while cruising, m²/s⁵
FAINTLY_EXCITED = 1e-4  #: ∫x² dt that is enough if the fit is within `CLEAN`, m²/s⁵
CLEAN = 0.06  #: share of y that the fit leaves unexplained, by amplitude
PRIOR_STD = 0.3  #: of `tau_initial`, s
AGEING = 0.9  #: forgetting factor on the stored weights, per new window
CHANGE_SIGMAS = 4.0  #: a new window this far off, and...
CHANGE_SHARE = 0.05  #: ...this share of τ̂ more, means that the plant has changed
HISTORY = 12


class Window(State):
    """Least squares on τ·x + d·c = y over one span of driving."""

    age: float = 0.0  #: s of valid data
    _xx: float = 0.0  #: ∫x·x dt, and so on
    _xy: float = 0.0
    _xc: float = 0.0
    _yy: float = 0.0
    _yc: float = 0.0
    _cc: float = 0.0

    def add(self, x: float, y: float, c: float, span: float) -> None:
        """Add a sample with a weight of `span` seconds to the sums."""
        self.age += span
        self._xx += x * span * x
        self._xy += x * span * y
        self._xc += x * span * c
        self._yy += y * span * y
        self._yc += y * span * c
        self._cc += c * span * c

    def clear(self) -> None:
        """Begin the next window."""
        self.age = self._xx = self._xy = self._xc = self._yy = self._yc = self._cc = 0.0

    def fit(self) -> tuple[float, float]:
        """Return the estimate of τ and its 1/variance, which is 0 without enough excitation."""
        if self.age < SHORTEST_WINDOW:
            return 0.0, 0.0
        x_along_c, y_along_c = self._xc / (self._cc + 1e-30), self._yc / (self._cc + 1e-30)
        xx = self._xx - x_along_c * self._xc  # what is left once d is fitted
        xy = self._xy - x_along_c * self._yc
        yy = self._yy - y_along_c * self._yc
        if not xx > FAINTLY_EXCITED:
            return 0.0, 0.0
        tau = xy / xx
        misfit = abs(yy - tau * xy)
        if not (xx > EXCITED or misfit < CLEAN * CLEAN * yy):
            return 0.0, 0.0
        variance = misfit / self.age + RESIDUAL_FLOOR * RESIDUAL_FLOOR
        return tau, xx / (variance * CORRELATION_TIME)


class LagEstimator(State):
    """`tau` is the weighted mean of the windows' estimates, and `std` its standard deviation."""

    tau: float
    std: float = PRIOR_STD
    _x: LowPass
    _y: LowPass
    _c: LowPass
    _window: Window
    _history: History  #: of the windows' estimates, each weighed by 1/variance
    _length: float
    _a: float = 0.0
    _speed: float = 0.0
    _weight: float = 0.0
    _waited: float = 0.0

    def __init__(self, settings: ControllerSettings):
        self.tau, self._length = settings.tau_initial, settings.window
        self._x, self._y, self._c, self._window = LowPass(), LowPass(), LowPass(), Window()
        self._history = History(settings.history or HISTORY)
        self._history.offer(PRIOR_STD**-2, settings.tau_initial)

    def update(self, dt: float, speed: float, a: float, command: float, valid: bool) -> bool:
        """Update with a step and its delayed `command`. Return whether `tau` was refitted."""
        self._weight = weight = min(self._weight + dt / FADE_IN, 1.0) if valid else 0.0
        x = self._x.filter((a - self._a) / dt * weight, BANDWIDTH * dt)
        y = self._y.filter((command - (speed - self._speed) / dt) * weight, BANDWIDTH * dt)
        c = self._c.filter(weight, BANDWIDTH * dt)
        self._a, self._speed = a, speed
        self._waited += dt
        if self._waited < FIT_PERIOD - ROUNDING:
            return False
        self._window.add(x, y, c, weight * self._waited)
        self._waited = 0.0
        self._refit()
        return True

    def drop_window(self) -> None:
        """Forget the window that is still open."""
        self._window.clear()
        self._x.clear()
        self._y.clear()
        self._c.clear()

    def _refit(self) -> None:
        tau, precision = self._window.fit()
        if self._window.age >= self._length:
            if precision > 0:
                self._store(tau, precision)
            self._window.clear()
            precision = 0.0
        total = self._history.total + precision
        self.tau, self.std = (self._history.moment + precision * tau) / total, 1 / math.sqrt(total)

    def _store(self, tau: float, precision: float) -> None:
        total = self._history.total
        known = self._history.moment / total
        allowed = CHANGE_SIGMAS * math.sqrt(1 / precision + 1 / total) + CHANGE_SHARE * known
        self._history.fade(0.0 if abs(tau - known) > allowed else AGEING)
        self._history.offer(precision, tau)
