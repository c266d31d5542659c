"""The headway and the gap that a follower wants as it starts."""

import math
from functools import lru_cache

from platoon_ros.control.datasheet import Datasheet, keeps_safe_gap
from platoon_ros.control.follower import Follower, spacing_of
from platoon_ros.control.laws.base import Signals
from platoon_ros.control.laws.batch import steady_own_gap
from platoon_ros.control.laws.plugin import Law, has_own_gap
from platoon_ros.control.laws.registry import find_law


@lru_cache(maxsize=64)  # a sweep asks the same for every run
def _safe_headway(sheet: Datasheet, speed: float) -> float:
    safe_gap = Follower(sheet).safe_gap if keeps_safe_gap(sheet.controller) else None
    return safe_gap.bounds.headway(speed) if safe_gap else 0.0


@lru_cache(maxsize=64)
def first_headway(sheet: Datasheet, speed: float) -> float:
    """Return the headway that a follower wants when it starts at this speed."""
    return max(spacing_of(sheet, False).headway, _safe_headway(sheet, speed))


@lru_cache(maxsize=256)
def first_gap(sheet: Datasheet, place: float, speed: float) -> float:
    """Return the gap that it wants then."""
    settings, headway = sheet.controller, first_headway(sheet, speed)
    law = find_law(settings.type)
    gap = law.steady_gap(settings, headway, speed)
    if not (issubclass(law, Law) and has_own_gap(law)):
        return gap
    now, spacing = Signals(), spacing_of(sheet, False)
    now.dt, now.headway, now.speed, now.gap, now.place = sheet.period, headway, speed, gap, place
    spacing.least = max(spacing.least, _safe_headway(sheet, speed))
    spacing.follow_law(steady_own_gap(law, settings, sheet.period, now), speed, 0.0, True)
    return gap if math.isnan(spacing.own_gap) else max(spacing.own_gap, 0.0)
