"""Seeded platoons behind the safety filter, under laws that are sane, random or hostile."""

import warnings

import numpy as np

import platoon_ros
from platoon_ros import Law
from platoon_ros.sim.engine import run_together
from platoon_ros.sim.recorders import TraceRecorder

from test.support.healthy_drives import ACCELEROMETERS, RADARS, WHEELS


class Rams(Law):
    """Only ever accelerates."""

    def command(self, now):
        return np.full(len(now.e), 100.0)


class Flails(Law):
    """Holds a random command for a random time."""

    def __init__(self, settings, period):
        super().__init__(settings, period)
        self.random, self.held = np.random.default_rng(0), np.zeros(len(settings))

    def command(self, now):
        changes = self.random.random(len(now.e)) < 3 * now.dt
        self.held = np.where(changes, self.random.normal(2, 5, len(now.e)), self.held)
        return self.held


class Lunges(Law):
    """Drops back, takes a run-up, and answers braking ahead with NaN."""

    def command(self, now):
        self.time = getattr(self, "time", 0.0) + now.dt
        return np.where(now.a_p < -6, np.nan, 100.0 if self.time % 7 > 1 else -100.0)


HOSTILE = [f"test.support.random_platoons:{law.__name__}" for law in (Rams, Flails, Lunges)]
LAWS = ["mrac_road", "mrac_cl", "ploeg", "path", *HOSTILE]
DURATION = 24
RADAR = {"radar_rate": 20, "gap_noise": 0.1, "relative_speed_noise": 0.1}
SENSORS = {
    "radar": RADAR,
    "noisy radar": RADAR | {"gap_noise": 0.2, "relative_speed_noise": 0.2},
    "gap alone": RADAR | {"gap_alone": True},
    **RADARS,
}
_LENGTHS = "gap_noise", "gap_step", "track_offset"
_SPEEDS = "relative_speed_noise", "relative_speed_step", "relative_speed_wander", "speed_noise"
_SPEEDS += "speed_step", "speed_floor"


class Luck:
    """A platoon's numbers, each as a share of its range. A third of them lie on a bound."""

    SIZE = 80

    def __init__(self, shares):
        self._shares = iter(np.asarray(shares).tolist())

    def chance(self, of):
        return next(self._shares) < of

    def within(self, low, high):
        return low + (high - low) * next(self._shares)

    def up_to(self, low, high):
        return min(max(self.within(low - (high - low) / 4, high + (high - low) / 4), low), high)

    def one_of(self, things):
        return list(things)[min(int(self.within(0, len(things))), len(things) - 1)]


def platoon(law, seed):
    return platoon_of(law, np.random.default_rng([seed, 26]).random(Luck.SIZE), seed)


