"""A run's files: trace, summary and report."""

from collections import defaultdict
from itertools import product
from pathlib import Path
from typing import Any

from platoon_ros.analysis.findings import named, worst_first
from platoon_ros.analysis.link import detection_words
from platoon_ros.analysis.membership import all_changes, cause_text
from platoon_ros.analysis.metrics import summarize
from platoon_ros.analysis.speed_check import CONTRADICTED
from platoon_ros.analysis.verdict import findings
from platoon_ros.common.codes import MODE_NAMES
from platoon_ros.common.errors import one_line
from platoon_ros.common.output import to_json, write_text
from platoon_ros.common.progress import Progress
from platoon_ros.records.formats.trace_csv import write_trace
from platoon_ros.report import what_ran
from platoon_ros.report.from_above import is_in_plane, map_chart
from platoon_ros.report.gain_plot import CAPTION, gain_plot
from platoon_ros.report.page import Grid, Missing, Page, number
from platoon_ros.report.run_plot import MOST_LOGGED, run_chart
from platoon_ros.report.viewer import viewer
from platoon_ros.signals.trace import Trace, label

HEADINGS = {
    "min_gap": "min gap (m)",
    "collided": "collided",
    "min_time_to_collision": "min time to collision (s)",
    "rms_spacing_error": "RMS error (m)",
    "peak_spacing_error": "peak error (m)",
    "late_spacing_error": "late error (m)",
    "peak_path_error": "off the leader's path (m)",
    "peak_trail_offset": "off its trail (m)",
    "energy": "work at the wheels (Wh/t/km)",
    "fuel": "fuel (L)",
    "fuel_per_100_km": "fuel (L/100 km)",
    "fuel_saved": "fuel saved (%)",
    "rms_jerk": "RMS jerk (m/s³)",
    "peak_jerk": "peak jerk (m/s³)",
    "comfort": "share of ISO limits (%)",
    "time_on_safe_gap": "on safe gap (s)",
    "headway": "last headway (s)",
    "kept_headway": "headway kept (s)",
    "safe_headway": "safe headway (s)",
    "for_response": "for response (s)",
    "for_doubt": "for doubt (s)",
    "for_link": "for link and radar (s)",
    "for_brakes": "for brakes (s)",
    "min_margin": "min margin (m)",
    "time_filtered": "filter acted (s)",
    "time_unguaranteed": "outside the guarantee (s)",
    "dead_time_hat": "dead time (s)",
    "gain_hat": "gain",
    "brake_tau_hat": "brake lag (s)",
    "brake_gain_hat": "brake gain",
    "amplification": "amplification",
    "amplification_interval": "95 % interval",
    "string_stable": "string stable",
    "time_gap": "gap over speed (s)",
    "response_delay": "delay (s)",
    "speed_std": "speed σ (m/s)",
    "speed_std_ratio": "ratio of speed σ",
    "string_integral": "∫(v² − vₚ²) dt (m²/s)",
    "tau": "τ (s)",
    "tau_hat": "τ̂ (s)",
    "tau_error": "τ̂ error (%)",
    "settling_time": "τ̂ settles (s)",
    "mean_link_age": "mean link age (s)",
    "max_link_age": "max link age (s)",
    "link_loss": "loss (%)",
    "v2v_sent": "messages sent",
    "v2v_withheld": "withheld",
    "v2v_accepted": "messages used",
    "v2v_invalid": "refused as invalid",
    "v2v_stale": "refused as stale",
    "time_limited": "gate acted (s)",
} | {name: name.replace("_", " ") for name in MODE_NAMES}
FEW_LINES = 6
PERCENT = ("tau_error", "link_loss", "comfort", "fuel_saved")
_OVERVIEW = "min_gap collided late_spacing_error amplification tau tau_hat tau_error"
_MEASURED = (
    "min_gap collided late_spacing_error time_gap response_delay amplification "
    "amplification_interval string_stable tau_hat"
)
_DETAILS = {
    "Fuel": "fuel fuel_per_100_km fuel_saved energy",
    "Spacing and comfort": "min_time_to_collision rms_spacing_error peak_spacing_error "
    "peak_trail_offset rms_jerk peak_jerk comfort time_limited time_on_safe_gap headway",
    "Safety filter": "kept_headway safe_headway for_response for_doubt for_link for_brakes "
    "min_margin time_filtered time_unguaranteed",
    "String stability and learning": "string_stable speed_std speed_std_ratio string_integral "
    "time_gap response_delay settling_time",
    "Further estimates": "dead_time_hat gain_hat brake_tau_hat brake_gain_hat",
    "Seconds in each mode": " ".join(MODE_NAMES),
    "Link": "mean_link_age max_link_age link_loss v2v_sent v2v_withheld v2v_accepted "
    "v2v_invalid v2v_stale",
}


