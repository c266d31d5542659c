"""From a path of any kind to a trace."""

import json
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from platoon_ros.common.errors import InputError
from platoon_ros.common.progress import Report, silent
from platoon_ros.common.signals import Trace
from platoon_ros.common.wire import EVENT_LOG, FAULT
from platoon_ros.records.bag import Bag, is_bag
from platoon_ros.records.bag_trace import mapped_trace, platoon_trace
from platoon_ros.records.log_trace import log_trace
from platoon_ros.records.series import Signal, parse_signal
from platoon_ros.records.trace_csv import DamagedTraceError, is_own_trace, read_own_trace
from platoon_ros.tables.grid import MAX_BYTES
from platoon_ros.tables.table import Table, TableOptions


def read_trace(
    path: str | PathLike[str],
    *,
    mapping: Mapping[str, str] | None = None,
    namespace: str | None = None,
    unit: str | None = None,
    table: TableOptions | None = None,
    progress: Report = silent,
) -> Trace:
    """Read a run folder, a bag or a multi-car log, or raise `InputError`.

    `mapping` says where signals are if the source is not ours, as in
    `{"1.speed": "/car1/odom:twist.twist.linear.x"}` or `{"1.speed": "a column's name"}`.
    `namespace` picks one of several platoons in a bag, and `unit` is that of unlabelled speeds.
    """
    source = Path(path)
    signals = {parse_signal(name): where for name, where in (mapping or {}).items()}
    try:
        source = recording_in(source)
        if is_bag(source):
            return _with_event_log(_from_bag(source, signals, namespace, progress), source)
        if is_own_trace(source) and not signals:
            try:
                return _with_summary(read_own_trace(source, progress), source)
            except DamagedTraceError:
                if source.stat().st_size > MAX_BYTES:
                    raise
    except OSError as error:
        raise InputError(f"{source}: cannot be read ({error.strerror}); check the path") from None
    return log_trace(Table(source, table), signals, unit)


def recording_in(path: Path) -> Path:
    """Return the bag or trace of a run folder, or else the path itself."""
    path.stat()
    if not path.is_dir() or is_bag(path):
        return path
    for inner in (path / "bag", path / "trace.csv"):
        if inner.exists():
            return inner
    raise InputError(f"{path}: holds no bag and no trace.csv; name a run folder, a bag or a file")


def _from_bag(
    path: Path, signals: Mapping[Signal, str], namespace: str | None, progress: Report
) -> Trace:
    bag = Bag(path, progress)
    try:
        return mapped_trace(bag, signals) if signals else platoon_trace(bag, namespace)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _with_event_log(trace: Trace, bag: Path) -> Trace:
    """Add what only the launcher knew, such as how a process died."""
    log = bag.parent / EVENT_LOG
    if bag.name != "bag" or not log.is_file():
        return trace
    lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
    failed = any(line.startswith(FAULT) for line in lines)
    notes = tuple(dict.fromkeys([*lines, *trace.notes]))
    return replace(trace, complete=trace.complete and not failed, notes=notes)


def _with_summary(trace: Trace, path: Path) -> Trace:
    """Restore what a CSV file has no place for."""
    try:
        summary = json.loads(path.with_name("summary.json").read_text(encoding="utf-8"))
        notes = tuple(map(str, summary["notes"]))
        bounds = tuple((float(low), float(high)) for low, high in summary.get("tau_bounds", ()))
        bounds = bounds if len(bounds) == trace.count else ()
        return replace(trace, complete=bool(summary["complete"]), notes=notes, tau_bounds=bounds)
    except (OSError, ValueError, KeyError, TypeError):
        return trace
