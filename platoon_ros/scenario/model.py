"""A checked scenario, and the part of it that one vehicle needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from platoon_ros.control.datasheet import (
    EXTERNAL_JERK_LIMIT,
    EXTERNAL_LIMITS,
    Datasheet,
    LawBeacons,
)
from platoon_ros.control.estimate_file import estimate_path, with_saved_estimate
from platoon_ros.control.first_gap import first_gap
from platoon_ros.control.guard.modes import radar_headway
from platoon_ros.control.laws.baselines import FALLBACK_HEADWAY
from platoon_ros.control.laws.hearing import LEADER_OFFSET, offsets_of
from platoon_ros.control.laws.plugin import Law
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.parameters import ANY_SPEED_ERROR, ANY_WHEEL_SLIP
from platoon_ros.control.platoon.beacon import NOBODY
from platoon_ros.control.platoon.membership import Standing
from platoon_ros.scenario.lane import BEFORE_THE_START, Lane
from platoon_ros.scenario.speed_trace import SpeedTrace
from platoon_ros.settings.keys import (
    ControllerSettings,
    LeaderSettings,
    LinkSettings,
    PlatoonSettings,
    RoadSettings,
    RunSettings,
    SensorSettings,
    TrafficSettings,
    VehicleSettings,
)
from platoon_ros.settings.kinds import LinkFault

#: The last step number of an endless run.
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
    platoon: PlatoonSettings
    traffic: TrafficSettings
    lane: Lane
    speed_trace: SpeedTrace | None = None
    route_start: float = 0.0  #: the position at which the leader's drive begins

    @property
    def hills(self) -> Sequence[Sequence[float]]:
        """The rows of `road.grades`, or those of the leader's route."""
        return self.road.grades or (
            self.speed_trace.hills(self.route_start) if self.speed_trace else ()
        )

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
    def platoon_rate(self) -> float:
        """Rate at which every vehicle sends its platoon beacon, Hz."""
        return min(self.platoon.rate or self.beacon_rate, self.run.rate)

    @property
    def human(self) -> bool:
        """Whether it is a follower with a human driver."""
        return self.index > 0 and find_law(self.controller.type).human

    @property
    def standing(self) -> Standing | None:
        """Its initial state and rules in the platoon protocol, or None if it takes no part."""
        law, rules, lane, own = find_law(self.controller.type), self.platoon, self.lane, self.index
        if not rules.beacons or self.human:
            return None
        if rules.timeout is None:
            slowest = min(self.platoon_rate, self.beacon_rate)
            transit = self.link.delay + self.link.jitter
            rules = replace(rules, timeout=max(3.0, 30 / slowest) + 2 * transit)
        ahead = lane.ahead_of(own, BEFORE_THE_START)
        return Standing(
            rules, own, ahead if ahead != NOBODY and lane.has_radio(ahead, 0.0) else NOBODY,
            lane.behind_of(own, BEFORE_THE_START), *lane.formation[own],
            rules.free_headway if rules.manoeuvres else FALLBACK_HEADWAY * law.needs_leader,
            self.vehicle.accepts, self.vehicle.events,
        )  # fmt: skip

    @property
    def datasheet(self) -> Datasheet:
        """The settings and vehicle data that its controller is allowed to know."""
        vehicle, sensors = self.vehicle, self.sensors
        holds = not (vehicle.external or vehicle.reverses)
        hill_hold = holds if vehicle.hill_hold is None else vehicle.hill_hold
        transit = self.link.delay + self.link.jitter
        return Datasheet(
            self.controller, 1 / self.run.rate, sensors.accelerometer,
            vehicle.limits, vehicle.jerk_limit, sensors.radar_range, hill_hold, self.standing,
            sensors.gap_alone or vehicle.external, self.platoon_rate,
            LawBeacons(vehicle.length, transit) if self.platoon.law_beacons else None,
        )  # fmt: skip

    def topic(self, name: str) -> str:
        """Return the name of a topic between its controller and its plant."""
        return dict(self.vehicle.topics).get(name, name)

    def has_topic(self, name: str) -> bool:
        """Return whether an optional rig topic is configured."""
        return name in dict(self.vehicle.topics)

    def sources(self) -> list[tuple[int, str]]:
        """Return the other vehicles' topics that it may need, as (vehicle number, topic name)."""
        lane, own = self.lane, self.index
        v2v = ["v2v", "v2v_command"][: 1 + find_law(self.controller.type).needs_command]
        ahead, behind = (lane.possible_neighbours(own, direction) for direction in (-1, 1))
        found = [(other, "state") for other in ahead]
        v2v = [] if self.has_topic("v2v") else v2v
        found += [(other, name) for other in ahead if lane.has_radio(other, 0.0) for name in v2v]
        if own in lane.cut_ins and self.run.clock == "lockstep":
            found += [(other, "place") for other in ahead + behind]
        elif own in lane.cut_ins:
            found += [(other, "state") for other in behind]
        if lane.trucks[own]:
            wake = {*behind, *lane.possible_neighbours(own, 2)}
            found += [(other, "state") for other in sorted(wake) if (other, "state") not in found]
        if self.platoon.beacons:
            found += [(other, "beacon") for other in lane.within_earshot(own)]
        if self.vehicle.shared_frame and not self.has_topic("pose_ahead"):
            found += [(other, "v2v_pose") for other in ahead if lane.has_radio(other, 0.0)]
        if self.platoon.law_beacons and own:
            found += [
                (other, "law_beacon") for other in self._heard() if lane.has_radio(other, 0.0)
            ]
        return found

    def _heard(self) -> list[int]:
        """Return all vehicles whose law beacons may reach it."""
        heard = {self.impostor(fault) for fault in self.link.faults}
        for offset in offsets_of(find_law(self.controller.type)):
            if offset == LEADER_OFFSET:
                heard |= set(range(self.index if self.platoon.manoeuvres else 1))
            else:
                heard |= set(self.lane.possible_neighbours(self.index, offset))
        return sorted(heard - {NOBODY})

    def impostor(self, fault: LinkFault) -> int:
        """Return the vehicle that a link fault passes off as the one ahead, if there is one."""
        other = int(fault.value) + self.index * (fault.value < 0)
        exists = 0 <= other < len(self.lane.slots) and other != self.index
        return other if fault.kind == "other_car" and exists else NOBODY

    @property
    def estimate_path(self) -> Path | None:
        """The file that keeps τ̂. Only followers have one, and only in real time."""
        keeps = self.index > 0 and self.run.clock == "realtime"
        return estimate_path(self.controller, self.index) if keeps else None

    def with_saved_estimate(self) -> "Car":
        """Return the car with `tau_initial` from its file, if that exists."""
        return replace(self, controller=with_saved_estimate(self.controller, self.estimate_path))

    def with_defaults(self, ahead: tuple[float, float] | None) -> "Car":
        """Fill in unset values, given the (rear position, speed) of the vehicle ahead."""
        vehicle, controller = self.vehicle, self.controller
        usual = 0.0 if vehicle.plant == "robot" else 10.0
        rear, speed = ahead or (None, self.speed_trace.speed[0] if self.speed_trace else usual)
        speed = float(speed if vehicle.speed is None else vehicle.speed)
        if vehicle.external:
            vehicle = replace(
                vehicle,
                limits=vehicle.limits or EXTERNAL_LIMITS,
                jerk_limit=vehicle.jerk_limit or EXTERNAL_JERK_LIMIT,
            )
        if vehicle.plant == "robot":
            vehicle = _as_robot(vehicle, self.index)
        manoeuvres = self.platoon.manoeuvres and not self.human
        if controller.supervisor is None and (vehicle.external or manoeuvres):
            controller = replace(controller, supervisor=True)
        position = vehicle.position
        if position is None and rear is not None:
            car = replace(self, vehicle=vehicle) if vehicle.external else self
            position = rear - car.desired_gap(speed)
        vehicle = replace(vehicle, position=position or 0.0, speed=speed)
        if self.link.rate or not self.has_topic("v2v"):
            controller = controller.for_beacons(self.beacon_rate)
        return replace(self, vehicle=vehicle, controller=controller)

    def desired_gap(self, speed: float) -> float:
        """Return the gap that its controller wants at the start."""
        place = self.lane.places(self.index).value if self.lane.changes else self.index
        return first_gap(self.datasheet, place, speed)


