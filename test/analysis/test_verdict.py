"""A verdict claims no more than was observed."""

import numpy as np
import pytest

from platoon_ros import Trace, summarize
from platoon_ros.analysis.findings import Mark
from platoon_ros.analysis.verdict import findings
from platoon_ros.common.codes import Mode
from platoon_ros.report.run_report import succeeded

from test.support.common import simulate, summary_of

TIME = np.arange(2001) / 100


def platoon(speed=20.0, gap=16.0, **columns):
    columns |= {"speed": speed, "gap": [np.nan, gap, gap]}
    return Trace(TIME, {k: np.full((len(TIME), 3), v, float) for k, v in columns.items()})


def during(first, last):
    return (first < TIME) & (last > TIME)


@pytest.mark.parametrize("span", [(5, 8), (-1, 3), (17, 21)])
def test_a_blind_spell_on_the_move_leaves_a_collision_open(span):
    trace = platoon()
    trace["gap"][during(*span), 2] = np.nan
    summary = summarize(trace)
    first, last = np.clip(span, 0, 20)
    assert [v["collided"] for v in summary["vehicles"][1:]] == [False, None]
    assert summary["vehicles"][2]["unobserved"] == [[first, last]]
    assert "No collision" not in summary["verdict"]
    assert (
        f"vehicle 2 moved without a credible reading of its gap from {first:.2f} to {last:.2f} s"
        in summary["verdict"]
    )
    assert not succeeded(summary)


@pytest.mark.parametrize(("speed", "span"), [(20, (5, 5.9)), (0, (5, 15)), (1.5, (5, 15))])
def test_a_dropout_or_too_little_travel_to_close_the_gap_hides_nothing(speed, span):
    trace = platoon(speed)
    trace["gap"][during(*span), 2] = np.nan
    assert summarize(trace)["verdict"].startswith("No collision; the smallest gap is 16.00 m.")


def test_a_hole_in_every_signal_is_unobserved_but_a_slow_log_or_another_lane_is_not():
    trace = platoon()
    for name in ("gap", "speed"):
        trace[name][during(5, 8), 1] = trace[name][~during(5, 15), 2] = np.nan
    assert [v["collided"] for v in summarize(trace)["vehicles"][1:]] == [None, False]
    slow = Trace(TIME[::200], {name: values[::200] for name, values in platoon().columns.items()})
    assert summarize(slow)["unobserved"] == 0


def test_a_collision_that_was_seen_stands_and_a_car_without_gaps_is_named():
    trace = platoon()
    trace["gap"][:, 1] = np.where(during(2, 8), np.nan, 16 - TIME)
    trace["speed"][:, 0] = 19
    assert summarize(trace)["vehicles"][1]["collision_time"] == 16.01
    trace["gap"][:, 1] = np.nan
    assert "vehicle 1's gap is not recorded" in summarize(trace)["verdict"]


@pytest.mark.parametrize(("gap", "ghost"), [(16, 3), (16, 0.2), (0.6, 0.1)])
@pytest.mark.parametrize(("length", "counts"), [(0.015, False), (0.2, False), (1, True)])
def test_a_lone_ghost_is_not_the_smallest_gap(gap, ghost, length, counts):
    trace = platoon(gap=gap)
    trace["gap"][during(5, 5 + length), 1] = ghost
    assert summarize(trace)["min_gap"] == (ghost if counts else gap)


def test_a_collision_just_before_a_cut_out_is_no_ghost():
    trace = platoon()
    trace["gap"][:, 1] = np.where(TIME < 1.65, 16 - 10 * TIME, 30)
    trace["speed"][:, 0] = 10
    assert summarize(trace)["collisions"] == 1


@pytest.mark.parametrize(
    ("ahead", "collided"), [(18, True), (18.5, True), (np.nan, True), (19.8, None), (22, None)]
)
@pytest.mark.parametrize("cut_in", [False, True])
def test_a_collision_needs_speeds_that_close_the_gap(ahead, collided, cut_in):
    trace = platoon()
    trace["gap"][:, 1] = np.where(cut_in & (TIME < 15), 45, np.minimum(16, 34 - 2 * TIME))
    trace["speed"][:, 0] = np.where(TIME < 9, 20 + 0 * ahead, ahead)
    summary = summarize(trace)
    assert summary["vehicles"][1]["collided"] is collided
    assert ("the gap contradicts the speeds" in summary["verdict"]) is (collided is None)
    assert not succeeded(summary)


