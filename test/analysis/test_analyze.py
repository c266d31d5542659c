"""Metrics, logs and reports."""

import csv
import sys
from pathlib import Path

import numpy as np
import pytest

import platoon_ros
from platoon_ros import Trace
from platoon_ros.records.formats.trace_csv import write_trace
from platoon_ros.report.chart import thin

from test.support.common import assert_same_trace, public, simulate, summary_of

TIME = np.arange(4001) / 20


def waves(*sizes):
    """Cars whose speeds are one wave, of these sizes, each a second behind the last."""
    delayed = np.maximum(TIME[:, None] - np.arange(len(sizes)), 0)
    return 20 + np.array(sizes) * (1 - np.cos(np.pi / 10 * delayed))


def test_metrics_match_closed_forms():
    t, nan = TIME[:201], np.full(201, np.nan)
    columns = {
        "speed": [0 * t + 10, 10 + t**2 / 50],
        "acceleration": [0 * t, t / 25],
        "gap": [nan, 5 - t**3 / 150],
        "spacing_error": [nan, 0.2 * np.sin(np.pi * t)],
        "tau": [nan, 0 * t + 0.2],
        "tau_hat": [nan, 0.2 + 0.1 * np.exp(-t)],
        "mode": [nan, 1.0 * (t >= 4)],
    }
    summary = platoon_ros.summarize(Trace(t, {k: np.transpose(v) for k, v in columns.items()}))
    expected = {
        "rms_spacing_error": 0.2 / np.sqrt(2),
        "peak_spacing_error": 0.2,
        "min_gap": 5 - 1000 / 150,
        "collision_time": 750 ** (1 / 3),
        "min_time_to_collision": 0,
        "rms_jerk": 1 / 25,
        "string_integral": 0.4 * (1000 - 125) / 3 + (10**5 - 5**5) / 12_500,
        "settling_time": np.log(10),
    }
    follower = summary["vehicles"][1]
    assert {name: follower[name] for name in expected} == pytest.approx(expected, rel=0.025)
    assert follower["time_in_mode"]["radar_only"] == pytest.approx(6)
    assert follower["amplification"] is None
    assert "no excitation" in follower["not_applicable"]["amplification"]
    assert "Vehicle 1 collided at 9.10 s" in summary["verdict"]


@pytest.mark.parametrize(("sizes", "stable"), [((1, 0.9, 0.8), True), ((1, 0.9, 1), False)])
def test_amplification_is_the_growth_of_a_wave(sizes, stable):
    summary = platoon_ros.summarize(Trace(TIME, {"speed": waves(*sizes)}))
    ratios = [vehicle["amplification"] for vehicle in summary["vehicles"][1:]]
    assert ratios == pytest.approx(np.divide(sizes[1:], sizes[:-1]), rel=0.01)
    assert summary["string_stable"] is stable
    assert summary["min_gap"] is None
    assert "No gaps" in summary["verdict"]


@pytest.mark.parametrize("size", [0.8, 1.2])
def test_noise_on_speed_is_not_taken_for_amplification(size):
    speed = waves(1, size) + np.random.default_rng(0).normal(0, [0.01, 0.1], (len(TIME), 2))
    summary = platoon_ros.summarize(Trace(TIME, {"speed": speed}))
    assert summary["amplification"] == pytest.approx(size, abs=0.04)


def test_neither_a_cut_in_nor_a_short_run_misleads():
    assert platoon_ros.summarize(simulate("cut_in"))["string_stable"]
    slow = {"controller.type": "acc", "vehicles.*.tau": 0.9, "duration": 5}
    assert platoon_ros.summarize(simulate("noisy_sines", slow))["string_stable"] is None


def test_a_stable_platoon_is_never_called_unstable_wherever_the_run_is_cut():
    trace = simulate("paper_sines")
    for end in range(200, 10_001, 350):
        cut = Trace(trace.time[:end], {name: v[:end] for name, v in trace.columns.items()})
        assert platoon_ros.summarize(cut)["string_stable"] is (True if end > 3000 else None), end


def test_a_run_folder_reads_back_exactly(cli):
    cli("simulate", "cut_in", "--set", "duration=25", "--out", "a")
    assert_same_trace(platoon_ros.read_trace("a"), simulate("cut_in", {"duration": 25}), 0)
    with Path("a/trace.csv").open() as file:
        rows = list(csv.reader(file))
    assert ",".join(rows[0][:9]) == (
        "time,vehicle,position,speed,acceleration,command,gap,spacing_error,tau_hat"
    )
    assert len(rows) == 1 + 5 * 2501
    assert rows[1][6:9] == ["", "", ""]
    assert rows[2][rows[0].index("mode")] == "cooperative"


def test_a_trace_saved_again_by_a_spreadsheet_gives_the_same_answer(cli):
    cli("simulate", "brake", "--set", "duration=7", "--out", "a")
    text = Path("a/trace.csv").read_text().replace(",", ";").replace(".", ",")
    Path("again.csv").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert_same_trace(platoon_ros.read_trace("again.csv"), platoon_ros.read_trace("a"))


def write_log(header, speeds, title=""):
    rows = (",".join(map(str, row)) for row in np.column_stack([TIME + 480, speeds]))
    Path("log.csv").write_text("\n".join([title, header, *rows]))