@dataclass(frozen=True, eq=False)
class Scenario:
    """A platoon and its manoeuvre. Get one from `load_scenario`.

    `settings` holds every effective key, as a run's `scenario.yaml` does.
    """

    name: str
    settings: dict[str, Any]
    cars: tuple[Car, ...]

    @property
    def studied(self) -> list[Car]:
        """The followers that a study is about: human drivers only if there are no others."""
        return [car for car in self.cars[1:] if not car.human] or list(self.cars[1:])

    @property
    def has_users_law(self) -> bool:
        """Whether any follower's law works on arrays."""
        return any(issubclass(find_law(car.controller.type), Law) for car in self.cars[1:])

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
        if any(_takes_dead_time_for_lag(car) for car in self.cars[1:]):
            notes.append(
                "On a car with dead time, τ̂ rightly tends to lag plus dead time, not to τ."
            )
        if outside := [(car.index, name) for car in self.cars for name in _outside_known(car)]:
            notes.append(
                f"The true {outside[0][1]} of vehicle {outside[0][0]} is outside its "
                "controller.known, so the safety filter guarantees nothing, whatever the car says."
            )
        first = self.cars[1].controller
        unheard = not (self.cars[0].vehicle.node or self.cars[1].has_topic("v2v"))
        if unheard and (least := radar_headway(first)) > first.headway:
            notes.append(
                f"Without V2V, vehicle 1 widens its headway to {least:.2f} s or more. "
                "A larger controller.theta keeps it shorter."
            )
        return tuple(notes)

    @property
    def duration(self) -> float:
        """Time of the last step, s."""
        return math.inf if self.cars[0].endless else self.steps / self.run.rate


