"""What a launcher does as its processes end. `platoon run` and the launch files share it."""

import signal

from platoon_ros.common.exits import DONE, FAILED, say
from platoon_ros.common.wire import WIND_DOWN, log_fault
from platoon_ros.launcher.plan import Plan
from platoon_ros.launcher.wiring import Process


class Outcome:
    """Keeps the run's exit status, and names whoever died."""

    def __init__(self, plan: Plan):
        self._plan = plan
        self.status = DONE
        self.stopping = False

    def ended(self, process: Process, code: int) -> float | None:
        """Note an exit. Return the seconds after which the rest must stop, or None to go on."""
        is_recorder = process.name == "recorder"
        if code and (is_recorder or not self.stopping):
            self.status = FAILED
        if is_recorder and code in (DONE, FAILED):  # it has given its own account
            return 0
        if code == 0 or (self.stopping and not is_recorder):
            return None
        how = (
            f"was killed by {signal.strsignal(-code)!r} (signal {-code})"
            if code < 0
            else f"ended with status {code}"
        )
        say("platoon", f"{process.name} {how}")
        log_fault(self._plan.folder, f"{process.name} {how}")
        if is_recorder:
            say("platoon", f"`platoon analyze {self._plan.folder}` recovers what was recorded")
        return WIND_DOWN if self._plan.realtime and not is_recorder else 0