@pytest.mark.parametrize(("rebound", "collided"), [(1, True), (0, None)])
def test_a_shallow_overlap_needs_speeds_that_open_the_gap_again(rebound, collided):
    trace = platoon()
    trace["gap"][:, 1] = np.minimum(np.abs(TIME - 12) - 1, np.where(TIME < 12, 16, 3))
    trace["speed"][:, 0] += np.where(TIME < 12, -1, rebound * (TIME < 16))
    assert summarize(trace)["vehicles"][1]["collided"] is collided


def test_a_slow_log_of_a_sudden_stop_keeps_its_speeds():
    speed = np.array([25.0] * 20 + [22, 3] + [0] * 20)
    summary = summarize(Trace(np.arange(len(speed)) / 2, {"speed": np.c_[speed, speed]}))
    assert summary["vehicles"][1]["defects"] == []


def test_cars_that_never_engaged_or_whose_lag_is_unknown_are_named():
    modes = [np.nan, Mode.COOPERATIVE, Mode.DISENGAGED]
    said = summarize(platoon(mode=modes, tau=[0.2, 0.2, np.nan], tau_hat=0.2))["verdict"]
    assert "Vehicle 2 never engaged." in said
    assert "not counting vehicle 2" in said
    assert "Every" not in said


def test_an_estimate_at_its_bound_is_named_also_from_the_files_of_a_run(cli):
    cli("simulate", "--out=a", "--set=duration=30", "--set=controller.tau_bounds=[0.08,0.28]")
    cli("analyze", "a/trace.csv", "--out=b")
    for summary in map(summary_of, "ab"):  # the lags are 0.05, 0.1, 0.3 and 0.25 s
        assert "the lag ends at its bound in vehicles 1, 3." in summary["verdict"]


def point(trace, words):
    (found,) = (said for said in findings(summarize(trace)) if words in said.text)
    return found


@pytest.mark.parametrize(("least", "mark"), [(1.4, Mark.WARNING), (1.6, Mark.GOOD)])
def test_a_close_call_is_named_beside_no_collision(least, mark):
    trace = platoon(tau=0.2)
    trace["speed"][TIME <= 5, 2] = 22
    trace["gap"][:, 2] = 2 * least + 2 * np.maximum(5 - TIME, 0)
    said = point(trace, "No collision")
    assert said.mark is mark
    assert ("at 5.00 s vehicle 2 is only 1.40 s from a collision" in said.text) is (least == 1.4)


@pytest.mark.parametrize(("step", "mark"), [(0.3, Mark.WARNING), (0.04, Mark.GOOD)])
def test_a_jolt_that_the_means_of_iso_15622_hide_is_named(step, mark):
    trace = platoon(tau=0.2, acceleration=0)
    trace["acceleration"][TIME > 7, 1] = step
    trace["speed"][:, 1] += step * np.maximum(TIME - 7, 0)
    said = point(trace, "ISO 15622")
    assert said.mark is mark
    assert f"reaches {100 * step / 2:.0f} %" in said.text
    assert ("at 7.00 s the jerk of vehicle 1 is 30 m/s³" in said.detail) is (step == 0.3)


def test_what_cannot_be_told_is_not_good_news():
    speeds = Trace(TIME, {"speed": platoon()["speed"]})
    assert point(speeds, "collisions cannot").mark is Mark.UNKNOWN
    assert point(speeds, "String stability cannot").mark is Mark.UNKNOWN
    cut_short = Trace(TIME, platoon().columns, complete=False)
    assert Mark.GOOD not in {said.mark for said in findings(summarize(cut_short))}


@pytest.mark.parametrize(("headway", "end"), [(1.2, 22), (2, 20), (3, 24)])
def test_the_answer_to_a_manoeuvre_in_the_rough_start_is_no_amplification(headway, end):
    """On like cars with a perfect link, Ploeg's law is a lag of one headway, which damps all."""
    tree = {
        "controller": {"type": "ploeg", "headway": headway, "standstill": 2},
        "leader": {"profile": "trace", "speeds": [[0, 15], [end - 6, 15], [end, 20], [120, 20]]},
        "vehicles": [{"tau": 0.2}, {"tau": 0.2, "position": -2.3 - 15 * headway}],
    }
    summary = summarize(simulate(tree))
    assert (summary["judged_from"], summary["string_stable"]) == (20, True)