def _as_robot(vehicle: VehicleSettings, index: int) -> VehicleSettings:
    """Return the settings that tell its controller where a stand-in has its sensors."""
    axle = (vehicle.length + (vehicle.wheelbase or 0.0)) / 2
    topics = {"radar": "radar"} | ({"pose": "pose"} if vehicle.shared_frame or not index else {})
    return replace(
        vehicle,
        steer=vehicle.steer is not False and "steering" not in dict(vehicle.topics),
        hill_hold=vehicle.hill_hold is not False,
        corridor=tuple(sorted((dict(vehicle.corridor) | {"axle": axle}).items())),
        topics=tuple(sorted((topics | dict(vehicle.topics)).items())),
    )


def _outside_known(car: Car) -> list[str]:
    """Return the names of a simulated car's true values that violate `controller.known`."""
    vehicle, known = car.vehicle, dict(car.controller.known)
    if vehicle.tau is None or not (known and car.datasheet.bounded):
        return []
    lags = [vehicle.tau, vehicle.brake_tau or vehicle.tau]
    true = {
        "tau": lags,
        "dead_time": [vehicle.dead_time],
        "response_time": [lag + vehicle.dead_time for lag in lags],
        "gain": [vehicle.gain, vehicle.brake_gain or vehicle.gain],
    }
    sensors, steepest = (
        car.sensors,
        -car.road.grade - min((g for _, g in car.road.grades), default=0),
    )
    most = {
        "speed_error": (abs(sensors.speed_scale - 1), ANY_SPEED_ERROR),
        "wheel_slip": (sensors.wheel_slip, ANY_WHEEL_SLIP),
        "radar_delay": (sensors.radar_delay * (car.index > 0), math.inf),
        "slope": (steepest, math.inf),
    }
    beyond = [
        name for name, (value, usual) in most.items() if value > known.get(name, usual) + 1e-9
    ]
    return beyond + [
        name
        for name, values in true.items()
        if name in known
        and not known[name][0] - 1e-9 <= min(values) <= max(values) <= known[name][1] + 1e-9
    ]


def _takes_dead_time_for_lag(car: Car) -> bool:
    law, settings = find_law(car.controller.type), car.controller
    learns_lag = law.settled_estimate(settings, 0.0) is not None and not law.needs_estimates
    return learns_lag and car.vehicle.dead_time > settings.dead_time


def require_scenario(given: object) -> Scenario:
    """Return `given`, or tell the caller of the public API what it should have been."""
    if not isinstance(given, Scenario):
        raise TypeError(f"a Scenario is needed, not {type(given).__name__}; use load_scenario")
    return given
