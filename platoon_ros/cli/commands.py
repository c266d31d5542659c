"""What each command does. Each imports what it needs, so that `--help` and errors come at once."""

import warnings
from argparse import Namespace
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from platoon_ros.cli.results import hand_over, point_to
from platoon_ros.common.errors import InputError, LawError, without_notices
from platoon_ros.common.exits import DONE, FAILED, say
from platoon_ros.common.output import new_folder, refuse_used_folder
from platoon_ros.common.progress import Progress

if TYPE_CHECKING:
    from platoon_ros.analysis.identification import Fit
    from platoon_ros.records.views.platoon.track import LogOptions
    from platoon_ros.report.page import Page
    from platoon_ros.scenario.model import Scenario
    from platoon_ros.tables.table import TableOptions

ROLES = {
    "command": "commanded acceleration or speed",
    "response": "measured acceleration",
    "speed": "speed",
    "engaged": "a flag that the car follows the command",
}


def _scenario(arguments: Namespace) -> "Scenario":
    from platoon_ros.scenario.document import split_assignment
    from platoon_ros.scenario.files import DEFAULT_SCENARIO
    from platoon_ros.scenario.loading import load_scenario

    changes = dict(map(split_assignment, arguments.set))
    return load_scenario(arguments.scenario or DEFAULT_SCENARIO, changes)


def _table_options(arguments: Namespace) -> "TableOptions":
    from platoon_ros.tables.table import TableOptions

    return TableOptions(**{f.name: getattr(arguments, f.name) for f in fields(TableOptions)})


def run(arguments: Namespace) -> int:
    """Run the platoon as ROS 2 nodes, and record it."""
    from platoon_ros.launcher.plan import Options, make_plan
    from platoon_ros.launcher.processes import run_plan

    options = Options(**{f.name: getattr(arguments, f.name) for f in fields(Options)})
    return run_plan(make_plan(_scenario(arguments), options))


def simulate(arguments: Namespace) -> int:
    """Give the same run folder in one process, without ROS."""
    from platoon_ros.scenario.saving import save_scenario
    from platoon_ros.sim import engine

    scenario = _scenario(arguments)
    engine.check_plants(scenario.cars)
    folder = new_folder(arguments.out, scenario.name)
    save_scenario(scenario, folder)
    try:
        trace = engine.simulate(scenario, Progress("simulating"))
    except LawError as error:
        if error.trace is None or len(error.trace.time) < 2:
            raise
        say("platoon", error)
        trace = error.trace

    from platoon_ros.report.run_report import succeeded, terminal_text, write_run

    summary = write_run(trace, folder, scenario.name)
    print(terminal_text(summary, folder))
    return DONE if succeeded(summary) else FAILED


def _pairs(texts: list[str], option: str, example: str) -> dict[str, str]:
    for text in texts:
        if "=" not in text.strip("="):
            raise InputError(f"{option} {text}: write it as {option} {example}")
    return dict(text.split("=", 1) for text in texts)


def _speed_unit(arguments: Namespace) -> str | None:
    return next((unit for unit in reversed(arguments.unit) if "=" not in unit), None)


def _log_options(arguments: Namespace) -> "LogOptions":
    from platoon_ros.records.views.platoon.track import LogOptions
    from platoon_ros.settings.kinds import Number

    def number(text: str, option: str, low: float, high: float) -> float:
        try:
            return Number(low, high).parse(text)
        except ValueError as error:
            raise InputError(f"{option}: {error}") from None

    offsets = _pairs(arguments.offset, "--offset", "2=-18")
    return LogOptions(
        columns=_pairs(arguments.column, "--column", "vehicle=id"),
        units=_pairs([unit for unit in arguments.unit if "=" in unit], "--unit", "gap=ft"),
        order=[name.strip() for name in arguments.order.split(",")] if arguments.order else (),
        trajectory=arguments.trajectory,
        length=arguments.length and number(arguments.length, "--length", 0, 100),
        offsets={car: number(text, "--offset", -1e10, 1e10) for car, text in offsets.items()},
        msg=arguments.msg,
    )


