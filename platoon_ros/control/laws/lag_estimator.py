"""Integral concurrent learning of the lag.

Integrated over one step, the plant τ·ȧ = −a + u − d reads

    τ·Δa + d·Δt = u·Δt − Δv,

which has no derivative and no sampling bias. Leaky integrators sum each of the three terms into
signals with τ·x + d·c = y. A window of those gives one estimate of τ by least squares, with the
disturbance d (grade, drag) fitted afresh in every window. The history keeps the best windows.
"""

from collections.abc import Sequence

import numpy as np

from platoon_ros.common.arrays import Array, Mask, floats, some
from platoon_ros.control.filters import LowPass
from platoon_ros.control.laws.plugin import Inputs
from platoon_ros.settings.keys import ControllerSettings

BANDWIDTH = 1.2  #: of the leaky integrators, rad/s
FIT_PERIOD = 0.05  #: their smooth outputs need no more frequent sampling, s
FADE_IN = 1.0  #: valid data gains weight over this time, so that no single sample counts, s
SHORTEST_WINDOW = 2.0  #: the window that is still open counts from this age, s
CORRELATION_TIME = 2.0  #: of the residual, s
RESIDUAL_FLOOR = 5e-4  #: no window is trusted beyond this, m/s²
EXCITED = 0.02  #: ∫x² dt that sensor noise does not reach while cruising, m²/s⁵
FAINTLY_EXCITED = 1e-4  #: ∫x² dt that is enough if the fit is within `CLEAN`, m²/s⁵
CLEAN = 0.06  #: share of y that the fit leaves unexplained, by amplitude
PRIOR_STD = 0.3  #: of `tau_initial`, s
AGEING = 0.9  #: what a stored window keeps of its weight each time a new one comes
CHANGE_SIGMAS = 4.0  #: a new window this far off, and...
CHANGE_SHARE = 0.05  #: ...this share of τ̂ more, means that the plant has changed
HISTORY = 12


class LagEstimator:
    """`tau` is the weighted mean of the windows' estimates, and `std` its standard deviation."""

    def __init__(self, settings: Sequence[ControllerSettings]):
        size = len(settings)
        self._length = floats(s.window for s in settings)
        self._filter = LowPass(3, size)
        self._terms = np.ones((3, size))
        self._a = self._speed = self._weight = self._age = np.zeros(size)
        self._sums = np.zeros((3, 3, size))
        slots = floats(s.history or HISTORY for s in settings)
        self._unused = np.arange(slots.max())[:, None] >= slots
        #: Per slot and vehicle: 1/variance and the estimate. The prior takes the first slot.
        self._weights, self._taus = np.zeros((2, *self._unused.shape))
        self._weights[0], self._taus[0] = PRIOR_STD**-2, [s.tau_initial for s in settings]
        self._add_up()
        self._waited = 0.0
        self.tau, self.std = self._taus[0].copy(), np.full(size, PRIOR_STD)

    def update(self, now: Inputs, command: Array) -> None:
        """Take in a step, over which `command` reached the lag."""
        dt, terms = now.dt, self._terms
        self._weight = weight = np.minimum(self._weight + dt / FADE_IN, 1) * now.valid
        terms[0] = (now.a_raw - self._a) / dt
        terms[1] = command - (now.speed - self._speed) / dt
        self._a, self._speed = now.a_raw, now.speed
        xyc = self._filter(terms * weight, BANDWIDTH * dt)
        self._waited += dt
        if self._waited >= FIT_PERIOD - 1e-9:
            self._refit(xyc, weight * self._waited)
            self._waited = 0.0

    def _refit(self, xyc: Array, span: Array) -> None:
        self._sums += (xyc * span)[:, None] * xyc
        self._age = self._age + span
        tau, precision = self._fit()
        if some(full := self._age >= self._length):
            self._store(full & (precision > 0), tau, precision)
            self._sums[:, :, full] = self._age[full] = precision[full] = 0
        total = self._total + precision
        self.tau, self.std = (self._moment + precision * tau) / total, 1 / np.sqrt(total)

    def _fit(self) -> tuple[Array, Array]:
        """Return the open window's estimate and 1/variance, which is 0 if it teaches nothing."""
        sums = self._sums
        along_c = sums[:2, 2] / (sums[2, 2] + 1e-30)
        (xx, xy), (_, yy) = sums[:2, :2] - along_c[:, None] * sums[2, :2]
        tau = xy / (xx + 1e-30)
        misfit = np.abs(yy - tau * xy)
        excited = (xx > EXCITED) | ((xx > FAINTLY_EXCITED) & (misfit < CLEAN**2 * yy))
        variance = misfit / np.maximum(self._age, SHORTEST_WINDOW) + RESIDUAL_FLOOR**2
        usable = excited & (self._age >= SHORTEST_WINDOW)
        return tau, usable * xx / (variance * CORRELATION_TIME)

    def _store(self, where: Mask, tau: Array, precision: Array) -> None:
        cars = np.flatnonzero(where)
        tau, precision, total = tau[cars], precision[cars], self._total[cars]
        known = self._moment[cars] / total
        allowed = CHANGE_SIGMAS * np.sqrt(1 / precision + 1 / total) + CHANGE_SHARE * known
        self._weights[:, cars] *= np.where(np.abs(tau - known) > allowed, 0, AGEING)
        slots = np.where(self._unused, np.inf, self._weights).argmin(axis=0)[cars]
        better = precision > self._weights[slots, cars]
        place = slots[better], cars[better]
        self._weights[place], self._taus[place] = precision[better], tau[better]
        self._add_up()

    def _add_up(self) -> None:
        self._total = self._weights.sum(axis=0)
        self._moment = (self._weights * self._taus).sum(axis=0)
