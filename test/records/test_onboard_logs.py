"""Reading anyone's on-board log, and picking the target from a radar's tracks."""

from pathlib import Path

import numpy as np
import pytest

from platoon_ros import InputError, TableOptions
from platoon_ros.records.series import Series
from platoon_ros.records.sources.channel import Channel
from platoon_ros.records.sources.files import Files
from platoon_ros.records.views.one_car import candidates
from platoon_ros.records.views.sensors.log import LogChoices, read_log
from platoon_ros.records.views.sensors.radar_tracks import pick_target
from platoon_ros.signals.catalogue import ON_BOARD

from test.support.common import public
from test.support.onboard_logs import drive, write_csv, write_pair

T = np.arange(0, 12, 0.05)


def read(path, options=None, **how):
    return read_log(Files([Path(path)], options or TableOptions()), LogChoices(**how))


@pytest.mark.parametrize(
    ("place", "signal"),
    [
        ("log.csv:Vehicle Speed (km/h)", "speed"),
        ("log.csv:carState.vEgo", "speed"),
        ("vel.csv:twist.linear.x", "speed"),
        ("/car/odom:data", "speed"),
        ("log.csv:LongAccel [g]", "acceleration"),
        ("acc.csv:accel.linear.x", "acceleration"),
        ("log.csv:radarState.leadOne.dRel", "gap"),
        ("log.csv:SpaceGap", "gap"),
        ("log.csv:lead_distance_m", "gap"),
        ("log.csv:RelativeVelocity", "relative_speed"),
        ("rel_vel.csv:linear.x", "relative_speed"),
        ("log.csv:v_lead", "lead_speed"),
        ("cmd_acc.csv:accel.linear.x", "command"),
        ("log.csv:carControl.actuators.accel", "command"),
        ("log.csv:v2v_accel", "v2v"),
        ("log.csv:LateralDistance", "lateral"),
        ("log.csv:yawRate", "yaw_rate"),
        ("cmd_vel.csv:twist.linear.x", None),
        ("vel.csv:twist.angular.x", None),
        ("vel.csv:header.seq", None),
        ("acc.csv:accel.linear.z", None),
        ("log.csv:Lateral Acceleration", None),
        ("log.csv:lead.accel", None),
        ("log.csv:set_speed", None),
        ("log.csv:engine_speed", None),
        ("log.csv:time_gap", None),
        ("log.csv:accel_pedal", None),
        ("log.csv:distance_covered", None),
    ],
)
def test_what_a_name_stands_for(place, signal):
    found = candidates([Channel(*place.split(":"))])
    assert [name for name in found if name in ON_BOARD] == [signal] * bool(signal)


def test_units_come_from_headers_or_flags_and_an_odometer_is_no_gap():
    columns = {"t": T, "Speed (mph)": 0 * T + 50, "ax [g]": 0 * T + 0.1, "Distance (Miles)": T / 70}
    log = read(write_csv("a.csv", columns))
    assert log.signals["speed"].value == pytest.approx(22.352)
    assert log.signals["acceleration"].value == pytest.approx(0.980665)
    assert "gap" not in log.signals
    write_csv("b.csv", {"t": T, "speed": 0 * T + 72, "gap": 0 * T + 100, "closing": 0 * T + 2})
    log = read(
        "b.csv", sources={"relative_speed": "closing"}, units={"speed": "km/h", "gap": "ft"},
        scales={"relative_speed": -1}, offsets={"gap": -1.5},
    )  # fmt: skip
    assert [series.value[0] for series in log.signals.values()] == pytest.approx([20, 28.98, -2])


@pytest.mark.parametrize("nothing", [0, -1, 150, 204.7, 252, 255, np.inf, np.nan])
def test_whatever_stands_for_no_lead(nothing):
    log = drive()
    free = (log["time"] > 5) & (log["time"] < 20)
    gap = read(write_csv("a.csv", log | {"gap": np.where(free, nothing, log["gap"])})).signals[
        "gap"
    ]
    held = gap.held(log["time"])
    assert np.isinf(held[free][1:]).all()
    np.testing.assert_allclose(held[~free], log["gap"][~free], atol=1e-3)


def test_blanks_between_the_samples_of_a_slower_radar_are_no_free_road():
    log = drive()
    log["gap"][np.arange(len(log["gap"])) % 4 > 0] = np.nan
    gap = read(write_csv("a.csv", log)).signals["gap"]
    np.testing.assert_allclose(gap.held(log["time"]), np.repeat(log["gap"][::4], 4), atol=1e-3)


def test_a_sample_is_held_but_not_through_a_hole():
    series = Series(np.array([1, 2, 3, 4, 10.0]), np.array([10, 20, 30, 40, 50.0]))
    held = series.held(np.array([0.5, 1, 1.9, 4.5, 6, 10]), 2.5)
    np.testing.assert_array_equal(held, [np.nan, 10, 10, 40, np.nan, 50])


def test_arrays_with_fields_clocks_in_other_units_or_no_clock():
    np.save("a.npy", np.rec.fromarrays([1.7e18 + T * 1e9, T + 5], names="timestamp,speed"))
    assert read("a.npy").signals["speed"].period == pytest.approx(0.05, abs=1e-5)
    np.savez("b.npz", gap_t=T + 0.02, gap=30 - T, speed_time_ms=T * 1000, speed=T + 5)
    assert [s.time[1] for s in read("b.npz").signals.values()] == pytest.approx([0.05, 0.07])
    np.save("c.npy", np.column_stack([T, 30 - T, T + 5]))
    assert read("c.npy", sources={"speed": "3", "gap": "2"}).signals["gap"].value[0] == 30
    np.savez("d.npz", speed=T)
    with pytest.raises(InputError, match="period="):
        read("d.npz")
    assert read("d.npz", TableOptions(period=0.5)).signals["speed"].time[2] == 1


