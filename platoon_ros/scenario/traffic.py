"""Which followers are human drivers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from platoon_ros.settings.keys import MAX_VEHICLES, TrafficSettings


def human_drivers(
    traffic: TrafficSettings, seed: int, open_to_choice: Sequence[int]
) -> dict[int, dict[str, Any]]:
    """Return the `controller` keys of each vehicle that is drawn to have a human driver.

    With one seed, a larger share equips the same cars and more, so that two shares differ by
    those alone.
    """
    if traffic.equipped == 1:
        return {}
    order = np.random.default_rng([seed, MAX_VEHICLES]).permutation(open_to_choice).tolist()
    equipped = int(traffic.equipped * len(order) + 0.5)
    human = {"type": "idm", "headway": traffic.human_headway, "headway_changes": []}
    return dict.fromkeys(order[equipped:], human | {"supervisor": None, "safe_gap": None})
