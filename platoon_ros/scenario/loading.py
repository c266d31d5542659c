"""Loading a scenario, with the checks that need to know the control laws."""

from collections.abc import Mapping
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.common.errors import InputError, suggest
from platoon_ros.control.laws.baselines import Acc, Ploeg
from platoon_ros.control.laws.paper import Linear, ModelMatching, held
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.reference_model import Feedback
from platoon_ros.scenario.build import TraceReader, build_scenario
from platoon_ros.scenario.files import (
    DEFAULT_SCENARIO,
    anchor_paths,
    find_scenario,
    read_tree,
    with_changes,
)
from platoon_ros.scenario.model import Car, Scenario
from platoon_ros.scenario.speed_trace import read_speed_trace
from platoon_ros.settings.keys import ControllerSettings

Source = str | PathLike[str] | Mapping[str, Any] | Scenario

#: The most of a radian that the loop's fastest mode may turn in one step.
MAX_TURN = 0.5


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
        scenario = build_scenario(name, with_changes(tree, changes), read_trace)
        for car in scenario.cars:
            check_law(car)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    return scenario


def check_law(car: Car) -> None:
    """Refuse a law that does not exist, options that it lacks, and a rate too low for it."""
    settings = car.controller
    law = find_law(settings.type)
    for name, _ in settings.options:
        if law.defaults and name not in law.defaults:
            raise InputError(f"controller.options.{name}: unknown; {suggest(name, law.defaults)}")
    if car.index == 0:
        return
    rate = car.run.rate
    needed = lowest_rate(settings)
    tau = car.vehicle.tau
    if issubclass(law, ModelMatching) and tau is not None:
        # A guess far above the true lag multiplies the gain on a, which one step must not reverse.
        gain = -Feedback([settings]).k3[0]
        lags, trial = np.array([settings.tau_initial, tau]), rate
        while gain * np.divide(*held(lags, 1 / trial)) >= 2 * trial:
            trial *= 1.1
        needed = max(needed, trial)
    if rate < needed:
        raise InputError(
            f"rate: {rate:g} Hz is too low for the gains of vehicle {car.index}; "
            f"use {np.ceil(needed):.0f} Hz or more, or lower the gains"
        )


@lru_cache(maxsize=256)
def lowest_rate(settings: ControllerSettings) -> float:
    """Return the rate at which sampling resolves the nominal loop and keeps half its damping."""
    law = find_law(settings.type)
    headways = [settings.headway, *(h for _, h in settings.headway_changes)]
    if law in (Ploeg, Acc):
        return max(1 / min(headways), settings.kd if law is Ploeg else 0) / MAX_TURN
    if not issubclass(law, Linear | ModelMatching):
        return 0.0
    feedback = Feedback([settings] * len(headways))
    feedback.set_headway(np.array(headways))
    poles = np.linalg.eigvals(feedback.closed_loop())
    return float(np.max(np.maximum(np.abs(poles) / MAX_TURN, np.abs(poles) ** 2 / -poles.real)))
