"""The vehicle ahead as we believe it to be, through dropouts, ghosts and a radar that freezes."""

import math

from platoon_ros.common.blocks import clip
from platoon_ros.common.state import State
from platoon_ros.control.guard.radar_checks import ACQUAINTED, Candidate, SampleLog, SpeedBias
from platoon_ros.settings.keys import ControllerSettings

NEW_TARGET = 3.0  #: a gap that leaps by more, beyond what its rate explains, is another car's, m
RADAR_HOLD = 0.2  #: the slowest radar whose samples are not mistaken for such leaps, s
GAP_LEAP, SPEED_LEAP = (
    1.0,
    0.5,
)  #: a sample further off than this and its noise is doubted, beyond...
HARDEST = 20.0  #: ...what this relative acceleration explains, m/s²
BRIDGE = 1.0  #: how long dead reckoning may stand in for the radar, s
FIRST_WAIT = 0.25  #: for the first reading of all, s
PROBE_AFTER = 0.25  #: a new reading that stands still this long is tested by easing off, s
LINK_LAG = 0.25  #: an unseen target is taken to brake this much sooner than we hear of it, s
TRACK_BANDWIDTH = 2.5  #: rad/s
STUCK_GAP, STUCK_SPEED = 1.5, 1.0  #: a reading that stands still while this far off is frozen
PLACEHOLDER = 100.0  #: a frozen gap from here on, with ν = 0, is a way to say "no target", m


def explained_leap(relative_speed: float, dt: float, scale: float) -> float:
    """Return how far the gap may change in a step while the target stays the same."""
    return NEW_TARGET * scale + abs(relative_speed) * max(dt, RADAR_HOLD)


class Track(State):
    """The target's gap and speed, carried on by its acceleration and corrected by radar."""

    gap: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    _unheard: float = 0.0  #: the part of the acceleration that the link does not tell

    def restart(self, gap: float, speed: float) -> None:
        """Take up another target."""
        self.gap, self.speed, self._unheard = gap, speed, 0.0

    def advance(self, dt: float, own_speed: float, a_link: float, coasting: bool) -> None:
        """Move on by a step. Unseen, a target is not credited with speeding up unheard."""
        self.acceleration = a_link + (min(self._unheard, 0.0) if coasting else self._unheard)
        before, self.speed = (
            self.speed,
            max(self.speed + self.acceleration * dt, min(self.speed, 0.0)),
        )
        self.gap += (self.speed - own_speed) * dt
        if coasting:
            self.gap -= LINK_LAG * max(before - self.speed, 0.0)

    def correct(self, interval: float, gap: float, speed: float) -> None:
        """Take a sample, `interval` after the last."""
        share = min(TRACK_BANDWIDTH * interval, 0.5)
        surprise = speed - self.speed
        self.gap += 2 * share * (gap - self.gap)
        self.speed += 2 * share * surprise
        self._unheard += share * share / interval * surprise


