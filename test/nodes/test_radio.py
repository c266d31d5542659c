"""A real radio on `topics.v2v`: slow, coarse, without a command, and at times without a value."""

import math
import re
from itertools import count

import numpy as np
import pytest
import yaml

from platoon_ros import Mode

from test.support.common import ROOT
from test.support.rig_bench import Pair, drive
from test.support.rig_runs import ctrl_c, external, scenario, usual_rig

RIGS = ROOT / "docs" / "rigs.md"
KEYS = {"controller.standstill": 2, "controller.headway": 1.2, "controller.safe_gap": False}
KEYS |= {"vehicles.0.topics.v2v": "/cam", "vehicles.0.scales.v2v": 0.1}


def weave(time):
    return 15 + 2 * math.sin(time / 3)


def ploegs_error(age):
    """In the weave, with a tenth to spare. An acceleration is a command that is late by the lag."""
    s = 1j / 3
    return 1.1 * abs(2 * s * s * (age + 0.3) / (0.2 + 0.7 * s + s * s * (1 + 0.3 * s)))


def on_the_air(law, sends, value=lambda pair: round(10 * pair.a_ahead), seconds=30):
    """`sends` tells by a step's number whether a message comes. Like a CAM, it has no stamp."""
    pair = Pair(weave, 20, 0.3)

    def radio(rig, k, stamp):
        if sends(k):
            rig.feed("v2v", 0, stamp, value(pair))

    return drive(pair, seconds, KEYS | {"controller.type": law}, every=2, noise=0.02, before=radio)


@pytest.mark.parametrize("law", ["mrac_road", "mrac_icl", "ploeg"])
@pytest.mark.parametrize(
    "sends",
    [lambda k: k % 50 == 0, lambda k: k % 25 == 0, lambda k: k % (5 if k // 250 % 2 else 50) == 0],
    ids=["1 Hz", "2 Hz", "1 and 10 Hz in turn"],
)
def test_a_slow_radio_is_used(law, sends):
    _, rows = on_the_air(law, sends)
    assert set(rows["mode"][300:]) == {Mode.COOPERATIVE}
    assert not rows["faults"].any()
    assert np.abs(rows["error"][750:]).max() < (ploegs_error(0.5) if law == "ploeg" else 0.6)


@pytest.mark.parametrize(("every", "within"), [(5, 0.5), (50, 2.5)])
def test_its_silence_is_noticed_within_a_few_of_its_periods(every, within):
    _, rows = on_the_air("mrac_road", lambda k: k % every == 0 and k <= 500, seconds=14)
    noticed = rows["time"][500:][rows["mode"][500:] == Mode.RADAR_ONLY][0]
    assert noticed == pytest.approx(10 + within, abs=0.1)


def test_ploeg_takes_the_acceleration_for_the_command_that_the_radio_lacks():
    """Without it, Ploeg's law is left with an error of about a/kp, which is 3 m."""
    _, rows = on_the_air("ploeg", lambda k: k % 5 == 0)
    assert np.abs(rows["error"][750:]).max() < ploegs_error(0.1)


@pytest.mark.parametrize("mark", [161, 200.1])  # ETSI's, and SAE's 2001 in hundredths
def test_unavailable_is_no_acceleration_even_if_the_scenario_does_not_name_it(mark):
    def value(pair):
        return mark if pair.time > 10 else round(10 * pair.a_ahead)

    rig, rows = on_the_air("ploeg", lambda k: k % 5 == 0, value, seconds=14)
    assert rows["u"].max() < 1.5
    assert (rows["mode"][-1], rig.follower.receiver.invalid > 30) == (Mode.RADAR_ONLY, True)


def plain_radio():
    from std_msgs.msg import Int32MultiArray

    keys = {"fields": {"v2v": "data[1]"}, "scales": {"v2v": 0.1}, "unavailable": {"v2v": 161}}
    return keys | {"v2v_from": {"data[0]": 1042}}, lambda *data: Int32MultiArray(data=data)


def etsi_radio():
    """With the keys of docs/rigs.md."""
    kind = pytest.importorskip("etsi_its_cam_msgs.msg").CAM
    example = re.search(r"`etsi_its_messages`:\s+```yaml(.*?)```", RIGS.read_text(), re.S)[1]
    keys = {key: value for key, value in yaml.safe_load(example).items() if key != "topics"}

    def make(station, value):
        message = kind()
        message.header.station_id.value = station
        vehicle = message.cam.cam_parameters.high_frequency_container
        acceleration = vehicle.basic_vehicle_container_high_frequency.longitudinal_acceleration
        acceleration.longitudinal_acceleration_value.value = value
        return message

    return keys, make


@pytest.mark.ros
@pytest.mark.parametrize("radio", [plain_radio, etsi_radio])
def test_a_node_takes_the_car_ahead_from_a_radio_of_any_type(start, probe, cli, radio):
    """It sends once a second. All other messages are of another station, which brakes."""
    from test.support.foreign_rigs import Simulator

    (keys, make), ticks = radio(), count()

    def on_air(pair):
        ours = 1042, 161 if pair.time > 6 else round(10 * pair.a_ahead)
        return make(8, -60) if next(ticks) % 25 else make(*ours)

    rig, vehicle = usual_rig(probe, Pair(weave, 20, 0.3)), external("a", **keys)
    rig.add("/cam", on_air)
    vehicle["topics"]["v2v"] = "/cam"
    controller = {"type": "ploeg", "headway": 1.2, "standstill": 2}
    run = start(*scenario([vehicle], controller=controller))
    rows, simulator = probe.states("/platoon/vehicle_1"), Simulator(probe, [rig], 25)
    simulator.warm_up()
    simulator.run(6)
    assert (rows[-1]["mode"], rig.pair.a) == (Mode.COOPERATIVE, pytest.approx(0, abs=0.7))
    simulator.run(4)
    assert (rows[-1]["mode"], rig.pair.a) == (Mode.RADAR_ONLY, pytest.approx(-0.5, abs=1))
    assert ctrl_c(run) == 0
    assert "hears no command from the car ahead, so ploeg uses its acceleration" in run.output
    assert cli("replay", "a")[0] == 0
