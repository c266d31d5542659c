"""The paper's law, extended for real cars. docs/control.md has its equations."""

import math

import numpy as np

from platoon_ros.common.arrays import Complex
from platoon_ros.common.blocks import clip
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.linear import lead_response
from platoon_ros.control.estimation.powertrain import PowertrainEstimator
from platoon_ros.control.estimation.powertrain_model import (
    BRAKE_GAIN,
    BRAKE_LAG,
    DEAD_TIME,
    GAIN,
    LAG,
)
from platoon_ros.control.laws.base import MAX_TURN, ControlLaw, Gains, Settled, Signals
from platoon_ros.settings.keys import ControllerSettings


def shape(headway: float, delay: float) -> tuple[float, float, float, float]:
    """Split the headway h, given the total delay of powertrain and link.

    Return the time constant of a_p's low-pass; the headway h′ left after it and the delay; the time
    constant τₐ with which a follows a_p (h′, but at least `QUICKEST`); and a_p's gain into e, s².
    """
    smoothing = clip(tuned.SMOOTHING * (headway - delay), 0.0, tuned.MOST_SMOOTHING)
    left = max(headway - delay - smoothing, -0.2)
    tau_a = max(left, tuned.QUICKEST)
    # Following a delayed predecessor causes a transient spacing error of (h² − h′²)·a/2. The last
    # value cancels as much of it as string stability allows.
    return (
        smoothing,
        left,
        tau_a,
        clip((headway * headway - tau_a * tau_a) / 2, 0.0, tau_a * tau_a / 2),
    )


