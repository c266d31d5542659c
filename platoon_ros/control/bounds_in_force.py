"""Applies updated bounds to the safety filter once the gap is large enough for them."""

import math

from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.car_bounds import CarBounds
from platoon_ros.control.estimation.radar_bounds import RadarBounds
from platoon_ros.control.promise_listener import PromiseListener
from platoon_ros.control.safe_headway import HeadwayBudget, Traffic
from platoon_ros.control.safety.bounds import Bounds
from platoon_ros.control.safety.filter import SafetyFilter
from platoon_ros.control.safety.own_car import OwnCar
from platoon_ros.settings.keys import ControllerSettings


def is_rough(bounds: Bounds) -> bool:
    """Return whether the relative speed's error exceeds √(B_p·gap error), as from gaps alone."""
    error = bounds.relative_speed_error
    return error * error > bounds.lead_braking * bounds.gap_error


class BoundsInForce(State):
    """The bounds that the safety filter uses, which may lag behind the estimated ones.

    Widening them at once would cause full braking behind a car that only cruises. So the filter
    keeps the old ones, without a guarantee, until the gap has opened.
    A radar that has not been observed yet is likewise assumed to be a good one at first.
    """

    budget: Own[HeadwayBudget]  #: for the estimated bounds
    are_too_narrow: bool = False
    car: CarBounds
    radar: RadarBounds
    _covers_any_radar: bool = False  #: the bounds cover the worst errors of an unknown radar
    _margin_lost: float = 0.0  #: margin lost to widening since the margin last sufficed, m
    _wanted: Own[Bounds]
    _trial: Own[HeadwayBudget]
    _traffic: Own[Traffic]
    _filter: SafetyFilter
    _own: OwnCar
    _promises: PromiseListener | None
    _lead_braking: float
    _link_delay: float
    _crawl: float

    def __init__(
        self, settings: ControllerSettings, safety: SafetyFilter, own: OwnCar, car: CarBounds,
        radar: RadarBounds, promises: PromiseListener | None,
    ):  # fmt: skip
        self._filter, self._own, self._promises = safety, own, promises
        self.car, self.radar = car, radar
        self.budget, self._trial, self._traffic, self._wanted = (
            HeadwayBudget(),
            HeadwayBudget(),
            Traffic(),
            Bounds(),
        )
        self._lead_braking = settings.lead_deceleration
        self._link_delay = settings.max_link_delay or 0.0
        self._crawl = tuned.CRAWLING * settings.scales()[1]
        self._traffic.standstill, self._traffic.clearance = settings.standstill, safety.clearance
        self._write(own.bounds, 0.0)

    def _write(self, bounds: Bounds, uncertainty: float) -> None:
        self.car.write(bounds)
        self.radar.write(bounds, uncertainty)
        bounds.lead_braking, bounds.link_delay = self._lead_braking, self._link_delay
        if self._promises is not None:
            bounds.lead_braking = self._promises.lead_braking(self._lead_braking)

    def headway(self, speed: float) -> float:
        """Return the shortest headway at which the filter stays idle at this speed."""
        traffic = self._traffic
        traffic.speed, traffic.likely_response = (
            max(self._crawl, speed),
            self.car.powertrain.brake_time.likely,
        )
        if self._promises is not None:
            self._promises.write(traffic)
        self._write(self._wanted, 0.0)
        return self.budget.spend(self._wanted, traffic)

    def idle_margin(self, speed: float) -> float:
        """Return the margin needed at a reading or a promise for the filter to stay idle, m."""
        return self.budget.wait * max(speed, 0.0) + self.budget.cushion

    def _margin_cost(self, uncertainty: float, speed: float) -> float:
        """Return the margin that the estimated bounds would cost, given the radar's uncertainty."""
        in_force, wanted = self._trial.spend(self._own.bounds, self._traffic), self.budget.total()
        if uncertainty > 0:
            self._write(self._wanted, uncertainty)
            wanted = self._trial.spend(self._wanted, self._traffic)
        return (wanted - in_force) * max(speed, 0.0)

    def renew(self, speed: float, alone: bool, surplus: float, braking: bool) -> bool:
        """Adopt the estimated bounds if `surplus` covers their cost; in hard `braking`, if wider.

        `alone` means that the car ahead has no radio. Return whether a new radar is proving less
        accurate than was assumed.
        """
        self._traffic.alone = alone
        self.headway(speed)
        uncertainty = self.radar.uncertainty() * self._covers_any_radar
        cost, tolerance = self._margin_cost(uncertainty, speed), self._filter.clearance / 2
        adopts = cost >= 0 if braking else cost <= max(surplus, 0.0)
        self.are_too_narrow = not adopts and cost > tolerance
        if adopts:
            self._write(self._own.bounds, uncertainty)
            lost = self._filter.holds and self._filter.margin < cost
            self._margin_lost = max(self._margin_lost + cost, 0.0) if lost else 0.0
        return cost > tolerance and self.radar.uncertainty() > uncertainty

    def start_anew(self) -> None:
        """Assume a good radar again, until the filter is back in charge."""
        self._covers_any_radar = False

    def allow_for_any_radar(self, surplus: float, speed: float) -> bool:
        """Widen the bounds for an unknown radar if the margin allows; return whether this did."""
        uncertainty, safety, bounds = self.radar.uncertainty(), self._filter, self._own.bounds
        if uncertainty == 0 or self._covers_any_radar or not safety.lead.is_cut:
            return False
        self.headway(speed)
        if (
            bounds.relative_speed_error < math.inf
            and self._margin_cost(uncertainty, speed) <= surplus / 2
        ):
            old_gap_error, self._covers_any_radar = bounds.gap_error, True
            self._write(bounds, uncertainty)
            safety.widen(bounds.gap_error - old_gap_error)
        return self._covers_any_radar

    def are_sound(self, margin: float) -> bool:
        """Return whether the bounds in force agree with the estimates and none is refuted."""
        bounds, radar, clearance = self._own.bounds, self.radar, self._filter.clearance
        if self.are_too_narrow or self._margin_lost > clearance / 2 or radar.is_refuted():
            return False
        if radar.uncertainty() > 0 and not self._covers_any_radar:
            return False
        if radar.has_ghosts() and is_rough(bounds):  # wide intervals admit too many false readings
            return False
        if self._promises is not None and self._promises.ratio.refuted:
            return False
        overrun = self.car.slope.overspeed * self._own.speed / bounds.net_braking()
        return overrun <= max(margin, clearance)
