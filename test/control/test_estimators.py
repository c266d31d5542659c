"""The estimators by themselves, against closed forms and the textbook's matrices."""

import math

import numpy as np
import pytest

from platoon_ros.control.estimation.cusum import Cusum
from platoon_ros.control.estimation.inertial import Inertial, LagCompensator
from platoon_ros.control.estimation.kalman import Kalman
from platoon_ros.control.estimation.lead import GAP, SPEED, LeadFilter
from platoon_ros.control.estimation.sensor_noise import SensorNoise
from platoon_ros.control.estimation.target import Target
from platoon_ros.settings.keys import ControllerSettings


def test_the_kalman_filter_is_the_textbooks():
    random, fit = np.random.default_rng(0), Kalman([0.0] * 5)
    x, p = np.zeros(5), np.zeros((5, 5))
    for _ in range(30):
        i, j, k = random.permutation(5)[:3].tolist()
        factor, slope, innovation = random.normal(size=3).tolist()
        move, seen = np.eye(5), np.zeros(5)
        move[i, j], seen[[i, j, k]] = factor, (1, 1, slope)
        p = move @ p @ move.T + 0.3 * np.diag(np.arange(5) == j)
        gain = p @ seen / (seen @ p @ seen + 0.1)
        x, p = x + gain * innovation, p - np.outer(gain, seen @ p)
        fit.couple(i, j, factor)
        fit.add_process_noise(j, 0.3)
        fit.observe(i, j, k, slope, innovation, 0.1)
    assert fit.values == pytest.approx(x)
    assert [fit.variance(i) for i in range(5)] == pytest.approx(np.diag(p))


def test_an_alarm_comes_at_the_limit_and_lasts_until_all_is_paid_back():
    cusum, alarms = Cusum(3), []
    for evidence in (-5, 1, 1, 1, 9, -1, -1, -1):
        cusum.add(evidence)
        alarms.append(cusum.alarm)
    assert alarms == 3 * [False] + 4 * [True] + [False]


@pytest.mark.parametrize("slip", [0, 0.015], ids=["rolling", "slipping"])
@pytest.mark.parametrize("lag", [0, 0.12, 0.32, 0.45])
def test_an_accelerometers_offset_is_found_and_its_lag_beyond_the_usual(lag, slip):
    inertial, compensator, omega, total = Inertial(), LagCompensator(), 0.7, 0.0
    for step in range(1, 9001):
        time = step / 100
        lagged = math.cos(omega * time) + omega * lag * math.sin(omega * time)
        total += compensator.compensate(0.01, lagged / (1 + (omega * lag) ** 2) - 0.8)
        if step % 10 == 0:
            speed = 20 + math.sin(omega * time) / omega
            wheels = speed * (1 + slip * min(math.cos(omega * time), 0))
            inertial.update(0.1, wheels, total / 10)
            compensator.learn(0.1, inertial, wheels, True)
            total = 0.0
    assert compensator.excess == pytest.approx(max(lag - 0.15, 0), abs=0.03)
    assert slip or inertial.offset == pytest.approx(-0.8, abs=0.1)  # it swings with any slip


@pytest.mark.parametrize(("noise", "step", "lively"), [(0.1, 0.01, True), (0.02, 0.5, False)])
def test_a_reading_tells_its_own_step_and_noise(noise, step, lively):
    reading, truth = SensorNoise(0.1, 0.01, 1.0), np.linspace(20, 24, 400)
    noisy = truth + np.random.default_rng(0).normal(0, noise, 400)
    for true, value in zip(truth, np.round(noisy / step) * step, strict=True):
        reading.note(value)
        reading.leap(reading.innovation(true), 0.0)
    assert (reading.step, reading.is_noisy()) == (pytest.approx(step), lively)
    assert reading.spread() == pytest.approx(noise**2 + step**2 / 12, rel=0.3)


@pytest.mark.parametrize("delay", [0, 0.1, 0.3])
def test_the_links_delay_is_learnt_and_the_variances_cover_the_errors(delay):
    random, lead, errors = np.random.default_rng(1), LeadFilter(1, 1), []
    lead.acquire(30, 0, 20, 0)
    for step in range(1, 12001):
        time = step / 100
        gap, nu = 30 + time - math.sin(time), 1 - math.cos(time)
        lead.predict(0.01, 20, math.sin(max(time - delay, 0)), 0)
        if step % 5 == 0:
            lead.measure(0.05, gap + random.normal(0, 0.1), nu + random.normal(0, 0.1), 20, 0)
            errors.append((lead.gap - gap, lead.speed - 20 - nu))
    assert lead.delay == pytest.approx(delay, abs=0.02)
    deviations = np.sqrt([lead.fit.variance(GAP), lead.fit.variance(SPEED)])
    assert (np.std(errors[600:], axis=0) < np.minimum(3 * deviations + delay**2 / 2, 0.06)).all()


@pytest.mark.parametrize("seed", range(5))
def test_braking_does_not_pass_for_the_error_of_a_rough_relative_speed(seed):
    """At 20 Hz and without a link, the target brakes at 7 m/s² for the last 2.5 s."""
    random, target = np.random.default_rng(seed), Target(ControllerSettings())
    for step in range(151):
        braked = max(step / 20 - 5, 0)
        gap, nu = random.normal([50 - 3.5 * braked**2, -7 * braked], 0.25)
        target.lead.predict(0.05, 30.0, math.nan, 0.0)
        target.update(0.05, 30.0, gap, nu, False)
    lead = target.lead
    assert (lead.speed, lead.acceleration) == pytest.approx((30 - 7 * 2.5, -7), abs=1.5)
