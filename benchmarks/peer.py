"""The peer: SUMO's own Ploeg and PATH platoons (Plexe's models), with every state logged."""

import math

import libsumo
import numpy as np

import platoon_ros
from platoon_ros.world.sumo_road import SumoRoad

from test.support.plexe import both_gaps, on_sumos_cars

#: SUMO's Ploeg controller keeps 2 m at standstill. Its vehicles cannot be points.
PLATOON = {
    "controller": {"type": "ploeg", "standstill": 2},
    "leader": {"profile": "sines"},
    "vehicles": [{"tau": tau, "length": 4} for tau in (0.2, 0.05, 0.1, 0.3, 0.25)],
}


def scenario(count, duration, law="ploeg"):
    """Return the paper's cars and leader from equilibrium."""
    changes = {"count": count, "duration": duration, "controller.type": law}
    return platoon_ros.load_scenario(PLATOON, changes)


def run_sumo(platoon):
    """Return position, speed and acceleration by step and vehicle."""
    road = SumoRoad(platoon.cars)
    leader, *followers = road.bodies
    for ahead, body in zip(road.bodies, followers, strict=False):
        body.set("ccac", 4)
        body.set("ccph", 0.72)
        body.set("ccca", 1)
        body.set("ccaf", f"1:{leader.name}:{ahead.name}")
    names, vehicle = [body.name for body in road.bodies], libsumo.vehicle
    getters = vehicle.getLanePosition, vehicle.getSpeed, vehicle.getAcceleration
    log = []
    for step in range(platoon.steps + 1):
        log.append([get(name) for get in getters for name in names])
        time = step / platoon.run.rate
        leader.set("ccfa", f"1:{math.sin(0.1 * time) + 0.5 * math.sin(0.5 * time)}")
        libsumo.simulationStep()
    road.close()
    return np.array(log).reshape(-1, 3, len(names)).transpose(1, 0, 2)


def ploeg():
    position, speed, _ = run_sumo(scenario(5, 200))
    errors = {"SUMO's Ploeg": -np.diff(position) - 4 - 2 - 0.72 * speed[:, 1:]}
    for law in ("ploeg", "mrac_icl"):
        errors[law] = platoon_ros.simulate(scenario(5, 200, law))["spacing_error"][:, 1:]
    print("Largest spacing error of each follower from 100 to 200 s, mm")
    for name, error in errors.items():
        print(f"{name:14}", *(f"{1000 * e:7.1f}" for e in np.abs(error[10_000:]).max(axis=0)))


def plexe():
    lags = 0.5, 0.3, 0.6, 0.2, 0.5, 0.7, 0.4, 0.5
    mixed = {f"vehicles.{number}.tau": lag for number, lag in enumerate(lags)}
    for law in ("path", "flatbed", "consensus"):
        for name, changes in (("Plexe's cars", {}), ("mixed lags", mixed)):
            theirs, ours = both_gaps(law, changes)
            gaps = [ours, on_sumos_cars(law, changes)]
            simulated, driven = (1000 * np.abs(theirs - other).max() for other in gaps)
            finer = 1000 * np.abs(np.subtract(*both_gaps(law, changes | {"rate": 500}))).max()
            print(
                f"{law}, {name}: SUMO's swing by {1000 * np.ptp(theirs, axis=0).max():.0f} mm; "
                f"ours are within {simulated:.2f} mm, {finer:.2f} mm at 500 Hz, and "
                f"{driven:.3f} mm on SUMO's cars"
            )


if __name__ == "__main__":
    ploeg()
    plexe()
