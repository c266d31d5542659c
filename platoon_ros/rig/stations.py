"""Which of a real radio's messages are from the car ahead, and when they were made."""

import math
from collections.abc import Sequence
from typing import Any

from platoon_ros.common.errors import InputError, notice
from platoon_ros.common.fields import field_of
from platoon_ros.records.messages.radios import LONGEST_TRANSIT, RadioType
from platoon_ros.scenario.model import Car

#: If only others are heard for this long, the car ahead may have changed its id, s.
UNHEARD = 2.0


class Stations:
    """A real radio hears every station around. Times are in ns."""

    def __init__(self, car: Car, kind: RadioType | None, ids: Sequence[str]):
        """`ids` are the fields that tell one station from another, if the type has any."""
        self._marks, self._kind, self._ids = dict(car.vehicle.v2v_from), kind, ids
        self._timeout = math.inf if car.run.use_sim_time else car.controller.link_timeout or 0.5
        self._seen: list[tuple[float, ...]] = []
        self._heard_at: int | None = None

    def is_ahead(self, message: Any, arrived: int) -> bool:
        """Return whether the car ahead sent this. An old id that recurs means several senders."""
        if self._marks or not self._ids:
            ours = all(field_of(message, path) == value for path, value in self._marks.items())
            if ours or self._heard_at is None:
                self._heard_at = arrived
            elif arrived - self._heard_at > UNHEARD * 1e9:
                notice(
                    "v2v_from: other stations are heard, but not this one, so the car goes by "
                    "radar. If its id has changed, as a BSM's does every 300 s, make it keep one"
                )
            return ours
        station = tuple(field_of(message, path) for path in self._ids)
        if station in self._seen[:-1]:
            names = (" ".join(f"{part:.0f}" for part in each) for each in (station, self._seen[-1]))
            marks = (f"{_quoted(p)}: {v:.0f}" for p, v in zip(self._ids, station, strict=True))
            raise InputError(
                f"carries several stations, as {' and '.join(names)}; "
                f"name the one ahead, as v2v_from: {{{', '.join(marks)}}}"
            )
        if station not in self._seen:
            self._seen = [*self._seen[-99:], station]
        return True

    def stamp(self, message: Any, arrived: int) -> int | None:
        """Return when a message was made; 0 if it does not tell, and None if too long ago."""
        if self._kind is None:
            return 0
        age = self._kind.age(message, arrived)
        blank = not field_of(message, self._kind.time)  # as a simulated sender may leave it
        if blank or math.isnan(age):
            return 0
        if self._timeout < age < LONGEST_TRANSIT:
            notice(
                "topics.v2v: messages are refused that were made longer ago than "
                "controller.link_timeout; if the radio is not that slow, set both clocks by GNSS"
            )
            return None
        return round((arrived - age * 1e9) / 1e6) * 10**6


def _quoted(path: str) -> str:
    return f"'{path}'" if "[" in path else path