def succeeded(summary: dict[str, Any]) -> bool:
    """Return whether the run ended as planned, and nobody can have been hurt."""
    doubts = (vehicle["not_applicable"].get("collided", "") for vehicle in summary["vehicles"])
    overlaps = any(doubt.startswith(CONTRADICTED) for doubt in doubts)
    faults = any(summary[fault] for fault in ("collisions", "unobserved", "diverged"))
    return summary["complete"] and not (faults or overlaps)


def write_run(trace: Trace, folder: Path, title: str) -> dict[str, Any]:
    """Write `trace.csv`, `summary.json` and `report.html`, and return the summary."""
    summary = summarize(trace)
    ran = what_ran.of_run(trace, summary)
    summary["scenario"] = trace.settings if what_ran.LAW in ran else None  # if it could be read
    write_trace(trace, folder / "trace.csv", Progress("writing the trace"))
    write_text(folder / "summary.json", to_json(summary))
    page = Page(title, worst_first(findings(summary)), ran)
    page.heading("Results")
    page.points(_notes(summary))
    if (overview := _overview(summary)).rows:
        page.table(overview)
    lag = "τ is a car's lag, and τ̂ the law's estimate of it. " * (
        HEADINGS["tau_hat"] in overview.header
    )
    late = "Late error is the largest spacing error in the second half. "
    page.text(
        f"{late * (HEADINGS['late_spacing_error'] in overview.header)}Amplification is how much "
        f"a change of speed has grown since the car ahead. {lag}{_growth(summary)}"
    )
    page.html(viewer(trace))
    if is_in_plane(trace):
        page.chart(map_chart(trace))
    page.html('<details id="pictures" open><summary>Still plots, with further signals</summary>')
    page.chart(run_chart(trace))
    page.html("</details>")
    if changes := all_changes(summary):
        page.heading("Manoeuvres")
        rows = [[f"{c['time']:.2f}", c["vehicle"], c["role"], cause_text(c)] for c in changes]
        page.table(Grid(["time (s)", "vehicle", "role", "why"], rows))
    for heading, grid in {
        "False data": _false_data(summary),
        "The law's signals at the end": _logged(summary),
    }.items():
        if grid.rows:
            page.heading(heading)
            page.table(grid)
    if gains := gain_plot(summary):
        page.heading("Gain over frequency")
        page.text(CAPTION)
        page.chart(gains)
    for heading, names in _DETAILS.items():
        if (grid := _grid(summary, names)).rows:
            page.heading(heading)
            page.table(grid)
    if reasons := _reasons(summary):
        page.heading("What was left out, and why")
        page.points(reasons)
    page.save(folder)
    return summary


def terminal_text(summary: dict[str, Any], folder: Path, live: bool = False) -> str:
    """Return the findings, and what had to be assumed. The nodes of a `live` run have spoken."""
    repeats = ("vehicle",) if live else ()
    notes = [n for n in _notes(summary) if not (n.startswith(repeats) or " warns at " in n)]
    lines = marked_lines(summary["findings"]) + [f"{'note':8}{one_line(note)}" for note in notes]
    return "\n".join([*lines, f"Report: {one_line(folder / 'report.html')}"])


def marked_lines(stored: list[dict[str, Any]]) -> list[str]:
    """Return a line for each finding that needs attention, and for others if there is room."""
    shown = [
        finding
        for place, finding in enumerate(stored)
        if place < FEW_LINES
        or finding["mark"] in ("bad", "warning")
        or finding["kind"] in ("collision", "fuel")
    ]
    return [f"{finding['mark']:8}{one_line(finding['text'])}" for finding in shown]


