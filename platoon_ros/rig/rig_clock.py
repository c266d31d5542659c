"""The clock by which a rig judges the age of our commands, as its speed's stamps show it."""

from collections import deque

#: Clocks that are nearer than this count as one, s. The rigs' own time-outs begin at 0.5 s.
SAME_CLOCK = 0.25
#: Further off than this, a stamp may be a sensor's own, such as the time since it was switched on.
OTHER_CLOCK = 60.0
_SAMPLES = 15


class RigClock:
    """Times are in ns."""

    def __init__(self) -> None:
        self.ahead = 0  #: of ours; 0 until it has proved to be another
        self._offsets: deque[int] = deque(maxlen=_SAMPLES)
        self._stamp = 0

    def compare(self, stamp: int, arrived: int, is_the_drives: bool) -> bool:
        """Take a speed's stamp, and return whether the rig's clock has just proved to be another.

        Any offset is believed if the stamp `is_the_drives`, and else only a small one.
        """
        if stamp <= 0 or stamp == self._stamp:
            return False
        self._stamp, was_ours = stamp, not self.ahead
        self._offsets.append(stamp - arrived)
        offset = max(self._offsets)  # that of the quickest message
        apart = len(self._offsets) == _SAMPLES and abs(offset) > SAME_CLOCK * 1e9
        if not was_ours:
            self.ahead = (stamp - arrived if abs(offset) > OTHER_CLOCK * 1e9 else offset) or 1
        elif apart and (is_the_drives or abs(offset) < OTHER_CLOCK * 1e9):
            self.ahead = offset
        return was_ours and bool(self.ahead)
