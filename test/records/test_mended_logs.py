"""Made-up logs in the layouts and situations of public files, each with its known truth."""

import json
from pathlib import Path

import numpy as np
import pytest

import platoon_ros
from platoon_ros import InputError, InputWarning, LogOptions, TableOptions, identify, read_trace

from test.support.common import DATA, public

LOGS = DATA / "logs" / "mended"


def summary(name, **options):
    return platoon_ros.summarize(read_trace(LOGS / name, **options))


def test_plexe_ends_its_run_at_a_crash_with_a_distance_of_0():
    follower = summary("crash_ends_run.vec")["vehicles"][1]
    assert (follower["collided"], follower["collision_time"]) == (True, pytest.approx(2.43))
    assert follower["collision_speed"] == pytest.approx(4.9, abs=0.05)


def test_a_vector_file_that_is_cut_short_says_so():
    with pytest.raises(InputError, match="declares a vector `speed`, but is cut short"):
        read_trace(LOGS / "cut_short.vec")


def test_cars_in_turn_on_a_ring():
    options = {"table": TableOptions(time_column="2"), "log": LogOptions(columns={"position": "1"})}
    followers = summary("blank_line_per_car.txt", **options)["vehicles"][1:]
    assert [car["amplification"] for car in followers] == pytest.approx([1.2, 1.2], abs=0.01)


@pytest.mark.parametrize("name", ["one_slowing.csv", "one_slowing_b.csv"])
def test_a_log_that_ends_within_its_one_slowing_gets_no_verdict(name):
    result = summary(name)
    assert result["string_stable"] is None
    assert "ends within its one slowing" in result["verdict"]


def test_runs_that_were_joined_are_judged_apart():
    with pytest.warns(InputWarning, match="every speed leaps at 60 s"):
        first = summary("spliced_runs.csv", log=LogOptions(trajectory="1"))
    assert first["duration"] == pytest.approx(59.9)
    assert first["vehicles"][1]["comfort"] == pytest.approx(0.1, abs=0.015)


@pytest.mark.parametrize("leap", [30 * 86_400, 1.7e9])
def test_a_leap_of_the_clock_is_named_and_costs_no_rows(leap):
    head, *rows = (LOGS / "clock_leap.csv").read_text().splitlines()
    cells = (row.split(",", 1) for row in rows)
    rows = [f"{float(t) % 1.7e9 + leap * (float(t) > 1e9)},{rest}" for t, rest in cells]
    Path("log.csv").write_text("\n".join([head, *rows]))
    with pytest.warns(InputWarning, match="its clock leaps by .* at row 302"):
        runs = [read_trace("log.csv", log=LogOptions(trajectory=name)) for name in "12"]
    assert sum(run.count * len(run.time) for run in runs) == len(rows)


@pytest.mark.parametrize(
    ("folder", "command", "speed"),
    [
        ("sec_and_ns", "command.csv:V", "odom.csv:vx"),
        ("sec_and_ns", None, None),
        ("time_in_own_file", "input.csv:2", "state.csv:2"),
    ],
)
def test_time_in_two_columns_or_in_a_file_of_its_own(folder, command, speed):
    entry = identify(LOGS / folder, command=command, speed=speed, unit="m/s")["vehicle"]
    assert entry == pytest.approx({"tau": 0.3, "dead_time": 0.08, "gain": 1}, abs=0.005)


@pytest.mark.parametrize(
    ("name", "response_time"),
    [
        ("other_columns.csv", 0.54),
        ("disengaged_10s.csv", 0.54),
        ("blank_command_5s.csv", 0.54),
        ("creeps_at_the_end.csv", 0.6),
    ],
)
def test_only_what_the_powertrain_did_on_command_is_fitted(name, response_time):
    entry = identify(LOGS / name)["vehicle"]
    assert entry["tau"] + entry["dead_time"] == pytest.approx(response_time, abs=0.015)


@pytest.mark.parametrize(
    ("yes", "no"), [("Yes", "No"), ("ON", "OFF"), ("1", ""), ("TRUE", "FALSE")]
)
def test_a_flag_in_any_spelling(cli, yes, no):
    text = (LOGS / "engaged_yes_no.csv").read_text()
    Path("log.csv").write_text(text.replace(",Yes,", f",{yes},").replace(",No,", f",{no},"))
    learnt = json.loads(cli("replay", "log.csv", "--json")[1])["learnt"]
    assert learnt["response_time"] == pytest.approx(0.44, abs=0.01)


def test_a_clock_without_leading_zeros():
    drive = platoon_ros.load_scenario(LOGS / "unpadded_clock.yaml").cars[0].speed_trace
    way = np.diff(drive.time) @ (drive.speed[1:] + drive.speed[:-1]) / 2
    assert (drive.time[-1], way) == pytest.approx((120, 1200), rel=0.002)


def test_one_cars_log_is_a_platoon_of_two_by_its_radar():
    trace = read_trace(LOGS / "engaged_yes_no.csv", unit="m/s")
    columns = np.genfromtxt(LOGS / "engaged_yes_no.csv", delimiter=",", names=True)
    ahead = np.interp(trace.time, columns["time"], columns["speed"] + columns["rel_vel"])
    assert trace["speed"][:, 0] == pytest.approx(ahead, abs=0.01)


@pytest.mark.parametrize(("name", "top_speed"), [("comma2k19", 20), ("powertrain/007", None)])
def test_a_folder_with_a_file_for_each_signal_can_lead(name, top_speed):
    folder = public(name)
    drive = platoon_ros.load_scenario({"leader": {"profile": "trace", "file": str(folder)}})
    top_speed = (
        top_speed or np.loadtxt(folder / "vel.csv", delimiter=",", skiprows=1, usecols=5).max()
    )
    assert drive.cars[0].speed_trace.speed.max() == pytest.approx(top_speed, rel=0.02)
