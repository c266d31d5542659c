"""The files of a replay: the commands of then beside those of now."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from platoon_ros.common.output import to_json, write_csv, write_text
from platoon_ros.common.signals import MODE_NAMES
from platoon_ros.report.figures import PALETTE, canvas, thin
from platoon_ros.report.page import Grid, Page
from platoon_ros.rig.replay import COLUMNS, Replay

REPLAY_VERSION = 1
#: Another machine's mathematical library may round otherwise, m/s².
SAME = 1e-9
_HEADINGS = {
    "vehicle": "vehicle",
    "steps": "steps",
    "same": "same commands",
    "max_difference": "largest difference (m/s²)",
    "rms_difference": "RMS difference (m/s²)",
    "first_difference": "differs from (s)",
    "tau_hat": "τ̂ (s)",
}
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
        "notes": replay.notes,
    }


def _verdict(vehicles: list[dict[str, Any]], changed: bool) -> str:
    settings = "the changed settings" if changed else "the recorded settings"
    if all(v["same"] for v in vehicles):
        return f"With {settings}, all {sum(v['steps'] for v in vehicles):,} commands are the same."
    worst = max(vehicles, key=lambda v: v["max_difference"])
    said = (
        f"With {settings}, vehicle {worst['vehicle']}'s command differs by up to "
        f"{worst['max_difference']:.3g} m/s²."
    )
    if changed:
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


def _plot(replay: Replay) -> Figure:
    column = {name: np.asarray(values) for name, values in replay.columns.items()}
    panels = {"command": "Command (m/s²)"}
    if replay.by_speed and np.isfinite(column["speed_command"]).any():
        panels["speed_command"] = "Speed command (m/s)"
    with canvas(len(panels) + 1, 1, height=2.2) as (figure, grid):
        for (name, title), axes in zip(panels.items(), grid.flat, strict=False):
            then, now = column[f"recorded_{name}"], column[name]
            axes.plot(*thin(column["time"], then), color="#aaaaaa", linewidth=3, label="recorded")
            axes.plot(*thin(column["time"], now), color=PALETTE[1], label="replayed")
            axes.set(title=title)
        grid.flat[0].legend(ncol=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
        difference = column["command"] - column["recorded_command"]
        grid.flat[-1].plot(*thin(column["time"], difference), color=PALETTE[4])
        grid.flat[-1].set(title="Replayed less recorded (m/s²)", xlabel="time (s)")
    return figure


def write_replay(
    replays: Sequence[Replay], changes: Mapping[str, Any], folder: Path, title: str
) -> tuple[bool, str]:
    """Write the files. Return whether the result is as it should be, and the text to print."""
    vehicles = [_figures(replay) for replay in replays]
    same, verdict = all(v["same"] for v in vehicles), _verdict(vehicles, bool(changes))
    summary = {"version": REPLAY_VERSION, "verdict": verdict, "same": same, "changes": changes}
    write_text(folder / "summary.json", to_json(summary | {"vehicles": vehicles}))
    write_csv(folder / "replay.csv", ["time", "vehicle", *COLUMNS[1:]], _rows(replays))
    table = Grid(list(_HEADINGS.values()), [[v[key] for key in _HEADINGS] for v in vehicles])
    notes = [f"vehicle_{v['vehicle']}: {note}" for v in vehicles for note in v["notes"]]
    notes += [_OPEN_LOOP] if changes else []
    page = Page(title, verdict, same or bool(changes))
    page.points([*(f"{key} = {value}" for key, value in changes.items()), *notes])
    page.table(table)
    for replay in replays:
        page.heading(f"Vehicle {replay.vehicle}")
        page.figure(_plot(replay), "The recorded and the replayed command against time")
    page.save(folder)
    return same or bool(changes), "\n".join([table.text(), "", verdict, *notes])
