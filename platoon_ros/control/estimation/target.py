"""Which of a radar's readings are the target's, through ghosts, drop-outs and freezes."""

import math

from platoon_ros.common.blocks import ROUNDING, clip
from platoon_ros.common.state import Own, State
from platoon_ros.control import parameters as tuned
from platoon_ros.control.estimation.lead import BIAS, GAP, LeadFilter
from platoon_ros.settings.keys import ControllerSettings


def explained_leap(relative_speed: float, dt: float, scale: float) -> float:
    """Return how far the gap may change in a step while the target stays the same."""
    return tuned.NEW_TARGET * scale + abs(relative_speed) * max(dt, tuned.RADAR_HOLD)


class Candidate(State):
    """A line fit to readings that do not match the target. If they last, they are a new one."""

    samples: int = 0
    age: float = 0.0
    _gap: float = 0.0
    _mean_age: float = 0.0
    _mean_gap: float = 0.0
    _spread: float = 0.0  #: Σ (age − mean)², and Σ (age − mean)·(gap − mean)
    _trend: float = 0.0

    def offer(self, dt: float, gap: float, changed: bool, reach: float) -> None:
        """Add a reading to the fit, which restarts if the gap has jumped by more than `reach`."""
        self.age += dt
        if self.samples == 0 or abs(gap - self._gap) > reach:
            self.samples, self.age, self._spread, self._trend = 0, 0.0, 0.0, 0.0
        self._gap = gap
        if changed or self.samples == 0:
            self.samples += 1
            older = self.age - self._mean_age
            self._mean_age += older / self.samples
            self._mean_gap += (gap - self._mean_gap) / self.samples
            self._spread += older * (self.age - self._mean_age)
            self._trend += older * (gap - self._mean_gap)

    def rate(self, variance: float, usual: float) -> tuple[float, float]:
        """Return the gap's rate and its variance, from the gap's `variance` and a prior σ."""
        weight = self._spread + variance / (usual * usual)
        return self._trend / weight, variance / weight


