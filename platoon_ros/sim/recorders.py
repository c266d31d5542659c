"""What is kept of a simulated run: its whole trace, or only the figures that a study needs."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from platoon_ros.common.arrays import Array, Cells, cells
from platoon_ros.common.blocks import GRAVITY, ROUNDING, resistance_of
from platoon_ros.common.codes import Role
from platoon_ros.common.rows import Row, attribute_row, part_of_row
from platoon_ros.common.state import State
from platoon_ros.control.datasheet import keeps_safe_gap
from platoon_ros.control.laws.base import ControlLaw
from platoon_ros.control.laws.registry import find_law
from platoon_ros.scenario.body import body_of
from platoon_ros.scenario.model import Car, Scenario
from platoon_ros.signals.columns import (
    ALL_COLUMNS,
    BODY_COLUMNS,
    COLUMNS,
    PLATOON_COLUMNS,
    POWERTRAIN_COLUMNS,
    SAFETY_COLUMNS,
    TRIGGER_COLUMNS,
    body_row,
    platoon_row,
    safety_row,
    trigger_row,
)
from platoon_ros.signals.trace import SAMPLING, Trace
from platoon_ros.sim.compiler.layout import attributes
from platoon_ros.sim.vehicle import FollowingVehicle, LeadingVehicle, Vehicle
from platoon_ros.world.powertrain import Powertrain

#: The most steps that a vehicle takes in one turn.
LONGEST_TURN = 2048
#: For the energy: rolling resistance in g, and the drag of a car that has none of its own, 1/m.
ROLLING_RESISTANCE, USUAL_DRAG = 0.01, 0.0003
_ABSENT, _NO_PLATOON, _NO_SAFETY, _NO_TRIGGER, _NO_BODY = (
    (math.nan,) * len(group)
    for group in (COLUMNS, PLATOON_COLUMNS, SAFETY_COLUMNS, TRIGGER_COLUMNS, BODY_COLUMNS)
)
_always_kept = part_of_row([not column.of_powertrain for column in COLUMNS.values()])
_of_powertrain = part_of_row([column.of_powertrain for column in COLUMNS.values()])


def _filters(scenario: Scenario) -> bool:
    return any(keeps_safe_gap(car.controller) for car in scenario.cars[1:])


def _has_bodies(scenario: Scenario) -> bool:
    return any(body_of(car.vehicle) for car in scenario.cars)


def _has_triggers(scenario: Scenario) -> bool:
    return bool(scenario.cars[0].platoon.law_beacons) or scenario.has_users_law


class Recorder(State):
    """Is shown every vehicle in every step. One vehicle may be many steps ahead of the next."""

    def expect(self, laws: Mapping[int, ControlLaw]) -> None:
        """Be told of the users' laws, by vehicle, before the run starts."""

    def record_leader(self, vehicle: LeadingVehicle) -> None:
        """Note vehicle 0."""

    def record_follower(self, vehicle: FollowingVehicle) -> None:
        """Note another vehicle."""

    def finish(self) -> None:
        """End the run."""


