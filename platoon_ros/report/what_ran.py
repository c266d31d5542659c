"""What ran, in words: the cars, the law, the headway, the link and the sensors."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from platoon_ros.analysis.findings import named
from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError
from platoon_ros.control.datasheet import keeps_safe_gap, supervised
from platoon_ros.control.laws.registry import known_traits
from platoon_ros.report.setting_words import leader_words, link_words, sensor_words
from platoon_ros.scenario.body import body_of
from platoon_ros.scenario.model import Car
from platoon_ros.scenario.recorded import recorded_cars
from platoon_ros.settings.keys import ControllerSettings
from platoon_ros.signals.trace import Trace

CARS, LEADER, LAW, ASKED, KEPT = "Cars", "Leader", "Law", "Headway asked for", "Headway kept"
LINK, SENSORS = "Link", "Sensors"
#: The one topic of a log that tells of none of these.
SETTINGS = "Law, headway asked for, link and sensors"
HOW_KEPT = "the gap less the standstill gap, over the speed: the median of the drive's second half"
NOT_KEPT = "unknown: no gap is recorded on the move"
MOST_GROUPS = 6
#: Cars whose headways are within this of each other are named together, s.
ALIKE = 0.05

#: By topic, a line for each group of cars.
WhatRan = dict[str, list[str]]


def of_cars(cars: Sequence[Car], alone: bool = False) -> WhatRan:
    """Describe a platoon, or with `alone` some followers that are taken out of theirs."""
    followers = cars if alone else cars[1:]

    def each(words: Callable[[Car], str]) -> list[str]:
        return grouped({car.index: words(car) for car in followers})

    def link(car: Car) -> str:
        ahead = None if alone else cars[car.index - 1]
        if not car.has_topic("v2v"):
            if not _has_radio(car):
                return "no radio"
            if ahead and not _has_radio(ahead):
                return "the car ahead has no radio"
        return link_words(car)

    ran = {CARS: [_cars(cars, alone)]} | ({} if alone else {LEADER: [leader_words(cars[0])]})
    return ran | {
        LAW: each(lambda car: law_words(car.controller)),
        ASKED: each(lambda car: headway_words(car.controller) + _when_free(car)),
        KEPT: [],
        LINK: each(link),
        SENSORS: each(sensor_words),
    }


def of_settings(settings: Mapping[str, Any] | None) -> WhatRan:
    """Describe a recorded scenario, or say that there is none."""
    if settings is None:
        return {SETTINGS: ["not recorded in this log"]}
    try:
        return of_cars(recorded_cars(settings))
    except (InputError, RecursionError) as error:
        return {SETTINGS: [f"recorded, but not in a form that this release reads ({error})"]}


def of_run(trace: Trace, summary: dict[str, Any]) -> WhatRan:
    """Describe a run or a log, with the headways that were measured in it."""
    ran = {CARS: [f"{trace.count}, the leader included"]} | of_settings(trace.settings)
    ran[CARS] = [f"{ran[CARS][0]}; recorded for {summary['duration']:.5g} s"]
    if "safe_headway" not in trace.columns and (trace["safe_gap"] == 1).any() and LAW in ran:
        ran[LAW].append("(in the release that recorded this, `safe_gap` only widened the headway)")
    if kept := kept_headways(trace):
        return ran | {KEPT: as_measured(kept)}
    kept = {v["vehicle"]: v["time_gap"] for v in summary["vehicles"][1:] if v["time_gap"]}
    return ran | {KEPT: as_measured(kept, "the median of the whole gap over the speed")}


def kept_headways(trace: Trace) -> dict[int, float]:
    """Return what each follower kept. Its spacing error tells of its standstill gap."""
    kept = {}
    for vehicle in range(1, trace.count):
        speed, error, headway = (
            trace[n][:, vehicle] for n in ("speed", "spacing_error", "headway")
        )
        with np.errstate(all="ignore"):
            usual = usual_headway(error + headway * speed, speed)
        if usual is not None:
            kept[vehicle] = usual
    return kept


def usual_headway(room: Array, speed: Array) -> float | None:
    """Return the median over the second half of the time spent above half the top speed."""
    moving = np.isfinite(speed) & (speed > max(np.fmax.reduce(speed) / 2, 0.05))
    rows = np.flatnonzero(moving & np.isfinite(room))
    late = rows[len(rows) // 2 :]
    return float(np.median(room[late] / speed[late])) if len(late) else None


def as_measured(kept: Mapping[int, float], how: str = HOW_KEPT) -> list[str]:
    """Return the headways, and how they were measured."""
    return [*headways(kept), f"({how})"] if kept else [NOT_KEPT]


def headways(kept: Mapping[int, float]) -> list[str]:
    """Return a line for each group of cars that keep about the same."""
    groups: list[list[int]] = []
    alike = max(ALIKE, (max(kept.values()) - min(kept.values())) / MOST_GROUPS)
    for vehicle in sorted(kept, key=kept.__getitem__):
        if not groups or kept[vehicle] - kept[groups[-1][0]] > alike:
            groups.append([])
        groups[-1].append(vehicle)
    return grouped({v: seconds(kept[v] for v in group) for group in groups for v in group})


def seconds(values: Iterable[float]) -> str:
    """Return a time, or the range of several."""
    ordered = sorted(round(value, 2) + 0.0 for value in values)  # which is never -0.00
    return " to ".join(dict.fromkeys(f"{ordered[end]:.2f}" for end in (0, -1))) + " s"


def grouped(words: Mapping[int, str]) -> list[str]:
    """Return each text once, after the cars that it holds for unless that is all of them."""
    groups: dict[str, list[int]] = {}
    for vehicle in sorted(words):
        groups.setdefault(words[vehicle], []).append(vehicle)
    if len(groups) == 1:
        return list(groups)
    lines = [f"{named(vehicles)}: {text}" for text, vehicles in groups.items()]
    rest = [vehicle for vehicles in list(groups.values())[MOST_GROUPS:] for vehicle in vehicles]
    return lines[:MOST_GROUPS] + ([f"{named(rest)}: others; see the scenario"] if rest else [])


def law_words(controller: ControllerSettings) -> str:
    """Name a law and what is around it. A user's law is not imported to ask it."""
    name, law = controller.type.lower(), known_traits(controller)
    if law.description:
        said = f"`{name}`, {law.description}"
        around = [supervised(controller), keeps_safe_gap(controller)]
        if law.human and not any(around):
            return said
        states: list[bool | None] = [*around]
    else:
        said = f"{controller.type}, a user's own law"
        states = [controller.supervisor, controller.safe_gap]
    guard, safety = ({True: "on", False: "off", None: "at its default"}[on] for on in states)
    return f"{said}; the guard is {guard}, and the safety filter is {safety}"


