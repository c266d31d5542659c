"""Platoons that form and split on the road."""

import csv
from pathlib import Path

import numpy as np
import pytest

import platoon_ros
from platoon_ros import InputError, Mode, load_scenario, summarize
from platoon_ros.control.console import Console
from platoon_ros.control.datasheet import Order
from platoon_ros.control.failsafe import FailSafe
from platoon_ros.sim.vehicle import FollowingVehicle

from test.support.common import assert_same_trace, simulate, summary_of
from test.support.manoeuvres import CLOSING, MEMBER, OPENING, REQUESTING, outcome

#: Ideal cars at a steady 20 m/s, whose gaps have a closed form.
STEADY = {
    "duration": 90,
    "rate": 50,
    "controller": {"type": "mrac_icl", "standstill": 2, "headway": 0.8},
    "platoon": {"manoeuvres": True},
    "count": 5,
    "vehicles": [{"tau": 0.2, "length": 4, "speed": 20, "limits": [-9, 2.5]}],
}
NEAR, FAR = 2 + 0.8 * 20, 2 + 2.0 * 20
JOINER = {"vehicles.4.member": False, "vehicles.4.events": {"join": 5}}


def story(summary, vehicle):
    return [
        f"{change['role']} {change['cause']}" for change in summary["vehicles"][vehicle]["roles"]
    ]


@pytest.mark.parametrize(
    ("name", "platoons"),
    [
        ("join", [[0, 1, 2, 3, 4]]),
        ("merge", [[0, 1, 2, 3, 4, 5]]),
        ("split", [[0, 1, 2], [3, 4, 5]]),
        ("leave", [[0, 1, 3, 4]]),
        ("cut_in_no_radio", [[0, 1, 3, 4]]),
    ],
)
def test_a_shipped_manoeuvre_ends_as_its_name_says(name, platoons):
    summary = summarize(simulate(name))
    assert (summary["platoons"], summary["passing"], summary["platoons_agree"]) == (
        platoons,
        [],
        True,
    )
    assert summary["collisions"] == 0
    assert summary["comfortable"]
    assert summary["string_stable"]


@pytest.mark.parametrize("law", ["mrac_icl", "mrac_cl", "ploeg", "acc", "path"])
def test_a_joiner_closes_up_and_a_car_that_splits_drops_back(law):
    changes = JOINER | {"vehicles.2.events": {"split": 5}, "controller.type": law, "duration": 150}
    trace = simulate(STEADY, changes | {"controller.standstill": 5})
    near = 5 if law == "path" else NEAR + 3
    np.testing.assert_allclose(trace["gap"][0, 1:], [near, near, near, FAR + 3])
    np.testing.assert_allclose(trace["gap"][-1, 1:], [near, FAR + 3, near, near], atol=0.05)
    summary = summarize(trace)
    assert story(summary, 4) == ["requesting asked", "closing accepted", "member arrived"]
    assert story(summary, 2) == ["opening asked", "free opened"]
    assert "the platoons are (0, 1) and (2, 3, 4)" in summary["verdict"]


@pytest.mark.parametrize(
    ("changes", "ending"),
    [
        ({"platoon.max_size": 4}, ["requesting asked", "free full"]),
        ({"vehicles.3.accepts": False}, ["requesting asked", "free unwilling"]),
        ({"vehicles.3.radio_fails": 4}, ["requesting asked", "free no_answer"]),
        ({"vehicles.3.link.loss": 1}, ["requesting asked", "free no_answer"]),
        ({"vehicles.3.radio": False}, ["free no_radio"]),
        (
            {"vehicles.4.sensors.radar_range": 30, "controller.set_speed": 20},
            ["free not_following"],
        ),
        ({"vehicles.3.radio_fails": 15}, ["opening silence", "free opened"]),
        ({"vehicles.4.radio_fails": 15}, ["opening off_air", "free opened"]),
        (
            {"vehicles.4.controller.set_speed": 20, "platoon.closing_time": 40},
            ["opening too_slow", "free opened"],
        ),
    ],
)
def test_a_join_that_cannot_be_backs_out_and_says_why(changes, ending):
    trace = simulate(STEADY, JOINER | changes)
    summary = summarize(trace)
    assert story(summary, 4)[-len(ending) :] == ending
    assert (summary["platoons"][-1], summary["platoons_agree"]) == ([4], True)
    assert trace["gap"][-1, 4] > FAR - 0.5


