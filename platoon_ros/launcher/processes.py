"""`platoon run`: starts a plan's processes, and sees that none is left behind."""

import math
import os
import signal
import subprocess
import sys
import time

from platoon_ros.common.exits import FAILED, STOP_SIGNALS, StopRequest, say
from platoon_ros.launcher.outcome import Outcome
from platoon_ros.launcher.plan import Plan
from platoon_ros.launcher.wiring import Process

#: How long a node has to end once it is asked to, s.
PATIENCE = 5.0


def run_plan(plan: Plan) -> int:
    """Run until every process has ended, and return the exit status."""
    stop, outcome = StopRequest(), Outcome(plan)
    running: dict[subprocess.Popen[bytes], Process] = {}
    recorded = any(process.name == "recorder" for process in plan.processes)
    where = "the run goes to" if recorded else "their settings are in"
    say("platoon", f"starting {len(plan.processes)} processes; {where} {plan.folder}")
    try:
        for process in plan.processes:
            running[_start(process, plan)] = process
        _supervise(plan, running, outcome, stop)
    finally:
        for child in running:
            child.kill()
            child.wait()
    recorded = any(process.name == "recorder" for process in plan.processes)
    return FAILED if stop and not (recorded or plan.endless) else outcome.status


def _start(process: Process, plan: Plan) -> "subprocess.Popen[bytes]":
    """Start a process with stop signals blocked, until the node installs its handlers."""
    command = [sys.executable, "-m", "platoon_ros.nodes", process.executable, *process.arguments]
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        return subprocess.Popen(
            command,
            env=os.environ | plan.environment,
            stdin=subprocess.DEVNULL,
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _supervise(
    plan: Plan,
    running: "dict[subprocess.Popen[bytes], Process]",
    outcome: Outcome,
    stop: StopRequest,
) -> None:
    stop_at = math.inf
    while running:
        now = time.monotonic()
        for child in [child for child in running if child.poll() is not None]:
            if outcome.ended(running.pop(child), child.returncode):
                stop_at = min(stop_at, now)
        if not outcome.stopping and (stop or now >= stop_at):
            outcome.stopping, stop_at = True, now
            for child in running:
                child.send_signal(signal.SIGINT)
                child.send_signal(signal.SIGCONT)
        if now > stop_at + PATIENCE:
            # The recorder may need long for its report. A second Ctrl-C kills it, but only once the
            # bag is closed.
            closed = (plan.folder / "bag" / "metadata.yaml").exists()
            kill_recorder = stop.count > 1 if closed else now > stop_at + 6 * PATIENCE
            for child, process in running.items():
                if process.name != "recorder" or kill_recorder:
                    child.kill()
        time.sleep(0.02)