def test_tracks_as_rows_or_as_columns_are_the_same():
    write_csv("rows/speed.csv", {"t": T, "value": 0 * T + 20})
    both = {"t": np.repeat(T, 2), "range": np.tile([20, 40], len(T))}
    write_csv("rows/seen.csv", both | {"y": 0.1 * both["range"], "range_rate": 0 * both["t"]})
    wide = {
        f"{name}{n}": 0 * T + n * size
        for n in (1, 2)
        for name, size in zip("xyw", (20, 2, 0), strict=True)
    }
    write_csv("wide.csv", {"t": T, "speed": 0 * T + 20, **wide})
    tracks = read("wide.csv", sources={"gap": "x*", "lateral": "y*", "relative_speed": "w*"}).tracks
    np.testing.assert_array_equal(read("rows").tracks, tracks)
    np.testing.assert_array_equal(tracks[:2], [[0, 20, 2, 0], [0, 40, 4, 0]])
    with pytest.raises(InputError, match=r"list of tracks.*set lateral"):
        read("rows", sources={"lateral": "none"})


def test_the_gyro_of_comma2k19_points_down():
    write_pair("log/CAN/speed", T, 0 * T + 20)
    write_pair("log/CAN/radar", T, np.tile([30, 0, 0, np.nan, np.nan, 1, 0], (len(T), 1)))
    write_pair("log/IMU/gyro", T, np.tile([0, 0, 0.1], (len(T), 1)))
    write_pair("log/CAN/wheel_speed", T, np.ones((len(T), 4)))
    assert read("log").signals["yaw_rate"].value == pytest.approx(-0.1)


def picked(*tracks, speed=20.0, yaw_rate=0.0):
    """Return the gap at each of T. A track is distance ahead, to the left, and relative speed."""
    rows = np.stack([np.column_stack(np.broadcast_arrays(T, *track)) for track in tracks], axis=1)
    motion = (Series(T, value + 0 * T) for value in (speed, yaw_rate))
    return pick_target(rows.reshape(-1, 4).astype(float), *motion)[0].held(T)


def test_the_nearest_in_our_lane_without_flicker_between_its_duplicates():
    wobble = 0.4 * np.sin(5 * T)
    gap = picked((15, 3.4, 0), (70, 0, 0), (30, 0.1, 0), (30.2 + wobble, -0.7, 2 * np.cos(5 * T)))
    assert np.allclose(gap[10:], 30) or np.allclose(gap[10:], 30.2 + wobble[10:])


def test_a_car_at_the_lanes_edge_is_in_or_out_but_not_both_by_turns():
    edge = 1.5 + 0.25 * np.sin(9 * T)
    assert set(picked((25, edge, 0), (60, 0, 0))[10:]) == {60}
    assert set(picked((25, np.minimum(T, edge), 0), (60, 0, 0))[10:]) == {25}


def test_a_cut_in_and_a_cut_out_count_before_the_car_is_half_way_to_the_lanes_middle():
    gap = picked((20, np.interp(T, [1, 5, 7, 11], [3.6, 0, 0, -3.6]), 0), (50, 0, 0))
    assert T[gap == 20][[0, -1]] == pytest.approx([3.7, 9], abs=0.3)


def test_a_track_that_ends_or_shows_for_a_moment_is_no_target():
    gap = picked((np.where(T < 5, 30, np.nan), 0, 0), (np.where(abs(T - 8) < 0.1, 9, np.nan), 0, 0))
    assert set(gap[(T > 0.5) & (T < 5)]) == {30}
    assert np.isinf(gap[T > 5.2]).all()


def test_on_a_bend_posts_and_oncoming_cars_are_no_targets_and_a_yaw_rate_keeps_the_lane():
    def on_bend(along, radius):
        return radius * np.sin(along / 200), 200 - radius * np.cos(along / 200)

    post = (*on_bend(80 - 20 * T % 80, 203), -20)
    oncoming = (*on_bend(120 - 30 * T % 120, 203.5), -30)
    leader, outside = (*on_bend(40, 200), 0), (*on_bend(35, 203.5), 0)
    assert np.isinf(picked(post, oncoming)).all()
    gap = picked(post, oncoming, leader, outside, yaw_rate=20 / 200)
    assert gap[20:] == pytest.approx(200 * np.sin(0.2))


def test_a_car_that_we_follow_to_a_stop_stays_the_target_through_a_drop_out():
    ours, theirs = np.maximum(10 - 1.25 * T, 0), np.maximum(10 - 2.5 * T, 0)
    gap = 40 + np.cumsum(theirs - ours) * 0.05
    lost = (T > 5) & (T < 6)
    found = picked((np.where(lost, np.nan, gap), 0, theirs - ours), speed=ours)
    np.testing.assert_allclose(found[~lost][10:], gap[~lost][10:])


def test_a_log_may_begin_in_a_queue():
    assert set(picked((4, 0, 0), speed=0.0)[10:]) == {4}


def test_a_real_radar_changes_its_target_once_when_the_car_ahead_leaves():
    log = read(public("comma2k19"))
    gap, _ = pick_target(log.tracks, log.signals["speed"], None)
    seen = gap.held(log.tracks[0, 0] + np.arange(0.5, 59.8, 0.05))
    assert np.isfinite(seen).all()
    assert np.count_nonzero(np.abs(np.diff(seen)) > 3) == 1
