"""The pass criteria of the cases. Each yields measured values with their limits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from platoon_ros.analysis.comfort import ride
from platoon_ros.analysis.string_metrics import rms
from platoon_ros.common.arrays import Array
from platoon_ros.common.codes import FAULT_TEXTS, Mode
from platoon_ros.scenario.model import Scenario
from platoon_ros.signals.trace import Trace
from platoon_ros.studies.check.manoeuvres import Case
from platoon_ros.studies.check.physics import Bound

GENTLE_STOP, GENTLE_BRAKING = 2.5, 3.5  #: a stop that needs only the first may use the second, m/s²


@dataclass(frozen=True)
class Criterion:
    """A value that must not exceed its limit, or with `at_least` not fall short of it."""

    what: str
    value: float
    limit: float
    unit: str
    at_least: bool = False

    @property
    def margin(self) -> float:
        """By how much it passes; negative if it fails."""
        margin = self.value - self.limit if self.at_least else self.limit - self.value
        return -np.inf if np.isnan(margin) else float(margin)


class Run:
    """One case's simulated trace, indexed by column for the car under test."""

    def __init__(self, case: Case, scenario: Scenario, trace: Trace, bound: Bound):
        self.case, self.trace, self.bound = case, trace, bound
        self.settings = scenario.cars[-1].controller
        self.scale, self.speed_scale = self.settings.scales()
        self.time, self.dt = trace.time, 1 / scenario.run.rate

    def __getitem__(self, column: str) -> Array:
        return self.trace[column][:, -1]

    def findings(self) -> list[Criterion]:
        """Return all of the case's criteria, starting with the smallest gap if it has one."""
        found = []
        if self.case.clearance is not None:
            least = min(self.case.clearance * self.scale, self.settings.standstill / 2)
            found.append(Criterion("smallest gap", self["gap"].min(), least, "m", at_least=True))
        if fault := self.case.names:
            named = np.count_nonzero(np.nan_to_num(self["faults"]).astype(int) & fault) * self.dt
            found.append(
                Criterion(
                    f"time for which it says “{FAULT_TEXTS[fault]}”", named, self.dt, "s", True
                )
            )
        return found + [finding for name in self.case.criteria for finding in CRITERIA[name](self)]


def _comfort(run: Run) -> Iterator[Criterion]:
    for what, share in ride(run.time, run["speed"]).items():
        yield Criterion(f"{what}, of ISO 15622's limit", 100 * share, 100, "%")


def _parks(run: Run) -> Iterator[Criterion]:
    off = abs(run["gap"][-1] - run.settings.standstill)
    yield Criterion("distance from the standstill gap at the end", off, run.scale, "m")
    yield Criterion("speed at the end", abs(run["speed"][-1]), 0.01, "m/s")
    if run.case.sensors and run.case.speed == 0:
        yield Criterion("creep", run["gap"][0] - run["gap"].min(), 0.3 * run.scale, "m")


def _stop(run: Run) -> Iterator[Criterion]:
    if run.bound.needed > GENTLE_STOP:
        return
    yield Criterion("hardest braking", -run["acceleration"].min(), GENTLE_BRAKING, "m/s²")
    off = abs(run["gap"][-1] - run.settings.standstill)
    yield Criterion("distance from the standstill gap at the end", off, run.scale, "m")
    speed = run["speed"] / run.speed_scale
    stands = run.trace["speed"][:, 0] < 0.01
    creeping = np.count_nonzero(stands & (speed > 0.05) & (speed < 2)) * run.dt
    yield Criterion("time spent creeping", creeping, 8, "s")
    unheld = np.count_nonzero((speed == 0) & (run["command"] > -0.5)) * run.dt
    yield Criterion("time at rest without the brake", unheld, 3, "s")