def headway_words(controller: ControllerSettings) -> str:
    """Say what gap a law is asked to keep."""
    if known_traits(controller).constant_gap:
        return f"none: a constant gap of {controller.standstill:g} m"
    changes = [f", then {h:g} s from {time:g} s" for time, h in controller.headway_changes]
    later = "".join(changes[:3]) + " and so on" * (len(changes) > 3)
    return f"{controller.headway:g} s{later}, plus a standstill gap of {controller.standstill:g} m"


def _when_free(car: Car) -> str:
    free = car.platoon.free_headway
    alone = (car.vehicle.events or not car.vehicle.member) and free > car.controller.headway
    return f"; {free:g} s while it is in no platoon or leads one" if alone else ""


def _has_radio(car: Car) -> bool:
    human = car.index > 0 and known_traits(car.controller).human
    return car.vehicle.radio and car.vehicle.node and not human


def _cars(cars: Sequence[Car], alone: bool) -> str:
    said = named([car.index for car in cars]) if alone else f"{len(cars)}, the leader included"
    if lags := [car.vehicle.tau for car in cars if car.vehicle.tau is not None]:
        said += f"; lag {seconds(lags)}"
        dead_times = [car.vehicle.dead_time for car in cars]
        said += f", dead time {seconds(dead_times)}" if any(dead_times) else ", no dead time"
    if tonnes := sorted(body.mass / 1000 for car in cars if (body := body_of(car.vehicle))):
        said += f"; {' to '.join(dict.fromkeys(f'{t:g}' for t in (tonnes[0], tonnes[-1])))} t"
        said += ", in each other's slipstream" * (cars[0].road.slipstream and not alone)
    if external := [car.index for car in cars if car.vehicle.external]:
        whose = "" if len(external) == len(cars) else f"{named(external)} "
        said += f"; {whose}set up for a rig or another outside plant"
    return said
