"""`platoon replay` on other people's logs."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest

import platoon_ros

from test.support.common import DATA, public, summary_of
from test.support.onboard_logs import FORMATS, drive, message, write_bag, write_csv, write_pair


@pytest.fixture
def replay(cli):
    def run(*words):
        status, text, error = cli("replay", *words, "--json")
        assert status != 2, error
        summary = json.loads(text)
        assert status == bool(summary["faults"])
        return summary

    return run


def columns(folder="a"):
    return np.genfromtxt(f"{folder}/shadow.csv", delimiter=",", names=True)


def test_a_healthy_car_on_a_highway_from_any_start(replay):
    names = ("CAN/speed", "CAN/radar", "IMU/accelerometer")
    log = {n: [np.load(public("comma2k19") / n / part) for part in ("t", "value")] for n in names}
    whole = replay(public("comma2k19"))
    assert (whole["fault_free"], whole["emergencies"], whole["holes"]) == (True, [], [])
    assert whole["with_target"] > 59
    for start in range(1, 58, 14):
        for name, (time, value) in log.items():
            late = time >= whole["log_start"] + start
            write_pair(f"{start}/{name}", time[late], value[late])
        summary = replay(start)
        assert (start, summary["faults"], summary["emergencies"]) == (start, [], [])


def test_a_real_powertrain_is_learnt_as_identify_fits_it(replay):
    fit, summary = platoon_ros.identify(public("powertrain/007")), replay(public("powertrain/007"))
    assert summary["learnt"]["response_time"] == pytest.approx(
        fit["tau"] + fit["dead_time"], abs=0.1
    )
    assert summary["fault_free"]
    assert "no radar" in " ".join(summary["unchecked"])


@pytest.mark.parametrize("layout", FORMATS)
class TestEveryFormat:
    @pytest.fixture
    def replay(self, replay):
        return lambda *words: replay(*words, "--set=rate=40")  # twice the logs' rate

    def test_a_healthy_log(self, replay, layout):
        summary = replay(FORMATS[layout](drive()))
        assert (summary["fault_free"], summary["emergencies"], summary["holes"]) == (True, [], [])
        assert summary["with_target"] == pytest.approx(24, abs=0.5)
        assert summary["hardest_by_car"] == pytest.approx(-1.2, abs=0.1)
        assert "no commanded acceleration" in summary["learnt"]["reason"]

    def test_a_speed_in_kilometres_per_hour_that_does_not_say_so(self, replay, layout):
        log = drive()
        path = FORMATS[layout](log | {"speed": 3.6 * log["speed"]})
        assert "the speed is implausible" in replay(path)["verdict"]
        assert replay(path, "--unit=km/h")["fault_free"]

    def test_a_frozen_radar(self, replay, layout):
        log = drive()
        for name in ("gap", "relative_speed"):
            log[name][140:] = log[name][140]
        first = replay(FORMATS[layout](log))["faults"][0]
        assert "radar" in first["fault"]
        assert 7 < first["start"] < 10

    def test_a_leader_that_brakes_hard_while_the_driver_does_not(self, replay, layout):
        summary = replay(FORMATS[layout](drive(stop_at=14)))
        (emergency,) = summary["emergencies"]
        assert 14 < emergency["start"] < 16
        assert emergency["command"] <= -4 < -1 < emergency["car"]
        assert not summary["faults"]


def test_the_files_hold_the_newest_sample_and_the_users_text_as_text(cli):
    log = drive(rate=10)
    write_csv("<b>.csv", log, ["time", "<script>", "acceleration", "gap", "relative_speed"])
    status, text, _ = cli("replay", "<b>.csv", "--speed=<script>", "--out=a", "--set=limits=[-3,1]")
    assert status == 0
    assert summary_of("a")["verdict"] in text
    page, found = Path("a/report.html").read_text(), columns()
    assert "<svg" in page
    assert "<script>" not in page
    assert "<b>" not in page
    np.testing.assert_allclose(found["speed"], np.repeat(log["speed"], 5)[:-4], atol=1e-4)
    assert found["command"].max() <= 1
    with Path("a/shadow.csv").open() as file:
        assert not {"disengaged", "safe_stop"} & {row["mode"] for row in csv.DictReader(file)}


def test_holes_and_late_starts_are_no_faults_of_the_car(replay):
    log = drive(40)
    time = log.pop("time")
    lacks = {
        "speed": (10, 14),
        "acceleration": (-1, 3),
        "gap": (25, 28),
        "relative_speed": (25, 28),
    }
    for name, (start, end) in lacks.items():
        kept = (time <= start) | (time >= end)
        write_csv(f"log/{name}.csv", {"time": time[kept], name: log[name][kept]})
    summary = replay("log")
    assert (summary["fault_free"], summary["emergencies"]) == (True, [])
    found = {hole["signal"]: (hole["start"], hole["duration"]) for hole in summary["holes"]}
    for name, (start, end) in lacks.items():
        assert found[name] == pytest.approx((max(start, 0), end - max(start, 0)), abs=0.06)
    assert summary["duration"] == pytest.approx(36, abs=0.2)


@pytest.mark.parametrize("rate", [1, 2, 5, 10])
def test_a_slow_log_is_no_fault_but_says_that_a_node_needs_more(replay, rate):
    summary = replay(write_csv("a.csv", drive(40, rate)))
    assert (summary["faults"], summary["emergencies"], summary["holes"]) == ([], [], [])
    assert summary["fault_free"] is (None if rate < 1 / 0.3 else True)
    assert ("feedback_timeout" in summary["unchecked"][0]) == (rate < 1 / 0.3)


def test_a_slow_radar_beside_a_quick_speed_is_not_taken_for_a_frozen_one(replay):
    log = drive()
    for name in ("gap", "relative_speed"):
        log[name][np.arange(480) % 20 > 0] = np.nan
    summary = replay(write_csv("a.csv", log))
    assert summary["fault_free"]
    assert "the gap comes at 1 Hz" in summary["unchecked"][0]


@pytest.mark.parametrize("signal", ["speed", "acceleration"])
def test_a_sensor_that_sends_its_error_code_is_a_fault(replay, signal):
    log = drive()
    log[signal][200:240] = 655.35
    first = replay(write_csv("a.csv", log))["faults"][0]
    assert "absurd" in first["fault"]
    assert first["start"] == pytest.approx(10.3, abs=0.1)


def test_a_dashboards_gap_in_whole_metres_with_252_for_no_lead(replay):
    log = drive(40, 10)
    del log["relative_speed"]
    log["gap"] = np.where(abs(log["time"] - 20) < 4, 252, log["gap"].round())
    summary = replay(write_csv("a.csv", log))
    assert (summary["fault_free"], summary["emergencies"]) == (True, [])
    assert summary["with_target"] == pytest.approx(32, abs=0.3)


def test_whole_metres_that_a_logger_resampled_are_taken_as_they_were_measured(replay):
    log = drive(40, 10)
    del log["relative_speed"]
    when = np.arange(0.11, 41, 0.2)
    told = np.round(35 + 4 * np.sin(0.1 * when)) + 30 * (when > 30)
    log["gap"] = np.interp(log["time"], when, told)
    summary = replay(write_csv("a.csv", log), "--out=a", "--set=offsets.gap=-0.5")
    assert set(columns()["gap"] + 0.5) == set(told[:200])
    assert "were rounded" in " ".join(summary["notes"])
    log["gap"] = 35 + np.maximum(log["time"] - 25, 0) / 3  # an ideal gap that rests on a number
    assert "were rounded" not in " ".join(replay(write_csv("a.csv", log))["notes"])


def test_flags_say_when_there_is_a_target_and_when_the_car_follows_the_command(cli, replay):
    """The logger writes its time twice, and holds the last gap while there is no target."""
    log, lag = drive(40), 0.5
    time = log["time"]
    seen, engaged = abs(time - 20) > 4, time < 30
    command = np.where(engaged, 1.2 * np.cos(0.4 * time) - lag * 0.48 * np.sin(0.4 * time), -3)
    log["gap"][~seen] = 3
    columns_ = [*log.values(), command, seen, engaged, time + 100]
    rows = (",".join(map(str, row)) for row in zip(*columns_, strict=True))
    Path("a.csv").write_text("\n".join([",".join([*log, "cmd_acc,has_lead,auto,time"]), *rows]))
    summary = replay("a.csv", "--engaged=auto", "--out=a")
    assert (summary["fault_free"], summary["emergencies"]) == (True, [])
    assert summary["with_target"] == pytest.approx(32, abs=0.2)
    assert np.isnan(columns()["applied"]).mean() == pytest.approx(0.25, abs=0.01)
    assert "is not always true or false" in cli("replay", "a.csv", "--engaged=gap")[2]
    assert "--engaged was not used" in cli("replay", "a.csv", "--engaged=auto", "--command=none")[1]


@pytest.mark.parametrize(("factor", "said"), [(3.6, "3.6"), (-1, "-1.0"), (1, None)])
def test_a_wrong_unit_or_sign_is_named_even_in_gentle_driving(replay, factor, said):
    time = np.arange(0, 120, 0.1)
    speed = abs(factor) * (8 + 2 * np.sin(0.1 * time))
    log = {"time": time, "speed": speed, "accel": np.sign(factor) * 0.2 * np.cos(0.1 * time)}
    summary = replay(write_csv("a.csv", log))
    assert bool(summary["fault_free"]) == (not said)
    assert (f"the speed changes {said} times" in " ".join(summary["notes"])) == bool(said)


def test_a_closing_speed_in_place_of_the_relative_speed_gets_no_good_verdict(replay):
    log = drive(40)
    log["gap"][400:] += 20
    write_csv("a.csv", log | {"relative_speed": -log["relative_speed"]})
    summary = replay("a.csv")
    assert not summary["fault_free"]
    assert "the gap changes -1.0 times as much as the relative" in " ".join(summary["notes"])
    assert replay("a.csv", "--set=scales.relative_speed=-1")["fault_free"]


def test_an_archive_with_dates_three_axes_objects_and_an_unknown_name(replay):
    log = drive(8)
    np.savez(
        "a.npz", time=np.datetime64("2024-01-01") + np.arange(160) * np.timedelta64(50, "ms"),
        speed=log["speed"], accel=np.outer(log["acceleration"], [1, 0, 5]), s12=log["gap"],
        about=np.array({"car": "ours"}),
    )  # fmt: skip
    summary = replay("a.npz", "--out=a")
    assert summary["log_start"] == 1_704_067_200
    assert (summary["duration"], columns()["acceleration"][0]) == pytest.approx((8, 1.2), abs=0.1)
    assert "about holds Python objects" in summary["notes"][0]
    assert "a.npz:s12; if one of these fits, set --gap" in summary["notes"][-1]


def test_a_gap_that_was_interpolated_across_a_change_of_target_is_pointed_out(replay):
    log = drive()
    log["gap"][200:] += 30
    assert "interpolated" not in " ".join(replay(write_csv("a.csv", log))["notes"])
    log["gap"][190:201] = np.linspace(log["gap"][190], log["gap"][200], 11)
    assert "interpolated: at 9.5 s" in " ".join(replay(write_csv("a.csv", log))["notes"])


def test_a_pause_of_the_whole_log_is_listed_once(replay):
    log = drive()
    kept = abs(log["time"] - 10) > 1.99
    (hole,) = replay(write_csv("a.csv", {name: log[name][kept] for name in log}))["holes"]
    assert (hole["start"], hole["duration"]) == pytest.approx((8, 4), abs=0.01)


@pytest.mark.parametrize(
    ("signals", "why"),
    [({"speed": 20 + np.sin(np.arange(200) / 9) * 3}, "the log has none"),
     ({"speed": np.full(200, 20), "acceleration": np.zeros(200)}, "too little change of speed")],
)  # fmt: skip
def test_a_log_that_shows_nothing_gets_no_verdict(replay, signals, why):
    summary = replay(write_csv("a.csv", {"time": np.arange(200) / 20} | signals))
    assert summary["fault_free"] is None
    assert "cannot tell" in summary["verdict"]
    assert why in summary["unchecked"][0]


def test_v2v_and_the_leaders_speed_are_used(replay):
    log = drive()
    log["lead_speed"] = log["speed"] + (rate := log.pop("relative_speed"))
    log["v2v"] = 1.2 * np.cos(0.4 * log["time"]) - 0.64 * np.sin(0.4 * log["time"])
    keys = "--set=controller={safe_gap: false, headway: 1.8}", "--set=rate=40"
    summary = replay(write_csv("a.csv", log), "--out=a", *keys)
    assert summary["headway"] == pytest.approx({"wanted": 1.8, "kept": 33 / 18}, abs=0.05)
    assert summary["fault_free"]
    assert "V2V" not in " ".join(summary["unchecked"])
    np.testing.assert_allclose(columns()["relative_speed"][::2], rate, atol=1e-3)
    assert np.isfinite(columns()["v2v"]).sum() == len(rate)
    assert "cooperative" in Path("a/shadow.csv").read_text()


def test_a_bags_own_types_and_lists_of_tracks(cli, replay):
    rows = []
    for t, speed, a, gap, rate in zip(*drive().values(), strict=True):
        tracks = [
            message("radar_msgs/RadarTrack", position__x=x, position__y=y, velocity__x=v)
            for x, y, v in ((12, -3.5, 0), (gap, 0.2, rate))
        ]
        rows += [
            ("/state", t, message("car_msgs/State", v_ego=speed, a_ego=a, mystery=speed + 1)),
            ("/front", t, message("radar_msgs/RadarTracks", tracks=tracks * (not 8 < t < 12))),
        ]
    summary = replay(write_bag("bag", rows))
    assert summary["fault_free"]
    assert summary["with_target"] == pytest.approx(19.5, abs=0.5)
    replay("bag", "--speed=/state:mystery", "--gap=front:tracks[1].position.x", "--lateral=none",
           "--relative-speed=none", "--out=a")  # fmt: skip
    assert (columns()["speed"][0], columns()["gap"][0]) == pytest.approx((19, 35), abs=0.1)
    assert "did you mean 'v_ego'" in cli("replay", "bag", "--speed=/state:vego")[2]


def test_a_range_sensor_and_an_imu_on_a_slope_are_read_as_a_node_reads_them(cli, replay):
    rows, pitch = [], 0.1
    for t in np.arange(0, 4, 0.05):
        imu = message(
            "sensor_msgs/Imu", orientation__y=math.sin(pitch / 2), linear_acceleration__z=9.76,
            orientation__w=math.cos(pitch / 2), linear_acceleration__x=-9.81 * math.sin(pitch),
        )  # fmt: skip
        sonar = message("sensor_msgs/Range", range=30 if t < 2 else 40, max_range=40)
        speed = message("std_msgs/Float64", data=5)
        rows += [("/i", t, imu), ("/left", t, sonar), ("/right", t, sonar), ("/speed", t, speed)]
    status, _, error = cli("replay", write_bag("bag", rows))
    assert status == 2
    assert "cannot tell which is the gap among /left:range, /right:range; set --gap" in error
    assert replay("bag", "--gap=/left", "--out=a")["with_target"] == pytest.approx(2, abs=0.1)
    np.testing.assert_allclose(columns()["acceleration"], 0, atol=0.01)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["nowhere.csv"], "no such file"),
        (["empty"], "holds no table, array or bag"),
        (["a.csv", "--speed=sped"], "did you mean"),
        (["a.csv", "--speed=none"], "set --speed"),
        (["a.csv", "b.csv"], "cannot tell which is the speed"),
        (["a.csv", "command.csv"], "share no time"),
        (["c.csv"], "'s' is no known unit of length"),
        (["torn.npy"], "cannot be read"),
        (["a.csv", "--unit=furlongs"], "no unit of speed"),
        (["a.csv", "--unit=gaps=m"], "did you mean 'gap'"),
        (["a.csv", "--time-unit=h"], "past the limit"),
        (["a.csv", "--set=controller.headwy=1"], "did you mean"),
        (["a.csv", "--set=leader.profile=sines"], "no effect in shadow"),
        (["a.csv", "--set=scales.gap=wide"], "scales"),
        (["a.csv", DATA / "v1/rig"], "read alone"),
        ([DATA / "v1/run"], "holds no journal"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(cli, words, cause):
    log = drive()
    write_csv("a.csv", log)
    write_csv("b.csv", log)
    write_csv("c.csv", log, ["time", "speed", "a", "gap (s)", "other"])
    write_csv("command.csv", {"time": log["time"] + 1000, "data": log["acceleration"]})
    Path("torn.npy").write_bytes(b"\x93NUMPY\x01")
    Path("empty").mkdir()
    status, _, error = cli("replay", *words, "--out=a")
    assert (status, Path("a").exists()) == (2, False)
    assert cause in error
