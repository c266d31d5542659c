"""Real nodes on their own timers, and what happens when one fails."""

import resource
import signal
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from platoon_ros import Mode, read_trace
from platoon_ros.common.arrays import finite

from test.support.common import PAPER_LAGS, PLATOON, sets, summary_of

pytestmark = pytest.mark.ros
#: Light, and patient with a busy test machine.
GENTLE = {"clock": "realtime", "rate": 25, "controller.feedback_timeout": 0.8, "count": 3}
RUN = (*PLATOON, "run", "--out=a")


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
@pytest.mark.long
def test_the_follower_of_a_dead_vehicle_stops(start, probe, number):
    rows = probe.states("/platoon/vehicle_1")
    changes = {**GENTLE, "count": 4, "leader.profile": "constant", "vehicles.0.speed": 3}
    run = start(*RUN, "noisy_sines", *sets(changes))
    probe.reach(rows, 1)
    probe.close()
    run.node("/platoon/vehicle_1").send_signal(number)
    assert run.wait() == 1
    trace, summary = read_trace("a"), summary_of("a")
    died = trace.time[np.isfinite(trace["speed"][:, 1])][-1]
    assert f"vehicle_1 fell silent at {died:.2f} s" in Path("a/report.html").read_text()
    assert 0 < summary["vehicles"][2]["safe_stop_time"] - died < 1.5
    assert (np.nanmin(trace["speed"][:, 2:], axis=0) < 0.1).all()
    assert (summary["complete"], summary["collisions"]) == (False, 0)


@pytest.mark.long
def test_the_plant_brakes_when_its_controller_dies_and_the_next_car_stays_clear(start, probe):
    rows = probe.states("/platoon/vehicle_2")
    changes = {**GENTLE, "leader.profile": "constant", "vehicles.0.speed": 6, "duration": 8}
    run = start(*RUN, "hil", *sets(changes | {"vehicles.2": {"tau": 0.1}}))
    probe.reach(rows, 1)
    probe.close()
    run.node("vehicle_node", "/platoon/vehicle_1").kill()
    assert run.wait() == 1
    trace = read_trace("a")
    assert "plant_1 brakes" in " ".join(trace.notes)
    assert (np.nanmin(trace["speed"][:, 1:], axis=0) < 0.1).all()
    assert (trace["mode"][:, 2] == Mode.RADAR_ONLY).any()
    assert np.nanmin(trace["gap"]) > 1


@pytest.mark.parametrize("victims", ["recorder", "all"])
def test_after_sigkill_all_but_the_last_second_is_recovered(start, probe, cli, victims):
    rows = probe.states("/platoon/vehicle_1")
    run = start(*RUN, *sets({**GENTLE, "count": 2}))
    probe.reach(rows, 2.5)
    probe.close()
    for process in run.family() if victims == "all" else [run.node("recorder_node")]:
        process.kill()
    assert run.wait() != 0
    assert cli("analyze", "a", "--out=b")[0] == 0
    assert not summary_of("b")["complete"]
    assert summary_of("b")["duration"] > rows[-1]["time"] - 1


def test_a_disk_that_takes_no_more_gives_an_error_and_spoils_nothing(start):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))  # DDS needs some too

    run = start(*RUN, "--fast", "--set=count=2", "--set=duration=3000", preexec_fn=limit)
    assert run.wait() == 1
    assert "bag_0.mcap: cannot be written" in run.output
    trace = read_trace("a")
    assert not trace.complete
    assert np.isfinite(trace["speed"][:1000]).all()


@pytest.mark.skipif(not find_spec("libsumo"), reason="needs the extra `sumo`")
@pytest.mark.longest
def test_controllers_learn_lags_that_only_sumo_knows(start):
    changes = {"duration": 10, "leader.terms": [[1, 1]], "controller.feedback_timeout": 2}
    assert start(*RUN, "sumo", "--processes=1", *sets(changes)).wait() == 0
    estimates = [vehicle["tau_hat"] for vehicle in summary_of("a")["vehicles"][1:]]
    np.testing.assert_allclose(estimates, 0.01 / np.log(1 + 0.01 / PAPER_LAGS), rtol=0.03)


