"""Builds a `Scenario` from a tree of raw keys, with the checks that span several keys."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from platoon_ros.common.errors import InputError, notice
from platoon_ros.control.laws.hearing import offsets_of
from platoon_ros.control.laws.plugin import logged_of
from platoon_ros.control.laws.registry import (
    check_options,
    check_rate,
    find_law,
    mention_unused_options,
)
from platoon_ros.control.reach import presumed_response, range_warning
from platoon_ros.scenario.body import check_body, is_truck
from platoon_ros.scenario.lane import Lane, Slot
from platoon_ros.scenario.model import Car, Scenario
from platoon_ros.scenario.speed_trace import SpeedTrace, read_speed_trace
from platoon_ros.scenario.steering import check_robots, check_steering
from platoon_ros.scenario.traffic import human_drivers
from platoon_ros.settings.keys import (
    FORMAT_VERSION,
    MAX_VEHICLES,
    OVERRIDABLE,
    RATE,
    SECTIONS,
    ControllerSettings,
    LeaderSettings,
    PlatoonSettings,
    RoadSettings,
    RunSettings,
    VehicleSettings,
)
from platoon_ros.settings.parse import mapping, parse, unparse
from platoon_ros.signals.columns import is_logged
from platoon_ros.signals.trace import MAX_ROWS

PAPER_LAGS = (0.2, 0.05, 0.1, 0.3, 0.25)
RIG_KEYS = ("types", "fields", "constants", "corridor", "unavailable", "v2v_from")

TraceReader = Callable[[LeaderSettings], SpeedTrace | None]


def vehicle_entries(tree: dict[str, Any]) -> list[Any]:
    """Return the raw list of vehicles: the paper's five if the scenario has none."""
    entries = tree.get("vehicles")
    if entries is None:
        return [{"tau": tau} for tau in PAPER_LAGS]
    if not isinstance(entries, list) or not 1 <= len(entries) <= MAX_VEHICLES:
        raise InputError(
            f"vehicles: must be a list of 2 to {MAX_VEHICLES} entries like {{tau: 0.2}}"
        )
    return entries


def repeat_entries(entries: list[Any], count: int) -> list[Any]:
    """Cut or repeat raw entries to `count`. Repeats omit keys such as position and event times."""
    once = ("position", "speed", "joins", "leaves", "node", "events", "radio_fails")
    repeats = [
        {key: value for key, value in mapping(entry, f"vehicles.{i}").items() if key not in once}
        for i, entry in enumerate(entries)
    ]
    return entries[:count] + [repeats[i % len(entries)] for i in range(len(entries), count)]


def parse_sections(tree: dict[str, Any]) -> tuple[RunSettings, dict[str, Any]]:
    """Return the top-level settings, and the sections that all vehicles share."""
    version = str(tree.get("version"))
    if version.isdecimal() and int(version) > FORMAT_VERSION:
        raise InputError(f"version: {version} is newer than this release reads; update platoon_ros")
    run = parse(RunSettings, tree, also=[*SECTIONS, "vehicles"])
    shared: dict[str, Any] = {
        key: parse(section, tree.get(key), f"{key}.") for key, section in SECTIONS.items()
    }
    return run, shared


