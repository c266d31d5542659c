"""Bounds on our powertrain's parameters: stated by the user, or else learnt."""

import math

from platoon_ros.common.blocks import clip
from platoon_ros.common.state import State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.datasheet import Datasheet
from platoon_ros.control.estimation.cusum import Cusum
from platoon_ros.control.estimation.ego import Ego
from platoon_ros.control.estimation.powertrain import PowertrainEstimator
from platoon_ros.control.estimation.powertrain_model import (
    BRAKE_GAIN,
    BRAKE_LAG,
    DEAD_BAND,
    DEAD_TIME,
    GAIN,
    LAG,
)
from platoon_ros.control.safety.bounds import Bounds


class Range(State):
    """Bounds on one parameter. Learning may widen any, but narrows only those not `stated`."""

    low: float
    high: float
    likely: float
    exceeded: Cusum  #: the estimate has long been beyond what was claimed
    stated: bool
    _least: float  #: the initial bounds
    _most: float
    _claimed: float  #: the lowest recent upper bound

    def __init__(self, low: float, high: float, stated: bool):
        self.low = self._least = low
        self.high = self._most = self._claimed = high
        self.likely, self.stated, self.exceeded = (
            (low + high) / 2,
            stated,
            Cusum(tuned.REFUTING_TIME),
        )

    def update(
        self, span: float, excited_time: float, estimate: float, std: float, bias: float, off: float
    ) -> None:
        """Update the bounds from an estimate, which was excited for `excited_time` of the `span`.

        The estimate may be too high by `bias`, and wrong either way by the fraction `off`.
        """
        uncertainty = tuned.BOUND_DEVIATIONS * std + tuned.MISFIT * estimate
        tolerance = uncertainty + off * estimate
        out = estimate - tolerance - bias > self._claimed
        out = out or (self.stated and estimate + tolerance < self._least)
        self.exceeded.add(excited_time if out else -span)
        low, high = max(estimate - uncertainty - bias, 0.0), estimate + uncertainty
        if self.stated and not self.exceeded.alarm:
            low, high, estimate = self._least, self._most, (self._least + self._most) / 2
        elif self.stated:
            low, high = min(low, self._least), max(high, self._most)
        else:
            low = max(low, self._least - 2 * max(self._least - estimate - std, 0.0))
            high = min(high, self._most + 2 * max(estimate - std - self._most, 0.0))
            if not self.exceeded.alarm:  # rate-limited, so that estimate noise causes no braking
                max_change = tuned.WIDENING * span
                low, high = max(low, self.low - max_change), min(high, self.high + max_change)
            fading = span / (tuned.SETTLING if self.exceeded.alarm else tuned.CLAIM_MEMORY)
            self._claimed = min(high, self._claimed + fading * (high - self._claimed))
        self.low, self.high, self.likely = low, high, clip(estimate, low, high)

    def is_refuted(self) -> bool:
        """Return whether the estimate has left bounds that the user stated."""
        return self.exceeded.alarm and self.stated


