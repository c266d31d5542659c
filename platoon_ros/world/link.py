"""The radio between a vehicle and its follower."""

from collections.abc import Sequence

import numpy as np

from platoon_ros.common.arrays import Array, Mask, floats, some
from platoon_ros.common.blocks import Schedule
from platoon_ros.common.signals import Beacon
from platoon_ros.scenario.model import Car
from platoon_ros.settings.keys import LinkSettings, Table
from platoon_ros.world.draws import Stream, draws
from platoon_ros.world.sensors import Sampler

_UNIFORM = np.random.Generator.random
_GARBAGE = np.array([np.nan, np.inf, -np.inf, 1e9, -1e9])
PERFECT = LinkSettings()


class Link:
    """Thins, loses, damages and delays beacons. Of two that arrive in one step, the later counts.

    Losses follow Gilbert's two-state chain: after a loss the next beacon is lost with chance
    1 − 1/burst, and after a success with the chance that makes the overall share `loss`.
    """

    def __init__(self, cars: Sequence[Car]):
        links = [car.link for car in cars]
        size = len(cars)
        self._rate = rate = cars[0].run.rate
        per_step = floats(car.beacon_rate for car in cars) / rate
        self._sampler = Sampler(per_step)
        self._loss_after_loss, self._loss_after_success = floats(map(_loss_chances, links))
        self._lost: Mask = np.zeros(size, dtype=bool)
        self._outages = Schedule(_switches(link.outages) for link in links)
        self._out: Array = np.zeros(size)
        self._delay, self._jitter = floats((link.delay, link.jitter) for link in links) * rate
        self._hold_back = np.ceil(1 / per_step) + self._jitter + 1
        self._faults = floats((link.reorder, link.duplicate, link.corrupt) for link in links)
        self._quantum = floats(link.quantisation for link in links)
        self._faulty, self._quantised = self._faults.any(), self._quantum.any()
        self._loss_draws = draws(cars, Stream.LOSS, 1, _UNIFORM)
        self._jitter_draws = draws(cars, Stream.JITTER, 1, _UNIFORM) if self._jitter.any() else None
        self._fault_draws = draws(cars, Stream.FAULTS, 4, _UNIFORM)
        longest = self._delay + self._jitter + self._hold_back * (self._faults[0] > 0)
        self._in_flight = np.full((int(longest.max()) + 2, 3, size), np.nan)
        self._previous: Array = np.full((3, size), np.nan)

    def send(self, step: int, beacon: Beacon) -> None:
        """Offer the predecessor's newest values."""
        self._outages.apply(step / self._rate, self._out)
        due = self._sampler.due(step)
        # Every call draws, so that a vehicle's numbers do not depend on the rest of its batch.
        luck = next(self._loss_draws)[0]
        delay = self._delay
        if self._jitter_draws is not None:
            delay = delay + self._jitter * next(self._jitter_draws)[0]
        fault = next(self._fault_draws) if self._faulty else None
        if not some(due):
            return
        chance = np.where(self._lost, self._loss_after_loss, self._loss_after_success)
        self._lost = np.where(due, luck < chance, self._lost)
        packet = np.array(beacon)
        if self._quantised:
            quantum = np.where(self._quantum > 0, self._quantum, 1)
            rounded = np.round(packet[1:] / quantum) * quantum
            packet[1:] = np.where(self._quantum > 0, rounded, packet[1:])
        if fault is not None:
            reordered, duplicated, corrupted = fault[:3] < self._faults
            delay = delay + reordered * self._hold_back
            packet = np.where(duplicated, self._previous, packet)
            self._previous = np.where(due, packet, self._previous)
            garbage = _GARBAGE[(fault[3] * len(_GARBAGE)).astype(int)]
            packet[1] = np.where(corrupted, garbage, packet[1])
        sent = np.flatnonzero(due & ~self._lost & (self._out == 0))
        slots = (step + np.ceil(delay[sent] - 1e-9).astype(int)) % len(self._in_flight)
        self._in_flight[slots, :, sent] = packet[:, sent].T

    def receive(self, step: int) -> Beacon | None:
        """Return what arrives in this step, if anything does."""
        slot = self._in_flight[step % len(self._in_flight)]
        if not some(~np.isnan(slot[0])):
            return None
        beacon = Beacon(*slot.copy())
        slot.fill(np.nan)
        return beacon


def _loss_chances(link: LinkSettings) -> tuple[float, float]:
    if link.burst is None or link.loss == 1:
        return link.loss, link.loss
    return 1 - 1 / link.burst, link.loss / (link.burst * (1 - link.loss))


def _switches(outages: Table) -> list[tuple[float, float]]:
    """Return [time, out] at each edge of spans that may overlap."""
    edges = {time for span in outages for time in span}
    return [(time, float(any(a <= time < b for a, b in outages))) for time in edges]
