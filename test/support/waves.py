"""How much a tone grows from car to car, once the cars have driven 90 s in ordinary traffic."""

import numpy as np

from test.support.common import amplitudes, simulate

ROAD = {"controller.type": "mrac_road", "sensors.radar_rate": 20}
MEASURED = [{"tau": 0.32, "dead_time": 0.3}] * 5
TONES = (0.2, 0.5, 1, 1.5, 2, 2.5, 3)
LEARN, SETTLE, MEASURE = 90, 15, 189


def mixed_cars(seed):
    draws = np.random.default_rng(seed).uniform([0.15, 0, 0.8], [0.5, 0.3, 1.2], (5, 3))
    return [{"tau": tau, "dead_time": dead, "gain": gain} for tau, dead, gain in draws.tolist()]


def speeds(seed, omega):
    """Every few seconds the traffic takes on a new acceleration of up to 1 m/s². Then the tone."""
    random, rows = np.random.default_rng([seed, 1]), [[0.0, 20.0]]
    while rows[-1][0] < LEARN - 6:
        (time, speed), span = rows[-1], random.uniform(2, 6)
        rows.append(
            [time + span, speed + span * np.clip(random.uniform(-1, 1) + (20 - speed) / 10, -1, 1)]
        )
    time = np.arange(0, SETTLE + MEASURE + 1, 0.08)
    tone = rows[-1][1] + 0.5 / omega * np.sin(omega * time)
    return rows + np.column_stack([LEARN + time, tone]).tolist()


def growth(time, acceleration, omega):
    late = time > LEARN + SETTLE
    sizes = amplitudes(time[late], acceleration[late], omega)
    return (sizes[1:] / sizes[:-1]).max()


def platoon(cars, headway, seed, omega, law="mrac_road"):
    """The changes that make `noisy_sines` this experiment."""
    return ROAD | {
        "controller": {"type": law, "headway": headway, "safe_gap": False},
        "leader": {"profile": "trace", "speeds": speeds(seed, omega)},
        "duration": LEARN + SETTLE + MEASURE,
        "link.delay": 0.1,
        "vehicles": cars,
        "seed": seed,
    }


def wave_growth(cars, headway, seed, law="mrac_road"):
    """Return the worst growth per car over the tones."""
    traces = {w: simulate("noisy_sines", platoon(cars, headway, seed, w, law)) for w in TONES}
    return max(growth(trace.time, trace["acceleration"], w) for w, trace in traces.items())


def growth_behind_the_filter(cars, seed):
    """The same for these cars in `half_a_second`, whose link then lasts."""
    worst = 0.0
    for omega in TONES:
        leader = {"profile": "trace", "speeds": speeds(seed, omega)}
        keys = {"leader": leader, "duration": LEARN + SETTLE + MEASURE, "link.outages": []}
        keys |= {"vehicles": [car | {"speed": 20} for car in cars], "seed": seed}
        trace = simulate("half_a_second", keys)
        worst = max(worst, growth(trace.time, trace["acceleration"], omega))
    return worst