def test_human_drivers_at_their_own_gap_are_no_rough_start():
    assert summarize(simulate("mixed_traffic"))["judged_from"] == 0
    close = {"vehicles": [{"tau": 0.3}, {"tau": 0.3, "position": -12}], "traffic.equipped": 0}
    assert summarize(simulate("mixed_traffic", close))["judged_from"] == 20


def test_string_stability_is_no_good_news_in_a_run_that_collides():
    summary = summarize(simulate("noisy_sines"))
    for collisions, mark in ((0, Mark.GOOD), (1, Mark.NOTE)):
        said = findings(summary | {"collisions": collisions})
        (stable,) = (point for point in said if "is string stable" in point.text)
        assert (stable.mark, "not make the platoon safe" in stable.detail) == (
            mark,
            bool(collisions),
        )


def kinds(trace):
    return {finding["kind"]: finding for finding in summarize(trace)["findings"]}


def test_the_default_run_prints_a_few_marked_lines_worst_first(cli):
    *lines, report = cli("simulate", "--out=a")[1].splitlines()
    stored = summary_of("a")["findings"]
    assert len(" ".join([*lines, report]).split()) <= 80
    assert [line.split(maxsplit=1) for line in lines] == [[f["mark"], f["text"]] for f in stored]
    assert [f["mark"] for f in stored] == ["warning", "warning", "good", "note"]
    assert all(list(f) == ["kind", "mark", "vehicle", "text"] and f["kind"] for f in stored)


@pytest.mark.parametrize(("lost", "named"), [(50, False), (70, True)])
def test_a_car_that_falls_far_behind_is_named_but_not_one_that_starts_there(lost, named):
    trace = platoon(spacing_error=0, tau=0.2)
    trace["spacing_error"][:, 1] = np.where(TIME < 10, 200 - 5 * TIME, 400)  # and then a cut-out
    trace["spacing_error"][:, 2] = lost * TIME / TIME[-1]
    found = kinds(trace).get("fell_behind")
    assert found == (
        {"kind": "fell_behind", "mark": "warning", "vehicle": 2}
        | {"text": "Vehicle 2 fell 70 m behind its gap."}
        if named
        else None
    )


@pytest.mark.parametrize(
    ("start", "top", "named"), [(20, 23, False), (20, 28, True), (28, 28, False)]
)
def test_a_car_that_goes_much_faster_than_the_leader_ever_did_is_named(start, top, named):
    trace = platoon(tau=0.2)
    trace["speed"][:, 1] = np.interp(TIME, [0, 10, 20], [start, top, 20])
    assert ("reached 28 m/s, where the leader never passed 20" in str(kinds(trace))) is named


@pytest.mark.parametrize(
    ("mode", "seconds", "named"),
    [(Mode.APPROACH, 1, False), (Mode.APPROACH, 12, True), (Mode.EMERGENCY_BRAKE, 1, True)],
)
def test_a_guard_that_drove_in_place_of_the_law_is_named(mode, seconds, named):
    trace = platoon(mode=[np.nan, Mode.COOPERATIVE, Mode.COOPERATIVE])
    trace["mode"][seconds > TIME, 2] = mode
    assert (f"vehicle 2 in place of its law for {seconds} of 20 s" in str(kinds(trace))) is named


def test_a_leader_that_was_engaged_later_is_not_said_never_to_have_been():
    trace = platoon(mode=[np.nan, Mode.COOPERATIVE, Mode.COOPERATIVE], command=0)
    trace["mode"][TIME < 5, 0] = Mode.DISENGAGED
    assert "never_engaged" not in kinds(trace)
    trace["mode"][:, 0] = Mode.DISENGAGED
    assert kinds(trace)["never_engaged"]["vehicle"] == 0


def test_advice_does_not_ask_for_what_the_scenario_has():
    keys = {"duration": 20, "count": 2, "controller.headway": 0.3}
    advice = point(simulate("half_a_second", keys), "aims at a headway").detail.split("shortened")[
        1
    ]
    assert ("beacons" in advice, "promises" in advice, "radar" in advice) == (True, False, False)
