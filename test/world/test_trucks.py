"""Vehicles with mass, their slipstream, their fuel and their routes."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest

from platoon_ros import InputError, InputWarning, load_scenario, summarize
from platoon_ros.world.slipstream import drag_ratio

from test.support.common import public, simulate, summary_of

TRUCK = {"mass": 29_500, "tau": 0.3, "length": 20, "speed": 29.06}
NONE = math.inf


def cruise(gap, count=2, **keys):
    controller = {"type": "mrac_icl", "standstill": 2, "headway": (gap - 2) / 29.06}
    tree = {"duration": 60, "rate": 25, "count": count, "controller": controller}
    return tree | {"road": {"slipstream": True}, "vehicles": [TRUCK]} | keys


def test_a_truck_coasts_down_as_its_forces_say_from_the_first_moment():
    """With v' = −a − b·v², v is √(a/b)·tan(atan(v₀·√(b/a)) − √(ab)·t). The engine dies at once."""
    keys = {"vehicles.0.overrides": [[0, 99, 0]], "vehicles.0.tau": 0.001, "road.grade": 0.01}
    trace = simulate(cruise(50, road={}), keys | {"rate": 200, "duration": 30})
    a, b = 9.80665 * (0.0061 + math.sin(math.atan(0.01))), 1.2 * 5.68 / (2 * 29_500)
    angle = math.atan(29.06 * math.sqrt(b / a)) - math.sqrt(a * b) * trace.time
    assert trace["speed"][:, 0] == pytest.approx(math.sqrt(a / b) * np.tan(angle), abs=5e-3)


def test_a_change_of_slope_is_felt_at_once_and_not_through_the_lag():
    keys = {"road.grades": [[100, 0], [100.1, 0.05]], "vehicles.0.tau": 2, "duration": 5}
    trace = simulate(cruise(50), keys)
    first = np.argmax(trace["position"][:, 0] > 100.1)
    assert trace["acceleration"][first + 1, 0] == pytest.approx(-0.49, abs=0.02)


def test_the_slipstream_gives_the_published_ratios_at_ten_metres_and_never_leaps():
    places = {
        0.894: (NONE, NONE, 10, NONE), 0.809: (NONE, 10, NONE, NONE), 0.980: (NONE, NONE, 10, 10),
        0.773: (NONE, 10, 10, NONE), 0.719: (10, 10, NONE, NONE), 1: (10, NONE, NONE, 10),
    }  # fmt: skip
    assert [drag_ratio(*gaps) for gaps in places.values()] == pytest.approx([*places], abs=6e-4)
    for place in range(4):
        gaps = np.full((1200, 4), 15.0)
        gaps[:, place] = np.arange(1200) / 2
        assert np.abs(np.diff([drag_ratio(*row) for row in gaps.tolist()])).max() < 0.01


@pytest.mark.parametrize(
    ("gap", "measured"), [(9.1, [6.2, 10.4]), (15.2, [3.6, 11.6]), (45.7, [0.5, 7.1])]
)
def test_two_trucks_save_what_was_measured(gap, measured):
    trucks = summarize(simulate(cruise(gap, duration=300)))["vehicles"]
    assert [100 * truck["fuel_saved"] for truck in trucks] == pytest.approx(measured, abs=2.5)


def test_a_lone_trucks_work_and_fuel_are_those_of_a_sum_by_hand():
    truck = summarize(simulate(cruise(50, road={})))["vehicles"][0]
    force = 29_500 * 9.80665 * 0.0061 + 0.6 * 5.68 * 29.06**2
    power = force * 29.06 / 0.97 + 3500
    assert truck["energy"] == pytest.approx(force / 29.5 / 3.6, rel=1e-3)
    assert truck["fuel"] == pytest.approx(60 * (power / 0.38 + 0.026 * 331e3) / 35.8e6, rel=1e-3)
    assert truck["fuel_saved"] == pytest.approx(0, abs=1e-9)


def test_a_truck_that_is_still_catching_up_is_given_no_saving(cli):
    trucks = summarize(simulate("trucks_on_hills", {"duration": 6}))["vehicles"]
    assert (trucks[2]["fuel"] > 0, trucks[2]["fuel_saved"]) == (True, None)
    cli("sweep", "trucks_on_hills", "--set=duration=6", "--workers=1", "--out=a")
    assert summary_of("a")["fuel_saved"] is None


def test_a_car_between_two_trucks_gives_and_gets_no_slipstream():
    keys = cruise(10, 3, vehicles=[TRUCK, {"kind": "car", "tau": 0.3}, TRUCK], duration=2)
    with pytest.warns(InputWarning, match="its fit is for trucks, so vehicle 1 neither"):
        assert (simulate(keys)["drag_ratio"] == 1).all()


def test_sweeps_and_comparisons_have_the_fuel_of_a_single_run(cli):
    Path("two.yaml").write_text(json.dumps(cruise(15.2)))
    summary = summarize(simulate("two.yaml"))
    assert cli("sweep", "two.yaml", "--runs=1", "--workers=1", "--out=a")[0] == 0
    assert cli("compare", "two.yaml", "--controllers=mrac_icl,ploeg", "--out=b")[0] == 0
    rows, laws = (
        [*csv.DictReader(Path(name).read_text().splitlines())]
        for name in ("a/results.csv", "b/comparison.csv")
    )
    for name in "energy", "fuel", "fuel_saved":
        own = [truck[name] for truck in summary["vehicles"]]
        assert [float(row[name]) for row in rows] == pytest.approx(own, rel=1e-4)
    for saved in summary_of("a")["fuel_saved"], float(laws[0]["fuel_saved"]):
        assert saved == pytest.approx(summary["fuel_saved"], rel=1e-4)


