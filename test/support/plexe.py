"""Plexe's sinusoidal manoeuvre under SUMO's own controllers. Needs the extra `sumo`."""

import libsumo
import numpy as np

import platoon_ros
from platoon_ros.world.sumo_road import SumoRoad

CONTROLLERS = {"path": 2, "consensus": 5, "flatbed": 6}


def gaps_in_sumo(scenario, leaders_commands):
    road, law = SumoRoad(scenario.cars), scenario.cars[1].controller
    leader, *followers = road.bodies
    for place, (ahead, body) in enumerate(zip(road.bodies, followers, strict=False), 1):
        keys = {"ccac": CONTROLLERS[law.type], "ccsp": law.standstill, "ccca": 1}
        keys |= {"ccaf": f"1:{leader.name}:{ahead.name}", "ccvp": place, "ccps": len(road.bodies)}
        for key, value in keys.items():
            body.set(key, value)
    log = []
    for command in leaders_commands:
        log.append([libsumo.vehicle.getLanePosition(body.name) for body in road.bodies])
        leader.set("ccfa", f"1:{command}")
        if law.type == "consensus":
            _tell_each_of_all(road.bodies, scenario.cars)
        libsumo.simulationStep()
    road.close()
    return -np.diff(log) - [car.vehicle.length for car in scenario.cars[:-1]]


def _tell_each_of_all(bodies, cars):
    """Do what Plexe's beacons do, at once and with no loss."""
    for body, car in zip(bodies, cars, strict=True):
        x, y = libsumo.vehicle.getPosition(body.name)
        speed, time = libsumo.vehicle.getSpeed(body.name), libsumo.simulation.getTime()
        data = (car.index, speed, 0, x, y, time, car.vehicle.length, 0, speed, 0, 0)
        for other in bodies[1:]:
            other.set("ccvd", ":".join(map(str, data)))


def both_gaps(law="path", changes=None):
    """Return SUMO's gaps and ours, by step and follower."""
    scenario = platoon_ros.load_scenario(f"plexe_{law}", changes)
    trace = platoon_ros.simulate(scenario)
    return gaps_in_sumo(scenario, trace["command"][:, 0]), trace["gap"][:, 1:]


def on_sumos_cars(law, changes=None):
    """Return the gaps when our law drives SUMO's cars, through `Controller`."""
    scenario = platoon_ros.load_scenario(f"plexe_{law}", changes)
    cars, leaders_commands = scenario.cars, platoon_ros.simulate(scenario)["command"][:, 0]
    keys, lengths = scenario.settings["controller"], [car.vehicle.length for car in cars]
    options = {"rate": scenario.run.rate, "limits": None, "hill_hold": True}
    controllers = [platoon_ros.Controller(keys, length=length, **options) for length in lengths[1:]]
    road, log, commands = SumoRoad(cars), [], [0.0]
    for step, request in enumerate(leaders_commands):
        time, read = step / scenario.run.rate, libsumo.vehicle
        x, v, a = (
            [get(body.name) for body in road.bodies]
            for get in (read.getLanePosition, read.getSpeed, read.getAcceleration)
        )
        log.append(x)
        first = ahead = platoon_ros.Beacon(
            time, a[0], commands[0], speed=v[0], position=x[0], length=lengths[0]
        )
        leader, commands = (v[0], commands[0]), [request]
        for n, controller in enumerate(controllers, 1):
            output = controller.step(
                time, speed=v[n], acceleration=a[n], gap=x[n - 1] - lengths[n - 1] - x[n],
                relative_speed=v[n - 1] - v[n], v2v=ahead, heard={"leader": first}, leader=leader,
                place=n,
            )  # fmt: skip
            ahead = output.v2v
            commands.append(output.command)
        road.step(commands)
    road.close()
    return -np.diff(log) - lengths[:-1]
