"""One table over a log that holds many trajectories."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from platoon_ros.analysis.findings import Finding, Mark, in_words, worst_first
from platoon_ros.analysis.metrics import SUMMARY_VERSION, platoon_stability, summarize
from platoon_ros.analysis.verdict import CLOSE_CALL, closest_call
from platoon_ros.common.errors import InputError, one_line, without_notices
from platoon_ros.common.output import to_json, write_csv, write_text
from platoon_ros.common.progress import Report
from platoon_ros.report import what_ran
from platoon_ros.report.page import Grid, Page
from platoon_ros.report.run_report import HEADINGS, cell, marked_lines
from platoon_ros.signals.trace import Trace, label

_SHOWN = ("min_gap", "collided", "amplification", "amplification_interval", "string_stable")
_STORED = ("min_gap", "collided", "amplification", "string_stable", "time_gap", "response_delay")


def summarize_all(found: Mapping[str, Callable[[], Trace]], progress: Report) -> dict[str, Any]:
    """Return each trajectory's summary, under the keys of one that hold for them all."""
    each, unread = {}, []
    with without_notices():  # each summary has its own notes
        for done, (name, trace) in enumerate(found.items(), 1):
            try:
                each[name] = summarize(trace())
            except InputError as error:
                unread.append(f"{name} was left out: {error}")
            progress(done / len(found))
    if not each:
        raise InputError(unread[0])
    followers = [v for summary in each.values() for v in summary["vehicles"][1:]]
    shared = set.intersection(*(set(summary["notes"]) for summary in each.values()))
    return {
        "version": SUMMARY_VERSION,
        "verdict": in_words(_verdict(len(each), followers)),
        "findings": [found.stored() for found in worst_first(_verdict(len(each), followers))],
        "collisions": sum(summary["collisions"] for summary in each.values()),
        "min_gap": min((v["min_gap"] for v in followers if v["min_gap"] is not None), default=None),
        "string_stable": platoon_stability(followers),
        "notes": [note for note in next(iter(each.values()))["notes"] if note in shared] + unread,
        "trajectories": each,
    }


def _verdict(count: int, followers: list[dict[str, Any]]) -> list[Finding]:
    def tally(topic: str, key: str, names: dict[bool, str], bad: bool) -> Finding:
        kind = {"collided": "collision", "string_stable": "string_stability"}[key]
        found = [v[key] for v in followers]
        words = [*names.items(), (None, "cannot be told")]
        counts = ", ".join(f"{found.count(v)} {name}" for v, name in words if v in found)
        mark = Mark.BAD if bad in found else Mark.UNKNOWN if None in found else Mark.GOOD
        return Finding(f"{topic}: {counts}.", mark, kind)

    basis = "Each is judged by its gap, and by the gain from the speed ahead to its own."
    stability = tally(
        "String stability", "string_stable", {True: "stable", False: "unstable"}, False
    )
    text, mark, kind, *_ = tally(
        "Collisions", "collided", {True: "with one", False: "without"}, True
    )
    if mark is not Mark.BAD and (closest := closest_call(followers)):
        text += f" The shortest time to collision is {closest['min_time_to_collision']:.2f} s."
        mark = Mark.WARNING if closest["min_time_to_collision"] < CLOSE_CALL else mark
    counted = f"{len(followers)} followers in {count} trajectories."
    return [
        Finding(counted, kind="trajectories", detail=basis),
        stability,
        Finding(text, mark, kind),
    ]


def write_trajectories(summary: dict[str, Any], folder: Path, title: str) -> str:
    """Write `summary.json`, `pairs.csv` and `report.html`, and return the text to print."""
    write_text(folder / "summary.json", to_json(summary))
    pairs = [(name, v) for name, s in summary["trajectories"].items() for v in s["vehicles"][1:]]
    write_csv(
        folder / "pairs.csv",
        ["trajectory", "vehicle", "name", *_STORED, "amplification_low", "amplification_high"],
        (
            [
                name,
                v["vehicle"],
                v["name"],
                *map(v.get, _STORED),
                *(v["amplification_interval"] or [None] * 2),
            ]
            for name, v in pairs
        ),
    )
    header = ["trajectory", "vehicle", *(HEADINGS[key] for key in _SHOWN)]
    rows = [
        [name, label(v["vehicle"], v["name"]), *(cell(v, key) for key in _SHOWN)]
        for name, v in pairs
    ]
    notes = [*summary["notes"], "--trajectory NAME gives the whole report of one."]
    followers = [v for _, v in pairs]
    kept = [what_ran.NOT_KEPT]
    if gaps := [v["time_gap"] for v in followers if v["time_gap"]]:
        kept = [what_ran.seconds(gaps), "(each follower's median of the gap over the speed)"]
    ran = what_ran.of_settings(None) | {what_ran.KEPT: kept}
    page = Page(title, _verdict(len(summary["trajectories"]), followers), ran)
    page.heading("Results")
    page.points(notes)
    page.table(Grid(header, rows), whole=True)
    page.save(folder)
    lines = [
        Grid(header, rows).text(24, left=1, why=True),
        "",
        *marked_lines(summary["findings"]),
        *map(one_line, notes),
    ]
    return "\n".join(lines)