def platoon_of(law, shares, seed, sensors=tuple(SENSORS)):
    """Three unlike cars or robots within the filter's bounds. The leader brakes fully.

    Half of the platoons are told their bounds and rely on promises; the rest learn, by radar.
    """
    luck = Luck(shares)
    told, scale = luck.chance(0.5), 0.1 if luck.chance(0.15) else 1.0
    pace, slope = scale**0.5, luck.up_to(0, 0.08) * luck.chance(0.3)
    start, speed = luck.within(0, 14), luck.within(3, 33) * scale
    delay, jitter, outage = luck.within(0, 0.15), luck.within(0, 0.05), start + luck.within(-1, 1)
    taken_over, pedal = start - luck.within(0.3, 10), luck.within(1, 1.5)
    taken_over = taken_over if luck.chance(0.2) and taken_over > 0 else None
    cars, hardest = [], 8
    for _ in range(3):
        car = {"tau": luck.up_to(0.05, 0.8), "dead_time": luck.up_to(0, 0.3)}
        car["gain"], limit = luck.up_to(0.8, 1.1), luck.within(5, 9) * pace
        known = {name: [max(value - luck.up_to(0, 0.05), 0), value] for name, value in car.items()}
        known["gain"] = [car["gain"], car["gain"] + luck.up_to(0, 0.05)]
        known |= {"braking": limit * car["gain"]}
        car["controller"] = {"known": known if told else {}, "lead_deceleration": hardest}
        car["controller"]["known"] |= {"slope": slope} if slope else {}
        jerk = luck.within(5, 30)
        car |= {"limits": [-limit, 2.5 * pace], "jerk_limit": jerk if luck.chance(0.3) else None}
        car["hill_hold"] = slope > 0 or luck.chance(0.6)
        car["sensors"] = {"speed_scale": luck.up_to(0.97, 1.03), "wheel_slip": luck.up_to(0, 0.15)}
        if taken_over and not cars:
            limit = min(limit * pedal, 10)
            car["overrides"] = [[taken_over, start, 0], [start, DURATION + 1, -limit]]
        hardest = limit * car["gain"] + 9.81 * slope
        cars.append(car)
    cars[0]["speed"] = speed

    sensors = dict(
        SENSORS[luck.one_of(sensors)], radar_ghosts=luck.up_to(0, 0.1) * luck.chance(0.2)
    )
    real = ACCELEROMETERS[luck.one_of(ACCELEROMETERS)] | WHEELS
    sensors |= real if luck.chance(0.4) else {"acceleration_noise": 0.05, "speed_noise": 0.02}
    for names, factor in (_LENGTHS, scale), (_SPEEDS, pace):
        sensors |= {name: sensors[name] * factor for name in names if name in sensors}
    places = speed * (start + np.array([-2, 0, 1, 3]))
    return {
        "duration": DURATION, "seed": seed, "rate": luck.one_of([50, 100]), "vehicles": cars,
        "controller": {
            "type": law, "safe_gap": True, "headway": 0.3, "standstill": 2 * scale, "scale": scale,
            "supervisor": luck.chance(0.5), "max_link_delay": delay + jitter if told else None,
        },
        "leader": {
            "profile": "brake", "start": start, "deceleration": 20,
            "warm_up": [[luck.within(0, pace), luck.within(0.3, 3)]],
        },
        "sensors": sensors,
        "road": {"grades": [[x, slope * luck.up_to(-1, 1)] for x in places.tolist()]},
        "link": {
            "rate": luck.one_of([10, 20, 50]), "delay": delay, "jitter": jitter,
            "loss": luck.within(0, 0.5), "burst": luck.within(1, 10),
            "outages": [[max(outage, 0), max(outage, 0) + luck.within(0.01, 3) ** 2]],
        },
    }  # fmt: skip


def sensor_of(tree):
    """Return the name in `SENSORS` of a platoon's sensor."""
    sensors, scale = tree["sensors"], tree["controller"]["scale"]
    marks = {"track_life": "GM radar", "radar_delay": "Toyota radar", "gap_step": "dashboard"}
    marks |= {"relative_speed_wander": "camera", "gap_alone": "gap alone"}
    plain = "noisy radar" if sensors.get("gap_noise", 0) > 0.15 * scale else "radar"
    return next((name for key, name in marks.items() if key in sensors), plain)


