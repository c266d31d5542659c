"""Seeded platoons on hills of up to 10 %, behind a leader who weaves."""

import numpy as np

from test.support.common import simulate


def gain_errors(seed, lengths=(100, 600)):
    """Return each follower's largest error of engine and of brake gain, after the first 100 s."""
    random = np.random.default_rng([seed, 31])
    places = np.cumsum(random.uniform(*lengths, 60))
    grades = np.c_[places - 300, random.uniform(-0.1, 0.1, 60)]
    lags, dead_times, gains = random.uniform([0.15, 0, 0.8], [0.6, 0.3, 1.2], (3, 3)).T.tolist()
    cars = [
        {"tau": lag, "dead_time": dead_time, "gain": gain, "limits": [-9, 2.5]}
        for lag, dead_time, gain in zip(lags, dead_times, gains, strict=True)
    ]
    cars[0]["speed"] = random.uniform(10, 28)
    keys = {"duration": 300, "rate": 50, "seed": seed, "road.grades": grades.tolist()}
    trace = simulate("measured_car", keys | {"vehicles": cars, "count": 3})
    learnt = (trace[name][trace.time > 100, 1:] for name in ("gain_hat", "brake_gain_hat"))
    return [np.abs(each / gains[1:] - 1).max(axis=0) for each in learnt]