def parse_vehicles(
    tree: dict[str, Any], run: RunSettings, shared: dict[str, Any]
) -> tuple[list[VehicleSettings], list[dict[str, Any]], list[str], list[dict[str, Any]]]:
    """Return each vehicle's settings, sections and key prefix, and the entries to be saved."""
    listed = vehicle_entries(tree)
    count = run.count or len(listed)
    implied = int(count < 2)  # a lone external vehicle follows someone who has no node
    if implied:
        lone = parse(VehicleSettings, listed[0], "vehicles.0.", also=OVERRIDABLE)
        if not lone.external:
            raise InputError(
                "vehicles: a platoon needs a leader and a follower; add one or set count"
            )
        listed, count = [{"node": False, "radio": "v2v" in dict(lone.topics)}, *listed], 2

    entries = repeat_entries(listed, count)
    prefixes = [f"vehicles.{max(index - implied, 0)}." for index in range(count)]
    vehicles = [
        parse(VehicleSettings, entry, prefix, also=OVERRIDABLE)
        for entry, prefix in zip(entries, prefixes, strict=True)
    ]
    owns = [
        {key: mapping((entry or {}).get(key), prefix + key) for key in OVERRIDABLE}
        for entry, prefix in zip(entries, prefixes, strict=True)
    ]
    fixed = [
        own["controller"].get("type") or v.events for own, v in zip(owns, vehicles, strict=True)
    ]
    humans = human_drivers(
        shared["traffic"], run.seed, [i for i in range(1, count) if not fixed[i]]
    )
    sections = [
        shared | _own_sections(tree, own, humans.get(index, {}), prefixes[index])
        for index, own in enumerate(owns)
    ]
    written = [
        unparse(vehicle) | _overrides(own, parsed)
        for vehicle, own, parsed in zip(vehicles[: len(listed)], owns, sections, strict=False)
    ]
    return vehicles, sections, prefixes, written


def build_scenario(
    name: str, tree: dict[str, Any], read_trace: TraceReader = read_speed_trace
) -> Scenario:
    """Check `tree` and work out every vehicle's settings."""
    run, shared = parse_sections(tree)
    trace = read_trace(shared["leader"]) if shared["leader"].profile == "trace" else None
    for key in ("file", "speeds", "grade_column") if shared["leader"].profile != "trace" else ():
        if getattr(shared["leader"], key):
            notice(f"leader.{key} is not used; set leader.profile to trace to drive it")
    vehicles, sections, prefixes, written = parse_vehicles(tree, run, shared)
    controllers = [own["controller"] for own in sections]
    vehicles = [*map(with_drivers_radio, range(len(vehicles)), vehicles, controllers)]
    rules = platoon_rules(shared, vehicles, sections[1:])
    lane = Lane(map(Slot.of, vehicles), rules.max_size, _trucks(shared["road"], vehicles))

    cars: list[Car] = []
    ahead = None
    for index, (vehicle, prefix) in enumerate(zip(vehicles, prefixes, strict=True)):
        own: dict[str, Any] = sections[index] | {"platoon": rules}
        own["route_start"] = vehicles[0].position or 0.0
        car = Car(index, run, vehicle, lane=lane, speed_trace=trace, **own).with_defaults(ahead)
        check_car(car, prefix)
        if vehicle.joins is None:
            ahead = _check_place(car, ahead, prefix)
        elif vehicle.joins > car.duration:
            notice(f"{prefix}joins: is after the end, so this vehicle never appears")
        _mention_events(car, prefix)
        _mention_reach(car)
        cars.append(car)

    if rules.beacons and rules.timeout and rules.timeout * cars[0].platoon_rate < 3:
        notice("platoon.timeout: is under three beacons, so platoons will keep falling apart")
    mention_unused_options(controllers[1:])
    _check_senders(cars)
    _check_leader(cars)
    check_robots(cars)
    _check_size(cars)
    settings = unparse(replace(run, duration=cars[0].duration))
    settings |= {key: unparse(section) for key, section in shared.items()}
    return Scenario(name, settings | {"vehicles": written}, tuple(cars))


def _trucks(road: RoadSettings, vehicles: Sequence[VehicleSettings]) -> set[int]:
    """Return the vehicles that give and get a slipstream."""
    trucks = {v for v, vehicle in enumerate(vehicles) if road.slipstream and is_truck(vehicle)}
    if road.slipstream and len(trucks) < len(vehicles):
        notice(
            f"road.slipstream: its fit is for trucks, so vehicle "
            f"{min({*range(len(vehicles))} - trucks)} neither gives nor gets one; see `kind`"
        )
    return trucks


