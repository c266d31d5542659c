"""Platoons that steer, on good days and bad ones."""

import math

import numpy as np
import pytest

from platoon_ros.plane.pose import Pose

from test.support.laps import CARS, drive_laps

SHARED = {"vehicles.*.shared_frame": True}
PAIR = {"count": 2, "duration": 12}


def assert_unharmed(run):
    assert np.nanmin(run["gap"]) > 0.05
    assert not run["wall"].any()


@pytest.mark.parametrize(("keys", "within"), [({}, 0.15), (SHARED, 0.05)], ids=["lidar", "poses"])
def test_four_robots_drive_a_lap_and_then_stop_in_a_bend(keys, within):
    def brake(time, cars):
        if time == 25:
            cars[0].rig.request("emergency_stop")

    run, reasons = drive_laps(keys | {"duration": 30}, act=brake)
    assert (reasons.keys(), run["faults"].any()) == ({0}, False)
    assert run["position"][-1, 0] - run["position"][0, 0] > 6 + 3 * math.pi
    assert run["x"][-1, 0] > 1.5, "the leader stands in a bend"
    assert np.nanmax(run["path_error"]) < within
    assert np.abs(run["measured_gap"] - run["gap"])[50:, 1:].max() < 0.1
    assert run["speed"][-1, :2].max() < 0.01
    assert_unharmed(run)


def test_full_size_cars_keep_to_the_path_through_bends_both_ways():
    """By lidar. benchmarks/track.py has them with shared poses too."""
    run, reasons = drive_laps(CARS | {"duration": 26, "rate": 20})
    assert (reasons, run["faults"].any(), run["wall"].any()) == ({}, False, False)
    assert np.nanmax(run["path_error"]) < 0.3


def test_in_a_hairpin_the_car_ahead_is_followed_by_its_flank():
    hairpin = {"road.track.pieces": [[10, 0], [47, 180], [200, 0]], "road.track.width": 20}
    slowly = {"leader.speeds": [[0, 8], [5, 8]], "controller.headway": 4, "rate": 20}
    run, reasons = drive_laps(CARS | hairpin | slowly | PAIR)
    assert (reasons, np.nanmax(run["path_error"]) < 0.3) == ({}, True)


def _shifted(readings):
    readings["pose"] = Pose(readings["pose"].point + 0.5j, readings["pose"].heading)


def _blind(readings):
    if "scan" in readings:
        readings["scan"][100:261] = math.inf


SPOILED = {
    "has no orientation": lambda readings: readings.update(pose=None),
    "jumped by 0.5": _shifted,
    "no fresh pose": lambda readings: readings.pop("pose"),
    "lost the trail": _blind,
}


@pytest.mark.parametrize("words", SPOILED)
def test_a_car_that_cannot_steer_in_a_bend_says_why_and_stops_along_it(words):
    def spoil(time, vehicle, readings):
        if vehicle and time > 8:
            SPOILED[words](readings)

    run, reasons = drive_laps(PAIR | {"controller.set_speed": 1}, spoil)
    assert (reasons.keys(), 8 < reasons[1][0] < 8.7, words in reasons[1][1]) == ({1}, True, True)
    assert (run["x"][400, 1] > 1.5, run["speed"][-1, 1] < 0.01) == (True, True)
    assert np.nanmax(run["path_error"]) < 0.1
    assert_unharmed(run)


def test_an_orientation_that_is_left_at_its_default_is_noticed():
    def spoil(time, vehicle, readings):
        if vehicle:
            readings["pose"] = Pose(readings["pose"].point, 0.0)

    run, reasons = drive_laps(PAIR | SHARED, spoil)
    assert "to its orientation, which may be missing" in reasons[1][1]
    assert run["speed"][-1, 1] < 0.01
    assert_unharmed(run)


def test_a_car_stops_before_a_bend_that_is_too_tight_for_its_wheelbase():
    run, reasons = drive_laps(PAIR | {"vehicles.*.wheelbase": 0.25, "vehicles.*.max_steering": 0.1})
    assert "its wheelbase and max_steering allow 2.49 m" in reasons[0][1]
    assert run["speed"][-1].max() < 0.01
    assert_unharmed(run)


def test_poses_that_cease_leave_the_trail_to_the_lidar():
    def cut(time, cars):
        if time > 6:
            cars[1].pilot.hear = lambda *_: None

    run, reasons = drive_laps(PAIR | SHARED, act=cut)
    assert (reasons, run["speed"][-1, 1] > 0.7) == ({}, True)
    assert np.nanmax(run["path_error"]) < 0.05


def test_on_a_closed_track_the_leader_stops_for_the_last_car():
    def stop(time, cars):
        if time == 2:
            cars[1].rig.request("emergency_stop")

    run, _ = drive_laps(PAIR | {"road.track.pieces": [[8, 360]], "duration": 18}, act=stop)
    behind = 8 + run["position"][-1, 1] - 0.3 - run["position"][-1, 0]
    assert (behind, run["speed"][-1, 0]) == pytest.approx((0.3, 0), abs=0.08)


def test_the_walls_of_a_figure_of_eight_are_open_where_it_crosses_itself():
    """Two circles of 1.5 m, joined by straights that cross at right angles."""
    pieces = [[0.2, 0], [7.0686, 270], [3, 0], [7.0686, -270], [2.8, 0]]
    run, reasons = drive_laps({"road.track.pieces": pieces, "count": 2, "duration": 18})
    assert (reasons, run["wall"].any(), run["speed"][300:].min() > 0.7) == ({}, False, True)
    assert np.nanmax(run["path_error"]) < 0.05
