"""What the V2V receiver lets through, and the other small state machines of real time."""

import numpy as np
import pytest

from platoon_ros.common.packet import Packet
from platoon_ros.control.datasheet import Order
from platoon_ros.control.failsafe import FailSafe
from platoon_ros.control.receiver import Receiver
from platoon_ros.control.run_clock import RunClock
from platoon_ros.settings.keys import ControllerSettings


def hear(*messages):
    """Give (arrival, stamp, acceleration) in turn."""
    receiver = Receiver(ControllerSettings(link_timeout=0.5), wants_command=False)
    for now, stamp, value in messages:
        receiver.hear(now, Packet(stamp, value, 0.0))
    return receiver


@pytest.mark.parametrize("offset", [0, -1e4, 1.7e9])
@pytest.mark.parametrize(
    ("stamp", "value", "counter"),
    [
        (2.0, np.nan, "invalid"),
        (2.0, -np.inf, "invalid"),
        (2.0, 50, "invalid"),
        (1.1, 2, "stale"),
        (1.05, 2, "stale"),
        (1.2, 2, "stale"),
        (900, 2, "stale"),
    ],
)
def test_a_bad_message_is_refused_whatever_the_senders_clock(offset, stamp, value, counter):
    messages = [(1.0, offset + 1.0, 1), (1.1, offset + 1.1, 1), (2.0, offset + stamp, value)]
    receiver = hear(*messages)
    assert (receiver.acceleration, receiver.accepted, getattr(receiver, counter)) == (1, 2, 1)
    assert receiver.heard == pytest.approx(1.1, abs=1e-5)
    assert hear(*messages, (2.1, offset + 2.1, 3)).acceleration == 3


@pytest.mark.parametrize(("jump", "resumes"), [(100, 1.2), (-100, 1.6), (-0.8, 1.6)])
def test_a_sender_whose_clock_is_set_is_heard_again(jump, resumes):
    times = np.arange(1.1, resumes + 0.01, 0.1)
    assert hear((1.0, 1.0, 1), *((t, t + jump, 2) for t in times)).acceleration == 2


def test_a_stream_that_comes_two_seconds_late_is_never_used():
    assert hear((1, 1, 1), *((t + 2, t, 2) for t in np.arange(1.1, 20, 0.1))).accepted == 1


def test_a_stop_for_bad_feedback_lasts_until_engage():
    failsafe = FailSafe(engaged=False, latching=True)
    assert failsafe.order("no radar") is Order.RELEASE
    assert failsafe.engage() == "no radar"
    assert failsafe.order("") is Order.RELEASE
    assert not failsafe.engage()
    orders = [failsafe.order(fault) for fault in ("", "no radar", "")]
    assert orders == [Order.DRIVE, Order.STOP_BLIND, Order.STOP]
    failsafe.engage()
    assert failsafe.order("") is Order.DRIVE


def test_run_time_only_ever_advances():
    clock, seen = RunClock(0.01, may_leap=True), []
    for seconds in (100, 100, 100.5, 3, 3.02, 9000):
        if clock.advance(round(seconds * 1e9)):
            seen.append((clock.time, clock.broken))
    assert seen == [(0, True), (0.5, False), (0.51, True), (0.53, False), (0.54, True)]
