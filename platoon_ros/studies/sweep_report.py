"""A sweep's tables and plots."""

import json
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.analysis.findings import Finding, Mark, in_words
from platoon_ros.analysis.fuel import platoon_saving
from platoon_ros.analysis.paired import wilson
from platoon_ros.common.arrays import Array, finite
from platoon_ros.common.output import to_json, write_csv, write_text
from platoon_ros.report import what_ran
from platoon_ros.report.chart import PALETTE, Chart, Line, Panel, error_bars, level
from platoon_ros.report.page import Grid, Page, known, number
from platoon_ros.scenario.recorded import recorded_cars
from platoon_ros.studies.sweep_batch import METRICS, Results
from platoon_ros.studies.sweep_plan import PER_VEHICLE, SweepPlan
from platoon_ros.studies.sweep_traffic import (
    CAPTION,
    TRAFFIC_HEADINGS,
    has_traffic,
    percentiles,
    point_figures,
    traffic_plot,
)

_BINS = 8
_SUMMARY = {
    "runs": "runs",
    "collisions": "with a collision",
    "collision_rate": "rate",
    "collision_rate_low": "95 % from",
    "collision_rate_high": "to",
    "min_gap": "min gap (m)",
    "median_rms_spacing_error": "median RMS error (m)",
    "median_tau_error": "median |τ̂/τ − 1|",
    "median_amplification": "median amplification",
    "median_rms_jerk": "median RMS jerk (m/s³)",
    "fuel_saved": "fuel saved (share)",
}
_WHY = {
    "median_tau_error": "no lag is estimated",
    "median_amplification": "no wave passes down an unchanging platoon",
    "wave_growth": "the leader makes no wave",
}
#: By scenario section or key: the heading of the report's setup that varying it affects.
_TOPICS = {
    "controller.headway": what_ran.ASKED,
    "controller.standstill": what_ran.ASKED,
    "traffic": what_ran.LAW,
    "controller": what_ran.LAW,
    "link": what_ran.LINK,
    "sensors": what_ran.SENSORS,
    "leader": what_ran.LEADER,
    "vehicles": what_ran.CARS,
    "count": what_ran.CARS,
}


class _Tidy:
    """The results as a row per run and vehicle. The leader's has only draws, speed and fuel."""

    def __init__(self, plan: SweepPlan, results: Results):
        self.keys = [key for key in (*plan.grid, *plan.draws) if key != "seed"]
        self.rows: list[list[Any]] = []
        for run, vehicles in results.items():
            changes = plan.changes(run)
            for vehicle, (collided, *metrics) in enumerate(vehicles):
                own = (key.replace(PER_VEHICLE, f"vehicles.{vehicle}.") for key in self.keys)
                values = [
                    _cell(changes.get(k, changes.get(key)))
                    for k, key in zip(own, self.keys, strict=True)
                ]
                self.rows.append([run, changes["seed"], vehicle, *values, int(collided), *metrics])
        self.header = ["run", "seed", "vehicle", *self.keys, *METRICS]
        self._numbers = {
            name: np.array(self.column(name), dtype=float) for name in ("run", "vehicle", *METRICS)
        }

    def column(self, name: str) -> list[Any]:
        """Return one column."""
        index = self.header.index(name)
        return [row[index] for row in self.rows]

    def summary(self, chosen: Any, per_follower: bool = False) -> dict[str, Any]:
        """Return the figures of `_SUMMARY` over the chosen rows."""
        rows = {name: values[chosen] for name, values in self._numbers.items()}
        unknown = np.isfinite(rows["fuel"]) & np.isnan(rows["fuel_saved"])
        whole = ~np.isin(rows["run"], rows["run"][unknown])  # the runs that have a saving alone too
        saved = platoon_saving(rows["fuel"][whole], rows["fuel_saved"][whole])
        rows = {name: values[rows["vehicle"] > 0] for name, values in rows.items()}
        trial = np.arange(len(rows["run"])) if per_follower else rows["run"]
        trials, hits = len(np.unique(trial)), len(np.unique(trial[rows["collided"] > 0]))
        figures = (
            trials, hits, hits / trials, *wilson(hits, trials), np.fmin.reduce(rows["min_gap"]),
            _median(rows["rms_spacing_error"]), _median(np.abs(rows["tau_error"])),
            _median(_worst_of_each(trial, rows["amplification"])), _median(rows["rms_jerk"]),
            np.nan if saved is None else saved,
        )  # fmt: skip
        return dict(zip(_SUMMARY, figures, strict=True))

    def span(self, first_run: int, runs: int) -> slice:
        """Return the rows of consecutive runs."""
        return slice(*np.searchsorted(self._numbers["run"], [first_run, first_run + runs]))


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def _shown(point: dict[str, Any], name: str) -> Any:
    return known(_cell(point[name]), _WHY.get(name, "no value"))