class Target(State):
    """Feeds valid radar readings to `lead`. `gap` and `nu` are those readings, or estimates."""

    present: bool = False
    gap: float = math.nan
    nu: float = math.nan
    is_new: bool = False  #: it was acquired in this step
    cut_in: bool = False  #: it appeared between us and the one before it
    found_again: bool = False  #: in this step, after the radar had given it up
    seen: bool = False  #: the values are the radar's, not dead reckoning
    knows_speed: bool = True  #: own speed is measured, so that a frozen reading can be detected
    silent: bool = False
    frozen: bool = False
    held_for: float = 0.0  #: the reading has not changed, s
    unseen_for: float = tuned.COASTING_TIME - tuned.FIRST_WAIT
    lead: Own[LeadFilter]
    _candidate: Own[Candidate]
    _last_gap: float = math.nan  #: as they were read
    _last_nu: float = math.nan
    _interval: float = tuned.RADAR_HOLD  #: the mean time between changes of the reading
    _unused_for: float = 0.0  #: since `lead` was given a sample
    _dropped: bool = False  #: the radar has given up its track
    _scale: float
    _speed_scale: float

    def __init__(self, settings: ControllerSettings):
        self._scale, self._speed_scale = settings.scales()
        self.lead, self._candidate = LeadFilter(self._scale, self._speed_scale), Candidate()

    def update(self, dt: float, speed: float, gap: float, nu: float, heard: bool) -> None:
        """Process a reading after `lead.predict`. A NaN gap is a silent radar; ν alone may be NaN.

        A placeholder reading does not remove a target that is `heard` over V2V.
        """
        self.is_new = self.seen = self.found_again = False
        self.unseen_for += dt
        self._unused_for += dt
        self.held_for += dt
        changed = gap != self._last_gap or abs(nu - self._last_nu) > 0
        self._last_gap, self._last_nu = gap, nu
        if changed:
            self._interval += (min(self.held_for, tuned.COASTING_TIME) - self._interval) / 10
            self.held_for, self.frozen = 0.0, False
        if not gap < math.inf:
            self._candidate.samples, self.held_for, self.frozen = 0, 0.0, False
            self._lose(math.isnan(gap), heard)
        elif not self.frozen:
            self._associate(dt, speed, gap, nu, changed, heard)
        if self.frozen and self.is_placeholder() and not heard:
            self.present = False

        lead = self.lead
        self.gap, self.nu = lead.gap, lead.speed - speed
        if not self.seen:
            lead.coast()
        else:
            self.found_again, self._dropped = self._dropped, False
            self.present, self.silent, self.unseen_for = True, False, 0.0
            if not math.isnan(nu):
                self.gap, self.nu = gap, nu - lead.rate_bias()

    def is_lost(self) -> bool:
        """Return whether the target has been unseen for longer than dead reckoning may last."""
        return self.unseen_for > tuned.COASTING_TIME

    def has_vanished(self, heard: bool) -> bool:
        """Return whether a working radar has seen nothing for so long that the target has left."""
        return self._dropped and self.unseen_for > (
            tuned.MEMORY[0] if heard else tuned.COASTING_TIME
        )

    def is_placeholder(self) -> bool:
        """Return whether the reading looks like a placeholder for "no target"."""
        return self._last_nu == 0 and self._last_gap >= tuned.PLACEHOLDER * self._scale

    def fading(self) -> float:
        """Return the confidence that a dropped target has really gone, from 0 to 1."""
        if math.isnan(self.lead.gaps.reading.value):
            return 1.0
        return clip((self.unseen_for - tuned.MEMORY[0]) / tuned.MEMORY[1], 0.0, 1.0)

    def _lose(self, silent: bool, heard: bool) -> None:
        """Handle a lasting drop-out: flag a silent radar, or drop the target (later if slow)."""
        self._dropped = self._dropped or not silent
        if self.is_lost():
            near = self.lead.speed * self.unseen_for < tuned.VANISHING_DISTANCE * self._scale
            memory = tuned.MEMORY[2] if heard else tuned.MEMORY[1] if near else tuned.MEMORY[0]
            self.silent = silent
            self.present = self.present and (silent or self.unseen_for < memory)

    def _associate(
        self, dt: float, speed: float, gap: float, nu: float, changed: bool, heard: bool
    ) -> None:
        if self.present and self.unseen_for <= dt and not changed:
            self._hold(speed, gap, nu, heard)
        elif self.present and self._is_same_target(gap, nu, speed):
            if self._dropped:
                self.lead.change_track(gap)
            self._use(speed, gap, nu, 0.0)
        else:
            self._confirm_candidate(dt, speed, gap, nu, changed, heard)

    def _is_same_target(self, gap: float, nu: float, speed: float) -> bool:
        """Return whether a reading is the target's. A small jump in gap passes if ν has none."""
        lead, unseen = self.lead, min(self._unused_for, tuned.COASTING_TIME)
        rate, gaps, rates = lead.speed - speed, lead.gaps.reading, lead.rates.reading
        if (gap - lead.gap) * (gap - lead.gap) < gaps.spread():  # as nearly always
            return True
        gap_gate = tuned.OUTLIER * math.sqrt(gaps.spread() + lead.fit.variance(GAP)) + gaps.step
        gap_gate += unseen * (abs(rate) / 2 + tuned.HARDEST_CHANGE * unseen / 4)
        if min(abs(gap - lead.gap), abs(gap - gaps.value)) <= gap_gate:  # the estimate may lag
            return True
        rate_gate = tuned.OUTLIER * math.sqrt(2 * rates.spread()) + tuned.HARDEST_CHANGE * unseen
        differs = abs(nu - lead.fit.values[BIAS] - rate) > rate_gate
        return abs(gap - lead.gap) <= gap_gate + tuned.GAP_LEAP * self._scale and not differs

    def _use(self, speed: float, gap: float, nu: float, stale: float) -> None:
        self.lead.measure(self._unused_for, gap, nu, speed, stale)
        self._candidate.samples, self._unused_for, self.seen = 0, 0.0, True

    def _hold(self, speed: float, gap: float, nu: float, heard: bool) -> None:
        """Handle an unchanged reading: flag it as frozen, or use it as a possibly stale sample."""
        self.seen = True
        if self._unused_for < tuned.RADAR_HOLD - ROUNDING:
            return
        lead, gaps, rate = self.lead, self.lead.gaps.reading, self.lead.speed - speed
        moving = self.knows_speed and max(speed, abs(nu)) > tuned.FROZEN_RATE * self._speed_scale
        noisy = gaps.is_noisy() or lead.rates.reading.is_noisy()
        coarse = math.isnan(nu) and not noisy
        overdue = self.held_for > max(tuned.FROZEN_AFTER, tuned.FROZEN_SAMPLES * self._interval)
        diverged = (
            abs(gap - lead.gap) > tuned.FROZEN_GAP * self._scale + gaps.step
            or abs(nu - lead.fit.values[BIAS] - rate) > tuned.FROZEN_RATE * self._speed_scale
        )
        if coarse:  # a quantised gap may stay constant, unless the link contradicts it
            diverged = diverged and heard and self.held_for > tuned.COASTING_TIME
        self.frozen = moving and (diverged or (overdue and noisy))
        self.seen = not self.frozen
        if self.seen:
            self._use(
                speed, gap, nu, min(self.held_for, tuned.COASTING_TIME) * (moving and not coarse)
            )

    def _confirm_candidate(
        self, dt: float, speed: float, gap: float, nu: float, changed: bool, heard: bool
    ) -> None:
        candidate, lead, uncertainty = self._candidate, self.lead, 0.0
        first_ever = math.isnan(lead.gaps.reading.value) and not self.is_lost()
        known = True
        if math.isnan(nu):
            usual, reading = tuned.USUAL_RATE * self._speed_scale, lead.gaps.reading
            reach = explained_leap(usual, dt, self._scale)
            rounding = reading.step * reading.step / 4 * max(tuned.TICK / max(dt, ROUNDING), 1.0)
            candidate.offer(dt, gap, changed or dt > 0, reach)
            nu, uncertainty = candidate.rate(reading.variance + rounding, usual)
            known = False
        else:
            candidate.offer(dt, gap, changed, explained_leap(nu, dt, self._scale))
        lasts = candidate.samples >= tuned.CONFIRM_SAMPLES
        lasts = lasts and candidate.age >= tuned.CONFIRM_TIME - ROUNDING
        known = known or uncertainty < tuned.KNOWN_RATE * tuned.KNOWN_RATE * self._scale
        waited = candidate.age >= tuned.CONFIRM_WAIT and (changed or not self.is_placeholder())
        if (known and (lasts or first_ever)) or waited:
            just_seen = self.present and self.unseen_for < tuned.COASTING_TIME / 2
            self.cut_in = just_seen and gap < lead.gap - tuned.NEW_TARGET * self._scale
            lead.acquire(gap, nu, speed, uncertainty)
            candidate.samples, self._unused_for = 0, 0.0
            self.seen = self.is_new = True
        elif self.held_for > tuned.COASTING_TIME:
            self.frozen = True
        elif self.unseen_for > 2 * tuned.COASTING_TIME:
            self._lose(self.present and not self._dropped, heard)  # nothing but ghosts
