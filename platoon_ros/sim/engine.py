"""Runs scenarios in one process."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import repeat

from platoon_ros.common.errors import InputError
from platoon_ros.common.options import option
from platoon_ros.common.progress import Report, silent
from platoon_ros.control.follower import Follower
from platoon_ros.control.laws.plugin import BatchedLaw, Law, LawBatch
from platoon_ros.control.laws.registry import find_law
from platoon_ros.scenario.model import Car, Scenario, require_scenario
from platoon_ros.signals.trace import Trace
from platoon_ros.sim.compiler.kernel import prepare, stepper
from platoon_ros.sim.platoon import MakeFollower, Platoon, Platoons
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
    """
    check_plants(require_scenario(scenario).cars)
    recorder = TraceRecorder(scenario)
    run_together([scenario], [recorder], progress)
    return replace(recorder.trace, settings=scenario.settings)


def run_together(
    scenarios: Sequence[Scenario], recorders: Sequence[Recorder], progress: Report = silent
) -> None:
    """Run scenarios that share a rate and a length, each into its recorder."""
    check_plants(car for scenario in scenarios for car in scenario.cars)
    period, steps = 1 / scenarios[0].run.rate, scenarios[0].steps + 1
    batches, users_laws = _batch_users_laws(scenarios, period)
    rows = sum(scenario.rows for scenario in scenarios)
    # Compiled code gives each vehicle a copy of its controller, so equal ones are built only once.
    make_follower: MakeFollower = cache(Follower) if prepare(rows) else Follower
    platoons = Platoons([*map(Platoon, scenarios, recorders, users_laws, repeat(make_follower))])
    run = stepper(platoons, rows)
    quick = run != platoons.run and not batches
    at_once = max(1, (_COMPILED_ROWS_AT_ONCE if quick else _ROWS_AT_ONCE) * steps // rows)
    run(1)
    for first in range(0, steps, at_once):
        progress(first / steps)
        if not batches:
            run(2 * at_once)
            continue
        for _ in range(min(at_once, steps - first)):
            for batch in batches:
                batch.evaluate(period)
            run(2)
    progress(1)


def has_users_law(scenario: Scenario) -> bool:
    """Return whether any follower's law works on arrays, and so gains from company."""
    return any(issubclass(find_law(car.controller.type), Law) for car in scenario.cars[1:])


def _batch_users_laws(
    scenarios: Sequence[Scenario], period: float
) -> tuple[list[LawBatch], list[dict[int, BatchedLaw]]]:
    """Return a batch for each law of a user, and for each run its vehicles' places in them."""
    users: dict[type[Law], list[tuple[int, Car]]] = defaultdict(list)
    for run, scenario in enumerate(scenarios):
        for car in scenario.cars[1:]:
            if issubclass(law := find_law(car.controller.type), Law):
                users[law].append((run, car))
    batches = []
    places: list[dict[int, BatchedLaw]] = [{} for _ in scenarios]
    for law, cars in users.items():
        batches.append(LawBatch(law, [car.controller for _, car in cars], period))
        for place, (run, car) in enumerate(cars):
            places[run][car.index] = BatchedLaw(batches[-1], place)
    return batches, places
