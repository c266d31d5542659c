"""A plan as actions of ROS 2's `launch`, for the files in launch/."""

import os
import subprocess
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    GroupAction,
    OpaqueFunction,
    UnsetLaunchConfiguration,
)
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from platoon_ros.common.exits import exit_status
from platoon_ros.launcher.launch_arguments import ARGUMENTS, is_included, plan_from
from platoon_ros.launcher.outcome import Outcome
from platoon_ros.launcher.plan import Plan
from platoon_ros.launcher.wiring import Process

_HOLD_SIGNALS = "env --block-signal=INT,TERM"


def describe(default_scenario: str) -> LaunchDescription:
    """Return the launch description of a platoon."""
    scenario = DeclareLaunchArgument(
        "scenario", default_value=default_scenario, description="A file or a shipped name."
    )
    others = [
        DeclareLaunchArgument(n, default_value="", description=d) for n, d in ARGUMENTS.items()
    ]
    return LaunchDescription([scenario, *others, OpaqueFunction(function=_actions)])


def _actions(context: LaunchContext) -> list[Any]:
    included = is_included(context.locals.current_launch_file_path)
    plans: list[Plan] = []

    def work() -> int:
        typed = [] if included else [word.partition(":=")[0] for word in context.argv]
        plans.append(plan_from(context.launch_configurations, typed))
        return 0

    if status := exit_status("platoon", work):
        if included:  # the parent has its own processes to stop
            raise RuntimeError("the platoon cannot start")
        os._exit(status)  # nothing has started, and `launch` has no way to end with status 2
    # The plan already includes these two, which would override each node's own settings.
    taken_in = map(UnsetLaunchConfiguration, ("ros_namespace", "global_params"))
    return [GroupAction([*taken_in, *_Run(plans[0], included).nodes.values()])]


class _Run:
    """Starts a plan's processes and stops only those. `launch` exits when none is left."""

    def __init__(self, plan: Plan, included: bool):
        self._plan, self._outcome, self._included = plan, Outcome(plan), included
        self._interrupted = False
        # Python cannot handle Ctrl-C while it starts, so block signals if `env` supports that.
        holds = subprocess.run([*_HOLD_SIGNALS.split(), "true"], capture_output=True, check=False)
        self._prefix = [
            f"{_HOLD_SIGNALS} " * (not holds.returncode),
            LaunchConfiguration("launch-prefix", default=""),
        ]
        #: The processes that are still running, by name.
        self.nodes = {process.name: self._node(process) for process in plan.processes}

    def _node(self, process: Process) -> Node:
        return Node(
            package="platoon_ros",
            executable=process.executable,
            exec_name=process.name,
            arguments=process.arguments,
            additional_env=self._plan.environment | {"PYTHONUNBUFFERED": "1"},
            prefix=self._prefix,
            output="screen",
            sigterm_timeout="600" if process.name == "recorder" else "2",  # it writes the report
            on_exit=lambda event, context: self._ended(process, event.returncode, context),
        )

    def _ended(self, process: Process, code: int, context: LaunchContext) -> list[Any]:
        outcome = self._outcome
        self._interrupted |= context.is_shutdown and not outcome.stopping
        outcome.stopping |= context.is_shutdown
        ends_the_run = outcome.ended(process, code)
        del self.nodes[process.name]
        if not self.nodes and outcome.status and not (self._interrupted or self._included):
            raise RuntimeError("the run failed")  # this is what makes `ros2 launch` fail
        if outcome.stopping or not ends_the_run:
            return []
        outcome.stopping = True
        return [
            EmitEvent(event=ShutdownProcess(process_matcher=matches_action(node)))
            for node in self.nodes.values()
        ]