def _notes(summary: dict[str, Any]) -> list[str]:
    defects = [
        f"The speed of vehicle {label(v['vehicle'], v['name'])}: {'; '.join(v['defects'])}."
        for v in summary["vehicles"]
        if v["defects"]
    ]
    more = [f"{len(defects) - 8} more speeds have defects; see summary.json."] * (len(defects) > 8)
    return [*summary["notes"], *defects[:8], *more]


def _overview(summary: dict[str, Any]) -> Grid:
    followers = summary["vehicles"][1:]
    kept = " kept_headway" * any(v["safe_headway"] is not None for v in followers)
    kept += " peak_path_error"
    measured = any(v["gain_curve"] for v in followers)
    if any(v["tau"] is not None for v in followers) and not measured:
        return _grid(summary, _OVERVIEW + kept)
    grid = _grid(
        summary, (_MEASURED if measured else _MEASURED.replace("amplification_interval", "")) + kept
    )
    return grid if grid.rows else _grid(summary, "speed_std speed_std_ratio")


def cell(vehicle: dict[str, Any], name: str) -> str | Missing:
    """Return a metric as a table shows it."""
    value = vehicle.get(name)
    if value is None:
        reasons = vehicle["not_applicable"]
        reason = reasons.get("time_in_mode" if name in MODE_NAMES else name)
        return Missing(reason or ("not recorded" if vehicle["vehicle"] else "it leads"))
    if name == "amplification_interval":
        return " to ".join(map(number, value))
    return number(value, 100 if name in PERCENT else 1)


def _growth(summary: dict[str, Any]) -> str:
    ratio = summary["speed_std_ratio"]
    if ratio is None or summary["string_stable"] is not False:
        return ""
    return (
        f"Start included, the last car's speed deviates {ratio:.2f} times as much as the leader's."
    )


def _grid(summary: dict[str, Any], names: str) -> Grid:
    """Return a table of these metrics, without the columns or a leader that would be empty."""
    vehicles = [vehicle | (vehicle["time_in_mode"] or {}) for vehicle in summary["vehicles"]]
    shown = [name for name in names.split() if any(v.get(name) is not None for v in vehicles)]
    rows = [
        [label(v["vehicle"], v["name"]), *(cell(v, name) for name in shown)]
        for v in vehicles
        if (shown and v["vehicle"]) or any(v.get(name) is not None for name in shown)
    ]
    return Grid(["vehicle", *(HEADINGS[name] for name in shown)], rows)


def _false_data(summary: dict[str, Any]) -> Grid:
    rows = [
        [
            v["vehicle"], fault["kind"], number(fault["value"]), number(fault["start"]),
            number(fault["end"]), detection_words(fault),
            *(_figure(fault[name]) for name in ("detected_after", "peak_spacing_error")),
        ]
        for v in summary["vehicles"]
        for fault in v.get("link_faults", ())
    ]  # fmt: skip
    spans = ["vehicle", "kind", "value", "from (s)", "to (s)"]
    return Grid([*spans, "what was detected", "after (s)", "peak error (m)"], rows)


def _logged(summary: dict[str, Any]) -> Grid:
    logs = {v["vehicle"]: v["logged"] for v in summary["vehicles"] if "logged" in v}
    names = [*dict.fromkeys(name for log in logs.values() for name in log)][:MOST_LOGGED]
    rows = [[vehicle, *(_figure(log.get(name)) for name in names)] for vehicle, log in logs.items()]
    return Grid(["vehicle", *names], rows)


def _figure(value: float | None) -> str | Missing:
    return Missing("there is none") if value is None else number(value)


def _reasons(summary: dict[str, Any]) -> list[str]:
    """Return why no table has a column for a metric."""
    vehicles = summary["vehicles"]
    absent = [name for name in HEADINGS if all(v.get(name) is None for v in vehicles)]
    whose: dict[tuple[str, str], list[int]] = defaultdict(list)
    for v, name in product(vehicles[1:], absent):
        if reason := v["not_applicable"].get(name):
            whose[reason, name].append(v["vehicle"])
    metrics: dict[str, list[str]] = defaultdict(list)
    for (reason, name), cars in whose.items():
        metrics[f"{named(cars).capitalize()}: {reason}"].append(HEADINGS[name])
    return [f"{why}. Left out: {', '.join(names)}." for why, names in metrics.items()]
