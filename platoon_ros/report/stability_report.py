"""Tables and plots of `platoon stability`."""

from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.analysis.findings import Finding, Mark, named
from platoon_ros.analysis.loop import Loop
from platoon_ros.analysis.stability import loops_of
from platoon_ros.common.arrays import floats
from platoon_ros.common.headway_words import advice
from platoon_ros.common.output import to_json, write_text
from platoon_ros.report import what_ran
from platoon_ros.report.chart import Chart, Line, Panel, colours, drawn_vehicles, level, vehicle_key
from platoon_ros.report.page import Grid, Page, known
from platoon_ros.report.run_report import HEADINGS
from platoon_ros.scenario.model import Scenario
from platoon_ros.signals.columns import HEADWAY_PARTS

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
_ONLY_LINEAR = ("tau_hat", "min_headway", "max_headway")
_KEPT = {
    "vehicle": "vehicle",
    "kept_headway": "headway kept (s)",
    "string_stable_as_kept": "string stable there",
    **{name: HEADINGS[name] for name in ("safe_headway", *HEADWAY_PARTS)},
}
_BASIS = Finding(
    "This is computed from the linear loop at the headway asked for, with τ̂ as in the table. Lost "
    "beacons count as delay. Outages, noise and the limits of the command are left out."
)
_MEASURED = (
    "is measured by simulation, behind a leader whose speed has small waves, without sensor "
    "noise. That holds for this speed and such waves. For the shortest headway, sweep "
    "`controller.headway`."
)
_NOISY = "lost or late beacons blur the gain too much"
_SAFE_GAP = "With the safety filter, after a minute of ordinary traffic"
_MAP = "Smallest string-stable headway (s) by link delay"
_NONE = "no headway up to 10 s will do"
_WHY = {"tau_hat": "its law has no estimate", "max_headway": "no upper limit"}
_KEY = (
    "A dash for the smallest means that no headway up to 10 s is string stable, and for the "
    "largest that there is no limit.\n0.01 s means any headway that the control rate allows."
)


def _by_method(result: dict[str, Any], method: str) -> list[dict[str, Any]]:
    return [vehicle for vehicle in result["vehicles"] if vehicle["method"] == method]


def _verdict(result: dict[str, Any]) -> list[Finding]:
    vehicles, measured = result["vehicles"], _by_method(result, "measured")

    def those(key: str, value: bool | None) -> list[int]:
        return [v["vehicle"] for v in vehicles if v[key] is value]

    gain = ""
    if with_gain := [v for v in vehicles if v["peak_gain"] is not None]:
        peak = max(with_gain, key=itemgetter("peak_gain"))
        gain = (
            f" Over {'the measured' if measured else 'all'} frequencies, the largest gain from car "
            f"to car is {peak['peak_gain']:.3f} (vehicle {peak['vehicle']}); above 1 a wave grows."
        )
    if from_leader := [g for v in measured for g in v["curve"]["gain_from_leader"] if g]:
        gain += f" From the leader to a measured car it is at most {max(from_leader):.3f}."
    if unstable := those("stable", False):
        said = Finding(f"The closed loop is unstable: {named(unstable)}.", Mark.BAD)
    elif amplifying := those("string_stable", False):
        said = Finding(f"String unstable: {named(amplifying)}.{gain}", Mark.BAD)
    elif unclear := those("string_stable", None):
        why = next(v["causes"] for v in vehicles if v["vehicle"] == unclear[0]) or [_NOISY]
        said = Finding(f"Cannot tell for {named(unclear)}: {why[0]}.{gain}", Mark.UNKNOWN)
    else:
        who = "automated follower" if 0 < len(result["humans"]) != len(vehicles) else "follower"
        said = Finding(f"Every {who} is stable and string stable.{gain}", Mark.GOOD)
    unjudged = set(result["humans"]) - {v["vehicle"] for v in vehicles}
    whose = f"The response of {named([v['vehicle'] for v in measured])}" if measured else ""
    return [
        said,
        *[Finding("Human drivers are not judged.", Mark.UNKNOWN)] * bool(unjudged),
        *[_BASIS] * (len(measured) < len(vehicles)),
        *[Finding(f"{whose} {_MEASURED}")] * bool(measured),
    ]


def _what_ran(scenario: Scenario, result: dict[str, Any]) -> what_ran.WhatRan:
    ran = what_ran.of_cars(scenario.cars)
    ran[what_ran.KEPT] = ["as asked for: no safety filter widens it"]
    if kept := {v["vehicle"]: v["kept_headway"] for v in result["vehicles"] if v["safe_headway"]}:
        whose = f"by {named([*kept])}, with the safety filter, after a minute of ordinary traffic"
        ran[what_ran.KEPT] = [*what_ran.headways(kept), whose]
    del ran[what_ran.LEADER]
    return ran


