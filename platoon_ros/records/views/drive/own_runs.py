"""One car's speed from a run or an analysis of ours."""

from pathlib import Path

from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.common.options import option
from platoon_ros.records.series import Series
from platoon_ros.records.views.drive.speeds import checked
from platoon_ros.signals.trace import Trace


def car_of(trace: Trace, car: str | None, path: Path) -> Series:
    """Take a car by its number or its name, and the leader if none is named."""
    places = {name: place for place, name in enumerate(trace.names) if name}
    for place in range(trace.count):
        places |= {str(place): place, f"vehicle_{place}": place}
    if car is not None and car not in places:
        raise InputError(f"{path}: {option('column')}: has no car {car!r}; {suggest(car, places)}")
    if not trace.complete:
        notice(f"{path}: the run is incomplete, and is driven as far as it was recorded")
    place = places[car or "0"]
    return checked(Series.of(trace.time, trace["speed"][:, place]), f"{path}: vehicle {place}")
