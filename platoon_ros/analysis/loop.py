"""A follower's loop in the frequency domain, for frozen estimates."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from platoon_ros.common.arrays import Array, Complex
from platoon_ros.common.errors import InputError
from platoon_ros.control.datasheet import supervised
from platoon_ros.control.estimation.linear import Radar, lead_response
from platoon_ros.control.laws.base import ControlLaw, Settled
from platoon_ros.control.laws.hearing import keys_of
from platoon_ros.control.laws.plugin import has_own_gap
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.motion import OBSERVER_BANDWIDTH
from platoon_ros.scenario.model import Car
from platoon_ros.settings.keys import HEADWAY, ControllerSettings, VehicleSettings

FREQUENCIES = np.geomspace(1e-3, 1e3, 4000)  #: rad/s
#: A peak gain up to this counts as 1.
UNITY = 1.0005
_TRIALS = [HEADWAY.low, *np.arange(0.05, 3, 0.05), *np.arange(3, HEADWAY.high + 0.1, 0.5)]
_S: Complex = 1j * FREQUENCIES.astype(complex)

#: Lag, dead time and gain.
Plant = tuple[float, float, float]


class NoLinearFormError(InputError):
    """The law cannot be written as gains between two cars."""


@dataclass(frozen=True)
class Loop:
    """A follower behind its predecessor, linear and in continuous time."""

    controller: ControllerSettings
    tau_hat: float | None
    plant: Plant
    plant_ahead: Plant
    delay: float  #: mean age of a_p; infinite without a link
    radar_delay: float
    accelerometer: bool
    radar: Radar
    #: Both plants and the estimate while the cars brake, if they are others then.
    braking: tuple[Plant, Plant, float | None] | None = None

    def respond(self, every: int = 1) -> tuple[Array, bool]:
        """Return |A/Aₚ| at `every` so many `FREQUENCIES`, and whether the closed loop is stable.

        Both cars are taken as all engine, and then as all brakes. The worse counts.
        """
        gain, stable = self._respond(_S[::every])
        if self.braking is not None:
            plant, ahead, tau_hat = self.braking
            braked = replace(self, plant=plant, plant_ahead=ahead, tau_hat=tau_hat)
            other, also_stable = braked._respond(_S[::every])
            gain, stable = np.maximum(gain, other), stable and also_stable
        return gain, stable

    def _respond(self, s: Complex) -> tuple[Array, bool]:
        settings = self.controller
        law, tau_hat = find_law(settings.type), self.tau_hat or settings.tau_initial
        k = law.gains(settings, tau_hat, s)
        if k is None and issubclass(law, ControlLaw):
            k = law.settled_gains(
                settings, Settled(tau_hat, *self.plant[1:], self.delay, self.radar), s
            )
        if law.needs_leader or law.human or keys_of(law) or has_own_gap(law):
            raise NoLinearFormError(
                f"controller.type: {settings.type} is no linear law between two cars; "
                "`platoon stability` measures how it amplifies"
            )
        if k is None:
            raise NoLinearFormError(
                f"controller.type: {settings.type} has no `gains`; see docs/plugins.md"
            )
        plant, plant_ahead = (
            gain * np.exp(-d * s) / (1 + tau * s) for tau, d, gain in (self.plant, self.plant_ahead)
        )
        own = plant
        if not self.accelerometer:
            model = 1 / (1 + tau_hat * s)
            own = model + (plant - model) / (1 + s / OBSERVER_BANDWIDTH) ** 2
        radar = (k.e / s + k.nu) / s * np.exp(-self.radar_delay * s)
        if np.isfinite(self.delay):
            link = (k.a_p + k.u_p / plant_ahead) * np.exp(-self.delay * s)
        else:
            by_radar = lead_response(self.radar, False, s, 0 * s, 0 * s, [1 / s**2, 1 / s])[2]
            link = (k.a_p + k.u_p) * supervised(settings) * by_radar
        difference = 1 - k.u - k.a * own + plant * (radar + k.e * settings.headway / s)
        # Nyquist: the open loop's only unstable poles are those at 0, where the phase starts at
        # −π or −π/2, so the closed loop is stable just if the phase ends at 0 without a turn.
        phase = np.unwrap(np.angle(1j * difference)) - np.pi / 2
        return np.abs(plant * (radar + link) / difference), bool(abs(phase[-1]) < np.pi / 2)

    def with_settings(self, **changes: Any) -> "Loop":
        """Return the loop with other keys of `controller`."""
        return replace(self, controller=replace(self.controller, **changes))

    def string_stable(self, headway: float) -> bool:
        """Return whether, at this headway, the loop is stable and amplifies nothing."""
        loop = self.with_settings(headway=headway)
        if loop.respond(every=20)[0].max() > UNITY:  # which settles most cases, and quickly
            return False
        gain, stable = loop.respond()
        return stable and gain.max() <= UNITY


@cache
def min_headway(loop: Loop) -> float | None:
    """Return the smallest string-stable headway to 1 ms, or None if there is none up to 10 s."""
    for low, high in pairwise([HEADWAY.low, *_TRIALS]):
        if loop.string_stable(high):
            while high - low > 1e-3:
                middle = (low + high) / 2
                low, high = (low, middle) if loop.string_stable(middle) else (middle, high)
            return float(np.ceil(high * 1000) / 1000)
    return None


@cache
def max_headway(loop: Loop) -> float | None:
    """Return the last trial headway before string stability is lost again, if it is."""
    least = min_headway(loop)
    if least is None:
        return None
    longer = pairwise([least, *(trial for trial in _TRIALS if trial > least)])
    return next(
        (round(float(low), 3) for low, high in longer if not loop.string_stable(high)), None
    )


def _radar_of(car: Car) -> Radar:
    sensors = car.sensors
    rate = sensors.relative_speed_noise**2 + sensors.relative_speed_step**2 / 12
    return Radar(
        sensors.gap_noise**2 + sensors.gap_step**2 / 12,
        np.inf if sensors.gap_alone else rate,
        1 / min(sensors.radar_rate or np.inf, car.run.rate),
        car.controller.scales()[0],
    )


def _plants(vehicle: VehicleSettings) -> tuple[Plant, Plant]:
    tau, dead_time, gain = vehicle.tau or 0.0, vehicle.dead_time, vehicle.gain
    return (tau, dead_time, gain), (vehicle.brake_tau or tau, dead_time, vehicle.brake_gain or gain)


def loop_of(ahead: Car, car: Car, tau_hat: float | None = None) -> Loop:
    """Return a follower's loop, at `tau_hat` or else at the estimate that its law settles on."""
    vehicle, front, link, step = car.vehicle, ahead.vehicle, car.link, 1 / car.run.rate
    law = find_law(car.controller.type)
    for needed in (car, ahead) if law.needs_command else (car,):
        if needed.vehicle.tau is None:
            raise InputError(f"vehicles.{needed.index}.tau: is missing; try `platoon identify`")
    engine, brakes = _plants(vehicle)
    engine_ahead, brakes_ahead = _plants(front) if law.needs_command else ((0.0, 0.0, 1.0),) * 2

    def estimate(lag: float) -> float | None:
        learns_apart = law.learns_powertrain
        settled = law.settled_estimate(car.controller, lag + vehicle.dead_time * (not learns_apart))
        return settled if tau_hat is None or settled is None else tau_hat

    alike = (brakes, brakes_ahead) == (engine, engine_ahead)
    period = 1 / car.beacon_rate
    delay = np.inf
    if link.loss < 1 and vehicle.radio and front.radio:
        missed = link.loss * (link.burst or 1 / (1 - link.loss))  # since the last one that came
        delay = link.delay + link.jitter / 2 + (period - step) / 2 + period * missed
    return Loop(
        car.controller,
        estimate(engine[0]),
        engine,
        engine_ahead,
        delay,
        max(1 / (car.sensors.radar_rate or np.inf) - step, 0) / 2,
        car.sensors.accelerometer,
        _radar_of(car),
        None if alike else (brakes, brakes_ahead, estimate(brakes[0])),
    )
