"""The road's slope and friction."""

import math

from platoon_ros.common.blocks import GRAVITY, PiecewiseLinear, resistance_of
from platoon_ros.scenario.model import Car


def traction_of(car: Car) -> float:
    """Return the most acceleration that a car's tyres give on this road."""
    return (car.road.friction or math.inf) * car.vehicle.grip * GRAVITY


def make_hills(car: Car) -> PiecewiseLinear | None:
    """Return the deceleration that hills add to that of `road.grade`, by position."""
    grade = car.road.grade
    rows = [(at, resistance_of(grade + more) - resistance_of(grade)) for at, more in car.hills]
    return PiecewiseLinear(rows) if rows else None
