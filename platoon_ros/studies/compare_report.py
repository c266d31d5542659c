"""A comparison's verdict, tables and plots."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from platoon_ros.analysis.findings import Finding, Mark
from platoon_ros.analysis.paired import Difference
from platoon_ros.analysis.verdict import CLOSE_CALL
from platoon_ros.common.output import to_json, write_csv, write_text
from platoon_ros.report import what_ran
from platoon_ros.report.chart import PALETTE, Chart, Line, Panel, error_bars, level, vehicle_key
from platoon_ros.report.page import Grid, Missing, Page, number
from platoon_ros.report.run_report import HEADINGS, PERCENT
from platoon_ros.studies.compare import FIGURES, OF_FUEL, PLOTTED, Contender, Run
from platoon_ros.studies.sweep_plan import SweepPlan

#: Laws whose kept headways differ by more than this share are not compared on equal terms.
UNEQUAL_HEADWAYS = 0.05
_HEADINGS = {key: HEADINGS.get(key, key) for key in FIGURES}
_DIFFERENCE_HEADINGS = _HEADINGS | {"collisions": "runs with a collision (%)"}

Laws = dict[str, Contender]
#: By law and figure, against the first law.
Differences = dict[str, dict[str, Difference]]


def write_comparison(laws: Laws, plan: SweepPlan, folder: Path) -> tuple[Page, str]:
    """Write the tables and the report, and return the page and a text for the terminal."""
    (reference, first), *others = laws.items()
    shown = [key for key in FIGURES if key not in OF_FUEL or first.overall("fuel") is not None]
    differences = {
        name: {key: law.against(first, key) for key in shown}
        for name, law in (others if plan.runs > 1 else [])
    }
    _write_tables(laws, shown, differences, plan, folder)
    verdict, warnings = _verdict(laws, plan.runs), _unlike_terms(laws, plan.runs)
    page = Page(f"Laws on {plan.name}", [*verdict, *warnings], _what_ran(laws, plan))
    page.heading("Results")
    page.points(first.scenario.notes)
    rows = [[name, *(_cell(law, key) for key in shown)] for name, law in laws.items()]
    page.table(table := Grid(["law", *(_HEADINGS[key] for key in shown)], rows))
    page.text(
        "The headway kept is the followers' mean, and each other figure the worst follower's. Late "
        "error is the largest in the second half. "
        + "Fuel and work are those of all vehicles together. " * ("fuel" in shown)
        + f"Collisions are summed over the {plan.runs} runs, and the rest are means."
        * (plan.runs > 1)
    )
    texts = [table.text(why=True)]
    if differences:
        title = f"Each law less {reference}, run by run, with the 95 % interval"
        page.heading(title)
        page.table(grid := _difference_grid(differences))
        page.text("A star marks an interval that leaves out 0. Each interval stands by itself.")
        page.chart(_difference_chart(differences, reference))
        texts.append(f"{title}:\n{grid.text(left=1)}")
        page.heading("The first run")
    panels = [panel for law in laws.values() for panel in law.panels]
    key = vehicle_key([*map(str, range(len(first.scenario.cars)))])
    page.chart(Chart("Each law's run, on axes of its own", panels, len(PLOTTED), key))
    page.save(folder)
    return page, "\n\n".join([*texts, *(warning.text for warning in warnings)])


def _write_tables(
    laws: Laws, shown: list[str], differences: Differences, plan: SweepPlan, folder: Path
) -> None:
    overall = [[name, *map(law.overall, shown)] for name, law in laws.items()]
    write_csv(folder / "comparison.csv", ["controller", *shown], overall)
    changes = [plan.changes(run) for run in range(plan.runs)]
    each = [
        [name, *changed.values(), *(run.figures[key] for key in shown)]
        for name, law in laws.items()
        for changed, run in zip(changes, law.runs, strict=True)
    ]
    write_csv(folder / "runs.csv", ["controller", *changes[0], *shown], each)
    reference = next(iter(laws))
    header = ["controller", "reference", "metric", *Difference._fields]
    rows = [
        [name, reference, key, *d] for name, own in differences.items() for key, d in own.items()
    ]
    if rows:
        write_csv(folder / "differences.csv", header, rows)
    summary = {
        "version": 1,
        "controllers": {name: law.summary for name, law in laws.items()},
        "runs": plan.runs,
        "differences": [dict(zip(header, row, strict=True)) for row in rows],
    }
    write_text(folder / "summary.json", to_json(summary))


def _what_ran(laws: Laws, plan: SweepPlan) -> what_ran.WhatRan:
    each = [what_ran.of_cars(law.scenario.cars) for law in laws.values()]
    ran = each[-1]
    ran[what_ran.LAW] = list(dict.fromkeys(line for own in each for line in own[what_ran.LAW]))
    ran[what_ran.KEPT] = [f"as in the table below ({what_ran.HOW_KEPT})"]
    if plan.runs == 1 and not plan.draws:
        return ran
    return {"Varied": [*plan.varied(), "The rest of this list is of the first run."]} | ran


def _cell(law: Contender, key: str) -> float | Missing:
    if (value := law.overall(key)) is None:
        return Missing(law.runs[0].reasons.get(key, "the control loop diverged"))
    return 100 * value if key in PERCENT else value


def _scale(key: str) -> float:
    return 100 if key in ("collisions", *PERCENT) else 1


def _headings_of(differences: Differences) -> dict[str, str]:
    return {key: _DIFFERENCE_HEADINGS[key] for key in next(iter(differences.values()))}


def _difference_grid(differences: Differences) -> Grid:
    def cell(difference: Difference, key: str) -> str | Missing:
        if difference.pairs < 2:
            return Missing("under two runs have it for both")
        mean, low, high = (number(value, _scale(key)) for value in difference[:3])
        return f"{mean} [{low}, {high}]{' *' * difference.is_clear()}"

    rows = [
        [heading, *(cell(own[key], key) for own in differences.values())]
        for key, heading in _headings_of(differences).items()
    ]
    return Grid(["figure", *differences], rows)


def _difference_chart(differences: Differences, reference: str) -> Chart:
    x, panels = np.arange(len(differences), dtype=float), []
    for key, heading in _headings_of(differences).items():
        mean, low, high = _scale(key) * np.array([own[key][:3] for own in differences.values()]).T
        if np.isfinite(low).any():
            marks = [level(0), Line(x, mean, PALETTE[1], "dots"), error_bars(x, low, high)]
            title = f"{heading}, less that of {reference}"
            panels.append(Panel(title, [*marks], "law", x_names=[*differences]))
    return Chart("Paired differences, with their 95 % intervals", panels, 3)


def _verdict(laws: Laws, runs: int) -> list[Finding]:
    def under(test: Callable[[Run], object]) -> str:
        counts = {name: sum(map(bool, map(test, law.runs))) for name, law in laws.items()}
        return ", ".join(
            name + f" ({count} of {runs} runs)" * (runs > 1)
            for name, count in counts.items()
            if count
        )

    crashed, diverged = (
        under(lambda run: run.figures["collisions"]),
        under(lambda run: run.diverged),
    )
    safe = {
        name: law
        for name, law in laws.items()
        if not law.overall("collisions") and not any(run.diverged for run in law.runs)
    }
    times = {name: min(run.time_to_collision for run in law.runs) for name, law in safe.items()}
    close = ", ".join(f"{t:.2f} s under {name}" for name, t in times.items() if t < CLOSE_CALL)
    said = [Finding("No law collides.", Mark.NOTE if close or diverged else Mark.GOOD)]
    if crashed:
        said = [Finding(f"Collisions under {crashed}.", Mark.BAD)]
    amplifying = under(lambda run: run.string_stable is False)
    unjudged = under(lambda run: run.string_stable is None)
    for text, names, mark in (
        ("The control loop diverged under", diverged, Mark.BAD),
        ("The time to collision falls to", close, Mark.WARNING),
        ("A car amplifies the waves of this run under", amplifying, Mark.BAD),
        ("String stability cannot be judged under", unjudged, Mark.UNKNOWN),
    ):
        said += [Finding(f"{text} {names}.", mark)] if names else []
    return said + _closest_to_its_gap(safe, "Of those that do not collide, " * bool(crashed))


def _closest_to_its_gap(laws: Laws, opening: str) -> list[Finding]:
    key = "late_spacing_error"
    errors = {name: e for name, law in laws.items() if (e := law.overall(key)) is not None}
    if not errors:
        return []
    best, *rest = sorted(errors, key=errors.__getitem__)
    text = (
        f"{opening}{best} ends closest to its gap: in the second half, its largest spacing error "
        f"is {number(errors[best])} m"
    )
    if len(laws[best].runs) == 1:
        return [Finding(f"{text}.")]
    tied = [name for name in rest if not laws[name].against(laws[best], key).is_clear()]
    doubt = f" These runs cannot tell it from {', '.join(tied)}." * bool(tied)
    return [Finding(f"{text} on average.{doubt}")]


def _unlike_terms(laws: Laws, runs: int) -> list[Finding]:
    """Return what makes the figures say less than they seem to."""
    kept = {name: h for name, law in laws.items() if (h := law.overall("kept_headway")) is not None}
    said = []
    if kept and max(kept.values()) > (1 + UNEQUAL_HEADWAYS) * min(kept.values()):
        far, near = max(kept, key=kept.__getitem__), min(kept, key=kept.__getitem__)
        text = (
            f"The laws keep unlike headways: {far} drives {kept[far]:.2f} s behind and {near} "
            f"{kept[near]:.2f} s. Further back, a law has an easier task."
        )
        remedy = "For equal headways, set `controller.safe_gap` to false, or ask for a longer one."
        said.append(Finding(text, Mark.WARNING, detail=remedy))
    if runs > 1 and all(run == law.runs[0] for law in laws.values() for run in law.runs):
        text = "All runs are the same, since nothing is random. Add noise, loss or a --draw."
        said.append(Finding(text, Mark.WARNING))
    return said
