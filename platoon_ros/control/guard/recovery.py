"""Gentle ways to keep the safety filter idle, and to get back to where it can take charge."""

import math

from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.estimation.lead import LeadFilter
from platoon_ros.control.safety.bounds import Bounds


class GapRecovery(State):
    """Its commands are the most that a law may ask. They go by estimates, and prove nothing."""

    surplus: float = math.inf  #: of the filter's margin, beyond what passes between readings, m
    hardest_ahead: float = math.inf  #: harder braking there is left to the filter itself
    _waited: float = 0.0
    _ego: Ego
    _lead: LeadFilter
    _fastest_opening: float

    def __init__(self, ego: Ego, lead: LeadFilter, speed_scale: float):
        self._ego, self._lead, self._fastest_opening = ego, lead, tuned.OPENING * speed_scale

    def open_gap(self, e: float, hardest: float) -> float:
        """Follow braking ahead, and open a spacing error `e`."""
        ego, lead = self._ego, self._lead
        closing = max(e / tuned.OPENING_TIME, -self._fastest_opening)
        desired = (
            min(lead.acceleration, 0.0)
            + (lead.speed - ego.speed + closing) / tuned.APPROACH_LEAD_TIME
        )
        return ego.response.command_for(max(desired, -hardest) + ego.grade)

    def note(self, dt: float, surplus: float, has_news: bool) -> None:
        """Take a step's surplus. It counts if the step has news: a reading or a promise."""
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
        """Let the surplus fall towards 0 no faster than exponentially.

        At a crawl that is not enough. So it also brakes as the share that is left of a cushion of
        margin falls below 1.
        """
        ego, braking = self._ego, bounds.net_braking()
        allowed = max(self.surplus / tuned.MARGIN_TIME, -self._fastest_opening)
        top = max(ego.speed, 0.0) + braking * max(bounds.slowest.total, tuned.APPROACH_LEAD_TIME)
        desired = braking * (allowed - self._closing(bounds)) / top
        desired = min(desired, tuned.KEEPING_BRAKING * (cushion_left - 1))
        steady = self.steady_braking(bounds)
        desired = min(desired, -steady) if steady > tuned.COMFORTABLE else desired
        return ego.response.command_for(max(desired, -tuned.KEEPING_BRAKING) + ego.grade)

    def steady_braking(self, bounds: Bounds) -> float:
        """Return the least steady deceleration under which the surplus never runs out."""
        ego, braking = self._ego, bounds.net_braking()
        coming = min(ego.steady_a, 0.0) * ego.response.likely
        speed, room = ego.speed + coming, self.surplus * braking
        closing = min(self._closing(bounds) + coming, speed)
        if not (closing > 0 and 0 < room < math.inf):
            return 0.0
        root = math.sqrt(room * (room + 2 * closing * (speed - closing)))
        return braking * closing * closing / (closing * speed + room + root)