class Target(State):
    """Screens the radar. While that is sound, `gap` and `nu` are just what it says."""

    present: bool = False
    gap: float = math.nan
    nu: float = math.nan
    is_new: bool = False  #: it was taken up in this step
    cut_in: bool = False  #: it appeared between us and the one before it
    seen: bool = False  #: the values are the radar's, not dead reckoning
    silent: bool = False
    frozen: bool = False
    probing: bool = False
    distrusted: bool = False  #: set from outside: the track takes no correction from radar
    track: Track
    samples: SampleLog
    _candidate: Candidate
    _bias: SpeedBias
    _unseen_for: float = BRIDGE - FIRST_WAIT
    _range: float
    _scale: float
    _speed_scale: float

    def __init__(self, settings: ControllerSettings, radar_range: float | None):
        self._scale, self._speed_scale = settings.scales()
        self._range = radar_range or math.inf
        self.track, self.samples, self._candidate = Track(), SampleLog(), Candidate()
        self._bias = SpeedBias(self._speed_scale)

    def update(self, dt: float, speed: float, gap: float, nu: float, a_link: float) -> None:
        """Take a reading: NaN if the radar is silent, a gap beyond its range for no target."""
        self.track.advance(dt, speed, a_link, not self.seen or self.distrusted)
        self.is_new = self.probing = self.seen = False
        self._unseen_for += dt
        empty = gap > self._range or gap == math.inf
        if empty or math.isnan(gap + nu):
            self.samples.miss()
            self._candidate.clear()
            self.frozen = False
            self._lose(not empty)
        else:
            self.samples.note(dt, gap, nu)
            self._screen(dt, speed, gap, nu)

        if self.seen:
            self.gap, self.nu = gap, nu - self._bias.value
            self.present, self.silent, self._unseen_for = True, False, 0.0
        else:
            self.gap, self.nu = self.track.gap, self.track.speed - speed

    def is_lost(self) -> bool:
        """Return whether it has been unseen for longer than may be bridged."""
        return self._unseen_for > BRIDGE

    def _lose(self, silent: bool) -> None:
        """After the time that may be bridged, the radar has failed or the target has gone."""
        if self.is_lost():
            self.silent = silent
            self.present = self.present and silent

    def _screen(self, dt: float, speed: float, gap: float, nu: float) -> None:
        samples = self.samples
        self.frozen = self.frozen and not samples.changed
        if self.frozen:
            return
        if self.distrusted or (self.present and self._follows_on(dt, gap, nu)):
            self._candidate.clear()
            self._keep(speed, gap, nu)
            return
        self._candidate.offer(dt, gap, samples.changed, explained_leap(nu, dt, self._scale))
        first_ever = samples.count == 1 and not self.is_lost()
        if first_ever or self._candidate.confirmed(not self.present or gap < self.track.gap):
            self._take_up(speed, gap, nu)
        else:
            self.probing = samples.held_for > PROBE_AFTER
            if samples.held_for > BRIDGE:
                self.frozen = True
            elif samples.changed and self._unseen_for > 2 * BRIDGE:
                self.silent = self.present  # nothing but ghosts

    def _follows_on(self, dt: float, gap: float, nu: float) -> bool:
        samples, unseen = self.samples, self._unseen_for
        if unseen <= dt and not samples.changed:
            return True
        if samples.count < ACQUAINTED:
            return abs(gap - self.track.gap) <= explained_leap(nu, dt, self._scale)
        age = unseen - dt + max(samples.interval, dt)
        reach = (
            GAP_LEAP * self._scale + 5 * samples.gap_noise + age * (abs(self.nu) + 2 * self._scale)
        )
        speed_reach = SPEED_LEAP * self._speed_scale + 5 * samples.speed_noise + HARDEST * age
        nu -= self._bias.value
        return abs(gap - self.track.gap) <= reach and abs(nu - self.nu) <= speed_reach

    def _keep(self, speed: float, gap: float, nu: float) -> None:
        samples, track = self.samples, self.track
        if samples.changed:
            if self.is_lost() and not self.distrusted:
                self._take_up(speed, gap, nu)
            elif not self.distrusted:
                self._bias.learn(samples.interval, gap, nu, samples.gap_noise)
                track.correct(samples.interval, gap, speed + nu - self._bias.value)
        elif speed < STUCK_SPEED * self._speed_scale and abs(speed + nu) < 0.1:
            track.restart(gap, speed + nu)  # both are at rest, where nothing need change
        elif samples.overdue():
            self.frozen = samples.was_lively() or self._has_parted(speed, gap, nu)
        self.seen = not self.frozen

    def _has_parted(self, speed: float, gap: float, nu: float) -> bool:
        """Return whether dead reckoning has left a reading that stands still behind."""
        allowed = STUCK_SPEED * self._speed_scale * (0.3 if self.says_nothing() else 1.0)
        speed_off = abs(self.track.speed - speed - nu) > allowed
        return speed_off or abs(self.track.gap - gap) > STUCK_GAP * self._scale

    def says_nothing(self) -> bool:
        """Return whether the reading looks like a placeholder for "no target"."""
        return self.samples.nu == 0 and self.samples.gap >= PLACEHOLDER * self._scale

    def _take_up(self, speed: float, gap: float, nu: float) -> None:
        just_seen = self.present and self._unseen_for < BRIDGE / 2
        self.cut_in = just_seen and gap < self.track.gap - NEW_TARGET * self._scale
        self.track.restart(gap, speed + nu - self._bias.value)
        self._bias.restart(gap, nu)
        self._candidate.clear()
        self.seen = self.is_new = True

    def be_cautious(self, speed: float) -> None:
        """Take the nearer and the slower of the radar's target and the track's."""
        self.gap = min(self.gap, self.track.gap)
        self.nu = min(self.nu, self.track.speed - speed)

    def smooth_speed(self) -> float:
        """Return the target's speed without the radar's noise. It does not reverse."""
        return clip(self.track.speed, 0.0, math.inf)
