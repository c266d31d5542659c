"""Runs side by side, in each of which an agent drives one car, and each of which restarts alone."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from platoon_ros.analysis.safety import TOUCH
from platoon_ros.common.arrays import Array, Mask
from platoon_ros.common.errors import InputError
from platoon_ros.control.datasheet import EXTERNAL_LIMITS
from platoon_ros.control.follower import Follower
from platoon_ros.control.laws.batch import BatchedLaw, LawBatch
from platoon_ros.control.laws.plugin import Driven, Inputs
from platoon_ros.envs.task import Reward, default_reward
from platoon_ros.scenario.loading import Source, load_scenario
from platoon_ros.scenario.model import Scenario
from platoon_ros.sim.compiler.kernel import WORTH_COMPILING, prepare
from platoon_ros.sim.engine import Stepper, check_plants
from platoon_ros.sim.recorders import GapRecorder
from platoon_ros.sim.simulation import checked_numbers, followers_of, with_driven


class Episodes:
    """All that the single and the vector environment share. docs/learning.md has the arguments."""

    def __init__(
        self,
        count: int,
        scenario: Source | Callable[[int], Source] = "noisy_sines",
        vehicle: int = 1,
        period: float = 0.1,
        shield: bool = False,
        reward: Reward = default_reward,
        action_scale: float | None = None,
    ):
        self._vehicle, self._reward = vehicle, reward
        self._keys: dict[str, bool | None] = {"safe_gap": bool(shield), "supervisor": bool(shield)}
        self._keys |= {} if shield else {"set_speed": None}
        self._make = scenario if callable(scenario) else None
        self._first = first = self._prepared(scenario(0) if callable(scenario) else scenario)
        self._dt, car = 1 / first.run.rate, first.cars[vehicle]
        self._hold = round(period / self._dt) if 0 < period < math.inf else 0
        if not (self._hold and math.isclose(self._hold * self._dt, period)):
            raise InputError(f"period: is {period!r}; it must be a multiple of {self._dt:g} s")
        limits = car.vehicle.limits or EXTERNAL_LIMITS
        self.action_scale = max(map(abs, limits)) if action_scale is None else action_scale
        if not 0 < self.action_scale < math.inf:
            raise InputError(f"action_scale: is {action_scale!r}; it must be above 0, in m/s²")
        prepare(WORTH_COMPILING)  # learning is always a large job
        self._commands = LawBatch(Driven, [car.controller] * count, self._dt)
        self._places = [{vehicle: BatchedLaw(self._commands, slot)} for slot in range(count)]
        self._follower = lru_cache(count + 4 * len(first.cars))(Follower)
        self._steppers: dict[int, Stepper] = {}
        self._steps_left = np.zeros(count, int)
        self.min_gap = np.full(count, np.inf)  #: the true one, of each episode so far

    def _prepared(self, source: Source) -> Scenario:
        scenario = load_scenario(source)
        check_plants(scenario.cars)
        return with_driven(scenario, followers_of(scenario, [self._vehicle], "vehicle"), self._keys)

    def start(self, slot: int, seed: int) -> None:
        """Begin a new episode."""
        template = self._prepared(self._make(seed)) if self._make else self._first
        scenario = load_scenario(template, {"seed": seed})
        if scenario.run.rate != self._first.run.rate:
            raise InputError("scenario: must have the same `rate` for every seed")
        recorder = GapRecorder(self._vehicle, self.min_gap[slot : slot + 1])
        self._steppers[slot] = Stepper([scenario], [recorder], [self._places[slot]], self._follower)
        self._steps_left[slot] = scenario.steps

    def now(self) -> Inputs:
        """Return the driven cars' inputs."""
        return self._commands.inputs(self._dt)

    def step(self, actions: ArrayLike, resting: Mask) -> tuple[Inputs, Array, Mask, Mask]:
        """Drive all but the `resting` episodes. Return inputs, rewards, collisions and ends."""
        if not self._steppers:
            raise InputError("call `reset` before `step`")
        commands = self.action_scale * checked_numbers(actions, len(resting), "action").clip(-1, 1)
        self._commands.answer(commands)
        for slot in np.flatnonzero(~resting).tolist():
            self._steppers[slot].advance(self._hold)
        self._steps_left -= self._hold * ~resting
        now, collided = self.now(), (self.min_gap < TOUCH) & ~resting
        rewards = checked_numbers(self._reward(now, commands, collided), len(resting), "reward")
        return now, rewards * ~resting, collided, (self._steps_left <= 0) & ~collided
