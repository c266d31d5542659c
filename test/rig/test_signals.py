"""Ranges, estimated relative speeds and speed commands, on a bench without ROS."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from platoon_ros import InputError, Mode, load_scenario, simulate
from platoon_ros.common.codes import Fault
from platoon_ros.launcher.discovery import LOCALHOST_ONLY, RANGE, discovery
from platoon_ros.records.messages.ranging import Corridor, NearLimit, range_gap
from platoon_ros.records.messages.usual_fields import forward_acceleration
from platoon_ros.rig.controller import RigController
from platoon_ros.rig.journal import Journal

from test.support.rig_bench import Pair, drive

CAR = {"controller.standstill": 2, "controller.headway": 1.0}
INF, NAN = math.inf, math.nan


def weave(time):
    return 15 + 2 * math.sin(time / 2)


def stop_and_go(speed, braking):
    return [(0, speed), (10, speed), (10 + speed / braking, 0), (22, 0), (22 + speed, speed)]


@pytest.mark.parametrize("lag", [0.1, 0.5, 1.0])
@pytest.mark.parametrize("law", ["mrac_road", "mrac_icl"])
def test_the_lag_of_a_speed_loop_is_learnt(law, lag):
    pair = Pair(weave, 25, lag, speed_loop=True, delay=0.04)
    rig, rows = drive(pair, 70, CAR | {"controller.type": law}, every=2, noise=0.03, radio=True)
    learnt = rig.follower.law
    response = learnt.tau_hat + np.nan_to_num(learnt.dead_time_hat)
    assert response == pytest.approx(lag + 0.04, abs=0.03, rel=0.04)
    assert np.abs(rows["error"][-1000:]).max() < 0.35
    assert not rows["faults"].any()


@pytest.mark.parametrize(
    "flaw",
    [{"gain": 0.9}, {"gain": 1.1}, {"limits": (-6, 0.5)}, {"limits": (-3.5, 3)}, {"delay": 0.3}],
)
def test_a_flawed_speed_loop_stops_in_time(flaw):
    """The car ahead speeds away first, which winds up the command of a car that cannot keep up."""
    ahead = [(0, 10), (5, 10), (10, 18), (20, 18), (24.5, 0)]
    _, rows = drive(Pair(ahead, 20, 0.4, speed_loop=True, **flaw), 60, CAR, every=2, noise=0.03)
    assert rows["gap"].min() > 1.2
    assert rows["asked"].min() == rows["asked"][-1] == 0
    assert (rows["asked"] - rows["speed"] / flaw.get("gain", 1)).max() < 4


@pytest.mark.parametrize("radio", [False, True])
@pytest.mark.parametrize(
    ("every", "noise", "step"), [(1, 0, 0), (5, 0.1, 0), (2, 0, 0.01), (2, 0, 0.1)]
)
def test_the_gap_alone_serves_to_stop_and_go(every, noise, step, radio):
    pair, keys = Pair(stop_and_go(15, 7), 25, 0.3), CAR | {"vehicles.0.limits": [-9, 3]}
    _, rows = drive(pair, 50, keys, every=every, noise=noise, step=step, radio=radio)
    assert rows["gap"].min() > 1
    assert rows["speed"][-1] == pytest.approx(15, abs=0.7)
    assert np.std(rows["rate_error"][-500:]) < 0.25
    assert not rows["faults"].any()


def test_a_standing_car_that_comes_into_range_is_stopped_for():
    pair = Pair(lambda time: 15.0 * (time == 0), 150, 0.3)
    keys = CAR | {"controller.set_speed": 15}
    _, rows = drive(
        pair, 30, keys, every=5, noise=0.05, spoil=lambda _, gap: gap if gap < 60 else INF
    )
    assert (rows["mode"][-1], rows["faults"].any()) == (Mode.STANDSTILL, False)
    assert rows["gap"].min() == pytest.approx(2, abs=0.5)


def test_ghosts_and_a_cut_in_are_no_speed_and_a_frozen_range_is_named():
    random, held = np.random.default_rng(1), []

    def spoil(time, gap):
        if time < 30:
            held[:] = [gap - 12 * (time > 15.2)]  # a ghost just then, and near it, would mislead
        return random.uniform(1, 60) if time < 28 and random.random() < 0.05 else held[0]

    _, rows = drive(Pair(weave, 28, 0.3), 32, CAR, every=2, noise=0.03, spoil=spoil)
    sound = rows["time"] < 30
    assert np.nanmax(np.abs(rows["rate_error"][sound])) < 1.5
    assert Mode.EMERGENCY_BRAKE not in rows["mode"][sound]
    assert not rows["faults"][sound].any()
    assert rows["faults"][-1] == Fault.RADAR_FROZEN


def test_a_small_car_keeps_a_gap_under_a_metre_at_2_metres_a_second():
    keys = {f"controller.{k}": v for k, v in {"standstill": 0.2, "headway": 0.35}.items()}
    keys |= {"controller.safe_gap": False, "sensors.accelerometer": False}
    ahead = [(0, 0), (2, 0), (6, 2), (20, 2), (22, 0)]
    _, rows = drive(Pair(ahead, 0.2, 0.1, speed_loop=True), 30, keys, noise=0.005, radio=True)
    assert rows["gap"][900] == pytest.approx(0.2 + 0.35 * 2, abs=0.03)
    assert (rows["gap"].min() > 0.1, rows["mode"][-1]) == (True, Mode.STANDSTILL)


def test_what_a_range_sensor_means_by_values_outside_its_limits():
    near = NearLimit(1.0)
    readings = [5, INF, 41, 40, 0, 0.3, 0, 0.1, -INF, NAN, 0, 8, 0]
    meant = [5, INF, INF, INF, INF, 0.3, NAN, NAN, NAN, NAN, NAN, 8, INF]
    messages = [SimpleNamespace(range=r, min_range=0.2, max_range=40) for r in readings]
    np.testing.assert_equal([near.judge(range_gap(m), 0.2) for m in messages], meant)


def test_a_car_that_is_started_too_near_to_measure_has_no_free_road():
    sonar = SimpleNamespace(range=0.15, min_range=0.2, max_range=4)
    scan = SimpleNamespace(
        ranges=[0.15] * 3, angle_min=-0.1, angle_increment=0.1, range_min=0.2, range_max=4
    )
    for gap in (range_gap(sonar), Corridor({}, 1.0).scan_gap(scan)):
        assert math.isnan(NearLimit(1.0).judge(gap, 0.2))


def speed_commands(rig, steps, speed):
    for k in steps:
        stamp = 10**10 + k * 20_000_000
        for source, values in {"speed": [speed], "acceleration": [0], "radar": [90, 0]}.items():
            if not math.isnan(values[0]):
                rig.feed(source, stamp, 0, *values)
        rig.advance(stamp)
        yield rig.step().speed


def lone_rig(engaged):
    entry = {"external": True, "engaged": engaged}
    scenario = {"clock": "realtime", "rate": 50, "controller": {"set_speed": 8}}
    return RigController(load_scenario(scenario | {"vehicles": [entry]}).cars[1], Journal(None))


def test_an_emergency_stop_does_not_take_over_at_a_speed_of_long_ago():
    rig = lone_rig(engaged=False)
    rig.drive_by(True)
    list(speed_commands(rig, range(50), 8.0))
    list(speed_commands(rig, range(50, 300), NAN))
    rig.request("emergency_stop")
    assert max(speed_commands(rig, range(300, 350), NAN)) == 0
    assert rig.control.in_control


def test_a_plant_that_listens_late_gets_no_step_in_speed():
    rig = lone_rig(engaged=True)
    assert max(speed_commands(rig, range(250), 0.0)) > 1
    rig.drive_by(True)
    assert next(speed_commands(rig, [250], 0.0)) < 0.1


@pytest.mark.parametrize(("first", "step"), [(-math.pi, 1), (0, 1), (math.pi, -1)])
def test_a_scan_shows_the_nearest_thing_in_the_lane_however_it_turns(first, step):
    angles = first + step * np.radians(np.arange(360))

    def gap(*things, empty=INF):
        ranges = np.full(360, empty)
        for x, y in things:
            ranges[np.argmax(np.cos(angles - math.atan2(y, x)))] = math.hypot(x, y)
        scan = SimpleNamespace(
            ranges=ranges, angle_min=first, angle_increment=step * math.pi / 180,
            range_min=0.1, range_max=30.0,
        )  # fmt: skip
        return NearLimit(1.0).judge(Corridor({}, 1.0).scan_gap(scan), 0.1)

    assert gap((20, 0), (9, -0.8), (4, 1.5), (-2, 0)) == pytest.approx(9, abs=0.02)
    assert [gap((4, 1.5), empty=empty) for empty in (INF, NAN, 0.0, 29.99, 31.0)] == [INF] * 5
    assert math.isnan(gap(empty=NAN))


@pytest.mark.parametrize(("knows_pitch", "gravity"), [(True, 9.80665), (True, 0), (False, 9.80665)])
def test_gravity_is_taken_off_an_imu_that_feels_it_and_knows_its_pitch(knows_pitch, gravity):
    climb = 0.1  # nose up is a negative turn about y
    imu = SimpleNamespace(
        orientation=SimpleNamespace(x=0, y=math.sin(-climb / 2), z=0, w=math.cos(climb / 2)),
        orientation_covariance=[0 if knows_pitch else -1],
        linear_acceleration=SimpleNamespace(
            x=1 + gravity * math.sin(climb), z=gravity * math.cos(climb)
        ),
        linear_acceleration_covariance=[0],
    )
    assert forward_acceleration(imu) == pytest.approx(
        1 if knows_pitch else imu.linear_acceleration.x
    )


@pytest.mark.parametrize(
    ("given", "added"),
    [
        ({"ROS_DISTRO": "humble", LOCALHOST_ONLY: "0"}, {}),
        ({"ROS_DISTRO": "jazzy", RANGE: "SUBNET"}, {RANGE: "LOCALHOST"}),
        ({RANGE: "SUBNET"}, {}),
        ({"ROS_DISTRO": "jazzy", RANGE: "OFF"}, {}),
        ({"ROS_DISTRO": "jazzy", RANGE: "SUBNET", "ROS_STATIC_PEERS": "rig"}, {}),
        ({"ROS_DISTRO": "jazzy", RANGE: "SUBNET", "CYCLONEDDS_URI": "dds.xml"}, {}),
        ({"ROS_DISTRO": "jazzy", RANGE: "SUBNET", "ROS_DISCOVERY_SERVER": "rig"}, {}),
    ],
)
def test_a_launch_leaves_humble_and_the_users_discovery_alone(given, added):
    assert discovery(given, network=False, on_wheels=False) == added
    assert discovery(given, network=False, on_wheels=True)[RANGE] == "LOCALHOST"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"clock": "lockstep", "vehicles": None}, "set clock: realtime"),
        ({"vehicles.1.scales.sped": 2}, "did you mean 'speed'"),
        ({"vehicles.1.node": False}, "only the leader"),
        ({"vehicles.1": {"external": True, "plant": "powertrain", "tau": 0.2}}, "real radar"),
        ({"vehicles.1.corridor.width": 0}, "above 0"),
        ({"vehicles.1.fmu.file": "a.fmu"}, "set plant: fmu"),
        ({"vehicles.1.scales.speed": 0}, "factor of 0"),
        ({}, "changes={.duration.: 60}"),
    ],
)
def test_a_rigs_keys_are_checked(changes, cause):
    with pytest.raises(InputError, match=cause):
        simulate(load_scenario("f1tenth", changes))