def _advice(result: dict[str, Any]) -> list[str]:
    """Return cause and remedy for the follower that is worst off."""
    bad = [v for v in _by_method(result, "linear") if not v["string_stable"]]
    if not bad:
        unstable = (v for v in result["vehicles"] if v["stable"] is False)
        return [f"Vehicle {v['vehicle']} {v['causes'][0]}." for v in islice(unstable, 1)]
    worst = max(bad, key=lambda v: (not v["stable"], v["peak_gain"]))
    said = [f"The likely cause in vehicle {worst['vehicle']} is {', or '.join(worst['causes'])}."]
    if worst["string_stable_as_kept"]:
        said.append(
            f"Its safety filter keeps {worst['kept_headway']:.2f} s, where it is string stable."
        )
    return [*said, f"What helps: {'; or '.join(worst['remedies'])}."]


def _grids(result: dict[str, Any]) -> tuple[Grid, Grid]:
    linear = _by_method(result, "linear")
    columns = [key for key in _COLUMNS if linear or key not in _ONLY_LINEAR]

    def cell(vehicle: dict[str, Any], key: str) -> Any:
        if key == "peak_gain" and vehicle[key] is not None:
            return f"{vehicle[key]:.3f}"  # what matters is how far it is from 1
        if vehicle["method"] == "linear":
            return known(vehicle[key], _WHY.get(key, _NONE))
        return known(vehicle[key], "needs a linear form" if key in _ONLY_LINEAR else "cannot tell")

    return (
        Grid(
            [_COLUMNS[key] for key in columns],
            [[cell(v, key) for key in columns] for v in result["vehicles"]],
        ),
        Grid(
            ["vehicle", *(f"{delay:g} s" for delay in result["delays"])],
            [[v["vehicle"], *(known(h, _NONE) for h in v["min_headway_by_delay"])] for v in linear],
        ),
    )


def _kept(result: dict[str, Any]) -> tuple[Grid, str]:
    """Return the table of the followers with a safety filter, and what would bring them closer."""
    filtered = [v for v in result["vehicles"] if v["safe_headway"] is not None]
    held = [v for v in filtered if v["safe_headway"] == v["kept_headway"]]
    remedy = "The rest of the safe headway is a reserve."
    if worst := max(held, key=lambda v: v["safe_headway"], default=None):
        remedies = advice(worst, worst["relies_on"])
        remedy += f" Vehicle {worst['vehicle']}'s would be shortened by {remedies}."
    return Grid(
        list(_KEPT.values()), [[known(v[key], "not measured") for key in _KEPT] for v in filtered]
    ), remedy


def _chart(result: dict[str, Any], loops: dict[int, Loop]) -> Chart:
    palette = colours(max(loops) + 1)
    gains, from_leader = (
        Panel(title, [level(1)], "frequency (rad/s)", y_range=(0, None), log_x=True)
        for title in ("Gain from the car ahead to the follower", "Gain from the leader")
    )
    headways = Panel(f"{_MAP}; a ring is as set", [], "link delay (s)", y_range=(0, None))
    for place in drawn_vehicles(len(result["vehicles"])):
        vehicle = result["vehicles"][place]
        loop, colour = loops[vehicle["vehicle"]], palette[vehicle["vehicle"]]
        curve, linear = vehicle["curve"], vehicle["method"] == "linear"
        for panel, name in (gains, "gain"), (from_leader, "gain_from_leader"):
            x, y = floats(curve["frequency"]), floats(curve[name])
            panel.marks.append(Line(x, y, colour, "solid" if linear else "joined dots"))
        if not linear:
            continue
        shortest = floats(vehicle["min_headway_by_delay"])
        headways.marks.append(Line(result["delays"], shortest, colour, "joined dots"))
        if np.isfinite(loop.delay):
            headways.marks.append(Line([loop.delay], [loop.controller.headway], colour, "rings"))
    key = vehicle_key([*map(str, range(len(palette)))])
    key = key._replace(entries=[entry for entry in key.entries if int(entry[0]) in loops])
    panels = [panel for panel in (gains, from_leader, headways) if panel.marks]
    return Chart("Gain against frequency, and headway against link delay", panels, len(panels), key)


def write_stability(
    scenario: Scenario, result: dict[str, Any], tau_hat: float | None, folder: Path
) -> str:
    """Write `summary.json` and the report, and return the text for the terminal."""
    write_text(folder / "summary.json", to_json(result))
    verdict, (main, by_delay), (kept, remedy) = _verdict(result), _grids(result), _kept(result)
    page, texts = (
        Page(f"Stability of {scenario.name}", verdict, _what_ran(scenario, result)),
        [main.text()],
    )
    page.heading("Results")
    page.points(_advice(result))
    page.table(main)
    page.chart(_chart(result, loops_of(scenario, tau_hat)))
    for heading, grid, note in (_MAP, by_delay, _KEY), (_SAFE_GAP, kept, remedy):
        if grid.rows:
            page.heading(heading)
            page.table(grid)
            page.text(note)
            texts.append(f"{heading}:\n{grid.text()}\n{note}")
    page.save(folder)
    return "\n\n".join([*texts, "\n".join([*(said.text for said in verdict), *_advice(result)])])
