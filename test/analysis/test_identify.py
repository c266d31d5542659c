"""`platoon identify`, on logs from SciPy's simulator and from a real car."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lsim

import platoon_ros

from test.support.car_logs import speed_loop_log
from test.support.common import DATA, public


def write_log(tau, dead_time, seed=0, limit=np.inf, size=1.0, offset=0.0):
    """Command at 100 Hz and response at about 50 Hz, in two files on an epoch clock."""
    random = np.random.default_rng(seed)
    time = np.arange(6000) / 100
    command = size * np.repeat(random.uniform(-2, 2, 40), 150)
    lagged = lsim(([0.95], [tau, 1]), np.clip(command, -limit, limit), time, interp=False)[1]
    sampled = np.sort(random.uniform(0.5, 59, 3000))
    response = np.interp(sampled - dead_time, time, lagged) + 0.1 + random.normal(0, 0.05, 3000)
    Path("log").mkdir()
    for name, rows in {"cmd_acc": (time, command), "acc": (sampled + offset, response)}.items():
        table = np.column_stack(rows) + np.array([1.6e9, 0])
        np.savetxt(f"log/{name}.csv", table, "%.6f", ",", header="Time,data", comments="")


@pytest.mark.parametrize(("tau", "dead_time"), [(0.05, 0), (0.1, 0.25), (0.32, 0.3), (0.8, 0.05)])
def test_a_noisy_log_gives_its_parameters_back(tau, dead_time):
    write_log(tau, dead_time, seed=round(100 * tau))
    result = platoon_ros.identify("log")
    for name, true in {"tau": tau, "dead_time": dead_time, "gain": 0.95, "bias": 0.1}.items():
        assert result[name] == pytest.approx(true, abs=0.03)
        assert abs(result[name] - true) < 4 * result["std"][name] + 1e-3
    assert result["r2_held_out"] > 0.98
    assert (result["warnings"], result["split"]) == ([], None)
    assert result["vehicle"]["gain"] == pytest.approx(0.95, abs=0.01)


def test_engine_and_brakes_are_fitted_apart_where_they_differ():
    time, random = np.arange(6000) / 100, np.random.default_rng(0)
    command = np.repeat(random.uniform(-2, 2, 40), 150)
    paths = ((0.8, 0.6, np.maximum), (1.2, 0.15, np.minimum))
    a = sum(
        lsim(([g], [tau, 1]), part(command, 0), time, interp=False)[1] for g, tau, part in paths
    )
    table = np.c_[time, command, np.interp(time - 0.2, time, a) + random.normal(0, 0.05, 6000)]
    np.savetxt("log.csv", table, delimiter=",", header="time,command,acceleration")
    entry = platoon_ros.identify("log.csv")["vehicle"]
    true = {"tau": 0.6, "gain": 0.8, "brake_tau": 0.15, "brake_gain": 1.2, "dead_time": 0.2}
    assert entry == pytest.approx(true, abs=0.015)
    assert platoon_ros.load_scenario({"vehicles": [entry, entry]}).cars[1].vehicle.brake_gain > 1.1


@pytest.mark.parametrize(
    ("flaw", "warning"), [({"limit": 1.2}, "saturation"), ({"size": 0.005}, "weak excitation")]
)
def test_a_flawed_log_draws_a_warning_and_gives_no_entry(cli, flaw, warning):
    write_log(0.3, 0.1, **flaw)
    _, text, error = cli("identify", "log", "--out=a")
    assert (warning in error, "{tau" in text + Path("a/report.html").read_text()) == (True, False)


def write_pair(time, command):
    response = np.interp(time - 0.2, time, lsim(([1], [0.4, 1]), command, time, X0=[0])[1])
    response += np.random.default_rng(0).normal(0, 0.02, len(time))
    rows = np.c_[time, command, response][500:]
    np.savetxt("log.csv", rows, delimiter=",", header="time,cmd,meas", comments="")
    return "log.csv"


def test_one_tone_cannot_tell_lag_from_dead_time():
    time = np.arange(10_000) / 50
    log = write_pair(time, np.sin(time / 2))
    result = platoon_ros.identify(log, command="cmd", response="meas")
    assert (result["vehicle"], "weak excitation" in result["warnings"][0]) == (None, True)


@pytest.mark.parametrize(
    ("header", "scale", "named"),
    [
        ("target speed (km/h),speed (km/h)", 3.6, {}),
        ("cmd,meas", 1, {"command": "cmd", "response": "meas"}),
        ("a (mph),b (mph)", 1 / 0.44704, {"command": "a (mph)", "response": "b (mph)"}),
    ],
)
def test_a_rig_that_takes_speeds_gives_its_speed_loop(header, scale, named):
    rows = speed_loop_log(0.4, 0.15) * [1, scale, scale]
    np.savetxt("log.csv", rows, delimiter=",", header=f"time,{header}", comments="")
    result = platoon_ros.identify("log.csv", **named)
    assert (result["command"], result["warnings"]) == ("speed", [])
    assert result["vehicle"] == pytest.approx({"tau": 0.4, "dead_time": 0.15, "gain": 1}, abs=0.02)


def test_a_speed_loop_at_its_limits_gives_those_and_no_entry():
    rows = speed_loop_log(0.4, 0.15, limits=(-1.5, 1))
    np.savetxt("log.csv", rows, delimiter=",", header="time,cmd_vel,speed", comments="")
    result = platoon_ros.identify("log.csv")
    limits = re.search(r"saturation.* from (\S+) to (\S+)", result["warnings"][0]).groups()
    assert [*map(float, limits)] == pytest.approx([-1.5, 1], abs=0.15)
    assert result["vehicle"] is None


def test_an_error_in_python_names_the_argument_and_that_mends_it():
    write_log(0.3, 0.1, offset=3600)
    with pytest.raises(platoon_ros.InputError, match="set offset="):
        platoon_ros.identify("log")
    assert platoon_ros.identify("log", offset=-3600)["dead_time"] == pytest.approx(0.1, abs=0.01)


def test_clocks_that_are_far_apart_need_an_offset(cli):
    write_log(0.3, 0.1, offset=3600)
    status, _, error = cli("identify", "log")
    assert (status, "--offset" in error) == (2, True)
    text = cli("identify", "log/acc.csv", "log/cmd_acc.csv", "--offset=-3600", "--json")[1]
    assert json.loads(text)["dead_time"] == pytest.approx(0.1, abs=0.01)


def test_our_own_run_gives_an_entry_to_paste_and_replays(cli):
    cli("simulate", "dead_time", "--set=duration=30", "--set=count=2", "--out=run")
    assert "--vehicle" in cli("identify", "run")[2]
    text = cli("identify", "run", "--vehicle=1", "--replay", "--out=a")[1]
    assert "  - {tau: 0.32, dead_time: 0.3, gain: 1.0}" in text
    replayed = json.loads(Path("a/summary.json").read_text())["replayed_tau_hat"]
    assert replayed == pytest.approx(platoon_ros.read_trace("run")["tau_hat"][-1, 1], abs=0.02)


def test_fields_of_a_bag():
    state = "/platoon/vehicle_1/state:data"
    bag = DATA / "v1/run/bag"
    result = platoon_ros.identify(bag, command=f"{state}[4]", response=f"{state}[3]")
    assert (result["tau"], result["dead_time"]) == pytest.approx((0.05, 0), abs=0.005)


def test_a_measured_car():
    result = platoon_ros.identify(public("powertrain/007"))
    assert (result["tau"], result["dead_time"]) == pytest.approx((0.32, 0.30), abs=0.05)
    assert result["tau"] + result["dead_time"] == pytest.approx(0.62, abs=0.06)
    assert result["gain"] == pytest.approx(0.98, abs=0.02)
    assert not result["warnings"]
    assert "saturation" in " ".join(platoon_ros.identify(public("powertrain/002"))["warnings"])
