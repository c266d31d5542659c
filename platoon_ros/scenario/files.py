"""Finding scenario files and reading their keys."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from platoon_ros.common.errors import InputError, notice, suggest
from platoon_ros.scenario.build import repeat_entries, vehicle_entries
from platoon_ros.scenario.document import assign, copy_tree, load_yaml
from platoon_ros.settings.keys import OVERRIDABLE, RunSettings
from platoon_ros.settings.parse import mapping, parse
from platoon_ros.tables.text import decode, read_bytes

DEFAULT_SCENARIO = "paper_sines"
MAX_BYTES = 4 * 10**6


def config_folder() -> Path:
    """Return the folder of shipped scenarios, in a checkout or under any install prefix."""
    parents = Path(__file__).resolve().parents
    installed = (parent / "share" / "platoon_ros" / "config" for parent in parents)
    for folder in (parents[2] / "config", *installed):
        if (folder / f"{DEFAULT_SCENARIO}.yaml").is_file():
            return folder
    raise InputError("the shipped scenarios are not installed; reinstall platoon_ros")


def shipped_scenarios() -> dict[str, Path]:
    """Return the shipped scenarios by name."""
    return {path.stem: path for path in sorted(config_folder().glob("*.yaml"))}


def find_scenario(source: str | Path) -> Path:
    """Return the file meant by a path, a run folder or a shipped scenario's name."""
    path = Path(source).expanduser()
    shipped = shipped_scenarios()
    name = str(source).removesuffix(".yaml")
    if name in shipped and not path.is_file():
        return shipped[name]
    try:
        if path.exists():
            return path / "scenario.yaml" if path.is_dir() else path
    except OSError:
        pass
    raise InputError(f"{source}: no such file or shipped scenario; {suggest(path.stem, shipped)}")


def names_a_scenario(source: str) -> bool:
    """Return whether this is a YAML file or a shipped name, and not some log."""
    path = Path(source)
    shipped = source in shipped_scenarios() and not path.exists()
    return shipped or path.suffix.lower() in (".yaml", ".yml")


def read_tree(path: Path) -> dict[str, Any]:
    """Return a YAML file's raw keys."""
    text = decode(read_bytes(path, MAX_BYTES), path)
    try:
        tree = load_yaml(text)
        if tree is None:
            raise InputError("is empty; give it at least one key, as duration: 100")
        return mapping(tree, "top level")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def anchor_paths(tree: dict[str, Any], folder: Path) -> None:
    """Make the paths in a scenario absolute, in place, taking them as relative to `folder`."""
    vehicles = tree.get("vehicles")
    owners = [tree, *(vehicles if isinstance(vehicles, list) else [])]
    places = [(tree.get("leader"), "file")]
    places += [(o.get("controller"), "estimate_file") for o in owners if isinstance(o, dict)]
    places += [(o.get("fmu"), "file") for o in owners[1:] if isinstance(o, dict)]
    for section, key in places:
        if isinstance(section, dict) and isinstance(section.get(key), str | Path):
            section[key] = str(folder.absolute() / Path(section[key]).expanduser())


def with_changes(tree: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of `tree` with dotted keys set. File paths count from the working directory."""
    result: dict[str, Any] = copy_tree(dict(tree))
    within = {key: v for key, v in changes.items() if key.startswith(("vehicles.", "vehicles["))}
    for key, value in changes.items():
        if key not in within:
            assign(result, key, value)
    if within:  # a key may name a vehicle that `count` adds
        entries = vehicle_entries(result)
        count = parse(RunSettings, {"count": result.get("count")}).count or len(entries)
        result["vehicles"] = repeat_entries(entries, count)
        if count > len(entries):
            result["vehicles"] = copy_tree(result["vehicles"])
    for key, value in within.items():
        assign(result, key, value)
    _notice_overridden(result, changes)
    anchor_paths(result, Path.cwd())
    return result


def _notice_overridden(tree: dict[str, Any], changes: Mapping[str, Any]) -> None:
    for key in changes:
        section, _, name = key.partition(".")
        for index, entry in enumerate(vehicle_entries(tree) if section in OVERRIDABLE else ()):
            own = entry.get(section) if isinstance(entry, dict) else None
            if isinstance(own, dict) and name in own and f"vehicles.{index}.{key}" not in changes:
                notice(f"{key}: vehicle {index} keeps its own; set vehicles.{index}.{key} too")
