"""`platoon replay`: a journal of ours is played again, and any other log is followed in shadow."""

from argparse import Namespace
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from platoon_ros.cli.results import hand_over
from platoon_ros.common.errors import InputError, noted, notice, without_notices
from platoon_ros.common.progress import Progress
from platoon_ros.records.formats.bag_trace import is_of_our_run
from platoon_ros.records.messages.ranging import Corridor
from platoon_ros.records.sources.bag import Bag
from platoon_ros.records.sources.channel import Source
from platoon_ros.records.sources.opening import bag_among, open_source
from platoon_ros.records.views.one_car import candidates
from platoon_ros.records.views.sensors.log import LogChoices, read_log
from platoon_ros.report.replay_report import is_sound, summarize_replay, write_replay
from platoon_ros.report.shadow_report import write_shadow
from platoon_ros.report.shadow_summary import summarize_shadow
from platoon_ros.rig.replay import replay_bag
from platoon_ros.rig.shadow.run import run_shadow
from platoon_ros.rig.shadow.settings import Setup, setup_of
from platoon_ros.signals.catalogue import ON_BOARD
from platoon_ros.tables.table import TableOptions


def replay_logs(
    arguments: Namespace, changes: Mapping[str, Any], units: dict[str, str], table: TableOptions
) -> bool:
    """Replay whatever the paths hold, and return whether all is well."""
    paths = [Path(path) for path in arguments.paths]
    bag = bag_among(paths)
    sources = {s: text for s in ON_BOARD if (text := getattr(arguments, f"{s}_source"))}
    name = paths[0].resolve().stem
    if bag and not sources and is_of_our_run(topic for topic, _, _ in Bag(bag)):
        return _journal(arguments, changes, bag, name)
    if not bag and (paths[0] / "scenario.yaml").is_file() and (paths[0] / "trace.csv").is_file():
        raise InputError(f"{paths[0]}: is no bag and holds none; name the folder of a run on a rig")

    setup, notes = setup_of(changes), list[str]()
    with without_notices(), noted(notes):  # they are printed with the result
        source = _source(paths, arguments, setup, table)
        log = read_log(source, LogChoices(sources, units, setup.scales, setup.offsets))
    run = run_shadow(log, setup, Progress("replaying"))
    summary = summarize_shadow(run, changes, notes)
    hand_over(arguments, f"{name}-replay", summary, partial(write_shadow, run, summary, name))
    return not summary["faults"]


def _source(paths: list[Path], arguments: Namespace, setup: Setup, table: TableOptions) -> Source:
    corridor = Corridor(dict(setup.vehicle.corridor), setup.controller.scales()[0])
    return open_source(paths, table, arguments.msg, Progress("reading"), corridor)


def radar_of_log(
    arguments: Namespace, changes: Mapping[str, Any], unit: str | None, table: TableOptions
) -> dict[str, Any]:
    """Return the bounds on the radar of a log that is being tuned from, or nothing without one."""
    setup = setup_of({key: changes[key] for key in changes.keys() & {"controller.scale"}})
    sources = {"command": "none"} | (
        {"speed": arguments.speed_source} if arguments.speed_source else {}
    )
    how = LogChoices(sources, {"speed": unit} if unit else {})
    try:
        with without_notices():  # they are of signals that it lacks
            source = _source([*map(Path, arguments.paths)], arguments, setup, table)
            if not candidates(source.channels).keys() & {"gap", "unnamed_distance"}:
                return {}
            log = read_log(source, how)
    except InputError as error:
        if "gap" in str(error):
            notice(f"the log's radar was not used, as `platoon replay` cannot read it: {error}")
        return {}
    radar = run_shadow(log, setup, Progress("reading the radar")).radar
    if reason := radar.pop("reason"):
        notice(f"the log's radar was not used: {reason}")
    return {} if reason else radar


def _journal(arguments: Namespace, changes: Mapping[str, Any], bag: Path, name: str) -> bool:
    try:
        replays = replay_bag(Bag(bag, Progress("replaying")), changes, arguments.namespace)
    except InputError as error:
        raise InputError(f"{arguments.paths[0]}: {error}") from None
    summary = summarize_replay(replays, changes)
    hand_over(arguments, f"{name}-replay", summary, partial(write_replay, replays, summary, name))
    return is_sound(summary)
