"""Real nodes that steer: `laps`, `cars`, or `racetrack`, which needs highway-env."""

import cmath
import math
import os
import sys
import tempfile
from array import array
from types import SimpleNamespace

import numpy as np

from platoon_ros import Mode, read_trace
from platoon_ros.plane.path_error import path_errors

from test.support.common import PLATOON, sets, summary_of
from test.support.laps import CARS
from test.support.processes import Started
from test.support.rig_runs import ctrl_c, external, scenario

os.environ |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": "96"}
LAP = 6 + 3 * math.pi


def both_ways(changes):
    for name, shared in ("lidar", False), ("poses", True):
        keys = changes | {"use_sim_time": True, "vehicles.*.shared_frame": shared}
        Started([*PLATOON, "run", "track", "--fast", f"--out={name}", *sets(keys)], 900).wait()
        trace, followers = read_trace(name), summary_of(name)["vehicles"][1:]
        print(
            f"{name}: {trace['position'][-1, 0]:.1f} m, ending at x = {trace['x'][-1, 0]:.2f}; "
            f"off the path {[round(car['peak_path_error'], 3) for car in followers]}; "
            f"gaps from {np.nanmin(trace['gap']):.2f} to {np.nanmax(trace['gap']):.2f} m; "
            f"faults {[car['faults'] for car in followers]}; "
            f"stops {(trace['mode'] == Mode.SAFE_STOP).any()}; complete {trace.complete}"
        )


def laps():
    """Ten laps, and then the leader brakes fully in the next bend."""
    end = 3 + (10 * LAP + 5) / 0.8
    speeds = [[0, 0], [1, 0], [5, 0.8], [end, 0.8], [end + 0.4, 0]]
    both_ways({"leader.speeds": speeds, "duration": round(end + 10)})


def cars():
    both_ways(CARS | {"duration": 35})


def racetrack(seconds="150"):
    """Three of highway-env's cars follow its own driver, by its own lidar."""
    import gymnasium
    import highway_env  # noqa: F401
    from geometry_msgs.msg import Vector3
    from highway_env.envs.common.observation import LidarObservation
    from highway_env.vehicle.behavior import IDMVehicle
    from highway_env.vehicle.kinematics import Vehicle
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import LaserScan

    from test.support.foreign_rigs import Simulator, Stranger
    from test.support.probe import Probe

    env = gymnasium.make("racetrack-v1").unwrapped
    env.reset(seed=0)
    road, lane = env.road, env.road.network.get_lane(("a", "b", 0))
    leader = IDMVehicle(road, lane.position(40, 0), speed=0, target_speed=8)
    leader.enable_lane_change = False
    road.vehicles = [leader, *(Vehicle(road, lane.position(40 - 9 * k, 0)) for k in (1, 2, 3))]
    axles = []

    def axle(car):
        return complex(*car.position) - cmath.rect(car.LENGTH / 2, car.heading)

    def advance(span):
        road.act()
        road.step(span)
        axles.append([axle(car) for car in road.vehicles])

    def rig(probe, number):
        car, lidar = road.vehicles[number], LidarObservation(env, 1440, 60, normalize=False)
        lidar.observer_vehicle = car

        def odometry(_):
            message = Odometry()
            pose, message.twist.twist.linear.x = message.pose.pose, float(car.speed)
            pose.position.x, pose.position.y = axle(car).real, axle(car).imag
            pose.orientation.z = math.sin(car.heading / 2)
            pose.orientation.w = math.cos(car.heading / 2)
            return message

        def scan(_):
            ranges = array("f", lidar.trace(car.position, car.velocity)[:, 0])
            first = math.remainder(-car.heading, math.tau)
            return LaserScan(
                angle_min=first, angle_increment=lidar.angle, range_max=60.0, ranges=ranges
            )

        def obey(message):
            car.act({"acceleration": max(message.x, -car.speed / 0.05), "steering": message.y})

        body = SimpleNamespace(command=obey, advance=advance if number == 1 else lambda _: None)
        feedback = {f"/car{number}/speed": odometry, f"/car{number}/radar": scan}
        return Stranger(probe, body, feedback, (f"/car{number}/command", Vector3, lambda m: m))

    keys = {"steer": True, "wheelbase": 5, "max_steering": 0.78, "hill_hold": True, "length": 5}
    keys |= {"corridor": {"axle": 2.5}, "offsets": {"gap": -2.5}}
    keys |= {"fields": {"command_acceleration": "x", "command_steering": "y"}}
    vehicles = [{"node": False, "radio": False}, *(external(f"car{k}", **keys) for k in (1, 2, 3))]
    controller = {"type": "mrac_road", "headway": 1.0, "standstill": 4}
    words = scenario(vehicles, rate=20, controller=controller, sensors={"accelerometer": False})
    run, probe = Started(words, 900), Probe(96)
    simulator = Simulator(probe, [rig(probe, number) for number in (1, 2, 3)], 20)
    simulator.warm_up()
    simulator.run(float(seconds))
    probe.close()
    ctrl_c(run)
    points = np.array(axles)
    errors = np.nanmax(np.abs(path_errors(points.real, points.imag))[:, 1:], axis=0)
    print(run.output, f"driven {np.abs(np.diff(points, axis=0)).sum(axis=0).round()} m")
    print(f"off the path {errors.round(2)}; crashed {any(car.crashed for car in road.vehicles)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        {"laps": laps, "cars": cars, "racetrack": racetrack}[sys.argv[1]](*sys.argv[2:])
