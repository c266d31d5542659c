"""What a launcher does as its processes end. `platoon run` and the launch files share it."""

import signal

from platoon_ros.common.exits import BAD_INPUT, DONE, FAILED, say
from platoon_ros.common.wire import log_fault
from platoon_ros.launcher.plan import Plan, command_name
from platoon_ros.launcher.wiring import Process


class Outcome:
    """Keeps the run's exit status, and reports processes that die."""

    def __init__(self, plan: Plan):
        self._plan = plan
        self.status = DONE
        self.stopping = False

    def ended(self, process: Process, code: int) -> bool:
        """Record a process's exit, and return whether the other processes must stop.

        In real time they go on: those behind have to brake, and the node may be started again.
        """
        is_recorder = process.name == "recorder"
        if code and (is_recorder or not self.stopping):
            self.status = max(self.status, BAD_INPUT if code == BAD_INPUT else FAILED)
        if is_recorder and code in (DONE, FAILED):  # it has reported the result itself
            return True
        if code == 0 or (self.stopping and not is_recorder):
            return False
        how = (
            f"was killed by {signal.strsignal(-code)!r} (signal {-code})"
            if code < 0
            else f"ended with status {code}"
        )
        say("platoon", f"{process.name} {how}")
        log_fault(self._plan.folder, f"{process.name} {how}")
        if is_recorder:
            analyze = " ".join([*command_name(), "analyze", str(self._plan.folder)])
            say("platoon", f"`{analyze}` recovers what was recorded")
        elif self._plan.realtime and code != BAD_INPUT and process.part:
            say("platoon", f"this starts it again: {self._plan.restart(process.part)}")
        return is_recorder or code == BAD_INPUT or not self._plan.realtime
