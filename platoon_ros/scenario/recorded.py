"""The cars of a recorded scenario, to be described and never run.

A recording may come from anyone, so no law that it names is imported and no file is opened.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from platoon_ros.control.laws.registry import known_traits
from platoon_ros.scenario.build import has_manoeuvres, parse_sections, parse_vehicles
from platoon_ros.scenario.document import copy_tree
from platoon_ros.scenario.lane import Lane, Slot
from platoon_ros.scenario.model import Car


def recorded_cars(settings: Mapping[str, Any]) -> list[Car]:
    """Return the cars of a `Scenario.settings`, or raise `InputError`."""
    tree = copy_tree(dict(settings))  # which refuses one that is absurdly large
    run, shared = parse_sections(tree)
    vehicles, sections, _, _ = parse_vehicles(tree, run, shared)
    lane, cars = Lane(map(Slot.of, vehicles), None), []
    manoeuvres = has_manoeuvres(shared["platoon"], vehicles)
    for index, (vehicle, own) in enumerate(zip(vehicles, sections, strict=True)):
        controller = own["controller"]
        human = known_traits(controller).human
        if controller.supervisor is None and (vehicle.external or (manoeuvres and not human)):
            own["controller"] = replace(controller, supervisor=True)
        cars.append(Car(index, run, vehicle, lane=lane, **own))
    return cars
