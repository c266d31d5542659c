"""The recorder's view of a run: who is there, how far it has come, and when it is over."""

from collections.abc import Iterable

from platoon_ros.common.wire import WIND_DOWN
from platoon_ros.control.motion import ROLLING
from platoon_ros.scenario.model import Scenario

#: In real time, a vehicle has fallen silent when the rest have driven this long without it, s.
SILENCE = 1.0


class RunMonitor:
    """Collects `faults`, and says when the run is `over`. Every `now` is monotonic wall time."""

    def __init__(self, scenario: Scenario, nodes: Iterable[str], now: float):
        self._scenario = scenario
        count = len(scenario.cars)
        #: By node: what it waits for, or None if it has not appeared.
        self._waiting: dict[str, str | None] = dict.fromkeys(nodes)
        self.steps = [-1] * count
        self._speeds = [0.0] * count
        self._heard = [0.0] * count
        self._silent: set[int] = set()
        self._progressed = now
        self._settled_since: float | None = None
        self.time = 0.0
        self.started = self.over = False
        self.faults: list[str] = []

    def waits(self, now: float, node: str, what: str) -> None:
        """Note what a node is waiting for; nothing, if it is ready."""
        self._waiting[node], self._progressed = what, now
        self.started |= all(text == "" for text in self._waiting.values())

    def alive(self, vehicle: int) -> None:
        """Note any message from a vehicle."""
        self._heard[vehicle] = self.time

    def stepped(self, now: float, vehicle: int, time: float, speed: float) -> None:
        """Note a vehicle's newest state."""
        self.steps[vehicle] = round(time * self._scenario.run.rate)
        self._speeds[vehicle], self._progressed = speed, now
        self.time = max(self.time, time)

    def review(self, now: float) -> None:
        """Look for faults and for the end."""
        run = self._scenario.run
        if run.clock == "realtime":
            self._look_for_silence()
        live = [step for vehicle, step in enumerate(self.steps) if vehicle not in self._silent]
        self.over |= min(live, default=self._scenario.steps) >= self._scenario.steps
        if not self.over and now - self._progressed > run.timeout:
            self.faults.append(self._stall() if self.started else self._absentees())
            self.over = True

    def _look_for_silence(self) -> None:
        limit = max(SILENCE, 3 / self._scenario.run.rate)
        silent = {v for v, heard in enumerate(self._heard) if self.time - heard > limit}
        for vehicle in sorted(silent - self._silent):
            last = max(self.steps[vehicle], 0) / self._scenario.run.rate
            self.faults.append(f"vehicle_{vehicle} fell silent at {last:.2f} s")
        self._silent = silent
        behind = range(min(silent, default=0), len(self.steps))
        if not silent or any(self._speeds[v] > ROLLING for v in behind if v not in silent):
            self._settled_since = None
        elif self._settled_since is None:
            self._settled_since = self.time
        settled = self._settled_since is not None and self.time - self._settled_since > SILENCE
        self.over |= settled or any(self.time - self._heard[v] > WIND_DOWN for v in silent)

    def _stall(self) -> str:
        run, step = self._scenario.run, min(self.steps)
        hint = "; is /clock running?" * run.use_sim_time
        return (
            f"vehicle_{self.steps.index(step)} has sent nothing for {run.timeout:g} s, "
            f"since {max(step, 0) / run.rate:.2f} s of the run{hint}"
        )

    def _absentees(self) -> str:
        absent = [node for node, text in self._waiting.items() if text is None]
        waited = f"after {self._scenario.run.timeout:g} s"
        if absent:
            return (
                f"{', '.join(absent)} did not appear {waited}; check ROS_DOMAIN_ID and --network, "
                "and that at most 32 ROS processes share this host's loopback"
            )
        stuck = [f"{node} still waits for {text}" for node, text in self._waiting.items() if text]
        return f"{'; '.join(stuck[:5])}, {waited}"
