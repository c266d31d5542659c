"""Runs scenarios in one process."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import repeat

import numpy as np

from platoon_ros.common.errors import InputError, LawError
from platoon_ros.common.options import option
from platoon_ros.common.progress import Report, silent
from platoon_ros.control.follower import Follower
from platoon_ros.control.laws.batch import BatchedLaw, LawBatch
from platoon_ros.control.laws.plugin import Law
from platoon_ros.control.laws.registry import find_law
from platoon_ros.scenario.model import Car, Scenario, require_scenario
from platoon_ros.signals.trace import Trace
from platoon_ros.sim.compiler.kernel import prepare, stepper
from platoon_ros.sim.platoon import OWN_GAPS, MakeFollower, Platoon, Platoons
from platoon_ros.sim.recorders import Recorder, TraceRecorder

#: Rows between two looks at progress and at Ctrl-C, in plain Python and in compiled code.
_ROWS_AT_ONCE, _COMPILED_ROWS_AT_ONCE = 50_000, 1_000_000


def check_plants(cars: Iterable[Car]) -> None:
    """Refuse a run without an end, and a vehicle whose plant the scenario does not describe."""
    for car in cars:
        if car.endless:
            example = option("changes", {"duration": 60})
            raise InputError(f"duration: a simulation needs an end; give one, as {example}")
        if car.vehicle.tau is None:
            raise InputError(
                f"vehicles.{car.index}.tau: is missing; give a lag to simulate it with"
            )


def expect(scenarios: Iterable[Scenario]) -> None:
    """Announce a job of several runs, so that it is judged large or small as a whole."""
    prepare(sum(scenario.rows for scenario in scenarios))


def simulate(scenario: Scenario, progress: Report = silent) -> Trace:
    """Run a scenario without ROS, and return its trace.

    Time is stepped as in lockstep, and external vehicles are simulated like the rest.
    If a user's law fails, the `LawError` has the `trace` up to then.
    """
    check_plants(require_scenario(scenario).cars)
    recorder = TraceRecorder(scenario)
    try:
        run_together([scenario], [recorder], progress)
    except LawError as error:
        if steps := recorder.steps_done():
            trace = recorder.first_steps(steps)
            error.trace = replace(trace, notes=(*trace.notes, str(error)))
        raise
    return recorder.trace


class Stepper:
    """Steps scenarios that share a rate, each into its recorder.

    It rests in the middle of a step: the laws have their inputs, and have not answered yet.
    `driven` has the vehicles whose commands the caller gives, by run and by number.
    """

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        recorders: Sequence[Recorder],
        driven: Sequence[Mapping[int, BatchedLaw]] = (),
        shared_follower: MakeFollower | None = None,
    ):
        check_plants(car for scenario in scenarios for car in scenario.cars)
        self._period, rows = 1 / scenarios[0].run.rate, sum(each.rows for each in scenarios)
        laws = [dict(own) for own in driven or [{}] * len(scenarios)]
        self._batches = _batch_users_laws(scenarios, self._period, laws)
        batches = dict.fromkeys(law.batch for own in laws for law in own.values())
        self._with_own_gap = [batch for batch in batches if batch.has_own_gap]
        for recorder, own in zip(recorders, laws, strict=True):
            recorder.expect(own)
        # Compiled code gives each vehicle a copy of its controller, so equal ones are built once.
        make_follower = (shared_follower or cache(Follower)) if prepare(rows) else Follower
        platoons = Platoons([*map(Platoon, scenarios, recorders, laws, repeat(make_follower))])
        self._run = stepper(platoons, rows)
        #: It never returns to Python between steps.
        self.quick = self._run != platoons.run and not (self._batches or self._with_own_gap)
        self._steps_left = scenarios[0].steps
        self._run(1)
        self._ask_for_gaps()

    def advance(self, steps: int) -> None:
        """Take so many steps."""
        if not (self._batches or self._with_own_gap):
            self._run(2 * steps)
            return
        with np.errstate(all="ignore"):  # a run that diverges is reported by its metrics
            for _ in range(steps):
                for batch in self._batches:
                    batch.evaluate(self._period)
                self._run(2)
                self._steps_left -= 1
                if self._with_own_gap and self._steps_left >= 0:
                    self._ask_for_gaps()

    def _ask_for_gaps(self) -> None:
        with np.errstate(all="ignore"):
            for batch in self._with_own_gap:
                batch.evaluate_gap(self._period)
        if self._with_own_gap:
            self._run(OWN_GAPS)


def run_together(
    scenarios: Sequence[Scenario], recorders: Sequence[Recorder], progress: Report = silent
) -> None:
    """Run scenarios that share a rate and a length to their end, each into its recorder."""
    runs, steps = Stepper(scenarios, recorders), scenarios[0].steps + 1
    rows = sum(scenario.rows for scenario in scenarios)
    at_once = max(1, (_COMPILED_ROWS_AT_ONCE if runs.quick else _ROWS_AT_ONCE) * steps // rows)
    for first in range(0, steps, at_once):
        progress(first / steps)
        runs.advance(min(at_once, steps - first))
    progress(1)


def _batch_users_laws(
    scenarios: Sequence[Scenario], period: float, places: list[dict[int, BatchedLaw]]
) -> list[LawBatch]:
    """Return a batch for each law of a user, and add the vehicles that are missing to `places`."""
    users: dict[type[Law], list[tuple[int, Car]]] = defaultdict(list)
    for run, scenario in enumerate(scenarios):
        for car in scenario.cars[1:]:
            law = find_law(car.controller.type)
            if issubclass(law, Law) and car.index not in places[run]:
                users[law].append((run, car))
    batches = []
    for law, cars in users.items():
        batches.append(LawBatch(law, [car.controller for _, car in cars], period))
        for place, (run, car) in enumerate(cars):
            places[run][car.index] = BatchedLaw(batches[-1], place)
    return batches
