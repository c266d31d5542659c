"""Table and plot of `platoon identify`."""

from pathlib import Path
from typing import Any

from platoon_ros.analysis.findings import Finding, Mark
from platoon_ros.analysis.identification import TRAINING_SHARE, WHAT_TO_DRIVE, Fit
from platoon_ros.common.output import to_json, write_text
from platoon_ros.report import what_ran
from platoon_ros.report.chart import GREY, PALETTE, Chart, Line, Panel, Shade, boxes, level, thin
from platoon_ros.report.page import Grid, Page, number

_NAMES = {"tau": "lag (s)", "dead_time": "dead time (s)", "gain": "gain", "bias": "bias (m/s²)"}
_APART = {
    "tau": "engine's lag (s)",
    "gain": "engine's gain",
    "brake_tau": "brakes' lag (s)",
    "brake_gain": "brakes' gain",
}
_NO_ENTRY = "For the reasons in the warnings, this fit gives no entry for a scenario."


def _grid(result: dict[str, Any]) -> Grid:
    fit, names = (result["split"], _NAMES | _APART) if result["split"] else (result, _NAMES)
    rows = [[name, fit[key], fit["std"][key]] for key, name in names.items()]
    return Grid(["", "estimate", "standard deviation"], rows)


def _verdict(result: dict[str, Any]) -> str:
    fit = result["split"] or result
    said = (
        f"R² is {number(fit['r2'])}, and {number(fit['r2_held_out'])} on data held out. That is "
        "the share of the variance of the measured acceleration that the model explains: over the "
        f"whole log, and over its last {100 * (1 - TRAINING_SHARE):.0f} % when fitted to the rest."
    )
    if result["command"] == "speed":
        said = f"The rig takes speeds, and these figures are its speed loop's. {said}"
    if result["split"]:
        said += f" Engine and brakes differ; as one they give an R² of {number(result['r2'])}."
    if "replayed_tau_hat" in result:
        road, icl = result["replayed_road"]["response_time"], result["replayed_tau_hat"]
        said += f" Online, lag plus dead time ends at {number(road)} s under mrac_road, and"
        said += f" τ̂ at {number(icl)} s under mrac_icl."
    return said


def _entry(result: dict[str, Any]) -> str:
    return "  - {" + ", ".join(f"{key}: {value}" for key, value in result["vehicle"].items()) + "}"


def _next(result: dict[str, Any]) -> str:
    if result["vehicle"]:
        return "Next: `platoon tune`, with the same arguments, makes a safe platoon of such cars."
    return f"Next: make another log. {WHAT_TO_DRIVE}."


def _chart(fit: Fit) -> Chart:
    time, measured = fit.log.response
    predicted = fit.predicted.at(time)  # with holes where the car stood still
    marks: dict[str, list[Line | Shade]] = {
        "Acceleration (m/s²)": [
            Shade(*boxes(fit.held_out_from, time[-1]), "#dddddd", 0.5, "held out"),
            Line(*thin(*fit.log.command), GREY, label="command"),
            Line(*thin(time, measured), PALETTE[1], label="measured", width=0.8),
            Line(*thin(time, predicted), PALETTE[4], label="model"),
        ],
        "Measured less model (m/s²)": [
            Line(*thin(time, measured - predicted), PALETTE[1], width=0.8)
        ],
    }
    if fit.replayed:
        marks["mrac_icl's estimate, and the fitted lag plus dead time dashed (s)"] = [
            Line(*thin(*fit.replayed), PALETTE[3]),
            level(fit.result["tau"] + fit.result["dead_time"]),
        ]
    span = min(time[0], 0), max(time[-1], fit.log.command.time[-1])
    return Chart(
        "Command, measured and modelled acceleration against time",
        [Panel(title, own, x_range=span) for title, own in marks.items()],
    )


def write_identify(fit: Fit, name: str, folder: Path) -> str:
    """Write `summary.json` and the report, and return the text for the terminal."""
    result = fit.result
    write_text(folder / "summary.json", to_json(result))
    warnings = [Finding(f"Warning: {warning}", Mark.WARNING) for warning in result["warnings"]]
    verdict = Finding(_verdict(result), Mark.NOTE if warnings else Mark.GOOD)
    log = f"one car's commanded {result['command']} and its response"
    ran = {
        "Log": [f"{log}: {result['samples']:,} samples over {fit.log.command.time[-1]:.0f} s"],
        "Model": ["the acceleration follows gain × command + bias, after a dead time, with a lag"],
        what_ran.SETTINGS: ["not read: the fit needs only the command and the response"],
    }
    page = Page(f"Powertrain of {name}", [verdict, *warnings], ran)
    page.heading("Results")
    page.table(_grid(result))
    page.text("To paste under a scenario's vehicles:" if result["vehicle"] else _NO_ENTRY)
    if result["vehicle"]:
        page.code(_entry(result))
    page.text(_next(result))
    page.chart(_chart(fit))
    page.save(folder)
    entry = f"Under `vehicles:`\n{_entry(result)}" if result["vehicle"] else _NO_ENTRY
    return f"{_grid(result).text()}\n\n{_verdict(result)}\n{entry}\n{_next(result)}"
