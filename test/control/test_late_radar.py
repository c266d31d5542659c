"""A late radar and a false link look alike. These are many seeds of both, in the simulator."""

from itertools import product

import pytest

from platoon_ros import summarize

from test.support.common import simulate

GUARDED = {"controller.supervisor": True, "controller.safe_gap": True, "count": 2}
POOR = {"sensors.gap_noise": 0.3, "sensors.relative_speed_noise": 0.15, "link.loss": 0.2}


@pytest.mark.parametrize(("delay", "more"), [(2.2, {}), (2.2, POOR), (1.0, POOR)])
def test_a_car_whose_radar_was_always_late_stops_clear_of_a_braking_leader(delay, more):
    keys = GUARDED | more | {"sensors.radar_delay": delay, "duration": 20}
    keys["leader"] = {"profile": "brake", "start": 10, "deceleration": 6}
    gaps = [simulate("measured_car", keys | {"seed": seed})["gap"][:, 1] for seed in range(70)]
    assert min(gap.min() for gap in gaps) > 0


def test_an_offset_on_the_link_is_always_found_and_seldom_blamed_on_the_radar():
    """An offset can look just like a delay for a second or two, so it is not never."""
    named = []
    for seed, offset in product(range(20), (-2, 2)):
        start = 30 + 1.4 * (seed % 10)
        fault = {"kind": "offset", "start": start, "end": start + 20, "value": offset}
        keys = GUARDED | {"seed": seed, "count": 4, "vehicles.3.link.faults": [fault]}
        named.append([*summarize(simulate("unknown_cars", keys))["vehicles"][3]["faults"]])
    assert (named.count([]), named.count(["v2v"]) >= 36) == (0, True)