def _mention_events(car: Car, prefix: str) -> None:
    times = [time for _, times in car.vehicle.events for time in times]
    if any(time > car.duration for time in times):
        notice(f"{prefix}events: one is after the end, and never happens")
    if not all(car.lane.holds(car.index, time) for time in times):
        notice(f"{prefix}events: one comes while the vehicle is out of the lane, and does nothing")
    if len(set(times)) < len(times):
        notice(f"{prefix}events: two are at the same time, and may undo each other")


def _mention_reach(car: Car) -> None:
    """Warn if the radar's range is too short. Only this uses the true lag, not the controller."""
    vehicle, reach = car.vehicle, car.sensors.radar_range
    if not (car.index and reach and car.controller.set_speed):
        return
    lag = vehicle.brake_tau or vehicle.tau
    response = lag + vehicle.dead_time if lag else presumed_response(car.controller)
    gain = vehicle.brake_gain or vehicle.gain
    if warning := range_warning(reach, car.datasheet, response + car.sensors.radar_delay, gain):
        notice(f"a follower {warning}")


def _own_sections(
    tree: dict[str, Any], own: dict[str, dict[str, Any]], human: dict[str, Any], prefix: str
) -> dict[str, Any]:
    """Return the sections that differ for one vehicle. Its own keys win over a `human` driver's."""
    own = own | {"controller": human | own["controller"]}
    return {
        key: parse(SECTIONS[key], mapping(tree.get(key), key) | raw, f"{prefix}{key}.")
        for key, raw in own.items()
        if raw
    }


def _overrides(own: dict[str, dict[str, Any]], sections: dict[str, Any]) -> dict[str, Any]:
    return {
        key: {name: unparse(sections[key])[name] for name in raw} for key, raw in own.items() if raw
    }


def with_drivers_radio(
    index: int, vehicle: VehicleSettings, controller: ControllerSettings
) -> VehicleSettings:
    """Return the vehicle, with its radio switched off if it is a human-driven follower."""
    return replace(vehicle, radio=False) if index and find_law(controller.type).human else vehicle


def has_manoeuvres(rules: PlatoonSettings, vehicles: Sequence[VehicleSettings]) -> bool:
    """Return whether `platoon.manoeuvres` is on."""
    asked = any(vehicle.events or not vehicle.member for vehicle in vehicles)
    return asked if rules.manoeuvres is None else rules.manoeuvres


def platoon_rules(
    shared: Mapping[str, Any],
    vehicles: Sequence[VehicleSettings],
    followers: Sequence[Mapping[str, Any]],
) -> PlatoonSettings:
    """Return the platoon settings as they hold for all, given each follower's sections."""
    rules: PlatoonSettings = shared["platoon"]
    link, manoeuvres = shared["link"], has_manoeuvres(rules, vehicles)
    laws = [find_law(own["controller"].type) for own in followers]
    needed = manoeuvres or shared["leader"].waits or any(law.needs_leader for law in laws)
    if needed and rules.beacons is False:
        raise InputError(
            "platoon.beacons: is false, but manoeuvres, leader.waits and `path` need them; drop it"
        )
    misled = any(fault.kind == "other_car" for own in followers for fault in own["link"].faults)
    if misled or any(law.hears or law.sends for law in laws):
        if rules.law_beacons is False:
            raise InputError("platoon.law_beacons: is false, but a law or a fault needs them")
        rules = replace(rules, law_beacons=True)
    if needed or rules.beacons:
        rules = replace(rules, manoeuvres=manoeuvres, beacons=True)
    if rules.beacons or rules.law_beacons:
        rules = replace(rules, rate=rules.rate or link.rate or RATE.high)
    return rules


