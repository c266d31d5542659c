"""The protocol towards the car ahead. docs/platoons.md has the states and their limits."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from platoon_ros.common.blocks import Schedule
from platoon_ros.common.codes import Cause, Role
from platoon_ros.common.state import State
from platoon_ros.control.laws.registry import find_law
from platoon_ros.control.motion import MotionObserver
from platoon_ros.control.platoon.beacon import NOBODY, Answer, Peer, PlatoonBeacon
from platoon_ros.control.platoon.host import FROM_THE_START, Host
from platoon_ros.control.platoon.warning import BrakeWarning
from platoon_ros.settings.keys import ControllerSettings, PlatoonSettings, Times

#: A member without a target for this long leaves. A radar needs time to acquire one, s.
GRACE = 0.5


class Manoeuvre(IntEnum):
    """What a car can be asked. To merge is to join, with the platoon that one leads."""

    JOIN = 0
    MERGE = 0
    SPLIT = 1
    LEAVE = 2


class Gap(NamedTuple):
    """How a car is placed behind the car ahead."""

    following: bool  #: it is in control, and its radar sees the car that it hears
    closed: bool
    opened: bool
    far: bool  #: too far back for a member
    rigid: bool  #: it keeps a constant gap


NO_GAP = Gap(False, False, False, False, False)


@dataclass(frozen=True)
class Standing:
    """The rules, and a car's place at the start. Cars are known by their numbers."""

    rules: PlatoonSettings
    number: int
    ahead: int
    behind: int
    platoon: int
    rank: int
    tail: int
    free_headway: float  #: 0 where membership has no say in the headway
    accepts: bool = True
    events: Times = ()


