"""Each follower's gain over frequency, measured by simulating the platoon behind a multisine.

The leader's waves all repeat after `PERIOD`. Several periods are recorded, so that the lines of the
spectrum between the harmonics hold only what does not repeat: lost beacons, or a loop that does not
settle. The waves are odd harmonics, which keeps the even distortion of a nonlinear law off them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from platoon_ros.analysis.loop import UNITY
from platoon_ros.analysis.safety import TOUCH
from platoon_ros.analysis.string_metrics import TOLERATED
from platoon_ros.common.arrays import Array
from platoon_ros.control.datasheet import supervised
from platoon_ros.scenario.describing import describe
from platoon_ros.scenario.loading import load_scenario
from platoon_ros.scenario.model import Scenario
from platoon_ros.sim.engine import run_together
from platoon_ros.sim.recorders import FigureRecorder

SETTLING, PERIOD = 100.0, 200.0  #: s
SAMPLING = 0.05  #: s
HARMONICS = np.unique(2 * np.round(np.geomspace(1, 320, 48) / 2 - 0.5).astype(int) + 1)
#: A wave's amplitude is the smaller of these two, for a full-size car: m/s² and m/s.
WAVE_ACCELERATION, WAVE_SPEED = 0.06, 0.3
LEAST_SPEED = 10.0  #: of a full-size car, so that none comes near a stop, m/s
#: A gain is given only if its error is below this.
LARGEST_ERROR = 0.1
#: The periods that are recorded, with a link that is regular and one that is random.
FEW_PERIODS, MANY_PERIODS = 2, 10
#: The keys of `sensors` that shape the response. The rest is noise, and is left out.
_SHAPING = (
    "accelerometer", "acceleration_lag", "acceleration_scale", "speed_scale", "motion_rate",
    "gap_alone", "radar_rate", "radar_delay", "radar_range",
)  # fmt: skip
_NEIGHBOURS = np.array([-9, -7, -3, -1, 1, 3, 7, 9])  #: lines about a wave's that tell its noise
_DEVIATIONS = 3  #: in an error, so that noise seldom passes it at any of the frequencies


@dataclass(frozen=True)
class Response:
    """One follower's amplitudes of speed, over those ahead. NaN is a wave that noise hides."""

    frequency: Array  #: rad/s
    gain: Array  #: from the car ahead
    error: Array  #: of `gain`
    from_leader: Array
    stable: bool | None  #: None if that cannot be told
    trouble: str = ""  #: why it is not, or why it cannot be told

    def string_stable(self) -> bool | None:
        """Return whether no wave grows, or None if the errors leave that open."""
        if not self.stable:
            return self.stable
        if (self.gain - self.error > UNITY).any():
            return False
        seen = np.isfinite(self.gain)
        return bool(seen[0] and (self.gain + self.error <= TOLERATED)[seen].all()) or None


def measure_responses(scenario: Scenario) -> dict[int, Response]:
    """Return every follower's response at the headway asked for, without the safety filter."""
    rate = scenario.run.rate
    every = max(1, round(SAMPLING * rate))
    samples = round(PERIOD * rate / every)
    period = samples * every / rate
    harmonics = HARMONICS[samples > 4 * HARMONICS]
    frequency = 2 * np.pi * harmonics / period
    links = (car.link for car in scenario.cars[1:])
    random = any(
        0 < link.loss < 1 or link.jitter or link.reorder or link.delivery for link in links
    )
    periods = MANY_PERIODS if random else FEW_PERIODS
    test = _behind_waves(scenario, frequency, SETTLING + periods * period)
    recorder = FigureRecorder(test, SAMPLING)
    run_together([test], [recorder])
    responses: dict[int, Response] = {}
    with np.errstate(all="ignore"):
        spectrum = np.abs(np.fft.rfft(recorder.samples.speeds[-periods * samples :], axis=0))
        for car, gap in enumerate(recorder.figures()["min_gap"][1:], 1):
            ahead_is_stable = car == 1 or responses[car - 1].stable
            three = spectrum[:, [0, car - 1, car]].T
            responses[car] = _response(frequency, periods * harmonics, three, gap, ahead_is_stable)
    return responses


def _response(
    frequency: Array, lines: Any, spectra: Array, min_gap: float, ahead_is_stable: bool | None
) -> Response:
    """`spectra` are of the leader, the car ahead and the follower, and the waves are at `lines`."""
    leader, ahead, own = spectra[:, lines]
    between = spectra[:, np.abs(lines[:, None] + _NEIGHBOURS)]
    _, noise_ahead, noise = _DEVIATIONS * np.sqrt(np.mean(between**2, axis=2) / 2)
    _, stray_ahead, stray = np.linalg.norm(np.delete(spectra, [0, *lines], axis=1), axis=1)
    gain, blank = own / ahead, np.full(len(lines), np.nan)

    def without_gain(stable: bool | None, trouble: str) -> Response:
        return Response(frequency, blank, blank, blank, stable, trouble)

    if not ahead_is_stable:
        return without_gain(None, "a car ahead does not follow steadily")
    if not stray < max(np.linalg.norm(own), 2 * stray_ahead):
        return without_gain(False, "swings or drifts by itself, more than the leader makes it")
    if min_gap < TOUCH:
        return without_gain(None, "a car collides in these small waves")
    if not gain[0] > 0.5:
        return without_gain(None, "a car does not follow even the slowest wave")
    error = np.hypot(noise, gain * noise_ahead) / ahead
    seen = error < LARGEST_ERROR * np.maximum(gain, 1)
    from_leader = np.where(noise < LARGEST_ERROR * np.maximum(leader, own), own / leader, np.nan)
    gain[~seen] = error[~seen] = np.nan
    return Response(frequency, gain, error, from_leader, stable=True)


def _behind_waves(scenario: Scenario, frequency: Array, duration: float) -> Scenario:
    """Return the platoon in equilibrium on a level road, without its events and sensor noise."""
    _, scale = scenario.cars[1].controller.scales()
    vehicles: list[dict[str, Any]] = [describe(car) for car in scenario.cars]
    vehicles[0]["tau"] = vehicles[0]["tau"] or vehicles[1]["tau"]
    vehicles[0]["speed"] = max(scenario.cars[0].vehicle.speed or 0.0, LEAST_SPEED * scale)
    for car, vehicle in zip(scenario.cars, vehicles, strict=True):
        own = {"safe_gap": False, "supervisor": supervised(car.controller) and not car.human}
        vehicle["controller"] |= own | ({} if car.human else {"set_speed": None})
        vehicle["sensors"] = {key: vehicle["sensors"][key] for key in _SHAPING}
    sizes = scale * np.minimum(WAVE_ACCELERATION, WAVE_SPEED * frequency)
    # Cosines keep the mean speed, and their signs are mixed so that their peaks do not add up.
    phases = np.random.default_rng(0).choice([-np.pi / 2, np.pi / 2], len(frequency))
    leader = {"profile": "sines", "terms": np.column_stack([sizes, frequency, phases]).tolist()}
    run = {"duration": duration, "rate": scenario.run.rate, "seed": scenario.run.seed}
    platoon = {"rate": scenario.cars[0].platoon.rate}
    return load_scenario(run | {"leader": leader, "platoon": platoon, "vehicles": vehicles})
