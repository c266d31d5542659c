"""Scenarios, good and bad."""

from dataclasses import replace
from pathlib import Path

import pytest

from platoon_ros import InputWarning, load_scenario
from platoon_ros.scenario.files import shipped_scenarios
from platoon_ros.scenario.parameters import NodeSettings, car_from_parameters, vehicle_parameters

from test.support.common import summary_of

BAD = [
    ("controller: {hedway: 1}", "controller.hedway", "did you mean 'headway'"),
    ("headway: 1", "headway", "'controller.headway'"),
    ("controler: {}", "controler", "'controller'"),
    ("controller: {type: mrac_c}", "controller.type", "'mrac_cl'"),
    ("controller: {type: 'no.such:Law'}", "controller.type", "PYTHONPATH"),
    ("vehicles: [{tau: 0.2}, {tau: 0}]", "vehicles.1.tau", "from 0.001"),
    ("vehicles: [{tau: 0.2}, {tau: -1}]", "vehicles.1.tau", "from 0.001"),
    ("vehicles: [{tau: 0.2}, {}]", "vehicles.1.tau", "missing"),
    ("vehicles: [{tau: 0.2}, 5]", "vehicles.1", "key: value"),
    ("vehicles: [{tau: 0.2}]", "vehicles", "add one"),
    ("vehicles: [{tau: 1, length: 4}, {tau: 1, position: -3}]", "position", "-4 m or less"),
    (
        "vehicles: [{tau: 1}, {tau: 1, controller: {gama1: 1}}]",
        "vehicles.1.controller.gama1",
        "gamma1",
    ),
    ("vehicles: [{tau: 1}, {external: true}]", "vehicles.1.external", "clock: realtime"),
    ("duration: .nan", "duration", "a number"),
    ("duration: nan", "duration", "a number"),
    ("rate: .inf", "rate", "a number"),
    ("rate: true", "rate", "a number"),
    ("seed: 1.5", "seed", "whole"),
    ("controller: {q: [1, -1, 1]}", "controller.q", "positive definite"),
    ("controller: {q: [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}", "controller.q", "positive definite"),
    ("controller: {q: [[1, 0], [0, 1]]}", "controller.q", "3×3"),
    ("controller: {tau_bounds: [2, 1]}", "controller.tau_bounds", "rising"),
    ("controller: {tau_initial: 3}", "controller.tau_initial", "widen"),
    ("rate: 1", "rate", "3 Hz or more"),
    ("controller: {theta: [1, 400]}", "rate", "Hz or more"),
    ("leader: {profile: trace, file: gone.csv}", "gone.csv", "check the path"),
    ("leader: {profile: trace}", "leader.file", "missing"),
    ("link: {loss: 0.9, burst: 2}", "link.burst", "lengthen"),
    ("count: 1000000", "count", "5000"),
    ("duration: 1e6", "duration", "limit of 20,000,000"),
    ("rate: 10\nrate: 20", "line 2", "twice"),
    ("controller:\n\theadway: 1", "line 2", "spaces"),
    ("version: 2", "version", "update"),
    ("- 1", "top level", "key: value"),
    ("", "empty", "duration"),
    ("a: &a [*a]", "YAML", "mend"),
]


@pytest.mark.parametrize("command", ["simulate", "run"])
@pytest.mark.parametrize(("text", "key", "fix"), BAD)
def test_bad_input_gets_one_line_and_starts_nothing(cli, command, text, key, fix):
    Path("bad.yaml").write_text(text)
    status, _, error = cli(command, "bad.yaml", "--out", "out")
    assert (status, error.count("\n")) == (2, 1)
    assert all(part in error for part in ("bad.yaml", key, fix)), error
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("words", "fix"),
    [
        (["simulate", "paper_sine"], "'paper_sines'"),
        (["simulate", "--set", "rate"], "KEY=VALUE"),
        (["simulate", "--set", "vehicles.9.tau=1"], "up to 4"),
        (["simulate", "--fast"], "--help"),
        (["run", "hil", "--set", "vehicles.2.joins=5"], "only a simulated vehicle"),
        (["run", "hil", "--fast"], "lockstep"),
        (["run", "--set", "count=101"], "100 nodes"),
    ],
)
def test_bad_arguments_get_one_line(cli, words, fix):
    status, _, error = cli(*words)
    assert (status, error.count("\n")) == (2, 1)
    assert fix in error


