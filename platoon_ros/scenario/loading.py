"""Loads and checks a scenario from a name, a file or a mapping."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from platoon_ros.common.errors import InputError
from platoon_ros.scenario.build import TraceReader, build_scenario
from platoon_ros.scenario.files import (
    DEFAULT_SCENARIO,
    anchor_paths,
    find_scenario,
    read_tree,
    with_changes,
)
from platoon_ros.scenario.model import Scenario
from platoon_ros.scenario.speed_trace import read_speed_trace

Source = str | PathLike[str] | Mapping[str, Any] | Scenario


def load_scenario(
    source: Source = DEFAULT_SCENARIO, changes: Mapping[str, Any] | None = None
) -> Scenario:
    """Read and check a scenario, or raise `InputError`.

    `source` is a file, a run folder, a shipped scenario's name, a mapping of scenario keys or
    another scenario. `changes` maps dotted keys to new values:

    >>> load_scenario("paper_sines", {"controller.headway": 1.0}).cars[1].controller.headway
    1.0
    """
    return vary(*source_tree(source), changes or {})


def source_tree(source: Source) -> tuple[str, Mapping[str, Any]]:
    """Return where a scenario comes from, and its raw keys."""
    if isinstance(source, Scenario):
        return source.name, source.settings
    if isinstance(source, Mapping):
        return "scenario", source
    path = find_scenario(Path(source))
    tree = read_tree(path)
    anchor_paths(tree, path.parent)
    return str(path), tree


def vary(
    origin: str,
    tree: Mapping[str, Any],
    changes: Mapping[str, Any],
    read_trace: TraceReader = read_speed_trace,
) -> Scenario:
    """Return the checked scenario that `changes` make of `tree`."""
    try:
        name = Path(origin).name.removesuffix(".yaml").removesuffix(".yml")
        return build_scenario(name, with_changes(tree, changes), read_trace)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
