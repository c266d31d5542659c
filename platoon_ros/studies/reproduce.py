"""The paper's figures and its table of errors, from fresh runs."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from platoon_ros.analysis.findings import Finding
from platoon_ros.analysis.metrics import joint_error
from platoon_ros.common.output import to_json, write_csv, write_text
from platoon_ros.common.progress import Report, silent
from platoon_ros.report import what_ran
from platoon_ros.report.chart import Chart, Panel, vehicle_key, vehicle_lines
from platoon_ros.report.figures import figure_of
from platoon_ros.report.page import Grid, Page, known
from platoon_ros.scenario.loading import load_scenario
from platoon_ros.signals.trace import Trace
from platoon_ros.sim.engine import expect, simulate

PAPER = (
    "Q. Wen, D. Liu, J. Wang and S. Baldi, "
    "“An Adaptive Longitudinal Platooning Design Based On Concurrent Learning”"
)
PUBLISHED_ERRORS = {"mrac": 11.0, "mrac_cl": 4.0}  #: %
_LAWS = {"linear": "Non-adaptive", "mrac": "MRAC", "mrac_cl": "MRAC-CL"}
_LEADERS = {"sines": "with excitation", "constant": "without excitation"}
#: Variants of the settings that the paper does not state, changed one at a time.
_CHOICES: dict[str, dict[str, Any]] = {
    "ours: τ̂(0) = 0.15 s, first sample, 100 s": {},
    "τ̂(0) = 0.01 s": {"controller.tau_initial": 0.01},
    "τ̂(0) = 0.05 s": {"controller.tau_initial": 0.05},
    "τ̂(0) = 0.3 s": {"controller.tau_initial": 0.3},
    "τ̂(0) = 0.5 s": {"controller.tau_initial": 0.5},
    "largest sample": {"controller.sample": "largest"},
    "10 largest samples": {"controller.sample": "largest", "controller.history": 10},
}
_HORIZONS = (10, 20, 50)

Runs = dict[tuple[str, str, str], Trace]


def reproduce(folder: Path, progress: Report = silent) -> tuple[Page, str]:
    """Write both figures, the table of errors and a report. Return the page, and the table."""
    ours = next(iter(_CHOICES))
    cases = [(choice, law, leader) for choice in _CHOICES for leader in _LEADERS for law in _LAWS]
    cases = [case for case in cases if case[0] == ours or case[1] != "linear"]
    scenarios = [
        load_scenario(f"paper_{leader}", {"controller.type": law, **_CHOICES[choice]})
        for choice, law, leader in cases
    ]
    expect(scenarios)
    runs: Runs = {}
    for case, scenario in zip(cases, scenarios, strict=True):
        runs[case] = simulate(scenario)
        progress(len(runs) / len(cases))
    columns = [(law, leader) for leader in reversed(_LEADERS) for law in PUBLISHED_ERRORS]
    rows: list[list[Any]] = [["the paper", *PUBLISHED_ERRORS.values(), None, None]]
    rows += [[choice, *(_error(runs[(choice, *c)]) for c in columns)] for choice in _CHOICES]
    rows += [[f"read at {t} s", *(_error(runs[(ours, *c)], t) for c in columns)] for t in _HORIZONS]
    shown = [[known(cell, "not in the paper") for cell in row] for row in rows]
    grid = Grid(["‖τ̂ − τ‖/‖τ‖ (%)", *(f"{_LAWS[a]}, {b} leader" for a, b in columns)], shown)

    verdict = (
        f"Without excitation, MRAC-CL ends {rows[1][2]:.2f} % from the true lags and MRAC "
        f"{rows[1][1]:.1f} %. The paper gives 4 % and 11 %."
    )
    basis = (
        "Each figure is ‖τ̂ − τ‖/‖τ‖ over the four followers at the end of the run. It depends on "
        "choices that the paper leaves open, which the table varies one at a time."
    )
    page = Page("The paper, reproduced", [Finding(verdict), Finding(basis)], _what_ran(runs, ours))
    page.heading("Results")
    page.text(f"{PAPER}. It states no first estimate, horizon or rule for choosing the sample.")
    page.table(grid)
    for number, chart in enumerate((_figure_2(runs, ours), _figure_3(runs, ours)), 2):
        page.heading(f"Figure {number}: {chart.description}")
        page.chart(chart)
        picture = folder / f"figure{number}.png"
        figure_of(chart).savefig(picture, dpi=110, metadata={"Software": None})
    write_csv(folder / "errors.csv", grid.header, rows)
    errors = {row[0]: dict(zip(map("_".join, columns), row[1:], strict=True)) for row in rows}
    write_text(folder / "summary.json", to_json({"version": 1, "errors_percent": errors}))
    page.save(folder)
    return page, grid.text()


def _what_ran(runs: Runs, choice: str) -> what_ran.WhatRan:
    traces = {(law, leader): runs[choice, law, leader] for law, leader in product(_LAWS, _LEADERS)}
    each = {case: what_ran.of_settings(trace.settings) for case, trace in traces.items()}
    kept = [h for trace in traces.values() for h in what_ran.kept_headways(trace).values()]
    return each["mrac", "sines"] | {
        what_ran.LEADER: [
            f"{v}: {each['mrac', k][what_ran.LEADER][0]}" for k, v in _LEADERS.items()
        ],
        what_ran.LAW: [f"{v}: {each[k, 'sines'][what_ran.LAW][0]}" for k, v in _LAWS.items()],
        what_ran.KEPT: [what_ran.seconds(kept), f"({what_ran.HOW_KEPT})"],
    }


def _error(trace: Trace, until: float = np.inf) -> float:
    step = np.flatnonzero(trace.time <= until)[-1]
    return 100 * joint_error(trace["tau_hat"][step, 1:], trace["tau"][step, 1:])


def _figure_2(runs: Runs, choice: str) -> Chart:
    panels = []
    for leader, law in product(_LEADERS, _LAWS):
        trace = runs[choice, law, leader]
        time, error, settled = trace.time, trace["spacing_error"], trace.time >= 30
        letter = "abcd"[2 * (leader == "constant") + (law != "linear")]
        case = f"({letter}) {_LAWS[law]}, {_LEADERS[leader]}:\n"
        late = vehicle_lines(time[settled], 1000 * error[settled])
        panels += [
            Panel(f"{case}spacing error (m)", vehicle_lines(time, error)),
            Panel(f"{case}spacing error from 30 s on (mm)", late, y_range=(-50, 50)),
            Panel(f"{case}speed (m/s)", vehicle_lines(time, trace["speed"])),
        ]
    key = vehicle_key([*map(str, range(trace.count))])
    return Chart("spacing errors and speeds", panels, 3, key)


def _figure_3(runs: Runs, choice: str) -> Chart:
    panels = []
    for law, (letter, leader) in product(PUBLISHED_ERRORS, zip("ab", _LEADERS, strict=True)):
        trace = runs[choice, law, leader]
        lines = vehicle_lines(trace.time, trace["tau_hat"])
        lines += vehicle_lines(trace.time, trace["tau"] + 0 * trace["tau_hat"], dashed=True)
        panels.append(Panel(f"({letter}) {_LAWS[law]}, {_LEADERS[leader]}: τ̂ (s)", lines))
    key = vehicle_key([*map(str, range(trace.count))])
    return Chart("the estimates, with the true lags dashed", panels, 2, key)
