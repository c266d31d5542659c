"""Whether disturbances grow from car to car, in a record whose speeds are measured."""

from typing import Any

import numpy as np

from platoon_ros.analysis.defects import Speed
from platoon_ros.analysis.pair_gain import EXCITED, PairGain, measure_pair
from platoon_ros.analysis.string_metrics import NOT_DRIVEN, TOLERATED, string_integral
from platoon_ros.common.arrays import Array
from platoon_ros.common.options import option
from platoon_ros.signals.trace import Trace

#: A stable follower's ratio is at most 1, to within this.
EQUAL = 0.002
#: A follower is ahead of its leader in time if by more than this, s.
EARLY = 0.5
#: A gap that leaps by this and a fifth is another car's, m; and this long is left out around it, s.
NEW_TARGET, AROUND = 3.0, 3.0
#: A car does not follow if it is usually this far behind, s; or if its way differs from the other's
#: by this share and this much, m.
FAR_BEHIND, OTHER_SHARE, OTHER_WAY = 10.0, 0.15, 200.0


class MeasuredString:
    """Judges each pair by itself, over the time in which both were logged and moving."""

    def __init__(self, trace: Trace, speeds: list[Speed]):
        self._trace, self._speeds = trace, speeds
        self._gains: dict[tuple[int, int], PairGain | str] = {}

    def gain(self, ahead: int, behind: int) -> PairGain | str:
        """Return the estimate, or the reason why there is none."""
        if (ahead, behind) not in self._gains:
            self._gains[ahead, behind] = self._measure(ahead, behind)
        return self._gains[ahead, behind]

    def _measure(self, ahead: int, behind: int) -> PairGain | str:
        trace, front, back = self._trace, self._speeds[ahead], self._speeds[behind]
        for speed, which in ((front, "the car ahead"), (back, "it")):
            if np.isnan(speed.value).all():
                return f"{which} has no speeds"
        apart = np.isin(trace["mode"][:, ahead + 1 : behind + 1], NOT_DRIVEN).any(axis=1)
        left_out = np.interp(back.time, trace.time, apart) > 0
        for vehicle in range(ahead + 1, behind + 1):
            left_out |= _near(back.time, self._changes_of_target(vehicle))
        back = Speed(back.time, np.where(left_out, np.nan, back.value), [], back.step, back.hold)
        if behind == ahead + 1 and (reason := self._why_not_following(front, back, behind)):
            return reason
        gain = measure_pair(front, back, behind - ahead)
        if isinstance(gain, str):
            return gain
        if (
            gain.clocks_differ
            and np.isfinite(trace["gap"][:, behind] + trace["position"][:, behind]).any()
        ):
            return self._clock_note(gain, behind)
        if not gain.clocks_differ and gain.delay + gain.delay_doubt < -EARLY:
            return (
                f"it moves {-gain.delay:.1f} s before the car ahead; check the road order, "
                "and the clocks"
            )
        return gain

    def _clock_note(self, gain: PairGain, vehicle: int) -> str:
        names = self._trace.names
        return clock_note(gain, names[vehicle] if names and names[vehicle] else vehicle)

    def _why_not_following(self, front: Speed, back: Speed, vehicle: int) -> str:
        both = np.isfinite(front.value + back.value)
        if both.sum() < 2:
            return ""
        first, second = (v.value[both].sum() * (v.time[1] - v.time[0]) for v in (front, back))
        if abs(second - first) > max(OTHER_SHARE * first, OTHER_WAY):
            return (
                f"it goes {second:.0f} m while the car ahead goes {first:.0f} m; check each "
                "speed's unit, and the road order"
            )
        gap, speed = (self._trace[name][:, vehicle] for name in ("gap", "speed"))
        driving = np.isfinite(gap) & (speed > 2)
        if driving.any() and (late := np.median(gap[driving] / speed[driving])) > FAR_BEHIND:
            return (
                f"it is {late:.0f} s behind, too far to follow; if the clocks differ, as GPS time "
                f"and UTC do by 18 s, set {option('offsets')}"
            )
        return ""

    def _changes_of_target(self, vehicle: int) -> Array:
        gap, time = self._trace["gap"][:, vehicle], self._trace.time
        rows = np.flatnonzero(np.isfinite(gap))
        seen, spans = gap[rows], np.diff(time[rows])
        least = NEW_TARGET + np.minimum(seen[1:], seen[:-1]) / 5 + 10 * spans
        return time[rows[1:]][np.abs(np.diff(seen)) > least]

    def amplification(self, ahead: int, behind: int) -> float | str:
        """Return the ratio, or the reason why it has no meaning."""
        gain = self.gain(ahead, behind)
        return gain if isinstance(gain, str) else gain.amplification.value

    def follower(self, vehicle: int) -> dict[str, Any]:
        """Return a follower's metrics; text stands for one that has no meaning."""
        gain = self.gain(vehicle - 1, vehicle)
        names = ("amplification", "amplification_interval", "string_stable", "gain_curve")
        metrics: dict[str, Any] = dict.fromkeys((*names, "response_delay"), gain)
        if not isinstance(gain, str):
            value, low, high = gain.amplification
            metrics = {
                "amplification": value,
                "amplification_interval": [low, high],
                "string_stable": _judge(value, low, high),
                "gain_curve": [
                    {"frequency": frequency, "gain": e.value, "low": e.low, "high": e.high}
                    for frequency, e in gain.curve
                ],
                "response_delay": self._clock_note(gain, vehicle)
                if gain.clocks_differ
                else gain.delay,
            }
        return metrics | {
            "speed_std_ratio": self.speed_growth(vehicle - 1, vehicle),
            "string_integral": string_integral(self._trace, vehicle),
        }

    def speed_growth(self, ahead: int, behind: int) -> float | str:
        """Return the ratio of the speeds' standard deviations while both were logged."""
        front, back = (self._trace["speed"][:, vehicle] for vehicle in (ahead, behind))
        both = np.isfinite(front + back)
        if both.sum() < 2:
            return "no speeds"
        steady = str(self.gain(ahead, behind)).startswith("no excitation")
        if steady or front[both].std() < EXCITED:
            return "no excitation"
        return float(back[both].std() / front[both].std())


CLOCKS = "the clocks seem to disagree"


def clock_note(gain: PairGain, car: str | int) -> str:
    """Return what to say of a delay that no follower has."""
    return (
        f"{CLOCKS}: it repeats the car ahead {abs(gain.delay):.1f} s "
        f"{'later' if gain.delay > 0 else 'earlier'}; if so, set "
        f"{option('offsets', {str(car): round(1 - gain.delay)})}, "
        "which leaves it a delay of about 1 s"
    )


def _judge(value: float, low: float, high: float) -> bool | str:
    if low > 1 and value > TOLERATED:
        return False
    if high <= TOLERATED and value <= 1 + EQUAL:
        return True
    return f"the log cannot tell, as its amplification may be from {low:.3f} to {high:.3f}"


def _near(time: Array, events: Array) -> np.ndarray:
    return np.asarray(
        np.searchsorted(events, time + AROUND) > np.searchsorted(events, time - AROUND)
    )
