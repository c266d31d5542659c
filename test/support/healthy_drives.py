"""Seeded drives of healthy cars with real cars' sensors. A benchmark runs 100 hours of them."""

import numpy as np

import platoon_ros
from platoon_ros import Mode

#: The rows of docs/sensors.md.
RADARS = {
    "Toyota radar": {
        "radar_rate": 20, "radar_delay": 0.08, "gap_noise": 0.043, "gap_step": 0.04,
        "relative_speed_noise": 0.035, "relative_speed_step": 0.025,
    },
    "GM radar": {
        "radar_rate": 15, "gap_noise": 0.038, "gap_step": 0.125, "relative_speed_noise": 0.05,
        "relative_speed_step": 0.125, "track_life": 20, "track_loss": 0.44, "track_offset": 0.3,
    },
    "camera": {"radar_rate": 20, "gap_noise": 0.26, "relative_speed_wander": 1.4},
    "dashboard": {"radar_rate": 10, "gap_step": 1, "gap_alone": True},
}  # fmt: skip
ACCELEROMETERS = {
    "CAN": {"acceleration_noise": 0.13, "acceleration_lag": 0.14},
    "derived": {"acceleration_noise": 0.08, "acceleration_lag": 0.32},
    "phone": {"acceleration_noise": 0.45, "acceleration_bias": -1.15, "gravity": True},
}
WHEELS = {"motion_rate": 50, "speed_noise": 0.02, "speed_step": 0.01, "speed_floor": 0.38}


def traffic(random, duration):
    """Speeds up to 30 m/s, reached at −2.5 to 1.5 m/s². One goal in six is a stop."""
    rows = [[0.0, random.uniform(8, 28)]]
    while rows[-1][0] < duration:
        time, speed = rows[-1]
        goal = np.clip(speed + random.normal(2, 7), 3, 30) * (random.uniform() > 1 / 6)
        rate = random.uniform(0.3, 1.5 if goal > speed else 2.5)
        rows.append([time + 0.1 + abs(goal - speed) / rate, float(goal)])
        rows.append([rows[-1][0] + random.uniform(1, 20), float(goal)])
    return rows


def day(seed, duration=600, law="mrac_road"):
    """Return the names of its sensors, and the scenario. Half of the leaders have no radio."""
    random = np.random.default_rng([seed, 18])
    radar, accelerometer = list(RADARS)[seed % 4], list(ACCELEROMETERS)[seed // 4 % 3]
    speeds = traffic(random, duration)
    places = np.cumsum(random.uniform([60, 50], [300, 600], (duration // 10, 2))).reshape(-1, 2)
    grades = np.clip(np.cumsum(random.uniform(-0.04, 0.04, len(places))), -0.08, 0.08).tolist()
    hills = [[x, grade] for pair, grade in zip(places.tolist(), grades, strict=True) for x in pair]
    start = {"acceleration": (speeds[1][1] - speeds[0][1]) / speeds[1][0], "limits": [-9, 2.5]}
    cars = [
        {"tau": random.uniform(0.15, 0.5), "dead_time": random.uniform(0, 0.3)} | start
        for _ in range(3)
    ]
    cars[0]["radio"] = bool(seed // 12 % 2)
    return f"{radar}, {accelerometer}", {
        "duration": duration, "seed": seed, "vehicles": cars,
        "controller": {"type": law, "standstill": 2, "headway": 1.2, "set_speed": 33},
        "leader": {"profile": "trace", "speeds": speeds},
        "road": {"grades": hills},
        "sensors": RADARS[radar] | ACCELEROMETERS[accelerometer] | WHEELS,
        "link": {"rate": 10, "delay": 0.05, "loss": 0.1},
    }  # fmt: skip


def day_in_the_hills(seed, duration=600, law="mrac_road"):
    """The same with hills of up to 10 %, and with dead bands and power limits. Half are trucks."""
    sensors, keys = day(seed, duration, law)
    random, is_truck = np.random.default_rng([seed, 30]), seed // 24 % 2
    for row in keys["road"]["grades"]:
        row[1] *= 1.25
    for car in keys["vehicles"]:
        car["gain"], car["dead_band"] = random.uniform([0.85, 0], [1.15, 0.15]).tolist()
        if is_truck:
            car |= {"mass": random.uniform(15e3, 40e3), "tau": random.uniform(0.4, 0.8)}
            car |= {"limits": [-6, 1.5], "length": 16.5}
        else:
            car |= {"mass": random.uniform(1200, 2500), "power": random.uniform(25, 70)}
        car["acceleration"] = min(car["acceleration"], 0)
    keys["road"]["slipstream"] = bool(is_truck)
    return f"{'trucks' if is_truck else 'cars'}, {sensors}", keys


def beginnings(holds):
    """Return the step and the follower of each spell."""
    return np.argwhere(np.diff(holds, axis=0, prepend=False) & holds)


def is_needless(trace, step, car):
    """Whether 2.5 m/s², from half a second on, would truly have kept 1.5 m clear.

    It must do so behind what the car ahead went on to do, and had that kept up its braking.
    """
    speed, a = trace["speed"][step], trace["acceleration"][step]
    went_on = trace["speed"][step : step + 1500, car - 1]
    time = np.arange(len(went_on)) / 100
    kept_up = np.maximum(speed[car - 1] + min(a[car - 1], 0) * time, 0)
    own = speed[car] + a[car] * np.minimum(time, 0.5) - 2.5 * np.maximum(time - 0.5, 0)
    closes_in = np.cumsum(np.maximum(own, 0) - [went_on, kept_up], axis=1).max() / 100
    return trace["gap"][step, car] - closes_in > 1.5


def outcome(seed, duration=600, law="mrac_road", keep=None, kind=day):
    """Return the faults and emergencies of a drive, each with its time and its vehicle."""
    sensors, keys = kind(seed, duration, law)
    trace = platoon_ros.simulate(platoon_ros.load_scenario(keys, {"duration": keep or duration}))
    gains = [car.get("gain", 1) for car in keys["vehicles"][1:]]
    faults, gap = trace["faults"][:, 1:], trace["gap"]
    emergencies = beginnings(trace["mode"][:, 1:] == Mode.EMERGENCY_BRAKE)
    needless = [(int(k) / 100, int(v) + 1) for k, v in emergencies if is_needless(trace, k, v + 1)]
    return {
        "seed": seed,
        "sensors": sensors,
        "hours": duration * faults.shape[1] / 3600,
        "faults": [
            (int(k) / 100, int(v) + 1, int(faults[k, v])) for k, v in beginnings(faults > 0)
        ],
        "emergencies": len(emergencies),
        "needless": needless,
        "gain_errors": np.abs(trace["gain_hat"][-1, 1:] / gains - 1).tolist(),
        "min_gap": float(np.nanmin(gap)),
    }
