"""A checked scenario, and the share of it that one vehicle needs."""

from dataclasses import dataclass, replace
from typing import Any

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

#: Autoware's limits: a real vehicle is never driven without any.
EXTERNAL_LIMITS = (-5.0, 3.0)
EXTERNAL_JERK_LIMIT = 5.0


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
        return max(1, round(self.duration * self.run.rate))

    @property
    def beacon_rate(self) -> float:
        """Rate at which V2V messages are sent to this vehicle, Hz."""
        return min(self.link.rate or self.run.rate, self.run.rate)

    def with_defaults(self, ahead: tuple[float, float] | None) -> "Car":
        """Fill in what was left open, given the rear bumper and the speed of the vehicle ahead."""
        vehicle, controller = self.vehicle, self.controller
        rear, speed = ahead or (None, self.speed_trace.speed[0] if self.speed_trace else 10.0)
        speed = float(speed if vehicle.speed is None else vehicle.speed)
        position = vehicle.position
        if position is None:
            gap = controller.standstill + controller.headway * speed
            position = 0.0 if rear is None else rear - gap
        vehicle = replace(vehicle, position=position, speed=speed)
        if vehicle.external:
            vehicle = replace(
                vehicle,
                limits=vehicle.limits or EXTERNAL_LIMITS,
                jerk_limit=vehicle.jerk_limit or EXTERNAL_JERK_LIMIT,
            )
            if controller.supervisor is None:
                controller = replace(controller, supervisor=True)
        if controller.link_timeout is None:
            controller = replace(controller, link_timeout=max(0.5, 2.5 / self.beacon_rate))
        return replace(self, vehicle=vehicle, controller=controller)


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
    def notes(self) -> tuple[str, ...]:
        """What a reader of the results should know of the scenario."""
        if any(car.vehicle.dead_time > car.controller.dead_time for car in self.cars[1:]):
            return ("On a car with dead time, τ̂ rightly tends to lag plus dead time, not to τ.",)
        return ()

    @property
    def duration(self) -> float:
        """Time of the last step, s."""
        return self.steps / self.run.rate


def require_scenario(given: object) -> Scenario:
    """Return `given`, or tell the caller of the public API what it should have been."""
    if not isinstance(given, Scenario):
        raise TypeError(f"a Scenario is needed, not {type(given).__name__}; use load_scenario")
    return given
