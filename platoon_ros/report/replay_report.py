"""The files of a replay: the commands of then beside those of now."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.analysis.findings import Finding, Mark
from platoon_ros.common.codes import MODE_NAMES
from platoon_ros.common.output import to_json, write_csv, write_text
from platoon_ros.report import what_ran
from platoon_ros.report.chart import GREY, PALETTE, Chart, Line, Panel, thin
from platoon_ros.report.page import Grid, Page, known
from platoon_ros.rig.journal import REVISION, REVISIONS
from platoon_ros.rig.replay import COLUMNS, SAME, Replay

REPLAY_VERSION = 1
_HEADINGS = {
    "vehicle": "vehicle",
    "steps": "steps",
    "same": "same commands",
    "max_difference": "largest difference (m/s²)",
    "rms_difference": "RMS difference (m/s²)",
    "first_difference": "differs from (s)",
    "tau_hat": "τ̂ (s)",
}
_WHY = {"first_difference": "never", "tau_hat": "it has no estimate"}
_OPEN_LOOP = (
    "The feedback is as recorded: these are the commands that the controller would have given in "
    "the same situations, not how the car would then have moved."
)


def _figures(replay: Replay) -> dict[str, Any]:
    column = {name: np.asarray(values) for name, values in replay.columns.items()}
    difference = np.abs(column["command"] - column["recorded_command"])
    by_speed = np.abs(column["speed_command"] - column["recorded_speed_command"])
    differing = column["time"][np.fmax(difference, by_speed) > SAME]
    return {
        "vehicle": replay.vehicle,
        "steps": len(difference),
        "same": not len(differing),
        "max_difference": float(difference.max()),
        "rms_difference": float(np.sqrt(np.mean(difference**2))),
        "first_difference": float(differing[0]) if len(differing) else None,
        "tau_hat": float(column["tau_hat"][-1]),
        "revision": replay.revision,
        "notes": replay.notes,
    }


def _verdict(vehicles: list[dict[str, Any]], changed: bool) -> str:
    settings = "the changed settings" if changed else "the recorded settings"
    if all(v["same"] for v in vehicles):
        steps = sum(v["steps"] for v in vehicles)
        return f"With {settings}, all {steps:,} commands are the same, to within {SAME:g} m/s²."
    worst = max(vehicles, key=lambda v: v["max_difference"])
    said = (
        f"With {settings}, vehicle {worst['vehicle']}'s command differs by up to "
        f"{worst['max_difference']:.3g} m/s²."
    )
    differing = [v for v in vehicles if not v["same"]]
    for revision in sorted({v["revision"] for v in differing} - {REVISION}):
        since = "; ".join(change for number, change in REVISIONS.items() if number > revision)
        said += (
            f" This is a comparison: the run was recorded by revision {revision} of the "
            f"controller, and this is revision {REVISION}. "
            + (f"Since then, {since}." if since else "Update to replay it exactly.")
        )
    if changed or all(v["revision"] != REVISION for v in differing):
        return said
    lost = any(v["notes"] for v in vehicles)
    return f"{said} {'The record has a hole.' if lost else 'Has the law changed since the run?'}"


def _rows(replays: Sequence[Replay]) -> Iterator[list[Any]]:
    mode = COLUMNS.index("mode")
    for replay in replays:
        for values in zip(*replay.columns.values(), strict=True):
            row: list[Any] = list(values)
            row[mode] = MODE_NAMES[int(row[mode])] if row[mode] == row[mode] else ""
            yield [row[0], replay.vehicle, int(row[1]), *row[2:]]


def _chart(replay: Replay) -> Chart:
    column = {name: np.asarray(values) for name, values in replay.columns.items()}
    time, titles, panels = column["time"], {"command": "Command (m/s²)"}, []
    if replay.by_speed and np.isfinite(column["speed_command"]).any():
        titles["speed_command"] = "Speed command (m/s)"
    for name, title in titles.items():
        then = Line(*thin(time, column[f"recorded_{name}"]), GREY, label="recorded", width=4)
        now = Line(*thin(time, column[name]), PALETTE[1], label="replayed")
        panels.append(Panel(title, [then, now]))
    difference = Line(*thin(time, column["command"] - column["recorded_command"]), PALETTE[4])
    panels.append(Panel("Replayed less recorded (m/s²)", [difference]))
    return Chart("The recorded and the replayed command against time", panels)


def summarize_replay(replays: Sequence[Replay], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return `summary.json`."""
    vehicles = [_figures(replay) for replay in replays]
    return {
        "version": REPLAY_VERSION,
        "kind": "journal",
        "verdict": _verdict(vehicles, bool(changes)),
        "same": all(v["same"] for v in vehicles),
        "revision": REVISION,
        "changes": dict(changes),
        "vehicles": vehicles,
    }


def is_sound(summary: dict[str, Any]) -> bool:
    """Return whether the commands are the same, or there is a reason for them to differ."""
    vehicles = summary["vehicles"]
    return bool(summary["changes"]) or all(v["same"] or v["revision"] != REVISION for v in vehicles)


def _table(summary: dict[str, Any]) -> Grid:
    return Grid(
        list(_HEADINGS.values()),
        [
            [known(v[k], _WHY.get(k, "not a number")) for k in _HEADINGS]
            for v in summary["vehicles"]
        ],
    )


def _notes(summary: dict[str, Any]) -> list[str]:
    notes = [f"vehicle_{v['vehicle']}: {note}" for v in summary["vehicles"] for note in v["notes"]]
    return notes + [_OPEN_LOOP] * (is_sound(summary) and not summary["same"])


def _what_ran(replays: Sequence[Replay]) -> what_ran.WhatRan:
    ran, kept = what_ran.of_cars([replay.car for replay in replays], alone=True), {}
    for replay in replays:
        gap, speed = (np.asarray(replay.columns[name]) for name in ("gap", "speed"))
        room = gap - replay.car.controller.standstill
        if (headway := what_ran.usual_headway(room, speed)) is not None:
            kept[replay.vehicle] = headway
    ran[what_ran.KEPT] = what_ran.as_measured(kept)
    ran[what_ran.LINK].append("(as set; only the beacons that the journal holds are heard)")
    ran[what_ran.SENSORS] = ["the readings in the journal, played to the controller again"]
    if not replays[0].vehicle:
        ran[what_ran.CARS].append("vehicle 0 leads, and so uses no law")
    return ran


def write_replay(
    replays: Sequence[Replay], summary: dict[str, Any], name: str, folder: Path
) -> str:
    """Write `summary.json`, `replay.csv` and `report.html`; return the terminal's text."""
    write_text(folder / "summary.json", to_json(summary))
    write_csv(folder / "replay.csv", ["time", "vehicle", *COLUMNS[1:]], _rows(replays))
    mark = Mark.GOOD if summary["same"] else Mark.NOTE if is_sound(summary) else Mark.BAD
    page = Page(f"Replay of {name}", [Finding(summary["verdict"], mark)], _what_ran(replays))
    page.heading("Results")
    page.points([*(f"{k} = {value}" for k, value in summary["changes"].items()), *_notes(summary)])
    page.table(_table(summary))
    for replay in replays:
        page.heading(f"Vehicle {replay.vehicle}")
        page.chart(_chart(replay))
    page.save(folder)
    return "\n".join([_table(summary).text(), "", summary["verdict"], *_notes(summary)])
