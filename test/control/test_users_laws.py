"""What a user's law may hear, send, want and log. Expected values are the trace's true ones."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pytest

from platoon_ros import (
    Beacon,
    Controller,
    InputError,
    InputWarning,
    Law,
    LawError,
    Simulation,
    load_scenario,
    read_trace,
    summarize,
)
from platoon_ros.report.what_ran import kept_headways
from platoon_ros.scenario.saving import save_scenario
from platoon_ros.studies.sweep_batch import METRICS, run_batch
from platoon_ros.studies.sweep_plan import plan_sweep

from test.support import laws
from test.support.common import assert_same_trace, simulate, summary_of

KEYS = ("ahead", "leader", "two ahead", "behind")


def platoon(law, **more):
    keys = {"controller": {"type": f"test.support.laws:{law}", "headway": 1, "standstill": 2}}
    keys |= {"leader": {"profile": "sines"}, "duration": 10, "count": 5}
    return keys | {"vehicles": [{"tau": 0.2, "length": 4}]} | more


def heard(trace, name, key):
    return trace[f"{name}_{KEYS.index(key)}"]


def test_a_law_hears_the_cars_that_it_names_and_nan_for_those_that_are_absent():
    trace = simulate(platoon("Listener"))
    position, speed = trace["position"], trace["speed"]
    for key, other in (("ahead", 2), ("leader", 0), ("two ahead", 1)):
        distance = position[:, other] - position[:, 3]
        np.testing.assert_allclose(heard(trace, "distance", key)[:, 3], distance, atol=1e-9)
        np.testing.assert_array_equal(heard(trace, "heard_speed", key)[:, 3], speed[:, other])
    np.testing.assert_array_equal(heard(trace, "heard_speed", "behind")[1:, 3], speed[:-1, 4])
    np.testing.assert_allclose(heard(trace, "age", "behind")[1:, 3], 0.01)
    behind = position[1:, 4] - position[1:, 3]
    np.testing.assert_allclose(heard(trace, "distance", "behind")[1:, 3], behind, atol=1e-4)
    assert np.isnan(heard(trace, "age", "two ahead")[:, 1]).all()
    assert np.isnan(heard(trace, "heard_speed", "behind")[:, 4]).all()
    assert (trace["own_place"][:, 1:] == [1, 2, 3, 4]).all()


def test_data_go_with_the_next_beacon_and_only_to_laws_that_send_as_many():
    trace = simulate(platoon("Listener"), {"vehicles.2.controller.type": "ploeg"})
    np.testing.assert_array_equal(heard(trace, "told", "two ahead")[1:, 3], trace.time[:-1])
    for key in ("ahead", "leader"):
        assert np.isnan(heard(trace, "told", key)[:, 3]).all()
    np.testing.assert_array_equal(heard(trace, "heard_speed", "ahead")[:, 3], trace["speed"][:, 2])
    assert np.isnan(trace["own_place"][:, 2]).all()


def test_each_heard_car_goes_through_the_link():
    link = {"rate": 10, "delay": 0.7, "outages": [[5, 7]]}
    trace = simulate(platoon("Listener", link=link))
    age, time = heard(trace, "age", "leader")[:, 3], trace.time
    steady = (time >= 0.7) & (time < 5.5)
    assert (age[steady].min(), age[steady].max()) == pytest.approx((0.7, 0.79))
    then = np.round((time - age)[steady] * 100).astype(int)
    speed = heard(trace, "heard_speed", "leader")[steady, 3]
    np.testing.assert_array_equal(speed, trace["speed"][then, 0])
    assert np.isnan(age[(time < 0.69) | ((time > 6.15) & (time < 7.69))]).all()
    lossy = simulate(platoon("Listener", link={"loss": 0.4}))
    lost = [heard(lossy, "age", key)[20:, 3] > 0 for key in ("leader", "two ahead")]
    assert [*np.mean(lost, axis=1), np.mean(lost[0] & lost[1])] == pytest.approx(
        [0.4, 0.4, 0.16], abs=0.05
    )


def test_places_and_neighbours_follow_the_lane_and_the_platoon():
    trace = simulate(platoon("Listener"), {"vehicles.2.leaves": 4})
    assert trace["own_place"][[399, 400], 4].tolist() == [4, 3]
    two_ahead = heard(trace, "heard_speed", "two ahead")[:, 4]
    assert (two_ahead[399], two_ahead[400]) == (trace["speed"][399, 2], trace["speed"][400, 1])
    trace = simulate(platoon("Listener"), {"vehicles.2.events": {"split": 4}})
    assert trace["own_place"][-1, 1:].tolist() == [1, 0, 1, 2]
    leader = heard(trace, "heard_speed", "leader")[-1]
    assert (leader[4], np.isnan(leader[2])) == (trace["speed"][-1, 2], True)


@pytest.mark.parametrize(("rate", "sent"), [(None, 201), (10, 101)])
def test_a_law_decides_when_it_sends_and_the_summary_counts(rate, sent):
    trace = simulate(platoon("EveryFifth", link={"rate": rate}))
    summary = summarize(trace)
    first, second = summary["vehicles"][1:3]
    assert (first["v2v_sent"], second["v2v_accepted"]) == (sent, sent)
    assert second["max_link_age"] == pytest.approx(10 / (sent - 1) - 0.01)
    saved = [f["text"] for f in summary["findings"] if f["kind"] == "event_triggered"]
    assert saved == (
        []
        if rate
        else ["Vehicles 1 to 4 sent 804 messages, 20.1 % of those that the beacon rate allows."]
    )
    assert (first["link_loss"], second["link_loss"]) == (0, 0 if rate else None)


def test_no_event_is_lost_to_the_beacon_rate():
    trace = simulate(platoon("Thrifty", link={"rate": 5}), {"leader.terms": [[1.5, 2]]})
    sent, fresh = trace["v2v_sent"][:, 1], heard(trace, "age", "ahead")[:, 2] == 0
    assert 30 < sent[-1] <= 51
    np.testing.assert_array_equal(np.diff(sent) == 1, fresh[1:])
    assert trace["v2v_accepted"][-1, 2] == sent[-1]


@pytest.mark.parametrize("guarded", [False, True])
def test_the_trace_and_the_guard_go_by_a_laws_own_gap(guarded):
    trace = simulate(platoon("Quadratic", duration=40), {"controller.supervisor": guarded})
    speed, gap = trace["speed"][:, 1:], trace["gap"][:, 1:]
    error = gap - (3 + 0.5 * speed + 0.03 * speed**2)
    np.testing.assert_allclose(trace["spacing_error"][:, 1:], error, atol=1e-9)
    assert np.abs(error).max() < 0.02
    assert (trace["mode"][:, 1:] == 0).all()
    assert kept_headways(trace)[1] == pytest.approx(np.median(((gap - 2) / speed)[2000:, 0]), 0.05)


@pytest.mark.parametrize("start", [-150, -17])
def test_the_guard_brings_a_car_to_its_laws_gap_and_to_rest_there(start):
    leader = {"profile": "trace", "speeds": [[0, 20], [80, 20], [100, 0], [130, 0]]}
    changes = {"controller.supervisor": True, "controller.options.r": 8, "controller.options.c": 0}
    changes |= {"vehicles.1.position": start, "count": 2}
    trace = simulate(platoon("Quadratic", leader=leader, duration=130), changes)
    assert trace["gap"][[8000, -1], 1] == pytest.approx([18, 8], abs=0.3)
    assert np.abs(trace["acceleration"][:, 1]).max() < 3


def test_the_safety_filter_widens_a_gap_that_is_too_short():
    leader = {"profile": "brake", "start": 20, "deceleration": 8}
    known = {"tau": 0.2, "dead_time": 0, "gain": 1}
    changes = {"controller.options": {"h": 0.1, "c": 0}, "vehicles.*.limits": [-8, 3]}
    changes |= {"vehicles.0.speed": 25, "vehicles.*.dead_time": 0, "link.delay": 0.3}
    keys = platoon("Quadratic", leader=leader, duration=28)
    assert np.nanmin(simulate(keys, changes | {"vehicles.*.tau": 0.6})["gap"]) < 0
    trace = simulate(keys, changes | {"controller.safe_gap": True, "controller.known": known})
    assert np.nanmin(trace["gap"]) > 0.9
    assert trace["headway"][1999, 1:] == pytest.approx(trace["safe_headway"][1999, 1:], abs=0.03)
    assert (np.abs(trace["spacing_error"][1999, 1:]) < 0.3).all()
    assert (trace["safe_gap"][1999, 1:] == 1).all()


def test_it_gives_the_same_numbers_compiled_in_plain_python_and_in_a_sweep(monkeypatch):
    keys = platoon("Thrifty", link={"rate": 20, "loss": 0.2, "jitter": 0.05}, duration=4)
    keys["controller"] |= {"safe_gap": True}
    trace = simulate(keys)
    swept = np.array(run_batch(plan_sweep(load_scenario(keys), [], [], 3), range(3))[0])
    np.testing.assert_array_equal(
        swept[1:, METRICS.index("min_gap")], trace["gap"][:, 1:].min(axis=0)
    )
    monkeypatch.setenv("PLATOON_COMPILE", "never")
    assert_same_trace(simulate(keys), trace, 0)


@pytest.mark.parametrize("positioned", [True, False])
def test_controllers_that_pass_their_beacons_on_give_the_simulations_commands(positioned):
    """Without positions they place themselves by radar, which is exact here."""
    keys = platoon("Thrifty" if positioned else "Listener", duration=3)
    trace = simulate(keys)
    cars = [Controller(keys["controller"], limits=None, hill_hold=True, length=4) for _ in range(4)]
    beacons, commands = [None] * 6, np.r_[[np.zeros(5)], trace["command"]]
    for step, time in enumerate(trace.time + 1e3):
        x, v, a, gap = (trace[name][step] for name in ("position", "speed", "acceleration", "gap"))
        beacons[0] = Beacon(time, a[0], commands[step, 0], speed=v[0], position=x[0], length=4)
        for n, car in enumerate(cars, 1):
            others = {
                "leader": beacons[0],
                -2: beacons[n - 2] if n > 1 else None,
                1: beacons[n + 1],
            }
            output = car.step(
                time, speed=v[n], acceleration=a[n], gap=gap[n], relative_speed=v[n - 1] - v[n],
                v2v=beacons[n - 1], heard=others, place=n, position=x[n] if positioned else None,
            )  # fmt: skip
            beacons[n] = pickle.loads(pickle.dumps(output.v2v)) if step % 50 == 0 else output.v2v
            assert output.command == pytest.approx(commands[step + 1, n], abs=1e-6)
    for name, value in output.logged.items():
        assert value == pytest.approx(trace[name][-1, 4], abs=1e-6, nan_ok=True)


def test_a_simulation_gives_a_driven_car_what_its_law_hears_and_wants():
    simulation = Simulation(platoon("Thrifty"), driven=[2])
    now = simulation.step([0.3], steps=100)
    speed = now.speed[0]
    assert now.e[0] == pytest.approx(now.gap[0] - 3 - 0.5 * speed - 0.02 * speed**2)
    assert now.heard["leader"].speed[0] == simulate(platoon("Thrifty"))["speed"][100, 0]
    assert (now.time[0], now.place[0]) == (1, 2)


def test_options_take_text_and_lists_and_keep_them_through_a_run_folder():
    options = "{mode: stiff, gains: [0.3, 9, 0.7], model: 007, on: yes}"
    Path("s.yaml").write_text(
        f"duration: 2\nleader: {{profile: sines}}\n"
        f"controller: {{type: 'test.support.laws:Configured', options: {options}}}\n"
    )
    Path("again").mkdir()
    save_scenario(load_scenario("s.yaml"), Path("again"))
    trace = simulate("again")
    assert [trace[name][-1, 1] for name in laws.Configured.logged] == [1, 1, 1]
    nu = trace["speed"][:, 0] - trace["speed"][:, 1]
    np.testing.assert_allclose(
        trace["command"][:, 1], 0.3 * trace["spacing_error"][:, 1] + 0.7 * nu, atol=1e-12
    )
    assert copy.deepcopy(load_scenario("again").settings)["controller"]["options"]["model"] == 7
    with pytest.raises(InputError, match=r"options\.mode: is a list"):
        load_scenario("s.yaml", {"controller.options.mode": [1, 2]})
    with pytest.raises(InputError, match=r"options\.gains: is fast; it must be a number"):
        load_scenario("s.yaml", {"controller.options.gains": [1, "fast"]})


def test_logged_signals_are_in_the_files_and_the_report(cli):
    assert (
        cli(
            "simulate",
            "--set=controller.type=test.support.laws:Listener",
            "--set=duration=1",
            "--out=a",
        )[0]
        == 0
    )
    assert (
        read_trace("a")["own_place"][-1, 3]
        == summary_of("a")["vehicles"][3]["logged"]["own_place"]
        == 3
    )
    assert "s distance_1" in Path("a/report.html").read_text()


@pytest.mark.parametrize(
    ("how", "said"),
    [
        ("raises", r"ZeroDivisionError: division by zero \(laws.py, line \d+\)"),
        ("shape", r"`command` returned the shape \(7,\), where numbers of the shape \(4,\)"),
        ("nothing", "`command` returned None"),
        ("data", r"`self.data` has the shape \(7,\), where numbers of the shape \(4, 2\)"),
        ("unheard", "LookupError: now.heard has no -2; add that to the law's `hears`"),
    ],
)
def test_a_law_that_fails_is_named_and_the_run_keeps_its_steps(how, said):
    with pytest.raises(
        LawError, match=f"the law test.support.laws:Failing failed at 1.00 s: {said}"
    ) as caught:
        simulate(platoon("Failing"), {"controller.options.how": how})
    kept, whole = caught.value.trace, simulate(platoon("Spring"))
    assert not kept.complete
    np.testing.assert_array_equal(kept["gap"], whole["gap"][:100])


def test_the_command_line_reports_on_the_run_of_a_law_that_failed(cli):
    status, text, errors = cli(
        "simulate", "--set=controller.type=test.support.laws:Failing", "--out=a"
    )
    assert (status, "incomplete" in text, "Failing failed at 1.00 s" in errors) == (1, True, True)
    assert len(read_trace("a").time) == 100


@pytest.mark.parametrize(
    ("traits", "said"),
    [
        ({"hears": ("tail",)}, "`hears` has 'tail', which is no other car"),
        ({"hears": (0,)}, "`hears` has 0"),
        ({"hears": 1.5}, "`hears` is 1.5"),
        ({"sends": -1}, "`sends` is -1"),
        ({"logged": ("speed",)}, "has 'speed' in `logged`"),
        ({"logged": ("theta",)}, "`self.theta` has None"),
    ],
)
def test_what_a_law_declares_wrongly_is_named(monkeypatch, traits, said):
    name = f"Odd{abs(hash(said))}"
    monkeypatch.setattr(laws, name, type(name, (laws.Spring, Law), traits), raising=False)
    with pytest.raises(InputError, match=f"{name}.*{said}"):
        simulate(platoon(name))


def test_a_neighbour_that_no_car_has_is_mentioned():
    with pytest.warns(InputWarning, match="none of its cars has such a neighbour"):
        load_scenario(platoon("Listener", count=2))
