"""Poses, trails, tracks and the stand-ins' lidar, against closed forms."""

import cmath
import math

import numpy as np
import pytest

from platoon_ros import InputError, load_scenario
from platoon_ros.plane.path_error import path_errors
from platoon_ros.plane.pose import Pose, Poses, pose_numbers, pose_of
from platoon_ros.plane.track import Track
from platoon_ros.plane.trail import Trail
from platoon_ros.world.robots import Robots

OVAL = {"pieces": [[3, 0], [1.5 * math.pi, 180], [3, 0], [1.5 * math.pi, 180]], "width": 1}


def circle(radius, ways):
    return 1j * radius * (1 - np.exp(1j * np.asarray(ways) / radius))


@pytest.mark.parametrize("radius", [20, -20])
def test_a_trail_measures_along_its_curve_and_keeps_that_beyond_its_end(radius):
    trail = Trail(circle(radius, np.arange(0, 30.1, 0.5)).tolist(), 1.0)
    beside = 1j * radius + (circle(radius, 12) - 1j * radius) * (1 - 0.4 / radius)
    assert trail.follow(complex(beside), 0.0) == pytest.approx((12, 0.4), abs=0.01)
    assert trail.curvature(5, 25) == pytest.approx(1 / radius, rel=1e-3)
    assert abs(trail.at(40) - circle(radius, 40)) < 0.02


def test_a_trail_that_crosses_itself_is_followed_through_the_crossing():
    turns = np.linspace(0.3, 2 * math.pi, 400)
    eight = 30 * np.sin(turns) + 15j * np.sin(2 * turns)
    trail, way, ways = Trail(eight.tolist(), 1.0), 0.0, []
    for point in eight.tolist():
        way, _ = trail.follow(point + 0.05, way)
        ways.append(way)
    assert np.abs(ways - np.r_[0, np.cumsum(np.abs(np.diff(eight)))]).max() < 0.1


def test_a_car_that_cuts_a_corner_is_off_the_path_by_the_difference_of_the_radii():
    turns = np.linspace(0, 9, 900)[:, None] - [0, 0.5]
    points = np.array([20, 19.7]) * np.exp(1j * turns)
    errors = path_errors(points.real, points.imag)[:, 1]
    assert np.isnan(errors[:45]).all()
    assert errors[60:] == pytest.approx(0.3, abs=0.02)


def test_a_track_has_its_length_and_its_walls():
    track = Track(OVAL)
    assert (track.closed, track.length) == (True, pytest.approx(6 + 3 * math.pi, rel=1e-4))
    assert abs(track.at(track.length + 3 + 0.75 * math.pi).point - (4.5 + 1.5j)) < 1e-3
    for wall, radius in zip(track.walls(), (1, 2), strict=True):
        bend = wall[wall.real > 3.01]
        assert np.abs(bend - (3 + 1.5j)) == pytest.approx(radius, abs=2e-3)


def test_points_that_end_near_their_start_make_a_closed_track():
    points = circle(10, np.arange(12) * math.pi * 10 / 6)
    track = Track({"points": np.c_[points.real, points.imag].tolist()})
    assert (track.closed, track.length) == (True, pytest.approx(20 * math.pi, rel=1e-3))


def test_a_lidar_sees_the_walls_and_the_robot_ahead():
    keys = {"sensors.gap_noise": 0, "road.track": {"pieces": [[30, 0]], "width": 1}}
    world = Robots(load_scenario("track", keys | {"vehicles.0.position": 5}).cars)
    ranges = world.scan(world.robots[1])
    assert ranges[[90, 135, 180, 270]] == pytest.approx([0.5, 0.5**0.5, 0.3, 0.5], abs=1e-3)


@pytest.mark.parametrize("numbers", [(1, 2, 0, 0, 0, 0), (math.nan, 2, 0, 0, 0, 1)])
def test_numbers_that_are_no_pose(numbers):
    assert pose_of(numbers) is None
    assert pose_of(pose_numbers(Pose(1 + 2j, -2.5))) == (1 + 2j, pytest.approx(-2.5))


def test_sound_poses_raise_no_alarm_at_any_speed_or_rate():
    random = np.random.default_rng(0)
    for speed, rate in (0, 10), (3, 5), (40, 10), (40, 100):
        poses = Poses(1.0)
        for k in range(300):
            way = speed * k / rate
            point = complex(circle(300, way)) + cmath.rect(random.normal(0, 0.1), k)
            poses.add(k / rate + random.normal(0, 0.002), Pose(point, way / 300))
            poses.compare_with_wheels(speed / rate)
            assert (poses.jump, poses.trouble) == ("", "")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"road.track.pieces": []}, "needs either `pieces` or `points`"),
        ({"road.track": {"pieces": [], "points": [[1, 1], [1, 1]]}}, "has no length"),
        ({"road.track": {"pieces": [[2, 360]]}}, "is 2 m round, and the platoon"),
        ({"vehicles.*.length": 0}, "a robot needs a body"),
        ({"vehicles.*.trail": False}, "`steer` and `shared_frame` need one"),
        ({"vehicles.*.plant": "powertrain", "vehicles.*.steer": True}, "need a rig or"),
    ],
)
def test_keys_that_cannot_work_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        load_scenario("track", keys)