def analyze(arguments: Namespace) -> int:
    """Make a trace, a summary and a report from a bag or a multi-car log."""
    from platoon_ros.records.read_trace import read_trajectories

    refuse_used_folder(arguments.out)
    source = Path(arguments.paths[0]).resolve()
    with without_notices():  # they are printed with the result
        found = read_trajectories(
            arguments.paths, dict(text.partition("=")[::2] for text in arguments.map),
            arguments.namespace, _speed_unit(arguments), _table_options(arguments),
            _log_options(arguments), Progress("reading"),
        )  # fmt: skip
        trace = next(iter(found.values()))() if len(found) == 1 else None
    if trace:
        from platoon_ros.report.run_report import terminal_text, write_run

        folder = new_folder(arguments.out, f"{source.stem}-analysis")
        summary = write_run(trace, folder, f"{source.name} {arguments.trajectory or ''}".strip())
        print(terminal_text(summary, folder))
    else:
        from platoon_ros.report.trajectories_report import summarize_all, write_trajectories

        summary = summarize_all(found, Progress("judging"))
        folder = new_folder(arguments.out, f"{source.stem}-analysis")
        print(write_trajectories(summary, folder, source.name))
        point_to(folder)
    return FAILED if summary["collisions"] else DONE


def replay(arguments: Namespace) -> int:
    """Run a controller in shadow on a car's log, or on a rig's recorded feedback again."""
    from platoon_ros.cli.replaying import replay_logs
    from platoon_ros.scenario.document import split_assignment

    refuse_used_folder(arguments.out)
    changes = dict(map(split_assignment, arguments.set))
    units = [unit if "=" in unit else f"speed={unit}" for unit in arguments.unit]
    good = replay_logs(
        arguments, changes, _pairs(units, "--unit", "gap=ft"), _table_options(arguments)
    )
    return DONE if good else FAILED


def _fit(arguments: Namespace, replay: bool = False) -> "Fit":
    from platoon_ros.analysis.identification import fit_log
    from platoon_ros.records.views.powertrain import read_drive_log

    if any("=" in unit for unit in arguments.unit):
        raise InputError("--unit: here it is the speed's alone; put other units in the headers")
    paths = [Path(path) for path in arguments.paths]
    chosen = {role: name for role in ROLES if (name := getattr(arguments, f"{role}_source"))}
    options, progress = _table_options(arguments), Progress("reading")
    log = read_drive_log(
        paths, chosen, arguments.vehicle, _speed_unit(arguments), options, progress, arguments.msg
    )
    try:
        fit = fit_log(log, arguments.offset, replay)
    except InputError as error:
        raise InputError(f"{paths[0]}: {error}") from None
    for warning in fit.result["warnings"]:
        say("platoon", f"warning: {warning}")
    return fit


def identify(arguments: Namespace) -> int:
    """Fit a car's lag, dead time, gain and bias to a log of command and response."""
    from platoon_ros.report.identify_report import write_identify

    refuse_used_folder(arguments.out)
    fit = _fit(arguments, arguments.replay)
    name = Path(arguments.paths[0]).resolve().stem
    hand_over(arguments, f"{name}-identify", fit.result, partial(write_identify, fit, name))
    return DONE


def tune(arguments: Namespace) -> int:
    """Make a platoon that is string stable and safe, from a car's log or from a scenario."""
    from platoon_ros.scenario.document import split_assignment
    from platoon_ros.scenario.files import names_a_scenario
    from platoon_ros.studies.tune.design import tune_platoon
    from platoon_ros.studies.tune.report import write_tuning
    from platoon_ros.studies.tune.specification import (
        specification_from_fit,
        specification_from_scenario,
    )

    refuse_used_folder(arguments.out)
    (source, *more), changes = arguments.paths, dict(map(split_assignment, arguments.set))
    if names_a_scenario(source) and not more:
        specification = specification_from_scenario(source, changes, arguments.vehicle)
    else:
        from platoon_ros.cli.replaying import radar_of_log

        fit = _fit(arguments)
        radar = radar_of_log(arguments, changes, _speed_unit(arguments), _table_options(arguments))
        specification = specification_from_fit(fit, changes, radar)
    tuning, name = tune_platoon(specification, Progress("tuning")), Path(source).resolve().stem
    hand_over(arguments, f"{name}-tune", tuning.summary(), partial(write_tuning, tuning, name))
    return DONE if tuning.passed else FAILED


