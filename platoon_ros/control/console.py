"""What a user may ask of a real-time vehicle while it runs."""

from platoon_ros.control.failsafe import FailSafe
from platoon_ros.control.follower import Follower


class Console:
    """A leader has no `follower`."""

    def __init__(self, failsafe: FailSafe, follower: Follower | None):
        self.failsafe, self.follower = failsafe, follower

    def request(self, name: str, value: float = 0.0) -> str:
        """Do what is asked, or return why not."""
        if name == "engage":
            return self.failsafe.engage()
        if name == "disengage":
            self.failsafe.disengage()
        elif name == "emergency_stop":
            self.failsafe.emergency_stop()
        elif self.follower is None:
            return "the leader has no estimator"
        elif name == "reset_estimator":
            self.follower.reset_estimator()
        elif name == "headway":
            self.follower.spacing.wanted.value = value
        return ""
