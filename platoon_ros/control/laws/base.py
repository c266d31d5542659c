"""What a control law is given, and what it must provide."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from platoon_ros.common.arrays import Array, Complex, Mask
from platoon_ros.common.state import State
from platoon_ros.control.estimation.linear import Radar
from platoon_ros.control.estimation.powertrain import PowertrainEstimator
from platoon_ros.control.exchange import Neighbours
from platoon_ros.settings.keys import ControllerSettings

#: The largest |pole|·dt allowed for a loop's fastest mode, rad.
MAX_TURN = 0.5


Number = TypeVar("Number", float, Array)
Flag = TypeVar("Flag", bool, Mask)
_NOT_GIVEN: Any = math.nan


@dataclass
class LawInputs(Generic[Number, Flag]):
    """What every law is given in a step: a number each, or for a user's law an array."""

    dt: float  #: time since the last step, s
    e: Number  #: spacing error, m
    nu: Number  #: the predecessor's speed less our own, m/s
    a: Number  #: own acceleration, m/s²
    a_p: Number  #: the predecessor's acceleration, m/s²
    u_p: Number  #: the predecessor's last command if the law sets `needs_command`, m/s²
    headway: Number  #: h in force, s
    speed: Number  #: own speed, m/s
    a_raw: Number  #: `a` before its bias is taken off, m/s²
    last_command: Number  #: what the powertrain was given over the last `dt`, m/s²
    valid: Flag  #: over the last `dt` the car moved, obeyed us and followed one target
    gap: Number = _NOT_GIVEN  #: infinite without a target, m
    linked: Flag = _NOT_GIVEN  #: `a_p` comes from the link; if not, from the radar, or it is 0
    time: Number = _NOT_GIVEN  #: since the start, s
    place: Number = _NOT_GIVEN  #: in the platoon; its leader's is 0


class Signals(LawInputs[float, bool], State):
    """One vehicle's inputs, with those that only built-in laws have. A law only reads them."""

    last_request: float = 0.0  #: our last request; a speed floor or a replay may apply another
    resumed: bool = True  #: this is the first step, or the first after a break
    new_target: bool = True  #: `resumed`, or the target has changed
    accelerometer: bool = True  #: `a_raw` is a measurement
    headway_slope: float = 0.0  #: dh/dt
    nu_0: float = 0.0  #: as `nu` and `u_p`, of the platoon's leader if the law sets `needs_leader`
    u_0: float = 0.0
    #: For a law that `needs_estimates`. Our own car one dead time ahead:
    travel: float = 0.0  #: m
    speed_ahead: float = 0.0  #: m/s
    a_ahead: float = 0.0  #: m/s²
    engine: float = 0.0  #: the engine's and the brakes' parts of the modelled acceleration, m/s²
    brake: float = 0.0
    #: The target:
    spare_gap: float = 0.0  #: the gap less r, and less what the law is not shown yet, m
    speed_p: float = 0.0  #: m/s; it and `a_p` are those of `delay` ago
    delay: float = 0.0  #: s

    def __init__(self) -> None:
        for field in fields(LawInputs):
            setattr(self, field.name, 0.0)
        self.valid, self.linked, self.place = False, True, 1.0


class Gains(NamedTuple):
    """A law in the Laplace domain: u = e·E + nu·N + a·A + a_p·Aₚ + u_p·Uₚ + u·U."""

    e: Complex | float
    nu: Complex | float
    a: Complex | float = 0.0
    a_p: Complex | float = 0.0
    u_p: Complex | float = 0.0
    u: Complex | float = 0.0


class Settled(NamedTuple):
    """The converged estimates of a law that learns the whole loop."""

    lag: float
    dead_time: float
    gain: float
    link_delay: float  #: infinite without a link
    radar: Radar