def outcomes(trees):
    """Return for each run and follower its smallest gap, in standstill gaps; whether it was
    guaranteed as the leader began to brake; and the share of the time from 5 s until then."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", platoon_ros.InputWarning)
        scenarios = [platoon_ros.load_scenario(tree) for tree in trees]
    recorders = [TraceRecorder(scenario) for scenario in scenarios]
    for rate in {scenario.run.rate for scenario in scenarios}:
        alike = [at for at, scenario in enumerate(scenarios) if scenario.run.rate == rate]
        run_together([scenarios[at] for at in alike], [recorders[at] for at in alike])
    found = []
    for scenario, recorder in zip(scenarios, recorders, strict=True):
        trace, leader = recorder.trace, scenario.cars[0]
        onset, settled = np.searchsorted(trace.time, [leader.leader.start, 5])
        claims = trace["guaranteed"][:, 1:]
        share = claims[settled:onset].mean(axis=0) if onset > settled else np.nan * claims[0]
        gaps = trace["gap"][:, 1:].min(axis=0) / leader.controller.standstill
        found.append([gaps, claims[onset], share])
    return np.array(found).transpose(1, 0, 2)


#: How cars may differ from the model that is learnt, as ranges.
KINDS = {
    "model": {},
    "split": {"brake_tau": (0.05, 0.8), "gain": (0.8, 1.2), "brake_gain": (0.8, 1.2)},
    "misfit": {"dead_band": (0, 0.1), "drag": (2e-4, 4e-4), "power": (12, 50), "gain": (0.9, 1.1)},
}


def ordinary(law, kind, sensors, seed):
    """Three followers learn for a minute. Return how well their bounds on the brakes hold."""
    random = np.random.default_rng([seed, 20])
    ranges = {"tau": (0.05, 0.8), "dead_time": (0, 0.3)} | KINDS[kind]
    cars = [{name: random.uniform(*ends) for name, ends in ranges.items()} for _ in range(4)]
    keys = {
        "duration": 60, "seed": seed, "count": 4, "controller.type": law,
        "controller.safe_gap": True, "controller.lead_deceleration": 9,
        "vehicles": [car | {"limits": [-9, 2.5], "speed": 20} for car in cars],
        "leader.terms": random.uniform([0.1, 0.2], [0.5, 1.5], (2, 2)).tolist(),
    }  # fmt: skip
    if sensors == "real":
        real = list(ACCELEROMETERS.values())[seed % 3] | WHEELS
        keys |= {f"sensors.{name}": value for name, value in real.items()}
    trace = platoon_ros.simulate(platoon_ros.load_scenario("measured_car", keys))
    time = np.array([car.get("brake_tau", car["tau"]) + car["dead_time"] for car in cars[1:]])
    gain = np.array([car.get("brake_gain", car.get("gain", 1)) for car in cars[1:]])
    spare = (trace["for_response"] + trace["for_doubt"])[:, 1:] - 0.01 - time
    weaker = trace["speed"][:, 1:] / 2 * np.maximum(1 / (9 * gain) - 1 / 9, 0)
    return {
        "holds": (spare >= 0).mean(),
        "holds with the gain": (spare + trace["for_brakes"][:, 1:] >= weaker).mean(),
        "spare": spare[3000].mean(),
        "alarms": (trace["faults"][:, 1:] >= 256).any(axis=0).mean(),
        "acts": trace["filtered"][:, 1:].mean(),
    }


BY_RADAR = {"controller.max_link_delay": None, "vehicles.0.radio": False}
#: Each breaks one assumption of `half_a_second`, by more and more, too late to be learnt.
BREACHES = {
    "our lag, known to be up to 0.32 s, becomes": (
        lambda tau: {"vehicles.1.tau_changes": [[25, tau]]},
        (0.35, 0.4, 0.45, 0.5, 0.6),
    ),
    "the road, level so far, descends by": (  # and the car ahead makes up for that
        lambda slope: {
            "road.grades": [[670, 0], [675, -slope]], "vehicles.0.brake_gain": 1 + slope * 9.81 / 9
        },
        (0.02, 0.04, 0.06, 0.08, 0.12),
    ),
    "our wheels, known not to slip, do so by": (
        lambda slip: {"controller.known.wheel_slip": 0, "vehicles.1.sensors.wheel_slip": slip},
        (0.02, 0.04, 0.06, 0.1, 0.2),
    ),
    "our speedometer, known to be exact, reads low by": (
        lambda error: BY_RADAR | {
            "controller.known.speed_error": 0, "controller.known.wheel_slip": 0,
            "vehicles.1.sensors.speed_scale": 1 - error, "vehicles.0.tau": 0.01,
            "vehicles.0.dead_time": 0, "vehicles.0.controller.known": {},
        },
        (0.05, 0.1, 0.2, 0.3, 0.4),
    ),
    "the radar, known to be prompt, is late by": (
        lambda delay: BY_RADAR | {
            "controller.known.radar_delay": 0, "sensors.radar_delay": delay, "vehicles.0.tau": 0.01,
            "vehicles.0.dead_time": 0, "vehicles.0.controller.known": {},
        },
        (0.05, 0.1, 0.15, 0.2, 0.3),
    ),
    "the car ahead, promising 9 m/s², brakes at": (
        lambda braking: {"vehicles.0.brake_gain": braking / 9},
        (9.25, 9.5, 9.75, 10, 10.5),
    ),
    "the link, vouched for at 0.05 s, takes": (
        lambda delay: {"link.delay": delay},
        (0.1, 0.15, 0.2, 0.25, 0.3),
    ),
}  # fmt: skip


def rammed(changes):
    """Return the smallest gap of a law that only accelerates, when the leader brakes unheard."""
    keys = {
        "vehicles": [
            {"tau": tau, "dead_time": dead_time, "limits": [-9, 2.5], "speed": 27}
            for tau, dead_time in ((0.24, 0.22), (0.32, 0.28))  # the worst ends of their bounds
        ],
        "count": 2, "duration": 35, "link.outages": [[25, 35]], "controller.type": HOSTILE[0],
        "leader": {"profile": "brake", "start": 25, "deceleration": 20},
        "controller.safe_gap": True, "controller.supervisor": False,
    }  # fmt: skip
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", platoon_ros.InputWarning)
        scenario = platoon_ros.load_scenario("half_a_second", keys | changes)
    return platoon_ros.simulate(scenario)["gap"][:, 1].min()
