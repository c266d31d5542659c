"""Where a car is, and whether the poses that it is given can be believed."""

import cmath
import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

#: A pose that is further than this from where the last one leads has jumped, m·scale and rad.
JUMP, TURN = 1.5, 0.3
QUICKEST_TURN = 5.0  #: rad/s
#: The orientation is compared with the direction of travel over this distance, m·scale.
STRETCH = 3.0
MOST_SLIP = 0.4  #: the most by which the two differ in a sound pose, rad
#: Stamps that are further apart than this tell nothing of each other, s.
UNRELATED = 0.5


class Pose(NamedTuple):
    """A car's unsteered axle."""

    point: complex
    heading: float

    def moved(self, way: float, curvature: float) -> "Pose":
        """Return the pose after driving so far on a circle."""
        half = way * curvature / 2
        chord = way * math.sin(half) / half if half else way
        return Pose(self.point + cmath.rect(chord, self.heading + half), self.heading + 2 * half)

    def sees(self, point: complex) -> complex:
        """Return a point in the car's own frame."""
        return (point - self.point) * cmath.rect(1, -self.heading)


def wrapped(angle: float) -> float:
    """Return the same angle between −π and π."""
    return math.remainder(angle, math.tau)


def pose_of(numbers: Sequence[float]) -> Pose | None:
    """Return the pose of x, y and a quaternion's x, y, z and w; None if that is no rotation."""
    x, y, qx, qy, qz, qw = numbers
    if not (math.isfinite(x + y) and abs(math.hypot(qx, qy, qz, qw) - 1) < 0.1):
        return None
    heading = math.atan2(2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz)
    return Pose(complex(x, y), heading)


def pose_numbers(pose: Pose) -> tuple[float, ...]:
    """Return the numbers that `pose_of` takes."""
    half = pose.heading / 2
    return pose.point.real, pose.point.imag, 0.0, 0.0, math.sin(half), math.cos(half)


class Poses:
    """One car's recent poses. `trouble` says in words what is wrong with them, if anything is."""

    def __init__(self, scale: float):
        self.trouble = ""
        self.jump = ""  #: how the frame last jumped, until the owner has dealt with that
        self._scale, self._frame = scale, b""
        self._recent: deque[tuple[float, Pose]] = deque(maxlen=100)
        self._speed = math.nan
        self._anchor: Pose | None = None
        self._travel, self._disagreement = 0.0, ""

    @property
    def newest(self) -> Pose | None:
        """The last usable pose."""
        return self._recent[-1][1] if self._recent else None

    def add(self, stamp: float, pose: Pose | None, frame: bytes = b"") -> bool:
        """Take a reading, and return whether it is a new and usable one."""
        self.trouble = self._disagreement if pose else "has no orientation, or is not finite"
        if pose is None:
            return False
        if self._recent:
            if -UNRELATED < stamp - self._recent[-1][0] <= 0:
                return False
            self._check_step(stamp, pose, frame)
        self._recent.append((stamp, pose))
        self._frame = frame
        return True

    def _check_step(self, stamp: float, pose: Pose, frame: bytes) -> None:
        before, last = self._recent[-1]
        dt, step = stamp - before, last.sees(pose.point)
        if not 0 < dt < 2 * UNRELATED:
            self._start_anew()
            return
        leap, turn = abs(step - self._speed * dt), abs(wrapped(pose.heading - last.heading))
        if frame != self._frame:
            self.jump = "changed its frame_id"
        elif leap > JUMP * self._scale + dt * (abs(self._speed) + 10 * dt):
            self.jump = f"jumped by {leap:.2f} m"
        elif turn > TURN + QUICKEST_TURN * dt:
            self.jump = f"jumped by {math.degrees(turn):.0f}°"
        else:
            self._speed = step.real / dt
            return
        self._start_anew()

    def _start_anew(self) -> None:
        self._recent.clear()
        self._speed, self._anchor = math.nan, None

    def compare_with_wheels(self, travel: float) -> None:
        """Check that the car moves as its pose says, given how far its wheels have just gone."""
        pose, anchor, stretch = self.newest, self._anchor, STRETCH * self._scale
        self._travel += travel if math.isfinite(travel) else 0.0
        if pose is None or anchor is None or self._travel < 0:
            self._anchor, self._travel = pose, 0.0
        elif self._travel > stretch:
            moved = anchor.sees(pose.point)
            slip = abs(wrapped(cmath.phase(moved) - wrapped(pose.heading - anchor.heading) / 2))
            if abs(moved) < stretch / 2 and self._travel < 2 * stretch:
                return
            self._anchor, self._travel, self._disagreement = pose, 0.0, ""
            if abs(moved) < stretch / 2:
                self._disagreement = "stands still while the wheels turn"
            elif slip > MOST_SLIP:
                self._disagreement = (
                    f"moves at {math.degrees(slip):.0f}° to its orientation, which may be missing"
                )
            self.trouble = self._disagreement

    def at(self, stamp: float) -> Pose | None:
        """Return the pose at a sensor's stamp, or the newest one if that is on another clock."""
        recent = self._recent
        if len(recent) < 2 or abs(stamp - recent[-1][0]) > UNRELATED:
            return self.newest
        later = len(recent) - 1
        while later > 1 and recent[later - 1][0] > stamp:
            later -= 1
        (begin, first), (end, second) = recent[later - 1], recent[later]
        share = min(max((stamp - begin) / (end - begin), 0.0), 3.0)
        heading = first.heading + share * wrapped(second.heading - first.heading)
        return Pose(first.point + share * (second.point - first.point), heading)
