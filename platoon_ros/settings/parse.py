"""Raw mappings to checked settings, and back."""

import pickle
from collections.abc import Iterable, Mapping
from dataclasses import fields
from functools import cache, lru_cache
from typing import Any, TypeVar, cast

from platoon_ros.common.errors import InputError, suggest
from platoon_ros.settings.keys import MANOEUVRES, SECTIONS, RunSettings, VehicleSettings
from platoon_ros.settings.kinds import Kind, LinkFault, Names

T = TypeVar("T")


def mapping(raw: Any, key: str) -> dict[str, Any]:
    """Return a section as a mapping; an empty section has no keys."""
    if raw is None:
        return {}
    if not isinstance(raw, Mapping):
        raise InputError(f"{key}: must hold `key: value` pairs, as in the scenario reference")
    return {str(name): value for name, value in raw.items()}


@cache
def _kinds(section: Any) -> dict[str, Kind]:
    return {f.name: f.metadata["kind"] for f in fields(section)}


def parse(section: type[T], raw: Any, prefix: str = "", also: Iterable[str] = ()) -> T:
    """Check the keys of `raw` and build `section` from them. Keys in `also` are the caller's."""
    try:
        pickled = pickle.dumps(raw) if not also else None
    except Exception:  # whatever a user's object raises; `_parse` names it
        pickled = None
    if pickled is None:
        return _parse(section, raw, prefix, also)
    return _parse_pickled(cast(Any, section), pickled, prefix)


@lru_cache(maxsize=256)  # the runs of a sweep have most of their sections in common
def _parse_pickled(section: Any, pickled: bytes, prefix: str) -> Any:
    return _parse(section, pickle.loads(pickled), prefix, ())


def _parse(section: type[T], raw: Any, prefix: str, also: Iterable[str]) -> T:
    kinds = _kinds(cast(Any, section))
    values = {}
    for name, value in mapping(raw, prefix.rstrip(".") or "scenario").items():
        if name in also:
            continue
        if name in MANOEUVRES and "events" in kinds:
            raise InputError(
                f"{prefix}{name}: unknown key; write `events: {{{name}: TIME}}` for the manoeuvre. "
                "`joins` and `leaves` move a vehicle into and out of the lane"
            )
        if name not in kinds:
            raise InputError(f"{prefix}{name}: unknown key; {_fix(name, [*kinds, *also])}")
        if value is not None:
            try:
                plain = value.tolist() if hasattr(value, "tolist") else value  # as NumPy's
                values[name] = kinds[name].parse(plain)
            except ValueError as error:
                raise InputError(f"{prefix}{name}: {error}") from None
    return section(**values)


def unparse(settings: Any) -> dict[str, Any]:
    """Return settings as plain lists and mappings that `parse` reads back."""
    values = dict(vars(settings))
    for name, value in values.items():
        if isinstance(value, tuple):
            named = isinstance(_kinds(settings.__class__)[name], Names)
            values[name] = dict(_plain(value)) if named else _plain(value)
    return values


def _plain(value: Any) -> Any:
    if isinstance(value, LinkFault):
        return value._asdict()
    return [_plain(part) for part in value] if isinstance(value, tuple) else value


def home_of(name: str) -> str | None:
    """Return the whole key that a name stands for, as `controller.headway`, if there is one."""
    homes = {"": RunSettings, "vehicles.N.": VehicleSettings}
    homes |= {f"{title}.": section for title, section in SECTIONS.items()}
    for prefix, section in homes.items():
        if (key := name.removeprefix(prefix)) in {f.name for f in fields(section)}:
            return prefix + key
    return None


def _fix(name: str, known: list[str]) -> str:
    """Suggest the key's real home if it has one, else the nearest spelling."""
    home = None if "." in name else home_of(name)
    return f"did you mean {home!r}?" if home else suggest(name, known)
