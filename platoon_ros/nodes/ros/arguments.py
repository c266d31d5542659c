"""Rewrites a node's command line and parameter files so that ROS parses them as intended.

Left to itself, ROS refuses `[0.01, 2]` for mixing integers with floats, reads the folder `0077` as
63, and says nothing of a file's section that no node takes.
"""

import json
import os
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from platoon_ros.common.errors import InputError, notice
from platoon_ros.common.wire import LAUNCHER_VARIABLE, PARAMETER_FILE
from platoon_ros.scenario.files import MAX_BYTES
from platoon_ros.scenario.parameters import (
    RECORDER_GROUPS,
    ROS_OWN,
    VEHICLE_GROUPS,
    parameter_fields,
)
from platoon_ros.settings.kinds import Names
from platoon_ros.tables.text import decode, read_bytes

_KINDS = {
    name: declared.metadata["kind"]
    for name, declared in parameter_fields(VEHICLE_GROUPS + RECORDER_GROUPS)
    if name not in ROS_OWN
}
_OUR_NODES = ("vehicle", "plant", "recorder")


def as_meant(arguments: list[str], scratch: Path) -> list[str]:
    """Return the command line with our values quoted and lists made of floats, in files too."""
    result = list(arguments)
    for i, (flag, value) in enumerate(pairwise(arguments), 1):
        if flag in ("-p", "--param") and (match := re.fullmatch(r"((?:\w+:)?(.*?):=)(.+)", value)):
            result[i] = match[1] + _value(match[2], match[3], value)
        elif flag == "--params-file" and not _from_launcher(value):
            tree = _read(value)
            for _, parameters in _sections(tree):
                _normalise(parameters, "")
            result[i] = str(scratch / f"{i}.yaml")
            Path(result[i]).write_text(_text(tree), encoding="utf-8")
    return result


def notice_stray_sections(arguments: list[str], nodes: Sequence[str]) -> None:
    """Warn of parameter files, and sections with our parameters, that none of these nodes reads."""
    for flag, path in pairwise(arguments):
        if flag != "--params-file" or _from_launcher(path):
            continue
        sections = list(_sections(_read(path)))
        stray = [(key, tree) for key, tree in sections if not any(_matches(n, key) for n in nodes)]
        fix = f"use {nodes[0]} or /** as its key"
        if len(stray) == len(sections):
            keys = ", ".join(key for key, _ in stray) or "no node"
            notice(f"{path}: is ignored, as it is for {keys}; {fix}, above ros__parameters")
            continue
        for key, tree in stray:
            if key.rpartition("/")[2] not in _OUR_NODES and _KINDS.keys() & set(_names(tree, "")):
                notice(f"{path}: its section {key} is ignored; if it is for this node, {fix}")


def _from_launcher(path: str) -> bool:
    """Return whether our launcher wrote this file, which then needs no rewriting."""
    return LAUNCHER_VARIABLE in os.environ and Path(path).name == PARAMETER_FILE


def _matches(node: str, key: str) -> bool:
    parts = {"**": r"(/\w+)*", "*": r"/\w+"}
    pattern = "".join(parts.get(part, "/" + re.escape(part)) for part in key.split("/") if part)
    return re.fullmatch(pattern, node) is not None


def _read(path: str) -> Any:
    return _compose(decode(read_bytes(Path(path), MAX_BYTES), Path(path)), path)


def _compose(text: str, origin: str) -> Any:
    """Return YAML's syntax tree, in which everything keeps its exact spelling."""
    try:
        tree = yaml.compose(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        _text(tree)
        list(_names(tree, ""))  # raises if an alias contains itself
    except (yaml.YAMLError, RecursionError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{origin}: is not YAML ({cause}); mend it") from None
    return tree


def _text(tree: Any) -> str:
    if tree is None:
        return ""
    return str(yaml.serialize(tree, width=10**9, allow_unicode=True)).strip()


def _value(name: str, text: str, origin: str) -> str:
    if text.startswith("[") and not isinstance(_KINDS.get(name), Names):
        tree = _compose(text, origin)
        _normalise(tree, name)
        return _text(tree)
    ours = _is_ours(name) and not text.startswith(("'", '"'))
    return json.dumps(text, ensure_ascii=False) if ours else text


def _is_ours(name: str) -> bool:
    return name in _KINDS or any(name.startswith(f"{key}.") for key in _KINDS)


def _children(tree: Any) -> list[tuple[str, Any]]:
    pairs = tree.value if isinstance(tree, yaml.MappingNode) else ()
    return [(str(key.value), value) for key, value in pairs]


def _sections(tree: Any, node: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each node's name with its parameters."""
    for key, value in _children(tree):
        if key == "ros__parameters":
            yield node, value
        else:
            yield from _sections(value, f"{node}/{key.strip('/')}")


def _names(tree: Any, name: str) -> Iterator[str]:
    yield name
    for key, value in _children(tree):
        yield from _names(value, f"{name}.{key}".lstrip("."))


def _normalise(tree: Any, name: str) -> None:
    for key, value in _children(tree):
        _normalise(value, f"{name}.{key}".lstrip("."))
    if isinstance(tree, yaml.ScalarNode) and _is_ours(name) and tree.value:
        tree.tag, tree.style = "tag:yaml.org,2002:str", '"'
    elif isinstance(tree, yaml.SequenceNode):
        try:
            numbers = [f"{float(leaf.value):.17e}" for leaf in _scalars(tree)]
        except (TypeError, ValueError, RecursionError):
            return
        tree.value = [yaml.ScalarNode("tag:yaml.org,2002:float", number) for number in numbers]


def _scalars(tree: Any) -> Iterator[Any]:
    if isinstance(tree, yaml.SequenceNode):
        yield from (leaf for item in tree.value for leaf in _scalars(item))
    else:
        yield tree