def _median(values: Array) -> float:
    values = finite(values)
    return float(np.median(values)) if len(values) else np.nan


def _worst_of_each(trial: Any, values: Array) -> Array:
    """Return the largest value of each trial, whose rows lie together."""
    return np.asarray(np.fmax.reduceat(values, np.unique(trial, return_index=True)[1]))


def _what_ran(plan: SweepPlan, tidy: _Tidy) -> what_ran.WhatRan:
    ran = {"Varied": plan.varied()}
    ran |= what_ran.of_settings(plan.settings)
    for key in (*plan.grid, *plan.draws):
        own = re.sub(r"^vehicles\.[^.]+\.(?=controller|link|sensors)", "", key)
        if topic := _TOPICS.get(own) or _TOPICS.get(own.partition(".")[0]):
            ran.setdefault(topic, []).append(f"(that is the scenario's; the runs vary {key})")
    return ran | {what_ran.KEPT: _kept(plan, tidy)}


def _kept(plan: SweepPlan, tidy: _Tidy) -> list[str]:
    """Return report lines on the headways driven, derived from mean spacings and speeds."""
    names = "vehicle", "mean_spacing", "mean_speed"
    vehicle, spacing, speed = (np.array(tidy.column(name), dtype=float) for name in names)
    how = "each follower's mean distance from nose to nose, over its mean speed"
    if not any(re.search(r"(length|standstill|count|vehicles)$", key) for key in tidy.keys):
        pairs = pairwise(recorded_cars(plan.settings))
        fixed = [0.0, *(ahead.vehicle.length + car.controller.standstill for ahead, car in pairs)]
        spacing -= np.take(fixed, vehicle.astype(int), mode="clip")
        how = "each follower's mean gap less the standstill gap, over its mean speed"
    kept = finite(spacing[speed > 0] / speed[speed > 0])
    return [what_ran.seconds(kept), f"({how})"] if len(kept) else [what_ran.NOT_KEPT]


