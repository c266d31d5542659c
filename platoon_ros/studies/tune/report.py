"""The text, the page and the files of `platoon tune`."""

import math
import shlex
from pathlib import Path
from typing import Any

from platoon_ros.analysis.findings import Finding, Mark, in_words
from platoon_ros.common.arrays import floats
from platoon_ros.common.errors import one_line
from platoon_ros.common.headway_words import advice, spending
from platoon_ros.common.output import to_json, write_text
from platoon_ros.report import what_ran
from platoon_ros.report.chart import BLACK, PALETTE, Chart, Line, Panel
from platoon_ros.report.page import Grid, Page
from platoon_ros.studies.check import report as checking
from platoon_ros.studies.tune.design import Design, Tuning
from platoon_ros.studies.tune.fuel import CAPTION, saving_chart, saving_words
from platoon_ros.studies.tune.scenario_text import scenario_text
from platoon_ros.studies.tune.specification import CAR

_LIMITS = {
    "safety": "safety",
    "string stability": "string stability",
    "the request": "your request",
    "the trial": "simulation, in which a shorter one let waves grow or was not kept",
}
_MOST_NAMED = 5  #: of the cases that fail; the check's own report has all
_CHOICE = (
    "A ring marks the platoon as tuned. "
    "For a softer ride, add --set controller.headway=S to the command. For another link, add --set "
    "link.delay=S; the headway is then at least the safe one, and other gains may lower the other "
    "curve."
)


def _verdict(tuning: Tuning) -> list[Finding]:
    design, keys = tuning.design, tuning.design.specification.keys
    what = f"Under {keys['controller.type']} at {keys[CAR + 'speed']:g} m/s"
    if flaws := design.flaws():
        said = (
            f"{what}, no headway was found that holds in simulation. At {design.headway:g} s, "
            f"{' and '.join(flaws)}."
        )
    else:
        said = (
            f"{what}, a headway of {design.headway:g} s is string stable and safe for every car "
            "within the intervals of lag, dead time and gain, if the assumptions hold."
        )
    checked = checking.findings(tuning.check)[0]
    mark = Mark.BAD if flaws else Mark.GOOD if tuning.passed else Mark.NOTE
    return [Finding(said, mark), Finding(f"In the check, {checked.text}", checked.mark)]


def _findings(tuning: Tuning) -> list[str]:
    design, safe = tuning.design, tuning.design.safe["safe_headway"]
    said = [
        f"The headway is set by {_LIMITS[design.limited_by]}. Safety needs {safe:.2f} s: "
        f"{spending(safe, design.safe)}."
    ]
    if design.limited_by == "safety":
        promised = design.specification.keys.get("controller.max_link_delay") is not None
        said.append(f"That would be shortened by {advice(design.safe, ['promises'] * promised)}.")
    if saved := tuning.summary()["fuel_saved"]:
        said.append(saving_words(saved))
    failed = checking.reasons([o for o in tuning.check.outcomes if o.status == "fail"])
    said += [_trial(design), *(f"In the check, {reason}" for reason in failed[:_MOST_NAMED])]
    return [*said, *checking.advice(tuning.check, " in the folder check/")]


def _trial(design: Design) -> str:
    growth, driven, _, gap = design.trial
    if not math.isfinite(driven):
        return "In simulation the cars do not follow; is `sensors.radar_range` long enough?"
    return (
        f"In simulation, at the worst ends of the intervals, the cars drive {driven:.2f} s apart "
        f"and waves grow {growth:.3f} times from car to car. When the leader brakes fully and the "
        f"link dies, the smallest gap is {gap:.1f} m."
    )


def _assumed(tuning: Tuning) -> Grid:
    assumed: dict[str, Any] = tuning.summary()["assumed"]
    rows = [[key.replace(CAR, "vehicles.*."), str(value)] for key, value in assumed.items()]
    return Grid(["assumed; if it is wrong, add --set KEY=VALUE", "value"], rows)


def _intervals(design: Design) -> Grid:
    known = design.specification.intervals
    names = "lag (s)", "dead time (s)", "both together (s)", "gain"
    rows = zip(names, known.engine, known.brakes, strict=True)
    cells = [[name, *(f"{low:g} to {high:g}" for low, high in ends)] for name, *ends in rows]
    return Grid(["interval", "engine", "brakes"], cells)


def _launch(folder: Path) -> str:
    file = shlex.quote(f"scenario:={folder / 'scenario.yaml'}")
    return one_line(f"ros2 launch platoon_ros platoon.launch.py {file}")


def _text(tuning: Tuning, folder: Path) -> str:
    grids = [grid for grid in (_intervals(tuning.design), _assumed(tuning)) if grid.rows]
    tables = [grid.text(len(grid.rows), left=1) + "\n" for grid in grids]
    return "\n".join(
        [*tables, *_findings(tuning), in_words(_verdict(tuning)), f"Next: {_launch(folder)}"]
    )


def write_tuning(tuning: Tuning, name: str, folder: Path) -> str:
    """Write the scenario, `summary.json`, the report and `check/`; return the terminal's text."""
    text = scenario_text(tuning.design.specification, name)
    write_text(folder / "scenario.yaml", text)
    write_text(folder / "summary.json", to_json(tuning.summary()))
    (folder / "check").mkdir()
    checking.write_check(tuning.check, f"the platoon for {name}", folder / "check")
    ran = what_ran.of_settings(tuning.design.specification.tree())
    ran[what_ran.KEPT] = [f"{tuning.design.trial.driven_headway:.2f} s at the most, in simulation"]
    page = Page(f"A platoon for {name}", _verdict(tuning), ran)
    page.heading("Results")
    page.points(_findings(tuning))
    page.html('<p><a href="check/report.html">The check, case by case</a></p>')
    page.heading("Other points to choose")
    page.chart(_chart(tuning))
    page.text(_CHOICE)
    if saved := tuning.summary()["fuel_saved"]:
        page.heading("Fuel")
        page.chart(saving_chart(saved))
        page.text(CAPTION)
    page.heading("What it rests on")
    page.table(_intervals(tuning.design))
    if (assumed := _assumed(tuning)).rows:
        page.html("<br>")
        page.table(assumed, whole=True)
    page.heading("scenario.yaml")
    page.code(_launch(folder))
    page.code(text)
    page.save(folder)
    return _text(tuning, folder)


def _chart(tuning: Tuning) -> Chart:
    def curve(rows: list[Any], x: str, y: str, colour: str, label: str = "") -> Line:
        across, up = (floats(row[name] for row in rows) for name in (x, y))
        return Line(across, up, colour, "joined dots", label)

    ride, link, design, panels = tuning.by_headway, tuning.by_delay, tuning.design, []
    for name, title in (
        ("rms_jerk", "Followers' RMS jerk (m/s³)"),
        ("hardest_braking", "Their hardest braking (m/s²)"),
    ):
        tuned = Line([design.headway], [ride[0][name]], BLACK, "rings")
        others = curve(ride, "headway", name, PALETTE[1])
        panels.append(Panel(title, [others, tuned], "headway (s)", y_range=(0, None)))
    safe = curve(link, "delay", "safe_headway", PALETTE[4], "safe")
    stable = curve(link, "delay", "string_stable_headway", PALETTE[3], "string stable")
    tuned = Line(
        [design.specification.keys.get("link.delay", 0.0)], [design.headway], BLACK, "rings"
    )
    panels.append(
        Panel("Shortest headway (s)", [safe, stable, tuned], "link delay (s)", y_range=(0, None))
    )
    return Chart("Comfort against headway, and headway against link delay", panels, 3)
