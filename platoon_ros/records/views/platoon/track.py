"""One car of a log, and what the user may say of a log that does not speak for itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike

import numpy as np
from numpy.typing import NDArray

from platoon_ros.common.arrays import Array
from platoon_ros.records.series import Series
from platoon_ros.signals.catalogue import OF_EACH_CAR, SIGNALS
from platoon_ros.signals.columns import ALL_COLUMNS

#: The SI unit of each signal that a platoon's log may hold of a car.
SI_UNITS = {name: column.unit for name, column in ALL_COLUMNS.items()}
SI_UNITS |= {name: SIGNALS[name].unit for name in OF_EACH_CAR}


@dataclass(frozen=True)
class LogOptions:
    """The options of `platoon analyze` for other people's logs, under their names there."""

    columns: Mapping[str, str] = field(default_factory=dict)  #: by role, as `{"vehicle": "id"}`
    units: Mapping[str, str] = field(default_factory=dict)  #: by signal or by column
    order: Sequence[str] = ()  #: the cars' names, from the front
    trajectory: str | None = None
    length: float | None = None  #: of every car, m
    offsets: Mapping[str, float] = field(default_factory=dict)  #: added to a car's times, s
    msg: Sequence[str | PathLike[str]] = ()  #: .msg files, or folders that hold some


@dataclass
class Track:
    """A car's signals in SI units. One without any is a car that was not logged."""

    name: str
    signals: dict[str, Series] = field(default_factory=dict)
    #: `preceding` and `lane`, each with its times.
    labels: dict[str, tuple[Array, NDArray[np.str_]]] = field(default_factory=dict)
    passes: frozenset[str] = frozenset()  #: the cars that it passes, or is passed by, in no lane
    lane_unknown: bool = False  #: its road has several, and the log does not say which is its own
    in_degrees: bool = False  #: the source says so of its latitude and longitude

    def has(self, *signals: str) -> bool:
        """Return whether each of these has at least two samples."""
        return all(len(self.signals[s].time) > 1 if s in self.signals else False for s in signals)

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last time of any signal."""
        times = [series.time for series in self.signals.values() if len(series.time)]
        return min((t[0] for t in times), default=np.inf), max(
            (t[-1] for t in times), default=-np.inf
        )

    def label_at(self, label: str, time: Array) -> NDArray[np.str_]:
        """Return the label that was last given by each of these times."""
        times, values = self.labels[label]
        return values[(np.searchsorted(times, time + 1e-6) - 1).clip(0)]

    def between(self, first: float, last: float) -> "Track":
        """Return a part of it."""
        cut = {}
        for name, (time, value) in self.signals.items():
            kept = slice(*np.searchsorted(time, [first - 1e-6, last + 1e-6]))
            cut[name] = Series(time[kept], value[kept])
        return replace(self, signals=cut)

    def shifted(self, offset: float) -> "Track":
        """Return it on another clock."""
        signals = {name: Series(s.time + offset, s.value) for name, s in self.signals.items()}
        labels = {name: (time + offset, values) for name, (time, values) in self.labels.items()}
        return replace(self, signals=signals, labels=labels)


@dataclass
class Recording:
    """Cars that were logged together. `ordered_by` says what their order in the list rests on.

    That is `user` or `format` if it can be trusted, and otherwise words for a note.
    """

    tracks: list[Track]
    ordered_by: str
    in_traffic: bool = False  #: they need not be one platoon