def test_a_member_that_cannot_keep_up_does_not_stay_one():
    changes = {"vehicles.4.controller.set_speed": 18, "platoon.closing_time": 40}
    summary = summarize(simulate(STEADY, changes))
    assert story(summary, 4) == ["closing fell_behind", "opening too_slow", "free opened"]
    assert summary["platoons"] == [[0, 1, 2, 3], [4]]


@pytest.mark.parametrize("asks", [10, 40])
def test_a_car_that_has_cut_in_can_join_and_the_car_behind_comes_back(asks):
    changes = {"vehicles.2.joins": 10, "vehicles.2.events": {"join": asks}, "duration": 120}
    summary = summarize(simulate(STEADY, changes))
    assert story(summary, 2) == ["requesting asked", "closing accepted", "member arrived"]
    assert summary["platoons"] == [[0, 1, 2, 3, 4]]


def test_a_car_is_a_member_again_only_at_its_gap():
    trace = simulate("plexe_path", {"leader.profile": "constant", "link.outages": [[5, 15]]})
    arrivals = np.diff(trace["platoon_role"], axis=0, prepend=MEMBER) != 0
    arrivals &= trace["platoon_role"] == MEMBER
    assert arrivals.any()
    assert np.abs(trace["spacing_error"][arrivals]).max() < 1.55


def test_a_manoeuvre_ends_for_a_car_that_stands_too_near_and_cannot_reverse():
    changes = {"vehicles.0.speed": 0, "controller.standstill": 5, "vehicles.1.position": -6}
    summary = summarize(simulate(STEADY, changes | {"vehicles.1.events": {"split": 1, "join": 30}}))
    assert [step.split()[1] for step in story(summary, 1)][1::3] == ["opened", "arrived"]


def test_a_split_that_is_asked_for_between_two_steps_opens_the_gap_first():
    car = FollowingVehicle(load_scenario(STEADY).cars[1])
    console = Console(FailSafe(engaged=True, latching=False), car.onboard)
    assert console.request("split") == "the run has not started"
    for step in range(10):
        car.drive(car.plant.position + NEAR, 20, Order.DRIVE)
        car.advance()
        if step == 4:
            assert console.request("split") == ""
    assert car.onboard.membership.role == OPENING


def test_a_run_that_ends_in_mid_manoeuvre_says_so():
    summary = summarize(simulate(STEADY, JOINER | {"duration": 10}))
    assert (summary["passing"], "still under way (4)" in summary["verdict"]) == ([4], True)


def test_seeded_manoeuvres_over_a_bad_link_end_safely_and_in_agreement():
    """benchmarks/manoeuvres.py runs 1,500."""
    for run in map(outcome, range(35)):
        assert (run["min_gap"] > 0, run["stuck"], run["agree"]) == (True, False, True), run
        assert run["spells"][REQUESTING] < 3 + 2 * 0.3
        assert max(run["spells"][CLOSING], run["spells"][OPENING]) < 120


def test_hard_braking_reaches_every_member_at_once_and_nobody_else():
    changes = {"count": 9, "duration": 20, "leader.profile": "brake", "link.delay": 0.1}
    changes["vehicles.7.member"] = False
    warned = simulate(STEADY, changes)
    unwarned = simulate(STEADY, changes | {"platoon.hard_braking": 20})

    def onsets(trace):
        return trace.time[(trace["command"] < -2).argmax(axis=0)] - 5

    np.testing.assert_allclose(onsets(warned)[1:7], 0.1 + 0.02)  # the link, and one step
    assert (np.diff(onsets(unwarned)[:7]) > 0.1).all()
    assert (warned["brake_warning"][warned.time < 5.3, 7:] == 0).all()
    assert np.nanmin(warned["gap"]) > 1.9


def test_a_brief_warning_ends_for_all_at_once():
    speeds = [[0, 20], [5, 20], [6, 14]]
    trace = simulate(STEADY, {"count": 9, "leader": {"profile": "trace", "speeds": speeds}})
    ends = [trace.time[column > 0].max() for column in trace["brake_warning"].T]
    assert np.ptp(ends) < 0.05
    np.testing.assert_allclose(trace["gap"][-1, 1:], 2 + 0.8 * 14, atol=0.05)


