"""Which followers are human drivers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from platoon_ros.settings.keys import MAX_VEHICLES, TrafficSettings


def human_drivers(
    traffic: TrafficSettings, seed: int, controllers: Sequence[dict[str, Any]]
) -> dict[int, dict[str, Any]]:
    """Return, by vehicle, the `controller` keys that make it one.

    `controllers` are the vehicles' own keys. With one seed, a larger share equips the same cars
    and more, so that two shares differ by those alone.
    """
    if traffic.equipped == 1:
        return {}
    open_to_choice = [i for i, own in enumerate(controllers) if i and own.get("type") is None]
    order = np.random.default_rng([seed, MAX_VEHICLES]).permutation(open_to_choice).tolist()
    equipped = int(traffic.equipped * len(order) + 0.5)
    human = {"type": "idm", "headway": traffic.human_headway, "headway_changes": []}
    return dict.fromkeys(order[equipped:], human | {"supervisor": None, "safe_gap": None})
