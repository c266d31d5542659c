"""Hills, and sensors as coarse, late and fickle as a production car's, against closed forms."""

import math
import re

import numpy as np
import pytest
from scipy import stats
from scipy.constants import g

from platoon_ros import InputError, load_scenario
from platoon_ros.world.powertrain import Powertrain
from platoon_ros.world.radar import Radar
from platoon_ros.world.road import make_hills
from platoon_ros.world.sensors import MotionSensors

from test.support.common import simulate

PAIR = {"vehicles": [{"tau": 0.3, "speed": 10, "position": 50}, {"tau": 0.3, "position": 0}]}
TIME = np.arange(300) / 100


def car(changes=None, **sensors):
    keys = {f"sensors.{key}": value for key, value in sensors.items()}
    return load_scenario(PAIR, keys | (changes or {})).cars[1]


def motion(car, speed=10.0, a=0.0, hill=0.0):
    """Return the speeds and the accelerations that are read, given the true ones by step."""
    sensors, truth = MotionSensors(car), np.broadcast(speed, a, hill, TIME)
    return np.array([sensors.read(step, *row[:3]) for step, row in enumerate(truth)]).T


def radar(car, gap=30.0, nu=0.0, time=TIME):
    """Likewise for gaps and relative speeds."""
    sensor, truth = Radar(car), np.column_stack(np.broadcast_arrays(gap, nu, time)).tolist()
    return np.array([sensor.read(step, *row[:2]) for step, row in enumerate(truth)]).T


def drive(car, command, steps=300):
    """Return position, speed and acceleration after each step."""
    plant, states = Powertrain(car), []
    for _ in range(steps):
        plant.step(command)
        states.append([plant.position, plant.speed, plant.acceleration])
    return np.array(states).T


def pull(grade):
    return g * grade / np.hypot(1, grade)


def runs(mask):
    """Return where each whole stretch of True begins, and its length."""
    edges = np.flatnonzero(np.diff(mask)) + 1
    inside = mask[edges[:-1]]
    return edges[:-1][inside], np.diff(edges)[inside]


def test_a_reading_with_a_step_is_the_nearest_multiple():
    true = 3.7 * TIME - 5.0001
    speed, _ = motion(car(speed_step=0.25), true)
    gap, nu = radar(car(gap_step=1, relative_speed_step=0.125), 30 + true, true)
    for read, exact, step in ((speed, true, 0.25), (gap, 30 + true, 1), (nu, true, 0.125)):
        assert not (read % step).any()
        assert step / 2.5 < np.abs(read - exact).max() <= step / 2


def test_noise_comes_before_the_step_and_a_wrong_unit_after_it():
    speed, _ = motion(car(speed_step=0.5, speed_noise=0.5, speed_scale=3), 10.2)
    gap, _ = radar(car(gap_step=0.5, gap_noise=0.5), 10.2)
    for read in (speed / 3, gap):
        assert not (read % 0.5).any()
        assert read.mean() == pytest.approx(10.2, abs=3 * 0.52 / math.sqrt(len(TIME)))


def test_a_slow_car_reads_exactly_zero_whichever_way_it_rolls():
    true = TIME - 1.495
    speed, _ = motion(car(speed_floor=0.38, speed_noise=0.02), true)
    np.testing.assert_array_equal(speed == 0, np.abs(true) < 0.38)
    np.testing.assert_allclose(speed[speed != 0], true[speed != 0], atol=4 * 0.02)


