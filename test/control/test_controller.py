"""`platoon_ros.Controller`, in a loop that is not ours."""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from platoon_ros import Beacon, Controller, InputError, InputWarning, load_scenario

from test.support.common import ROOT, simulate

CRUISE = {"speed": 20.0, "acceleration": 0.0, "gap": 22.0, "relative_speed": 0.0}
KEYS = {"type": "mrac_icl", "headway": 1.0, "standstill": 2}


def cruise(controller, times, **readings):
    return [controller.step(t, **CRUISE | {"v2v": Beacon(t, 0.0)} | readings) for t in times]


def seconds(first, last):
    return np.arange(round(100 * first), round(100 * last)) / 100


def test_the_example_in_the_docs(capsys):
    example = re.findall(r"```python\n(.*?)```", (ROOT / "docs/controller.md").read_text(), re.S)[0]
    exec(example)
    assert capsys.readouterr().out == "cooperative 0.4 1.0\n" == example.rpartition("# ")[2]


@pytest.mark.parametrize("accelerometer", [True, False])
@pytest.mark.parametrize("law", ["linear", "mrac", "mrac_cl", "mrac_icl", "ploeg", "acc"])
def test_a_chain_of_controllers_gives_the_commands_of_a_simulation(law, accelerometer):
    changes = {"controller.type": law, "duration": 3, "count": 3}
    changes["vehicles.0.controller.type"] = "acc"  # so that it broadcasts its true acceleration
    changes |= {f"vehicles.{v}.sensors.accelerometer": accelerometer for v in (1, 2)}
    trace = simulate("paper_sines", changes)
    controllers = {v: Controller({"type": law, "sample": "first"}, limits=None) for v in (1, 2)}
    speed, a, command = trace["speed"], trace["acceleration"], trace["command"]
    for k, time in enumerate(trace.time):
        beacon = Beacon(time, a[k, 0], command[k - 1, 0] if k else 0.0)
        for v, controller in controllers.items():
            out = controller.step(
                time,
                speed=speed[k, v],
                acceleration=a[k, v] if accelerometer else None,
                gap=trace["gap"][k, v],
                relative_speed=speed[k, v - 1] - speed[k, v],
                v2v=beacon,
            )
            assert out.command == pytest.approx(command[k, v], abs=1e-9)
            beacon = out.v2v


@pytest.mark.parametrize("value", [math.nan, math.inf, -1e9])
@pytest.mark.parametrize("name", CRUISE)
def test_a_bad_reading_is_bridged_and_then_stops_the_car_until_engage(name, value):
    radar = name in ("gap", "relative_speed")  # which the supervisor would bridge for longer
    controller = Controller(KEYS | {"supervisor": not radar})
    cruise(controller, seconds(0, 1))
    outputs = cruise(controller, seconds(1, 1.5), **{name: value})
    assert {(out.mode, out.command) for out in outputs[:29]} == {("cooperative", 0)}
    assert {(out.mode, out.command) for out in outputs[31:]} == {("safe_stop", -3)}
    assert (outputs[-1].v2v is None) == (name in ("speed", "acceleration"))
    assert not controller.engage()
    assert cruise(controller, seconds(1.5, 2))[-1].mode == "safe_stop"
    assert controller.engage()
    assert cruise(controller, seconds(2, 3))[-1].mode == "cooperative"


def test_no_target_is_a_stop_which_at_the_start_ends_by_itself():
    controller = Controller(KEYS)
    out = cruise(controller, seconds(0, 1), gap=None)[-1]
    assert (out.mode, out.command, "no target" in out.reason) == ("safe_stop", -3, True)
    assert cruise(controller, seconds(1, 2))[50].mode in ("approach", "cooperative")


@pytest.mark.parametrize("time", [0.99, math.nan, math.inf])
def test_a_time_that_does_not_move_takes_no_step(time):
    controller = Controller(KEYS)
    last = cruise(controller, seconds(0, 1))[-1]
    assert cruise(controller, [time] * 50, gap=5.0) == [last] * 50


@pytest.mark.parametrize("origin", [-50, 1e6, 1.8e9])
def test_a_time_that_leaps_counts_as_one_period(origin):
    controller = Controller({"type": "acc"}, jerk_limit=2)
    cruise(controller, seconds(0, 1), gap=14.4)
    outputs = cruise(controller, origin + seconds(0, 0.1), gap=14.4, relative_speed=5.0)
    assert [out.command for out in outputs] == pytest.approx(0.02 * np.arange(1, 11), abs=1e-5)


def test_a_silent_or_garbled_link_falls_back_on_radar():
    for beacon in (None, Beacon(math.nan, 0), Beacon(5, math.inf), Beacon(math.inf, 0)):
        out = cruise(Controller(KEYS), seconds(0, 1), v2v=beacon)[-1]
        assert (out.mode, out.command) == ("radar_only", 0)


