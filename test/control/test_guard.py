"""The guard on a bad day, on a rig that is not ours. `test_check.py` has the same over seeds."""

import json
import math
from collections import deque
from copy import deepcopy
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from platoon_ros import Beacon, InputWarning

from test.support.independent_pair import DT, Rig

pytestmark = pytest.mark.parametrize("law", ["mrac_road", "mrac_icl"])


@pytest.mark.parametrize(("speed", "gap"), [(25, 150), (10, 30), (33, 245)])
def test_it_stops_behind_a_standing_car_without_fuss(law, speed, gap):
    assert speed**2 / (2 * (gap - 2 - 0.62 * speed)) < 2.5
    run = Rig(law, speed, gap, lead=0).drive(25)
    assert run.a.min() > -3.5
    assert run.gap[-1] == pytest.approx(2, abs=1)
    assert run.mode[-1] == "standstill"
    assert np.count_nonzero((run.speed > 0) & (run.speed < 1.5)) * DT < 4


def test_after_an_emergency_stop_it_catches_up_without_a_chase(law):
    rig = Rig(law, 15)
    rig.controller.emergency_stop()
    rig.drive(10)
    assert rig.controller.engage()
    run = rig.drive(30)
    assert 18.5 < run.speed.max() < 20.1
    assert run.a.max() < 2.4
    assert rig.drive(10, -6).gap.min() > 1


@pytest.mark.parametrize("set_speed", [None, 30])
def test_a_placeholder_for_no_target_is_not_followed(law, set_speed):
    rig = Rig(law, set_speed=set_speed)
    rig.drive(5)
    run = rig.drive(20, spoil=lambda r: {"gap": 250.0, "relative_speed": 0.0})
    assert run.gap.min() > 20
    assert (run.mode[-1], run.names("radar"), rig.controller.engage()) == ("safe_stop", True, False)


@pytest.mark.parametrize("nothing", [{"gap": None}, {"gap": 250.0, "relative_speed": 0.0}])
def test_without_a_target_it_keeps_the_set_speed(law, nothing):
    rig = Rig(law, 15, set_speed=25)
    run = rig.drive(40, spoil=lambda r: nothing | {"v2v": None})
    assert (run.mode[-1], rig.out.faults) == ("cruise", ())
    assert run.speed[-1] == pytest.approx(25, abs=0.1)
    assert (run.speed.max() < 25.2, run.a.max() < 2) == (True, True)