def stability(arguments: Namespace) -> int:
    """Give each follower's stability, peak gain and smallest string-stable headway."""
    from platoon_ros.analysis import stability as analysis
    from platoon_ros.report.stability_report import write_stability

    refuse_used_folder(arguments.out)
    scenario = _scenario(arguments)
    result = analysis.stability(scenario, arguments.tau_hat, arguments.measure)
    write = partial(write_stability, scenario, result, arguments.tau_hat)
    hand_over(arguments, f"{scenario.name}-stability", result, write)
    return DONE


def check(arguments: Namespace) -> int:
    """Put a scenario's car and controller through standard manoeuvres and sensor faults."""
    from platoon_ros.studies.check.report import write_check
    from platoon_ros.studies.check.result import run_check
    from platoon_ros.studies.check.suite import cars_to_check

    refuse_used_folder(arguments.out)
    scenario = _scenario(arguments)
    cars = cars_to_check(scenario, arguments.vehicle)
    checked = run_check(cars, arguments.runs, Progress("checking"))
    result = checked.summary()
    hand_over(
        arguments, f"{scenario.name}-check", result, partial(write_check, checked, scenario.name)
    )
    return DONE if result["passed"] else FAILED


def reproduce(arguments: Namespace) -> int:
    """Draw the paper's figures and its table from fresh runs."""
    from platoon_ros.studies import reproduce as study

    folder = new_folder(arguments.out, "paper")
    return _present(arguments, folder, *study.reproduce(folder, Progress("simulating")))


def compare(arguments: Namespace) -> int:
    """Run several controllers on one scenario, with the same noise."""
    from platoon_ros.control.laws.registry import COMPARABLE
    from platoon_ros.studies import compare as study
    from platoon_ros.studies.compare_report import write_comparison
    from platoon_ros.studies.sweep_plan import plan_sweep

    repeats = arguments.runs or (arguments.runs_with_draws if arguments.draw else 1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "controller.options")  # they may be another law's
        scenario = _scenario(arguments)
        plan = plan_sweep(scenario, [], arguments.draw, repeats)
    names = ",".join(arguments.controllers or COMPARABLE).replace(",", " ").split()
    scenarios = study.variants(scenario, names)
    folder = new_folder(arguments.out, f"{scenario.name}-compare")
    laws = study.compare(scenarios, plan, folder)
    return _present(arguments, folder, *write_comparison(laws, plan, folder))


def sweep(arguments: Namespace) -> int:
    """Run a grid or Monte Carlo draws. The same command with the same --out resumes."""
    from platoon_ros.studies.sweep import run_sweep, sweep_folder
    from platoon_ros.studies.sweep_plan import plan_sweep

    repeats = arguments.runs or (arguments.runs_with_draws if arguments.draw else 1)
    plan = plan_sweep(_scenario(arguments), arguments.grid, arguments.draw, repeats)
    folder = sweep_folder(plan, arguments.out)
    say("platoon", f"{plan.runs} runs; if interrupted, resume with --out {folder}")
    results = run_sweep(plan, folder, arguments.workers, arguments.scheduler, Progress("sweeping"))

    from platoon_ros.studies.sweep_report import write_sweep

    return _present(arguments, folder, *write_sweep(plan, results, folder))


def _present(arguments: Namespace, folder: Path, page: "Page", text: str) -> int:
    """End a study: print its result, and write the files for a paper if they are asked for."""
    print(text)
    if arguments.publication or arguments.column_width:
        from platoon_ros.report.publication import COLUMN_WIDTH, publish

        print(f"For a paper: {publish(page, folder, arguments.column_width or COLUMN_WIDTH)}")
    point_to(folder)
    return DONE


def scenarios(arguments: Namespace) -> int:
    """List the shipped scenarios."""
    from platoon_ros.scenario.files import config_folder, shipped_scenarios

    for name, path in shipped_scenarios().items():
        print(f"{name:22}{path.read_text(encoding='utf-8').splitlines()[0].lstrip('# ')}")
    print(f"\nThey are in {config_folder()}")
    return DONE
