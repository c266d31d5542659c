"""Seeded platoons behind the safety filter, under laws that are sane, random or hostile."""

import warnings

import numpy as np

import platoon_ros
from platoon_ros import Law
from platoon_ros.sim.engine import run_together
from platoon_ros.sim.recorders import FigureRecorder

from real_days import ACCELEROMETERS, RADARS, WHEELS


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


HOSTILE = [f"filter_runs:{law.__name__}" for law in (Rams, Flails, Lunges)]
LAWS = ["mrac_road", "mrac_cl", "ploeg", "path", *HOSTILE]
DURATION = 24


def platoon(law, seed):
    """Three unlike cars within the filter's assumptions. The leader weaves, and then brakes fully.

    Half of the platoons are told their bounds and rely on promises; the rest learn, by radar.
    """
    random = np.random.default_rng([seed, 19])
    told, delay, jitter = seed % 2, random.uniform(0, 0.15), random.uniform(0, 0.05)
    start, speed = random.uniform(2, 12), random.uniform(3, 33)
    cars = []
    for _ in range(3):
        tau, dead_time, gain = random.uniform([0.05, 0, 0.85], [0.8, 0.3, 1.1]).tolist()
        limit = random.uniform(5, 9)
        car = {"tau": tau, "dead_time": dead_time, "gain": gain, "limits": [-limit, 2.5]}
        if random.random() < 0.3:
            car["jerk_limit"] = random.uniform(5, 30)
        widths = random.uniform(0, 0.05, (3, 2)) * random.integers(0, 2, (3, 2))  # often on a bound
        known = {
            name: [max(car[name] - below, 0), car[name] + above]
            for name, (below, above) in zip(
                ("tau", "dead_time", "gain"), widths.tolist(), strict=True
            )
        }
        own = {"known": known | {"braking": limit * known["gain"][0]}} if told else {}
        hardest = -cars[-1]["limits"][0] * cars[-1]["gain"] if cars else 8
        cars.append(car | {"controller": own | {"lead_deceleration": hardest}})
    cars[0]["speed"] = speed
    outage = start + random.uniform(-1, 1)
    return {
        "duration": DURATION, "seed": seed, "vehicles": cars,
        "controller": {
            "type": law, "safe_gap": True, "headway": 0.3, "standstill": 2,
            "supervisor": bool(seed % 4 < 2), "max_link_delay": delay + jitter if told else None,
        },
        "leader": {
            "profile": "brake", "start": start, "deceleration": 20,
            "warm_up": [[random.uniform(0, 1), random.uniform(0.3, 3)]],
        },
        "sensors": {
            "acceleration_noise": 0.05, "speed_noise": 0.02, "gap_noise": 0.1,
            "relative_speed_noise": 0.1, "radar_rate": 20,
        },
        "link": {
            "rate": float(random.choice([10, 20, 50])), "delay": delay, "jitter": jitter,
            "loss": random.uniform(0, 0.5), "burst": random.uniform(1, 10),
            "outages": [[outage, outage + random.exponential(3)]],
        },
    }  # fmt: skip


_EXACT = {"gap_noise": 0, "relative_speed_noise": 0}
ROUGH_SENSORS = {
    "a radar with 0.1 of noise": {},
    "a radar with 0.2 of noise": {"gap_noise": 0.2, "relative_speed_noise": 0.2},
    "the gap alone": {"gap_alone": True},
    "a camera": _EXACT | RADARS["camera"],
    "whole metres": _EXACT | RADARS["dashboard"],
}


def unheard(law, seed, sensor, span):
    """The same with another sensor. The link dies as the leader brakes, at a time within `span`.

    The cars that are told their bounds are told the exact values, so that nothing is to spare.
    """
    tree, random = platoon(law, seed), np.random.default_rng([seed, 5])
    tree["duration"], tree["leader"]["start"] = span[1] + 9, (start := random.uniform(*span))
    tree["link"]["outages"] = [[max(start + random.uniform(-0.3, 0.15), 0), tree["duration"]]]
    tree["sensors"] |= ROUGH_SENSORS[sensor]
    tree["controller"]["supervisor"] |= law == "mrac_road"
    for car in tree["vehicles"] if seed % 2 else ():
        known = {name: car[name] for name in ("tau", "dead_time", "gain")}
        car["controller"]["known"] = known | {"braking": -car["limits"][0] * car["gain"]}
    return tree


def smallest_gaps(law, seeds, changes=None, make=platoon):
    """Return each run's."""
    scenarios = [platoon_ros.load_scenario(make(law, seed), changes) for seed in seeds]
    recorders = [FigureRecorder(scenario) for scenario in scenarios]
    run_together(scenarios, recorders)
    return np.array([recorder.figures()["min_gap"][1:].min() for recorder in recorders])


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


#: Each breaks one assumption of `half_a_second`, by more and more, too late to be learnt.
BREACHES = {
    "our lag, known to be up to 0.32 s, becomes": (
        lambda tau: {"vehicles.1.tau_changes": [[25, tau]]},
        (0.4, 0.5, 0.55, 0.6),
    ),
    "the car ahead, promising 9 m/s², brakes at": (
        lambda braking: {"vehicles.0.brake_gain": braking / 9},
        (9.25, 9.5, 10, 10.5),
    ),
    "the link, vouched for at 0.05 s, takes": (
        lambda delay: {"link.delay": delay},
        (0.1, 0.15, 0.2, 0.25),
    ),
}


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
