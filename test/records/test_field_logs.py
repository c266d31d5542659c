"""Small made-up logs with the layouts and defects of field data, and their known results.

Speeds are 20 m/s + A·sin(2π(t − 5 − car)/20), so a true amplification is a ratio of two A's.
"""

import json
import re
import shlex
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from platoon_ros import InputWarning, load_scenario

from test.support.common import DATA, summary_of

LOGS = DATA / "logs"
BY_TOPIC = "--map 0.speed=/lead/v:{0} --map 1.speed=/ego/v:{0}"
FEET = "--map 0.speed=v_leader --map 1.speed=v_follower --map 1.gap=spacing"


@pytest.fixture
def analyze(cli):

    def run(command):
        name, *words = shlex.split(command)
        return cli("analyze", LOGS / name, *words, "--out=a")

    return run


@pytest.mark.parametrize(
    ("command", "ratios", "said"),
    [
        ("01_openacc_names.csv", [0.9, 1.5], "vehicle 2 DELTA"),
        ("02_steady_leader.csv", [None, 2, 2], ""),
        ("03_ids_not_in_road_order.csv", [1.3, 1.3], "2 (id 3)"),
        ("04a_coloured_noise.csv", [0.9], ""),
        ("04c_whole_kmh.csv", [0.9], "rounded to 0.278 m/s"),
        ("04e_one_dropout_leader.csv", [1.2], "1 impossible sample, from 60.0 s"),
        ("05_loggers_start_apart.csv", [1.5], "amplifies by up to 1.5"),
        ("06_zero_is_no_target.csv", [0.9], "4 gaps of 0 m were set aside"),
        ("10_openacc_car_missing.csv", [1.2, None, None, 1.2], "that was seen is 15.00 m"),
        ("11_two_rows_swapped.csv", [0.9], "out of order"),
        ("12a_sumo_xml2csv.csv", [1.3, 1.3], "p.2"),
        (
            "12a_sumo_xml2csv.csv --map 0.speed=vehicle_speed --map 1.speed=vehicle_speed",
            [1.3, 1.3],
            "",
        ),
        ("12b_id_column.csv --unit m/s", [1.3, 1.3], "include one; see --length"),
        ("12c_ngsim.csv", [1.3, 1.3], "the smallest gap is 21.8"),
        ("12d_plexe.csv", [1.3, 1.3], "taken by their ids"),
        ("12e_fcd.xml --length 5", [1.3, 1.3], "the smallest gap is 21.8"),
        (f"08_feet.csv {FEET} --unit ft/s", [0.9], "the smallest gap is 6.00 m"),
        ("08_feet.csv --unit speed=ft/s --unit spacing=m", [0.9], "the smallest gap is 19.68 m"),
        ("13_several_trajectories.csv --unit m/s --trajectory 2", [1.2], "is 14.00 m"),
        ("16a_ros1.bag --map 0.speed=/lead/vel --map 1.speed=/ego/vel", [0.9], ""),
        ("24_two_lanes.csv --unit m/s --period 0.5", [1.2], "No collision"),
        ("26_block_per_car.csv", [1.3, 1.3], "2 Car 3"),
        ("16b_matlab.mat --unit m/s", [0.9], ""),
        (f"21_reference.db3 {BY_TOPIC.format('vector.x')}", [0.8], ""),
        (f"21_clock_37s_apart.db3 {BY_TOPIC.format('vector.x')}", [0.8], "/ego/v are +37.0 s off"),
    ],
)
def test_a_log_gives_its_true_amplification(analyze, command, ratios, said):
    status, text, _ = analyze(command)
    assert (status, said in text) == (0, True)
    summary = summary_of("a")
    for true, found in zip(ratios, summary["vehicles"][1:], strict=True):
        assert found["amplification"] == (true and pytest.approx(true, abs=0.015))
        assert found["string_stable"] is (true and true < 1)
        if true:
            low, high = found["amplification_interval"]
            assert low < true < high
            assert found["response_delay"] == pytest.approx(1, abs=0.05)
    assert summary["string_stable"] is (max(filter(None, ratios)) < 1)