@pytest.mark.parametrize("rate", [20, 41, 1000])
def test_speed_and_acceleration_are_held_between_samples(rate):
    speed, a = motion(car(motion_rate=rate), TIME, -TIME)
    fresh = np.diff(np.arange(300) * rate // 100, prepend=-1) > 0
    np.testing.assert_array_equal(speed, np.maximum.accumulate(TIME * fresh))
    np.testing.assert_array_equal(a, -speed)


@pytest.mark.parametrize("rate", [10, 100])
def test_a_lagging_accelerometer_shows_a_ramp_late_by_its_lag(rate):
    speed, a = motion(car({"rate": rate}, acceleration_lag=0.14), TIME, 1 + TIME * 100 / rate)
    assert (a[0], a[-1]) == pytest.approx((1, 1 + 299 / rate - 0.14))
    np.testing.assert_array_equal(speed, TIME)


def test_a_lagging_accelerometer_answers_a_step_as_a_first_order_lag():
    _, a = motion(car(acceleration_lag=0.3), a=np.sign(TIME))
    np.testing.assert_allclose(a, 1 - np.exp(-TIME / 0.3), atol=0.01 / 0.3 / 2 / math.e)


@pytest.mark.parametrize("gravity", [False, True])
def test_an_imu_reads_grade_and_hill_on_top_of_the_acceleration(gravity):
    own = car({"road.grade": 0.05, "road.grades": [[0, -0.15]]}, gravity=gravity)
    _, a = motion(own, a=0.5, hill=Powertrain(own).hill)
    np.testing.assert_allclose(a, 0.5 + gravity * pull(-0.1))


def test_the_controller_is_given_what_the_imu_reads_on_a_hill():
    """The paper's law trusts its accelerometer, so gravity acts on it just as a bias does."""
    keys = {"duration": 5, "controller.type": "ploeg", "road.grades": [[0, 0.05]]}
    imu = simulate(PAIR, keys | {"sensors.gravity": True})["gap"][:, 1]
    biased = simulate(PAIR, keys | {"sensors.acceleration_bias": pull(0.05)})["gap"][:, 1]
    np.testing.assert_allclose(imu, biased, atol=1e-9)
    assert np.abs(imu - simulate(PAIR, keys)["gap"][:, 1]).max() > 0.1


@pytest.fixture(scope="module")
def tracks():
    """Some 1,500 of them, sampled at 20 Hz."""
    own = car({"rate": 20}, track_life=2, track_loss=0.44, track_offset=0.3)
    return radar(own, nu=-1.0, time=np.zeros(80_000))


def test_tracks_last_an_exponential_time(tracks):
    lives = runs(np.isfinite(tracks[0]))[1] / 20
    assert lives.mean() == pytest.approx(2, rel=3 / math.sqrt(len(lives)))
    assert np.mean(lives > 2) == pytest.approx(1 / math.e, abs=0.04)


def test_drop_outs_have_their_median_and_one_in_ten_lasts_three_times_that(tracks):
    gap, nu = tracks
    losses = runs(gap == math.inf)[1] / 20
    assert np.median(losses) == pytest.approx(0.44, abs=0.06)  # a sample, and a little
    assert np.mean(losses > 3 * 0.44) == pytest.approx(0.1, abs=0.03)
    np.testing.assert_array_equal(nu, np.where(gap == math.inf, 0, -1))


def test_each_track_keeps_a_gaussian_error_of_its_own(tracks):
    gap, _ = tracks
    starts, lengths = runs(np.isfinite(gap))
    np.testing.assert_array_equal(gap[starts], gap[starts + lengths - 1])
    assert stats.kstest(gap[starts], stats.norm(30, 0.3).cdf).pvalue > 0.01
    assert abs(np.corrcoef(gap[starts[1:]], gap[starts[:-1]])[0, 1]) < 3 / math.sqrt(len(starts))


def test_tracks_can_change_without_a_drop_out():
    gap, _ = radar(car(track_life=0.1, track_offset=0.3), time=np.zeros(10_000))
    assert np.isfinite(gap).all()
    assert np.mean(np.diff(gap) != 0) == pytest.approx(1 - math.exp(-0.01 / 0.1), rel=0.1)


def test_a_drop_out_reads_as_the_placeholder_if_there_is_one():
    gap, _ = radar(car(track_life=0.2, track_loss=0.2, radar_placeholder=255))
    assert set(gap) == {30, 255}


def test_tracks_go_by_the_seed_and_leave_the_noise_as_it_was():
    keys = {"gap_noise": 0.1, "track_life": 0.2, "track_loss": 0.2}
    first, again, other = (radar(car({"seed": seed}, **keys))[0] for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    seen = np.isfinite(first)
    assert (seen != np.isfinite(other)).any()
    np.testing.assert_array_equal(first[seen], radar(car({"seed": 1}, gap_noise=0.1))[0][seen])


@pytest.mark.parametrize("rate", [2, 20])
def test_a_cameras_error_has_its_deviation_and_lasts_two_seconds(rate):
    own = car({"rate": 20}, relative_speed_wander=1.4, radar_rate=rate)
    gap, nu = radar(own, time=np.zeros(60_000))
    assert nu.std() == pytest.approx(1.4, rel=0.06)
    assert np.corrcoef(nu[40:], nu[:-40])[0, 1] == pytest.approx(1 / math.e, abs=0.06)
    assert (gap == 30).all()


@pytest.mark.parametrize(
    ("spans", "by_half_second"),
    [
        ([[1, 2, -3]], [0, 0, -3, -3, 0, 0]),
        ([[1, 2, 5], [0, 1, -3]], [-3, -3, 5, 5, 0, 0]),
        ([[0.5, 2.5, 1], [1, 1.5, 2]], [0, 1, 2, 1, 1, 0]),
        ([[0, 1.5, 1], [1, 2.5, 2]], [1, 1, 2, 2, 2, 0]),
    ],
)
def test_the_relative_speed_is_off_in_its_spans_and_the_gap_is_not(spans, by_half_second):
    gap, nu = radar(car(relative_speed_errors=spans), nu=1.0)
    np.testing.assert_array_equal(nu - 1, np.repeat(by_half_second, 50))
    assert (gap == 30).all()


def test_a_gap_alone_never_has_a_relative_speed():
    gap, nu = radar(car(gap_alone=True, radar_range=32), 30 + TIME, 1.0)
    np.testing.assert_array_equal(gap, np.where(TIME > 2, math.inf, 30 + TIME))
    assert np.isnan(nu).all()


@pytest.mark.parametrize("law", ["ploeg", "mrac_road"])
def test_a_gap_alone_is_enough_to_settle_at_the_desired_gap(law):
    keys = {"controller.type": law, "leader.profile": "constant", "vehicles.1.position": 30}
    trace = simulate(PAIR, keys | {"sensors.gap_alone": True, "duration": 90})
    assert abs(trace["spacing_error"][0, 1]) > 1
    assert (trace["spacing_error"][-1, 1], trace["speed"][-1, 1]) == pytest.approx(
        (0, 10), abs=0.05
    )


def test_hills_are_linear_between_their_rows_and_level_off_beyond_them():
    hills = make_hills(
        car({"road.grade": 0.02, "road.grades": [[300, -0.06], [100, 0], [200, 0.04]]})
    )
    places = np.random.default_rng(0).uniform(0, 400, 200)  # in any order, as a car may roll back
    grades = 0.02 + np.interp(places, [100, 200, 300], [0, 0.04, -0.06])
    np.testing.assert_allclose([*map(hills.at, places)], pull(grades) - pull(0.02), atol=1e-3)


@pytest.mark.parametrize(("before", "after"), [(0, 0.05), (0.05, 0)])
def test_two_rows_at_one_place_are_a_sudden_change(before, after):
    hills = make_hills(car({"road.grades": [[100, before], [100, after]]}))
    assert (hills.at(99.9), hills.at(100.1)) == pytest.approx((pull(before), pull(after)))


def test_a_coasting_car_trades_speed_for_height():
    position, speed, a = drive(car({"road.grades": [[5, 0], [25, 0.1]]}), 0.0, 400)
    height = 0.1 * 20 / 2 + 0.1 * (position[-1] - 25)
    assert (10**2 - speed[-1] ** 2) / 2 == pytest.approx(g * height, rel=0.01)
    assert a[-1] == pytest.approx(-pull(0.1))


def test_each_car_meets_a_hill_at_its_place_and_the_leader_makes_up_for_it():
    keys = {"road.grades": [[100, 0], [101, 0.05]], "leader.profile": "constant", "duration": 60}
    trace = simulate(PAIR, keys | {"controller.type": "mrac_road", "vehicles.1.position": None})
    np.testing.assert_allclose(trace["command"][-1], pull(0.05), atol=0.03)
    assert trace["speed"][-1, 0] == pytest.approx(10 - 0.3 * pull(0.05), abs=0.01)  # for its lag
    excess = trace["command"][:, 1] - trace["acceleration"][:, 1]
    assert 100 < trace["position"][np.argmax(excess > pull(0.05) / 2), 1] < 102


@pytest.mark.parametrize(("hill_hold", "a"), [(True, 0), (False, -pull(0.1))])
def test_a_car_left_on_a_hill_rolls_back_without_hill_hold(hill_hold, a):
    keys = {"road.grades": [[0, 0.1]], "vehicles.1.speed": 1, "vehicles.1.hill_hold": hill_hold}
    _, speed, acceleration = drive(car(keys), 0.0)
    assert acceleration[-1] == pytest.approx(a, abs=1e-3)
    assert speed[-1] == pytest.approx(0 if hill_hold else 1 + a * (3 - 0.3), abs=0.01)


def test_a_car_that_reverses_brakes_on_through_zero():
    _, speed, _ = drive(car({"vehicles.1.reverses": True, "vehicles.1.speed": 1}), -2.0)
    time = TIME + 0.01
    np.testing.assert_allclose(speed, 1 - 2 * (time - 0.3 * (1 - np.exp(-time / 0.3))), atol=1e-9)


@pytest.mark.parametrize("a", [1.5, -2.0])
def test_a_car_that_starts_in_mid_manoeuvre_goes_on_for_its_dead_time(a):
    keys = {"acceleration": a, "dead_time": 0.5, "gain": 0.8, "brake_gain": 1.2}
    *_, seen = drive(car({f"vehicles.1.{key}": value for key, value in keys.items()}), 0.0)
    np.testing.assert_allclose(seen, a * np.exp(-np.maximum(TIME + 0.01 - 0.5, 0) / 0.3))


@pytest.mark.parametrize(
    ("key", "value", "advice"),
    [
        ("sensors.speed_step", -0.01, "from 0 to 10"),
        ("sensors.speed_floor", "slow", "a number"),
        ("sensors.acceleration_lag", 140, "from 0 to 5"),
        ("sensors.motion_rate", 0, "from 0.1"),
        ("sensors.gravity", 9.81, "true or false"),
        ("sensors.gap_alone", "maybe", "true or false"),
        ("sensors.gap_step", math.nan, "a number"),
        ("sensors.relative_speed_step", math.inf, "from 0 to 10"),
        ("sensors.relative_speed_wander", -1, "from 0 to 10"),
        ("sensors.relative_speed_errors", [[2, 1, 3]], "rising order"),
        ("sensors.relative_speed_errors", [[1, 2]], "[start, end, error]"),
        ("sensors.track_life", 0, "from 0.01"),
        ("sensors.track_loss", 0.4, "track_life: is missing"),
        ("sensors.track_offset", 0.3, "track_life: is missing"),
        ("road.grades", [[100, 5]], "from -0.3 to 0.3"),
        ("road.grades", 0.05, "[position, grade]"),
        ("vehicles.1.acceleration", 50, "from -20 to 20"),
    ],
)
def test_a_bad_value_is_refused_by_name_and_with_what_would_do(key, value, advice):
    with pytest.raises(InputError, match=re.escape(advice)) as refusal:
        car({key: value})
    assert key.rpartition(".")[2] in str(refusal.value)


def test_a_car_cannot_both_reverse_and_hold():
    with pytest.raises(InputError, match=r"vehicles\.1\.reverses: .*hill_hold"):
        car({"vehicles.1.reverses": True, "vehicles.1.hill_hold": True})
