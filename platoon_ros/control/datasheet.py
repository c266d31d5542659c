"""What a controller is told of its car, and what it is given in each step."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.platoon.membership import Standing
from platoon_ros.settings.keys import ControllerSettings

#: Autoware's limits: a real vehicle is never driven without any.
EXTERNAL_LIMITS = (-5.0, 3.0)
EXTERNAL_JERK_LIMIT = 5.0


class LawBeacons(NamedTuple):
    """What a car needs to know to send and hear beacons for laws."""

    length: float  #: its own, m
    transit: float  #: the longest that a beacon is known to take, s


@dataclass(frozen=True)
class Datasheet:
    """All that a controller is told. It has no lag, dead time, bias or grade of the real car."""

    controller: ControllerSettings
    period: float  #: of a nominal step, s
    accelerometer: bool = True
    limits: tuple[float, float] | None = None
    jerk_limit: float | None = None
    radar_range: float | None = None
    hill_hold: bool = True  #: the car cannot roll back
    standing: Standing | None = None  #: None without platoon beacons
    gap_alone: bool = False  #: its radar may give no relative speed
    beacon_rate: float = math.inf  #: Hz
    law_beacons: LawBeacons | None = None

    @property
    def strongest_braking(self) -> float:
        """The largest deceleration that may be commanded, m/s²."""
        return -self.limits[0] if self.limits else math.inf

    @property
    def pause(self) -> float:
        """The longest step that does not count as an interruption, s."""
        return max(self.controller.feedback_timeout, 2 * self.period)

    @property
    def estimates(self) -> bool:
        """Whether anything on board needs the estimators."""
        settings = self.controller
        wanted = self.gap_alone or self.bounded or supervised(settings)
        return wanted or find_law(settings.type).needs_estimates

    @property
    def promises(self) -> bool:
        """Whether its beacons carry a promise, which needs command limits to be binding."""
        settings = self.controller
        return bool(self.limits) and (bool(settings.known) or settings.max_link_delay is not None)

    @property
    def bounded(self) -> bool:
        """Whether it computes bounds on its stopping distance."""
        return self.promises or keeps_safe_gap(self.controller)


def keeps_safe_gap(settings: ControllerSettings) -> bool:
    """Return whether `safe_gap` is on."""
    return find_law(settings.type).safe_gap if settings.safe_gap is None else settings.safe_gap


def supervised(settings: ControllerSettings) -> bool:
    """Return whether the guard is on."""
    if settings.supervisor is not None:
        return settings.supervisor
    law = find_law(settings.type)
    return law.guarded or (
        not law.human and (settings.set_speed is not None or keeps_safe_gap(settings))
    )


class Measurements(NamedTuple):
    """One step's readings. NaN is a sensor that is silent, and an infinite gap is no target."""

    time: float  #: since the start, s
    dt: float  #: since the last step, s
    speed: float
    acceleration: float
    gap: float
    relative_speed: float  #: the target's speed less our own; NaN beside a gap that comes alone


class Order(IntEnum):
    """What the fail-safe logic lets the controller do in this step."""

    DRIVE = 0
    STOP = 1  #: brake, and harder if the law wants to
    STOP_BLIND = 2  #: brake without running the law
    RELEASE = 3  #: someone else is driving