@pytest.mark.parametrize(("text", "value"), [("1", 1.0), ("1.0", 1.0), ("1e-3", 0.001)])
def test_any_spelling_of_a_float_counts(cli, text, value):
    Path("s.yaml").write_text(f"duration: 0.1\ncontroller: {{gamma1: {text}, theta: [{text}, 1]}}")
    cli(
        "simulate",
        "s.yaml",
        "--set",
        f"controller.gamma2={text}",
        "--set",
        "rate=1e3",
        "--out",
        "a",
    )
    controller = load_scenario("a").cars[1].controller
    assert (controller.gamma1, controller.gamma2, controller.theta[0]) == (value,) * 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_scenario_opens_in_any_usual_encoding(encoding):
    Path("s.yaml").write_bytes("# Größe\r\nduration: 7\t\r\nseed: 007\r\n".encode(encoding))
    run = load_scenario("s.yaml").run
    assert (run.duration, run.seed) == (7, 7)


def test_a_section_given_whole_is_merged():
    controller = load_scenario("brake", {"controller": {"headway": 1}}).cars[1].controller
    assert (controller.type, controller.standstill, controller.headway) == ("mrac_icl", 2, 1)


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"leader.file": "x.csv"}, "leader.profile"),
        ({"vehicles.1.joins": 500}, "never appears"),
        ({"vehicles.1.link": {"loss": 0}, "link.loss": 0.5}, "vehicle 1 keeps its own"),
    ],
)
def test_a_key_without_effect_gets_a_note(changes, note):
    with pytest.warns(InputWarning, match=note):
        load_scenario("brake", changes)


def test_count_repeats_the_list_in_equilibrium():
    cars = load_scenario("paper_sines", {"count": 7, "vehicles.6.length": 3}).cars
    assert [car.vehicle.tau for car in cars[4:]] == [0.25, 0.2, 0.05]
    assert [car.vehicle.position for car in cars[4:]] == pytest.approx([-8, -15.2, -22.4])
    assert [car.vehicle.length for car in cars] == [0] * 6 + [3]


def test_a_run_folder_repeats_its_run_and_is_never_overwritten(cli):
    Path("007").write_text("time,speed (km/h)\n0,36\n3,54\n")
    changes = "--set=leader.profile=trace", "--set=leader.file=007", "--set=duration=null"
    assert cli("simulate", "brake_lossy_link", *changes, "--out", "a")[0] == 0
    Path("007").unlink()
    assert cli("simulate", "a/scenario.yaml", "--out", "b")[0] == 0
    before = Path("a/trace.csv").read_bytes()
    assert Path("b/trace.csv").read_bytes() == before
    assert summary_of("a")["duration"] == 3
    status, _, error = cli("simulate", "--out", "a")
    assert (status, "never overwritten" in error) == (2, True)
    assert Path("a/trace.csv").read_bytes() == before


@pytest.mark.parametrize("name", shipped_scenarios())
def test_shipped_scenarios_survive_the_trip_through_ros_parameters(name):
    changes = {"controller.type": "test.support.laws:Configured"} if name == "hil" else {}
    changes |= {"controller.options": {"model": "007", "gains": [1, 2]}} if changes else {}
    for car in load_scenario(name, changes).cars:
        if car.vehicle.joins is None and car.vehicle.node:
            node = NodeSettings(index=car.index)
            back, _ = car_from_parameters(vehicle_parameters(car, node))
            assert (
                replace(back.vehicle, topics=car.vehicle.topics, leaves=car.vehicle.leaves),
                back.controller,
                back.link,
            ) == (
                car.vehicle,
                car.controller,
                car.link,
            )
