"""Stand-ins for robots and cars in the plane: their motion, their odometry and their lidars."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from platoon_ros.common.arrays import Array, Complex
from platoon_ros.common.blocks import DelayLine, clip
from platoon_ros.plane.pose import Pose
from platoon_ros.plane.track import Track
from platoon_ros.plane.trail import SPACING, Trail
from platoon_ros.scenario.model import Car
from platoon_ros.world.draws import Stream, generator
from platoon_ros.world.powertrain import Actuator
from platoon_ros.world.sensors import MotionSensors

STEERING_LAG = 0.1  #: s
CAR_WIDTH = 0.4  #: as a share of its length
LIDAR_RATE = 20.0  #: without `radar_rate`, Hz
LIDAR_RANGE = 80.0  #: without `radar_range`, m·scale


class Robot:
    """It takes a speed and a rate of turn, as a robot under ros2_control does.

    Without a wheelbase it is round, and both lag by `tau`. With one it is a box, whose wheels turn
    to the curvature that the two give. Its lidar is at the front.
    """

    def __init__(self, car: Car, track: Track):
        self.car, vehicle, self._dt = car, car.vehicle, 1 / car.run.rate
        self.front = dict(vehicle.corridor)["axle"]  #: from the axle to the front
        self.position, self.speed = vehicle.position or 0.0, vehicle.speed or 0.0
        self.pose, self.odometry = track.at(self.position - self.front), Pose(0j, 0.0)
        self.acceleration = self.yaw_rate = self.gap = 0.0
        self.tau = vehicle.tau or math.nan
        self._drive, self._turn = Actuator(self._dt), Actuator(self._dt)
        self._drive.set_lag(self.tau)
        self._turn.set_lag(STEERING_LAG if vehicle.wheelbase else self.tau)
        self._delays = [DelayLine(vehicle.dead_time / self._dt) for _ in range(2)]
        self._delays[0].fill(self.speed)
        self._drive.output, self._curvature = self.speed, 0.0
        self.sensors = MotionSensors(car)
        self.random = generator(car, Stream.RADAR, 1.0) or np.random.default_rng()

    def step(self, speed: float, yaw_rate: float) -> None:
        """Advance by one period."""
        vehicle, sensors, drive, turn = self.car.vehicle, self.car.sensors, self._drive, self._turn
        speed, yaw_rate = self._delays[0].shift(speed), self._delays[1].shift(yaw_rate)
        if abs(speed) > 1e-6:
            self._curvature = yaw_rate / speed
        lowest, highest = (self.speed + self.tau * a for a in vehicle.limits or (-1e9, 1e9))
        drive.step(clip(vehicle.gain * speed, lowest, highest))
        way = drive.speed_gained
        if vehicle.wheelbase:
            tightest = math.tan(vehicle.max_steering) / vehicle.wheelbase
            turn.step(clip(self._curvature, -tightest, tightest))
            angle = turn.speed_gained / self._dt * way
        else:
            turn.step(yaw_rate)
            angle = turn.speed_gained
        self.acceleration, self.speed = (drive.output - self.speed) / self._dt, drive.output
        self.yaw_rate, self.pose = angle / self._dt, _after(self.pose, way, angle)
        drifted = angle + sensors.heading_drift * abs(way)
        self.odometry = _after(self.odometry, way * sensors.speed_scale, drifted)

    def outline(self) -> Complex:
        """Return the corners of its body, as a closed line."""
        length = self.car.vehicle.length
        if self.car.vehicle.wheelbase:
            corners = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j])
            corners = corners.real + 1j * CAR_WIDTH * corners.imag
        else:
            corners = np.exp(1j * np.linspace(0, math.tau, 25))
        local = self.front + length / 2 * (corners - 1)
        return self.pose.point + local * cmath.rect(1, self.pose.heading)


def _after(pose: Pose, way: float, angle: float) -> Pose:
    return Pose(pose.point + cmath.rect(way, pose.heading + angle / 2), pose.heading + angle)


class Robots:
    """All of them on one track. Positions and gaps are along the path of the leader."""

    def __init__(self, cars: Sequence[Car]):
        track, (scale, _) = Track(dict(cars[0].road.track)), cars[0].controller.scales()
        self.robots, self._scale = [Robot(car, track) for car in cars], scale
        starts = [robot.position - robot.front for robot in self.robots]
        self._origin = min(starts) - scale
        ways = np.linspace(
            self._origin, starts[0], 2 + int((starts[0] - self._origin) / scale / SPACING)
        )
        self._path = Trail([track.at(way).point for way in ways.tolist()], scale)
        self._walls = _segments(track.walls())
        self._measure()

    def step(self, commands: Sequence[tuple[float, float]]) -> None:
        """Advance by one period."""
        for robot, command in zip(self.robots, commands, strict=True):
            robot.step(*command)
        self._path.extend(self.robots[0].pose.point)
        self._measure()

    def _measure(self) -> None:
        rear = math.nan
        for robot in self.robots:
            way, _ = self._path.follow(
                robot.pose.point, robot.position - robot.front - self._origin
            )
            robot.position = self._origin + way + robot.front
            robot.gap, rear = rear - robot.position, robot.position - robot.car.vehicle.length
        self._path.forget_before(
            min(robot.position - robot.front for robot in self.robots) - self._origin
        )

    def reach(self, robot: Robot) -> float:
        """Return the range of a robot's lidar."""
        return robot.car.sensors.radar_range or LIDAR_RANGE * self._scale

    @staticmethod
    def steps_per_sweep(robot: Robot) -> int:
        """Return the whole number that is nearest to its lidar's rate."""
        return max(round(robot.car.run.rate / (robot.car.sensors.radar_rate or LIDAR_RATE)), 1)

    def scan(self, robot: Robot) -> Array:
        """Return its ranges all round, from straight behind, with infinity for none."""
        sensors = robot.car.sensors
        others = _segments([other.outline() for other in self.robots if other is not robot])
        lidar = robot.pose.moved(robot.front, 0.0)
        segments = (np.hstack([self._walls, others]) - lidar.point) * cmath.rect(1, -lidar.heading)
        ranges = _cast(segments, sensors.lidar_beams)
        ranges += sensors.gap_noise * robot.random.standard_normal(len(ranges))
        return np.where(ranges < self.reach(robot), ranges, np.inf)

    def touches_a_wall(self, robot: Robot) -> bool:
        """Return whether its outline crosses one."""
        start, end = self._walls[
            :,
            np.abs(self._walls - robot.pose.point).min(axis=0)
            < np.abs(np.diff(self._walls, axis=0))[0] + robot.car.vehicle.length,
        ]
        local = (robot.outline()[:, None] - start) / (end - start)
        before, after = local[:-1], local[1:]
        with np.errstate(all="ignore"):
            where = before.real + (after - before).real * before.imag / (before - after).imag
        return bool(((before.imag * after.imag < 0) & (where >= 0) & (where <= 1)).any())


def _segments(lines: Sequence[Complex]) -> Complex:
    """Return the starts and the ends of these lines' straight parts, as two rows."""
    return np.hstack([np.empty((2, 0), complex), *([line[:-1], line[1:]] for line in lines)])


def _cast(segments: Complex, beams: int) -> Array:
    """Return each beam's distance to the nearest segment. Only beams that span one are tried."""
    pitch, (start, end) = math.tau / beams, segments
    swept = np.angle(end * start.conj())
    low = np.angle(np.where(swept > 0, start, end)) + math.pi
    first = np.ceil(low / pitch).astype(int)
    counts = np.floor((low + np.abs(swept)) / pitch).astype(int) + 1 - first
    which = np.repeat(np.arange(len(start)), counts)
    beam = first[which] + np.arange(len(which)) - (np.cumsum(counts) - counts)[which]
    along, direction = (end - start)[which], -np.exp(-1j * pitch * beam)
    ranges = np.full(beams, np.inf)
    with np.errstate(all="ignore"):
        np.fmin.at(
            ranges,
            beam % beams,
            np.abs((start[which].conj() * along).imag / (direction * along).imag),
        )
    return ranges
