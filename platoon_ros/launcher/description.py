"""A plan as actions of ROS 2's `launch`, for the files in launch/."""

import os
import subprocess
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown, TimerAction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from platoon_ros.common.errors import InputError
from platoon_ros.common.exits import exit_status
from platoon_ros.launcher.outcome import Outcome
from platoon_ros.launcher.plan import Options, Plan, make_plan
from platoon_ros.launcher.wiring import Process
from platoon_ros.scenario.document import split_assignment
from platoon_ros.scenario.loading import load_scenario
from platoon_ros.settings.kinds import Flag, Integer, Kind

ARGUMENTS = {
    "out": "A new folder for the run. Empty: one under runs/.",
    "controller": "The control law. Empty: the scenario's.",
    "duration": "In seconds. Empty: the scenario's.",
    "fast": "If true, a lockstep run is not paced to real time.",
    "set": "More keys, as 'controller.headway=1.0; seed=3'.",
    "only": "Start just these on this host, as 0,1,3-5,plants,recorder. Empty: everything.",
    "network": "If true, reach other hosts. Otherwise the nodes stay on loopback.",
    "namespace": "Empty: /platoon, or /platoon_2 if another run uses that.",
    "processes": "How many processes the vehicles share. Empty: one each, up to 12 vehicles.",
}
_KINDS: dict[str, Kind] = {"fast": Flag(), "network": Flag(), "processes": Integer(1, 1000)}
_HOLD_SIGNALS = "env --block-signal=INT,TERM"


def describe(default_scenario: str) -> LaunchDescription:
    """Return the description of a platoon."""
    scenario = DeclareLaunchArgument(
        "scenario", default_value=default_scenario, description="A file or a shipped name."
    )
    others = [
        DeclareLaunchArgument(n, default_value="", description=d) for n, d in ARGUMENTS.items()
    ]
    return LaunchDescription([scenario, *others, OpaqueFunction(function=_actions)])


def _plan(given: dict[str, Any]) -> Plan:
    for name, kind in _KINDS.items():
        if name in given:
            try:
                given[name] = kind.parse(given[name])
            except ValueError as error:
                raise InputError(f"{name}:= {error}") from None
    changes = dict(
        split_assignment(text) for text in given.pop("set", "").split(";") if text.strip()
    )
    for name, key in (("controller", "controller.type"), ("duration", "duration")):
        if name in given:
            changes[key] = given.pop(name)
    return make_plan(load_scenario(given.pop("scenario"), changes), Options(**given))


def _actions(context: LaunchContext) -> list[Any]:
    values = {name: LaunchConfiguration(name).perform(context) for name in ("scenario", *ARGUMENTS)}
    plans: list[Plan] = []

    def work() -> int:
        plans.append(_plan({k: v for k, v in values.items() if v or k == "scenario"}))
        return 0

    if status := exit_status("platoon", work):
        os._exit(status)  # nothing has started, and `launch` has no way to end with status 2
    plan, outcome = plans[0], Outcome(plans[0])
    left = [process.name for process in plan.processes]

    interrupted = False

    def stop(context: LaunchContext) -> list[Any]:
        outcome.stopping = True
        return [] if context.is_shutdown else [Shutdown(reason="the run has ended")]

    def node(process: Process) -> Node:
        def on_exit(event: Any, context: LaunchContext) -> list[Any]:
            nonlocal interrupted
            interrupted |= context.is_shutdown and not outcome.stopping
            outcome.stopping |= context.is_shutdown
            delay = outcome.ended(process, event.returncode)
            left.remove(process.name)
            if not left and outcome.status and not interrupted:
                raise RuntimeError("the run failed")  # this is what makes `ros2 launch` fail
            if delay is None or context.is_shutdown:
                return []
            ending = OpaqueFunction(function=stop)
            return [TimerAction(period=delay, actions=[ending]) if delay else ending]

        return Node(
            package="platoon_ros",
            executable=process.executable,
            exec_name=process.name,
            arguments=process.arguments,
            additional_env=plan.environment | {"PYTHONUNBUFFERED": "1"},
            prefix=prefix,
            output="screen",
            sigterm_timeout="600" if process.name == "recorder" else "2",  # it writes the report
            on_exit=on_exit,
        )

    # Python cannot take a Ctrl-C while it starts, so where `env` can, it holds signals until then.
    holds = subprocess.run([*_HOLD_SIGNALS.split(), "true"], capture_output=True, check=False)
    prefix = [
        f"{_HOLD_SIGNALS} " * (not holds.returncode),
        LaunchConfiguration("launch-prefix", default=""),
    ]
    return [node(process) for process in plan.processes]
