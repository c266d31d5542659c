"""Keeps the trail of the car ahead, measures the gap along it, and steers along it."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from platoon_ros.common.arrays import Array, Complex
from platoon_ros.common.blocks import clip
from platoon_ros.plane.outline import LARGEST, Outline, Returns
from platoon_ros.plane.pose import Pose, Poses
from platoon_ros.plane.track import Track
from platoon_ros.plane.trail import SPACING, Trail
from platoon_ros.settings.keys import (
    CORRIDOR_DEPTH,
    CORRIDOR_WIDTH,
    ControllerSettings,
    VehicleSettings,
)

LEAST_LOOK_AHEAD = 3.0  #: m·scale
#: Without news of the car ahead for this long, its trail is lost, s.
LOST = 0.5
#: A car at rest looks this far to either side for the one to follow, rad.
FIELD = math.radians(50)
ASTRAY = 5.0  #: a car that is further from its trail has lost it, m·scale
#: A bend is too tight if it takes this many times the largest curvature.
TOO_TIGHT = 1.15
AT_REST = 0.1  #: m/s·√scale


class Pilot:
    """Give it poses and lidar returns as they come, and call `step` once a period.

    A follower's trail comes from the poses of the car ahead while those are heard, and else from
    the lidar. A leader's is the line of its `track`. `trouble` says why it cannot steer.
    """

    def __init__(
        self, vehicle: VehicleSettings, controller: ControllerSettings, track: Track | None = None
    ):
        self._vehicle, self._track, self._timeout = vehicle, track, controller.feedback_timeout
        self._scale, self._speed_scale = scale, _ = controller.scales()
        corridor = dict(vehicle.corridor)
        self._half_width = corridor.get("width", CORRIDOR_WIDTH * scale) / 2
        self._axle, self._nearest = corridor.get("axle", 0.0), corridor.get("nearest", 0.0)
        self._braking = min(controller.stop_deceleration, -(vehicle.limits or (-np.inf,))[0])
        #: It is known to drive along the trail, and does not merely have one.
        self._on_trail = bool(vehicle.steer or vehicle.trail)
        self._tightest = math.tan(vehicle.max_steering) / (vehicle.wheelbase or 1e-9)
        self.own, self._ahead = Poses(scale), Poses(scale)
        self.trail: Trail | None = None
        self.trouble = "no pose has come"
        self.curvature = 0.0  #: to steer, 1/m
        self.pose: Pose | None = None  #: as of this step; None while it cannot be believed
        self.way, self.offset = 0.0, math.nan  #: along the trail, and to the left of it
        self._outline, self._speed = Outline(), 0.0
        self._target_way = self._track_way = 0.0
        #: Since its own pose, the pose of the car ahead and any news of that car, s.
        self._ages = dict.fromkeys(("own", "ahead", "news"), math.inf)
        self._fresh: set[str] = set()
        self._stopping_for = ""  #: trouble that lasts until the car is at rest

    def locate(self, stamp: float, pose: Pose | None, frame: bytes = b"") -> None:
        """Take a pose of our own."""
        if self.own.add(stamp, pose, frame):
            self._fresh.add("own")
        if self.own.jump:
            self._give_up(f"its pose {self.own.jump}")
            self.own.jump, self.trail = "", None

    def hear(self, stamp: float, pose: Pose | None, frame: bytes = b"") -> None:
        """Take a pose of the car ahead, in our frame."""
        own, ahead = self.own.newest, self._ahead
        if not (ahead.add(stamp, pose, frame) and pose and own):
            return
        if ahead.jump:
            self._give_up(f"the pose of the car ahead {ahead.jump}")
            ahead.jump = ""
        if self._stopping_for:
            return
        if self.trail is None and abs(cmath.phase(own.sees(pose.point))) < math.pi / 2:
            self._begin(own, pose)
        if self.trail is not None:
            self.trail.extend(pose.point)
            self._fresh |= {"ahead", "news"}

    def gap_by_poses(self, lengths: float) -> float:
        """Return the gap between two cars of these summed lengths; infinite without poses."""
        own, ahead = self.own.newest, self._ahead.newest
        if not (own and ahead and self.trail and self._is_recent("ahead", LOST)):
            return math.inf
        front, _ = self.trail.follow(ahead.point, self.trail.end)
        return front - self.trail.follow(own.point, self.way)[0] - lengths / 2

    def see(self, stamp: float, points: Complex, on_own_curve: Callable[[], float]) -> float:
        """Return the gap, given a lidar's returns, and the gap along the curve that we are on."""
        pose = None if self.own.trouble or not self._is_recent("own", LOST) else self.own.at(stamp)
        if pose is None:
            return on_own_curve()
        sensor, turn = pose.moved(self._axle, 0.0).point, cmath.rect(1, pose.heading)
        ranges = np.abs(points)
        points = points[(ranges > self._nearest) & (ranges < math.inf)]
        if self.trail is None and self._track is None and not self._stopping_for:
            self._acquire(Returns(points[points.real > 0], self._scale), pose, on_own_curve)
        if self.trail is None:
            return on_own_curve()
        first = self.trail.follow(pose.point, self.way)[0] + self._axle
        unseen = 0.0 if "news" in self._fresh else min(self._ages["news"], LOST)
        may_have_gone = (unseen + 0.1) * (2 * abs(self._speed) + 3 * self._speed_scale)
        last = max(self.trail.end, first) + may_have_gone + LARGEST / 2 * self._scale
        returns = Returns(
            points[np.abs(points) < last - first + LARGEST * self._scale], self._scale
        )
        seen = sensor + turn * returns.points
        ways, aside = self.trail.place(seen, first, last)
        beam = 0.51 * min(returns.beam, 0.05) * np.abs(returns.points)
        ways[(np.abs(aside) > np.maximum(self._half_width, beam)) | (ways <= first)] = np.inf
        gap = self._nearest_surface(ways) - first
        if gap < math.inf and self._track is None and not self._is_recent("ahead", LOST / 2):
            self._track_target(self.trail, returns, sensor, seen, int(ways.argmin()), first + gap)
        if self._on_trail:
            return gap
        # Someone else steers, and may not swerve where the car ahead did.
        in_the_way = on_own_curve()
        return min(gap, in_the_way) if in_the_way < self._stopping_distance() else gap

    def _nearest_surface(self, ways: Array) -> float:
        near = np.sort(ways[ways < ways.min(initial=np.inf) + CORRIDOR_DEPTH * self._scale])
        return (
            float(near[len(near) // 2] + near[(len(near) - 1) // 2]) / 2 if len(near) else math.inf
        )

    def _acquire(self, returns: Returns, pose: Pose, on_own_curve: Callable[[], float]) -> None:
        """Begin a trail at what looks most like a car ahead."""
        surfaces = returns.free_surfaces()
        centres = [complex(returns.points[surface].mean()) for surface in surfaces]
        if self._on_trail:
            costs = [abs(c) * (1 + (cmath.phase(c) / FIELD) ** 2) for c in centres]
            costs = [
                cost if abs(cmath.phase(c)) < FIELD else math.inf
                for c, cost in zip(centres, costs, strict=True)
            ]
        else:  # only what is in our way anyhow
            gap = on_own_curve() if surfaces else math.inf
            costs = [abs(float(np.abs(returns.points[each]).min()) - gap) for each in surfaces]
            costs = [cost if cost < self._scale + gap / 20 else math.inf for cost in costs]
        if min(costs, default=math.inf) < math.inf:
            best = costs.index(min(costs))
            local = returns.points[surfaces[best]] + self._axle
            guess = Pose(centres[best] + self._axle, 2 * cmath.phase(centres[best] + self._axle))
            self._outline = Outline()
            middle = self._outline.middle(local, self._axle, guess, returns.beam)
            point = pose.point + middle * cmath.rect(1, pose.heading)
            self._begin(pose, Pose(point, pose.heading + 2 * cmath.phase(middle)))

    def _begin(self, own: Pose, ahead: Pose) -> None:
        if abs(ahead.point - own.point) > SPACING * self._scale:
            self.trail, self.way = Trail.between(own, ahead, self._scale), self._scale
            self._target_way = self.trail.end
            self._fresh.add("news")

    def _track_target(
        self, trail: Trail, returns: Returns, sensor: complex, seen: Complex, index: int, way: float
    ) -> None:
        """Extend the trail to the nearest surface on it, if that is a car."""
        surface, size = returns.surface_of(index), LARGEST / 2 * self._scale
        moved = min(self._ages["news"], LOST) * (2 * abs(self._speed) + 3 * self._speed_scale)
        if abs(way - self._target_way) > size + moved:  # it is another than we have been following
            if not returns.stands_free(surface):
                return
            self._outline = Outline()
        width = self._outline.width if self._outline.width > 0 else 2 * self._half_width
        expected, own = trail.pose_at(way + width / 2), seen[surface]
        own = own[np.abs(own - seen[index]) < LARGEST * self._scale]
        middle = self._outline.middle(own, sensor, expected, returns.beam)
        if way + width > trail.end and not self._stopping_for:
            trail.extend(middle)
        self._target_way = way
        self._fresh.add("news")

    def step(self, dt: float, speed: float) -> None:
        """Update `curvature` and `trouble`. In trouble without a trail, the last curve is held."""
        for name in self._ages:
            self._ages[name] = 0.0 if name in self._fresh else self._ages[name] + dt
        self._fresh.clear()
        self._speed = speed if math.isfinite(speed) else self._speed
        self.own.compare_with_wheels(speed * dt)
        told = self.trouble == self._stopping_for and not abs(speed) > AT_REST * self._speed_scale
        if self._stopping_for and (told or not self._on_trail):
            self._stopping_for, self.trail = "", None
        self.pose, self.offset, newest = None, math.nan, self.own.newest
        if self.own.trouble:
            self.trouble = f"its pose {self.own.trouble}"
        elif newest is None or self._ages["own"] > self._timeout:
            self.trouble = (
                f"no fresh pose for {self._timeout:g} s" if newest else "no pose has come"
            )
            self.trail = self.trail if self._on_trail else None
        else:
            self.pose = newest.moved(self._speed * self._ages["own"], self.curvature)
            self.trouble = self._follow(self.pose)
        self.trouble = self._stopping_for or self.trouble

    def _follow(self, pose: Pose) -> str:
        look_ahead = max(
            self._vehicle.look_ahead * abs(self._speed),
            LEAST_LOOK_AHEAD * self._scale,
            self._vehicle.wheelbase or 0.0,
        )
        if self._track is not None and not self._stopping_for:
            self._lay_line(self._track, pose, 2 * (look_ahead + self._stopping_distance()))
        if (trail := self.trail) is None:
            return self._why_no_trail()
        self.way, self.offset = trail.follow(pose.point, self.way)
        trail.forget_before(self.way)
        if abs(self.offset) > (ASTRAY * self._scale if self._on_trail else 2 * self._half_width):
            self._give_up(f"it is {abs(self.offset):.2f} m off its trail")
            return ""
        goal = pose.sees(trail.at(self.way + look_ahead))  # pure pursuit
        self.curvature = clip(2 * goal.imag / abs(goal) ** 2, -self._tightest, self._tightest)
        bend = abs(
            trail.curvature(
                self.way, min(self.way + 2 * look_ahead, max(trail.end, self.way + look_ahead))
            )
        )
        if self._vehicle.steer and bend > TOO_TIGHT * self._tightest:
            return (
                f"the bend ahead has a radius of {1 / bend:.2f} m, and its wheelbase and "
                f"max_steering allow {1 / self._tightest:.2f} m"
            )
        if self._track is None and self._ages["news"] > LOST:
            self._give_up(f"it has lost the trail: nothing told of the car ahead for {LOST:g} s")
        elif self._track and not self._track.closed:
            left = self._track.length - self._track_way + trail.end - self.way
            return "the track ends" * (left < self._stopping_distance() + look_ahead)
        return ""

    def steer_by_hand(self, curvature: float) -> None:
        """Take the curve from a driver, within what the wheels allow."""
        self.curvature = clip(curvature, -self._tightest, self._tightest)

    def _lay_line(self, track: Track, pose: Pose, ahead: float) -> None:
        """Keep the trail laid along the track's line, so far ahead of us."""
        stride = 1.01 * SPACING * self._scale
        if self.trail is None:
            self._track_way, self.way = track.way_of(pose), stride
            ends = (track.at(way).point for way in (self._track_way - stride, self._track_way))
            self.trail = Trail(ends, self._scale)
        for _ in range(math.ceil((self.way + ahead + 10 * self._scale - self.trail.end) / stride)):
            self._track_way += stride
            self.trail.extend(track.at(self._track_way).point)

    def _why_no_trail(self) -> str:
        if self._ahead.trouble:
            return f"the pose of the car ahead {self._ahead.trouble}"
        if self._ahead.newest and self._ages["ahead"] == math.inf:
            return "the pose of the car ahead is not ahead of ours; is the frame really shared?"
        return "it has no trail: it neither sees nor hears a car ahead"

    def _give_up(self, why: str) -> None:
        self._stopping_for = self._stopping_for or why

    def _is_recent(self, name: str, limit: float) -> bool:
        return name in self._fresh or self._ages[name] <= limit

    def _stopping_distance(self) -> float:
        return abs(self._speed) * (self._timeout + abs(self._speed) / (2 * self._braking))

    def shared_pose(self) -> Pose | None:
        """Return the pose to tell the car behind: ours, moved onto the trail if we are near it.

        So every car follows the leader's path, and errors do not add up along the platoon.
        """
        if self.pose is None or not (self._vehicle.steer and abs(self.offset) < self._half_width):
            return self.pose
        shift = self.offset * min(1.0, 2 - 2 * abs(self.offset) / self._half_width)
        point = self.pose.point - 1j * cmath.rect(shift, self.pose.heading)
        return Pose(point, self.pose.heading)
