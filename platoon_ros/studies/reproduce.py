"""The paper's figures and its table of errors, from fresh runs."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from platoon_ros.analysis.metrics import joint_error
from platoon_ros.common.output import to_json, write_csv, write_text
from platoon_ros.common.progress import Report, silent
from platoon_ros.common.signals import Trace
from platoon_ros.report.figures import canvas, draw, vehicle_key
from platoon_ros.report.page import Grid, Page
from platoon_ros.scenario.loading import load_scenario
from platoon_ros.sim.engine import expect, simulate

PAPER = (
    "Q. Wen, D. Liu, J. Wang and S. Baldi, "
    "“An Adaptive Longitudinal Platooning Design Based On Concurrent Learning”"
)
PUBLISHED_ERRORS = {"mrac": 11.0, "mrac_cl": 4.0}  #: %
_LAWS = {"linear": "Non-adaptive", "mrac": "MRAC", "mrac_cl": "MRAC-CL"}
_LEADERS = {"sines": "with excitation", "constant": "without excitation"}
#: What the paper leaves open, changed one at a time.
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


def reproduce(folder: Path, progress: Report = silent) -> Grid:
    """Write both figures, the table of errors and a report, and return the table."""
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
    grid = Grid(["‖τ̂ − τ‖/‖τ‖ (%)", *(f"{_LAWS[a]}, {b} leader" for a, b in columns)], rows)

    page = Page(
        "The paper, reproduced",
        f"Without excitation, MRAC-CL ends {rows[1][2]:.2f} % from the true lags and MRAC "
        f"{rows[1][1]:.1f} %. The paper gives 4 % and 11 %.",
    )
    page.text(f"{PAPER}. It states no first estimate, horizon or rule for choosing the sample.")
    page.table(grid)
    figures = {
        "Figure 2: spacing errors and speeds": _figure_2(runs, ours),
        "Figure 3: the estimates, with the true lags dashed": _figure_3(runs, ours),
    }
    for number, (caption, figure) in enumerate(figures.items(), 2):
        page.heading(caption)
        (folder / f"figure{number}.png").write_bytes(page.figure(figure, caption))
    write_csv(folder / "errors.csv", grid.header, rows)
    errors = {row[0]: dict(zip(map("_".join, columns), row[1:], strict=True)) for row in rows}
    write_text(folder / "summary.json", to_json({"version": 1, "errors_percent": errors}))
    page.save(folder)
    return grid


def _error(trace: Trace, until: float = np.inf) -> float:
    step = np.flatnonzero(trace.time <= until)[-1]
    return 100 * joint_error(trace["tau_hat"][step, 1:], trace["tau"][step, 1:])


def _figure_2(runs: Runs, choice: str) -> Figure:
    cases = [(law, leader) for leader in _LEADERS for law in _LAWS]
    with canvas(len(cases), 3, height=2.2) as (figure, grid):
        for (law, leader), (error, late, speed) in zip(cases, grid, strict=True):
            trace = runs[choice, law, leader]
            letter = "abcd"[2 * (leader == "constant") + (law != "linear")]
            settled = trace.time >= 30
            draw(error, trace.time, trace["spacing_error"])
            draw(late, trace.time[settled], 1000 * trace["spacing_error"][settled])
            draw(speed, trace.time, trace["speed"])
            error.set(
                title=f"({letter}) {_LAWS[law]}, {_LEADERS[leader]}", ylabel="spacing error (m)"
            )
            late.set(ylabel="from 30 s on (mm)", ylim=(-50, 50))
            speed.set(ylabel="speed (m/s)")
        for axes in grid[-1]:
            axes.set(xlabel="time (s)")
        vehicle_key(figure, list(map(str, range(trace.count))))
    return figure


def _figure_3(runs: Runs, choice: str) -> Figure:
    with canvas(2, 2) as (figure, grid):
        for law, row in zip(PUBLISHED_ERRORS, grid, strict=True):
            for letter, leader, axes in zip("ab", _LEADERS, row, strict=True):
                trace = runs[choice, law, leader]
                draw(axes, trace.time, trace["tau_hat"])
                draw(axes, trace.time, trace["tau"] + 0 * trace["tau_hat"], linestyle="--")
                title = f"({letter}) {_LAWS[law]}, {_LEADERS[leader]}"
                axes.set(title=title, xlabel="time (s)", ylabel="τ̂ (s)")
        vehicle_key(figure, list(map(str, range(trace.count))))
    return figure
