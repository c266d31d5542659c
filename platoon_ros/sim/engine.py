"""Runs scenarios in one process, many at a time if they share a rate and a length."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError
from platoon_ros.common.progress import Report, silent
from platoon_ros.common.signals import COLUMNS, Beacon, Trace
from platoon_ros.scenario.model import Car, Scenario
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


def run_blocks(scenarios: Sequence[Scenario], names: Iterable[str] = COLUMNS) -> Iterator[Trace]:
    """Yield the runs in consecutive spans of time, their vehicles side by side in one trace."""
    cars = [car for scenario in scenarios for car in scenario.cars]
    check_plants(cars)
    order = sorted(range(len(cars)), key=lambda i: crew_key(cars[i]))
    place = np.argsort(order)
    in_order = order == sorted(order)
    fleet = Fleet([cars[i] for i in order])
    lane = Lane(cars, place)
    rows, length = scenarios[0].steps + 1, max(1, min(2000, _BLOCK_CELLS // len(cars)))
    for first in range(0, rows, length):
        steps = np.arange(first, min(first + length, rows))
        columns = {name: np.full((len(steps), len(cars)), np.nan) for name in names}
        stamps = np.repeat(steps[:, None] / cars[0].run.rate, len(cars), axis=1)
        with np.errstate(all="ignore"):  # a run that diverges is reported by its metrics
            for row, stamp in enumerate(stamps):
                _step(fleet, lane, stamp, columns, row)
        if not in_order:
            columns = {name: values.take(place, axis=1) for name, values in columns.items()}
        yield Trace(stamps[:, 0], columns)


def _step(fleet: Fleet, lane: Lane, stamp: Array, columns: dict[str, Array], row: int) -> None:
    lane.update(fleet)
    ahead, plant = lane.ahead, fleet.plant
    fleet.offer(Beacon(stamp, fleet.sense()[ahead], fleet.command[ahead]))
    fleet.drive((plant.position - fleet.length)[ahead], plant.speed[ahead])
    fleet.record(columns, row)
    if len(lane.absent):
        for values in columns.values():
            values[row, lane.absent] = np.nan
    fleet.advance()


def run_traces(scenarios: Sequence[Scenario], progress: Report = silent) -> list[Trace]:
    """Return the whole traces of scenarios that share a rate and a length."""
    rows, sizes = scenarios[0].steps + 1, [len(scenario.cars) for scenario in scenarios]
    columns = {name: np.empty((rows, sum(sizes))) for name in COLUMNS}
    done = 0
    for block in run_blocks(scenarios):
        for name, values in block.columns.items():
            columns[name][done : done + len(values)] = values
        done += len(block.time)
        progress(done / rows)
    time = np.arange(rows) / scenarios[0].run.rate
    return [
        Trace(time, {name: values[:, end - size : end] for name, values in columns.items()})
        for size, end in zip(sizes, np.cumsum(sizes), strict=True)
    ]


def simulate(scenario: Scenario, progress: Report = silent) -> Trace:
    """Run a scenario without ROS, and return its trace.

    Time is stepped as in lockstep, and external vehicles are simulated like the rest.
    """
    return run_traces([scenario], progress)[0]