def write_sweep(plan: SweepPlan, results: Results, folder: Path) -> tuple[Page, str]:
    """Write the tables and the report, and return the page and a text for the terminal."""
    tidy = _Tidy(plan, results)
    write_csv(folder / "results.csv", tidy.header, tidy.rows)
    total = tidy.summary(slice(None))
    traffic = point_figures(plan, results)
    points = [
        plan.point(point)
        | tidy.summary(tidy.span(point * plan.repeats, plan.repeats))
        | dict(zip(TRAFFIC_HEADINGS, percentiles(runs, 50)[0], strict=True))
        for point, runs in enumerate(traffic)
    ]
    write_text(folder / "summary.json", to_json({"version": 1, **total, "points": points}))
    shown, mixed = _SUMMARY, has_traffic(plan)
    if mixed:
        shown = {
            name: _SUMMARY[name] for name in ("runs", "collisions", "min_gap")
        } | TRAFFIC_HEADINGS
    if np.isnan(total["fuel_saved"]):
        shown = {name: heading for name, heading in shown.items() if name != "fuel_saved"}
    names = [*plan.grid, *shown]
    grid = Grid(
        [*plan.grid, *shown.values()], [[_shown(p, name) for name in names] for p in points]
    )
    rate, low, high = (number(total[f"collision_rate{end}"], 100) for end in ("", "_low", "_high"))
    verdict = (
        f"{total['collisions']} of {plan.runs} runs had a collision: {rate} % "
        f"(95 % interval {low} to {high} %). The smallest gap in any run is "
        f"{number(total['min_gap'])} m."
    )
    said = [Finding(verdict, Mark.BAD if total["collisions"] else Mark.GOOD)]
    if growing := sum(point["wave_growth"] > 1 for point in points) * mixed:
        text = f"At {growing} of {plan.points} grid points, the leader's wave grows down the line."
        said.append(Finding(text, Mark.WARNING))
    if plan.points > 1:
        said.append(Finding("The rate pools all grid points. The table has each one's own."))
    page = Page(f"Sweep of {plan.name}", said, _what_ran(plan, tidy))
    page.heading("Results")
    page.table(grid, whole=mixed and plan.points <= 40)
    if mixed:
        page.text(CAPTION)
    if chart := traffic_plot(plan, traffic):
        page.chart(chart)
        page.text("The bands hold the middle 80 % of the runs.")
    for key in tidy.keys or ["vehicle"]:
        description = f"Collisions, errors, amplification and jerk against {key}"
        page.chart(Chart(description, _panels(tidy, key, key in plan.draws), 3))
    page.save(folder)
    return page, f"{grid.text(40 if mixed else 12)}\n\n{in_words(said)}"


def _panels(tidy: _Tidy, key: str, drawn: bool) -> list[Panel]:
    values = np.array(tidy.column(key), dtype=object)
    if not all(isinstance(value, int | float) for value in values):
        values = np.array([str(value) for value in values])
    elif drawn:
        numbers = values.astype(float)
        edges = np.histogram_bin_edges(numbers, _BINS)
        values = ((edges[1:] + edges[:-1]) / 2)[np.digitize(numbers, edges[1:-1])]
    numeric = values.dtype.kind != "U"
    levels = list(dict.fromkeys(values[np.array(tidy.column("vehicle")) > 0]))
    levels = sorted(levels) if numeric else levels
    per_follower = key == "vehicle" or (drawn and key.startswith(PER_VEHICLE))
    groups = [tidy.summary(values == each, per_follower) for each in levels]
    rate, low, high, error, estimate, amplification, jerk, saved = (
        np.array([group[name] for group in groups])
        for name in list(_SUMMARY)[2:]
        if name != "min_gap"
    )
    x = np.array(levels if numeric else range(len(levels)), dtype=float)

    def panel(title: str, y: Array) -> Panel:
        line = Line(x, y, PALETTE[1], "joined dots" if numeric else "dots")
        title += ": none in these runs" * bool(np.isnan(y).all())
        return Panel(title, [line], key, y_range=(0, None), x_names=() if numeric else levels)

    has_fuel = bool(np.isfinite(saved).any())
    whose = "followers" if per_follower else "runs"
    collisions = panel(f"Collisions (% of {whose}, 95 % interval)", 100 * rate)
    collisions.marks.append(error_bars(x, 100 * low, 100 * high))
    whom = "" if per_follower else " of the worst follower"
    growth = replace(panel(f"Median amplification{whom}", amplification), y_range=(None, None))
    growth.marks.append(level(1))
    return [
        collisions,
        panel("Median RMS spacing error (m)", error),
        panel("Median error of the estimated lag (%)", 100 * estimate),
        growth,
        panel("Median RMS jerk (m/s³)", jerk),
        *[replace(panel("Fuel saved (%)", 100 * saved), y_range=(None, None))] * has_fuel,
    ]
