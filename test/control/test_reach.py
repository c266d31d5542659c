"""A set speed, and whether the car can stop from it within its sensor's range."""

import math
import re
import warnings

import pytest

from platoon_ros import Controller, InputWarning, load_scenario

from test.support.rig_bench import Pair, drive


def warnings_of(make):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        make()
    return " ".join(str(warning.message) for warning in caught)


def fastest(scenario, keys=()):
    """Return the speed that the warning names."""
    said = warnings_of(lambda: load_scenario(scenario, {**dict(keys), "controller.set_speed": 150}))
    return float(re.search(r"can stop within that from ([\d.]+) m/s", said)[1])


def smallest_gap(name, speed, keys, cruising=3, **plant):
    """Cruise towards a standing car, from beyond the range, with a lidar at 10 Hz."""
    keys = {**keys, "rate": 50, "vehicles.1.engaged": True, "vehicles.1.offsets": {}}
    keys["controller.set_speed"] = speed
    reach = load_scenario(name, keys).cars[1].sensors.radar_range
    pair = Pair(lambda time: 0, reach + cruising * speed, **plant)
    pair.speed, pair.acting = speed, speed * pair.speed_loop
    _, rows = drive(
        pair, cruising + 30, keys, every=5, noise=0.01, scenario=name,
        spoil=lambda time, gap: gap if gap < reach else math.inf,
    )  # fmt: skip
    assert rows["speed"][rows["gap"] < reach][0] == pytest.approx(speed, rel=0.03)
    assert rows["speed"][-1] < 0.05
    return rows["gap"].min()


#: By each project's source. CARLA's has an integrator on the pedal, which answers in 1.05 to 1.8 s.
RIGS = [
    ("carla", {"lag": 0.95, "delay": 0.1}),
    ("carla", {"lag": 1.7, "delay": 0.1}),
    ("autoware", {"lag": 0.1, "delay": 0.1}),
    ("f1tenth", {"lag": 0.2, "speed_loop": True}),
    ("ros2_control", {"lag": 0.2, "speed_loop": True}),
]


@pytest.mark.parametrize(("name", "plant"), RIGS)
def test_a_shipped_rig_stops_for_a_standing_car_from_its_set_speed(name, plant):
    """One without a set speed is given the highest that draws no warning."""
    assert "set_speed" not in warnings_of(lambda: load_scenario(name))
    controller = load_scenario(name).cars[1].controller
    speed = controller.set_speed or fastest(name) - 0.05
    assert smallest_gap(name, speed, {}, **plant) > 0.4 * controller.standstill


@pytest.mark.parametrize(("lag", "delay"), [(0.1, 0.1), (0.5, 0.3)])
def test_the_warning_names_a_speed_that_is_safe_and_not_far_from_the_limit(lag, delay):
    keys = {"vehicles.1.tau": lag, "vehicles.1.dead_time": delay}
    speed = fastest("autoware", keys)
    assert smallest_gap("autoware", speed, keys, lag=lag, delay=delay) > 0
    assert smallest_gap("autoware", 1.15 * speed, keys, lag=lag, delay=delay) < 0


def test_a_controller_warns_at_its_start_and_when_the_set_speed_is_raised():
    """At 20 m/s, 5 m/s² take 40 m, and a response of 1.5 s another 30."""
    settings = {"type": "mrac_road", "set_speed": 20}
    slow = settings | {"known": {"tau": [1, 1.2], "dead_time": [0.3, 0.3]}}
    assert not warnings_of(lambda: Controller(settings, radar_range=65))
    with pytest.warns(InputWarning, match="sees 65 m ahead.*answers in 1.5 s"):
        Controller(slow, radar_range=65)
    with pytest.warns(InputWarning, match="which is 26"):
        Controller(settings, radar_range=65).set(set_speed=26)