def test_a_rig_joins_and_leaves_when_asked_and_its_replay_is_the_same(start, probe, cli):
    rows, host, leader = (probe.states(f"/platoon/vehicle_{number}") for number in (2, 1, 0))
    changes = {**GENTLE, "duration": "inf", "leader.profile": "constant", "link.loss": 0.3}
    changes |= {"vehicles.2.member": False, "platoon.free_headway": 0.85}
    changes |= {"platoon.timeout": 30}  # a node that waits for a core has not lost touch
    run = start(*RUN, "hil", *sets(changes))
    probe.reach(rows, 0.5)
    assert "no member" in probe.call("/platoon/vehicle_2/split").message
    assert "no car with a radio" in probe.call("/platoon/vehicle_0/join").message
    assert probe.call("/platoon/vehicle_2/join").success
    probe.until(lambda: (rows[-1]["platoon_role"], host[-1]["platoon_size"]) == (3, 3), "the join")
    assert probe.call("/platoon/vehicle_1/leave").success
    probe.until(lambda: rows[-1]["platoon_role"] == host[-1]["platoon_role"] == 0, "the parting")
    cars = leader, host, rows
    probe.until(lambda: all(car[-1]["platoon_size"] == 1 for car in cars), "all to know of it")
    probe.reach(rows, rows[-1]["time"] + 1)
    run.process.send_signal(signal.SIGINT)
    assert run.wait() == 0
    summary = summary_of("a")
    assert (summary["platoons"], summary["platoons_agree"]) == ([[0], [1], [2]], True)
    assert "vehicle 2 dropped back: the car ahead left the platoon" in summary["verdict"]
    assert cli("replay", "a", "--out=b")[0] == 0


def test_a_rig_relies_on_promises_shows_its_headway_and_replays_the_same(start, probe, cli):
    from diagnostic_msgs.msg import DiagnosticArray

    health = probe.listen(DiagnosticArray, "/diagnostics", lambda m: m.status[0])
    known = {"tau": [0.15, 0.4], "dead_time": [0, 0.2], "gain": 1}
    changes = {**GENTLE, "count": 2, "duration": "inf", "vehicles.0.limits": [-5, 3]}
    changes |= {"vehicles.1.tau": 0.2, "controller.known": known, "controller.safe_gap": True}
    changes |= {"controller.max_link_delay": 0.05, "controller.lead_deceleration": 20}
    run = start(*RUN, "hil", *sets(changes | {"controller.standstill": 2}))

    def shown():
        return [{v.key: v.value for v in s.values} for s in health if s.name.endswith("_1")]

    # Unless it is promised 5 m/s², it allows for 20, which costs 0.7 s at this speed.
    probe.until(lambda: any(float(v.get("for_brakes", 1)) < 0.1 for v in shown()[1:]), "a promise")
    assert {"headway", "safe_headway", "margin", "guaranteed", "for_link"} <= shown()[-1].keys()
    run.process.send_signal(signal.SIGINT)
    assert run.wait() == 0
    assert summary_of("a")["vehicles"][1]["for_doubt"] == pytest.approx(0.225)
    assert cli("replay", "a", "--out=b")[0] == 0


def test_a_rig_and_a_simulated_car_hear_each_other_and_the_replay_is_the_same(start, cli):
    changes = {**GENTLE, "count": 3, "duration": 3, "controller.type": "test.support.laws:Listener"}
    changes |= {"vehicles.2": {"tau": 0.2}, "vehicles.*.length": 4}
    assert start(*RUN, "hil", *sets(changes)).wait() == 0
    trace = read_trace("a")
    for own, column, other in ((1, 1, 0), (1, 3, 2), (2, 0, 1), (2, 2, 0)):
        true = trace["position"][:, other] - trace["position"][:, own]
        assert np.nanmedian(np.abs(trace[f"distance_{column}"][:, own] - true)) < 1
    assert np.nanmax(trace["told_3"][:, 1]) > 1
    assert cli("replay", "a", "--out=b")[0] == 0


@pytest.mark.long
@pytest.mark.longest
def test_in_real_time_a_rig_follows_whoever_cuts_in_and_finds_the_topic_of_each(start):
    changes = {**GENTLE, "count": 4, "duration": 9, "controller.headway": 2}
    changes |= {"vehicles.1": {"tau": 0.2, "joins": 2, "leaves": 6, "length": 3}}
    changes |= {"vehicles.2": {"tau": 0.2, "joins": 4, "leaves": 7, "radio": False}}
    assert start(*RUN, "hil", *sets(changes)).wait() == 0
    trace = read_trace("a")
    at = {time: np.searchsorted(trace.time, time) for time in (1.5, 2.5, 3.5, 4.5, 6.5, 7.5, 8.5)}
    position, gap, heard = trace["position"], trace["gap"][:, 3], trace["v2v_accepted"][:, 3]
    for time, ahead, length in [(1.5, 0, 0), (2.5, 1, 3), (4.5, 2, 0), (6.5, 2, 0), (8.5, 0, 0)]:
        row = slice(at[time], at[time] + 5)
        true = position[row, ahead] - length - position[row, 3]
        assert np.nanmedian(np.abs(gap[row] - true)) < 0.3
    assert np.nanmedian(trace["gap"][at[2.5] - 11 : at[2.5] - 7, 1]) == pytest.approx(9.5, abs=2)
    spans = [(2.5, 3.5), (4.5, 6.5), (7.5, 8.5)]
    rises = [np.ptp(finite(heard[at[first] : at[last]])) > 0 for first, last in spans]
    assert rises == [True, False, True]
    assert summary_of("a")["vehicles"][3]["safe_stop_time"] is None
