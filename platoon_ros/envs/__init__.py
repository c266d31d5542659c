"""Gymnasium environments: `gymnasium.make("platoon_ros.envs:Follow-v0")`. They are public."""

try:
    import gymnasium
except ModuleNotFoundError:
    raise ModuleNotFoundError(
        "platoon_ros.envs needs Gymnasium; run `pip install gymnasium`, or install the extra `rl`"
    ) from None

from platoon_ros.envs.follow import FollowEnv, FollowVectorEnv
from platoon_ros.envs.task import OBSERVED, default_reward, observe

__all__ = ["OBSERVED", "FollowEnv", "FollowVectorEnv", "default_reward", "observe"]

gymnasium.register(
    "Follow-v0", f"{__name__}:FollowEnv", vector_entry_point=f"{__name__}:FollowVectorEnv"
)
