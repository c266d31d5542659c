"""Whether disturbances grow from car to car, in a trace of true values."""

from typing import Any

import numpy as np

from platoon_ros.analysis.defects import on_cells, white_noise
from platoon_ros.analysis.membership import manoeuvring
from platoon_ros.analysis.pair_gain import EXCITED, SMOOTHINGS, measure_pair
from platoon_ros.common.arrays import Array, finite
from platoon_ros.common.codes import Mode
from platoon_ros.signals.trace import Trace

#: The most that a string-stable follower is measured to amplify.
TOLERATED = 1.02
#: What is left out after a start away from equilibrium, s.
TRANSIENT = 20.0
#: A follower then still answers what its predecessor did a headway before, or at least this, s.
ECHO = 1.0
#: A follower is judged only if it has had this long to answer, s.
ANSWER = 8.0
#: A human driver has answered the start by then, s.
REACTION = 2.0
#: A start is away from equilibrium if speeds or gaps are off by more than this, m/s or m.
AT_EQUILIBRIUM = 0.1
NOT_DRIVEN = (Mode.SAFE_STOP, Mode.DISENGAGED, Mode.OVERRIDDEN)


def rms(values: Array) -> float:
    """Return the root mean square of the finite values, or NaN if there is none."""
    values = finite(values)
    return float(np.sqrt(np.mean(values**2))) if len(values) else np.nan


def speed_std(trace: Trace, vehicle: int) -> float:
    """Return the standard deviation of a vehicle's speed."""
    speed = finite(trace["speed"][:, vehicle])
    return float(speed.std()) if len(speed) > 1 else np.nan


def smooth_acceleration(trace: Trace, vehicle: int, smoothing: float = SMOOTHINGS[0]) -> Array:
    """Return the mean acceleration over the last `smoothing` seconds, from a steady start."""
    time, speed = trace.time, trace["speed"][:, vehicle]
    if np.isnan(speed).all():
        acceleration = trace["acceleration"][:, vehicle]
        speed = np.nancumsum(acceleration * np.diff(time, prepend=time[0])) + 0 * acceleration
    return np.asarray((speed - np.interp(time - smoothing, time, speed)) / smoothing)


def closing_up(trace: Trace, vehicle: int) -> Array:
    """Return the speed that a follower gains on its predecessor because its safe gap changes."""
    if not (trace["safe_gap"][:, vehicle] == 1).any():
        return np.zeros(len(trace.time))
    slope = np.gradient(trace["headway"][:, vehicle], trace.time)
    return np.nan_to_num(-slope * trace["speed"][:, vehicle])