def test_a_log_needs_its_unit_or_a_mapping(cli):
    write_log("Time,front,back", waves(1, 2) * 3.6)
    assert "--map" in cli("analyze", "log.csv")[2]
    mapping = "--map", "0.speed=front", "--map", "1.speed=back"
    assert "vehicle 0" in cli("analyze", "log.csv", "--map=1.speed=front", "--unit=m/s")[2]
    assert "--unit" in cli("analyze", "log.csv", *mapping)[2]
    assert cli("analyze", "log.csv", *mapping, "--unit", "km/h", "--out", "a")[0] == 0
    assert summary_of("a")["vehicles"][1]["speed_std"] == pytest.approx(np.sqrt(2), rel=0.01)


def test_names_stay_text(cli):
    names = ["<script>alert(1)</script>", "=cmd|x", r"$\frac{$ 車"]
    write_log("Time,Speed1,Speed2,Speed3", waves(1, 1, 1), ",".join(["Vehicle_order", *names]))
    Path("log.csv").rename("<b>.csv")
    assert cli("analyze", "<b>.csv", "--out", "a")[0] == 0
    page = Path("a/report.html").read_text()
    assert "&lt;script&gt;" in page
    assert not any(text in page for text in ("alert(1)</", "<b>", "http:", "https:"))
    with Path("a/trace.csv").open() as file:
        assert [row["name"] for row in csv.DictReader(file)][:3] == [names[0], "'=cmd|x", names[2]]
    assert platoon_ros.read_trace("a").names == tuple(names)


def test_thinning_hides_no_peak():
    values = np.zeros(1_000_003)
    values[[123_457, 999_999]], values[:5000] = (7, -3), np.nan
    time, kept = thin(np.arange(len(values)), values)
    assert len(kept) < 2000
    assert (time[np.nanargmax(kept)], time[np.nanargmin(kept)]) == (123_457, 999_999)


def test_production_cars_amplify_where_ours_do_not(cli):
    log = public("openacc/dynamic_part16.csv")
    assert "string unstable" in cli("analyze", log, "--out", "a")[1]
    front, back = (np.loadtxt(log, delimiter=",", skiprows=6, usecols=c)[200:] for c in (1, 7))
    low, high = summary_of("a")["vehicles"][1]["amplification_interval"]
    ratios = [np.std(back[n:] - back[:-n]) / np.std(front[n:] - front[:-n]) for n in (20, 80, 320)]
    assert low < max(ratios) < high
    front, back = (
        np.genfromtxt(log, delimiter=",", skip_header=5, names=True)[f"Speed{c}"] for c in (5, 6)
    )
    low, high = summary_of("a")["vehicles"][5]["amplification_interval"]
    ratios = [np.std(back[n:] - back[:-n]) / np.std(front[n:] - front[:-n]) for n in (20, 80)]
    assert 1 < low < max(ratios) < high
    assert summary_of("a")["speed_std_ratio"] == pytest.approx(1.94, abs=0.005)
    leader = {"profile": "trace", "file": str(log), "column": "Speed1", "unit": "m/s"}
    ours = platoon_ros.summarize(
        simulate(
            "noisy_sines",
            {"leader": leader, "count": 7, "duration": None, "vehicles.0.speed": None},
        )
    )
    assert ours["string_stable"]
    assert ours["speed_std_ratio"] < 1


def test_reproduce_sets_our_errors_beside_the_papers(cli):
    assert cli("reproduce", "--out", "a")[0] == 0
    paper, ours, low_start, *_ = summary_of("a")["errors_percent"].values()
    assert (paper["mrac_constant"], paper["mrac_cl_constant"]) == (11, 4)
    continuous = {
        "mrac_constant": 2.23,
        "mrac_cl_constant": 0.07,
        "mrac_sines": 0.9,
        "mrac_cl_sines": 0.02,
    }
    assert ours == pytest.approx(continuous, rel=0.1)
    assert low_start["mrac_constant"] == pytest.approx(10.7, rel=0.1)
    assert all(Path(f"a/figure{n}.png").read_bytes().startswith(b"\x89PNG") for n in (2, 3))


@pytest.mark.parametrize("with_orjson", [True, False])
def test_trace_csv_spells_every_float_as_python_does(monkeypatch, with_orjson):
    if not with_orjson:
        monkeypatch.setitem(sys.modules, "orjson", None)
    random = np.random.default_rng(0)
    values = [0.0, 1e-4, 1e-5, 1e15, 1e16, 5e-324, np.inf, -np.inf, np.nan, 3.0]
    values += (random.normal(size=5000) * 10.0 ** random.integers(-20, 20, 5000)).tolist()
    write_trace(Trace(np.arange(5010.0), {"position": np.array([values]).T}), Path("t.csv"))
    cells = [line.split(",")[2] for line in Path("t.csv").read_text().splitlines()[1:]]
    assert cells == [repr(value).replace("nan", "") for value in values]


@pytest.mark.parametrize(("braking", "comfortable"), [(1.5, True), (4.2, False)])
def test_comfort_is_judged_by_the_limits_of_iso_15622(braking, comfortable):
    time = np.arange(0, 20, 0.01)
    speed = 60 - np.cumsum(braking * np.clip((time - 2) / 3, 0, 1) * (time < 9)) * 0.01
    summary = platoon_ros.summarize(Trace(time, {"speed": np.column_stack([speed, speed])}))
    shares = summary["vehicles"][1]["comfort_shares"]
    assert shares["deceleration"] == pytest.approx(braking / 3.5)
    assert shares["braking jerk"] == pytest.approx(braking / 3 / 2.5, rel=0.01)
    assert summary["comfortable"] is comfortable
    assert ("not comfortable" in summary["verdict"]) is not comfortable
