"""One follower on other people's vehicle models, driven through the public `Controller`."""

import math
from typing import NamedTuple

import numpy as np
import pytest
from scipy.integrate import odeint

from platoon_ros import Beacon, Controller, load_scenario

RATE, HEADWAY, STANDSTILL = 50, 1.0, 2.0
#: The leader's acceleration is a sum of sines: m/s² and rad/s.
WEAVE = ((0.4, 0.2), (0.4, 0.5), (0.3, 1.1))
LEARNING = 30.0  #: s


def _need(module):
    return pytest.importorskip(module, reason="needs the packages of requirements/plants.txt")


class HighwayEnv:
    """highway-env's vehicle. It has no lag, and braking at rest reverses it."""

    def __init__(self, speed):
        self._car = _need("highway_env.vehicle.kinematics").Vehicle(None, [0.0, 0.0], 0, speed)

    def step(self, command):
        """Return the position and the speed one period later."""
        self._car.act({"steering": 0.0, "acceleration": command})
        self._car.step(1 / RATE)
        return self._car.position[0], self._car.speed


class CommonRoad:
    """CommonRoad's BMW 320i as a single track, with tyre slip, wheel inertia and a power limit."""

    def __init__(self, speed):
        self._car = _need("vehiclemodels.parameters_vehicle2").parameters_vehicle2()
        self._model = _need("vehiclemodels.vehicle_dynamics_std").vehicle_dynamics_std
        start = _need("vehiclemodels.init_std").init_std([0, 0, 0, speed, 0, 0, 0], self._car)
        self._state = np.array(start)[[0, 3, 7, 8]]  # what moves on a straight

    def step(self, command):
        """Return the position and the speed one period later."""

        def rates(state, _):
            position, speed, front, rear = state.tolist()
            f = self._model([position, 0, 0, speed, 0, 0, 0, front, rear], [0, command], self._car)
            return f[0], f[3], f[7], f[8]

        self._state = odeint(rates, self._state, [0, 1 / RATE], rtol=1e-5, atol=1e-5)[-1]
        return self._state[:2]


PLANTS = {"highway-env": HighwayEnv, "commonroad": CommonRoad}


class Run(NamedTuple):
    """What truly happened at each step."""

    time: np.ndarray
    speed_ahead: np.ndarray
    speed: np.ndarray
    acceleration: np.ndarray
    gap: np.ndarray
    outputs: tuple

    def spacing_error(self):
        """RMS after learning, m."""
        return _rms((self.gap - STANDSTILL - HEADWAY * self.speed)[self.time >= LEARNING])

    def jerk(self):
        """RMS after learning, from step to step, m/s³."""
        return _rms(np.diff(self.acceleration[self.time >= LEARNING]) * RATE)

    def gains(self, weave=WEAVE):
        """Our speed's amplitude over the leader's after learning, at each frequency."""
        late = self.time >= LEARNING
        waves = [f(omega * self.time[late]) for f in (np.sin, np.cos) for _, omega in weave]
        speeds = np.column_stack([self.speed, self.speed_ahead])[late]
        fit = np.linalg.lstsq(np.column_stack([*waves, np.ones(late.sum())]), speeds, rcond=None)
        sizes = np.hypot(*fit[0][:-1].reshape(2, len(weave), 2))
        return sizes[:, 0] / sizes[:, 1]


def _rms(values):
    return float(np.sqrt(np.mean(values**2)))


def drive(
    plant, settings, leader, duration, *, v2v=True, noisy=False, accelerometer=True, speed=20.0,
    stop_at=math.inf, seed=0,
):  # fmt: skip
    """Follow a leader whose acceleration is `leader(time)`, and who does not reverse.

    Noise, the radar's rate and the link are those of `measured_car`; ideal sensors have none.
    """
    measured = load_scenario("measured_car").cars[1]
    sensors, link = measured.sensors, measured.link
    sizes = noisy * np.array(
        [getattr(sensors, f"{n}_noise") for n in ("speed", "acceleration", "gap", "relative_speed")]
    )
    noises = (np.random.default_rng(seed).normal(size=(round(duration * RATE), 4)) * sizes).tolist()
    keys = {"headway": HEADWAY, "standstill": STANDSTILL, "safe_gap": False} | settings
    controller, car = Controller(keys, rate=RATE), PLANTS[plant](speed)
    position, a, ahead, speed_ahead = 0.0, 0.0, STANDSTILL + HEADWAY * speed, speed
    rows, outputs, under_way = [], [], []

    def due(step, rate):
        return not noisy or step * rate // RATE != (step - 1) * rate // RATE

    for step, noise in enumerate(noises):
        time = step / RATE
        a_ahead = max(leader(time), -speed_ahead * RATE)
        if due(step, sensors.radar_rate):
            gap, closing = ahead - position + noise[2], speed_ahead - speed + noise[3]
        if v2v and due(step, link.rate):
            under_way.append(Beacon(time, a_ahead))
        heard = under_way and under_way[0].stamp + noisy * link.delay <= time
        if step == stop_at * RATE:
            controller.emergency_stop()
        out = controller.step(
            time, speed=speed + noise[0], acceleration=a + noise[1] if accelerometer else None,
            gap=gap, relative_speed=closing, v2v=under_way.pop(0) if heard else None,
        )  # fmt: skip
        rows.append((time, speed_ahead, speed, a, ahead - position))
        outputs.append(out)
        before, (position, speed) = speed, map(float, car.step(out.command))
        a = (speed - before) * RATE
        ahead += (speed_ahead + a_ahead / RATE / 2) / RATE
        speed_ahead += a_ahead / RATE
    return Run(*np.array(rows).T, tuple(outputs))


def follow(plant, law, weave=WEAVE, **options):
    """Behind a weaving leader, for a period of its slowest wave after learning."""

    def leader(time):
        return sum(size * math.sin(omega * time) for size, omega in weave)

    duration = LEARNING + 2 * math.pi / min(omega for _, omega in weave)
    return drive(plant, {"type": law}, leader, duration, **options)


def stop(plant, law, cause, **options):
    """From 10 m/s at 2 s, by `emergency_stop` or behind a `leader` that stops at 2.5 m/s²."""
    asked = cause == "emergency_stop"
    return drive(
        plant, {"type": law}, lambda time: -2.5 * (time >= 2 and not asked), 18, speed=10.0,
        stop_at=2 if asked else math.inf, **options,
    )  # fmt: skip
