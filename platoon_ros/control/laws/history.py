"""The history stack of concurrent learning: the most informative of what has been measured."""

from platoon_ros.common.state import State


class History(State):
    """A bounded store of values with weights. An empty slot has the weight 0."""

    total: float = 0.0  #: Σ weight
    moment: float = 0.0  #: Σ weight · value
    lightest: float = 0.0  #: the weight that a newcomer has to exceed
    _slot: int = 0  #: where that weight is
    _weights: list[float]
    _values: list[float]

    def __init__(self, size: int):
        self._weights, self._values = [0.0] * size, [0.0] * size

    def offer(self, weight: float, value: float) -> None:
        """Replace the entry of least weight, if this weight is larger."""
        if weight > self.lightest:
            self._weights[self._slot], self._values[self._slot] = weight, value
            self._add_up()

    def fade(self, share: float) -> None:
        """Multiply every weight by `share`."""
        for slot in range(len(self._weights)):
            self._weights[slot] *= share
        self._add_up()

    def _add_up(self) -> None:
        self.total = self.moment = 0.0
        self._slot = 0
        for slot in range(len(self._weights)):
            self.total += self._weights[slot]
            self.moment += self._weights[slot] * self._values[slot]
            if self._weights[slot] < self._weights[self._slot]:
                self._slot = slot
        self.lightest = self._weights[self._slot]