class LawTraits:
    """What is known of a law without running it, be it ours or a user's."""

    #: What it is, in a few words for a report.
    description: ClassVar[str] = ""
    #: The keys of `controller.options`, with their defaults.
    defaults: ClassVar[Mapping[str, Any]] = {}
    #: The keys of `controller` that are its gains, and may change while it drives.
    tunable: ClassVar[tuple[str, ...]] = ()
    #: The predecessor's command is wanted on the link, as `u_p`.
    needs_command: ClassVar[bool] = False
    #: `a` is cleared of bias, and the guard is on unless the scenario says otherwise.
    guarded: ClassVar[bool] = False
    #: `controller.safe_gap` is on unless the scenario says otherwise.
    safe_gap: ClassVar[bool] = False
    #: It goes by the estimators, not by raw readings, and its headway changes smoothly.
    needs_estimates: ClassVar[bool] = False
    #: It learns dead time and gain too, and the brakes apart from the engine.
    learns_powertrain: ClassVar[bool] = False
    #: The gap is `standstill` at any speed.
    constant_gap: ClassVar[bool] = False
    #: It keeps such a gap by the platoon protocol's beacons from its leader.
    needs_leader: ClassVar[bool] = False
    #: It is a driver, who has no radio and keeps `set_speed` without the supervisor.
    human: ClassVar[bool] = False
    #: Whose beacons it gets besides the predecessor's: "leader", −2 for two ahead, 1 for behind.
    hears: ClassVar[Sequence[int | str]] = ()
    #: How many numbers of its own are in each of its beacons.
    sends: ClassVar[int] = 0

    @classmethod
    def check_settings(cls, settings: ControllerSettings) -> None:
        """Raise `InputError` for settings that it cannot drive with, before any run starts."""

    @classmethod
    def steady_gap(cls, settings: ControllerSettings, headway: float, speed: float) -> float:
        """Return the gap at which it keeps this speed."""
        return settings.standstill + headway * speed

    @classmethod
    def settled_estimate(cls, settings: ControllerSettings, response_time: float) -> float | None:
        """Return the converged τ̂ on a car whose lag plus dead time is `response_time`."""
        return None

    @classmethod
    def gains(cls, settings: ControllerSettings, tau_hat: float, s: Complex) -> Gains | None:
        """Return the law with its estimate frozen, for `platoon stability`; None if unknown."""
        return None


class ControlLaw(State, LawTraits):
    """One vehicle's law. To add one, write `command` in a subclass and list it in the registry."""

    tau_hat: float = math.nan  #: the estimate of the lag; NaN for none
    tau_std: float = math.nan  #: its standard deviation
    converged: float = math.nan  #: 1 or 0
    #: Only of a law that learns the whole powertrain. `tau_std` is then of lag plus dead time.
    dead_time_hat: float = math.nan
    unmet: float = 0.0  #: the acceleration that the engine lacks the power for
    gain_hat: float = math.nan
    brake_tau_hat: float = math.nan
    brake_gain_hat: float = math.nan
    brake_time_std: float = math.nan
    estimator: PowertrainEstimator | None = None

    def __init__(self, settings: ControllerSettings, period: float):
        """`period` is the nominal step, s."""
        self.retune(settings)

    def submit(self, now: Signals) -> None:
        """Receive a step's signals before `command`. Only a batched law needs this."""

    def exchange(self, neighbours: Neighbours, time: float) -> None:
        """Take what is heard of other cars, and put its own data into the beacon. Likewise."""

    def transmits(self) -> bool:
        """Return whether it wants its next beacon sent."""
        return True

    def own_gap(self, now: Signals) -> float:
        """Return the gap that a law with its own spacing policy wants."""
        return math.nan

    def logged_value(self, number: int) -> float:
        """Return one of the signals that a user's law logs."""
        return math.nan

    def logged_names(self) -> Sequence[str]:
        """Return their names. Call it between steps only."""
        return ()

    def has_own_gap(self) -> bool:
        """Return whether it has a spacing policy of its own. Likewise."""
        return False

    @abstractmethod
    def command(self, now: Signals) -> float:
        """Return the acceleration command u, m/s²."""

    def retune(self, settings: ControllerSettings) -> None:
        """Apply new `tunable` keys, keeping the estimates. Call it between steps only."""

    def forget_recent(self) -> None:
        """Undo the last second or two of learning, after a fault has been detected."""

    @classmethod
    def settled_gains(
        cls, settings: ControllerSettings, known: Settled, s: Complex
    ) -> Gains | None:
        """Return the converged Laplace gains of a law that learns more than the lag, or None."""
        return None

    @classmethod
    def lowest_rate(cls, settings: ControllerSettings, tau: float | None, rate: float) -> float:
        """Return a sufficient control rate in Hz, which is at most `rate` if `rate` suffices.

        `tau` is the plant's lag where a scenario gives it. It serves this check alone.
        """
        return 0.0


def headways(settings: ControllerSettings) -> list[float]:
    """Return every headway that the settings ask for."""
    return [settings.headway, *(headway for _, headway in settings.headway_changes)]
