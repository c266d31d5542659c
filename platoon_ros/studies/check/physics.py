"""The physical limit of a case: what ideal braking could achieve with this car."""

from dataclasses import dataclass, replace

import numpy as np

from platoon_ros.control.parameters import HARDEST_BRAKING
from platoon_ros.scenario.model import Scenario
from platoon_ros.studies.check.manoeuvres import Case
from platoon_ros.world.powertrain import Powertrain


@dataclass(frozen=True)
class Bound:
    """The result if the car holds its speed until it can detect the hazard, then brakes fully."""

    gap: float  #: when the hazard arises, m
    closes_in: float  #: how much the gap then shrinks, m
    braking: float  #: the commanded deceleration, m/s²
    reaction: float  #: s
    #: The constant deceleration after its response time that stops it at the standstill gap, m/s².
    needed: float

    def __str__(self) -> str:
        return (
            f"with {self.braking:g} m/s² asked {self.reaction:g} s after the danger arises, "
            f"the car still closes in by {self.closes_in:.1f} m, and has {self.gap:.1f} m"
        )


def bound(case: Case, scenario: Scenario) -> Bound:
    """Work out the bound for the scenario's last vehicle."""
    car, lead, (start, reaction) = scenario.cars[-1], scenario.cars[0].speed_trace, case.danger
    vehicle, dt = car.vehicle, 1 / car.run.rate
    braking = min(car.datasheet.strongest_braking, HARDEST_BRAKING)
    plant = Powertrain(replace(car, vehicle=replace(vehicle, overrides=())))
    speeds = [plant.speed] * (1 + round((start + reaction) / dt))
    while plant.speed > 0 and len(speeds) <= scenario.steps:
        plant.step(-braking)
        speeds.append(plant.speed)
    time = np.arange(scenario.steps + 1) * dt
    ahead = np.interp(time, lead.time, lead.speed) if lead else 0 * time
    own = np.interp(time, time[: len(speeds)], speeds[: len(time)])
    gaps = -(vehicle.position or 0.0) + np.cumsum(ahead - own) * dt
    first = round(start / dt)

    speed, response = speeds[0], (vehicle.brake_tau or vehicle.tau or 0.0) + vehicle.dead_time
    distance = gaps[first] + ahead[first:].sum() * dt - car.controller.standstill - speed * response
    needed = speed**2 / (2 * distance) if distance > 0 else np.inf
    return Bound(gaps[first], gaps[first] - gaps[first:].min(), braking, reaction, needed)
