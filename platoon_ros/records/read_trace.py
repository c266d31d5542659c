"""From a path of any kind to a trace."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from platoon_ros.common.errors import InputError, NoPlatoonError, noted, reading, suggest
from platoon_ros.common.options import option
from platoon_ros.common.progress import Report, silent
from platoon_ros.common.wire import EVENT_LOG, FAULT
from platoon_ros.records.formats.bag_trace import platoon_trace
from platoon_ros.records.formats.trace_csv import own_trace_in
from platoon_ros.records.series import Signal, parse_signal
from platoon_ros.records.sources.bag import Bag, is_bag, recording_in
from platoon_ros.records.sources.decoding import read_fields
from platoon_ros.records.sources.msg_files import MsgFiles
from platoon_ros.records.views.platoon.from_radar import as_radar_saw_it
from platoon_ros.records.views.platoon.track import SI_UNITS, LogOptions
from platoon_ros.records.views.platoon.trajectories import Trajectories, from_fields, from_tables
from platoon_ros.signals.trace import Trace
from platoon_ros.tables.table import TableOptions

Source = str | PathLike[str]


def read_trace(
    path: Source | Sequence[Source],
    *,
    mapping: Mapping[str, str] | None = None,
    namespace: str | None = None,
    unit: str | None = None,
    table: TableOptions | None = None,
    log: LogOptions | None = None,
    progress: Report = silent,
) -> Trace:
    """Read a run folder, a bag, a multi-car log or a file for each car, or raise `InputError`.

    `mapping` says where signals are if the source is not ours, as in
    `{"1.speed": "/car1/odom:twist.twist.linear.x"}` or `{"1.speed": "a column's name"}`.
    `namespace` picks one of several platoons in a bag, and `unit` is that of unlabelled speeds.
    """
    found = read_trajectories(path, mapping, namespace, unit, table, log, progress)
    if len(found) > 1:
        names = ", ".join(map(repr, list(found)[:12]))
        raise InputError(
            f"{path}: holds {len(found)} trajectories ({names}); choose with {option('trajectory')}"
        )
    return next(iter(found.values()))()


def read_trajectories(
    path: Source | Sequence[Source], mapping: Mapping[str, str] | None, namespace: str | None,
    unit: str | None, table: TableOptions | None, log: LogOptions | None, progress: Report,
) -> Trajectories:  # fmt: skip
    """Return all that a source holds, or the one that `log` chooses."""
    paths = [Path(path)] if isinstance(path, str | PathLike) else [*map(Path, path)]
    signals = {parse_signal(name, SI_UNITS): where for name, where in (mapping or {}).items()}
    log = log or LogOptions()
    if not paths:
        raise InputError("no log is given; name a file or a folder")
    try:
        with reading(paths[0]):
            sources = [recording_in(each) for each in paths]
            if len(sources) > 1 and any(map(is_bag, sources)):
                fix = "name one, or merge them first"
                raise InputError(f"{paths[1]}: a bag is read by itself; {fix}")
            if is_bag(sources[0]):
                found = _from_bag(sources[0], signals, namespace, unit, log, progress)
            elif len(sources) == 1 and not signals and (own := own_trace_in(sources[0], progress)):
                found = {"": lambda: own}
            else:
                found = from_tables(sources, signals, unit, table, log)
    except NoPlatoonError:
        if signals or log.columns or not (found := as_radar_saw_it(paths, unit, table, log)):
            raise
    if log.trajectory is None:
        return found
    if log.trajectory not in found:
        fix = suggest(log.trajectory, found) if len(found) > 1 else "it holds one; drop the option"
        raise InputError(f"{option('trajectory')}: there is no {log.trajectory!r}; {fix}")
    return {log.trajectory: found[log.trajectory]}


def _from_bag(
    path: Path, signals: Mapping[Signal, str], namespace: str | None, unit: str | None,
    log: LogOptions, progress: Report,
) -> Trajectories:  # fmt: skip
    bag = Bag(path, progress, MsgFiles(log.msg))
    notes: list[str] = []
    try:
        if not signals:
            trace = platoon_trace(bag, namespace)
        else:
            with noted(notes):
                fields = read_fields(bag, signals)
            trace = from_fields(fields, unit, log, notes + bag.problems)[""]()
            trace = replace(trace, complete=not bag.problems)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    return {"": lambda: _with_event_log(trace, path)}


def _with_event_log(trace: Trace, bag: Path) -> Trace:
    """Add what only the launcher knew, such as how a process died."""
    log = bag.parent / EVENT_LOG
    if bag.name != "bag" or not log.is_file():
        return trace
    lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
    failed = any(line.startswith(FAULT) for line in lines)
    notes = tuple(dict.fromkeys([*lines, *trace.notes]))
    return replace(trace, complete=trace.complete and not failed, notes=notes)
