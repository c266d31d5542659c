"""Runs scenarios in one process, many at a time if they share a rate and a length."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError
from platoon_ros.common.progress import Report, silent
from platoon_ros.common.signals import COLUMNS, Beacon, Trace
from platoon_ros.scenario.model import Car, Scenario, require_scenario
from platoon_ros.sim.crew import crew_key
from platoon_ros.sim.fleet import Fleet
from platoon_ros.sim.lane import Lane

_BLOCK_CELLS = 100_000


def check_plants(cars: Iterable[Car]) -> None:
    """Refuse an external vehicle whose plant the scenario does not describe."""
    for car in cars:
        if car.vehicle.tau is None:
            raise InputError(
                f"vehicles.{car.index}.tau: is missing; give a lag to simulate it with"
            )


def run_blocks(
    scenarios: Sequence[Scenario],
    names: Iterable[str] = COLUMNS,
    cells: int = _BLOCK_CELLS,
    progress: Report = silent,
) -> Iterator[Trace]:
    """Yield the runs in spans of about `cells` rows, their vehicles side by side in one trace."""
    cars = [car for scenario in scenarios for car in scenario.cars]
    check_plants(cars)
    order = sorted(range(len(cars)), key=lambda i: crew_key(cars[i]))
    place = np.argsort(order)
    fleet = Fleet([cars[i] for i in order])
    lane = Lane(cars, place)
    rows, length = scenarios[0].steps + 1, max(1, cells // len(cars))
    for first in range(0, rows, length):
        time = np.arange(first, min(first + length, rows)) / cars[0].run.rate
        columns = {name: np.full((len(time), len(cars)), np.nan) for name in names}
        record = fleet.recorder(columns)
        with np.errstate(all="ignore"):  # a run that diverges is reported by its metrics
            for row, stamp in enumerate(np.broadcast_to(time[:, None], (len(time), len(cars)))):
                _decide(fleet, lane, stamp)
                record(row)
                for values in columns.values() if len(lane.absent) else ():
                    values[row, lane.absent] = np.nan
                fleet.advance()
                if not fleet.step % 256:
                    progress((fleet.step - 1) / rows)
        for name in columns if order != sorted(order) else ():
            columns[name] = columns[name].take(place, axis=1)
        yield Trace(time, columns)
    progress(1)


def _decide(fleet: Fleet, lane: Lane, stamp: Array) -> None:
    lane.update(fleet)
    ahead, plant = lane.ahead, fleet.plant
    fleet.offer(Beacon(stamp, fleet.sense()[ahead], fleet.command[ahead]))
    fleet.drive((plant.position - fleet.length)[ahead], plant.speed[ahead])


def run_traces(scenarios: Sequence[Scenario], progress: Report = silent) -> list[Trace]:
    """Return the whole traces of scenarios that share a rate and a length."""
    sizes = [len(scenario.cars) for scenario in scenarios]
    (whole,) = run_blocks(scenarios, COLUMNS, sum(sizes) * (scenarios[0].steps + 1), progress)
    return [
        Trace(whole.time, {name: whole[name][:, end - size : end] for name in COLUMNS})
        for size, end in zip(sizes, np.cumsum(sizes), strict=True)
    ]


def simulate(scenario: Scenario, progress: Report = silent) -> Trace:
    """Run a scenario without ROS, and return its trace.

    Time is stepped as in lockstep, and external vehicles are simulated like the rest.
    """
    return replace(run_traces([require_scenario(scenario)], progress)[0], notes=scenario.notes)