class Membership(State):
    """A platoon is a chain of pairs, in each of which the rear car asks and the front one answers.

    The rear car is in the platoon only while it hears its own request accepted, and the front one
    accepts only while it hears that request repeated. So they agree again after any message loss.
    """

    number: int
    manoeuvres: bool
    needs_leader: bool
    role: Role
    cause: Cause = Cause.START
    platoon: int  #: the number of its leader
    rank: int  #: cars of the platoon ahead of us
    since: float = 0.0  #: in this role
    on_air: bool = True  #: our radio works, and we are in the lane
    #: The reference car for a constant gap: the nearest car ahead that keeps none itself.
    guide: int = NOBODY
    pace: float = math.inf  #: the speed of the leader that we can keep up with
    ahead: Peer
    leader: Peer  #: the guide, as we hear it
    host: Host
    warning: BrakeWarning
    beacon: PlatoonBeacon  #: this step's
    _partner: int  #: the car that we last asked
    _request: float = FROM_THE_START
    _followed_at: float = 0.0
    _following: bool = False
    _rigid: bool = False
    _home: int = NOBODY  #: the platoon to go back to, which we did not choose to leave
    _dismissed: bool = False
    _events: Schedule
    _free_headway: float
    _timeout: float
    _closing_time: float

    def __init__(self, standing: Standing, settings: ControllerSettings):
        rules, self.number = standing.rules, standing.number
        self.manoeuvres = bool(rules.manoeuvres)
        self.needs_leader = find_law(settings.type).needs_leader
        self.role = Role.MEMBER if standing.rank else Role.FREE
        self.platoon, self.rank, self._partner = standing.platoon, standing.rank, standing.ahead
        self._timeout, self._closing_time = rules.timeout or math.inf, rules.closing_time
        self.ahead, self.leader = Peer(standing.ahead, settings), Peer(NOBODY, settings)
        self.host = Host(
            self.number, standing.behind, standing.tail, standing.accepts, rules.max_size,
            self._timeout, settings,
        )  # fmt: skip
        self.warning = BrakeWarning(rules.hard_braking if self.manoeuvres else math.inf, settings)
        self.beacon, self._free_headway = PlatoonBeacon(), standing.free_headway
        events = [(t, Manoeuvre[name.upper()]) for name, times in standing.events for t in times]
        self._events = Schedule(math.nan, events)

    def is_coupled(self) -> bool:
        """Return whether we count as a car of the platoon ahead."""
        return self.role == Role.CLOSING or self.role == Role.MEMBER

    def least_headway(self) -> float:
        """Return the headway of a car that drives by itself, or 0 in a platoon."""
        return 0.0 if self.is_coupled() else self._free_headway

    def hears_leader(self, now: float) -> bool:
        """Return whether `leader` holds a fresh beacon of our guide."""
        return (
            self.guide != NOBODY and self.leader.number == self.guide and self.leader.is_fresh(now)
        )

    def ask(self, now: float, manoeuvre: float) -> Cause:
        """Start a `Manoeuvre`. Return `ASKED`, or why not."""
        bound = self.is_coupled() or self.role == Role.REQUESTING
        if manoeuvre == Manoeuvre.JOIN.value:
            if bound:
                return Cause.ALREADY_JOINED
            if self.ahead.number == NOBODY:
                return Cause.NO_RADIO if self.on_air else Cause.OFF_AIR
            if not self._following:
                return Cause.NOT_FOLLOWING
            self._ask_ahead(now, Cause.ASKED)
            return Cause.ASKED
        leaving = manoeuvre == Manoeuvre.LEAVE.value
        leads = leaving and self.host.follower() != NOBODY
        refusal = Cause.ASKED if bound or leads or self._home != NOBODY else Cause.NOT_JOINED
        if leaving:
            self.host.dismiss()
        if bound:
            self._back_out(now, Cause.ASKED)
        self._home = NOBODY
        return refusal

    def update(self, now: float, gap: Gap) -> None:
        """Advance the state machine, run due manoeuvres, and update platoon, rank and guide."""
        self._following, self._rigid = gap.following, gap.rigid
        if gap.following:
            self._followed_at = now
        if self.role == Role.FREE or self.role == Role.OPENING:
            self._drive_alone(now, gap.opened)
        else:
            self._follow_partner(now, gap)
        while self._events.take(now):
            self.cause = self.ask(now, self._events.value)

        last_beacon, self.guide = self.ahead.last_beacon, NOBODY
        if not self.is_coupled():
            self.platoon, self.rank = self.number, 0
        elif self.ahead.receiver.acquainted and 0 <= last_beacon.platoon < self.number:
            self.platoon, self.rank = (
                int(last_beacon.platoon),
                1 + int(max(0.0, min(1e6, last_beacon.rank))),
            )
            if self.needs_leader and 0 <= last_beacon.guide < self.number:
                self.guide = int(last_beacon.guide)
        self.host.update(now, self.rank)

    def _drive_alone(self, now: float, opened: bool) -> None:
        """Finish opening the gap, and go back to a platoon that we lost."""
        ahead = self.ahead
        if self.role == Role.OPENING and (opened or now - self.since > self._closing_time):
            self._set_role(now, Role.FREE, Cause.OPENED if opened else Cause.TOO_SLOW)
        if self._home == NOBODY or ahead.silence(now) > 0 or not ahead.receiver.acquainted:
            return
        if self._answer() == Answer.DISMISSED.value:
            self._be_dismissed()
        partner = ahead.number == self._partner and not self._dismissed
        ours = self._home != NOBODY and (partner or ahead.last_beacon.platoon == self._home)
        rested = self.cause != Cause.NO_ANSWER or now - self.since > self._timeout
        if ours and rested and self._following:
            self._ask_ahead(now, Cause.REJOINING)

    def _follow_partner(self, now: float, gap: Gap) -> None:
        """Advance from request to membership, or back out if the partner or the gap requires it."""
        answer, waited = self._answer(), now - self.since
        requesting = self.role == Role.REQUESTING
        if not requesting:
            self._home = self.platoon
        if self.ahead.number != self._partner:
            self._back_out(now, Cause.OTHER_CAR if self.on_air else Cause.OFF_AIR)
        elif now - self._followed_at > GRACE:
            self._back_out(now, Cause.NOT_FOLLOWING)
        elif answer == Answer.DISMISSED.value:
            self._back_out(now, Cause.DISMISSED)
            self._be_dismissed()
        elif answer == Answer.FULL.value or answer == Answer.UNWILLING.value:
            self._back_out(now, Cause.FULL if answer == Answer.FULL.value else Cause.UNWILLING)
            self._home = NOBODY
        elif requesting:
            if answer == Answer.ACCEPTED.value:
                self._set_role(now, Role.CLOSING, Cause.ACCEPTED)
            elif answer == Answer.LAPSED.value or waited > self._timeout:
                self._back_out(now, Cause.NO_ANSWER)
        elif self._is_forgotten(now, answer):
            self._back_out(now, Cause.SILENCE)
        elif self.role == Role.CLOSING and gap.closed:
            self._set_role(now, Role.MEMBER, Cause.ARRIVED)
        elif self.role == Role.MEMBER and gap.far and self.manoeuvres:
            self._set_role(now, Role.CLOSING, Cause.FELL_BEHIND)
        elif self.role == Role.CLOSING and waited > self._closing_time:
            self._back_out(now, Cause.TOO_SLOW)
            self._home = NOBODY

    def _answer(self) -> float:
        """Return the partner's `Answer` to our last request, or NaN if we have heard none."""
        ahead, last_beacon = self.ahead, self.ahead.last_beacon
        ours = last_beacon.guest == self.number and last_beacon.guest_request == self._request
        heard = ahead.receiver.acquainted and ahead.number == self._partner
        return last_beacon.answer if ours and heard else math.nan

    def _is_forgotten(self, now: float, answer: float) -> bool:
        disowned = self.ahead.receiver.acquainted and answer != Answer.ACCEPTED.value
        return disowned or self.ahead.silence(now) > self._timeout

    def _be_dismissed(self) -> None:
        """Record a dismissal. Rejoining stays possible, unless the partner led the platoon."""
        self._dismissed = True
        if self._home == self._partner:
            self._home = NOBODY

    def _ask_ahead(self, now: float, cause: Cause) -> None:
        self._partner, self._request, self._dismissed = self.ahead.number, now, False
        self._set_role(now, Role.REQUESTING, cause)

    def _back_out(self, now: float, cause: Cause) -> None:
        self._set_role(now, Role.OPENING if self.is_coupled() else Role.FREE, cause)

    def _set_role(self, now: float, role: Role, cause: Cause) -> None:
        self.role, self.cause, self.since = role, cause, now

    def announce(self, now: float, own: MotionObserver, command: float, deliberate: bool) -> None:
        """Write the beacon. A `deliberate` command to brake is announced before it takes hold."""
        self.warning.update(
            now, self.platoon, own.speed, max(-own.a, -command if deliberate else 0.0)
        )
        beacon, host = self.beacon, self.host
        beacon.stamp, beacon.speed, beacon.acceleration = now, own.speed, own.a
        beacon.command, beacon.braking = command, self.warning.announced
        beacon.platoon, beacon.rank, beacon.tail = self.platoon, self.rank, host.tail
        beacon.role, beacon.host, beacon.request = self.role.value, self._partner, self._request
        beacon.guide = self.guide if self._rigid and self.guide != NOBODY else self.number
        beacon.guest, beacon.guest_request = host.guest, host.request
        beacon.answer, beacon.pace = host.answer.value, min(host.pace(now), self.pace)