@cache
def _warmed_up(law, speed, cruising):
    rig = Rig(law, speed)
    rig.warm_up()
    rig.drive(cruising)
    del rig.rows[: len(rig.rows) // 6 * 6]  # whole periods of radar and link
    return rig


def warmed_up(law, speed, cruising):
    return deepcopy(_warmed_up(law, speed, cruising))


def late(seconds):
    past = deque(maxlen=round(seconds / DT))

    def spoil(readings):
        past.append({name: readings[name] for name in ("gap", "relative_speed")})
        return past[0]

    return spoil


@pytest.mark.parametrize("fault", ["silent", "frozen", "late"])
@pytest.mark.parametrize("wait", [0, 0.5])
def test_a_failed_radar_is_named_and_v2v_stops_the_car(law, fault, wait):
    rig = warmed_up(law, 25, 5)
    spoil = {"silent": lambda r: {"gap": math.nan}, "frozen": late(1000), "late": late(1.5)}[fault]
    rig.drive(wait + DT, spoil=spoil)
    run = rig.drive(12, -6, spoil)
    assert run.gap.min() > 0.4
    assert (run.speed[-1], run.mode[-1], run.names("radar")) == (0, "safe_stop", True)
    assert not rig.controller.engage()


def test_a_late_radar_is_found_out_in_ordinary_traffic(law):
    run = Rig(law).warm_up(60, spoil=late(1.5))
    assert (run.names("lags"), run.gap.min() > 5) == (True, True)


@pytest.mark.parametrize(
    ("name", "factor"),
    [("speed", -1), ("speed", 3.6), ("acceleration", -1), ("acceleration", 1 / 9.81)],
)
def test_a_wrong_sign_or_unit_is_named_while_the_driver_drives_and_forbids_engage(
    law, name, factor
):
    rig = Rig(law, gap=60)
    rig.controller.disengage()
    for pedal in (0, 1, -1):
        rig.drive(3, spoil=lambda r: {name: factor * r[name]}, pedal=pedal)
    assert [text.split()[1] for text in rig.out.faults] == [name]
    assert not rig.controller.engage()
    for pedal in 6 * (1, -1):  # once it is mended
        rig.drive(3, pedal=pedal)
    assert rig.controller.engage()


@pytest.mark.parametrize("lie", [lambda a: -a, lambda a: 0.0, lambda a: a + 2])
def test_a_wrong_v2v_is_named_and_the_radar_goes_on(law, lie):
    def spoil(r):
        return {"v2v": r["v2v"] and Beacon(r["v2v"].stamp, lie(r["v2v"].acceleration))}

    rig = Rig(law, headway=1.4)
    assert rig.warm_up(30, spoil=spoil).names("V2V is")
    run = rig.drive(15, -4, spoil)
    assert (run.gap.min() > 0.4, run.names("radar is")) == (True, False)


@pytest.mark.parametrize(
    "blip", [(0.4, math.nan), (0.05, 3.0), (0.1, 3.0), (0.1, 90.0), (0.4, None)]
)
def test_it_rides_through_a_dropout_or_a_ghost(law, blip):
    rig = warmed_up(law, 20.0, 10)
    during, after = rig.drive(blip[0], spoil=lambda r: {"gap": blip[1]}), rig.drive(5)
    assert {*during.mode, *after.mode} == {"cooperative"}
    assert np.abs(after.a).max() < 0.3


def response_time(span):
    return span.tau_hat + np.nan_to_num(span.dead_time_hat)


def test_a_safe_stop_and_a_brake_hold_teach_nothing_and_wind_nothing_up(law):
    rig = Rig(law, 10, lag=0.5, dead=0)
    learnt = response_time(rig.warm_up())[-1]
    rig.controller.emergency_stop()
    rig.drive(8, spoil=lambda r: {"speed": r["speed"] + 0.15})
    assert rig.controller.engage()
    assert rig.drive(8, pedal=-3).mode[-1] == "overridden"
    run = rig.drive(90)
    assert np.abs(response_time(run) - learnt).max() < 0.1
    assert -2 < run.a.min() < run.a.max() < 2.1
    assert (run.mode[-1], "emergency_brake" in run.mode) == ("cooperative", False)


@pytest.mark.parametrize("pedal", [-1.5, 1.0])
def test_a_drivers_pedal_is_noticed_and_teaches_nothing(law, pedal):
    rig = Rig(law, headway=1.5, lag=0.5, dead=0)
    learnt = response_time(rig.warm_up())[-1]
    assert rig.drive(3, pedal=pedal).names("obey")
    run = rig.drive(40)
    assert np.abs(response_time(run)[round(1 / DT) :] - learnt).max() < 0.1
    assert run.gap[-1] == pytest.approx(32, abs=0.3)


@pytest.mark.parametrize("hill", [0, 0.15, -0.15])
def test_it_holds_and_moves_off_on_a_hill_that_it_does_not_know(law, hill):
    rig = Rig(law, 0)
    rig.hill = 9.81 * math.sin(math.atan(hill))
    assert np.abs(rig.drive(5).speed).max() == 0
    run = rig.drive(10, 0.5)
    assert run.speed.min() > -0.3
    assert (run.gap.min() > 1.2, run.speed[-1] > 3) == (True, True)


@pytest.mark.parametrize("bias", [0.2, 0.5, 1.0])
def test_it_does_not_creep_up_on_a_target_whose_speed_reads_above_0(law, bias):
    run = Rig(law, 0).drive(40, spoil=lambda r: {"relative_speed": r["relative_speed"] + bias})
    assert run.gap.min() > 1.6


def test_an_unconverged_estimate_is_neither_used_nor_put_in_place_of_a_good_one(law):
    def rig():
        return Rig(law, lag=0.4, dead=0, estimate_file="tau.json")

    first = rig()
    first.drive(1)
    first.controller.save_estimate()
    assert json.loads(Path("tau.json").read_text())["converged"] is False
    with pytest.warns(InputWarning, match="not used"):
        second = rig()
    second.warm_up(200)
    second.controller.save_estimate()
    good, third = Path("tau.json").read_text(), rig()
    assert third.drive(1).tau_hat[0] == json.loads(good)["tau_hat"]
    third.controller.save_estimate()
    assert Path("tau.json").read_text() == good
