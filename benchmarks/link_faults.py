"""What the guard detects of each kind of false data on the link, and how soon."""

from itertools import product

import numpy as np

from platoon_ros import load_scenario, simulate, summarize

SEEDS = range(20)
FAULTS = [
    ("offset", 0.2), ("offset", 0.5), ("offset", 2), ("offset", -2), ("offset", 30), ("scale", 0),
    ("scale", 2), ("scale", -1), ("noise", 0.5), ("noise", 2), ("freeze", 0), ("replay", 0.5),
    ("replay", 5), ("other_car", 0),
]  # fmt: skip
GUARDED = {"controller.supervisor": True, "controller.safe_gap": True}
POOR = {"sensors.gap_noise": 0.3, "sensors.relative_speed_noise": 0.15, "link.loss": 0.2}


def outcomes(kind, value, more):
    """Yield the third follower's, for a fault of 20 s that begins at another time in each run."""
    for seed in SEEDS:
        start = 30 + 0.7 * seed
        fault = {"kind": kind, "start": start, "end": start + 20, "value": value}
        keys = GUARDED | {"seed": seed, "count": 4, "vehicles.3.link.faults": [fault]} | more(start)
        own = summarize(simulate(load_scenario("unknown_cars", keys)))["vehicles"][3]
        yield own["link_faults"][0] | {"min_gap": own["min_gap"], "faults": own["faults"]}


def braking(start):
    return {"leader": {"profile": "brake", "start": start + 0.5, "deceleration": 7}}


def gaps_behind_a_late_radar(more):
    """Yield the smallest gaps when it is the radar that is at fault, and the leader brakes."""
    keys = GUARDED | more | {"count": 2, "duration": 25}
    keys["leader"] = {"profile": "brake", "start": 10, "deceleration": 6}
    scenarios = "measured_car", "truck", "unknown_cars"
    for scenario, delay, seed in product(scenarios, (0.6, 1, 1.5, 2.2), range(400)):
        own = keys | {"sensors.radar_delay": delay, "seed": seed}
        yield simulate(load_scenario(scenario, own))["gap"][:, 1].min()


if __name__ == "__main__":
    for kind, value in FAULTS:
        runs, stops = ([*outcomes(kind, value, more)] for more in (lambda _: {}, braking))
        delays = [run["detected_after"] for run in runs if run["detected_as"]]
        soon = f"{np.median(delays):.1f}, {max(delays):.1f}" if delays else ""
        gap = min(run["min_gap"] for run in stops)
        blamed = sum("radar_late" in run["faults"] for run in runs)
        print(f"| `{kind}` {value} | {len(delays)} | {soon} | {blamed} | {gap:.1f} |")
    for poor in ({}, POOR):
        gaps = np.array([*gaps_behind_a_late_radar(poor)])
        print(f"late radar {poor}: {(gaps < 0).sum()} of {len(gaps)} collide, {gaps.min():.1f} m")
