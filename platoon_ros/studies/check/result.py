"""The result of a check: its outcomes, hints on its failures, and its summary."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from platoon_ros.common.progress import Report, silent
from platoon_ros.scenario.model import Car
from platoon_ros.studies.check.diagnosis import Hint, diagnose
from platoon_ros.studies.check.suite import STATUSES, Outcome, run_suite

CHECK_VERSION = 1


@dataclass(frozen=True)
class Check:
    """The worst outcome of each case."""

    outcomes: list[Outcome]
    hints: list[Hint]
    cars: Sequence[Car] = ()

    @property
    def counts(self) -> dict[str, int]:
        """How many cases have each status."""
        return {status: sum(o.status == status for o in self.outcomes) for status in STATUSES}

    def summary(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return {
            "version": CHECK_VERSION,
            "passed": not self.counts["fail"],
            "counts": self.counts,
            "hints": [*map(vars, self.hints)],
            "cases": [*map(_described, self.outcomes)],
        }


def run_check(cars: list[Car], seeds: int = 1, progress: Report = silent) -> Check:
    """Put the cars through every case."""
    outcomes = run_suite(cars, seeds, progress)
    return Check(outcomes, diagnose(outcomes, cars), cars)


def _described(outcome: Outcome) -> dict[str, Any]:
    findings = outcome.run.findings() if outcome.run else []
    return {
        "group": outcome.group,
        "name": outcome.case.name,
        "source": outcome.case.source,
        "status": outcome.status,
        "vehicle": outcome.vehicle,
        "seed": outcome.scenario and outcome.scenario.run.seed,
        "margin": outcome.finding and outcome.finding.margin,
        "unit": outcome.finding and outcome.finding.unit,
        "reason": outcome.reason or None,
        "findings": [vars(found) | {"margin": found.margin} for found in findings],
    }
