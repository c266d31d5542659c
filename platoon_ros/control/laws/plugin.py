"""What a control law is given, and what it must provide."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from platoon_ros.common.arrays import Array, Complex, Mask, floats
from platoon_ros.settings.keys import ControllerSettings


@dataclass(slots=True)
class Inputs:
    """One step's measurements, one element per vehicle. Read them; do not write into them."""

    dt: float  #: time since the last step, s
    e: Array  #: spacing error, m
    nu: Array  #: the predecessor's speed less our own, m/s
    a: Array  #: own acceleration, m/s²
    a_p: Array  #: the predecessor's acceleration, m/s²
    u_p: Array  #: the predecessor's last command if the law sets `needs_command`, m/s²
    headway: Array  #: h in force, s
    speed: Array  #: own speed, m/s
    a_raw: Array  #: `a` before its bias is taken off, m/s²
    last_command: Array  #: what the powertrain was given over the last `dt`, m/s²
    valid: Mask  #: over the last `dt` the car moved, obeyed us and followed one target


class Gains(NamedTuple):
    """A law in the Laplace domain: u = e·E + nu·N + a·A + a_p·Aₚ + u_p·Uₚ + u·U."""

    e: Complex | float
    nu: Complex | float
    a: Complex | float = 0.0
    a_p: Complex | float = 0.0
    u_p: Complex | float = 0.0
    u: Complex | float = 0.0


class Law(ABC):
    """A control law for a batch of vehicles. Subclass it and write `command`.

    `settings` has one entry per vehicle, and `period` is the nominal step in seconds. The names
    in `defaults` are the keys of `controller.options`; their values arrive in `self.options`.
    """

    defaults: ClassVar[Mapping[str, float]] = {}
    #: The predecessor's command is wanted on the link, as `Inputs.u_p`.
    needs_command: ClassVar[bool] = False
    #: `Inputs.a` is cleared of bias, and the supervisor is on unless the scenario says otherwise.
    guarded: ClassVar[bool] = False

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

    @classmethod
    def settled_estimate(cls, settings: ControllerSettings, response_time: float) -> float | None:
        """Return where τ̂ ends on a car whose lag and dead time add up to `response_time`."""
        return None

    @classmethod
    def gains(cls, settings: ControllerSettings, tau_hat: float, s: Complex) -> Gains | None:
        """Return the law with its estimate frozen, for `platoon stability`; None if unknown."""
        return None