def route(header="grade", size=1.0, **leader):
    """1 km on the level at 20 m/s, and then 5 % uphill."""
    rows = (f"{time},20,{size * 0.05 * (time > 50)!r}\n" for time in range(121))
    Path("drive.csv").write_text(f"time,speed (m/s),{header}\n" + "".join(rows))
    leader = {"profile": "trace", "file": "drive.csv", "grade_column": header} | leader
    truck = {"mass": 20_000, "tau": 0.3, "position": 300}
    return cruise(30, duration=None, leader=leader, vehicles=[truck])


@pytest.mark.parametrize(
    ("header", "size", "unit"),
    [("grade", 1, None), ("slope (%)", 100, None), ("grade", 100, "percent"), ("deg", 57.25, None)],
)
def test_a_drives_file_gives_the_hills_at_their_places(header, size, unit):
    trace = simulate(route(header, size, grade_unit=unit))
    expected = np.interp(trace["position"], [1300, 1320], [0, 0.05])
    assert trace["grade"] == pytest.approx(expected, abs=1e-4)


def test_a_run_folder_keeps_its_route(cli):
    Path("route.yaml").write_text(json.dumps(route(waits=True)))
    assert cli("simulate", "route.yaml", "--out=a", "--set=duration=60")[0] == 0
    Path("drive.csv").unlink()
    again = summarize(simulate("a/scenario.yaml"))
    assert again["vehicles"][1]["fuel"] == summary_of("a")["vehicles"][1]["fuel"]


def test_hills_that_are_not_driven_are_mentioned():
    with pytest.warns(InputWarning, match="set leader.grade_column: grade"):
        assert not simulate(route(grade_column=None))["grade"].any()


def test_a_truck_that_a_hill_slows_drives_each_speed_at_its_place():
    keys = route()
    Path("drive.csv").write_text("time,speed (m/s),grade\n0,20,0.06\n60,20,0.06\n80,0,0.06\n")
    trace = simulate(keys, {"vehicles.0.mass": 40_000, "duration": 130})
    assert trace["speed"][1500, 0] < 15
    assert trace["position"][-1, 0] == pytest.approx(300 + 1200 + 200, abs=15)


def test_the_leader_waits_for_the_heaviest_wherever_it_drives_and_goes_on_without_its_radio():
    def behind(changes):
        trace = simulate("trucks_on_hills", {"rate": 25} | changes)
        assert not (trace["faults"] > 0).any()
        assert trace["speed"][-1, 0] == pytest.approx(23.6, abs=0.1)
        return (trace["spacing_error"] / trace["speed"])[:, 1:].max()

    second = {"vehicles.1.mass": 40_000, "vehicles.2.mass": 20_000}
    assert max(behind({"link.loss": 0.2}), behind(second)) < 1
    assert min(behind({"leader.waits": False}), behind({"vehicles.2.radio_fails": 100})) > 5


def test_a_lone_truck_burns_what_fastsim_says_on_its_long_haul_route():
    """FASTSim 2.1.5 gives 3,082 MJ for its line-haul truck in the first 10,000 s."""
    file = str(public("cycles/longHaulDriveCycle.csv"))
    leader = {"profile": "trace", "file": file, "grade_column": "cycGrade"}
    keys = {"duration": 10_000, "rate": 10, "count": 2, "controller": {"type": "ploeg"}}
    trace = simulate(keys | {"leader": leader, "vehicles": [{"kind": "truck", "tau": 0.6}]})
    assert 35.8 * summarize(trace)["vehicles"][0]["fuel"] == pytest.approx(3082, rel=0.05)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"vehicles.0.mass": 40}, "mass: is 40 kg, where a car has 100 to"),
        ({"vehicles.0.mass": 4e7}, "where a truck has 2000 to 200000 kg"),
        ({"vehicles.0.drag_area": 57}, "drag_area: is 57 m²"),
        ({"road.grade": 5}, "where 0.05 is 5 %"),
        ({"road.grades": [[0, 0.01]]}, "gives the hills too"),
        ({"leader.waits": True, "vehicles.0.radio": False}, "the leader has no radio"),
        ({"leader.grade_column": "height"}, "leader.grade_column"),
    ],
)
def test_what_cannot_be_meant_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        load_scenario(route(), changes)


def test_a_grade_in_per_cent_is_not_read_as_a_ratio():
    with pytest.raises(InputError, match=r"5 is a grade of 500 %.*set leader.grade_unit"):
        load_scenario(route(size=100))
    with pytest.warns(InputWarning, match="steeper than 12%"):
        load_scenario(route(size=5))


def test_tuning_a_truck_says_what_a_better_link_is_worth():
    from platoon_ros.studies.tune.fuel import savings
    from platoon_ros.studies.tune.specification import specification_from_scenario

    keys = cruise(15.2, 3, controller={"type": "mrac_road", "standstill": 2})
    specification = specification_from_scenario(keys, {"count": 3}, None)
    safe, no_delay = {"safe_headway": 0.8, "for_brakes": 0.1}, {"safe_headway": 13.2 / 29.06}
    saved = savings(specification, safe, [no_delay])
    simulated = summarize(simulate(cruise(15.2, 3, duration=600)))["fuel_saved"]
    assert saved["link"]["saved"] == pytest.approx(simulated, abs=2e-3)
    assert saved["safe"]["saved"] < saved["brakes"]["saved"] < saved["link"]["saved"]
