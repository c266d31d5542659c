"""Two cars, written apart from our plant and driven through `Controller`. The first stops hard."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from platoon_ros import Controller

from test.support.random_platoons import HOSTILE, Luck
from test.support.rig_bench import Pair, drive

KNOWN = {"tau": [0.24, 0.32], "dead_time": [0.22, 0.28], "gain": [1, 1], "braking": 9}
HALF = {"type": "mrac_road", "headway": 0.5, "standstill": 2, "known": KNOWN}
HALF |= {"max_link_delay": 0.05}
RAMS = {"type": HOSTILE[0], "safe_gap": True}
RATE, SAMPLING = 50, 0.05  #: of the controllers, Hz; the period of the radar and the beacons, s


@dataclass
class Car:
    """A lag after a dead time. Its wheels slip in proportion to its braking."""

    lag: float
    dead_time: float
    keys: dict = field(default_factory=dict)
    limit: float = 9.0
    brakes: float = 1.0  #: the share of a braking command that it delivers
    brake_lag: float | None = None  #: of braking beyond 2 m/s², which takes the friction brakes
    grip: float = 10.0
    speedometer: float = 1.0
    slip: float = 0.0

    def start(self, position, speed, keys):
        self.position, self.speed, self.a = position, speed, 0.0
        self._pedal, self._force, self._sent = 0.0, 0.0, deque()
        keys = HALF | keys | self.keys
        self.controller = Controller(keys, RATE, (-self.limit, 2.5), hill_hold=True)

    def readings(self, noise):
        wheels = self.speed * self.speedometer * (1 - self.slip * max(-self.a, 0) / self.limit)
        return {"speed": wheels + 0.02 * noise[0], "acceleration": self.a + 0.05 * noise[1]}

    def move(self, time, span, command):
        self._sent.append((time + self.dead_time, command))
        count = math.ceil(span / 0.005)
        for now in (time + span * (np.arange(count) + 0.5) / count).tolist():
            dt = span / count
            while self._sent and self._sent[0][0] <= now:
                self._pedal = self._sent.popleft()[1]
            lag = self.brake_lag if self.brake_lag and self._pedal < -2 else self.lag
            asked = self._pedal * (self.brakes if self._pedal < 0 else 1)
            self._force += (asked - self._force) * -math.expm1(-dt / lag)
            self.a = max(self._force, -self.grip, -self.speed / dt)
            self.position += dt * (self.speed + self.a * dt / 2)
            self.speed += dt * self.a


def quickest(**more):
    return Car(0.24, 0.22, **more)


def slowest(**more):
    return Car(0.32, 0.28, **more)


class Day(NamedTuple):
    """The follower's outputs and true gaps, step by step."""

    time: np.ndarray
    gap: np.ndarray
    outputs: list
    onset: int  #: the step in which the leader begins to brake

    @property
    def before(self):
        return self.outputs[self.onset]

    def last_claim(self):
        """For how long before the collision nothing was guaranteed any more, s."""
        crash = np.flatnonzero(self.gap <= 0)[0]
        claims = [self.time[k] for k in range(crash) if self.outputs[k].guaranteed]
        return self.time[crash] - max(claims, default=-math.inf)


