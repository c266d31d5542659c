"""The table, the page and the scenarios of `platoon check`."""

import re
from pathlib import Path

from platoon_ros.analysis.findings import Finding, Mark
from platoon_ros.common.output import to_json, write_text
from platoon_ros.report import what_ran
from platoon_ros.report.chart import PALETTE, Chart, Key, Line, Panel, thin
from platoon_ros.report.page import Grid, Missing, Page, number
from platoon_ros.scenario.describing import without_events
from platoon_ros.scenario.document import dump_yaml
from platoon_ros.studies.check.result import Check
from platoon_ros.studies.check.suite import Outcome

OUT_OF_SIGHT = 150  #: a target that never comes nearer is not drawn, m
_NOTE = (
    "The margin is that of the smallest gap, or of what fails. The source is that of a case's "
    "figures. No standard was read itself, and a pass is no claim of conformance."
)


def _grid(outcomes: list[Outcome], with_group: bool) -> Grid:
    def row(o: Outcome) -> list[str | Missing]:
        margin = f"{number(o.finding.margin)} {o.finding.unit}" if o.finding else Missing(o.reason)
        return [
            f"{o.group}: " * with_group + o.case.name,
            o.status.replace("fail", "FAIL"),
            margin,
            str(o.vehicle),
            o.case.source,
        ]

    return Grid(["case", "result", "margin", "vehicle", "source"], [*map(row, outcomes)])


def reasons(outcomes: list[Outcome]) -> list[str]:
    """Return a sentence for each case that did not pass."""

    def why(o: Outcome) -> str:
        if o.reason or o.finding is None:
            return o.reason
        f, bound = o.finding, "at least" if o.finding.at_least else "at most"
        return f"{f.what} is {number(f.value)} {f.unit}, and must be {bound} {f.limit:.3g}"

    return [f"{o.case.name} ({o.status}): {why(o)}." for o in outcomes if o.status != "pass"]


def advice(
    check: Check, last_resort: str = ", or try other gains with `platoon tune`"
) -> list[str]:
    """Return the likely causes of the failures, each with what helps."""
    left, said = check.counts["fail"], list[str]()
    for hint in check.hints:
        lead, more = ("Next", " more") if said else ("Likely cause", "")
        count, left = len(hint.mends), left - len(hint.mends)
        said.append(f"{lead}: {hint.cause}; {hint.remedy}. That mends {count}{more}.")
    if left:
        said.append(
            f"No cause was found for {left} of the failures. Look at one with `platoon simulate` "
            f"on its file under cases/{last_resort}."
        )
    return said


def verdict(check: Check) -> str:
    """Return how many cases have each result."""
    counts = check.counts
    said = [f"{counts['pass']} of {len(check.outcomes)} cases pass"]
    said += [f"{counts['fail'] or 'none'} fail"]
    said += [f"physics forbids {counts['forbidden']}"] * bool(counts["forbidden"])
    said += [f"{counts['not applicable']} do not apply"] * bool(counts["not applicable"])
    return "; ".join(said) + "."


def findings(check: Check) -> list[Finding]:
    """Return the verdict, and a note on how it was reached."""
    counts = check.counts
    mark = Mark.BAD if counts["fail"] else Mark.WARNING if counts["forbidden"] else Mark.GOOD
    basis = (
        "Each case is a simulated manoeuvre or sensor fault, with limits on the gap and on how the "
        "car answers. The worst result over the cars and the seeds counts."
    )
    forbidden = " Where physics forbids a case, no law could keep clear with this car's brakes."
    return [Finding(verdict(check), mark), Finding(basis + forbidden * bool(counts["forbidden"]))]


def _what_ran(check: Check) -> what_ran.WhatRan:
    ran = what_ran.of_cars([*map(without_events, check.cars)], alone=True)
    ran[what_ran.CARS].append("behind a target that does what each case says")
    ran[what_ran.SENSORS].append("and the faults that some cases add")
    starts = [o.run.trace["headway"][0, -1] for o in check.outcomes if o.run]
    ran[what_ran.KEPT] = [f"{what_ran.seconds(starts)} at the start of a case"]
    return ran


def write_check(check: Check, name: str, folder: Path) -> str:
    """Write `summary.json`, the report and each case's scenario; return the terminal's text."""
    outcomes, result = check.outcomes, check.summary()
    write_text(folder / "summary.json", to_json(result))
    (folder / "cases").mkdir()
    for place, outcome in enumerate(outcomes, 1):
        if outcome.scenario:
            case = re.sub(r"\W+", "_", outcome.case.name, flags=re.ASCII).strip("_")
            write_text(
                folder / "cases" / f"{place:02}_{case}.yaml", dump_yaml(outcome.scenario.settings)
            )
    page = Page(f"Check of {name}", findings(check), _what_ran(check))
    page.heading("Results")
    for hint in advice(check):
        page.text(hint)
    page.points(reasons(outcomes))
    page.text(f"{_NOTE} Each case is a scenario under cases/, to repeat or to change.")
    for group in dict.fromkeys(outcome.group for outcome in outcomes):
        own = [outcome for outcome in outcomes if outcome.group == group]
        page.heading(group)
        page.table(_grid(own, with_group=False))
        page.chart(_chart(own))
    page.save(folder)
    table = _grid(outcomes, with_group=True).text(len(outcomes), left=1)
    return "\n".join([table, "", *reasons(outcomes), _NOTE, verdict(check), *advice(check)])


def _chart(outcomes: list[Outcome]) -> Chart:
    panels = []
    for outcome in outcomes:
        if run := outcome.run:
            speeds = {PALETTE[0]: run.trace["speed"][:, 0], PALETTE[1]: run["speed"]}
            if not run["gap"].min() < OUT_OF_SIGHT:
                del speeds[PALETTE[0]]
            title = "FAIL: " * (outcome.status == "fail") + outcome.case.name
            panels.append(Panel(title, [Line(*thin(run.time, v), c) for c, v in speeds.items()]))
    key = Key("speed (m/s)", [("our car", PALETTE[1]), ("the target", PALETTE[0])])
    return Chart("Speeds of the target and of our car in each case", panels, 3, key)
