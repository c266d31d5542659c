"""One vehicle's row of a trace, in the order of `COLUMNS`. Simulations and nodes share it."""

from math import nan
from typing import NamedTuple, Protocol

from platoon_ros.common.signals import COLUMNS, SAFETY_COLUMNS, Fault
from platoon_ros.control.datasheet import Order
from platoon_ros.control.follower import Follower
from platoon_ros.control.onboard import Leader, Onboard
from platoon_ros.control.platoon.beacon import NOBODY

Row = tuple[float, ...]
#: Of a vehicle that is out of the lane.
ABSENT = (nan,) * len(COLUMNS)
#: The `SAFETY_COLUMNS` of a vehicle without a filter.
UNFILTERED = (nan,) * len(SAFETY_COLUMNS)


class Link(Protocol):
    """What a row says of the link from the car ahead."""

    delay: float

    def beacons_due(self, time: float) -> int:
        """Return how many beacons should have come by now."""


class Motion(NamedTuple):
    """What a row says of the plant: true values, or a real vehicle's measured ones."""

    position: float
    speed: float
    acceleration: float
    tau: float


def leader_row(plant: Motion, leader: Leader) -> Row:
    """Return the leader's row. It has no mode while it just drives, and as a rule no faults."""
    mode = nan if leader.order == Order.DRIVE else float(leader.overruled_mode().value)
    refuted = leader.car_bounds is not None and leader.car_bounds.powertrain.left
    faults = float(Fault.OUT_OF_BOUNDS.value) if refuted else nan
    return (
        plant.position, plant.speed, plant.acceleration, leader.limiter.output, nan, nan,
        nan, plant.tau, nan, nan, nan, mode, 1.0 if leader.limited else 0.0,
        nan, nan, nan, nan, nan, faults, nan, nan, nan, nan, nan,
    )  # fmt: skip


def follower_row(plant: Motion, gap: float, follower: Follower, link: Link) -> Row:
    """Return a follower's row."""
    law, receiver = follower.law, follower.receiver
    due = link.beacons_due(follower.time)
    return (
        plant.position,
        plant.speed,
        plant.acceleration,
        follower.limiter.output,  # command
        gap,
        follower.spacing.error(gap, plant.speed),
        law.tau_hat,
        plant.tau,
        law.tau_std,
        law.converged,
        follower.spacing.headway,
        float(follower.mode().value),
        1.0 if follower.limited else 0.0,
        follower.time + link.delay - receiver.heard,  # link_age
        (due - receiver.accepted) / due if due > receiver.accepted else 0.0,  # link_loss
        float(receiver.accepted),
        float(receiver.invalid),
        float(receiver.stale),
        float(follower.faults),
        1.0 if follower.spacing.overridden else 0.0,
        law.dead_time_hat,
        law.gain_hat,
        law.brake_tau_hat,
        law.brake_gain_hat,
    )


def safety_row(follower: Follower) -> Row:
    """Return a follower's `SAFETY_COLUMNS`."""
    safe_gap = follower.safe_gap
    if safe_gap is None:
        return UNFILTERED
    budget = safe_gap.bounds.budget
    return (
        safe_gap.filter.margin, 1.0 if safe_gap.acts else 0.0, 1.0 if safe_gap.guaranteed else 0.0,
        follower.spacing.safe, budget.response, budget.doubt, budget.link, budget.brakes,
        float(safe_gap.relies_on()),
    )  # fmt: skip


def platoon_row(onboard: Onboard, in_lane: bool) -> Row:
    """Return a vehicle's `PLATOON_COLUMNS`."""
    membership = onboard.membership
    if membership is None or not in_lane:
        return (nan, nan, nan, nan, nan, nan)
    follower, warning = membership.host.follower(), membership.warning
    return (
        float(membership.platoon),
        float(membership.rank + 1 + membership.host.tail),
        float(membership.role.value),
        float(membership.cause.value),
        nan if follower == NOBODY else float(follower),
        max(warning.announced, warning.heard),
    )
