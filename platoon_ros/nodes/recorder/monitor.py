"""Tracks which nodes are present, how far the run has come, and when it is over."""

import math
from collections.abc import Iterable

from platoon_ros.control.parameters import ROLLING
from platoon_ros.scenario.model import Scenario

#: In real time, a vehicle counts as silent after this much run time without a message, s.
SILENCE = 1.0
#: Extra time allowed when all are silent, since this machine may have paused, s.
HICCUP = 2.0
#: The longest that a run continues after losing a simulated vehicle, so that the rest can stop, s.
WIND_DOWN = 20.0


class RunMonitor:
    """Collects `faults`, and says when the run is `over`. Every `now` is monotonic wall time."""

    def __init__(self, scenario: Scenario, nodes: Iterable[str], now: float):
        self._scenario = scenario
        vehicles = [car.index for car in scenario.cars if car.vehicle.node]
        #: By node: what it waits for, or None if it has not appeared.
        self._waiting: dict[str, str | None] = dict.fromkeys(nodes)
        #: By vehicle: its last step.
        self.steps = dict.fromkeys(vehicles, -1)
        self._speeds = dict.fromkeys(vehicles, 0.0)
        self._heard = dict.fromkeys(vehicles, 0.0)
        self._silent: set[int] = set()
        self._overdue_since: dict[int, float] = {}
        self._progressed = self._reviewed = now
        self._resumed_at = -math.inf
        self._settled_since: float | None = None
        self.time = 0.0
        self.started = self.over = False
        self.faults: list[str] = []

    def waits(self, now: float, node: str, what: str) -> None:
        """Record what a node is waiting for; an empty string means that it is ready."""
        self._waiting[node], self._progressed = what, now
        self.started |= all(text == "" for text in self._waiting.values())

    def alive(self, vehicle: int) -> None:
        """Record that a vehicle has just sent a message."""
        self._heard[vehicle] = self.time

    def stepped(self, now: float, vehicle: int, time: float, speed: float) -> None:
        """Record a vehicle's newest run time and speed."""
        self.steps[vehicle] = round(time * self._scenario.run.rate)
        self._speeds[vehicle], self._progressed = speed, now
        self.time = max(self.time, time)

    def review(self, now: float) -> None:
        """Check for silent or stalled nodes and for the end, updating `faults` and `over`."""
        run, last = self._scenario.run, self._scenario.steps
        stepping = max(self.steps.values()) >= 0
        present = self.time
        if now - self._reviewed > SILENCE:  # we were paused, so messages are still on their way
            self._resumed_at = now
        self._reviewed = now
        if run.clock == "realtime" and stepping and now - self._resumed_at > SILENCE:
            if not run.use_sim_time:
                present += max(now - self._progressed - HICCUP, 0.0)
            self._look_for_silence(present, now)
        if self._scenario.cars[0].endless and stepping:
            return
        live = [step for vehicle, step in self.steps.items() if vehicle not in self._silent]
        self.over |= min(live) >= last if live else present >= self._scenario.duration
        self.over |= self._gives_up_on_the_silent()
        if not self.over and now - self._progressed > run.timeout:
            self.faults.append(self._stall_message() if self.started else self._start_failure())
            self.over = True

    def _look_for_silence(self, present: float, now: float) -> None:
        rate, last = self._scenario.run.rate, self._scenario.steps
        limit = max(SILENCE, 3 / rate)
        silent = {v for v, t in self._heard.items() if present - t > limit and self.steps[v] < last}
        if self._scenario.run.use_sim_time:  # a fast /clock runs ahead of messages in transit
            self._overdue_since = {v: self._overdue_since.get(v, now) for v in silent}
            silent = {v for v in silent if now - self._overdue_since[v] > SILENCE / 2}
        for vehicle in sorted(silent - self._silent):
            time = max(self.steps[vehicle], 0) / rate
            self.faults.append(f"vehicle_{vehicle} fell silent at {time:.2f} s")
        self._silent = silent

    def _gives_up_on_the_silent(self) -> bool:
        """Return whether the wait for silent vehicles is over.

        An external vehicle gets time for its node to restart. Otherwise those behind need only
        stop.
        """
        cars, silent = self._scenario.cars, self._silent
        external = {v for v in silent if cars[v].vehicle.external}
        lost = silent - external
        behind = [v for v in self.steps if v > min(lost, default=len(cars)) and v not in silent]
        if not lost or any(self._speeds[v] > ROLLING for v in behind):
            self._settled_since = None
        elif self._settled_since is None:
            self._settled_since = self.time
        patience = dict.fromkeys(lost, WIND_DOWN)
        patience |= dict.fromkeys(external, max(self._scenario.run.timeout, WIND_DOWN))
        settled = self._settled_since is not None and self.time - self._settled_since > SILENCE
        return settled or any(self.time - self._heard[v] > patience[v] for v in silent)

    def _stall_message(self) -> str:
        run, vehicle = self._scenario.run, min(self.steps, key=self.steps.__getitem__)
        hint = "; is /clock running?" * run.use_sim_time
        return (
            f"vehicle_{vehicle} has sent nothing for {run.timeout:g} s, "
            f"since {max(self.steps[vehicle], 0) / run.rate:.2f} s of the run{hint}"
        )

    def _start_failure(self) -> str:
        absent = [node for node, text in self._waiting.items() if text is None]
        waited = f"after {self._scenario.run.timeout:g} s"
        if absent:
            return (
                f"{', '.join(absent)} did not appear {waited}; check ROS_DOMAIN_ID and --network, "
                "and that at most 32 ROS processes share this host's loopback"
            )
        stuck = [f"{node} still waits for {text}" for node, text in self._waiting.items() if text]
        return f"{'; '.join(stuck[:5])}, {waited}"
