"""Gentle braking that keeps the safety filter idle, or restores the margin that it needs."""

import math

from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.estimation.lead import LeadFilter
from platoon_ros.control.safety.bounds import Bounds


class GapRecovery(State):
    """Computes upper limits on the law's command. They rest on estimates and guarantee nothing."""

    surplus: float = math.inf  #: the filter's margin beyond what is used between readings, m
    hardest_ahead: float = math.inf  #: harder braking by the target is left to the filter, m/s²
    _waited: float = 0.0
    _ego: Ego
    _lead: LeadFilter
    _fastest_opening: float

    def __init__(self, ego: Ego, lead: LeadFilter, speed_scale: float):
        self._ego, self._lead, self._fastest_opening = ego, lead, tuned.OPENING * speed_scale

    def open_gap(self, e: float, hardest: float) -> float:
        """Return a command that follows braking ahead and opens a negative spacing error `e`."""
        ego, lead = self._ego, self._lead
        closing = max(e / tuned.OPENING_TIME, -self._fastest_opening)
        desired = (
            min(lead.acceleration, 0.0)
            + (lead.speed - ego.speed + closing) / tuned.APPROACH_LEAD_TIME
        )
        return ego.response.command_for(max(desired, -hardest) + ego.grade.value)

    def note(self, dt: float, surplus: float, has_news: bool) -> None:
        """Low-pass filter the surplus, in steps that have a new reading or promise."""
        self._waited += dt
        if has_news and not math.isnan(surplus):
            share = self._waited / (self._waited + tuned.MARGIN_SMOOTHING)
            before = self.surplus if self.surplus < math.inf else surplus
            self.surplus, self._waited = before + share * (surplus - before), 0.0

    def _closing(self, bounds: Bounds) -> float:
        """Return c, where the margin changes at −c − v·a/B."""
        lead, braking_p = self._lead, max(bounds.lead_braking, bounds.net_braking())
        a_p = max(lead.acceleration, -self.hardest_ahead)
        return self._ego.speed - lead.speed * (1 + a_p / braking_p)

    def keep_margin(self, bounds: Bounds, cushion_left: float) -> float:
        """Return the highest command under which the surplus decays no faster than exponentially.

        At a crawl that is not enough, so it also brakes as `cushion_left`, the margin divided by
        its cushion, falls below 1.
        """
        ego, braking = self._ego, bounds.net_braking()
        allowed = max(self.surplus / tuned.MARGIN_TIME, -self._fastest_opening)
        top = max(ego.speed, 0.0) + braking * max(bounds.slowest.total, tuned.APPROACH_LEAD_TIME)
        desired = braking * (allowed - self._closing(bounds)) / top
        desired = min(desired, tuned.KEEPING_BRAKING * (cushion_left - 1))
        steady = self.steady_braking(bounds)
        desired = min(desired, -steady) if steady > tuned.COMFORTABLE else desired
        return ego.response.command_for(max(desired, -tuned.KEEPING_BRAKING) + ego.grade.value)

    def steady_braking(self, bounds: Bounds) -> float:
        """Return the least steady deceleration under which the surplus never runs out."""
        ego, braking = self._ego, bounds.net_braking()
        pending_speed = min(ego.steady_a, 0.0) * ego.response.likely
        speed, scaled_surplus = ego.speed + pending_speed, self.surplus * braking
        closing = min(self._closing(bounds) + pending_speed, speed)
        if not (closing > 0 and 0 < scaled_surplus < math.inf):
            return 0.0
        root = math.sqrt(scaled_surplus * (scaled_surplus + 2 * closing * (speed - closing)))
        return braking * closing * closing / (closing * speed + scaled_surplus + root)
