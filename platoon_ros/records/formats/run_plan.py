"""What the recorder announced of a run, and how a trace falls short of that."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import yaml

from platoon_ros.common.blocks import ROUNDING
from platoon_ros.common.errors import InputError
from platoon_ros.common.wire import BAG_VERSION
from platoon_ros.signals.trace import Trace

#: The nodes of a run without an end all stop within this of each other, s.
TOGETHER = 1.0


@dataclass(frozen=True)
class RunPlan:
    """The `scenario` message, as far as a reader needs it."""

    vehicles: int
    steps: int
    rate: float
    clock: str
    endless: bool = False
    tau_bounds: tuple[tuple[float, float], ...] = ()
    leader_length: float | None = None  #: only of a leader without a node
    #: When each vehicle joins the lane and leaves it, if it does.
    stays: tuple[tuple[float | None, float | None], ...] = ()
    settings: dict[str, Any] | None = None


def read_plan(messages: list[str]) -> RunPlan | None:
    """Return the plan, if there is a usable one."""
    plan = None
    try:
        tree = yaml.safe_load(messages[0])
        version = int(tree["bag_version"])
        plan = RunPlan(
            int(tree["vehicles"]), int(tree["steps"]), float(tree["rate"]), tree["clock"]
        )
        plan = _with_scenario(plan, tree["scenario"])
    except (IndexError, yaml.YAMLError, TypeError, KeyError, ValueError, AttributeError):
        if plan is None:
            return None
    if version > BAG_VERSION:
        raise InputError(f"has version {version}, from a later release; update")
    return plan


def _with_scenario(plan: RunPlan, scenario: dict[str, Any]) -> RunPlan:
    listed, usual = scenario["vehicles"], scenario["controller"]["tau_bounds"]
    own = [entry.get("controller", {}).get("tau_bounds", usual) for entry in listed]
    return replace(
        plan,
        settings=scenario,
        endless=scenario["duration"] == math.inf,
        tau_bounds=tuple(tuple(own[v % len(own)]) for v in range(plan.vehicles)),
        leader_length=None if listed[0].get("node", True) else float(listed[0]["length"]),
        stays=tuple((e.get("joins"), e.get("leaves")) for e in listed[: plan.vehicles]),
    )


def shortfalls(trace: Trace, plan: RunPlan | None) -> list[str]:
    """Return how the trace falls short of the run that was planned."""
    recorded = ~np.isnan(trace["command"])
    if plan is None:
        absent = np.flatnonzero(~recorded.any(axis=0))
        return [f"vehicle_{vehicle} is not in the bag" for vehicle in absent]
    moments = trace.time + ROUNDING
    for vehicle, (joins, leaves) in enumerate(plan.stays):  # out of the lane, its rows are blank
        recorded[:, vehicle] |= joins is not None and moments < joins
        recorded[:, vehicle] |= leaves is not None and moments >= leaves
    end = trace.time[-1] if plan.endless else plan.steps / plan.rate
    if plan.clock == "lockstep":
        lost = plan.steps + 1 - recorded.all(axis=1).sum()
        return [f"{lost} of the steps up to {end:g} s are missing"] if lost > 0 else []
    slack = max(TOGETHER, 2 / plan.rate) if plan.endless else 0.5 / plan.rate
    last = [trace.time[column].max(initial=0) for column in recorded.T]
    return [
        f"vehicle_{vehicle} is recorded until {time:.2f} s of {end:g} s"
        for vehicle, time in enumerate(last)
        if time < end - slack and (vehicle or plan.leader_length is None)
    ]
