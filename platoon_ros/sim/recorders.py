"""What is kept of a simulated run: its whole trace, or only the figures that a sweep needs."""

import math

import numpy as np

from platoon_ros.common.arrays import Array, Cells, cells
from platoon_ros.common.signals import COLUMNS, POWERTRAIN_COLUMNS, Trace
from platoon_ros.common.state import State
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.laws.road import MracRoad
from platoon_ros.records.row import Row
from platoon_ros.scenario.model import Scenario
from platoon_ros.sim.vehicle import FollowingVehicle, LeadingVehicle

_ABSENT = (math.nan,) * len(COLUMNS)


class Recorder(State):
    """Is shown every vehicle in every step, in order."""

    def record_leader(self, vehicle: LeadingVehicle) -> None:
        """Note vehicle 0."""

    def record_follower(self, index: int, vehicle: FollowingVehicle, in_lane: bool) -> None:
        """Note another vehicle."""


class TraceRecorder(Recorder):
    """Keeps every row, but not the last columns if no law in the run fills them."""

    _cells: Cells
    _next: int = 0
    _column_size: int

    def __init__(self, scenario: Scenario):
        steps, count = scenario.steps + 1, len(scenario.cars)
        learns_all = any(find_law(car.controller.type) is MracRoad for car in scenario.cars)
        names = [name for name in COLUMNS if learns_all or name not in POWERTRAIN_COLUMNS]
        table = np.empty((len(names), steps, count))
        columns = dict(zip(names, table, strict=True))
        bounds = tuple(car.controller.tau_bounds for car in scenario.cars)
        self.trace = Trace(
            np.arange(steps) / scenario.run.rate, columns, notes=scenario.notes, tau_bounds=bounds
        )
        self._cells, self._column_size = cells(table), steps * count

    def record_leader(self, vehicle: LeadingVehicle) -> None:
        self._write(vehicle.row())

    def record_follower(self, index: int, vehicle: FollowingVehicle, in_lane: bool) -> None:
        self._write(vehicle.row() if in_lane else _ABSENT)

    def _write(self, row: Row) -> None:
        table, cell, size = self._cells, self._next, self._column_size
        for value in row:
            if cell >= len(table):
                break
            table[cell] = value
            cell += size
        self._next += 1


class FigureRecorder(Recorder):
    """Keeps a few figures of each follower, over the steps that it spends in the lane."""

    _steps: Cells
    _squares: Cells
    _peak_square: Cells
    _min_gap: Cells
    _tau_hat: Cells
    _tau: Cells

    def __init__(self, scenario: Scenario):
        self._table = np.full((6, len(scenario.cars)), np.nan)
        self._table[:2] = 0
        self._steps, self._squares, self._peak_square, self._min_gap, self._tau_hat, self._tau = (
            cells(row) for row in self._table
        )

    def record_follower(self, index: int, vehicle: FollowingVehicle, in_lane: bool) -> None:
        error = vehicle.follower.spacing.error(vehicle.gap, vehicle.plant.speed)
        if not in_lane or math.isnan(error):
            return
        self._steps[index] += 1
        self._squares[index] += error * error
        self._peak_square[index] = max(error * error, self._peak_square[index])  # never the NaN
        self._min_gap[index] = min(vehicle.gap, self._min_gap[index])
        self._tau_hat[index], self._tau[index] = vehicle.follower.law.tau_hat, vehicle.plant.tau

    def figures(self) -> dict[str, Array]:
        """Return the figures by name, each with an element per vehicle and NaN for none."""
        steps, squares, peak_square, min_gap, tau_hat, tau = self._table
        with np.errstate(all="ignore"):
            return {
                "min_gap": min_gap,
                "rms_spacing_error": np.sqrt(squares / steps),
                "peak_spacing_error": np.sqrt(peak_square),
                "tau_hat": tau_hat,
                "tau_error": tau_hat / tau - 1,
            }