class MracRoad(ControlLaw):
    """The paper's φ on our state one dead time ahead, and u by inverting the learnt model."""

    description = "an adaptive law that learns the car's lag, dead time and gain"
    guarded = True
    safe_gap = True
    needs_estimates = True
    learns_powertrain = True
    tunable = ("theta", "tau_nominal")

    _estimator: PowertrainEstimator
    _k1: float
    _k2: float
    _a_p: float = 0.0  #: smoothed
    _dt: float = 0.0  #: the step that the next two were computed for
    _engine_share: float = 0.0  #: 1 − exp(−dt/τ̂) of each path
    _brake_share: float = 0.0
    _prior_share: float = 1.0  #: (σ/σ₀)³ of the response time, from 1 down to 0
    _first_std: float
    _lag_offset: float  #: by how much the fit starts above the configured initial estimate
    _dead_time_offset: float
    _lowest: float

    def __init__(self, settings: ControllerSettings, period: float):
        self.estimator = self._estimator = PowertrainEstimator(settings, period)
        self.retune(settings)
        fit = self._estimator.fit
        self._first_std, self._lowest = fit.std_of_sum(LAG, DEAD_TIME), settings.tau_bounds[0]
        self._lag_offset = fit.values[LAG] - settings.first_guess("tau", settings.tau_initial)
        dead_time = settings.first_guess("dead_time", settings.dead_time)
        self._dead_time_offset = max(fit.values[DEAD_TIME] - dead_time, 0.0)
        self._publish()

    def retune(self, settings: ControllerSettings) -> None:
        self._k1, self._k2 = (theta / settings.tau_nominal for theta in settings.theta)

    def command(self, now: Signals) -> float:
        if now.resumed:
            self._estimator.restart(now.engine + now.brake, now.speed)
        estimator, reads = self._estimator, now.accelerometer
        if estimator.update(now.dt, now.last_command, now.speed, now.a_raw, reads, now.valid):
            self._publish()
        self.unmet = estimator.unmet
        if now.dt != self._dt:
            self._dt = now.dt
            self._engine_share = -math.expm1(-now.dt / self.tau_hat)
            self._brake_share = -math.expm1(-now.dt / self.brake_tau_hat)
        return self._invert(now, self._phi(now))

    def forget_recent(self) -> None:
        self._estimator.undo()
        self._publish()

    def _phi(self, now: Signals) -> float:
        """Return the jerk of the paper's reference model."""
        dead_time, h, delay = self.dead_time_hat, now.headway, now.delay
        speed, a = now.speed_ahead, now.a_ahead

        # The predecessor as the link tells of it: one delay ago, and smoothed.
        smoothing, left, tau_a, lead = shape(h, dead_time + delay)
        if now.new_target:
            self._a_p = now.a_p
        self._a_p += now.dt / (smoothing + now.dt) * (now.a_p - self._a_p)
        speed_p = now.speed_p - smoothing * self._a_p
        travel_p = delay * (now.speed_p + delay * self._a_p / 2) + smoothing * speed_p

        # If the delays exceed the headway, this term keeps the steady gap at r + h·v.
        unspent = h - dead_time - delay - smoothing - left
        e = now.spare_gap - travel_p - now.travel - left * speed - unspent * speed_p
        e += lead * self._a_p * now.linked  # by radar alone that would amplify waves
        e_rate = speed_p - speed - left * a - now.headway_slope * speed
        stiffness = min(h, tuned.STIFFEST) * (1 - self._prior_share / 2)
        a_p = self._a_p - 2 * now.headway_slope * a
        return (stiffness * (self._k1 * e + self._k2 * e_rate) + a_p - a) / max(tau_a, 2 * now.dt)

    def _invert(self, now: Signals, phi: float) -> float:
        """Return the u that, held for dt, changes a by φ·dt: with one path, u = (a + τ̂φ)/ĝ."""
        engine, brake = self._engine_share, self._brake_share
        change = phi * now.dt + engine * now.engine + brake * now.brake
        return change / (engine * self.gain_hat if change > 0 else brake * self.brake_gain_hat)

    def _publish(self) -> None:
        """Copy the fit's values, shifted towards the initial estimates while σ is still large."""
        fit = self._estimator.fit
        self.tau_std, self._dt = fit.std_of_sum(LAG, DEAD_TIME), 0.0
        weight = min(self.tau_std / self._first_std, 1.0)
        self._prior_share = weight = weight * weight * weight
        self.tau_hat = max(fit.values[LAG] - weight * self._lag_offset, self._lowest)
        self.brake_tau_hat = max(fit.values[BRAKE_LAG] - weight * self._lag_offset, self._lowest)
        self.dead_time_hat = max(fit.values[DEAD_TIME] - weight * self._dead_time_offset, 0.0)
        self.gain_hat, self.brake_gain_hat = fit.values[GAIN], fit.values[BRAKE_GAIN]
        self.brake_time_std = fit.std_of_sum(BRAKE_LAG, DEAD_TIME)
        allowed = max(
            tuned.CONVERGED_WITHIN, tuned.CONVERGED_SHARE * (self.tau_hat + self.dead_time_hat)
        )
        self.converged = (
            1.0 if self.tau_std < allowed and fit.std(GAIN) < tuned.CONVERGED_SHARE else 0.0
        )

    @classmethod
    def settled_estimate(cls, settings: ControllerSettings, response_time: float) -> float:
        return clip(response_time, *settings.tau_bounds)

    @classmethod
    def lowest_rate(cls, settings: ControllerSettings, tau: float | None, rate: float) -> float:
        k1, k2 = (tuned.STIFFEST * theta / settings.tau_nominal for theta in settings.theta)
        return max(10.0, k2 / MAX_TURN, k1 / k2 / MAX_TURN)

    @classmethod
    def settled_gains(cls, settings: ControllerSettings, known: Settled, s: Complex) -> Gains:
        """Return the converged gains. Each signal is a row of coefficients on E, N, A, Aₚ and U."""
        e_in, nu_in, a_in, link, u = np.eye(5)[:, :, None] + 0 * s
        h, dead_time, linked = settings.headway, known.dead_time, np.isfinite(known.link_delay)
        delay = known.link_delay if linked else 0.0
        smoothing, left, tau_a, lead = shape(h, dead_time + delay)

        undelayed = known.gain / (1 + known.lag * s) * u
        modelled = undelayed * np.exp(-dead_time * s)
        d_hat = tuned.LOAD_BANDWIDTH / (s + tuned.LOAD_BANDWIDTH) * (a_in - modelled)
        a, a_now = undelayed + d_hat, modelled + d_hat
        own_speed = (a_now + tuned.SPEED_BANDWIDTH * a_in / s) / (s + tuned.SPEED_BANDWIDTH)
        speed = (
            own_speed
            + dead_time * (a_now + 4 * (undelayed * np.exp(-dead_time * s / 2) + d_hat) + a) / 6
        )
        travel = dead_time * ((own_speed + speed) / 2 - dead_time * (a - a_now) / 12)

        heard = link * linked
        read = [e_in + h * a_in / s, own_speed + nu_in - delay * heard]
        gap, speed_ahead, a_p = lead_response(
            known.radar, linked, s, heard, delay * heard - own_speed, read
        )
        a_p = a_p / (1 + smoothing * s)
        speed_p = speed_ahead - smoothing * a_p
        travel_p = delay * (speed_ahead + delay * a_p / 2) + smoothing * speed_p

        unspent = h - dead_time - delay - smoothing - left
        e = gap - travel_p - travel - left * speed - unspent * speed_p + lead * a_p * linked
        k1, k2 = (min(h, tuned.STIFFEST) * theta / settings.tau_nominal for theta in settings.theta)
        phi = (k1 * e + k2 * (speed_p - speed - left * a) + a_p - a) / tau_a
        on_e, on_nu, on_a, on_link, on_u = (undelayed + known.lag * phi) / known.gain
        return Gains(on_e, on_nu, on_a, on_link, u=on_u)
