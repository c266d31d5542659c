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
    """Readings that are not the target's: a ghost's, unless they last. A line is fitted to them."""

    samples: int = 0
    age: float = 0.0
    _gap: float = 0.0
    _mean_age: float = 0.0
    _mean_gap: float = 0.0
    _spread: float = 0.0  #: Σ (age − mean)², and Σ (age − mean)·(gap − mean)
    _trend: float = 0.0

    def offer(self, dt: float, gap: float, changed: bool, reach: float) -> None:
        """Note a reading, which is the same thing's if within `reach` of the last."""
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
        """Return the gap's rate and its variance, given the gap's noise and the `usual` rate."""
        weight = self._spread + variance / (usual * usual)
        return self._trend / weight, variance / weight


class Target(State):
    """Gives `lead` the radar's sound readings. While there are any, they are `gap` and `nu`."""

    present: bool = False
    gap: float = math.nan
    nu: float = math.nan
    is_new: bool = False  #: it was taken up in this step
    cut_in: bool = False  #: it appeared between us and the one before it
    found_again: bool = False  #: in this step, after the radar had given it up
    seen: bool = False  #: the values are the radar's, not dead reckoning
    knows_speed: bool = True  #: our own is measured, so that a reading can be expected to change
    silent: bool = False
    frozen: bool = False
    held_for: float = 0.0  #: the reading has not changed, s
    unseen_for: float = tuned.COASTING_TIME - tuned.FIRST_WAIT
    lead: Own[LeadFilter]
    _candidate: Own[Candidate]
    _last_gap: float = math.nan  #: as they were read
    _last_nu: float = math.nan
    _interval: float = tuned.RADAR_HOLD  #: between changes, as a rule
    _unused_for: float = 0.0  #: since `lead` was given a sample
    _dropped: bool = False  #: the radar has given up its track
    _scale: float
    _speed_scale: float

    def __init__(self, settings: ControllerSettings):
        self._scale, self._speed_scale = settings.scales()
        self.lead, self._candidate = LeadFilter(self._scale, self._speed_scale), Candidate()

    def update(self, dt: float, speed: float, gap: float, nu: float, heard: bool) -> None:
        """Take a reading, after `lead.predict`. A gap of NaN is silence; ν may be NaN by itself.

        A placeholder does not make a target vanish that is `heard` over V2V.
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
        """Return whether it has been unseen for longer than may be bridged."""
        return self.unseen_for > tuned.COASTING_TIME

    def has_vanished(self, heard: bool) -> bool:
        """Return whether a sound radar has long seen nothing, so that it has most likely gone."""
        return self._dropped and self.unseen_for > (
            tuned.MEMORY[0] if heard else tuned.COASTING_TIME
        )

    def is_placeholder(self) -> bool:
        """Return whether the reading looks like a placeholder for "no target"."""
        return self._last_nu == 0 and self._last_gap >= tuned.PLACEHOLDER * self._scale

    def fading(self) -> float:
        """Return how far a target that is forgotten may be taken for gone, from 0 to 1."""
        if math.isnan(self.lead.gaps.reading.value):
            return 1.0
        return clip((self.unseen_for - tuned.MEMORY[0]) / tuned.MEMORY[1], 0.0, 1.0)

    def _lose(self, silent: bool, heard: bool) -> None:
        """In the end the radar has failed, or the target has gone. A slow one takes longer to."""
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
            self._confirm_candidate(dt, speed, gap, nu, changed)

    def _is_same_target(self, gap: float, nu: float, speed: float) -> bool:
        """A track may leap a little on one car, but then not in its speed as well."""
        lead, unseen = self.lead, min(self._unused_for, tuned.COASTING_TIME)
        rate, gaps, rates = lead.speed - speed, lead.gaps.reading, lead.rates.reading
        if (gap - lead.gap) * (gap - lead.gap) < gaps.spread():  # as nearly always
            return True
        reach = tuned.OUTLIER * math.sqrt(gaps.spread() + lead.fit.variance(GAP)) + gaps.step
        reach += unseen * (abs(rate) / 2 + tuned.HARDEST_CHANGE * unseen / 4)
        if min(abs(gap - lead.gap), abs(gap - gaps.value)) <= reach:  # the estimate may lag
            return True
        change = tuned.OUTLIER * math.sqrt(2 * rates.spread()) + tuned.HARDEST_CHANGE * unseen
        differs = abs(nu - lead.fit.values[BIAS] - rate) > change
        return abs(gap - lead.gap) <= reach + tuned.GAP_LEAP * self._scale and not differs

    def _use(self, speed: float, gap: float, nu: float, stale: float) -> None:
        self.lead.measure(self._unused_for, gap, nu, speed, stale)
        self._candidate.samples, self._unused_for, self.seen = 0, 0.0, True

    def _hold(self, speed: float, gap: float, nu: float, heard: bool) -> None:
        """The reading stands still: the radar is slow, coarse or frozen, or nothing changes."""
        self.seen = True
        if self._unused_for < tuned.RADAR_HOLD - ROUNDING:
            return
        lead, gaps, rate = self.lead, self.lead.gaps.reading, self.lead.speed - speed
        moving = self.knows_speed and max(speed, abs(nu)) > tuned.FROZEN_RATE * self._speed_scale
        lively = gaps.is_noisy() or lead.rates.reading.is_noisy()
        coarse = math.isnan(nu) and not lively
        overdue = self.held_for > max(tuned.FROZEN_AFTER, tuned.FROZEN_SAMPLES * self._interval)
        parted = (
            abs(gap - lead.gap) > tuned.FROZEN_GAP * self._scale + gaps.step
            or abs(nu - lead.fit.values[BIAS] - rate) > tuned.FROZEN_RATE * self._speed_scale
        )
        if coarse:  # a step lasts as long as it likes, unless the link says otherwise
            parted = parted and heard and self.held_for > tuned.COASTING_TIME
        self.frozen = moving and (parted or (overdue and lively))
        self.seen = not self.frozen
        if self.seen:
            self._use(
                speed, gap, nu, min(self.held_for, tuned.COASTING_TIME) * (moving and not coarse)
            )

    def _confirm_candidate(
        self, dt: float, speed: float, gap: float, nu: float, changed: bool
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
            self._lose(self.present and not self._dropped, False)  # nothing but ghosts
