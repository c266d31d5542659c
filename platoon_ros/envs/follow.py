"""`Follow-v0`, as one environment and as a vector of them."""

from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from platoon_ros.common.errors import InputError
from platoon_ros.envs.episodes import Episodes
from platoon_ros.envs.task import LARGEST, OBSERVED, observe

_SEEDS = 2**31
Info = dict[str, Any]


def _spaces() -> tuple[Box, Box]:
    return Box(-LARGEST, LARGEST, (len(OBSERVED),), np.float32), Box(-1, 1, (1,), np.float32)


def _no_rendering(render_mode: str | None) -> None:
    if render_mode is not None:
        raise TypeError("render_mode: there is none; plot a `Simulation`'s trace instead")


class FollowEnv(gymnasium.Env[Any, Any]):
    """An agent drives one car of a scenario. docs/learning.md has the arguments."""

    def __init__(self, render_mode: str | None = None, **arguments: Any):
        _no_rendering(render_mode)
        self._episodes = Episodes(1, **arguments)
        self.observation_space, self.action_space = _spaces()
        self.action_scale = self._episodes.action_scale  #: the command of an action of 1, m/s²

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        """Begin an episode."""
        super().reset(seed=seed)
        drawn = int(self.np_random.integers(_SEEDS))
        self._episodes.start(0, drawn)
        return observe(self._episodes.now())[0], {"seed": drawn}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, Info]:
        """Hold the action for one period."""
        now, reward, collided, over = self._episodes.step(action, np.zeros(1, bool))
        info = {"min_gap": self._episodes.min_gap.item()}
        return observe(now)[0], reward.item(), collided.item(), over.item(), info


class FollowVectorEnv(VectorEnv[Any, Any, Any]):
    """Many `FollowEnv`s in one process. An episode that ends restarts at the next step."""

    def __init__(self, num_envs: int = 1, render_mode: str | None = None, **arguments: Any):
        _no_rendering(render_mode)
        if num_envs < 1:
            raise InputError(f"num_envs: is {num_envs}; it must be at least 1")
        self.metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}
        self.num_envs, self._episodes = num_envs, Episodes(num_envs, **arguments)
        self.single_observation_space, self.single_action_space = _spaces()
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.action_scale = self._episodes.action_scale  #: the command of an action of 1, m/s²
        self._generators = [np_random()[0] for _ in range(num_envs)]
        self._ended = np.zeros(num_envs, bool)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Any, Info]:
        """Begin all episodes. The n-th is that of a single environment with the seed `seed + n`."""
        if isinstance(seed, Sequence):
            seeds = [*seed]
        else:
            seeds = [None if seed is None else int(seed) + slot for slot in range(self.num_envs)]
        if len(seeds) != self.num_envs:
            raise InputError(f"seed: needs one number, or {self.num_envs}")
        for slot, own in enumerate(seeds):
            if own is not None:
                self._generators[slot] = np_random(own)[0]
        drawn = np.array([self._start(slot) for slot in range(self.num_envs)])
        self._ended[:] = False
        return observe(self._episodes.now()), self._info("seed", drawn)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, Info]:
        """Hold each action for one period, and restart the episodes that ended before."""
        for slot in np.flatnonzero(self._ended).tolist():
            self._start(slot)
        now, rewards, collided, over = self._episodes.step(actions, self._ended)
        self._ended = collided | over
        info = self._info("min_gap", self._episodes.min_gap.copy())
        return observe(now), rewards, collided, over, info

    def _start(self, slot: int) -> int:
        drawn = int(self._generators[slot].integers(_SEEDS))
        self._episodes.start(slot, drawn)
        return drawn

    def _info(self, name: str, values: Any) -> Info:
        return {name: values, f"_{name}": np.ones(self.num_envs, bool)}
