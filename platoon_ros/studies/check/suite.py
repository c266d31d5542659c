"""Runs every case on each different follower of a scenario, and keeps the worst of each."""

from dataclasses import dataclass

from platoon_ros.common.errors import InputError
from platoon_ros.common.progress import Report, silent
from platoon_ros.scenario.describing import describe
from platoon_ros.scenario.model import Car, Scenario
from platoon_ros.sim.compiler.kernel import prepare
from platoon_ros.sim.engine import check_plants, simulate
from platoon_ros.studies.check.judging import Criterion, Run
from platoon_ros.studies.check.manoeuvres import CASES, Case
from platoon_ros.studies.check.physics import bound
from platoon_ros.studies.check.staging import lacking, stage

MOST_CARS = 20
#: From the worst to the best.
STATUSES = ("fail", "forbidden", "pass", "not applicable")


@dataclass(frozen=True)
class Outcome:
    """One case's result on one car. `finding` is the first failed criterion, or else the first."""

    group: str
    case: Case
    vehicle: int
    status: str
    reason: str = ""
    finding: Criterion | None = None
    run: Run | None = None
    scenario: Scenario | None = None

    def rank(self) -> tuple[int, float]:
        """Return a sort key that puts the worst outcome first."""
        return STATUSES.index(self.status), self.finding.margin if self.finding else 0.0


def chosen_followers(scenario: Scenario, vehicle: int | None) -> list[Car]:
    """Return the follower that was asked for, or all that a study is about."""
    if vehicle is None:
        return scenario.studied
    if not 1 <= vehicle < len(scenario.cars):
        raise InputError(
            f"--vehicle: is {vehicle}; the followers are 1 to {len(scenario.cars) - 1}"
        )
    return [scenario.cars[vehicle]]


def cars_to_check(scenario: Scenario, vehicle: int | None) -> list[Car]:
    """Return the follower that was asked for, or one of each kind."""
    followers = chosen_followers(scenario, vehicle)
    cars = sorted(
        {repr(describe(car)): car for car in followers[::-1]}.values(), key=lambda c: c.index
    )
    if len(cars) > MOST_CARS:
        raise InputError(
            f"{scenario.name}: has {len(cars)} kinds of follower; choose with --vehicle"
        )
    check_plants(cars)
    return cars


def try_case(group: str, case: Case, car: Car, seed: int) -> Outcome:
    """Run one case once."""
    if reason := lacking(case, car):
        return Outcome(group, case, car.index, "not applicable", reason)
    scenario = stage(case, car, seed)
    limit = bound(case, scenario)
    run = Run(case, scenario, simulate(scenario), limit)
    findings = run.findings()
    clear, failed = findings[0], [finding for finding in findings if finding.margin < 0]
    status, reason = "fail" if failed else "pass", ""
    if (
        case.clearance is not None
        and clear.margin < 0
        and limit.gap - limit.closes_in < clear.limit
    ):
        status, reason = "forbidden", str(limit)
    return Outcome(group, case, car.index, status, reason, (failed or findings)[0], run, scenario)


def run_suite(cars: list[Car], seeds: int = 1, progress: Report = silent) -> list[Outcome]:
    """Return the worst outcome of each case, over all the cars and `seeds` seeds."""
    cases = [(group, case) for group, listed in CASES.items() for case in listed]
    seconds = sum(case.duration for _, case in cases)
    prepare(round(2 * seconds * cars[0].run.rate * len(cars) * seeds))
    outcomes: list[Outcome] = []
    for group, case in cases:
        progress(len(outcomes) / len(cases))
        tries = (try_case(group, case, car, car.run.seed + n) for car in cars for n in range(seeds))
        outcomes.append(min(tries, key=Outcome.rank))
    progress(1)
    return outcomes
