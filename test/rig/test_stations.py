"""Real radios' messages, a rig's own clock, and a first step that comes late."""

import warnings
from types import SimpleNamespace

import pytest

from platoon_ros import InputError, load_scenario
from platoon_ros.records.messages.radios import RADIO_TYPES
from platoon_ros.rig.controller import RigController
from platoon_ros.rig.journal import Journal
from platoon_ros.rig.rig_clock import RigClock
from platoon_ros.rig.stations import Stations

from test.support.rig_bench import RIG

#: 2024-01-01 00:00:00 UTC in ns of Unix time. ITS time was then 631,152,005,000 ms.
NOW, ITS_NOW = 1_704_067_200 * 10**9, 631_152_005_000


def stations(kind, **keys):
    keys = {f"vehicles.0.{key}": value for key, value in keys.items()}
    car = load_scenario(RIG, keys | {"vehicles.0.topics.v2v": "/radio"}).cars[1]
    return Stations(car, RADIO_TYPES[kind], RADIO_TYPES[kind].sender)


def bsm(id=(1, 2, 3, 4), sec_mark=59_900, present=1):
    accel_set = SimpleNamespace(longitudinal=0.0, presence_vector=present)
    return SimpleNamespace(
        core_data=SimpleNamespace(
            id=list(id), sec_mark=sec_mark, presence_vector=1, accel_set=accel_set
        )
    )


def cam(age):
    made = SimpleNamespace(value=(ITS_NOW - age) % 65_536)
    return SimpleNamespace(cam=SimpleNamespace(generation_delta_time=made))


def test_a_message_bears_the_time_when_it_was_made_and_a_late_one_is_refused():
    europe, america = stations("etsi_its_cam_msgs/msg/CAM"), stations("j2735_v2x_msgs/msg/BSM")
    assert europe.stamp(cam(80), NOW) == NOW - 80_000_000
    assert america.stamp(bsm(), NOW) == NOW - 100_000_000  # made in the minute before
    assert america.stamp(bsm(sec_mark=65_535), NOW) == 0
    with pytest.warns(match="made longer ago than controller.link_timeout"):
        assert europe.stamp(cam(1500), NOW) is None


def test_carmas_bsm_says_by_a_bit_that_it_has_no_acceleration():
    kind = RADIO_TYPES["carma_v2x_msgs/msg/BSM"]
    assert [kind.has_acceleration(bsm(present=bits)) for bits in (15, 14)] == [True, False]


def test_a_station_that_changes_its_id_is_followed_unless_the_old_one_was_named():
    free = stations("j2735_v2x_msgs/msg/BSM")
    assert free.is_ahead(bsm(), NOW)
    assert free.is_ahead(bsm((9, 9, 9, 9)), NOW)
    with pytest.raises(InputError, match="carries several stations"):
        free.is_ahead(bsm(), NOW)
    named = stations("j2735_v2x_msgs/msg/BSM", v2v_from={"core_data.id[0]": 1})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert named.is_ahead(bsm(), NOW)
        assert not named.is_ahead(bsm((9, 9, 9, 9)), NOW + 10**9)
    with pytest.warns(match="If its id has changed"):
        named.is_ahead(bsm((9, 9, 9, 9)), NOW + 3 * 10**9)


@pytest.mark.parametrize(("offset", "found"), [(0.0, 0.0), (0.7, 0.7), (-0.7, -0.7), (-1e9, 0.0)])
def test_a_rigs_clock_is_told_from_a_slow_network_and_from_a_sensors_own_time(offset, found):
    clock = RigClock()
    for k in range(40):
        sent = NOW + k * 20_000_000
        clock.compare(sent + round(offset * 1e9), sent + 400_000_000 * bool(k % 5), False)
    assert clock.ahead / 1e9 == pytest.approx(found)


def test_a_step_that_comes_a_fifth_of_a_second_late_has_its_target():
    rig, stamp = RigController(load_scenario(RIG).cars[1], Journal(None)), NOW
    for dt in (0.02, 0.22, 0.02, 0.02):
        stamp += round(dt * 1e9)
        for name, values in {"speed": [10], "acceleration": [0], "radar": [30, 0]}.items():
            rig.feed(name, stamp, 0, *values)
        rig.advance(stamp)
        rig.step()
        assert (rig.control.radar[0], rig.follower.faults, rig.failsafe.reason) == (30, 0, "")
