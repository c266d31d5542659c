"""Plexe's sinusoidal manoeuvre under SUMO's own PATH controller. Needs the extra `sumo`."""

import math

import libsumo
import numpy as np

import platoon_ros
from platoon_ros.world.sumo_road import SumoRoad


def gaps_in_sumo(scenario):
    road = SumoRoad(scenario.cars)
    leader, *followers = road.bodies
    for ahead, body in zip(road.bodies, followers, strict=False):
        body.set("ccac", 2)
        body.set("ccsp", scenario.cars[1].controller.standstill)
        body.set("ccca", 1)
        body.set("ccaf", f"1:{leader.name}:{ahead.name}")
    ((amplitude, omega, phase),), start = (
        (first := scenario.cars[0]).leader.terms,
        first.leader.start,
    )
    log = []
    for step in range(scenario.steps + 1):
        log.append([libsumo.vehicle.getLanePosition(body.name) for body in road.bodies])
        time = step / scenario.run.rate - start
        leader.set("ccfa", f"1:{amplitude * math.sin(omega * time + phase) * (time >= 0)}")
        libsumo.simulationStep()
    road.close()
    return -np.diff(log) - first.vehicle.length


def both_gaps(changes=None):
    """Return SUMO's gaps and ours, by step and follower."""
    scenario = platoon_ros.load_scenario("plexe_path", changes)
    return gaps_in_sumo(scenario), platoon_ros.simulate(scenario)["gap"][:, 1:]