@pytest.mark.parametrize("law", ["mrac_road", "mrac_cl", "ploeg", "path"])
def test_behind_a_car_without_a_radio_nothing_of_the_old_predecessor_counts(law):
    """Whether or not that one pulls away at the cut-in, the commands are the same."""
    cutter = {"tau": 0.2, "joins": 5, "radio": False, "limits": [-0.01, 0.01], "speed": 20}
    cutter["overrides"] = [[0, 99, 0]]
    keys = STEADY | {"count": 3, "duration": 9, "link": {"delay": 0.4}, "platoon": {}}
    keys["controller"] = {"type": law, "standstill": 30}
    keys["vehicles"] = [{"tau": 0.01, "speed": 20}, cutter, {"tau": 0.2}]
    commands = []
    for push in (0, 3):
        keys["leader"] = {"profile": "sines", "start": 5, "terms": [[push, 0, np.pi / 2]]}
        commands.append(simulate(keys)["command"][:, 2])
    np.testing.assert_array_equal(*commands)
    assert np.ptp(simulate(keys)["v2v_accepted"][249:, 2]) == 0  # not even those on their way


@pytest.mark.parametrize("radio", [False, True])
def test_a_controller_told_of_no_cut_in_drops_the_link_until_it_matches_the_radar(radio):
    controller = platoon_ros.Controller({"type": "mrac_icl", "headway": 1, "standstill": 2})
    gap, speed, a, ahead, modes, commands = 40.0, 20.0, 0.0, 20.0, [], []
    for step in range(6000):
        time, cut_in = step / 100, step >= 2000
        told = np.sin(0.8 * (time - 20.2)) * (time > 20.2)
        gap -= 8 * (step == 2000)
        beacon = platoon_ros.Beacon(time, told)
        radar = {"gap": gap, "relative_speed": ahead - speed}
        out = controller.step(time, speed=speed, acceleration=a, v2v=beacon, **radar)
        gap, ahead = gap + (ahead - speed) / 100, ahead + told * (radio and cut_in) / 100
        speed, a = speed + a / 100, a + (out.command - a) / 20
        modes.append(out.mode), commands.append(out.command)
        assert not out.faults
    assert modes[-1] == ("cooperative" if radio else "radar_only")
    if not radio:  # nothing at the beacons' frequency
        late = np.arange(4500, 6000)
        assert abs(np.mean(np.array(commands)[late] * np.exp(0.8j * late / 100))) < 0.01


def test_roles_are_named_in_the_trace_and_read_back(cli):
    assert cli("simulate", "leave", "--set=duration=60", "--set=rate=20", "--out=a")[0] == 0
    with Path("a/trace.csv").open() as file:
        last = list(csv.DictReader(file))[-2]
    assert (last["platoon"], last["platoon_role"], last["platoon_cause"]) == (
        "0",
        "closing",
        "accepted",
    )
    assert_same_trace(
        platoon_ros.read_trace("a"), simulate("leave", {"duration": 60, "rate": 20}), 0
    )
    assert cli("analyze", "a", "--out=b")[0] == 0
    assert summary_of("b")["vehicles"][3]["roles"] == summary_of("a")["vehicles"][3]["roles"]
    assert "the car ahead left the platoon" in Path("b/report.html").read_text()
    Path("saved.csv").write_text(Path("a/trace.csv").read_text().replace(",", ";"), newline="\r\n")
    assert cli("analyze", "saved.csv", "--out=c")[0] == 0
    assert summary_of("c")["verdict"] == summary_of("a")["verdict"]


def test_beacons_alone_change_no_number():
    plain = simulate("brake_lossy_link")
    assert_same_trace(simulate("brake_lossy_link", {"platoon.beacons": True}), plain, 0)
    assert (plain["mode"] == Mode.EMERGENCY_BRAKE).any()


@pytest.mark.parametrize(
    ("changes", "fix"),
    [
        ({"vehicles.2.events": {"joint": 3}}, "did you mean 'join'"),
        ({"vehicles.2.events": {"join": [3, "soon"]}}, "join is soon"),
        ({"vehicles.2.events": [3]}, "join, merge, split, leave"),
        ({"platoon.manoeuvres": False}, "need platoon.manoeuvres"),
        ({"vehicles.4.radio": False}, "a radio"),
        ({"vehicles.4.controller.type": "idm"}, "a human driver"),
        ({"vehicles.2.join": 10}, "events: {join: TIME}"),
        ({"platoon.beacons": False}, "need them"),
    ],
)
def test_a_manoeuvre_that_cannot_be_meant_is_refused(changes, fix):
    with pytest.raises(InputError, match=fix):
        load_scenario("join", changes)
