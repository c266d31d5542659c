"""A truck's drag among others, over its drag alone: the fit of Hussein and Rakha."""

import math

from platoon_ros.common.blocks import clip
from platoon_ros.common.state import State
from platoon_ros.control.platoon.beacon import NOBODY
from platoon_ros.scenario.lane import Lane

Fit = tuple[float, float, float, float]
#: a, b, c and G₀ of a·G^b + c, by place. A leader's G is the gap behind it.
FIRST_OF_TWO = (0.7231, 0.0919, 0.0, 34.0)
SECOND_OF_TWO = (0.2241, 0.1369, 0.5016, 320.0)
FIRST_OF_MORE = (0.0035, 0.5997, 0.9662, 44.0)
MIDDLE = (0.1522, 0.2111, 0.5260, 217.0)
LAST_OF_MORE = (0.0726, 0.2842, 0.5794, 480.0)
SHORTEST_GAP = 2.0  #: of the fit, m
#: Over these gaps a truck ceases to count as one of the platoon, so that no drag leaps, m.
NEAR, APART = 100.0, 217.0
#: Whose gaps count, by their place behind us.
PLACES = (-1, 0, 1, 2)


def _fitted(fit: Fit, gap: float) -> float:
    a, b, c, reach = fit
    return min(a * math.exp(b * math.log(max(gap, SHORTEST_GAP))) + c, 1.0) if gap < reach else 1.0


def _nearness(gap: float) -> float:
    return clip((APART - gap) / (APART - NEAR), 0.0, 1.0)


def _between(first: float, second: float, share: float) -> float:
    return first + share * (second - first)


def drag_ratio(further_ahead: float, ahead: float, behind: float, further_behind: float) -> float:
    """Return it from four gaps in a row. One that is not between two trucks is infinite."""
    last = _between(
        _fitted(SECOND_OF_TWO, ahead), _fitted(LAST_OF_MORE, ahead), _nearness(further_ahead)
    )
    first = _between(
        _fitted(FIRST_OF_TWO, behind), _fitted(FIRST_OF_MORE, behind), _nearness(further_behind)
    )
    following = _between(last, _fitted(MIDDLE, ahead), _nearness(behind))
    return following * _between(first, 1.0, _nearness(ahead))


class Slipstream(State):
    """In each step, `note` the gap of the `owner` of each of the `PLACES`, and take the `ratio`.

    Vehicles take their turn from the front, so the gaps behind are those of the step before.
    """

    _gaps: list[float]
    _lane: Lane
    _own: int
    _rate: float

    def __init__(self, lane: Lane, own: int, rate: float):
        self._gaps, self._lane, self._own, self._rate = [math.inf] * len(PLACES), lane, own, rate

    def owner(self, place: int, step: int) -> int:
        """Return the vehicle in a place, if it and the one ahead of it are trucks in the lane."""
        lane, step = self._lane, step - (place > 0)
        time = step / self._rate
        if step < 0 or not lane.holds(self._own, time):
            return NOBODY
        vehicle = lane.at_offset(self._own, place, time)
        ahead = NOBODY if vehicle == NOBODY else lane.ahead_of(vehicle, time)
        return vehicle if ahead != NOBODY and lane.trucks[vehicle] * lane.trucks[ahead] else NOBODY

    def note(self, place: int, gap: float) -> None:
        """Take a gap, or NaN for none."""
        self._gaps[place + 1] = math.inf if math.isnan(gap) else gap

    def ratio(self) -> float:
        """Return our drag over that when alone."""
        gaps = self._gaps
        return drag_ratio(gaps[0], gaps[1], gaps[2], gaps[3])
