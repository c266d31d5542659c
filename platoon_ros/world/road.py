"""The road's slope and friction."""

import math

from platoon_ros.common.blocks import GRAVITY, resistance_of
from platoon_ros.common.state import State
from platoon_ros.scenario.model import Car


def traction_of(car: Car) -> float:
    """Return the most acceleration that a car's tyres give on this road."""
    return (car.road.friction or math.inf) * car.vehicle.grip * GRAVITY


class Hills(State):
    """The deceleration that `road.grades` adds to that of `road.grade`, by position."""

    _positions: list[float]
    _resistances: list[float]
    _row: int = 0  #: index of the last row at or behind the vehicle

    def __init__(self, car: Car):
        rows, grade = sorted(car.road.grades, key=lambda row: row[0]), car.road.grade
        self._positions = [position for position, _ in rows]
        self._resistances = [resistance_of(grade + more) - resistance_of(grade) for _, more in rows]

    def at(self, position: float) -> float:
        """Return the deceleration at a position, interpolated. Beyond the rows it is held."""
        places, values, last = self._positions, self._resistances, len(self._positions) - 1
        while self._row < last and places[self._row + 1] <= position:
            self._row += 1
        while self._row > 0 and places[self._row] > position:
            self._row -= 1
        row = self._row
        if row == last or not position > places[row]:
            return values[row]
        share = (position - places[row]) / (places[row + 1] - places[row])
        return values[row] + share * (values[row + 1] - values[row])


def make_hills(car: Car) -> Hills | None:
    """Return `Hills`, or None for an even grade."""
    return Hills(car) if car.road.grades else None
