"""Switching between cooperative driving, radar alone, emergency braking and standstill."""

from collections.abc import Sequence

import numpy as np

from platoon_ros.common.arrays import Array, Mask, clip, floats, some
from platoon_ros.common.signals import Mode
from platoon_ros.control.filters import SpeedTracker
from platoon_ros.settings.keys import ControllerSettings

RADAR_BANDWIDTH = 6.0  #: of the observer of the predecessor's acceleration, rad/s
FADE_TO_RADAR, FADE_TO_LINK = 0.2, 1.0  #: s
PROBATION = (2.0, 32.0)  #: the link must hold this long; it doubles with each quick relapse, s
RELAPSE = 30.0  #: s
WIDEN_AFTER = 2.0  #: a shorter silence is not worth the wave that a new headway sends back, s
SUSPECT_AGE = 0.15  #: from this age on, radar may overrule the link about braking, s
KEPT_CLEAR = 0.75  #: share of the standstill gap that emergency braking defends
BRAKING_RESERVE = 1.3  #: on top of the deceleration that is just enough
HARDEST_BRAKING = 10.0  #: m/s²
CALM = 0.5  #: an emergency ends when half its threshold has sufficed for this long, s
AT_REST, MOVING_OFF = 0.15, 0.4  #: m/s
CLOSE_ENOUGH, LEFT_BEHIND = 0.5, 1.5  #: spacing error at standstill, m
HOLDING_BRAKE = -1.5  #: m/s²
REFORM_SPEED, REFORM_TIME = 1.5, 3.0  #: a new gap is taken up at most this fast, m/s and s


def required_deceleration(
    room: Array, speed: Array, a: Array, speed_p: Array, a_p: Array, response_time: Array
) -> Array:
    """Return the least steady braking that keeps within `room`.

    It takes hold after `response_time`, and the predecessor is taken to brake on until it stops.
    """
    braking_p = np.maximum(-a_p, 1e-9)
    own = np.maximum(speed + a * response_time, 0)
    other = np.maximum(speed_p - braking_p * response_time, 0)
    travel_p = (speed_p + other) / 2 * np.minimum(response_time, speed_p / braking_p)
    room = np.maximum(room + travel_p - (speed + own) / 2 * response_time, 0.05)
    closing = own - other
    both_moving = 2 * room * braking_p < closing * other  # at the moment when the gap is least
    to_match = braking_p + closing**2 / (2 * room)
    to_stop = own**2 / (2 * room + other**2 / braking_p)
    return np.where(both_moving, to_match, to_stop)


class Supervisor:
    """Chooses the law's a_p, headway and spacing error, and may overrule its command."""

    def __init__(self, settings: Sequence[ControllerSettings], strongest_braking: Array):
        size = len(settings)
        self._standstill = floats(s.standstill for s in settings)
        self._threshold = np.minimum(
            floats(s.emergency_deceleration for s in settings), 0.7 * strongest_braking
        )
        # With a_p = 0 the paper's loop is string stable just if h²θ₁/τ̄ ≥ 2.
        self._radar_headway = np.sqrt(floats(2 * s.tau_nominal / s.theta[0] for s in settings))
        self._radar = SpeedTracker(np.full(size, RADAR_BANDWIDTH))
        self._radar_only = self._wide = self._emergency = self._parked = np.zeros(size, dtype=bool)
        self._healthy_for = self._calm_for = self._slack = self._worst_a_p = np.zeros(size)
        self._probation: Array = np.full(size, PROBATION[0] / 2)
        self._doubt: Array = np.zeros(size)  # radar's share in a_p
        self._fading = self._retargeted = False

    @property
    def mode(self) -> Array:
        """The mode of each vehicle: the gravest that applies."""
        mode = self._radar_only.astype(float)
        mode[self._emergency], mode[self._parked] = Mode.EMERGENCY_BRAKE, Mode.STANDSTILL
        return mode

    def retarget(self, where: Mask, speed_p: Array, slack: Array) -> None:
        """Follow a new vehicle, and take up `slack` of the spacing error only gradually."""
        self._radar.restart(where, speed_p)
        self._radar.offset = np.where(where, 0.0, self._radar.offset)
        self._slack = np.where(where, slack, self._slack)
        self._retargeted = some(self._slack != 0)

    def predecessor(
        self, dt: float, speed_p: Array, a_link: Array, u_link: Array, age: Array, stale: Mask
    ) -> tuple[Array, Array]:
        """Return the predecessor's acceleration and command: the link's, radar's or a blend."""
        a_radar = self._radar(dt, speed_p)
        self._worst_a_p = a_link
        if some(suspect := age > SUSPECT_AGE):
            self._worst_a_p = np.where(suspect, np.minimum(a_link, a_radar), a_link)
        if not (self._fading or some(stale)):
            self._healthy_for = self._healthy_for + dt
            return a_link, u_link
        if some(failed := stale & ~self._radar_only):
            relapsed = self._healthy_for < self._probation + RELAPSE
            longer = np.where(relapsed, np.minimum(2 * self._probation, PROBATION[1]), PROBATION[0])
            self._probation = np.where(failed, longer, self._probation)
        self._healthy_for = (self._healthy_for + dt) * ~stale
        self._radar_only = stale | (self._radar_only & (self._healthy_for < self._probation))
        self._wide = self._radar_only & (self._wide | (age > WIDEN_AFTER))
        fade = np.where(self._radar_only, dt / FADE_TO_RADAR, -dt / FADE_TO_LINK)
        self._doubt = doubt = clip(self._doubt + fade, 0, 1)
        self._fading = some(doubt > 0)
        self._worst_a_p = np.where(stale, a_radar, self._worst_a_p)
        return a_link + doubt * (a_radar - a_link), u_link + doubt * (a_radar - u_link)

    def headway(self, wanted: Array) -> Array:
        """Return the headway to ramp to."""
        return np.maximum(wanted, self._radar_headway * self._wide) if self._fading else wanted

    def spacing_error(self, dt: float, e: Array) -> Array:
        """Return the error that the law is to see."""
        if not self._retargeted:
            return e
        rate = clip(self._slack / REFORM_TIME, -REFORM_SPEED, REFORM_SPEED)
        self._slack = self._slack - min(dt, REFORM_TIME) * rate
        return e - self._slack

    def overrule(
        self, dt: float, u: Array, gap: Array, speed: Array, a: Array, response_time: Array
    ) -> Array:
        """Return the law's command `u`, or harder braking."""
        speed_p = np.maximum(self._radar.speed, 0)
        room = gap - KEPT_CLEAR * self._standstill
        needed = required_deceleration(room, speed, a, speed_p, self._worst_a_p, response_time)
        alarm = needed > self._threshold
        if some(alarm | self._emergency):
            self._calm_for = (self._calm_for + dt) * (needed < self._threshold / 2)
            self._emergency = alarm | (self._emergency & (self._calm_for < CALM))
            braking = np.minimum(BRAKING_RESERVE * needed, HARDEST_BRAKING)
            u = np.where(self._emergency, np.minimum(u, -braking), u)
        if some(self._parked | (speed < AT_REST)):
            excess = gap - self._standstill
            stops = (speed < AT_REST) & (speed_p < AT_REST) & (excess < CLOSE_ENOUGH)
            self._parked = (self._parked | stops) & (speed_p < MOVING_OFF) & (excess < LEFT_BEHIND)
            u = np.where(self._parked, HOLDING_BRAKE, u)
        return u
