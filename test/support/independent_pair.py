"""A car behind a target, written apart from our plant, and driven through `Controller`."""

import math
from collections import deque

import numpy as np

from platoon_ros import Beacon, Controller

DT = 1 / 60


class Rig:
    """Noisy sensors, a 20 Hz radar and 10 Hz beacons. The brakes hold; nothing else does."""

    def __init__(self, law, speed=20.0, gap=None, lead=None, seed=0, lag=0.32, dead=0.3, **keys):
        keys = {"type": law, "headway": 1.0, "standstill": 2, "safe_gap": False} | keys
        self.controller = Controller(keys, rate=60, limits=(-9, 2.5))
        self.speed, self.lead = speed, speed if lead is None else lead
        self.gap = keys["standstill"] + keys["headway"] * speed if gap is None else gap
        self.pedal = 0.0 if speed else -3.0
        self.commands = deque([self.pedal] * round(dead / DT))
        self.lag, self.a, self.time, self.hill = lag, 0.0, 0.0, 0.0
        self.random, self.radar, self.rows = np.random.default_rng(seed), {}, []

    def drive(self, seconds, lead_a=0.0, spoil=lambda readings: {}, pedal=None):
        """Return the columns of this span. `spoil` gives what to put in place of the readings."""
        first = len(self.rows)
        for noise in self.random.normal(
            0, [0.02, 0.05, 0.1, 0.1], (round(seconds / DT), 4)
        ).tolist():
            a_lead = lead_a(self.time) if callable(lead_a) else lead_a
            a_lead = a_lead if self.lead > 0 or a_lead > 0 else 0.0
            if len(self.rows) % 3 == 0:
                nu = self.lead - self.speed + noise[3]
                self.radar = {"gap": self.gap + noise[2], "relative_speed": nu}
            readings = {"speed": self.speed + noise[0], "acceleration": self.a + noise[1]}
            readings |= self.radar | {
                "v2v": None if len(self.rows) % 6 else Beacon(self.time, a_lead)
            }
            self.out = self.controller.step(self.time, **readings | spoil(readings))
            self.rows.append((self.gap, self.speed, self.a, self.lead, *vars(self.out).values()))
            self._move(self.out.command if pedal is None else pedal, a_lead)
        names = "gap", "speed", "a", "lead", *vars(self.out)
        return Span(zip(names, zip(*self.rows[first:], strict=True), strict=True))

    def _move(self, command, a_lead):
        self.commands.append(command)
        self.pedal += (self.commands.popleft() - self.pedal) * -math.expm1(-DT / self.lag)
        free, brake = max(self.pedal, 0) - self.hill, max(-self.pedal, 0) * DT
        speed = self.speed + free * DT
        speed = math.copysign(max(abs(speed) - brake, 0), speed)
        self.a, self.speed = (speed - self.speed) / DT, speed
        self.lead = max(self.lead + a_lead * DT, 0)
        self.gap += (self.lead - self.speed) * DT
        self.time += DT

    def warm_up(self, seconds=40, **options):
        return self.drive(seconds, lambda t: 0.8 * math.sin(math.pi * t / 5), **options)


class Span:
    def __init__(self, columns):
        for name, values in columns:
            setattr(
                self, name, np.array(values) if isinstance(values[0], float | int | str) else values
            )

    def names(self, word):
        return any(word in text for faults in self.faults for text in faults)
