"""Tables and plots of `platoon stability`."""

from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.analysis.loop import FREQUENCIES, Loop
from platoon_ros.common.arrays import floats
from platoon_ros.common.headway_words import advice
from platoon_ros.common.signals import SPENT_COLUMNS
from platoon_ros.report.chart import Chart, Line, Panel, colours, drawn_vehicles, level, vehicle_key
from platoon_ros.report.page import Grid, Page
from platoon_ros.report.run_report import HEADINGS

_COLUMNS = {
    "vehicle": "vehicle",
    "tau_hat": "τ̂ assumed (s)",
    "stable": "stable",
    "peak_gain": "peak gain",
    "peak_frequency": "at (rad/s)",
    "string_stable": "string stable",
    "min_headway": "min headway (s)",
    "max_headway": "max headway (s)",
}
_KEPT = {
    "vehicle": "vehicle",
    "kept_headway": "headway kept (s)",
    "string_stable_as_kept": "string stable there",
    **{name: HEADINGS[name] for name in ("safe_headway", *SPENT_COLUMNS)},
}
_SAFE_GAP = "With the safe gap, after a minute of ordinary traffic"
_MAP = "Smallest string-stable headway (s) by link delay"
_KEY = (
    "A dash for the smallest means that no headway up to 10 s is string stable, and for the "
    "largest that there is no limit.\n0.01 s means any headway that the control rate allows."
)


def _verdict(result: dict[str, Any]) -> str:
    for key, fault in (
        ("stable", "The closed loop is unstable"),
        ("string_stable", "String unstable"),
    ):
        if bad := [str(v["vehicle"]) for v in result["vehicles"] if not v[key]]:
            return f"{fault}: vehicle {', '.join(bad[:10])}{' and more' * (len(bad) > 10)}."
    if result["humans"]:
        return "Every automated follower is stable and string stable. Human drivers are not judged."
    return "Every follower is stable and string stable."


def _advice(result: dict[str, Any]) -> list[str]:
    """Return cause and remedy for the follower that is worst off."""
    bad = [v for v in result["vehicles"] if not v["string_stable"]]
    if not bad:
        return []
    worst = max(bad, key=lambda v: (not v["stable"], v["peak_gain"]))
    said = [f"The likely cause in vehicle {worst['vehicle']} is {', or '.join(worst['causes'])}."]
    if worst["string_stable_as_kept"]:
        said.append(f"Its safe gap keeps {worst['kept_headway']:.2f} s, where it is string stable.")
    return [*said, f"What helps: {'; or '.join(worst['remedies'])}."]


def _grids(result: dict[str, Any]) -> tuple[Grid, Grid]:
    vehicles = result["vehicles"]
    return (
        Grid(list(_COLUMNS.values()), [[v[key] for key in _COLUMNS] for v in vehicles]),
        Grid(
            ["vehicle", *(f"{delay:g} s" for delay in result["delays"])],
            [[v["vehicle"], *v["min_headway_by_delay"]] for v in vehicles],
        ),
    )


def _kept(result: dict[str, Any]) -> tuple[Grid, str]:
    """Return the table of the followers with a safety filter, and what would bring them closer."""
    filtered = [v for v in result["vehicles"] if v["safe_headway"] is not None]
    held = [v for v in filtered if v["safe_headway"] == v["kept_headway"]]
    remedy = "The rest of the safe headway is a reserve."
    if worst := max(held, key=lambda v: v["safe_headway"], default=None):
        remedy += f" Vehicle {worst['vehicle']}'s would be shortened by {advice(worst)}."
    return Grid(list(_KEPT.values()), [[v[key] for key in _KEPT] for v in filtered]), remedy


def stability_text(result: dict[str, Any]) -> str:
    """Return the tables and the verdict."""
    (main, by_delay), (kept, remedy) = _grids(result), _kept(result)
    parts = [main.text(), f"{_MAP}:\n{by_delay.text()}\n{_KEY}"]
    parts += [f"{_SAFE_GAP}:\n{kept.text()}\n{remedy}"] if kept.rows else []
    return "\n\n".join([*parts, "\n".join([_verdict(result), *_advice(result)])])


def _chart(result: dict[str, Any], loops: dict[int, Loop]) -> Chart:
    shown, palette = (FREQUENCIES >= 0.03) & (FREQUENCIES <= 30), colours(max(loops) + 1)
    title = "Gain from the car ahead to the follower"
    gains = Panel(title, [level(1)], "frequency (rad/s)", y_range=(0, None), log_x=True)
    headways = Panel(f"{_MAP}; a ring is as set", [], "link delay (s)", y_range=(0, None))
    for place in drawn_vehicles(len(result["vehicles"])):
        vehicle = result["vehicles"][place]
        loop, colour = loops[vehicle["vehicle"]], palette[vehicle["vehicle"]]
        gains.marks.append(Line(FREQUENCIES[shown], loop.respond()[0][shown], colour))
        shortest = floats(vehicle["min_headway_by_delay"])
        headways.marks.append(Line(result["delays"], shortest, colour, "joined dots"))
        if np.isfinite(loop.delay):
            headways.marks.append(Line([loop.delay], [loop.controller.headway], colour, "rings"))
    key = vehicle_key([*map(str, range(len(palette)))])
    key = key._replace(entries=[entry for entry in key.entries if int(entry[0]) in loops])
    return Chart(
        "Gain against frequency, and headway against link delay", [gains, headways], 2, key
    )


def write_stability(
    result: dict[str, Any], loops: dict[int, Loop], folder: Path, title: str
) -> None:
    """Write the report."""
    page = Page(title, _verdict(result), all(v["string_stable"] for v in result["vehicles"]))
    page.points(_advice(result))
    main, by_delay = _grids(result)
    page.table(main)
    page.chart(_chart(result, loops))
    page.heading(_MAP)
    page.table(by_delay)
    page.text(_KEY)
    kept, remedy = _kept(result)
    if kept.rows:
        page.heading(_SAFE_GAP)
        page.table(kept)
        page.text(remedy)
    page.save(folder)
