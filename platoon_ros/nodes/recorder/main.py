"""The recorder's process, which records a run and then writes its report."""

import os
from pathlib import Path

from platoon_ros.common.errors import InputError
from platoon_ros.common.exits import DONE, FAILED, StopRequest, say
from platoon_ros.common.output import new_folder
from platoon_ros.nodes.recorder.recorder import Recorder
from platoon_ros.nodes.ros.process import declare, read_parameters, ros_nodes, spin
from platoon_ros.scenario.files import DEFAULT_SCENARIO
from platoon_ros.scenario.loading import load_scenario
from platoon_ros.scenario.model import Scenario
from platoon_ros.scenario.parameters import (
    RECORDER_GROUPS,
    RecorderSettings,
    from_parameters,
    to_parameters,
)
from platoon_ros.scenario.saving import save_scenario

NICENESS = 10  #: in real time, so that the recorder yields the CPU to the control loops


def main(stop: StopRequest) -> int:
    """Record a run, then make its trace and its report from the bag."""
    with ros_nodes("recorder") as nodes:
        node = nodes[0]
        (settings,) = read_parameters(node, lambda given: from_parameters(RECORDER_GROUPS, given))
        declare(node, RECORDER_GROUPS, to_parameters(RECORDER_GROUPS, settings))
        scenario = load_scenario(settings.scenario or DEFAULT_SCENARIO)
        folder = _run_folder(scenario, settings)
        recorder = Recorder(node, scenario, folder, settings.display_rate)
        if scenario.run.clock == "realtime":
            os.nice(NICENESS)
        spin(nodes, [recorder], stop)
        # Before ROS ends: Fast DDS can crash then, on shared memory that a killed peer has left.
        clean_stop = bool(stop) and not (settings.stop_is_failure or recorder.has_faults)
        if not recorder.has_steps:
            say("recorder", "the run ended before its first step")
            return DONE if clean_stop else FAILED

        from platoon_ros.report.recorded_run import report_on

        title = settings.title or scenario.name
        return DONE if report_on(folder, title, *recorder.size, cut_short=clean_stop) else FAILED


def _run_folder(scenario: Scenario, settings: RecorderSettings) -> Path:
    """Use the folder that a launcher has prepared, or make one."""
    if settings.out is not None and settings.out == settings.scenario:
        if Path(settings.out, "bag").exists() or Path(settings.out, "trace.csv").exists():
            raise InputError(
                f"{settings.out}: holds a run, which is never overwritten; change `out`"
            )
        return Path(settings.out)
    folder = new_folder(settings.out, scenario.name)
    save_scenario(scenario, folder)
    return folder
