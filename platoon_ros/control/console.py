"""What a user may ask of a real-time vehicle while it runs."""

import math
from collections.abc import Mapping
from typing import Any

from platoon_ros.common.codes import CAUSE_TEXTS, Cause
from platoon_ros.common.errors import InputError
from platoon_ros.control.failsafe import FailSafe
from platoon_ros.control.follower import Follower
from platoon_ros.control.onboard import Onboard
from platoon_ros.control.platoon.membership import Manoeuvre
from platoon_ros.control.tuning import Tuning
from platoon_ros.settings.keys import MANOEUVRES


class Console:
    """Carries out a user's requests on one vehicle. `follower` is None for a leader."""

    def __init__(self, failsafe: FailSafe, onboard: Onboard):
        self.failsafe, self.onboard = failsafe, onboard
        self.follower = onboard if isinstance(onboard, Follower) else None
        self.tuning = Tuning(self.follower) if self.follower else None

    def request(self, name: str, value: Any = 0.0) -> str:
        """Carry out a request; return why not, or "". `set` takes `controller` keys as `value`."""
        if name == "engage":
            return self.failsafe.engage()
        if name in MANOEUVRES:
            return self._start(Manoeuvre[name.upper()])
        if name == "disengage":
            self.failsafe.disengage()
        elif name == "emergency_stop":
            self.failsafe.emergency_stop()
        elif name == "stay_stopped":
            self.failsafe.emergency_stop("it was being stopped before its restart")
        elif name == "stop_for":
            self.failsafe.emergency_stop(value)
        elif name in ("set", "headway"):  # journals before revision 4 use "headway"
            return self._set(value if name == "set" else {name: value})
        elif self.follower is None:
            return "the leader has no estimator"
        elif name == "reset_estimator":
            self.follower.reset_estimator()
        return ""

    def retune(self) -> None:
        """Ramp changed settings towards their new values. Call it before each step."""
        if self.tuning:
            self.tuning.advance()

    def _set(self, changes: Mapping[str, Any]) -> str:
        if self.tuning is None:
            return "the leader follows no one"
        try:
            self.tuning.change(changes)
        except InputError as error:
            return str(error)
        return ""

    def _start(self, manoeuvre: Manoeuvre) -> str:
        membership = self.onboard.membership
        if membership is None:
            return "a human driver takes no part in manoeuvres"
        if math.isnan(membership.beacon.stamp):
            return "the run has not started"
        cause = membership.ask(self.onboard.time, manoeuvre)
        return "" if cause == Cause.ASKED else CAUSE_TEXTS[cause]
