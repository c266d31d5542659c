"""The Gymnasium environment."""

import re
import subprocess
import sys
import warnings

import numpy as np
import pytest

from platoon_ros import InputError, Simulation, load_scenario

from test.support.common import ROOT

gymnasium = pytest.importorskip("gymnasium", reason="the extra `rl` is not installed")

NAME = "platoon_ros.envs:Follow-v0"
SHORT = load_scenario("noisy_sines", {"duration": 2, "count": 3, "controller.type": "ploeg"})


def policy(observed):
    return (0.5 * observed[..., :1] + observed[..., 1:2]) / 5


def episode(env, act, seed):
    observed, info = env.reset(seed=seed)
    steps = [(observed, 0.0, False, False, info)]
    while not (steps[-1][2] or steps[-1][3]):
        steps.append(env.step(act(steps[-1][0])))
    return steps


@pytest.mark.parametrize("shield", [False, True])
def test_it_passes_gymnasiums_checker_without_a_warning(shield):
    from gymnasium.utils.env_checker import check_env

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gymnasium.make(NAME, shield=shield).unwrapped)


def test_an_episode_is_the_simulation_of_its_seed():
    from platoon_ros.envs import observe

    steps = episode(gymnasium.make(NAME, scenario=SHORT, vehicle=2), policy, seed=1)
    simulation = Simulation(SHORT, driven=[2])
    now = simulation.reset(steps[0][4]["seed"])
    assert [step[3] for step in steps] == [False] * 20 + [True]
    for observed, *_ in steps:
        np.testing.assert_array_equal(observe(now)[0], observed)
        now = simulation.step(5 * policy(observed).astype(float), steps=10)


def test_the_vector_equals_gymnasiums_own_vector_of_single_environments():
    def scenario(seed):
        return load_scenario(SHORT, {"duration": 0.5 + seed % 3 / 2})

    ours, theirs = (
        gymnasium.make_vec(NAME, 3, mode, scenario=scenario)
        for mode in ("vector_entry_point", "sync")
    )
    observed = ours.reset(seed=7)[0]
    np.testing.assert_array_equal(observed, theirs.reset(seed=7)[0])
    ends = 0
    for _ in range(40):
        results = [env.step(policy(observed))[:4] for env in (ours, theirs)]
        for own, expected in zip(*results, strict=True):
            np.testing.assert_array_equal(own, expected)
        observed, ends = results[0][0], ends + results[0][3].sum()
    assert ends >= 6


@pytest.mark.parametrize("shield", [False, True])
def test_full_throttle_collides_unless_it_is_shielded(shield):
    scenario = load_scenario("half_a_second", {"count": 2, "leader.start": 5, "duration": 15})
    env = gymnasium.make(NAME, scenario=scenario, shield=shield)
    _, reward, collided, over, info = episode(env, lambda _: [1.0], seed=0)[-1]
    assert (collided, over, info["min_gap"] > 0, reward > 0) == (not shield, shield, shield, shield)


def test_the_reward_can_be_replaced():
    env = gymnasium.make(NAME, scenario=SHORT, action_scale=2, reward=lambda now, u, hit: 3 * u)
    env.reset(seed=0)
    assert env.step([0.25])[1] == 1.5


@pytest.mark.parametrize(
    ("arguments", "action", "cause"),
    [
        ({"vehicle": 3}, [0], "followers from 1 to 2"),
        ({"period": 0.015}, [0], "multiple of 0.01 s"),
        ({}, [np.nan], "is nan"),
        ({"reward": lambda *_: [1, 2]}, [0], "reward: needs"),
    ],
)
def test_a_mistake_is_named(arguments, action, cause):
    def use():
        env = gymnasium.make(NAME, scenario=SHORT, disable_env_checker=True, **arguments)
        env.reset()
        env.step(action)

    with pytest.raises(InputError, match=cause):
        use()


def test_without_gymnasium_the_extra_is_named():
    program = "import sys; sys.modules['gymnasium'] = None; import platoon_ros.envs"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert "pip install gymnasium" in done.stderr


def test_the_manuals_examples_run():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/learning.md").read_text(), re.S)
    names = {}
    exec("\n".join(blocks), names)
    assert names["summary"]["collisions"] == 0
    assert names["observed"].shape == (64, 8)
