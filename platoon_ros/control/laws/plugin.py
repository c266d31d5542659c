"""The interface for a user's law, which works on arrays, and its adapter to `ControlLaw`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from platoon_ros.common.arrays import Array, Cells, Mask, cells, floats
from platoon_ros.common.errors import InputError
from platoon_ros.common.rows import attribute_row
from platoon_ros.control.laws.base import ControlLaw, Flag, LawInputs, LawTraits, Signals
from platoon_ros.settings.keys import ControllerSettings

#: The first rows of the table that a batch shares with its vehicles. `dt` is the same for all.
_ARRAYS = fields(LawInputs)[1:]
_FLAGS = [row for row, field in enumerate(_ARRAYS) if field.type is Flag]  # type: ignore[misc]
_INPUTS, _OUTPUTS = len(_ARRAYS), 4
_input_row = attribute_row(field.name for field in _ARRAYS)


class Inputs(LawInputs[Array, Mask]):
    """One step's measurements, one element per vehicle. Read them; do not write into them."""


class Law(LawTraits, ABC):
    """A control law for a batch of vehicles. Subclass it and write `command`.

    `settings` has one entry per vehicle, and `period` is the nominal step in seconds. The names
    in `defaults` are the keys of `controller.options`; their values arrive in `self.options`.
    """

    tunable = ("options",)

    def __init__(self, settings: Sequence[ControllerSettings], period: float):
        self.settings = settings
        self.period = period
        self.options = {
            name: floats(dict(s.options).get(name, default) for s in settings)
            for name, default in self.defaults.items()
        }
        #: For the trace: the estimate of the lag, its deviation and 1 if converged; NaN for none.
        self.tau_hat: Array = np.full(len(settings), np.nan)
        self.tau_std: Array = self.tau_hat.copy()
        self.converged: Array = self.tau_hat.copy()

    @abstractmethod
    def command(self, now: Inputs) -> Array:
        """Return the acceleration command u, m/s²."""


class Driven(Law):
    """Stands for the program that drives a car of a `Simulation`."""

    description = "commands from a program of yours"
    needs_command = True

    def command(self, now: Inputs) -> Array:
        raise InputError("controller.type: this car was driven from outside; choose a law for it")


class LawBatch:
    """One instance of a user's law, and the table of its vehicles' inputs and outputs."""

    def __init__(self, law: type[Law], settings: Sequence[ControllerSettings], period: float):
        self._law = law(settings, period)
        table = np.zeros((_INPUTS + _OUTPUTS, len(settings)))
        self.cells, self._inputs, self._outputs = cells(table), table[:_INPUTS], [*table[_INPUTS:]]
        self.answer(0.0)

    def retune(self, place: int, settings: ControllerSettings) -> None:
        """Change one vehicle's options within the arrays that the law has."""
        law = self._law
        law.settings = [*law.settings[:place], settings, *law.settings[place + 1 :]]
        for name, value in settings.options:
            if name in law.options:
                law.options[name][place] = value

    def evaluate(self, dt: float) -> None:
        """Call the law on what the vehicles have submitted."""
        with np.errstate(all="ignore"):  # a run that diverges is reported by its metrics
            self.answer(self._law.command(self.inputs(dt)))

    def inputs(self, dt: float) -> Inputs:
        """Return a copy of what the vehicles have submitted, which a law may keep."""
        rows = [*self._inputs.copy()]
        for row in _FLAGS:
            rows[row] = rows[row].astype(bool)
        return Inputs(dt, *rows)

    def answer(self, command: Array | float) -> None:
        """Give the vehicles their commands, which hold until the next."""
        law, (u, tau_hat, tau_std, converged) = self._law, self._outputs
        u[:], tau_hat[:], tau_std[:] = command, law.tau_hat, law.tau_std
        converged[:] = law.converged


class BatchedLaw(ControlLaw):
    """One vehicle's place in a batch: `submit`, let the batch evaluate, then ask for `command`."""

    _cells: Cells
    _place: int
    _size: int

    def __init__(self, batch: LawBatch, place: int):
        self._cells, self._place = batch.cells, place
        self._size = len(batch.cells) // (_INPUTS + _OUTPUTS)
        self._collect()

    def submit(self, now: Signals) -> None:
        """Put this step's signals into the table."""
        cell = self._place
        for value in _input_row(now):
            self._cells[cell] = value
            cell += self._size

    def command(self, now: Signals) -> float:
        return self._collect()

    def _collect(self) -> float:
        table, size = self._cells, self._size
        first = _INPUTS * size + self._place
        self.tau_hat, self.tau_std = table[first + size], table[first + 2 * size]
        self.converged = table[first + 3 * size]
        return table[first]


class LoneLaw(BatchedLaw):
    """A user's law in a batch of one, as in a node."""

    compiled = False

    def __init__(self, law: type[Law], settings: ControllerSettings, period: float):
        self._batch = LawBatch(law, [settings], period)
        super().__init__(self._batch, 0)

    def retune(self, settings: ControllerSettings) -> None:
        self._batch.retune(0, settings)

    def command(self, now: Signals) -> float:
        self._batch.evaluate(now.dt)
        return self._collect()