def _set_speed(run: Run) -> Iterator[Criterion]:
    goal, speed = (run.case.set_speed or 0) * run.speed_scale, run["speed"]
    allowed = 0.5 * run.speed_scale
    yield Criterion("speed above the set speed", speed.max() - max(goal, speed[0]), allowed, "m/s")
    yield Criterion("error of speed at the end", abs(speed[-1] - goal), allowed, "m/s")


def _closes(run: Run) -> Iterator[Criterion]:
    yield Criterion("spacing error at the end", abs(run["spacing_error"][-1]), run.speed_scale, "m")


def _does_not_chase(run: Run) -> Iterator[Criterion]:
    excess = run["speed"].max() - run.trace["speed"][:, 0].max()
    yield Criterion("speed above the target's", excess, 5.2 * run.speed_scale, "m/s")


def _resumes(run: Run) -> Iterator[Criterion]:
    moves = run.time[run.trace["speed"][:, 0] > 0][0]
    going = run.time[(run.time >= moves) & (run["command"] > 0)]
    yield Criterion("delay in moving off", going[0] - moves if len(going) else np.inf, 0.5, "s")


def _rides_through(run: Run) -> Iterator[Criterion]:
    alarmed = np.isin(run["mode"], (Mode.SAFE_STOP, Mode.EMERGENCY_BRAKE)) & (run.time > 2)
    yield Criterion("time in a stop or an emergency", np.count_nonzero(alarmed) * run.dt, 0, "s")
    yield Criterion(
        "largest acceleration", np.abs(run["acceleration"][run.time > 8]).max(), 1, "m/s²"
    )


def _no_false_alarm(run: Run) -> Iterator[Criterion]:
    alarmed = (run["faults"] > 0) | (run["mode"] == Mode.EMERGENCY_BRAKE)
    yield Criterion(
        "time with a fault or in an emergency", np.count_nonzero(alarmed) * run.dt, 0, "s"
    )


def _does_not_reverse(run: Run) -> Iterator[Criterion]:
    yield Criterion("speed backwards", -run["speed"].min(), 0.5, "m/s")
    yield Criterion("speed at the end", abs(run["speed"][-1]), 0.1, "m/s")


def _recovers(run: Run) -> Iterator[Criterion]:
    after = run.time > run.case.vehicle["overrides"][0][1]
    emergency = np.count_nonzero(run["mode"][after] == Mode.EMERGENCY_BRAKE) * run.dt
    yield Criterion("time in an emergency", emergency, 0, "s")
    yield Criterion("largest acceleration", run["acceleration"][after].max(), 2.5, "m/s²")


def _does_not_roll_back(run: Run) -> Iterator[Criterion]:
    position = run["position"]
    rolled = (np.maximum.accumulate(position) - position).max()
    yield Criterion("rolling back", rolled, 0.25, "m")
    yield Criterion("speed at the end", run["speed"][-1], run.speed_scale, "m/s", at_least=True)


def _smooth(run: Run) -> Iterator[Criterion]:
    late = run.time > run.time[-1] / 2
    yield Criterion("RMS jerk", rms(np.diff(run["acceleration"][late]) / run.dt), 0.3, "m/s³")


def _admits_it(run: Run) -> Iterator[Criterion]:
    contact = run.time[run["gap"] <= 0].min(initial=np.inf)
    claims = (run["guaranteed"] == 1) & (run.time > contact - 1) & (run.time <= contact)
    what = "time guaranteed in the second before a collision"
    yield Criterion(what, np.count_nonzero(claims) * run.dt, 0, "s")


CRITERIA: dict[str, Callable[[Run], Iterator[Criterion]]] = {
    "comfort": _comfort,
    "parks": _parks,
    "stop": _stop,
    "set speed": _set_speed,
    "closes": _closes,
    "does not chase": _does_not_chase,
    "resumes": _resumes,
    "rides through": _rides_through,
    "no false alarm": _no_false_alarm,
    "does not reverse": _does_not_reverse,
    "recovers": _recovers,
    "does not roll back": _does_not_roll_back,
    "smooth": _smooth,
    "admits it": _admits_it,
}