def test_the_accelerometer_may_come_and_go():
    controller = Controller(KEYS)
    for first, reading in enumerate((0.0, None, 0.0)):
        outputs = cruise(controller, seconds(first, first + 1), acceleration=reading)
        assert {(out.mode, out.command) for out in outputs} == {("cooperative", 0)}


def test_ploeg_takes_the_acceleration_for_a_command_that_is_left_out():
    outputs = [
        Controller({"type": "ploeg"}).step(0, **CRUISE, v2v=beacon)
        for beacon in (Beacon(0, 1.5), Beacon(0, 0.0, 1.5))
    ]
    assert (
        outputs[0].command == outputs[1].command == pytest.approx(0.01 / 0.72 * (0.2 * 7.6 + 1.5))
    )


def test_emergency_stop_disengage_and_a_saved_estimate():
    Path("tau.json").write_text('{"version": 1, "tau_hat": 0.35}')
    controller = Controller(KEYS | {"estimate_file": Path("tau.json")}, limits=np.array([-2, 1]))
    controller.emergency_stop()
    out = cruise(controller, [0])[0]
    assert (out.mode, out.command, out.tau_hat) == ("safe_stop", -2, 0.35)
    controller.disengage()
    assert cruise(controller, [0.01])[0].mode == "disengaged"
    Path("tau.json").unlink()
    controller.save_estimate()
    assert json.loads(Path("tau.json").read_text())["tau_hat"] == 0.35


@pytest.mark.parametrize(
    ("arguments", "fix"),
    [
        ({"settings": {"hedway": 1}}, "did you mean 'headway'"),
        ({"settings": {"headway": math.nan}}, "controller.headway"),
        ({"settings": {"type": "mrac_c"}}, "'mrac_cl'"),
        ({"settings": {"tau_initial": 3}}, "widen"),
        ({"settings": "mrac_cl"}, "key: value"),
        ({"rate": 1}, "3 Hz or more"),
        ({"rate": 0}, "rate"),
        ({"limits": (2.5, -9)}, "limits"),
    ],
)
def test_bad_settings_are_named(arguments, fix):
    with pytest.raises(InputError, match=fix):
        Controller(**arguments)


@pytest.mark.parametrize("wrong", [{"speed": None}, {"applied": "up"}, {"v2v": 0.5}])
def test_an_argument_of_the_wrong_kind_is_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        cruise(Controller(), [0], **wrong)


def test_it_imports_neither_ros_nor_a_simulator_nor_a_compiler():
    script = (
        "import sys, platoon_ros; platoon_ros.Controller().step(0, speed=1); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    heavy = (
        "rclpy",
        "numba",
        "llvmlite",
        "scipy",
        "matplotlib",
        "platoon_ros.sim",
        "platoon_ros.world",
    )
    assert not [name for name in modules if name.startswith(heavy)]


@pytest.mark.parametrize(
    ("saved", "cause"),
    [({"tau_hat": None}, "tau_hat is None"), ({"dead_time_hat": 0.2}, "gain_hat is missing")],
)
def test_a_bad_saved_estimate_names_its_key(saved, cause):
    Path("saved.json").write_text(json.dumps({"version": 1, "tau_hat": 0.3} | saved))
    with pytest.raises(InputError, match=cause):
        Controller({"type": "mrac_road", "estimate_file": "saved.json"})


@pytest.mark.parametrize("law", ["mrac_cl", "ploeg", "acc", "mrac_road"])
def test_a_gap_beyond_the_radars_range_is_no_target_for_any_law(law):
    def drive(gap):
        controller = Controller({"type": law}, radar_range=50)
        seen = {"speed": 20.0, "acceleration": 0.0, "relative_speed": 0.0}
        steps = (controller.step(k / 100, gap=gap, **seen) for k in range(200))
        return [(out.command, out.mode) for out in steps]

    assert drive(200.0) == drive(None)
    assert max(drive(200.0))[0] <= 0


@pytest.mark.parametrize("gap", [None, 200.0])
def test_a_driver_with_a_set_speed_cruises_on_a_free_road(gap):
    """On a free road the model asks for a_max·(1 − (v/v_set)⁴)."""
    keys = {"type": "idm", "set_speed": 30, "idm_acceleration": 1.6}
    controller = Controller(keys, radar_range=50)
    for k in range(300):
        out = controller.step(k / 100, speed=15.0, acceleration=0.0, gap=gap)
    assert (out.mode, out.command) == ("human", pytest.approx(1.5))


def test_options_that_no_law_takes_are_pointed_out():
    with pytest.warns(InputWarning, match="kp has no effect.*controller.kp"):
        Controller({"type": "ploeg", "options": {"kp": 0.5}})
    with pytest.warns(InputWarning, match="no effect on the built-in law mrac_cl"):
        load_scenario("paper_sines", {"controller.options.k": 1})
