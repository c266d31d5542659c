"""The settings that may change while a follower drives, and how they get to their new values."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from platoon_ros.common.blocks import clip
from platoon_ros.common.errors import InputError
from platoon_ros.control import parameters as tuned
from platoon_ros.control.follower import Follower
from platoon_ros.control.laws.options import options_of
from platoon_ros.control.laws.plugin import Law
from platoon_ros.control.laws.registry import BUILT_IN, check_options, check_rate, find_law
from platoon_ros.control.reach import presumed_response, range_warning
from platoon_ros.settings.keys import ControllerSettings
from platoon_ros.settings.parse import parse

_GAINS = sorted({name for law in BUILT_IN.values() for name in law.tunable} | {*Law.tunable})
#: The keys of `controller` that can be changed, if the law has them.
LIVE_KEYS = ("headway", "set_speed", *_GAINS)


class Tuning:
    """Ramps settings to requested values. Call `advance` before each step; it is not compiled."""

    def __init__(self, follower: Follower):
        self._follower, self._law = follower, find_law(follower.settings.type)
        #: The requested settings, towards which the follower's own `settings` ramp.
        self.wanted = follower.settings
        self._gains_left = 0.0  # time left in the gains' ramp, s

    def checked(self, changes: Mapping[str, Any]) -> ControllerSettings:
        """Return the settings after these changes, or raise why they cannot be made."""
        for name, value in changes.items():
            if refusal := "needs a value" if value is None else self._why_fixed(name):
                raise InputError(f"controller.{name}: {refusal}")
        given = parse(ControllerSettings, changes, "controller.")
        values = {name: getattr(given, name) for name in changes}
        if "options" in values:
            values["options"] = tuple(sorted(dict(self.wanted.options + given.options).items()))
        settings = replace(self.wanted, **values)
        check_options(settings)
        check_rate(settings, 1 / self._follower.period, None, "this controller")
        return settings

    def _why_fixed(self, name: str) -> str:
        law = self._law
        if name == "headway":
            return "its law keeps a constant gap" * law.constant_gap
        if name == "set_speed":
            held = law.human or self._follower.guard is not None
            return "" if held else "is held by the guard; start with controller.supervisor: true"
        has = ", ".join(law.tunable) or "none"
        return f"is no gain of {self.wanted.type}, which has {has}" * (name not in law.tunable)

    def _options(self, settings: ControllerSettings) -> dict[str, Any]:
        return options_of(self._law.defaults, settings) or dict(settings.options)

    def change(self, changes: Mapping[str, Any]) -> None:
        """Make all of these changes, or raise why not and make none."""
        self.wanted = self.checked(changes)
        if "headway" in changes:
            self._follower.spacing.wanted.value = self.wanted.headway
        if changes.keys() & set(_GAINS):
            self._gains_left = tuned.RETUNING

    def headway_kept(self) -> float:
        """Return the headway being ramped to, which safety, the link or the role may raise."""
        follower = self._follower
        spacing, safe_gap = follower.spacing, follower.safe_gap
        least = spacing.least
        if safe_gap is not None and not follower.law_ran:  # `spacing.least` is out of date
            least = max(least, safe_gap.bounds.headway(follower.motion.speed))
        return max(spacing.wanted.value, least)

    def range_warning(self, reach: float) -> str:
        """Return a warning if the wanted set speed is too high for a sensor of this reach."""
        follower, law, settings = self._follower, self._follower.law, self.wanted
        response = presumed_response(settings)
        if law.converged == 1:
            dead_time = settings.dead_time if math.isnan(law.dead_time_hat) else law.dead_time_hat
            response = law.tau_hat + dead_time
        return range_warning(reach, replace(follower.sheet, controller=settings), response)

    def advance(self) -> None:
        """Bring the settings in force a step nearer to the wanted ones."""
        follower, now = self._follower, self._follower.settings
        if not self._gains_left and now.set_speed == self.wanted.set_speed:
            return
        values: dict[str, Any] = {"set_speed": self._set_speed(now.set_speed)}
        if self._gains_left:
            share = min(follower.dt / self._gains_left, 1.0)
            self._gains_left = max(self._gains_left - follower.dt, 0.0)
            for name in self._law.tunable:
                values[name] = self._gain(name, now, share)
        follower.retune(replace(now, **values))

    def _gain(self, name: str, now: ControllerSettings, share: float) -> Any:
        if name != "options":
            return _between(getattr(now, name), getattr(self.wanted, name), share)
        before, goals = self._options(now), self._options(self.wanted)
        return tuple(
            (key, _between(before.get(key, goals[key]), goals[key], share))
            for key, _ in self.wanted.options
        )

    def _set_speed(self, before: float | None) -> float | None:
        """Return the next set speed of the ramp, skipping the range in which it has no effect."""
        follower, goal = self._follower, self.wanted.set_speed
        if goal is None or not (follower.law_ran and follower.in_the_loop()):
            return goal
        horizon = follower.response.likely + 1 / tuned.SPEED_GAIN
        inactive_above = follower.motion.speed + horizon * max(
            follower.last_command, follower.motion.a, 0.0
        )
        start = min(math.inf if before is None else before, max(goal, inactive_above))
        max_change = tuned.PLANNED_BRAKING * follower.dt
        return clip(goal, start - max_change, start + max_change)


def _between(start: Any, goal: Any, share: float) -> Any:
    """Return a value on the way to its goal. Text, or a list of another length, changes at once."""
    if isinstance(start, tuple) and isinstance(goal, tuple) and len(start) == len(goal):
        return tuple(_between(a, b, share) for a, b in zip(start, goal, strict=True))
    ramps = share < 1 and all(isinstance(value, int | float) for value in (start, goal))
    return start + share * (goal - start) if ramps else goal
