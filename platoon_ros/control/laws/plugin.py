"""The interface for a user's law, which works on arrays."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from platoon_ros.common.arrays import Array, Mask
from platoon_ros.common.errors import InputError
from platoon_ros.control.laws.base import LawInputs, LawTraits
from platoon_ros.control.laws.hearing import Heard, HeardCars
from platoon_ros.control.laws.options import by_vehicle, options_of
from platoon_ros.settings.keys import ControllerSettings


@dataclass
class Inputs(LawInputs[Array, Mask]):
    """One step's measurements, one element per vehicle. Read them; do not write into them."""

    heard: Mapping[int | str, Heard] = field(default_factory=HeardCars)  #: by the keys of `hears`


class Law(LawTraits, ABC):
    """A control law for a batch of vehicles. Subclass it and write `command`.

    `settings` has one entry per vehicle, and `period` is the nominal step in seconds. The names
    in `defaults` are the keys of `controller.options`; their values arrive in `self.options`.
    """

    tunable = ("options",)
    #: The attributes that go into the trace, each a number or a row of them for each vehicle.
    logged: ClassVar[Sequence[str]] = ()
    transmit: Mask | bool = True

    def __init__(self, settings: Sequence[ControllerSettings], period: float):
        self.settings = settings
        self.period = period
        self.options = options_by_vehicle(self.defaults, settings)
        #: For the trace: the estimate of the lag, its deviation and 1 if converged; NaN for none.
        self.tau_hat: Array = np.full(len(settings), np.nan)
        self.tau_std: Array = self.tau_hat.copy()
        self.converged: Array = self.tau_hat.copy()
        #: For the beacon that follows this step: its `sends` numbers, and whether it is sent.
        self.data: Array = np.zeros((len(settings), self.sends))
        self.transmit = np.ones(len(settings), dtype=bool)

    @abstractmethod
    def command(self, now: Inputs) -> Array:
        """Return the acceleration command u, m/s²."""

    def desired_gap(self, now: Inputs) -> Array:
        """Return the gap that it wants, m. Override it for a spacing policy of your own."""
        return np.array([own.standstill for own in self.settings]) + now.headway * now.speed


def has_own_gap(law: type[LawTraits]) -> bool:
    """Return whether a law has a spacing policy of its own."""
    policy = getattr(law, "desired_gap", Law.desired_gap)
    return policy is not Law.desired_gap and callable(policy)


def logged_of(law: type[LawTraits]) -> list[str]:
    """Return the attributes that a law logs."""
    logged = getattr(law, "logged", ())
    return [logged] if isinstance(logged, str) else [*logged]


def options_by_vehicle(
    defaults: Mapping[str, Any], settings: Sequence[ControllerSettings]
) -> dict[str, NDArray[Any]]:
    """Return each option's values."""
    options = [options_of(defaults, own) for own in settings] if defaults else []
    return {name: by_vehicle([own[name] for own in options]) for name in defaults}


class Driven(Law):
    """Stands for the program that drives a car of a `Simulation`."""

    description = "commands from a program of yours"
    needs_command = True

    def command(self, now: Inputs) -> Array:
        raise InputError("controller.type: this car was driven from outside; choose a law for it")
