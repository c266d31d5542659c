"""A verdict with its uncertainty, on pairs whose true gain is known."""

from pathlib import Path

import numpy as np
import pytest
from scipy.signal import freqs, lfilter, lsim

from platoon_ros import Trace, summarize
from platoon_ros.report.gain_plot import gain_plot

from test.support.field_pairs import judge_pairs, spoil

TIME = np.arange(2400) / 10
#: A follower that amplifies below 0.1 Hz, and damps above.
FOLLOWER = [0.5, 0.2], [1, 0.7, 0.2]


def follower_of(speeds, time=TIME, **columns):
    return summarize(Trace(time, {"speed": speeds, **columns}))["vehicles"][1]


def test_pairs_with_mixed_defects():
    """benchmarks/accuracy.py has a thousand."""
    found = judge_pairs(300)
    assert (found["wrong"] < 0.01, found["covered"] >= 0.9, found["judged"] >= 0.8) == (True,) * 3
    assert (abs(found["bias"]) < 0.005, found["delay error"] < 0.1) == (True, True)


def test_the_curve_is_the_followers_gain_where_it_was_excited(cli):
    tones = np.array([0.0125, 0.05, 0.2])
    ahead = np.sin(2 * np.pi * tones * TIME[:, None]) @ [2, 1, 0.5]
    speeds = 20 + np.column_stack([ahead, lsim(FOLLOWER, ahead, TIME)[1]])
    speeds += np.random.default_rng(0).normal(0, 0.05, speeds.shape)
    curve = follower_of(speeds)["gain_curve"]
    true = np.abs(freqs(*FOLLOWER, 2 * np.pi * tones)[1])
    assert [point["frequency"] for point in curve] == pytest.approx(tones, rel=0.1)
    assert all(
        p["low"] < gain < p["high"] < 1.3 * gain for p, gain in zip(curve, true, strict=True)
    )
    np.savetxt("log.csv", np.c_[TIME, speeds], delimiter=",", header="t,Speed1,Speed2")
    cli("analyze", "log.csv", "--unit=m/s", "--out=a")
    assert "measured gain against frequency" in Path("a/report.html").read_text()


@pytest.mark.parametrize("wander", [0.0, 1.0])
def test_cars_that_have_nothing_to_do_with_each_other_get_no_verdict(wander):
    verdicts = []
    for seed in range(100):
        random = np.random.default_rng(seed)
        own = lfilter([0.1], [1, -0.995], random.normal(size=(2, len(TIME)))) * [[wander], [1]]
        verdicts.append(
            follower_of(np.column_stack([spoil(random, 20 + v, 10) for v in own]))["string_stable"]
        )
    assert verdicts.count(None) >= 99


def dips(time):
    return 20 - 4 * np.exp(-(((time - 70) / 6) ** 2)) - 3 * np.exp(-(((time - 130) / 4) ** 2))


@pytest.mark.parametrize("at", [12, 120, 225])
def test_a_manoeuvre_counts_wherever_it_is(at):
    """The follower damps a ripple by half throughout, and repeats one dip 1.3 times as deep."""
    dip = [-5 * np.exp(-(((TIME - at - late) / 3) ** 2)) for late in (0, 1)]
    ripple = [0.05 * np.sin(TIME - late) for late in (0, 1)]
    own = follower_of(20 + np.c_[dip[0] + ripple[0], 1.3 * dip[1] + 0.5 * ripple[1]])
    assert (own["string_stable"], own["amplification"]) == (False, pytest.approx(1.3, abs=0.03))


def test_a_model_cars_quick_waves_count():
    time = np.arange(3000) / 25
    slow, quick = (0.1 * np.sin(2 * np.pi * f * (time[:, None] - [0, 0.3])) for f in (0.08, 0.7))
    own = follower_of(1.5 + slow * [1, 0.95] + quick * [1, 1.4], time)
    assert (own["string_stable"], own["amplification"]) == (False, pytest.approx(1.39, abs=0.02))
    assert gain_plot({"vehicles": [{}, own]}).panels[0].x_range[1] > 0.75


def test_a_car_that_cannot_be_following_gets_no_verdict():
    in_mph = follower_of(np.c_[dips(TIME), dips(TIME - 1) / 1.609])
    assert "check each speed's unit" in in_mph["not_applicable"]["string_stable"]
    far = follower_of(np.c_[dips(TIME), dips(TIME - 1)], gap=np.c_[np.nan * TIME, 390 + 0 * TIME])
    assert "too far to follow" in far["not_applicable"]["string_stable"]


def test_a_clock_that_puts_one_car_into_the_other_is_no_collision(cli):
    way = np.cumsum(dips(TIME)) / 10
    for name, clock, back in (("a", TIME, 0), ("b", TIME + 1 - 2.5, 28)):
        rows = np.c_[clock, dips(TIME), way - back]
        np.savetxt(f"{name}.csv", rows, delimiter=",", header="time,speed (m/s),position")
    text = cli("analyze", "a.csv", "b.csv", "--length=4.5")[1]
    assert "clocks seem to disagree" in text
    assert "collisions cannot be judged" in text
    assert "No collision" in cli("analyze", "a.csv", "b.csv", "--length=4.5", "--offset=b=2.5")[1]


def test_the_wrong_order_and_clocks_that_disagree_are_noticed_and_the_advice_mends_them(cli):
    backwards = follower_of(np.column_stack([dips(TIME - 2), dips(TIME)]))
    assert "2.0 s before the car ahead" in backwards["not_applicable"]["string_stable"]
    for name, clock, speed in (("a", TIME, dips(TIME)), ("b", TIME - 18, 0.8 * dips(TIME - 1) + 4)):
        np.savetxt(f"{name}.csv", np.c_[clock, speed], delimiter=",", header="time,speed (m/s)")
    text = cli("analyze", "a.csv", "b.csv")[1]
    assert "the clocks seem to disagree" in text
    assert "--offset b=18" in text
    assert "disagree" not in cli("analyze", "a.csv", "b.csv", "--offset=b=18")[1]


@pytest.mark.parametrize("value", [0, -1, 255, 327.67])
@pytest.mark.parametrize("rows", [[0, 1], [900], [500, 501, 1700], [2399]])
def test_no_target_is_neither_a_gap_nor_a_collision(value, rows):
    gap = 20 + 3 * np.sin(TIME / 5)
    gap[rows] = value
    own = follower_of(np.full((2400, 2), 20.0), gap=np.c_[np.nan * gap, gap])
    assert (own["collided"], own["min_gap"]) == (False, pytest.approx(17, abs=0.01))


@pytest.mark.parametrize("rate", [1, 10])
@pytest.mark.parametrize(("closing", "collided"), [(10, True), (2, True), (0.5, None)])
def test_an_overlap_that_is_driven_into_is_a_collision_unless_the_car_creeps(
    rate, closing, collided
):
    time = np.arange(60 * rate) / rate
    speed = np.interp(
        time, [0, 20, 30, 40 + 1 / closing, 40.01 + 1 / closing], [20, 20, closing, closing, 0]
    )
    gap = np.round(np.maximum(closing * (40 - time), -1), 1)
    own = follower_of(
        np.c_[np.interp(time, [20, 30], [20, 0]), speed], time, gap=np.c_[np.nan * gap, gap]
    )
    assert (own["collided"], own["min_gap"]) == (collided, -1)
