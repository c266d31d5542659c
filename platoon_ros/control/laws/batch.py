"""Runs a user's law for many vehicles at once, and lets each of them use it as a `ControlLaw`."""

import math
import traceback
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.common.arrays import Array, Cells, cells
from platoon_ros.common.errors import InputError, LawError
from platoon_ros.common.rows import attribute_row
from platoon_ros.control.exchange import Neighbours
from platoon_ros.control.laws.base import ControlLaw, Flag, LawInputs, Signals
from platoon_ros.control.laws.hearing import Heard, HeardCars, keys_of
from platoon_ros.control.laws.plugin import Inputs, Law, has_own_gap, logged_of, options_by_vehicle
from platoon_ros.control.platoon.beacon import DATA, LENGTH
from platoon_ros.settings.keys import ControllerSettings

#: The rows of the table that a batch shares with its vehicles: the inputs but for `dt`, which is
#: the same for all, then the outputs, then the signals that are logged.
_ARRAYS = fields(LawInputs)[1:]
_NAMES = [field.name for field in _ARRAYS]
_TYPES = [(row, bool) for row, f in enumerate(_ARRAYS) if f.type is Flag]  # type: ignore[misc]
_TYPES += [(_NAMES.index("place"), int)]  # type: ignore[list-item]
_COMMAND, _TAU_HAT, _TAU_STD, _CONVERGED, _TRANSMIT, _OWN_GAP, _LOGGED = range(
    len(_ARRAYS), len(_ARRAYS) + 7
)
_HEARD = len(Heard._fields) - 1  #: the numbers of a beacon before its data
_NOBODY = HeardCars()
_input_row = attribute_row(_NAMES)


class LawBatch:
    """One instance of a user's law, and the tables of its vehicles' inputs and outputs."""

    def __init__(self, law: type[Law], settings: Sequence[ControllerSettings], period: float):
        self.size, self.has_own_gap = len(settings), has_own_gap(law)
        self._name, self._keys = settings[0].type if settings else "", keys_of(law)
        try:
            self._law = law(settings, period)
        except Exception as error:  # a user's code may raise anything
            raise self._failure("as it was made", error) from error
        if not hasattr(self._law, "tau_hat"):
            raise LawError(f"the law {self._name} must call super().__init__(settings, period)")
        widths = {name: np.shape(getattr(self._law, name, ()))[1:] for name in logged_of(law)}
        self.logged_names = [
            f"{name}_{number}" if width else name
            for name, width in widths.items()
            for number in range(math.prod(width))
        ]
        self.table = table = np.zeros((_LOGGED + len(self.logged_names), self.size))
        table[_LOGGED:] = np.nan
        self.heard = np.full((self.size, len(self._keys), _HEARD + law.sends), np.nan)
        self.data = np.zeros((self.size, law.sends))
        self._inputs, self._command = table[:_COMMAND], table[_COMMAND]
        #: The law's attributes that its vehicles read, and where each goes.
        self._outputs = [
            *zip(("tau_hat", "tau_std", "converged", "transmit"), table[_TAU_HAT:], strict=False)
        ]
        if law.sends:
            self._outputs.append(("data", self.data))
        self._collect()
        first = _LOGGED
        for name, width in widths.items():
            self._outputs.append((name, table[first : first + math.prod(width)].T))
            first += math.prod(width)

    def retune(self, place: int, settings: ControllerSettings) -> None:
        """Change one vehicle's options, within the arrays that the law has if they still fit."""
        law = self._law
        law.settings = [*law.settings[:place], settings, *law.settings[place + 1 :]]
        for name, values in options_by_vehicle(law.defaults, law.settings).items():
            if (before := law.options[name]).shape == values.shape and before.dtype == values.dtype:
                before[place] = values[place]
            else:
                law.options[name] = values

    def inputs(self, dt: float) -> Inputs:
        """Return a copy of what the vehicles have submitted, which a law may keep."""
        rows: list[Any] = [*self._inputs.copy()]
        for row, kind in _TYPES:
            rows[row] = rows[row].astype(kind)
        heard = HeardCars() if self._keys else _NOBODY
        for number, key in enumerate(self._keys):
            numbers = self.heard[:, number].copy()
            heard[key] = Heard._make([*numbers[:, :_HEARD].T, numbers[:, _HEARD:]])
        return Inputs(dt, *rows, heard)  # type: ignore[call-arg]

    def evaluate(self, dt: float) -> None:
        """Call the law on what the vehicles have submitted."""
        try:
            command = self._law.command(self.inputs(dt))
        except Exception as error:
            raise self._failure(self._when(), error) from error
        self._store("`command` returned", command, self._command)
        self._collect()

    def evaluate_gap(self, dt: float) -> None:
        """Call its spacing policy."""
        try:
            gap = self._law.desired_gap(self.inputs(dt))
        except Exception as error:
            raise self._failure(self._when(), error) from error
        self._store("`desired_gap` returned", gap, self.table[_OWN_GAP])

    def answer(self, command: Array) -> None:
        """Give the vehicles commands from outside, which hold until the next."""
        self._command[:] = command

    def _collect(self) -> None:
        for name, target in self._outputs:
            self._store(name, getattr(self._law, name, None), target)

    def _store(self, what: str, value: Any, target: Array) -> None:
        try:
            if value is None:
                raise TypeError
            target[:] = value
        except (TypeError, ValueError):
            if not (target.shape[1:] == (1,) and np.shape(value) == (self.size,)):
                raise self._misfit(what, value, target) from None
            self._store(what, value, target[:, 0])

    def _misfit(self, what: str, value: Any, target: Array) -> LawError:
        given = f"the shape {value.shape}" if hasattr(value, "shape") else f"{value!r:.60}"
        wanted = target.shape if target.size > self.size else (self.size,)
        return LawError(
            f"the law {self._name} failed {self._when()}: "
            f"{what if '`' in what else f'`self.{what}` has'} {given}, "
            f"where numbers of the shape {wanted} are needed"
        )

    def _when(self) -> str:
        return f"at {self._inputs[_NAMES.index('time')].max():.2f} s"

    def _failure(self, when: str, error: Exception) -> LawError:
        """Name the law, what it raised, and the last line of its own file that was running."""
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [frame for frame in frames if frame.filename == frames[0].filename]
        line = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
        cause = (
            str(error)
            if isinstance(error, InputError)
            else f"{type(error).__name__}: {error}{line}"
        )
        return LawError(f"the law {self._name} failed {when}: {cause}")