class TraceRecorder(Recorder):
    """Keeps every row, but no columns that nothing in the run fills.

    Within a column, the rows lie in memory in the order in which they are written: by vehicle, or
    by step where vehicles take one step each in turn.
    """

    _cells: Cells
    _count: int
    _column_size: int
    _per_step: int  #: cells from one step to the next, and from one vehicle to the next
    _per_vehicle: int
    _powertrain_cells: Cells
    _platoon_cells: Cells
    _safety_cells: Cells
    _trigger_cells: Cells
    _body_cells: Cells
    _logged_cells: Cells
    _logged: list[float]  #: by column and vehicle, which of its law's signals that is; −1 for none
    _recorded: Cells  #: the number of steps that the last vehicle has had

    def __init__(self, scenario: Scenario):
        steps, count = scenario.steps + 1, len(scenario.cars)
        learns = any(find_law(car.controller.type).learns_powertrain for car in scenario.cars)
        columns: dict[str, Array] = {}

        self._count, self._column_size = count, steps * count
        self._per_step, self._per_vehicle = (count, 1) if _has_triggers(scenario) else (1, steps)

        def table(names: Collection[str], wanted: bool | None) -> Cells:
            return self._table(columns, [*names] if wanted else [])

        self._cells = table([name for name in COLUMNS if name not in POWERTRAIN_COLUMNS], True)
        self._powertrain_cells = table(POWERTRAIN_COLUMNS, learns)
        self._platoon_cells = table(PLATOON_COLUMNS, scenario.cars[0].platoon.beacons)
        self._safety_cells = table(SAFETY_COLUMNS, _filters(scenario))
        self._trigger_cells = table(TRIGGER_COLUMNS, _has_triggers(scenario))
        self._body_cells = table(BODY_COLUMNS, _has_bodies(scenario))
        self._logged_cells, self._logged, self._recorded = table((), False), [], cells(np.zeros(1))
        columns = {name: columns[name] for name in ALL_COLUMNS if name in columns}
        bounds = tuple(car.controller.tau_bounds for car in scenario.cars)
        self.trace = Trace(
            np.arange(steps) / scenario.run.rate, columns, notes=scenario.notes, tau_bounds=bounds,
            settings=scenario.settings,
        )  # fmt: skip

    def _table(self, columns: dict[str, Array], names: list[str]) -> Cells:
        """Add columns, and return their cells."""
        numbers = np.empty((len(names), self._column_size))
        for name, column in zip(names, numbers, strict=True):
            by_step = self._per_step > 1
            columns[name] = (
                column.reshape(-1, self._count) if by_step else column.reshape(self._count, -1).T
            )
        return cells(numbers)

    def expect(self, laws: Mapping[int, ControlLaw]) -> None:
        own = [laws[v].logged_names() if v in laws else () for v in range(self.trace.count)]
        names = [*dict.fromkeys(name for logged in own for name in logged)]
        self._logged_cells = self._table(self.trace.columns, names)
        np.asarray(self._logged_cells)[:] = np.nan
        self._logged = [each.index(name) if name in each else -1 for name in names for each in own]

    def steps_done(self) -> int:
        """Return how many steps have been recorded."""
        return int(self._recorded[0])

    def first_steps(self, steps: int) -> Trace:
        """Return the trace up to a step."""
        whole = self.trace
        columns = {name: values[:steps] for name, values in whole.columns.items()}
        return replace(
            whole, time=whole.time[:steps], columns=columns, complete=steps == len(whole.time)
        )

    def record_leader(self, vehicle: LeadingVehicle) -> None:
        self._record(vehicle, vehicle.row())
        self._write(self._safety_cells, vehicle, _NO_SAFETY)

    def record_follower(self, vehicle: FollowingVehicle) -> None:
        in_lane, safe_gap = vehicle.in_lane(), vehicle.follower.safe_gap
        self._record(vehicle, vehicle.row() if in_lane else _ABSENT)
        if safe_gap is not None and in_lane:
            self._write(self._safety_cells, vehicle, safety_row(safe_gap))
        else:
            self._write(self._safety_cells, vehicle, _NO_SAFETY)
        if len(self._trigger_cells) > 0:  # else no law is a user's
            self._record_law(vehicle, in_lane)

    def _record_law(self, vehicle: FollowingVehicle, in_lane: bool) -> None:
        self._recorded[0] = vehicle.step + 1
        cell = vehicle.index * self._per_vehicle + vehicle.step * self._per_step
        for place in range(vehicle.index, len(self._logged) if in_lane else 0, self._count):
            if self._logged[place] >= 0:
                self._logged_cells[cell] = vehicle.follower.law.logged_value(
                    int(self._logged[place])
                )
            cell += self._column_size

    def _record(self, vehicle: Vehicle, row: Row) -> None:
        self._write(self._cells, vehicle, _always_kept(row))
        self._write(self._powertrain_cells, vehicle, _of_powertrain(row))
        membership = vehicle.onboard.membership
        if membership is not None and vehicle.in_lane():
            self._write(self._platoon_cells, vehicle, platoon_row(membership))
        else:
            self._write(self._platoon_cells, vehicle, _NO_PLATOON)
        trigger = vehicle.onboard.trigger
        if trigger is not None and vehicle.in_lane():
            self._write(self._trigger_cells, vehicle, trigger_row(trigger))
        else:
            self._write(self._trigger_cells, vehicle, _NO_TRIGGER)
        if len(self._body_cells) > 0:
            of_body = body_row(vehicle.plant) if vehicle.in_lane() else _NO_BODY
            self._write(self._body_cells, vehicle, of_body)

    def _write(self, table: Cells, vehicle: Vehicle, row: Row) -> None:
        if len(table) > 0:
            cell = vehicle.index * self._per_vehicle + vehicle.step * self._per_step
            for value in row:
                table[cell] = value
                cell += self._column_size


