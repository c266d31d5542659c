"""Builds a plan from the launch arguments, and from what a parent launch has set."""

import sys
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.common.wire import NAMESPACE
from platoon_ros.launcher.plan import Options, Plan, make_plan
from platoon_ros.scenario.document import split_assignment
from platoon_ros.scenario.loading import load_scenario
from platoon_ros.scenario.model import Scenario
from platoon_ros.settings.kinds import Flag, Integer, Kind
from platoon_ros.settings.parse import home_of

ARGUMENTS = {
    "out": "A new folder for the run. Empty: one under runs/.",
    "controller": "The control law. Empty: the scenario's.",
    "duration": "In seconds, or inf. Empty: the scenario's.",
    "fast": "If true, a lockstep run is not paced to real time.",
    "set": "More keys, as 'controller.headway=1.0; seed=3'.",
    "only": "Start just these on this host, as 0,1,3-5,plants,recorder. Empty: everything.",
    "network": "If true, look for nodes on other hosts too.",
    "namespace": "Empty: platoon, or platoon_2 if another run uses that.",
    "processes": "How many processes the vehicles share. Empty: one each, up to 12 vehicles.",
}
_KINDS: dict[str, Kind] = {"fast": Flag(), "network": Flag(), "processes": Integer(1, 1000)}
#: What `launch` itself reads.
_LAUNCH_OWN = (
    "launch-prefix",
    "launch-prefix-filter",
    "emulate_tty",
    "sigterm_timeout",
    "sigkill_timeout",
    "ros_namespace",
)


def is_included(launch_file: str) -> bool:
    """Return whether our launch file is part of another, and not the one on the command line."""
    ours = Path(launch_file)
    words = [word for word in sys.argv if not word.startswith("-") and ":=" not in word]
    by_package = ("platoon_ros", ours.name) in pairwise(words)
    return not by_package and all(Path(word).resolve() != ours.resolve() for word in words)


def plan_from(configurations: Mapping[str, Any], typed: Sequence[str]) -> Plan:
    """Return the plan. `typed` are the arguments on the command line, if they are meant for us."""
    _check_names(configurations, typed)
    given = {name: configurations[name] for name in ARGUMENTS if configurations[name]}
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
    scenario = load_scenario(configurations["scenario"], changes)
    scenario = _with_parents_parameters(scenario, configurations.get("global_params", ()))
    pushed = str(configurations.get("ros_namespace", "")).rstrip("/")
    if pushed and not given.get("namespace", "/").startswith("/"):
        given["namespace"] = f"{pushed}/{given['namespace']}"
    return make_plan(scenario, Options(**given), usual_namespace=pushed + NAMESPACE, launch=True)


def _check_names(configurations: Mapping[str, Any], typed: Sequence[str]) -> None:
    for name in sorted(configurations.keys() - {"scenario", *ARGUMENTS, *_LAUNCH_OWN}):
        key = home_of(name)
        advice = f"write set:='{key}={configurations[name]}'".replace(".N.", ".*.")
        if name in typed:
            fix = advice if key else suggest(name, ["scenario", *ARGUMENTS])
            raise InputError(f"{name}:= is no argument of this launch; {fix}")
        if key and name != "use_sim_time":  # it may be the parent's own
            notice(f"{name}:= does not reach the platoon; if it is meant to, {advice}")


def _with_parents_parameters(scenario: Scenario, parameters: Sequence[Any]) -> Scenario:
    """Apply a parent launch's `use_sim_time`, and warn that its other parameters are ignored."""
    for parameter in parameters:
        name, value = parameter if isinstance(parameter, tuple) else (parameter, None)
        if name != "use_sim_time":
            notice(f"{name}: a parent's parameters do not reach the platoon; use set:=")
        elif scenario.run.clock == "realtime" and str(value).lower() == "true":
            scenario = load_scenario(scenario, {"use_sim_time": True})
    return scenario
