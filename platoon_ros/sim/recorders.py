"""What is kept of a simulated run: its whole trace, or only the figures that a sweep needs."""

import math
from collections.abc import Collection

import numpy as np

from platoon_ros.common.arrays import Array, Cells, cells
from platoon_ros.common.blocks import GRAVITY, ROUNDING, resistance_of
from platoon_ros.common.signals import (
    COLUMNS,
    PLATOON_COLUMNS,
    POWERTRAIN_COLUMNS,
    SAFETY_COLUMNS,
    Role,
    Trace,
)
from platoon_ros.common.state import State
from platoon_ros.control.datasheet import keeps_safe_gap
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.laws.road import MracRoad
from platoon_ros.records.row import ABSENT, UNFILTERED, Row, platoon_row, safety_row
from platoon_ros.scenario.model import Car, Scenario
from platoon_ros.sim.vehicle import FollowingVehicle, LeadingVehicle, Vehicle
from platoon_ros.world.powertrain import Powertrain

#: The most steps that a vehicle takes in one turn.
LONGEST_TURN = 2048
#: For the energy: rolling resistance in g, and the drag of a car that has none of its own, 1/m.
ROLLING_RESISTANCE, USUAL_DRAG = 0.01, 0.0003


def _filters(scenario: Scenario) -> bool:
    return any(keeps_safe_gap(car.controller) for car in scenario.cars[1:])


class Recorder(State):
    """Is shown every vehicle in every step. One vehicle may be many steps ahead of the next."""

    def record_leader(self, vehicle: LeadingVehicle) -> None:
        """Note vehicle 0."""

    def record_follower(self, vehicle: FollowingVehicle) -> None:
        """Note another vehicle."""

    def finish(self) -> None:
        """End the run."""


class TraceRecorder(Recorder):
    """Keeps every row, but not the last columns if no law in the run fills them.

    Within a column, each vehicle's steps lie side by side in memory, as they are written.
    """

    _cells: Cells
    _steps: int
    _column_size: int
    _platoon_cells: Cells
    _safety_cells: Cells

    def __init__(self, scenario: Scenario):
        steps, count = scenario.steps + 1, len(scenario.cars)
        learns_all = any(find_law(car.controller.type) is MracRoad for car in scenario.cars)
        names = [name for name in COLUMNS if learns_all or name not in POWERTRAIN_COLUMNS]
        columns: dict[str, Array] = {}

        def table(names: Collection[str]) -> Cells:
            numbers = np.empty((len(names), count, steps))
            columns.update(zip(names, numbers.transpose(0, 2, 1), strict=True))
            return cells(numbers)

        self._cells = table(names)
        self._platoon_cells = table(PLATOON_COLUMNS if scenario.cars[0].platoon.beacons else ())
        self._safety_cells = table(SAFETY_COLUMNS if _filters(scenario) else ())
        bounds = tuple(car.controller.tau_bounds for car in scenario.cars)
        self.trace = Trace(
            np.arange(steps) / scenario.run.rate, columns, notes=scenario.notes, tau_bounds=bounds
        )
        self._steps, self._column_size = steps, steps * count

    def record_leader(self, vehicle: LeadingVehicle) -> None:
        self._record(vehicle, vehicle.row(), UNFILTERED)

    def record_follower(self, vehicle: FollowingVehicle) -> None:
        if vehicle.in_lane():
            self._record(vehicle, vehicle.row(), safety_row(vehicle.follower))
        else:
            self._record(vehicle, ABSENT, UNFILTERED)

    def _record(self, vehicle: Vehicle, row: Row, safety: Row) -> None:
        cell = vehicle.index * self._steps + vehicle.step
        self._write(self._cells, cell, row)
        self._write(self._safety_cells, cell, safety)
        if len(self._platoon_cells) > 0:
            self._write(self._platoon_cells, cell, platoon_row(vehicle.onboard, vehicle.in_lane()))

    def _write(self, table: Cells, cell: int, row: Row) -> None:
        for value in row:
            if cell >= len(table):
                break
            table[cell] = value
            cell += self._column_size


class Closing(State):
    """The speed that each vehicle owes to safe gaps that change, its own or those ahead of it."""

    _speeds: list[float]
    _ahead: Cells  #: that of the last vehicle that was shown, for each step of a turn

    def __init__(self, scenario: Scenario):
        self._speeds = [0.0] * len(scenario.cars)
        self._ahead = cells(np.zeros(min(scenario.steps + 1, LONGEST_TURN)))

    def lead(self, step: int) -> None:
        """Begin a step with the leader, who owes none."""
        self._ahead[step % LONGEST_TURN] = 0.0

    def follow(self, vehicle: FollowingVehicle) -> float:
        """A car that keeps r + h·v takes on its predecessor's speed, less ḣ·v, with a lag of h."""
        follower, entry = vehicle.follower, vehicle.step % LONGEST_TURN
        cause, own = self._ahead[entry], self._speeds[vehicle.index]
        if follower.safe_gap is not None:
            cause -= follower.spacing.slope * vehicle.plant.speed
        if cause != own:
            own += follower.dt / (follower.spacing.headway + follower.dt) * (cause - own)
            own = own if abs(own) > ROUNDING else 0.0
        self._ahead[entry] = self._speeds[vehicle.index] = own
        return own


