"""Logs of cars whose truth is known, made without the product's simulator."""

import numpy as np
from scipy.signal import lfilter

from platoon_ros import load_scenario
from platoon_ros.analysis.stability import loops_of

from test.support.common import simulate
from test.support.waves import TONES, growth, speeds

RATE, SECONDS = 100, 90
KEYS = ("tau", "dead_time", "gain")


def random_car(seed):
    """Every other one has brakes that are unlike its engine."""
    random = np.random.default_rng([seed, 21])
    tau, dead_time, gain = random.uniform([0.1, 0, 0.85], [0.6, 0.35, 1.15]).tolist()
    brake_tau, brake_gain = random.uniform([0.08, 0.85], [0.4, 1.15]).tolist()
    car = {"tau": tau, "dead_time": dead_time, "gain": gain}
    return car | ({"brake_tau": brake_tau, "brake_gain": brake_gain} if seed % 2 else {})


def write_drive(path, car, seed=0, noise=0.1, commands=(-1.5, 1.5)):
    """A new acceleration every 1 to 4 s, which keeps the speed near 20 m/s if it can."""
    random, command = np.random.default_rng([seed, 22]), []
    while len(command) < RATE * SECONDS:
        wish = random.uniform(*commands) - sum(command) / RATE / 8
        command += [np.clip(wish, *commands)] * random.integers(RATE, 4 * RATE)
    time, command = np.arange(RATE * SECONDS) / RATE, np.array(command[: RATE * SECONDS])
    a = 0
    for prefix, part in (("", np.maximum), ("brake_", np.minimum)):
        tau, gain = (car.get(prefix + key, car[key]) for key in ("tau", "gain"))
        pole = np.exp(-1 / RATE / tau)
        a += gain * lfilter([0, 1 - pole], [1, -pole], part(command, 0))
    a = np.interp(time - car["dead_time"], time, a)
    errors = random.normal(0, [noise, noise / 3], (len(time), 2))
    rows = np.c_[time, command, np.c_[a + 0.05, 20 + np.cumsum(a) / RATE] + errors]
    header = "time (s),command (m/s2),acceleration (m/s2),speed (m/s)"
    np.savetxt(path, rows, "%.4f", ",", header=header, comments="")
    return path


def speed_loop_log(tau, dead_time, limits=(-np.inf, np.inf), usual=12):
    """Rows of time, commanded speed and noisy speed at 50 Hz, by Euler's method at 500 Hz."""
    random, dt = np.random.default_rng(0), 0.002
    command = np.repeat(usual * random.uniform(0.92, 1.08, 20), 1500)
    speed, late = [command[0]], round(dead_time / dt)
    for asked in np.r_[[command[0]] * late, command][: len(command) - 1].tolist():
        speed.append(speed[-1] + dt * min(max((asked - speed[-1]) / tau, limits[0]), limits[1]))
    noisy = speed + random.normal(0, usual / 600, len(speed))
    return np.c_[np.arange(len(speed)) * dt, command, noisy][::10]


def on_the_true_car(tree, car, seed):
    """Put five of the true car into a tuned scenario, in traffic that tuning has not seen."""
    told = {key: tree["vehicles"][0][key] for key in ("limits", "length", "speed")}
    tree, known = tree | {"vehicles": [car | told], "seed": seed + 1}, tree["controller"]["known"]
    paths = [{key: car.get(path + key, car[key]) for key in KEYS} for path in ("", "brake_")]
    paths = [path | {"response_time": path["tau"] + path["dead_time"]} for path in paths]
    waves = []
    for omega in TONES:
        leader = {"profile": "trace", "speeds": speeds(seed, omega)}
        changes = {"leader": leader, "duration": None, "vehicles.*.speed": 20}
        trace = simulate(tree, changes)
        waves.append(growth(trace.time, trace["acceleration"], omega))
    stop = {"profile": "brake", "start": 70, "deceleration": 20, "warm_up": [[0.5, 0.7, 1.57]]}
    trace = simulate(tree, {"leader": stop, "duration": 85, "link.outages": [[70, 85]]})
    cold = simulate(tree, {"leader": stop | {"start": 2}, "duration": 20})
    calm = (trace.time > 30) & (trace.time < 70)
    spare = trace["gap"][calm, 1:] - tree["controller"]["standstill"]
    return {
        "held": all(known[k][0] <= v <= known[k][1] for path in paths for k, v in path.items()),
        "linear": loops_of(load_scenario(tree))[1].string_stable(tree["controller"]["headway"]),
        "growth": max(waves),
        "gap": min(trace["gap"][:, 1:].min(), cold["gap"][:, 1:].min()),
        "driven": (spare / trace["speed"][calm, 1:]).mean(),
        "faults": (trace["faults"] > 0).any(),
    }
