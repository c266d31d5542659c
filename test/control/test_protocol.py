"""The protocol alone, against a network that does its worst."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from platoon_ros.common.codes import Role
from platoon_ros.common.packet import Packet
from platoon_ros.control.motion import MotionObserver
from platoon_ros.control.platoon.beacon import NOBODY, PlatoonBeacon
from platoon_ros.control.platoon.membership import Gap, Manoeuvre, Membership, Standing
from platoon_ros.scenario.lane import Lane, Slot
from platoon_ros.settings.keys import ControllerSettings, PlatoonSettings

TICK, TIMEOUT, CLOSING_TIME = 0.25, 1.0, 2.0
RULES = PlatoonSettings(manoeuvres=True, timeout=TIMEOUT, closing_time=CLOSING_TIME)
LIMITS = {Role.REQUESTING: TIMEOUT, Role.CLOSING: CLOSING_TIME, Role.OPENING: CLOSING_TIME}
CARS = 4


class Network:
    """Any beacon that was ever sent can be delivered, at any time and any number of times."""

    def __init__(self, members, max_size=None):
        self.rules = replace(RULES, max_size=max_size)
        self.lane = Lane([Slot(member=member) for member in members], max_size)
        self.cars = [self.started(number) for number in range(CARS)]
        self.sent, self.accepted = [[] for _ in range(CARS)], set()
        self.dead, self.now, self.spells = set(), 0.0, [(None, 0.0)] * CARS

    def started(self, number):
        behind = number + 1 if number + 1 < CARS else NOBODY
        standing = Standing(self.rules, number, number - 1, behind, *self.lane.formation[number], 2)
        return Membership(standing, ControllerSettings(link_timeout=2.0))

    def deliver(self, sender, backwards, age):
        receiver = sender + (1 if backwards else -1)
        if 0 <= receiver < CARS and age < len(self.sent[sender]):
            car, beacon = self.cars[receiver], self.sent[sender][-1 - age]
            peer = car.ahead if backwards else car.host.behind
            peer.hear(self.now, Packet(beacon.stamp, 0.0, 0.0), beacon)

    def step(self, arrives=True):
        for number, car in enumerate(self.cars):
            if number not in self.dead:
                car.update(self.now, Gap(number > 0, arrives, arrives, False, False))
                car.announce(self.now, MotionObserver(True, False), 0.0, False)
                self.sent[number].append(beacon := PlatoonBeacon())
                beacon.copy(car.beacon)
                self.check(number, car, beacon)
        self.now += TICK

    def check(self, number, car, beacon):
        if car.host.follower() != NOBODY:
            self.accepted.add((beacon.guest, beacon.guest_request))
        if car.is_coupled() and beacon.request >= 0:
            assert (number, beacon.request) in self.accepted, "a member that nobody accepted"
        if self.spells[number][0] != (car.role, beacon.request):
            self.spells[number] = (car.role, beacon.request), self.now
        assert self.now - self.spells[number][1] <= LIMITS.get(car.role, np.inf) + TICK, "stuck"

    def heal(self, steps=40):
        for _ in range(steps):
            for sender in set(range(CARS)) - self.dead:
                self.deliver(sender, True, 0)
                self.deliver(sender, False, 0)
            self.step()

    def platoons(self):
        """Return them by the cars' roles, having checked that all who live agree."""
        platoons = []
        for number in sorted(set(range(CARS)) - self.dead):
            role = self.cars[number].role
            assert role in (Role.FREE, Role.MEMBER)
            if role == Role.MEMBER:
                assert platoons[-1][-1] == number - 1
            platoons += [[]] * (role == Role.FREE)
            platoons[-1] = [*platoons[-1], number]
        for cars in platoons:
            for rank, (number, behind) in enumerate(zip(cars, [*cars[1:], NOBODY], strict=True)):
                car = self.cars[number]
                assert (car.platoon, car.rank, car.host.follower()) == (cars[0], rank, behind)
                assert car.rank + 1 + car.host.tail == len(cars) <= (self.rules.max_size or CARS)
        return platoons


CAR = st.integers(0, CARS - 1)
ROUND = st.tuples(
    st.lists(st.tuples(CAR, st.booleans(), st.sampled_from([0, 0, 0, 1, 2, 7])), max_size=10),
    st.one_of(
        st.none(), st.tuples(CAR, st.sampled_from([*Manoeuvre, *Manoeuvre, "die", "restart"]))
    ),
    st.booleans(),
)


@settings(max_examples=150)
@given(
    st.lists(st.booleans(), min_size=CARS, max_size=CARS),
    st.sampled_from([None, 2, 3]),
    st.lists(ROUND, min_size=5, max_size=30),
)
def test_whatever_happens_the_cars_come_to_agree(members, max_size, rounds):
    network = Network(members, max_size)
    for deliveries, event, arrives in rounds:
        for delivery in deliveries:
            network.deliver(*delivery)
        number, what = event or (0, None)
        if what == "die":
            network.dead.add(number)
        elif what == "restart":
            network.dead.discard(number)
            network.cars[number], network.spells[number] = network.started(number), (None, 0.0)
        elif what is not None:
            network.cars[number].ask(network.now, what)
        network.step(arrives)
    network.heal()
    settled = network.platoons()
    network.heal()
    assert network.platoons() == settled


def test_every_join_completes_if_one_beacon_in_three_gets_through():
    for forward in range(3):
        for backward in range(3):
            network = Network([1, 1, 1, 0])
            network.heal(2)
            network.cars[3].ask(network.now, Manoeuvre.JOIN)
            for step in range(3):
                network.deliver(3, False, 0) if step == forward else None
                network.deliver(2, True, 0) if step == backward else None
                network.step()
            network.heal()
            assert network.platoons() == [[0, 1, 2, 3]]


def test_two_merges_at_once_do_not_make_a_platoon_too_long():
    network = Network([1, 0, 0, 1], max_size=3)
    network.heal(2)
    for car in network.cars[1:3]:
        car.ask(network.now, Manoeuvre.MERGE)
    network.heal()
    assert network.platoons() == [[0, 1, 2], [3]]


def test_a_platoon_that_an_outage_broke_mends_but_one_that_was_left_meanwhile_does_not():
    for leaver, platoons in [
        (None, [[0, 1, 2, 3]]),
        (0, [[0], [1, 2, 3]]),
        (1, [[0], [1], [2, 3]]),
    ]:
        network = Network([1] * CARS)
        network.heal(2)
        for _ in range(20):
            network.step()
        assert [car.role for car in network.cars] == [Role.FREE] * CARS
        if leaver is not None:
            network.cars[leaver].ask(network.now, Manoeuvre.LEAVE)
            network.step()
        network.heal()
        assert network.platoons() == platoons