class BatchedLaw(ControlLaw):
    """One vehicle's place in a batch: `submit`, let the batch evaluate, then ask for `command`."""

    _cells: Cells
    _heard: Cells
    _data: Cells
    _place: int
    _size: int

    def __init__(self, batch: LawBatch, place: int):
        self.batch, self._place, self._size = batch, place, batch.size
        self._cells = cells(batch.table)
        self._heard, self._data = cells(batch.heard[place]), cells(batch.data[place])
        self._collect()

    def submit(self, now: Signals) -> None:
        """Put this step's signals into the table."""
        cell = self._place
        for value in _input_row(now):
            self._cells[cell] = value
            cell += self._size

    def exchange(self, neighbours: Neighbours, time: float) -> None:
        heard, data, payload = self._heard, self._data, neighbours.beacon.payload
        for number in range(len(data)):
            payload[DATA + number] = data[number]
        width = _HEARD + len(data)
        for number in range(len(heard) // width):
            peer, at = neighbours.peers[number], number * width
            beacon, age = peer.last_beacon, neighbours.age(peer, time)
            heard[at] = neighbours.position_of(peer, time) - neighbours.position
            heard[at + 1], heard[at + 2] = beacon.speed, beacon.acceleration
            heard[at + 3], heard[at + 4], heard[at + 5] = (
                beacon.command,
                max(age, 0.0),
                beacon.payload[LENGTH],
            )
            for place in range(len(data)):
                heard[at + _HEARD + place] = beacon.payload[DATA + place]
            for place in range(width if math.isnan(age) else 0):
                heard[at + place] = math.nan

    def transmits(self) -> bool:
        return self._output(_TRANSMIT) != 0

    def own_gap(self, now: Signals) -> float:
        return self._output(_OWN_GAP)

    def command(self, now: Signals) -> float:
        return self._collect()

    def logged_value(self, number: int) -> float:
        return self._output(_LOGGED + number)

    def logged_names(self) -> Sequence[str]:
        return self.batch.logged_names

    def has_own_gap(self) -> bool:
        return self.batch.has_own_gap

    def _output(self, row: int) -> float:
        return self._cells[row * self._size + self._place]

    def _collect(self) -> float:
        self.tau_hat, self.tau_std = self._output(_TAU_HAT), self._output(_TAU_STD)
        self.converged = self._output(_CONVERGED)
        return self._output(_COMMAND)


class LoneLaw(BatchedLaw):
    """A user's law in a batch of one, as in a node."""

    compiled = False

    def __init__(self, law: type[Law], settings: ControllerSettings, period: float):
        super().__init__(LawBatch(law, [settings], period), 0)

    def retune(self, settings: ControllerSettings) -> None:
        self.batch.retune(0, settings)

    def own_gap(self, now: Signals) -> float:
        with np.errstate(all="ignore"):
            self.batch.evaluate_gap(now.dt)
        return self._output(_OWN_GAP)

    def command(self, now: Signals) -> float:
        with np.errstate(all="ignore"):  # a run that diverges is reported by its metrics
            self.batch.evaluate(now.dt)
        return self._collect()


def steady_own_gap(
    law: type[Law], settings: ControllerSettings, period: float, now: Signals
) -> float:
    """Return the gap that a law wants among cars that all keep the speed in `now`."""
    lone = LoneLaw(law, settings, period)
    lone.submit(now)
    lone.batch.heard[0, :, 1:5] = now.speed, 0.0, 0.0, 0.0
    return lone.own_gap(now)