class GapRecorder(Recorder):
    """Keeps only one vehicle's smallest true gap so far, in a cell that can be read at any time."""

    _vehicle: int
    _smallest: Cells

    def __init__(self, vehicle: int, smallest: Array):
        self._vehicle, self._smallest = vehicle, cells(smallest)
        smallest[0] = math.inf

    def record_follower(self, vehicle: FollowingVehicle) -> None:
        if vehicle.index == self._vehicle and vehicle.in_lane():
            self._smallest[0] = min(self._smallest[0], vehicle.gap)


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

    steps: float = 0.0  #: this and the next nine are sums
    squares: float = 0.0
    speeds: float = 0.0
    speed_squares: float = 0.0
    waves: float = 0.0
    wave_squares: float = 0.0
    spacings: float = 0.0
    work: float = 0.0
    jerk_steps: float = 0.0
    jerk_squares: float = 0.0  #: of the acceleration's change in a step
    first_error: float = math.nan
    peak_square: float = math.nan
    min_gap: float = math.nan
    min_speed: float = math.nan
    tau_hat: float = math.nan
    tau: float = math.nan
    member_since: float = math.nan
    first_speed: float  #: taken off before squaring, so that a steady speed gives 0
    _moving_acceleration: float = math.nan  #: of the last step; NaN if it stood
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
        acceleration = plant.acceleration if speed != 0 else math.nan  # at rest it leaps to 0
        leap, self._moving_acceleration = acceleration - self._moving_acceleration, acceleration
        if not math.isnan(leap):
            self.jerk_steps += 1
            self.jerk_squares += leap * leap

    def add_following(self, vehicle: FollowingVehicle, error: float) -> None:
        """Note what only a follower has."""
        self.spacings += vehicle.gap + vehicle.lane.lengths[vehicle.link.sender]
        self.squares += error * error
        if vehicle.step == 0:
            self.first_error = error
        self.peak_square = max(error * error, self.peak_square)  # never the NaN
        self.min_gap = min(vehicle.gap, self.min_gap)
        self.tau_hat, self.tau = vehicle.follower.law.tau_hat, vehicle.plant.tau
        membership = vehicle.follower.membership
        if membership is not None:
            self.member_since = membership.since if membership.role == Role.MEMBER else math.nan


_TALLIED = [name for name in attributes(Tally) if not name.startswith("_")]
_tally_row = attribute_row(_TALLIED)


