"""A run's own copy of its scenario."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from platoon_ros.common.output import write_text
from platoon_ros.scenario.document import dump_yaml
from platoon_ros.scenario.model import Scenario
from platoon_ros.settings.keys import LeaderSettings
from platoon_ros.settings.parse import unparse

TRACE_COPY = "leader.csv"


def leader_on_copy(leader: LeaderSettings, folder: Path) -> LeaderSettings:
    """Return the leader settings that use the run folder's copy of the speed trace."""
    copy = LeaderSettings(profile="trace", file=str(folder / TRACE_COPY), waits=leader.waits)
    return replace(copy, grade_column="grade", grade_unit="ratio") if leader.grade_column else copy


def save_scenario(scenario: Scenario, folder: Path) -> None:
    """Write `scenario.yaml`, and a copy of the leader's trace so that the folder stands alone."""
    settings: dict[str, Any] = dict(scenario.settings)
    trace = scenario.cars[0].speed_trace
    if trace is not None:
        write_text(folder / TRACE_COPY, trace.to_csv())
        settings["leader"] = unparse(leader_on_copy(scenario.cars[0].leader, Path()))
    write_text(folder / "scenario.yaml", dump_yaml(settings))
