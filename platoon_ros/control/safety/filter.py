"""The last stage of a step: it ensures that we can stop short of the lead's earliest stop."""

import math

from platoon_ros.common.blocks import ROUNDING
from platoon_ros.common.state import Own, State
from platoon_ros.control.safety.lead_interval import LeadInterval
from platoon_ros.control.safety.own_car import OwnCar
from platoon_ros.control.safety.promise import Promise

_HALVINGS = 12  #: in the search for the highest command that is safe


class SafetyFilter(State):
    """Passes a command if full braking from the next step on would still stop the car in time."""

    lead: Own[LeadInterval]
    promise: Own[Promise]
    clearance: float  #: the gap that it keeps clear, m
    margin: float = math.nan  #: of the last command that it looked at, m; NaN without a car ahead
    #: The invariant holds: a command was safe, and all since have been safe or full braking.
    holds: bool = False
    _gap: float = math.inf  #: lower bound on the gap by radar, m
    _lead_stop: float = math.inf  #: distance to the lead's earliest stop, by radar and by promise
    _promised_stop: float = -math.inf
    _own: OwnCar

    def __init__(self, own: OwnCar, clearance: float):
        self._own, self.clearance = own, clearance
        self.lead = LeadInterval(own)
        self.promise = Promise(own, self.lead)

    def observe(self, dt: float, gap: float, relative_speed: float) -> None:
        """Update the bounds on the car ahead with a radar reading. Update `OwnCar` first."""
        self.lead.update(dt, gap, relative_speed)
        if self.promise.braking > 0:
            self.promise.move(dt)
        if self.lead.is_new:
            self.drop_promise()
        if self.lead.is_new or dt > self._own.bounds.step + ROUNDING:
            self.holds = False

    def drop_promise(self) -> None:
        """Stop relying on the promise, on which the invariant may have rested."""
        self.holds = self.holds and self.promise.braking == 0
        self.promise.drop()

    def widen(self, gap_error: float) -> None:
        """Loosen the intervals after the radar's bounds have grown, the gap's by `gap_error`."""
        self.lead.widen(gap_error)
        self.promise.move_back(gap_error)

    def _stop_distance(self, rate: float, braking: float) -> float:
        """Return the lead's worst-case stopping distance. It brakes at least as hard as we do."""
        speed = self._own.speed + rate
        return speed * speed / (2 * max(braking, self._own.bounds.net_braking()))

    def _margin_of(self, command: float) -> float:
        stop = self._own.latest_stop(command)
        by_radar = min(self._gap, self._lead_stop - stop)
        by_promise = min(self.promise.gap, self._promised_stop - stop)
        return max(by_radar, by_promise) - self.clearance

    def assess(self, command: float) -> float:
        """Compute the lead's earliest stop by radar and by promise; return the command's margin."""
        self._gap, rate = self.lead.nearest()
        self._lead_stop = self._gap + self._stop_distance(rate, self._own.bounds.lead_braking)
        promise, self._promised_stop = self.promise, -math.inf
        if promise.braking > 0:
            self._promised_stop = promise.gap + self._stop_distance(promise.rate, promise.braking)
        self.margin = self._margin_of(command) if self.lead.is_known() else math.nan
        return self.margin

    def limit(self, command: float, lowest: float, soft_stop: float) -> float:
        """Return the command that was just assessed if it is safe, or else the highest safe one.

        The gate allows none below `lowest` in this step. Half the clearance may be used to avoid
        braking harder than `soft_stop`.
        """
        if not self.margin >= 0:
            highest = self._highest(lowest, command, 0.0)
            if highest < soft_stop:
                highest = self._highest(highest, min(soft_stop, command), -self.clearance / 2)
            command, self.margin = highest, self._margin_of(highest)
        self.holds = self.holds or self.margin >= -self.clearance
        return command

    def _highest(self, low: float, high: float, margin: float) -> float:
        """Return the highest command up to `high` that has this margin, or else `low`."""
        if self._margin_of(high) >= margin:
            return high
        for _ in range(_HALVINGS if self._margin_of(low) >= margin else 0):
            middle = (low + high) / 2
            if self._margin_of(middle) >= margin:
                low = middle
            else:
                high = middle
        return low
