"""A checked scenario, and the share of it that one vehicle needs."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from platoon_ros.control.estimate_file import estimate_path, with_saved_estimate
from platoon_ros.control.follower import first_headway
from platoon_ros.control.guard.fallback import radar_headway
from platoon_ros.control.onboard import EXTERNAL_JERK_LIMIT, EXTERNAL_LIMITS, Datasheet
from platoon_ros.scenario.speed_trace import SpeedTrace
from platoon_ros.settings.keys import (
    ControllerSettings,
    LeaderSettings,
    LinkSettings,
    RoadSettings,
    RunSettings,
    SensorSettings,
    VehicleSettings,
)

#: The last step of a run that has none.
NEVER = 2**53


@dataclass(frozen=True)
class Car:
    """Everything about one vehicle. Number 0 leads."""

    index: int
    run: RunSettings
    vehicle: VehicleSettings
    controller: ControllerSettings
    leader: LeaderSettings
    sensors: SensorSettings
    link: LinkSettings
    road: RoadSettings
    speed_trace: SpeedTrace | None = None

    @property
    def duration(self) -> float:
        """Length of the run, s."""
        trace = self.speed_trace
        return self.run.duration or (float(trace.time[-1]) if trace else 100.0)

    @property
    def steps(self) -> int:
        """Number of the last step; the first is 0."""
        return NEVER if self.endless else max(1, round(self.duration * self.run.rate))

    @property
    def endless(self) -> bool:
        """Whether the run lasts until it is stopped."""
        return self.run.duration == math.inf

    @property
    def beacon_rate(self) -> float:
        """Rate at which V2V messages are sent to this vehicle, Hz."""
        return min(self.link.rate or self.run.rate, self.run.rate)

    @property
    def datasheet(self) -> Datasheet:
        """What the vehicle's controller is told."""
        vehicle, sensors = self.vehicle, self.sensors
        hill_hold = not vehicle.external if vehicle.hill_hold is None else vehicle.hill_hold
        return Datasheet(
            self.controller, 1 / self.run.rate, sensors.accelerometer,
            vehicle.limits, vehicle.jerk_limit, sensors.radar_range, hill_hold,
        )  # fmt: skip

    @property
    def estimate_path(self) -> Path | None:
        """The file that keeps τ̂. Only followers have one, and only in real time."""
        keeps = self.index > 0 and self.run.clock == "realtime"
        return estimate_path(self.controller, self.index) if keeps else None

    def with_saved_estimate(self) -> "Car":
        """Return the car with `tau_initial` from its file, if that exists."""
        return replace(self, controller=with_saved_estimate(self.controller, self.estimate_path))

    def with_defaults(self, ahead: tuple[float, float] | None) -> "Car":
        """Fill in what was left open, given the rear bumper and the speed of the vehicle ahead."""
        vehicle, controller = self.vehicle, self.controller
        rear, speed = ahead or (None, self.speed_trace.speed[0] if self.speed_trace else 10.0)
        speed = float(speed if vehicle.speed is None else vehicle.speed)
        if vehicle.external:
            vehicle = replace(
                vehicle,
                limits=vehicle.limits or EXTERNAL_LIMITS,
                jerk_limit=vehicle.jerk_limit or EXTERNAL_JERK_LIMIT,
            )
            if controller.supervisor is None:
                controller = replace(controller, supervisor=True)
        position = vehicle.position
        if position is None and rear is not None:
            car = replace(self, vehicle=vehicle) if vehicle.external else self
            position = rear - car.desired_gap(speed)
        vehicle = replace(vehicle, position=position or 0.0, speed=speed)
        return replace(self, vehicle=vehicle, controller=controller.for_beacons(self.beacon_rate))

    def desired_gap(self, speed: float) -> float:
        """Return the gap that its controller wants at the start."""
        return self.controller.standstill + first_headway(self.datasheet, speed) * speed


@dataclass(frozen=True, eq=False)
class Scenario:
    """A platoon and its manoeuvre. Get one from `load_scenario`.

    `settings` holds every effective key, as a run's `scenario.yaml` does.
    """

    name: str
    settings: dict[str, Any]
    cars: tuple[Car, ...]

    @property
    def run(self) -> RunSettings:
        """The keys at the top of the scenario."""
        return self.cars[0].run

    @property
    def steps(self) -> int:
        """Number of the last step; the first is 0."""
        return self.cars[0].steps

    @property
    def rows(self) -> int:
        """The size of the run, as vehicles times steps."""
        return len(self.cars) * (self.steps + 1)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the results should know of the scenario."""
        notes = []
        if any(
            car.vehicle.dead_time > car.controller.dead_time
            and car.controller.type.lower() != "mrac_road"
            for car in self.cars[1:]
        ):
            notes.append(
                "On a car with dead time, τ̂ rightly tends to lag plus dead time, not to τ."
            )
        first = self.cars[1].controller
        if not self.cars[0].vehicle.node and (least := radar_headway(first)) > first.headway:
            notes.append(
                f"Without V2V, vehicle 1 widens its headway to {least:.2f} s or more. "
                "A larger controller.theta keeps it shorter."
            )
        return tuple(notes)

    @property
    def duration(self) -> float:
        """Time of the last step, s."""
        return math.inf if self.cars[0].endless else self.steps / self.run.rate


def require_scenario(given: object) -> Scenario:
    """Return `given`, or tell the caller of the public API what it should have been."""
    if not isinstance(given, Scenario):
        raise TypeError(f"a Scenario is needed, not {type(given).__name__}; use load_scenario")
    return given
