"""One topic of an external plant's feedback, as its controller hears it."""

from collections.abc import Callable

from rclpy.node import Node

from platoon_ros.control.external import ExternalControl
from platoon_ros.nodes.ros.plant_interface import FEEDBACK
from platoon_ros.nodes.ros.topics import ANY, Inbox

#: A topic keeps the control rate while most of its intervals are within this share of a period.
TOLERANCE = 0.1
#: How many intervals more on one side than on the other decide that.
MAJORITY = 5


class Feedback:
    """A message whose stamp stands still is not fresh."""

    def __init__(
        self,
        node: Node,
        name: str,
        control: ExternalControl,
        period: float,
        wake: Callable[[], None],
    ):
        self._form = FEEDBACK[name]
        self.inbox = Inbox(node, self._form.kind, name, ANY, wake, raw=True)
        self._name, self._control, self._period = name, control, period * 1e9
        self.stamp = -1
        #: When the newest fresh message came, in ns of system time, and if a step has used it.
        self.arrived, self.answered = 0, True
        self._votes = 0

    @property
    def keeps_rate(self) -> bool:
        """Whether its messages come once a control period."""
        return self._votes >= MAJORITY

    def give_up(self) -> None:
        """Take it as not keeping the rate, until it proves otherwise."""
        self._votes = 0

    def update(self) -> None:
        """Hand what has arrived to the controller."""
        fresh = False
        for data in self.inbox.take():
            stamp, values = self._form.read(data)
            moved = stamp != self.stamp or not stamp
            if self._control.feed(self._name, values, moved):
                self.stamp, fresh = stamp, fresh or moved
        if fresh:
            interval = self.inbox.arrived - self.inbox.arrived_before
            on_time = abs(interval - self._period) < TOLERANCE * self._period
            self._votes = min(self._votes + 1, 4 * MAJORITY) if on_time else max(self._votes - 1, 0)
            self.arrived, self.answered = self.inbox.arrived, False
