"""A scenario that a user's program steps, and some of whose cars it drives."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from platoon_ros.common.arrays import Array
from platoon_ros.common.errors import InputError
from platoon_ros.control.datasheet import keeps_safe_gap, supervised
from platoon_ros.control.laws.batch import BatchedLaw, LawBatch
from platoon_ros.control.laws.plugin import Driven, Inputs, Law
from platoon_ros.control.laws.registry import find_law
from platoon_ros.scenario.loading import Source, load_scenario
from platoon_ros.scenario.model import Scenario
from platoon_ros.settings.keys import ControllerSettings
from platoon_ros.signals.trace import Trace
from platoon_ros.sim.engine import Stepper, check_plants
from platoon_ros.sim.recorders import TraceRecorder


class Simulation:
    """Steps a scenario from outside. The followers in `driven` take the caller's commands.

    They keep the guard and the safety filter that they have in the scenario.

    >>> simulation = Simulation(load_scenario("noisy_sines", {"duration": 1}), driven=[1, 3])
    >>> now = simulation.reset(seed=1)
    >>> while not simulation.done:
    ...     now = simulation.step(0.5 * now.e + now.nu)
    >>> len(simulation.trace().time)
    101
    """

    def __init__(self, scenario: Source, driven: Iterable[int] = ()):
        self._given = load_scenario(scenario)
        self.driven = tuple(followers_of(self._given, driven, "driven"))
        self.reset()

    @property
    def time(self) -> float:
        """The time of the inputs that were returned last, s."""
        return min(self._step, self._scenario.steps) / self._scenario.run.rate

    @property
    def done(self) -> bool:
        """Whether the scenario's last step has had its commands."""
        return self._step > self._scenario.steps

    def reset(self, seed: int | None = None) -> Inputs:
        """Start again, with this seed or else the scenario's, and return the first inputs."""
        seeded = self._given if seed is None else load_scenario(self._given, {"seed": seed})
        self._scenario = scenario = with_driven(seeded, self.driven)
        check_plants(scenario.cars)
        self._period, self._step = 1 / scenario.run.rate, 0
        settings = [scenario.cars[vehicle].controller for vehicle in self.driven]
        self._commands = LawBatch(_shared_law(settings), settings, self._period)
        places = {car: BatchedLaw(self._commands, place) for place, car in enumerate(self.driven)}
        self._recorder = TraceRecorder(scenario)
        self._stepper = Stepper([scenario], [self._recorder], [places])
        return self._commands.inputs(self._period)

    def step(self, commands: ArrayLike = (), steps: int = 1) -> Inputs:
        """Hold an acceleration for each driven car over so many steps; return the next inputs."""
        if self.done:
            raise InputError(f"the run ended at {self.time:g} s; call reset, or raise `duration`")
        if not (isinstance(steps, Integral) and steps >= 1):
            raise InputError(f"steps: is {steps!r}; it must be a whole number from 1")
        self._commands.answer(checked_numbers(commands, len(self.driven), "commands"))
        steps = min(steps, self._scenario.steps + 1 - self._step)
        self._stepper.advance(steps)
        self._step += steps
        return self._commands.inputs(self._period)

    def trace(self) -> Trace:
        """Return the steps that have had their commands."""
        if not self._step:
            raise InputError("the run has no step yet; call `step` first")
        return self._recorder.first_steps(self._step)


def _shared_law(settings: Sequence[ControllerSettings]) -> type[Law]:
    """Return the law that says what the driven cars hear, and which gap they want."""
    law, *others = {find_law(own.type) for own in settings} or {Driven}
    return law if issubclass(law, Law) and not others else Driven


def followers_of(scenario: Scenario, vehicles: Iterable[int], argument: str) -> list[int]:
    """Return the vehicles' numbers, or refuse any that is no follower's or comes twice."""
    numbers, last = (
        [*vehicles] if isinstance(vehicles, Iterable) else [vehicles],
        len(scenario.cars) - 1,
    )
    for number in numbers:
        if not (isinstance(number, Integral) and 1 <= number <= last) or numbers.count(number) > 1:
            raise InputError(
                f"{argument}: has {number!r}; name followers from 1 to {last}, each once"
            )
    return [*map(int, numbers)]


def with_driven(
    scenario: Scenario, driven: Iterable[int], keys: Mapping[str, Any] | None = None
) -> Scenario:
    """Return the scenario with these cars open to commands, and with `keys` of their controllers.

    A user's law stays named, so that its traits hold. Its `command` is not called.
    """
    changes: dict[str, Any] = {}
    for vehicle in driven:
        settings, own = scenario.cars[vehicle].controller, {}
        if not issubclass(find_law(settings.type), Law):
            own = {
                "type": f"{Driven.__module__}:{Driven.__name__}",
                "supervisor": supervised(settings) or settings.set_speed is not None,
                "safe_gap": keeps_safe_gap(settings),
            }
        changes |= {
            f"vehicles.{vehicle}.controller.{k}": v for k, v in (own | {**(keys or {})}).items()
        }
    return load_scenario(scenario, changes) if changes else scenario


def checked_numbers(given: ArrayLike, count: int, argument: str) -> Array:
    """Return exactly `count` finite numbers as a row."""
    try:
        numbers = np.asarray(given, dtype=float).reshape(-1)
    except (TypeError, ValueError):
        raise InputError(f"{argument}: must be numbers, not {given!r:.60}") from None
    if len(numbers) != count:
        raise InputError(f"{argument}: needs a number for each of {count}, and has {len(numbers)}")
    if not np.isfinite(numbers).all():
        place = int(np.isfinite(numbers).argmin())
        raise InputError(f"{argument}[{place}]: is {numbers[place]}; it must be finite")
    return numbers
