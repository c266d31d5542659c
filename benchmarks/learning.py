"""The Gymnasium environment: `learning [speed] [train]`.

`speed` needs highway-env, and `train` Stable-Baselines3.
"""

import sys
import time

import gymnasium
import numpy as np

import platoon_ros
from platoon_ros.envs import observe

NAME = "platoon_ros.envs:Follow-v0"
#: The usual sizes of what is observed, so that the network gets numbers near 1.
SIZES = np.array([0.5, 0.5, 0.5, 0.5, 100, 0.5, 2, 5], np.float32)
ACTION_SCALE = 2.0  #: m/s²
TRAINING_STEPS, TRIALS = 600_000, range(100)


def steps_a_second(env, action, steps, each):
    env.reset(seed=0)
    start = time.process_time()
    for _ in range(steps):
        *_, collided, over, _ = env.step(action)
        if each == 1 and (collided or over):
            env.reset()
    return steps * each / (time.process_time() - start)


def speed():
    """Five cars on one lane, on one core, with the restarts of episodes of 40 s."""
    import highway_env  # noqa: F401

    road = {"vehicles_count": 4, "lanes_count": 1, "duration": 40}
    road["action"] = {"type": "ContinuousAction", "lateral": False}
    rates = {
        "as it comes: decisions at 1 Hz, physics at 15 Hz": ({}, 200),
        "decisions and physics at 10 Hz": (
            {"policy_frequency": 10, "simulation_frequency": 10},
            1200,
        ),
    }
    peers = {}
    for name, (rate, steps) in rates.items():
        env = gymnasium.make("highway-v0", config=road | rate)
        peers[name] = steps_a_second(env, np.zeros(1, np.float32), steps, 1)
        print(f"highway-env, {name}: {peers[name]:.0f} steps a second")
    for law, shield in ("ploeg", False), ("mrac_road", True):
        scenario = platoon_ros.load_scenario(
            "noisy_sines", {"controller.type": law, "duration": 40}
        )
        envs = gymnasium.make_vec(NAME, 64, scenario=scenario, shield=shield)
        ours = steps_a_second(envs, np.zeros((64, 1)), 1200, 64)
        ratios = " and ".join(f"{ours / peer:.0f}" for peer in peers.values())
        print(f"ours among {law}, shield {shield}: {ours:.0f} steps a second, {ratios} times those")


def unknown_car(seed, changes=None):
    """A follower with a random lag and dead time, behind a leader with random waves."""
    draw = np.random.default_rng(seed).uniform
    car = {"tau": draw(0.1, 0.5), "dead_time": draw(0, 0.2), "limits": [-9, 2.5]}
    keys = {
        "count": 2, "duration": 40, "seed": seed, "controller.type": "acc",
        "vehicles": [{"tau": 0.3, "speed": draw(15, 28)}, car], "link": {"rate": 20, "delay": 0.05},
        "controller.headway": draw(0.7, 1.5),
        "leader.terms": draw([0.2, 0.2], [0.7, 1.0], (2, 2)).tolist(),
    }  # fmt: skip
    return platoon_ros.load_scenario("noisy_sines", keys | (changes or {}))


def scaled(observed):
    return np.clip(observed / SIZES, -5, 5)


def driven_by(policy, scenario):
    simulation = platoon_ros.Simulation(scenario, driven=[1])
    now = simulation.reset()
    while not simulation.done:
        action, _ = policy.predict(scaled(observe(now)), deterministic=True)
        now = simulation.step(ACTION_SCALE * action, steps=10)
    return simulation.trace()


def train():
    import torch
    from stable_baselines3 import PPO
    from stable_baselines3.common.vec_env import DummyVecEnv

    def make():
        env = gymnasium.make(NAME, scenario=unknown_car, action_scale=ACTION_SCALE)
        return gymnasium.wrappers.TransformObservation(env, scaled, None)

    torch.set_num_threads(1)
    start = time.process_time()
    policy = PPO(
        "MlpPolicy", DummyVecEnv([make] * 32), learning_rate=1e-3, n_steps=128, batch_size=512,
        n_epochs=6, gamma=0.97, policy_kwargs={"log_std_init": -2}, seed=0, device="cpu",
    ).learn(TRAINING_STEPS)  # fmt: skip
    print(f"PPO takes {time.process_time() - start:.0f} s of one core", flush=True)
    braking = {"leader": {"profile": "brake", "start": 15, "deceleration": 8}, "duration": 25}
    cases = {
        "waves": {},
        "a full stop": braking,
        "a full stop, shielded": braking | {"controller.safe_gap": True},
    }
    for case, changes in cases.items():
        scenarios = [unknown_car(seed, changes) for seed in TRIALS]
        for name, run in ("PPO", lambda s: driven_by(policy, s)), ("acc", platoon_ros.simulate):
            cars = [platoon_ros.summarize(run(scenario))["vehicles"][1] for scenario in scenarios]
            error, jerk, hit = (
                np.mean([car[key] for car in cars])
                for key in ("rms_spacing_error", "rms_jerk", "collided")
            )
            print(
                f"{case}, {name}: RMS error {error:.3f} m, jerk {jerk:.2f} m/s³, {hit:.0%} collide"
            )


if __name__ == "__main__":
    for name in sys.argv[1:] or ("speed", "train"):
        {"speed": speed, "train": train}[name]()
