"""`Simulation`, which a program steps from outside."""

import numpy as np
import pytest

from platoon_ros import InputError, Simulation, load_scenario, summarize

from test.support.common import assert_same_trace, simulate
from test.support.laws import spring

SPRING = "test.support.laws:Spring"
SHORT = {"duration": 3, "link.loss": 0.3, "link.delay": 0.05}


def drive(simulation, law=spring, seed=None):
    now = simulation.reset(seed)
    while not simulation.done:
        now = simulation.step(law(now))
    return simulation.trace()


@pytest.mark.parametrize("compiled", ["never", "always"])
@pytest.mark.parametrize("others", ["ploeg", SPRING])
def test_driving_by_a_law_from_outside_equals_simulating_it(monkeypatch, compiled, others):
    monkeypatch.setenv("PLATOON_COMPILE", compiled)
    changes = SHORT | {"controller.type": others}
    simulation = Simulation(load_scenario("noisy_sines", changes), driven=[3, 1])
    changes |= {f"vehicles.{vehicle}.controller.type": SPRING for vehicle in (1, 3)}
    for seed in 4, 5:
        expected = simulate("noisy_sines", changes | {"seed": seed})
        assert_same_trace(drive(simulation, seed=seed), expected, 0)


def test_with_no_driven_car_it_steps_the_scenario_as_it_is():
    simulation = Simulation(load_scenario("half_a_second", SHORT))
    simulation.step(steps=100)
    assert (simulation.time, len(simulation.trace().time)) == (1.0, 100)
    assert not simulation.trace().complete
    simulation.step(steps=10**6)
    assert_same_trace(simulation.trace(), simulate("half_a_second", SHORT), 0)
    with pytest.raises(InputError, match="ended at 3 s"):
        simulation.step()


def test_each_command_goes_to_its_own_car_and_is_held():
    scenario = load_scenario("noisy_sines", SHORT | {"controller.type": "ploeg"})
    simulation = Simulation(scenario, driven=[3, 1])
    assert simulation.step([0.3, -0.1], steps=50).last_command.tolist() == [0.3, -0.1]
    np.testing.assert_array_equal(simulation.trace()["command"][:, [3, 1]], [[0.3, -0.1]] * 50)


@pytest.mark.parametrize("safe_gap", [None, False])
def test_a_driven_car_keeps_the_safety_filter_that_its_scenario_gives_it(safe_gap):
    changes = {"duration": 15, "count": 2, "leader.start": 5, "controller.safe_gap": safe_gap}
    changes |= {"controller.supervisor": False}
    simulation = Simulation(load_scenario("half_a_second", changes), driven=[1])
    simulation.step([2.0], steps=10**6)
    assert summarize(simulation.trace())["collisions"] == (safe_gap is False)


@pytest.mark.parametrize(
    ("driven", "commands", "cause"),
    [
        ([0], [0], "followers from 1 to 4"),
        ([5], [0], "has 5"),
        ([1, 1], [0, 0], "each once"),
        ([1, 2], [0], "each of 2, and has 1"),
        ([1, 2], [0, np.nan], r"commands\[1\]: is nan"),
        ([1], ["fast"], "must be numbers"),
    ],
)
def test_a_mistake_is_named(driven, commands, cause):
    with pytest.raises(InputError, match=cause):
        Simulation(load_scenario("noisy_sines", SHORT), driven).step(commands)
