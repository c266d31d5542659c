"""The protocol towards the car behind: answering join requests, and dropping silent members."""

import math

from platoon_ros.common.codes import Role
from platoon_ros.common.state import State
from platoon_ros.control.platoon.beacon import FASTEST, NOBODY, Answer, Peer
from platoon_ros.settings.keys import ControllerSettings

#: The request identifier of a car that starts as a member.
FROM_THE_START = -1.0


class Host(State):
    """Answers the car behind. Every beacon repeats the answer, so that it cannot get lost."""

    behind: Peer
    guest: int
    request: float = FROM_THE_START
    answer: Answer
    tail: int  #: cars of our platoon behind us
    _number: int
    _accepts: bool
    _max_size: float
    _timeout: float

    def __init__(
        self, number: int, behind: int, tail: int, accepts: bool, max_size: int | None,
        timeout: float, settings: ControllerSettings,
    ):  # fmt: skip
        self.behind, self.guest, self.tail = Peer(behind, settings), behind, tail
        self.answer = Answer.ACCEPTED if tail else Answer.LAPSED
        self._number, self._accepts, self._timeout = number, accepts, timeout
        self._max_size = max_size or math.inf

    def follower(self) -> int:
        """Return the car behind if it is of our platoon."""
        return self.guest if self.answer == Answer.ACCEPTED else NOBODY

    def pace(self, now: float) -> float:
        """Return the speed that our platoon's cars behind us can keep up with, as far as heard."""
        heard = self.answer == Answer.ACCEPTED and self.behind.is_fresh(now)
        return max(self.behind.last_beacon.pace, 0.0) if heard else FASTEST

    def dismiss(self) -> None:
        """Dismiss the car behind, even one that has timed out and would otherwise rejoin."""
        if self.answer == Answer.ACCEPTED or self.answer == Answer.LAPSED:
            self.answer = Answer.DISMISSED

    def update(self, now: float, rank: int) -> None:
        """Answer a new request and update `tail`, with `rank` cars of our platoon ahead of us."""
        behind, last_beacon = self.behind, self.behind.last_beacon
        stays = behind.number == self.guest and behind.silence(now) <= self._timeout
        if behind.receiver.acquainted and behind.silence(now) <= self._timeout:
            ours = last_beacon.host == self._number
            known = behind.number == self.guest and last_beacon.request == self.request
            tail = 1 + int(max(0.0, min(1e6, last_beacon.tail)))
            if ours and last_beacon.role == Role.REQUESTING.value and not known:
                self.guest, self.request, known = behind.number, last_beacon.request, True
                self.answer = self._decide(rank + 1 + tail)
            coupled = Role.REQUESTING.value <= last_beacon.role <= Role.MEMBER.value
            stays, self.tail = ours and known and coupled, tail
        if self.answer == Answer.ACCEPTED and not stays:
            self.answer = Answer.LAPSED
        elif self.answer == Answer.ACCEPTED and rank + 1 >= self._max_size:
            self.answer = Answer.FULL  # both ends of a platoon have merged at the same time
        if self.answer != Answer.ACCEPTED:
            self.tail = 0

    def _decide(self, size: int) -> Answer:
        if not self._accepts:
            return Answer.UNWILLING
        return Answer.FULL if size > self._max_size else Answer.ACCEPTED