class Tally(State):
    """One vehicle's sums and extremes."""

    steps: float = 0.0  #: this and the next seven are sums
    squares: float = 0.0
    speeds: float = 0.0
    speed_squares: float = 0.0
    waves: float = 0.0
    wave_squares: float = 0.0
    spacings: float = 0.0
    work: float = 0.0
    peak_square: float = math.nan
    min_gap: float = math.nan
    min_speed: float = math.nan
    tau_hat: float = math.nan
    tau: float = math.nan
    member_since: float = math.nan
    first_speed: float  #: taken off before squaring, so that a steady speed gives 0
    _resistance: float
    _drag: float

    def __init__(self, car: Car):
        self.first_speed, self._drag = car.vehicle.speed or 0.0, car.vehicle.drag or USUAL_DRAG
        self._resistance = resistance_of(car.road.grade) + ROLLING_RESISTANCE * GRAVITY

    def add_motion(self, plant: Powertrain, closing: float) -> None:
        """Note a step of any vehicle."""
        speed = plant.speed
        change = speed - self.first_speed
        traction = plant.acceleration + self._resistance + plant.hill
        traction += self._drag * speed * speed
        self.steps += 1
        self.min_speed = min(speed, self.min_speed)
        self.speeds += change
        self.speed_squares += change * change
        wave = change - closing
        self.waves += wave
        self.wave_squares += wave * wave
        self.work += max(traction * speed, 0.0)

    def add_following(self, vehicle: FollowingVehicle, error: float) -> None:
        """Note what only a follower has."""
        self.spacings += vehicle.gap + vehicle.lane.lengths[vehicle.link.sender]
        self.squares += error * error
        self.peak_square = max(error * error, self.peak_square)  # never the NaN
        self.min_gap = min(vehicle.gap, self.min_gap)
        self.tau_hat, self.tau = vehicle.follower.law.tau_hat, vehicle.plant.tau
        membership = vehicle.follower.membership
        if membership is not None:
            self.member_since = membership.since if membership.role == Role.MEMBER else math.nan

    def row(self) -> Row:
        """Return what is public, in order."""
        return (
            self.steps, self.squares, self.speeds, self.speed_squares, self.waves,
            self.wave_squares, self.spacings, self.work, self.peak_square, self.min_gap,
            self.min_speed, self.tau_hat, self.tau, self.member_since, self.first_speed,
        )  # fmt: skip


class FigureRecorder(Recorder):
    """Keeps a few figures of each vehicle, over the steps that it spends in the lane."""

    _tallies: list[Tally]
    _closing: Closing | None  #: None if no vehicle keeps a safe gap
    _cells: Cells  #: by which the tallies leave compiled code, which has only copies of them

    def __init__(self, scenario: Scenario):
        self._tallies = [Tally(car) for car in scenario.cars]
        self._closing = Closing(scenario) if _filters(scenario) else None
        self._table = np.array([tally.row() for tally in self._tallies], float)
        self._cells = cells(self._table)

    def record_leader(self, vehicle: LeadingVehicle) -> None:
        if self._closing is not None:
            self._closing.lead(vehicle.step)
        self._tallies[0].add_motion(vehicle.plant, 0.0)

    def record_follower(self, vehicle: FollowingVehicle) -> None:
        error = vehicle.follower.spacing.error(vehicle.gap, vehicle.plant.speed)
        if vehicle.in_lane() and not math.isnan(error):
            closing = 0.0 if self._closing is None else self._closing.follow(vehicle)
            tally = self._tallies[vehicle.index]
            tally.add_motion(vehicle.plant, closing)
            tally.add_following(vehicle, error)

    def finish(self) -> None:
        cell = 0
        for number in range(len(self._tallies)):
            for value in self._tallies[number].row():
                self._cells[cell] = value
                cell += 1

    def figures(self) -> dict[str, Array]:
        """Return a finished run's figures by name, with an element per vehicle and NaN for none."""
        steps, *sums, peak_square, min_gap, min_speed, tau_hat, tau, since, first = self._table.T
        with np.errstate(all="ignore"):
            square, change, change_square, wave, wave_square, spacing, power = (
                np.array(sums) / steps
            )
            square[0] = spacing[0] = np.nan
            speed = change + first
            return {
                "min_gap": min_gap,
                "rms_spacing_error": np.sqrt(square),
                "peak_spacing_error": np.sqrt(peak_square),
                "tau_hat": tau_hat,
                "tau_error": tau_hat / tau - 1,
                "mean_speed": speed,
                "min_speed": min_speed,
                "speed_std": np.sqrt(np.maximum(change_square - change * change, 0)),
                "mean_spacing": spacing,
                "energy": power / speed * 1e6 / 3600,  # from J/(kg·m) to Wh/(t·km)
                "member_since": since,
                "wave_std": np.sqrt(np.maximum(wave_square - wave * wave, 0)),
            }
