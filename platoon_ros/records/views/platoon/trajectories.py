"""From tables, or from a bag's fields, to the platoons in them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from platoon_ros.common.errors import InputError, NoPlatoonError, noted, suggest
from platoon_ros.common.options import option
from platoon_ros.records.series import Series, Signal
from platoon_ros.records.sources.tables import named_tables
from platoon_ros.records.views.platoon.columns import Columns, size_of
from platoon_ros.records.views.platoon.geometry import (
    check_overlaps,
    check_scale,
    tidy_positions,
    unroll_ring,
    with_plane,
)
from platoon_ros.records.views.platoon.layouts import TWO_SPEEDS, recordings_in
from platoon_ros.records.views.platoon.road_order import arrange
from platoon_ros.records.views.platoon.separate_runs import separate_runs
from platoon_ros.records.views.platoon.to_trace import platoon_trace, with_speed
from platoon_ros.records.views.platoon.track import SI_UNITS, LogOptions, Recording, Track
from platoon_ros.settings.keys import MAX_VEHICLES
from platoon_ros.signals.trace import Trace
from platoon_ros.tables.table import TableOptions

#: By name: what makes the trace of a trajectory. A log may hold thousands.
Trajectories = dict[str, Callable[[], Trace]]
_BY_FILES = "their files, sheets or blocks"


def from_tables(
    paths: Sequence[Path], mapping: Mapping[Signal, str], unit: str | None,
    table: TableOptions | None, options: LogOptions,
) -> Trajectories:  # fmt: skip
    """Read files or folders. Tables that each hold one car are together one platoon."""
    notes: list[str] = []
    with noted(notes):
        found = {
            name: recordings_in(Columns(each, unit, options), mapping)
            for name, each in named_tables(paths, table).items()
        }
        if len(found) > 1 and all(_is_one_car(recordings) for recordings in found.values()):
            tracks = [replace(r[""].tracks[0], name=name) for name, r in found.items()]
            recordings = {"": Recording(tracks, _BY_FILES)}
        else:
            recordings = {
                f"{name * (len(found) > 1)} {own}".strip(): recording
                for name, each in found.items()
                for own, recording in each.items()
            }
    where = f"{paths[0]}: "
    return _trajectories(recordings, options, _without_files(notes, paths), where)


def _without_files(notes: list[str], paths: Sequence[Path]) -> list[str]:
    """Say once what holds for several files, and name no file if there is only one."""
    files_by_text: dict[str, list[str]] = {}
    for note in notes:
        file, _, text = (
            note.partition(": ") if note.startswith(tuple(map(str, paths))) else ("", "", note)
        )
        files_by_text.setdefault(text, []).append(file)
    return [
        text if files in ([""], [*map(str, paths)]) and len(files) == 1
        else f"{Path(files[0]).name}{f' and {len(files) - 1} more' * (len(files) > 1)}: {text}"
        for text, files in files_by_text.items()
    ]  # fmt: skip


def from_fields(
    fields: Mapping[Signal, Series], unit: str | None, options: LogOptions, notes: list[str]
) -> Trajectories:
    """Take the signals that the user has mapped from a bag."""
    tracks = [Track("") for _ in range(max(car for car, _ in fields) + 1)]
    for key in options.units.keys() - {signal for _, signal in fields}:
        raise InputError(
            f"no signal {key!r} is mapped; name one that is, as {option('units', {'gap': 'ft'})}"
        )
    for (car, signal), (time, value) in fields.items():
        if own := options.units.get(signal):
            value = value * size_of(own, signal)
        elif unit and SI_UNITS[signal] == "m/s":
            value = value * size_of(unit, signal, "unit")
        tracks[car].signals[signal] = Series(time, value)
    return _trajectories({"": Recording(tracks, "user")}, options, notes, "")


def _is_one_car(recordings: dict[str, Recording]) -> bool:
    return list(recordings) == [""] and len(recordings[""].tracks) == 1


def _trajectories(
    recordings: dict[str, Recording], options: LogOptions, shared: list[str], where: str
) -> Trajectories:
    found: Trajectories = {}
    try:
        for name, recording, notes in _runs(recordings, options, shared):
            with noted(notes):
                _prepare(recording, options)
                platoons = [p for p in arrange(recording, options.order) if len(p) > 1]
            for platoon in platoons:
                cars = f"{platoon[0].name}>{platoon[-1].name}" * (len(platoons) > 1)
                key = label = f"{name} {cars}".strip()
                if key in found:
                    key = f"{label} at {platoon[-1].span[0]:.1f}"
                exact = recording.ordered_by == "ours"
                found[key] = partial(_trace, platoon, options.length, exact, notes, where)
        if not found:
            raise NoPlatoonError(_why_none(recordings))
    except InputError as error:
        raise type(error)(f"{where}{error}") from None
    return found


def _runs(
    recordings: dict[str, Recording], options: LogOptions, shared: list[str]
) -> Iterator[tuple[str, Recording, list[str]]]:
    """Yield each run with its name and its notes, on the clocks that the user has put right."""
    for name, recording in recordings.items():
        notes = list(shared)
        _apply_offsets(recording.tracks, options.offsets)
        with noted(notes):
            runs = [recording] if recording.ordered_by == "ours" else separate_runs(recording)
        for number, run in enumerate(runs, 1):
            yield f"{name} {number}".strip() if len(runs) > 1 else name, run, list(notes)


def _why_none(recordings: dict[str, Recording]) -> str:
    if any(len(recording.tracks) > 1 for recording in recordings.values()):
        return (
            "holds no platoon: no car follows another for 5 s; if some do, name them with "
            + option("order")
        )
    return (
        "holds no platoon, but one car; name the other cars' files too, or say which column is "
        f"whose, as {option('mapping', TWO_SPEEDS)}. For the car ahead as a radar saw it, use "
        + option("mapping", {"1.speed": "COLUMN", "1.relative_speed": "COLUMN"})
    )


def _apply_offsets(tracks: list[Track], offsets: Mapping[str, float]) -> None:
    places = {str(place): place for place in range(len(tracks))}
    places |= {track.name: place for place, track in enumerate(tracks) if track.name}
    for name, offset in offsets.items():
        if name not in places:
            raise InputError(
                f"{option('offsets')}: there is no car {name!r}; {suggest(name, places)}"
            )
        tracks[places[name]] = tracks[places[name]].shifted(offset)


def _prepare(recording: Recording, options: LogOptions) -> None:
    if recording.ordered_by == "ours":
        return
    tracks = recording.tracks = with_plane(recording.tracks)
    unroll_ring(tracks)
    check_scale(tracks)
    for track in tracks:
        with_speed(track)
    tidy_positions(tracks)
    if recording.ordered_by == _BY_FILES:
        check_overlaps(tracks, options.length)
    if recording.ordered_by == "user":
        for place, track in enumerate(tracks):
            if not (
                track.signals or any(t.has("relative_speed") for t in tracks[place + 1 : place + 2])
            ):
                raise InputError(
                    f"has no signal of vehicle {place}; "
                    f"number {option('mapping')} from the leader, 0"
                )


def _trace(
    tracks: list[Track], length: float | None, exact: bool, notes: list[str], where: str
) -> Trace:
    notes = list(notes)
    try:
        if len(tracks) > MAX_VEHICLES:
            raise InputError(
                f"holds {len(tracks)} vehicles; choose up to {MAX_VEHICLES} with {option('order')}"
            )
        with noted(notes):
            trace = platoon_trace(tracks, length, exact)
    except InputError as error:
        raise InputError(f"{where}{error}") from None
    return replace(trace, notes=tuple(notes))
