"""Pairs of cars with a known gain, as flawed sensors and loggers record them."""

import numpy as np
from scipy.signal import lfilter

from platoon_ros import Trace, summarize


def motion(random, duration):
    """Return a change of speed as a function of time: a wave, several, a random ride or dips."""
    kind, size = random.integers(4), random.uniform(0.6, 3)
    if kind == 0:
        period = random.uniform(10, 40)
        return lambda t: size * np.sin(2 * np.pi * np.maximum(t - 5, 0) / period)
    if kind == 3:
        when, width = random.uniform(15, duration - 15, 3), random.uniform(3, 8, 3)
        return lambda t: -2 * size * np.exp(-(((t[:, None] - when) / width) ** 2)).sum(axis=1)
    count = 3 if kind == 1 else 60
    omega, phase = 2 * np.pi / random.uniform(8, 60, count), random.uniform(0, 7, count)
    return lambda t: size * np.sin(t[:, None] * omega + phase).sum(axis=1) / np.sqrt(count)


def spoil(random, speed, rate):
    """Each defect befalls some of the sensors."""
    speed, size = speed.copy(), len(speed)
    if random.random() < 0.5:
        speed += random.normal(0, random.uniform(0.01, 0.2), size)
    if random.random() < 0.4:
        pole = np.exp(-1 / rate / random.uniform(0.2, 3))
        speed += lfilter(
            [np.sqrt(1 - pole**2)], [1, -pole], random.normal(0, random.uniform(0.02, 0.15), size)
        )
    if random.random() < 0.4:
        step = random.choice([0.1, 1 / 3.6, 0.44704])
        speed = step * np.round(speed / step)
    if random.random() < 0.3:
        every = max(1, round(rate * random.choice([0.2, 0.5, 1])))
        speed = speed[
            np.maximum(np.arange(size) - (np.arange(size) + random.integers(every)) % every, 0)
        ]
    for chance, longest, value in ((0.3, 2, 0.0), (0.3, 10, np.nan), (0.2, 5, None)):
        for first in (
            random.integers(1, size, random.integers(1, 5)) if random.random() < chance else ()
        ):
            length = 1 + int(random.uniform(0, longest) * rate * (random.random() < 0.7))
            speed[first : first + length] = speed[first - 1] if value is None else value
    if random.random() < 0.2:
        speed[random.random(size) < random.uniform(0.02, 0.3)] = np.nan
    return speed


def pair(seed):
    """Return the time, both speeds, the true gain and the true delay."""
    random = np.random.default_rng(seed)
    gain, delay = random.uniform(0.7, 1.4), random.uniform(0.3, 2.5)
    duration, rate = random.uniform(80, 300), random.choice([1, 2, 5, 10, 10, 10, 25])
    time, change = np.arange(0, duration, 1 / rate), motion(random, duration)
    speeds = 28 + change(time), 28 + gain * change(time - delay)
    return time, np.column_stack([spoil(random, s, rate) for s in speeds]), gain, delay


def judge_pairs(count):
    """Return how the verdicts on so many pairs compare with their true gains and delays."""
    rows = []
    for time, speeds, gain, delay in map(pair, range(count)):
        own = summarize(Trace(time, {"speed": speeds}))["vehicles"][1]
        low, high = own["amplification_interval"] or (np.nan, np.nan)
        stable = {True: 1, False: -1, None: 0}[own["string_stable"]]
        late = (own["response_delay"] or np.nan) - delay
        rows.append((gain, own["amplification"], low, high, stable, late))
    gain, value, low, high, stable, late = np.array(rows, float).T
    return {
        "wrong": np.mean(stable * (gain - 1) > 0),
        "covered": np.mean((low <= gain) & (gain <= high)),
        "judged": np.mean(stable[np.abs(gain - 1) > 0.1] != 0),
        "bias": np.nanmean(value / gain) - 1,
        "delay error": np.nanmedian(np.abs(late)),
    }
