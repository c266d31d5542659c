"""Tables and plots of `platoon stability`."""

from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.analysis.loop import FREQUENCIES, Loop
from platoon_ros.common.arrays import floats
from platoon_ros.common.headway_words import advice
from platoon_ros.common.signals import SPENT_COLUMNS
from platoon_ros.report.figures import canvas, colours, vehicle_key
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


def write_stability(
    result: dict[str, Any], loops: dict[int, Loop], folder: Path, title: str
) -> None:
    """Write the report."""
    shown = (FREQUENCIES >= 0.03) & (FREQUENCIES <= 30)
    with canvas(1, 2, height=4) as (figure, [[gains, headways]]):
        palette = colours(max(loops) + 1)
        for vehicle in result["vehicles"]:
            loop, colour = loops[vehicle["vehicle"]], palette[vehicle["vehicle"]]
            gains.semilogx(FREQUENCIES[shown], loop.respond()[0][shown], color=colour)
            headways.plot(
                result["delays"], floats(vehicle["min_headway_by_delay"]), "o-", color=colour
            )
            if np.isfinite(loop.delay):
                headways.plot(loop.delay, loop.controller.headway, "*", color=colour, markersize=13)
        gains.axhline(1, color="black", linestyle="--", linewidth=0.8)
        gains.set(title="Gain from predecessor to follower", xlabel="frequency (rad/s)")
        headways.set(title=f"{_MAP}; ★ as set", xlabel="link delay (s)", xmargin=0.04)
        for axes in (gains, headways):
            axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
        vehicle_key(figure, [str(vehicle) for vehicle in range(len(palette))])
    page = Page(title, _verdict(result), all(v["string_stable"] for v in result["vehicles"]))
    page.points(_advice(result))
    main, by_delay = _grids(result)
    page.table(main)
    page.figure(figure, "Gain against frequency, and headway against link delay")
    page.heading(_MAP)
    page.table(by_delay)
    page.text(_KEY)
    kept, remedy = _kept(result)
    if kept.rows:
        page.heading(_SAFE_GAP)
        page.table(kept)
        page.text(remedy)
    page.save(folder)