def string_integral(trace: Trace, vehicle: int) -> float | str:
    """Return the paper's ∫(v² − vₚ²) dt over the second half."""
    late = slice(len(trace.time) // 2, None)
    excess = trace["speed"][late, vehicle] ** 2 - trace["speed"][late, vehicle - 1] ** 2
    areas = (excess[1:] + excess[:-1]) / 2 * np.diff(trace.time[late])
    return float(np.nansum(areas)) if np.isfinite(areas).any() else "no speeds"


def sampled_amplification(time: Array, speeds: Array, off: Array, headway: float) -> Array:
    """Return `StringMetrics.amplification` of all followers at once, from evenly sampled speeds.

    `speeds` is indexed [sample, vehicle], and `off` is how far each starts from equilibrium.
    """
    unsettled = np.fmax.reduce([np.ptp(speeds[0]), *np.abs(off)]) > AT_EQUILIBRIUM
    start, ratios = TRANSIENT * unsettled, np.full(speeds.shape[1] - 1, np.nan)
    if len(time) < 2 or time[-1] < 1.5 * start:
        return ratios
    for smoothing in SMOOTHINGS:
        if smoothing > max((time[-1] - start) / 8, SMOOTHINGS[0]):
            break
        lag = min(max(1, round(smoothing / time[1])), len(time) - 1)
        earlier = np.concatenate([np.repeat(speeds[:1], lag, axis=0), speeds[:-lag]])
        squares = ((speeds - earlier) / time[lag]) ** 2
        if smoothing == SMOOTHINGS[0] and not squares[:, 0].mean() > EXCITED**2:
            break
        begins = start + unsettled * smoothing
        first_cause, first_effect = np.searchsorted(time, [begins - max(headway, ECHO), begins])
        cause, effect = (
            squares[first_cause:, :-1].sum(axis=0),
            squares[first_effect:, 1:].sum(axis=0),
        )
        cause[cause <= EXCITED**2 * (len(time) - first_cause)] = np.nan
        ratios = np.fmax(ratios, np.sqrt(effect / cause))
    return ratios


class StringMetrics:
    """Compares each follower with its predecessor.

    The amplification is the ratio of RMS accelerations, at the smoothing where it is largest.
    From equilibrium, a string-stable follower keeps that at or below 1 over any span of time,
    which is not so for the ratio of the speeds' deviations. A change of the safe gap is to the
    follower as a change of its predecessor's speed, and counts as a cause.
    """

    def __init__(self, trace: Trace):
        self._trace = trace
        time = trace.time
        spread = np.fmax.reduce(trace["speed"][0]) - np.fmin.reduce(trace["speed"][0])
        # A human driver settles at a gap of its own, where it asks for nothing.
        asked = np.fmax.reduce(np.abs(trace["command"][time <= time[0] + REACTION]))
        off = np.where(trace["mode"][0] == Mode.HUMAN, asked, trace["spacing_error"][0])
        unsettled = np.fmax.reduce([spread, *np.abs(off)]) > AT_EQUILIBRIUM
        self.start = time[0] + TRANSIENT * unsettled
        self._unsettled = bool(unsettled)
        self._driven = ~np.isin(trace["mode"], NOT_DRIVEN).any(axis=1)
        longest = max((time[-1] - self.start) / 8, SMOOTHINGS[0])
        self._smoothings = [smoothing for smoothing in SMOOTHINGS if smoothing <= longest]
        self._excited = rms(smooth_acceleration(trace, 0)[self._driven]) > EXCITED

    def amplification(self, ahead: int, behind: int) -> float | str:
        """Return the ratio, or the reason why it has no meaning."""
        trace, ratios = self._trace, []
        if not self._excited:
            return "no excitation: the leader keeps its speed"
        if self._unsettled and trace.time[-1] < self.start + TRANSIENT / 2:
            return "the run ends too soon after a start away from equilibrium"
        if any(map(self._changes_target, range(ahead + 1, behind + 1))):
            return "a vehicle cuts in or leaves"
        if any(manoeuvring(trace, vehicle) for vehicle in range(ahead + 1, behind + 1)):
            return "a vehicle joins or leaves a platoon"
        excited = trace.time[np.abs(smooth_acceleration(trace, ahead)) > EXCITED]
        if len(excited) and trace.time[-1] < excited[0] + ANSWER:
            return "the run ends too soon after the excitation reaches it"
        noises = np.array([white_noise(trace["speed"][:, v]) for v in (ahead, behind)])
        closing = sum(closing_up(trace, vehicle) for vehicle in range(ahead + 1, behind + 1))
        headways = trace["headway"][np.searchsorted(trace.time, self.start), ahead + 1 : behind + 1]
        echo = np.fmax(headways, ECHO).sum()
        for smoothing in self._smoothings:
            front, back = (smooth_acceleration(trace, v, smoothing) for v in (ahead, behind))
            front += (closing - np.interp(trace.time - smoothing, trace.time, closing)) / smoothing
            start = self.start + self._unsettled * smoothing
            known = self._driven & np.isfinite(front + back)
            cause = front[known & (trace.time >= start - echo)]
            effect = back[known & (trace.time >= start)]
            noise = 2 * (noises / smoothing) ** 2  # its share of the mean square
            power = np.maximum(np.array([rms(cause), rms(effect)]) ** 2 - noise, 0)
            if power[0] > max(EXCITED**2, 4 * noise.max()) and len(effect):
                ratios.append(float(np.sqrt(power[1] * len(effect) / (power[0] * len(cause)))))
        return max(ratios, default="no excitation reaches it")

    def follower(self, vehicle: int) -> dict[str, Any]:
        """Return a follower's metrics; text stands for one that has no meaning."""
        trace = self._trace
        ratio = self.amplification(vehicle - 1, vehicle)
        front, back = (on_cells(trace.time, trace["speed"][:, v]) for v in (vehicle - 1, vehicle))
        gain = ratio if isinstance(ratio, str) else measure_pair(front, back)
        return {
            "amplification": ratio,
            "amplification_interval": ratio if isinstance(ratio, str) else [ratio, ratio],
            "string_stable": ratio if isinstance(ratio, str) else ratio <= TOLERATED,
            "gain_curve": "`platoon stability` gives a simulated car's",
            "response_delay": gain if isinstance(gain, str) else gain.delay,
            "speed_std_ratio": self.speed_growth(vehicle - 1, vehicle),
            "string_integral": string_integral(trace, vehicle),
        }

    def speed_growth(self, ahead: int, behind: int) -> float | str:
        """Return the ratio of the speeds' standard deviations over the whole trace."""
        front, back = speed_std(self._trace, ahead), speed_std(self._trace, behind)
        if np.isnan(front + back):
            return "no speeds"
        return back / front if self._excited and front > 0 else "no excitation"

    def _changes_target(self, vehicle: int) -> bool:
        position, gap = self._trace["position"], self._trace["gap"][:, vehicle]
        present = self._trace.time[np.isfinite(position[:, vehicle])]
        if len(present) and present[0] > self._trace.time[0] + 1:
            return True
        elsewhere = np.isnan(position[:, vehicle - 1]) & np.isfinite(position[:, vehicle] + gap)
        return bool(elsewhere.any() and (np.abs(np.diff(gap)) > 3).any())