def test_findings_go_to_the_right_car(analyze):
    analyze("01_openacc_names.csv")
    found = [(v["name"], v.get("min_gap"), v.get("time_gap")) for v in summary_of("a")["vehicles"]]
    time_gaps = pytest.approx(30 / 20, abs=0.01), pytest.approx(12 / 20, abs=0.01)
    assert found == [
        ("BRAVO", None, None),
        ("CHARLIE", 30, time_gaps[0]),
        ("DELTA", 12, time_gaps[1]),
    ]


@pytest.mark.parametrize(
    ("name", "status", "said"),
    [
        ("06_zero_is_no_target.csv", 0, "No collision; the smallest gap is 23.00 m"),
        ("07_parked_gps_gap.csv", 0, "an overlap of 0.30 m that begins at standstill"),
        ("18_positions_cross.csv", 1, "Vehicle 1 collided at 60.50 s"),
        ("25_gap_against_speeds.csv", 0, "the gap contradicts the speeds"),
        ("17_short_clip.csv", 0, "collisions cannot be judged"),
    ],
)
def test_what_is_a_collision(analyze, name, status, said):
    found, text, _ = analyze(name)
    assert (found, said in text) == (status, True)


def test_every_trajectory_is_judged(analyze):
    assert analyze("13_several_trajectories.csv --unit m/s")[0] == 0
    each = summary_of("a")["trajectories"]
    found = [(each[name]["amplification"], each[name]["min_gap"]) for name in "12"]
    np.testing.assert_allclose(found, [(0.9, 20), (1.2, 14)], atol=0.005)
    assert Path("a/pairs.csv").read_text().count("\n") == 3


def test_a_bags_own_type_comes_from_its_msg_file(analyze):
    command = f"20_humble_own_type.db3 {BY_TOPIC.format('speed')}"
    status, _, error = analyze(command)
    assert (status, "--msg" in error) == (2, True)
    Path("Speed.msg").write_text("std_msgs/Header header  # of the wheel\nfloat32 speed\n")
    assert analyze(f"{command} --msg Speed.msg")[0] == 0
    assert summary_of("a")["amplification"] == pytest.approx(0.8, abs=0.005)


@pytest.mark.parametrize(
    ("name", "changes", "seconds", "metres", "note"),
    [
        ("09a", {}, 60, 600, "column 2 was taken as time"),
        ("09b", {}, 60, 600, None),
        ("15", {"leader.period": 1}, 119, 1200, "line by line"),
        ("22", {}, 100, 1750, "no rows for 60 of its 100 s.* 1050 m"),
    ],
)
def test_a_leaders_trace(name, changes, seconds, metres, note):
    with pytest.warns(InputWarning, match=note) if note else nullcontext():
        trace = load_scenario(LOGS / f"{name}.yaml", changes).cars[0].speed_trace
    way = np.diff(trace.time) @ (trace.speed[1:] + trace.speed[:-1]) / 2
    assert (trace.time[-1], way) == pytest.approx((seconds, metres), rel=0.003)


@pytest.mark.parametrize(
    ("command", "name", "cause"),
    [
        ("simulate", "15.yaml", "no column of time; set leader.period"),
        ("analyze", "16a_ros1.bag", "/lead/vel.*--map"),
        ("analyze", "23a_units_in_cells.csv", "row 2: '0.0 s'"),
        ("identify", "23b_trailing_minus.csv", "row 2: '0.777-'"),
    ],
)
def test_a_refusal_names_its_cause(cli, command, name, cause):
    status, _, error = cli(*command.split(), LOGS / name)
    assert (status, bool(re.search(cause, error))) == (2, True)


@pytest.mark.parametrize("named", [(), ("--command=cmd_vel.csv:2",)])
def test_a_robots_cmd_vel_gives_its_speed_loop(cli, named):
    result = json.loads(cli("identify", LOGS / "19_cmd_vel", "--json", *named)[1])
    assert result["command"] == "speed"
    assert result["vehicle"] == pytest.approx({"tau": 1, "dead_time": 0, "gain": 1}, abs=0.01)


def test_a_commanded_speed_beside_the_measured_one_is_passed_over(cli):
    result = json.loads(cli("identify", LOGS / "14_folder", "--json")[1])
    assert result["vehicle"] == pytest.approx({"tau": 0.4, "dead_time": 0.2, "gain": 1}, abs=0.005)