class PowertrainBounds(State):
    """Bounds on response times and gains. Lag plus dead time is learnt far sooner than either."""

    engine_time: Range
    brake_time: Range
    dead_time: Range
    engine_gain: Range
    brake_gain: Range
    braking: float = 0.0  #: B, the guaranteed deceleration on a level road, m/s²
    least_brake_gain: float = 0.0  #: the least share of a braking command that it gives, up to B
    hardest: float  #: the most that may be asked of the brakes, m/s²
    longest_dead_time: float  #: the cap on the dead time's upper bound, s
    stated: bool  #: the bounds on the response time are those on lag and dead time, added
    exceeded: bool = False  #: the estimates have left the bounds
    _added: bool  #: the initial value of `stated`
    _known_braking: float  #: NaN for none
    _too_weak: Cusum
    _dead_band: float = 0.0

    def __init__(self, sheet: Datasheet):
        known = dict(sheet.controller.known)
        lag, dead_time = (
            known.get("tau", tuned.ANY_LAG),
            known.get("dead_time", tuned.ANY_DEAD_TIME),
        )
        added = lag[0] + dead_time[0], lag[1] + dead_time[1]
        response = sheet.controller.known_response()
        self.stated = self._added = response == added and known.keys() >= {"tau", "dead_time"}
        first = dict(sheet.controller.bounds_initial)
        low, high = response or first.get("response_time", added)
        self.engine_time, self.brake_time = (Range(low, high, bool(response)) for _ in range(2))
        if response and "dead_time" not in known:
            dead_time = 0.0, min(high, tuned.LONGEST_DEAD_TIME)
        self.dead_time = Range(dead_time[0], dead_time[1], "dead_time" in known or bool(response))
        self.longest_dead_time = max(dead_time[1], tuned.LONGEST_DEAD_TIME)
        low, high = known.get("gain", first.get("gain", tuned.ANY_GAIN))
        self.engine_gain, self.brake_gain = (Range(low, high, "gain" in known) for _ in range(2))
        self._known_braking = known.get("braking", math.nan)
        self._too_weak = Cusum(tuned.SETTLING)
        tyres = max(tuned.HARDEST_BRAKING, known.get("braking", 0.0))
        self.hardest = sheet.strongest_braking if sheet.limits else tyres
        self._set_braking(0.0)

    def update(self, span: float, learnt: PowertrainEstimator, ego: Ego) -> None:
        """Update the bounds from the fit. Only the path in use, engine or brake, can be refuted."""
        fit, x, late = learnt.fit, learnt.fit.values, ego.sensor_lag()
        excited_time, off = (
            span * learnt.is_excited(),
            tuned.REFUTING_SHARE + learnt.misfit() / tuned.MISFIT_SCALE,
        )
        driven, braked = (
            excited_time * (ego.engine > -ego.brake),
            excited_time * (ego.engine < -ego.brake),
        )
        std = fit.std_of_sum(LAG, DEAD_TIME)
        self.engine_time.update(span, driven, x[LAG] + x[DEAD_TIME], std, late, off)
        std = fit.std_of_sum(BRAKE_LAG, DEAD_TIME)
        self.brake_time.update(span, braked, x[BRAKE_LAG] + x[DEAD_TIME], std, late, off)
        self.dead_time.update(
            span,
            excited_time * (not self.brake_time.stated),
            x[DEAD_TIME],
            fit.std(DEAD_TIME),
            late,
            off,
        )
        self.engine_gain.update(span, driven, x[GAIN], fit.std(GAIN), 0.0, off)
        self.brake_gain.update(span, braked, x[BRAKE_GAIN], fit.std(BRAKE_GAIN), 0.0, off)
        if -ego.brake > self.braking / 2:
            most = x[BRAKE_GAIN] * (1 + off) + tuned.BOUND_DEVIATIONS * fit.std(BRAKE_GAIN)
            self._too_weak.add(span if self.hardest * most < self._known_braking else -span)
        self.stated = self._added and not (
            self.brake_time.exceeded.alarm or self.engine_time.exceeded.alarm
        )
        # A dead band or a power limit mimics a low gain or a slow engine, so learnt bounds on
        # those raise no fault.
        self.exceeded = (
            self._too_weak.alarm or self.brake_time.exceeded.alarm or self.engine_time.is_refuted()
        )
        self.exceeded = (
            self.exceeded or self.brake_gain.is_refuted() or self.engine_gain.is_refuted()
        )
        self._dead_band = max(x[DEAD_BAND], 0.0)
        self._set_braking(span)

    def is_learnt(self) -> bool:
        """Return whether the bounds rely on learning, and not only on the user's values."""
        return self.exceeded or not (self.brake_time.stated and self.brake_gain.stated)

    def write(self, bounds: Bounds) -> None:
        """Write the bounds that determine our longest stopping distance."""
        longest = min(self.dead_time.high, self.longest_dead_time)
        bounds.slowest.set(
            self.brake_time.high, longest if self.stated else self.dead_time.low, longest
        )
        bounds.slowest_engine, bounds.most_engine_gain = (
            self.engine_time.high,
            self.engine_gain.high,
        )
        bounds.least_brake_gain, bounds.braking = self.least_brake_gain, self.braking

    def write_promise(self, bounds: Bounds) -> None:
        """Write the bounds that determine our shortest stopping distance."""
        shortest, longest = self.dead_time.low, min(self.dead_time.high, self.longest_dead_time)
        time = min(self.engine_time.low, self.brake_time.low)
        bounds.quickest.set(time, shortest, shortest if self.stated else longest)
        bounds.least_engine_gain, bounds.most_brake_gain = (
            self.engine_gain.low,
            self.brake_gain.high,
        )
        bounds.full_braking = self.hardest

    def saved(self) -> dict[str, list[float]]:
        """Return the bounds in the form of `controller.bounds_initial`."""
        ranges = {
            "response_time": (self.engine_time, self.brake_time),
            "gain": (self.engine_gain, self.brake_gain),
        }
        return {name: [min(a.low, b.low), max(a.high, b.high)] for name, (a, b) in ranges.items()}

    def _set_braking(self, span: float) -> None:
        """Set B. Gentle driving says nothing of full braking, so no gain above 1 raises it.

        A refuted gain lowers it by degrees, since a leap would put the filter out of action.
        """
        self.least_brake_gain = max(self.brake_gain.low, tuned.WEAKEST_GAIN / 2)
        learnt = max(self.hardest - self._dead_band, self.hardest / 2) * self.least_brake_gain
        learnt = min(learnt, self.hardest, tuned.HARDEST_BRAKING)
        if math.isnan(self._known_braking) or self._too_weak.alarm:
            self.braking = learnt
        else:
            lowered = max(learnt, self.braking - self.hardest * tuned.WIDENING * span)
            self.braking = self._known_braking
            if self.brake_gain.is_refuted():
                self.braking = min(self.braking, lowered)
            self.least_brake_gain = max(self.least_brake_gain, self.braking / self.hardest)
