"""The files of a replay in shadow, and its text for the terminal."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.common.codes import MODE_NAMES
from platoon_ros.common.errors import one_line
from platoon_ros.common.output import to_json, write_csv, write_text
from platoon_ros.control.parameters import ANY_RADAR_DELAY
from platoon_ros.report import what_ran
from platoon_ros.report.chart import PALETTE, Chart, Key, Line, Panel, Shade, boxes, thin
from platoon_ros.report.page import Grid, Page, known, number
from platoon_ros.report.shadow_summary import car_acceleration, response_time, shadow_findings
from platoon_ros.rig.shadow.run import Shadowed

_SPAN = {"start": "from (s)", "duration": "for (s)"}
_BRAKING = {"speed": "speed (m/s)", "gap": "gap (m)", "relative_speed": "relative speed (m/s)"}
_BRAKING |= {"command": "asked (m/s²)", "car": "the car did (m/s²)"}
#: By key of the summary: the title, and the headings of the columns.
_TABLES = {
    "faults": ("Faults", {"fault": "fault", **_SPAN}),
    "emergencies": ("Emergency braking", _SPAN | _BRAKING),
    "holes": ("Holes in the log", {"signal": "signal", **_SPAN}),
    "signals": ("What was read", {"signal": "signal", "source": "source", "rate": "rate (Hz)"}),
}
_WHY = {"rate": "not a signal by itself"}
_SHADES = {"faults": "#7b3294", "emergencies": "#c1272d", "holes": "#9a9a9a"}


def _cell(row: dict[str, Any], name: str) -> Any:
    """Late in a long log, three digits would not find a moment."""
    return (
        f"{row[name]:.1f}"
        if name == "start"
        else known(row[name], _WHY.get(name, "not logged then"))
    )


def _sections(summary: dict[str, Any]) -> Iterator[tuple[str, Grid | list[str]]]:
    def table(key: str) -> Iterator[tuple[str, Grid]]:
        title, headings = _TABLES[key]
        if rows := [[_cell(row, name) for name in headings] for row in summary[key]]:
            yield title, Grid(list(headings.values()), rows)

    yield from table("faults")
    yield from table("emergencies")
    braking = ["It would never have braked."]
    if hardest := summary["hardest_braking"]:
        said = (
            f"At its hardest it would have asked for {number(hardest['command'])} m/s², at "
            f"{hardest['start']:.1f} s."
        )
        if summary["hardest_by_car"] is not None:
            then = "" if hardest["car"] is None else f"{number(hardest['car'])} m/s² then, and "
            said += f" The car did {then}{number(summary['hardest_by_car'])} m/s² at its hardest."
        braking = [said]
    if headway := summary["headway"]:
        braking.append(
            f"It usually wanted a headway of {headway['wanted']:.1f} s, and the car kept "
            f"{headway['kept']:.1f} s. As the car does not answer, it goes on asking for whatever "
            "would bring the two together."
        )
    yield "Braking", braking
    yield "What it learnt", _learnt(summary["learnt"])
    if summary["with_target"]:
        yield "Bounds on the radar", _radar(summary["radar"])
    if summary["unchecked"]:
        yield "Not checked", summary["unchecked"]
    yield from table("holes")
    yield from table("signals")
    if (
        notes := [f"{key} = {value}" for key, value in summary["changes"].items()]
        + summary["notes"]
    ):
        yield "Notes", notes


def _learnt(learnt: dict[str, Any]) -> list[str]:
    if learnt["reason"]:
        return [f"Nothing: {learnt['reason']}."]
    labels = {"tau": "lag {} s", "dead_time": "dead time {} s", "gain": "gain {}"}
    labels |= {"brake_tau": "the brakes' lag {} s", "brake_gain": "their gain {}"}
    parts = [text.format(number(learnt[k])) for k, text in labels.items() if np.isfinite(learnt[k])]
    spread = f" ± {learnt['std']:.2g}" if np.isfinite(learnt["std"]) else ""
    state = "has converged" if learnt["converged"] else "has not converged: do not rely on it"
    return [
        f"Lag plus dead time is {number(learnt['response_time'])}{spread} s. The estimate {state}.",
        f"In detail: {', '.join(parts)}.",
    ]


def _radar(radar: dict[str, Any]) -> list[str]:
    if radar["reason"]:
        return [f"None were found: {radar['reason']}."]
    found = ", ".join(f"{name}: {value:g}" for name, value in radar.items() if value)
    lines = [f"This drive calls for controller.known: {{{found}}}."]
    if radar["radar_delay"] is None:
        lines.append(
            f"It cannot tell the radar's delay, so {ANY_RADAR_DELAY:g} s is assumed. To measure "
            "it, speed up and coast several times behind a car that holds its speed."
        )
    return lines


def _text(summary: dict[str, Any]) -> str:
    parts = []
    for title, body in _sections(summary):
        flush = sum("(" not in name for name in body.header) if isinstance(body, Grid) else 0
        lines = (
            body.text(left=flush).splitlines() if isinstance(body, Grid) else map(one_line, body)
        )
        parts.append("\n  ".join([title, *lines]))
    return "\n\n".join([*parts, one_line(summary["verdict"])])


def _chart(run: Shadowed, summary: dict[str, Any]) -> Chart:
    column, learnt = run.columns, not summary["learnt"]["reason"]
    panels = {
        "Speed (m/s)": {
            "ours": column["speed"], "the target's": column["speed"] + column["relative_speed"],
        },
        "Gap (m)": {
            "measured": column["gap"],
            "wanted": run.setup.controller.standstill + column["headway"] * column["speed"]
            + 0 * column["gap"],
        },
        "Acceleration (m/s²)": {
            "the car did": car_acceleration(run), "it would have asked": column["command"],
            "the car was given": column["applied"],
        },
        "Estimates (s)": {
            "lag plus dead time": response_time(column),
            "dead time": column["dead_time_hat"],
        } if learnt else {},
    }  # fmt: skip
    time, shades, shown = column["time"], list[Line | Shade](), []
    key = Key("shaded", [(name, colour) for name, colour in _SHADES.items() if summary[name]])
    for name, colour in key.entries:
        start, duration = np.transpose([(row["start"], row["duration"]) for row in summary[name]])
        end = start + np.maximum(duration, time[-1] / 300)  # so that a brief one still shows
        shades.append(Shade(*boxes(start, end), colour, 0.25))
    for title, signals in panels.items():
        if lines := [
            Line(*thin(time, values), colour, label=label)
            for (label, values), colour in zip(signals.items(), PALETTE, strict=False)
            if np.isfinite(values).any()
        ]:
            span = 0, max(time[-1], 1)
            shown.append(Panel(title, [*shades, *lines], "time from the first speed (s)", span))
    return Chart("Speed, gap, commands and estimates against time", shown, key=key)


def _what_ran(run: Shadowed, summary: dict[str, Any]) -> what_ran.WhatRan:
    controller, kept = replace(run.setup.controller, set_speed=run.set_speed), [what_ran.NOT_KEPT]
    if headway := summary["headway"]:
        kept = [f"{headway['kept']:.2f} s by the car; the law wanted {headway['wanted']:.2f} s"]
    signals = [
        row["signal"].replace("_", " ") + (f" at {row['rate']:.0f} Hz" if row["rate"] else "")
        for row in summary["signals"]
    ]
    return {
        what_ran.CARS: ["one, from its log. The law ran in shadow: its commands moved nothing"],
        what_ran.LAW: [what_ran.law_words(controller)],
        what_ran.ASKED: [what_ran.headway_words(controller)],
        what_ran.KEPT: kept,
        what_ran.LINK: [
            "V2V as logged" if "v2v" in run.log.sources else "none: the log has no V2V"
        ],
        what_ran.SENSORS: [f"the car's own, as logged: {', '.join(signals)}"],
    }


def _rows(run: Shadowed) -> Iterator[list[Any]]:
    mode, raised = list(run.columns).index("mode"), dict[int, list[str]]()
    for fault, steps in run.faults.items():
        for step in steps:
            raised.setdefault(step, []).append(fault)
    for step, values in enumerate(np.column_stack(list(run.columns.values())).round(6)):
        row = values.tolist()
        if row[mode] == row[mode]:
            row[mode] = MODE_NAMES[int(row[mode])]
            yield [*row, "; ".join(raised.get(step, ()))]


def write_shadow(run: Shadowed, summary: dict[str, Any], name: str, folder: Path) -> str:
    """Write `summary.json`, `shadow.csv` and `report.html`; return the terminal's text."""
    write_text(folder / "summary.json", to_json(summary))
    write_csv(folder / "shadow.csv", [*run.columns, "faults"], _rows(run))
    page = Page(f"{name} in shadow", shadow_findings(summary), _what_ran(run, summary))
    page.heading("Results")
    page.chart(_chart(run, summary))
    for heading, body in _sections(summary):
        page.heading(heading)
        page.table(body) if isinstance(body, Grid) else page.points(body)
    page.save(folder)
    return _text(summary)