def check_car(car: Car, prefix: str = "") -> None:
    """Refuse settings of one vehicle that contradict each other or do not suit its law."""
    vehicle, controller, link = car.vehicle, car.controller, car.link
    realtime = car.run.clock == "realtime"
    joins, leaves = vehicle.joins, vehicle.leaves
    rig_keys = [key for key in RIG_KEYS if getattr(vehicle, key)]
    corridor = dict(vehicle.corridor)
    faults = {
        f"{prefix}tau: is missing; give the powertrain's lag in seconds, as tau: 0.2": (
            vehicle.tau is None
            and vehicle.node
            and not (vehicle.external and vehicle.plant in ("none", "fmu"))
        ),
        f"link.burst: runs of {link.burst} beacons cannot lose a share of {link.loss:g}; "
        "lengthen them or lower link.loss": (
            link.burst is not None and link.burst / (link.burst + 1) < link.loss < 1
        ),
        f"{prefix}external: an outside plant cannot wait in lockstep; set clock: realtime": (
            vehicle.external and not realtime
        ),
        "road.grades: leader.grade_column gives the hills too; drop one of the two": (
            bool(car.road.grades and car.leader.grade_column and car.leader.profile == "trace")
        ),
        "leader.waits: the leader has no radio, and so cannot hear who falls behind": (
            car.leader.waits and not (car.index or (vehicle.radio and vehicle.node))
        ),
        "use_sim_time: lockstep keeps its own time; set clock: realtime": (
            car.run.use_sim_time and not realtime
        ),
        "duration: only a real-time run can last until it is stopped; set clock: realtime": (
            car.endless and not realtime
        ),
        "duration: SUMO's road has an end; give a number of seconds": (
            car.endless and vehicle.plant == "sumo"
        ),
        f"{prefix}external: is false, but `plant` or `topics` is set; set it to true": (
            not vehicle.external and (vehicle.plant != "none" or bool(vehicle.topics))
        ),
        f"{prefix}{', '.join(rig_keys)}: is for your own rig; set external: true, no plant": (
            bool(rig_keys) and not (vehicle.external and vehicle.plant in ("none", "robot"))
        ),
        f"{prefix}v2v_from: is not used; name the radio's topic as topics.v2v": (
            bool(vehicle.v2v_from) and not car.has_topic("v2v")
        ),
        f"{prefix}topics.v2v: the leader follows no one; move it to a follower": (
            car.index == 0 and car.has_topic("v2v")
        ),
        f"{prefix}topics.steering: is also the command's; give the rig's steering its own": (
            car.topic("steering") == car.topic("command")
        ),
        "leader.profile: a leader without a node cannot be `live`; drop one of the two": (
            not vehicle.node and car.leader.profile == "live"
        ),
        f"{prefix}fmu: is not used; set plant: fmu": (
            vehicle.plant != "fmu" and bool(vehicle.fmu or vehicle.fmu_start)
        ),
        f"{prefix}node: only the leader can do without one, and it is then not `external`": (
            not vehicle.node and (car.index > 0 or vehicle.external)
        ),
        f"{prefix}corridor: needs a `width` above 0, and `lowest` below `highest`": (
            corridor.get("width", 1) <= 0
            or corridor.get("lowest", -1e9) >= corridor.get("highest", 1e9)
        ),
        f"{prefix}reverses: a car with `hill_hold` cannot; drop one of the two": (
            vehicle.reverses and bool(vehicle.hill_hold)
        ),
        "sensors.track_life: is missing, and `track_loss` and `track_offset` need it": (
            car.sensors.track_life is None and car.sensors.track_loss + car.sensors.track_offset > 0
        ),
        f"{prefix}scales: a factor of 0 leaves no signal": 0 in dict(vehicle.scales).values(),
        f"{prefix}engaged: nothing can engage a vehicle in lockstep; set clock: realtime": (
            vehicle.engaged is False and not realtime
        ),
        f"{prefix}plant: SUMO keeps the clock; set use_sim_time: true": (
            vehicle.plant == "sumo" and not car.run.use_sim_time
        ),
        f"{prefix}sumo_engine: is only SUMO's; set plant: sumo": (
            vehicle.sumo_engine != "lag" and vehicle.plant != "sumo"
        ),
        f"{prefix}joins, leaves: the leader stays throughout; move the key to a follower": (
            car.index == 0 and (joins is not None or leaves is not None)
        ),
        f"{prefix}leaves: must come after `joins`": (
            joins is not None and leaves is not None and leaves <= joins
        ),
        f"{prefix}events: a human driver (`idm`) takes no part in manoeuvres; drop them": (
            bool(vehicle.events) and car.human
        ),
        f"{prefix}events: need a radio; drop them": bool(vehicle.events) and not vehicle.radio,
        f"{prefix}events: need platoon.manoeuvres; switch that on": (
            bool(vehicle.events) and not car.platoon.manoeuvres
        ),
        "leader.end: must come after leader.start": (
            car.leader.end is not None and car.leader.end <= (car.leader.start or 0)
        ),
    }
    for message, found in faults.items():
        if found:
            raise InputError(message)
    check_steering(car, prefix)
    check_body(vehicle, controller.scales()[0], prefix)
    controller.check(vehicle.limits, car.run.rate)
    if (
        car.index
        and (controller.max_link_delay or 0) + 1e-9 < link.delay + link.jitter
        and controller.max_link_delay is not None
    ):
        notice(
            "controller.max_link_delay: the link takes longer than that, so nothing is guaranteed"
        )
    check_options(controller)
    for name in logged_of(find_law(controller.type)):
        if not (isinstance(name, str) and name.isidentifier() and is_logged(name)):
            raise InputError(
                f"controller.type: {controller.type} has {name!r} in `logged`, which is no "
                "attribute's name, or is a column of the trace already; rename it"
            )
    if car.index:
        check_rate(controller, car.run.rate, vehicle.tau, f"vehicle {car.index}")


