"""A platoon of stand-ins on a track, with the nodes' controllers but no ROS and no waiting."""

import math
from types import SimpleNamespace

import numpy as np

from platoon_ros import load_scenario
from platoon_ros.plane.path_error import path_errors
from platoon_ros.plane.pilot import Pilot
from platoon_ros.plane.pose import Pose
from platoon_ros.plane.track import Track
from platoon_ros.records.messages.ranging import Corridor
from platoon_ros.rig.controller import RigController
from platoon_ros.rig.journal import Journal
from platoon_ros.world.leader import make_driver
from platoon_ros.world.robots import Robots

#: Full-size cars at 15 m/s, on bends of 60 m both ways, with a lidar of 0.2°.
CARS = {
    "controller": {"scale": 1, "standstill": 3, "stop_deceleration": 4, "lead_deceleration": 8},
    "controller.known": {"tau": [0.25, 0.35], "dead_time": [0, 0.05], "braking": 7.5},
    "leader.speeds": [[0, 15], [5, 15]],
    "vehicles.*.length": 4.5, "vehicles.*.wheelbase": 2.7, "vehicles.*.tau": 0.3,
    "vehicles.*.limits": [-8, 3],
    "road.track.pieces": [[30, 0], [90, 86], [150, -143], [40, 0], [60, 57], [900, 0]],
    "road.track.width": 7,
    "sensors": {"gap_noise": 0.03, "lidar_beams": 1800, "heading_drift": 5e-5},
    "sensors.pose_noise": 0.02, "sensors.speed_noise": 0.02,
}  # fmt: skip


class Driven:
    """One robot's controller, fed as its node feeds it."""

    def __init__(self, robot):
        self.robot, car = robot, robot.car
        track = None if car.index else Track(dict(car.road.track))
        self.rig, self.pilot = (
            RigController(car, Journal(None)),
            Pilot(car.vehicle, car.controller, track),
        )
        scale, _ = car.controller.scales()
        self.corridor = Corridor(dict(car.vehicle.corridor), scale, None, self.pilot.see)
        self.driver = make_driver(car)
        self.rig.drive_by(speed_alone=True)

    def sense(self, world, step, stamp, spoil):
        robot, sensors = self.robot, self.robot.car.sensors
        noise = complex(*robot.random.normal(0, sensors.pose_noise, 2))
        pose = Pose(robot.pose.point + noise, robot.pose.heading)
        readings = {"pose": pose if robot.car.has_topic("pose") else robot.odometry}
        if step % world.steps_per_sweep(robot) == 0:
            readings["scan"] = world.scan(robot)
        spoil(step / robot.car.run.rate, robot.car.index, readings)
        if "pose" in readings:
            self.pilot.locate(stamp / 1e9, readings["pose"])
        self.rig.feed("speed", stamp, 0, robot.sensors.read(step, robot.speed, 0.0, 0.0)[0])
        if "scan" in readings:
            self.corridor.stamp = stamp / 1e9
            scan = SimpleNamespace(
                ranges=readings["scan"], angle_min=-math.pi, range_min=0.01,
                angle_increment=math.tau / sensors.lidar_beams, range_max=world.reach(robot),
            )  # fmt: skip
            self.rig.feed("radar", stamp, 0, self.corridor.scan_gap(scan))

    def step(self, step, stamp, ahead):
        rig, pilot = self.rig, self.pilot
        rig.advance(stamp)
        if ahead and (packet := ahead.rig.control.packet(rig.clock.time)):
            rig.hear(*packet)
        if ahead and self.robot.car.vehicle.shared_frame and ahead.pilot.pose:
            pilot.hear(stamp / 1e9, ahead.pilot.shared_pose())
        speed = rig.control.values["speed"][0]
        pilot.step(rig.clock.dt, speed)
        rig.hinder(pilot.trouble)
        command = rig.step(self.driver.command(step, speed, 0.0))
        return command.speed, command.speed * pilot.curvature


def drive_laps(changes, spoil=lambda time, vehicle, readings: None, act=lambda time, cars: None):
    """Return arrays by [step, vehicle], and each car's first reason to stop."""
    scenario = load_scenario("track", changes)
    world, rate = Robots(scenario.cars), scenario.run.rate
    cars, log, reasons = [Driven(robot) for robot in world.robots], [], {}
    for step in range(scenario.steps + 1):
        stamp = 10**9 + round(step * 1e9 / rate)
        for car in cars:
            car.sense(world, step, stamp, spoil)
        act(step / rate, cars)
        world.step(
            [car.step(step, stamp, ahead) for ahead, car in zip([None, *cars], cars, strict=False)]
        )
        for number, car in enumerate(cars):
            if car.rig.failsafe.reason:
                reasons.setdefault(number, (step / rate, car.rig.failsafe.reason))
            robot, follower = car.robot, car.rig.follower
            wall = step % 5 == 0 and world.touches_a_wall(robot)
            log.append([
                robot.pose.point.real, robot.pose.point.imag, robot.speed, robot.gap,
                robot.position, car.rig.control.values["radar"][0],
                follower.faults if follower else 0, wall,
            ])  # fmt: skip
    names = "x", "y", "speed", "gap", "position", "measured_gap", "faults", "wall"
    run = dict(
        zip(names, np.reshape(log, (-1, len(cars), len(names))).transpose(2, 0, 1), strict=True)
    )
    return run | {"path_error": np.abs(path_errors(run["x"], run["y"]))}, reasons
