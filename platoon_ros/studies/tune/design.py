"""The tuning procedure: safe headway, gain search, simulated trial, check and alternatives."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from platoon_ros.analysis.loop import loop_of
from platoon_ros.common.errors import without_notices
from platoon_ros.common.progress import Report, silent
from platoon_ros.sim.compiler.kernel import WORTH_COMPILING, prepare
from platoon_ros.studies.check.result import Check, run_check
from platoon_ros.studies.tune.fuel import savings
from platoon_ros.studies.tune.search import (
    LONGEST,
    first_estimates,
    loops_within,
    search,
    shortest_headway,
)
from platoon_ros.studies.tune.specification import ASSUMED, FITTED, TUNED, Specification
from platoon_ros.studies.tune.trials import (
    Trial,
    comfort,
    ordinary_leader,
    safe_headway,
    settling_time,
    try_out,
)

TUNE_VERSION = 1
DURATION = 120  #: of the scenario, unless its cars take long to close up, s
#: A trial's limits: wave growth per car, headway error (s), share of time that the filter acts.
GROWTH, ASTRAY, FILTERED = 1.005, 0.05, 0.001
_LENGTHENINGS, _LONGER = 8, 1.08
_DELAYS = (0.0, 0.05, 0.1, 0.2, 0.3, 0.5)  #: s
_HEADWAY, _MOST_DELAY = "controller.headway", "controller.max_link_delay"


@dataclass(frozen=True)
class Design:
    """A specification with tuned gains and headway, and the result of its simulated trial."""

    specification: Specification
    safe: dict[str, float]  #: `safe_headway` and its parts
    trial: Trial
    limited_by: str  #: safety, string stability, the trial or the request

    @property
    def headway(self) -> float:
        """The tuned time headway, s."""
        return float(self.specification.keys[_HEADWAY])

    def flaws(self) -> list[str]:
        """Return what the trial found wrong."""
        growth, driven, filtered, gap = self.trial
        if not np.isfinite(driven):
            return ["the cars lose the one ahead, and stop"]
        found = {
            f"waves grow {growth:.3f} times from car to car": not growth <= GROWTH,
            f"the cars drive {driven:.2f} s apart": not abs(driven - self.headway) <= ASTRAY,
            f"the safety filter acts in {filtered:.1%} of ordinary traffic": filtered > FILTERED,
            "they collide when the leader brakes fully": not gap > 0,
        }
        return [flaw for flaw, holds in found.items() if holds]


def design(specification: Specification) -> Design:
    """Lengthen the headway until a design passes its trial; if none does, return the first."""
    prepare(WORTH_COMPILING)
    asked = specification.keys[_HEADWAY] if _HEADWAY in specification.fixed else 0.0
    specification = replace(
        specification,
        fixed=specification.fixed - {_HEADWAY},
        keys=specification.keys | {_HEADWAY: 1.0},
    )
    loop_of(*specification.pair({})).respond()  # a law without gains is refused here
    specification = specification.extended(first_estimates(specification), FITTED)
    with without_notices():  # the user has already seen these warnings
        safe, tried = safe_headway(specification, {}), list[Design]()
        least, limit = max((safe["safe_headway"], "safety"), (asked, "the request"))
        for _ in range(_LENGTHENINGS):
            tuned = specification.extended(search(specification, least), TUNED)
            headway = tuned.keys[_HEADWAY]
            cause = limit if headway < least + 0.01 else "string stability"
            tried.append(Design(tuned, safe, try_out(tuned), cause))
            if not tried[-1].flaws():
                return tried[-1]
            least, limit = _LONGER * headway, "the trial"
            if least > LONGEST:
                break
    return tried[0]


@dataclass(frozen=True)
class Tuning:
    """A design with its check, and its trade-offs against headway and link delay."""

    design: Design
    check: Check
    by_headway: list[dict[str, float]]
    by_delay: list[dict[str, float | None]]

    @property
    def passed(self) -> bool:
        """Whether trial and check found nothing wrong."""
        return not (self.design.flaws() or self.check.counts["fail"])

    def summary(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        design, specification, checked = (
            self.design,
            self.design.specification,
            self.check.summary(),
        )
        return {
            "version": TUNE_VERSION,
            "passed": self.passed,
            "law": specification.keys["controller.type"],
            "headway": design.headway,
            "limited_by": design.limited_by,
            **design.safe,
            "assumed": {
                k: specification.keys[k] for k, o in specification.origins.items() if o == ASSUMED
            },
            "trial": design.trial._asdict() | {"flaws": design.flaws()},
            "check": {key: checked[key] for key in ("passed", "counts", "hints")},
            "by_headway": self.by_headway,
            "by_delay": self.by_delay,
            "fuel_saved": savings(specification, self.design.safe, self.by_delay),
            "scenario": specification.tree(),
        }


def tune_platoon(specification: Specification, progress: Report = silent) -> Tuning:
    """Design a platoon, check it, and evaluate other headways and link delays."""
    progress(0)
    found = design(specification)
    progress(0.4)
    keys = (
        {"duration": max(DURATION, 3 * round(settling_time(found.specification)))}
        | found.specification.keys
        | ordinary_leader(specification)
    )
    found = replace(found, specification=(specification := replace(found.specification, keys=keys)))
    with without_notices():
        check = run_check([specification.pair({})[1]])
        progress(0.7)
        headways = np.round(found.headway * np.array([1, 1.15, 1.3, 1.5, 1.75, 2]), 2)
        by_headway = [
            {"headway": h, **comfort(specification, h)} for h in headways[headways <= 10].tolist()
        ]
        delays = sorted({*_DELAYS, specification.keys.get("link.delay", 0.0)})
        by_delay = [_at_delay(specification, delay) for delay in delays]
    progress(1)
    return Tuning(found, check, by_headway, by_delay)


def _at_delay(specification: Specification, delay: float) -> dict[str, float | None]:
    """Return the safe and the string-stable headway at this link delay, with the tuned gains."""
    changes = {"link.delay": delay}
    if _MOST_DELAY in specification.keys:
        beyond = specification.keys[_MOST_DELAY] - specification.keys.get("link.delay", 0.0)
        changes[_MOST_DELAY] = delay + max(beyond, 0.0)
    return {
        "delay": delay,
        "safe_headway": safe_headway(specification, changes)["safe_headway"],
        "string_stable_headway": shortest_headway(loops_within(specification, changes), {}, 0.1),
    }
