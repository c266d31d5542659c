"""Feedback that comes as messages, each at its own rate, or ceases to."""

import math

import pytest

from platoon_ros import load_scenario
from platoon_ros.common.codes import Fault
from platoon_ros.common.packet import Packet
from platoon_ros.control.external import ExternalControl
from platoon_ros.control.failsafe import FailSafe
from platoon_ros.control.follower import Follower
from platoon_ros.control.run_clock import RunClock


def first_fault(timeout, radar_rate, from_10_s):
    """Cruise behind a car that weaves. Return the time and the first fault, if there is one."""
    keys = {"controller.type": "mrac_icl", "controller.feedback_timeout": timeout}
    follower = Follower(load_scenario("paper_sines", keys).cars[1].datasheet)
    clock = RunClock(0.01, may_leap=False)
    control = ExternalControl(follower, FailSafe(engaged=False, latching=True), clock)
    for step in range(1300):
        time = step / 100
        clock.advance(step * 10**7)
        control.feed("speed", (20.0,))
        control.feed("acceleration", (0.0,))
        follower.receiver.hear(time, Packet(time, math.sin(time), math.sin(time)))
        if step % (100 // radar_rate) == 0:
            if time <= 10:
                reading = 20 - math.sin(time), -math.cos(time)
            if time <= 10 or from_10_s == "repeats":
                control.feed("radar", reading)
        control.step()
        if follower.faults:
            return time, follower.faults
    return None


@pytest.mark.parametrize("radar_rate", [5, 20, 100])
@pytest.mark.parametrize("timeout", [0.3, 0.8, 5])
def test_a_radar_that_stops_sending_is_silent_and_one_that_repeats_is_frozen(timeout, radar_rate):
    time, fault = first_fault(timeout, radar_rate, "stops")
    assert (fault, 11 < time < 11.6) == (Fault.RADAR_SILENT, True)
    time, fault = first_fault(timeout, radar_rate, "repeats")
    assert (fault, time > 10) == (Fault.RADAR_FROZEN, True)
