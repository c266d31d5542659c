"""A car behind another, written apart from the product's plant, and a controller for it."""

import math
from collections import deque

import numpy as np

from platoon_ros import load_scenario
from platoon_ros.rig.controller import RigController
from platoon_ros.rig.journal import Journal


class Pair:
    """`ahead` is rows of time and speed, or a function of time.

    The car takes an acceleration through a lag, or with `speed_loop` a speed: v' = (g·c − v)/lag.
    """

    def __init__(self, ahead, gap, lag, speed_loop=False, delay=0.0, gain=1.0, limits=(-9, 9)):
        rows = None if callable(ahead) else np.array(ahead, float).T
        self.ahead = ahead if rows is None else lambda t: float(np.interp(t, *rows))
        self.time, self.gap, self.speed, self.a = 0.0, gap, self.ahead(0), 0.0
        self.lag, self.speed_loop, self.delay, self.gain = lag, speed_loop, delay, gain
        self.limits, self.acting = limits, self.speed / gain if speed_loop else 0.0
        self._queue = deque()
        self.log = []

    def command(self, value):
        self._queue.append((self.time + self.delay, value))

    def advance(self, span):
        steps = max(1, round(span / 0.005))
        for dt in [span / steps] * steps:
            while self._queue and self._queue[0][0] <= self.time + 1e-9:
                self.acting = self._queue.popleft()[1]
            share = -math.expm1(-dt / self.lag)
            if self.speed_loop:
                a = (self.gain * self.acting - self.speed) * share / dt
            else:
                a = self.a + (self.gain * self.acting - self.a) * share
            self.a = max(min(a, self.limits[1]), self.limits[0], -self.speed / dt)
            self.gap += (self.ahead(self.time + dt / 2) - self.speed - self.a * dt / 2) * dt
            self.time, self.speed = self.time + dt, max(self.speed + self.a * dt, 0.0)
        self.log.append((self.time, self.gap, self.speed))

    @property
    def closing(self):
        return self.ahead(self.time) - self.speed

    @property
    def a_ahead(self):
        return (self.ahead(self.time + 1e-4) - self.ahead(self.time)) / 1e-4


ENTRY = {"external": True, "engaged": True, "hill_hold": True}
RIG = {"clock": "realtime", "rate": 50, "controller": {"type": "mrac_road"}, "vehicles": [ENTRY]}


def drive(
    pair, seconds, keys, *, every=1, noise=0.0, step=0.0, radio=False, spoil=None, seed=0,
    scenario=RIG, before=lambda rig, k, stamp: None,
):  # fmt: skip
    """Run a controller at 50 Hz that is given only the gap, at every so many steps.

    Return it, and its rows by column. `spoil` may replace a reading, given the time. `before` is
    called before each step.
    """
    car = load_scenario(scenario, keys).cars[1]
    rig, random, rows = RigController(car, Journal(None)), np.random.default_rng(seed), []
    rig.drive_by(pair.speed_loop)
    for k in range(-50, round(seconds * 50)):  # feedback flows before the start
        stamp = 10**10 + k * 20_000_000
        rig.feed("speed", stamp, 0, pair.speed)
        rig.feed("acceleration", stamp, 0, pair.a)
        rig.feed("steering", stamp, 0)
        if k % every == 0:
            gap = pair.gap + random.normal(0, noise)
            gap = round(gap / step) * step if step else gap
            rig.feed("radar", stamp, 0, spoil(pair.time, gap) if spoil else gap)
        if k >= 0:
            if radio:
                rig.hear(pair.time, pair.a_ahead, pair.a_ahead)
            rig.advance(stamp)
            before(rig, k, stamp)
            command = rig.step()
            pair.command(command.speed if pair.speed_loop else command.acceleration)
            follower = rig.follower
            error = follower.spacing.error(pair.gap, pair.speed)
            rows.append((
                pair.time, pair.gap, pair.speed, pair.a, error, follower.mode(), follower.faults,
                rig.control.radar[1] - pair.closing, command.speed, command.acceleration,
            ))  # fmt: skip
            pair.advance(0.02)
    names = "time", "gap", "speed", "a", "error", "mode", "faults", "rate_error", "asked", "u"
    return rig, dict(zip(names, np.array(rows, float).T, strict=True))