def stop(
    leader, follower, *, at=20.0, speed=27.0, gap=18.0, seed=0, link_dies=True, driver=None,
    step=lambda time: 1 / RATE, clock=1.0, relay=lambda beacon, time: beacon, weave=0.0,
    spoil=lambda radar, time: radar,
):  # fmt: skip
    """The leader brakes fully `at` a time. A `driver` is when one takes it over, and his braking.

    `step` gives the length of each step, and `clock` is what the follower is told for a second.
    `relay` and `spoil` may change each beacon and each sample of the radar.
    """
    leader.start(gap, speed, {"set_speed": speed * leader.speedometer, "stop_deceleration": 9})
    follower.start(0.0, speed, {})
    random, time, sampled, air, rows = np.random.default_rng(seed), 0.0, -math.inf, deque(), []
    while time < at + 2 + 2.5 * speed / min(follower.limit * follower.brakes, follower.grip):
        noise, driven = random.normal(size=6).tolist(), driver and time >= driver[0]
        if driven:
            leader.controller.disengage()
        elif time >= at:
            leader.controller.emergency_stop()
        elif weave:
            leader.controller.set(set_speed=speed + weave * (time % 8 < 4))
        ahead, gap = leader.controller.step(time, **leader.readings(noise)), leader.position
        gap -= follower.position
        if time >= sampled + SAMPLING - 0.5 / RATE:
            closing, sampled = leader.speed - follower.speed, time
            radar = {"gap": gap + 0.1 * noise[4], "relative_speed": closing + 0.1 * noise[5]}
            radar = spoil(radar, time)
            if not (link_dies and time >= at):
                air.append((time + 0.02, relay(ahead.v2v, time)))
        beacon = None
        while air and air[0][0] <= time + 1e-9:
            beacon = air.popleft()[1]
        seen = follower.readings(noise[2:]) | radar
        out = follower.controller.step(time * clock, **seen, v2v=beacon)
        rows.append((time, gap, out))
        span = step(time)
        leader.move(time, span, -driver[1] * (time >= at) if driven else ahead.command)
        follower.move(time, span, out.command)
        time += span
    times, gaps, outputs = zip(*rows, strict=True)
    return Day(np.array(times), np.array(gaps), list(outputs), int(np.searchsorted(times, at)))


def irregular(seed):
    """A pair within its bounds, whose steps take anything up to `known.step`."""
    random = np.random.default_rng([seed, 27])
    luck = Luck(random.random(Luck.SIZE))
    longest, at, speed = luck.up_to(0.02, 0.29), luck.within(1, 12), luck.within(5, 30)
    keys = {
        "known": KNOWN | {"step": longest},
        "max_link_delay": 0.05 if luck.chance(0.5) else None,
    }
    keys |= {"lead_deceleration": 9}
    leader, follower = (
        Car(
            luck.up_to(0.24, 0.32), luck.up_to(0.22, 0.28), keys | law,
            speedometer=luck.up_to(0.97, 1.03), slip=luck.up_to(0, 0.15),
        )
        for law in ({}, RAMS if luck.chance(0.7) else {})
    )  # fmt: skip
    late, rare = at + luck.within(-0.3, 0.5), luck.up_to(0, 0.1)

    def step(time):
        if late <= time < late + 1 / RATE or random.random() < rare:
            return longest
        return random.uniform(0.5, 1) / RATE

    gap = 3 + speed * luck.within(0.7, 1.6)
    day = stop(leader, follower, at=at, speed=speed, gap=gap, seed=seed, step=step)
    return day.gap.min() / 2, day.before.guaranteed


def by_speeds(seed):
    """A robot or a car that is sent speeds, and sees the gap alone. The target stops at once."""
    luck = Luck(np.random.default_rng([seed, 28]).random(Luck.SIZE))
    scale = 0.1 if luck.chance(0.6) else 1.0
    speed, at = luck.within(3, 20) * scale, luck.within(4, 12)
    braking, lag, delay = luck.within(4, 8) * scale**0.5, luck.up_to(0.05, 0.5), luck.up_to(0, 0.15)
    ahead = [(0, speed), (at, speed), (at + speed / braking, 0)]
    gap = 2 * scale + speed * luck.within(1.5, 3)
    pair = Pair(ahead, gap, lag, speed_loop=True, delay=delay, limits=(-braking, 9))
    keys = {"known": {"tau": lag, "dead_time": delay, "gain": 1, "braking": braking}}
    keys |= {"scale": scale, "standstill": 2 * scale, "headway": 0.3, "lead_deceleration": braking}
    keys = {f"controller.{k}": v for k, v in (keys | (RAMS if luck.chance(0.5) else {})).items()}
    keys |= {"vehicles.0.limits": [-braking, 2.5 * scale**0.5], "vehicles.0.jerk_limit": None}
    claims = []

    def note(rig, step, stamp):
        claims.append(rig.follower.safe_gap.guaranteed)

    _, rows = drive(pair, at + 9, keys, every=2, noise=0.05 * scale, seed=seed, before=note)
    return rows["gap"].min() / (2 * scale), claims[round(at * 50)]