def _check_place(car: Car, ahead: tuple[float, float] | None, prefix: str) -> tuple[float, float]:
    """Refuse a start inside the vehicle ahead, and return this one's rear bumper and speed."""
    position, speed = car.vehicle.position or 0.0, car.vehicle.speed or 0.0
    if ahead is not None and position > ahead[0]:
        raise InputError(
            f"{prefix}position: {position:g} m is past the rear of the vehicle ahead; "
            f"use {ahead[0]:g} m or less"
        )
    return position - car.vehicle.length, speed


def _check_senders(cars: list[Car]) -> None:
    """Refuse a fault that names no car, and warn of a car that nobody can hear."""
    for fault in (fault for car in cars[1:] for fault in car.link.faults):
        if fault.kind == "other_car" and not -len(cars) < fault.value < len(cars):
            raise InputError(
                f"link.faults: other_car is {fault.value:g}, but the vehicles are 0 to "
                f"{len(cars) - 1}"
            )
    if not cars[0].platoon.law_beacons:
        return
    found: dict[tuple[str, int], bool] = defaultdict(bool)
    for car in cars[1:]:
        for offset in offsets_of(find_law(car.controller.type))[1:]:
            found[car.controller.type, offset] |= 0 <= car.index + offset < len(cars)
    for (law, offset), exists in found.items():
        if not exists:
            notice(f"{law} hears {offset}, but none of its cars has such a neighbour")


def _check_leader(cars: list[Car]) -> None:
    second = cars[1].vehicle
    if not cars[0].vehicle.node and not (second.external and second.plant == "none"):
        raise InputError(
            "vehicles.0.node: only a real radar sees a leader without one; "
            "give vehicle 1 external: true and no plant"
        )


def _check_size(cars: list[Car]) -> None:
    first = cars[0]
    rows = len(cars) * (first.steps + 1)
    if rows > MAX_ROWS and not first.endless:
        raise InputError(
            f"duration: {first.duration:g} s at {first.run.rate:g} Hz for {len(cars)} vehicles is "
            f"{rows:,} rows, past the limit of {MAX_ROWS:,}; lower duration, rate or count"
        )