class SpeedSamples(State):
    """Every vehicle's speed, less what it owes to safe gaps, a few times a second.

    If any has a mass, `drives` holds what its fuel is worked out from.
    """

    _cells: Cells
    _drive_cells: Cells
    _every: int
    _count: int
    _due: list[float]  #: the step of each vehicle's next sample

    def __init__(self, scenario: Scenario, sampling: float):
        self._every, self._count = max(1, round(sampling * scenario.run.rate)), len(scenario.cars)
        self.time = np.arange(0, scenario.steps + 1, self._every) / scenario.run.rate
        self.speeds = np.full((len(self.time), self._count), np.nan)
        self._cells, self._due = cells(self.speeds), [0.0] * self._count
        self.drives = np.full((*self.speeds.shape, 4 * _has_bodies(scenario)), np.nan)
        self._drive_cells = cells(self.drives)

    def add(self, vehicle: Vehicle, closing: float) -> None:
        """Keep the speed if a sample is due."""
        if vehicle.step >= self._due[vehicle.index]:
            sample = vehicle.step // self._every
            cell, plant = sample * self._count + vehicle.index, vehicle.plant
            self._cells[cell] = plant.speed - closing
            self._due[vehicle.index] = (sample + 1.0) * self._every
            if len(self._drive_cells) > 0:
                drives, first = self._drive_cells, 4 * cell
                drives[first], drives[first + 1] = plant.position, plant.speed
                drives[first + 2], drives[first + 3] = plant.grade(), plant.drag_ratio()


class FigureRecorder(Recorder):
    """Keeps a few figures of each vehicle, over the steps that it spends in the lane."""

    _tallies: list[Tally]
    _closing: Closing | None  #: None if no vehicle keeps a safe gap
    samples: SpeedSamples
    _cells: Cells  #: by which the tallies leave compiled code, which has only copies of them

    def __init__(self, scenario: Scenario, sampling: float = SAMPLING):
        self._tallies = [Tally(car) for car in scenario.cars]
        self._closing = Closing(scenario) if _filters(scenario) else None
        self._table = np.array([_tally_row(tally) for tally in self._tallies], float)
        self._cells, self._rate = cells(self._table), scenario.run.rate
        self.samples = SpeedSamples(scenario, sampling)

    def record_leader(self, vehicle: LeadingVehicle) -> None:
        if self._closing is not None:
            self._closing.lead(vehicle.step)
        self._tallies[0].add_motion(vehicle.plant, 0.0)
        self.samples.add(vehicle, 0.0)

    def record_follower(self, vehicle: FollowingVehicle) -> None:
        error = vehicle.follower.spacing.error(vehicle.gap, vehicle.plant.speed)
        if vehicle.in_lane() and not math.isnan(error):
            closing = 0.0 if self._closing is None else self._closing.follow(vehicle)
            tally = self._tallies[vehicle.index]
            tally.add_motion(vehicle.plant, closing)
            tally.add_following(vehicle, error)
            self.samples.add(vehicle, closing)

    def finish(self) -> None:
        cell = 0
        for number in range(len(self._tallies)):
            for value in _tally_row(self._tallies[number]):
                self._cells[cell] = value
                cell += 1

    def figures(self) -> dict[str, Array]:
        """Return a finished run's figures by name, with an element per vehicle and NaN for none."""
        tally = dict(zip(_TALLIED, self._table.T, strict=True))
        with np.errstate(all="ignore"):
            mean = {name: sums / tally["steps"] for name, sums in tally.items()}
            mean["squares"][0] = mean["spacings"][0] = np.nan
            speed = mean["speeds"] + tally["first_speed"]
            return {
                "min_gap": tally["min_gap"],
                "rms_spacing_error": np.sqrt(mean["squares"]),
                "peak_spacing_error": np.sqrt(tally["peak_square"]),
                "tau_hat": tally["tau_hat"],
                "tau_error": tally["tau_hat"] / tally["tau"] - 1,
                "mean_speed": speed,
                "min_speed": tally["min_speed"],
                "speed_std": np.sqrt(np.maximum(mean["speed_squares"] - mean["speeds"] ** 2, 0)),
                "mean_spacing": mean["spacings"],
                "energy": mean["work"] / speed * 1e6 / 3600,  # from J/(kg·m) to Wh/(t·km)
                "member_since": tally["member_since"],
                "wave_std": np.sqrt(np.maximum(mean["wave_squares"] - mean["waves"] ** 2, 0)),
                "rms_jerk": self._rate * np.sqrt(tally["jerk_squares"] / tally["jerk_steps"]),
                "first_error": tally["first_error"],
            }
