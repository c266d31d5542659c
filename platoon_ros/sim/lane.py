"""Who follows whom, as vehicles cut in and leave."""

from collections.abc import Sequence

import numpy as np

from platoon_ros.common.arrays import Array, floats
from platoon_ros.common.blocks import Schedule
from platoon_ros.scenario.model import Car
from platoon_ros.sim.fleet import Fleet


class Lane:
    """Platoons laid end to end, and stepped in a fleet in which car `i` has place `place[i]`.

    A vehicle that is out of the lane drives on beside it, behind the same predecessor.
    """

    def __init__(self, cars: Sequence[Car], place: np.ndarray):
        self._cars, self._place = cars, place
        self._changes = Schedule(
            [(time, now) for time, now in ((v.joins, 1), (v.leaves, 0)) if time is not None]
            for v in (car.vehicle for car in cars)
        )
        self._present = floats(car.vehicle.joins is None for car in cars)
        self._link_up()

    def update(self, fleet: Fleet) -> None:
        """Carry out the lane changes that are due."""
        if not self._changes.pending:
            return
        before = self._present.copy()
        if self._changes.apply(fleet.time, self._present):
            for car in np.flatnonzero(self._present > before).tolist():
                before[car] = 1
                self._cut_in(fleet, car, before)
            self._link_up()

    def _link_up(self) -> None:
        #: By place in the fleet: the place of the vehicle ahead, and whether it is out of lane.
        self.ahead = np.empty_like(self._place)
        last = 0
        for car, place in enumerate(self._place):
            self.ahead[place] = last if self._cars[car].index else place
            last = place if self._present[car] else last
        self.absent = self._place[self._present == 0]

    def _cut_in(self, fleet: Fleet, car: int, present: Array) -> None:
        others = np.flatnonzero(present)
        behind = others[others > car][:1]
        if not len(behind) or self._cars[behind[0]].index == 0:
            return  # at the tail it already has the desired gap
        plant, own, ahead = fleet.plant, self._place[car], self._place[others[others < car][-1]]
        rear, front = (
            plant.position[ahead] - fleet.length[ahead],
            plant.position[self._place[behind[0]]],
        )
        plant.position[own] = (rear + front + fleet.length[own]) / 2
