"""Lets `[0.01, 2]` through. ROS refuses a list that mixes integers with floats."""

import os
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from platoon_ros.common.errors import InputError
from platoon_ros.common.wire import LAUNCHER_VARIABLE, PARAMETER_FILE
from platoon_ros.scenario.files import MAX_BYTES
from platoon_ros.tables.text import decode, read_bytes


def with_float_lists(arguments: list[str], scratch: Path) -> list[str]:
    """Return the command line with every list of numbers flat and of floats, in files too."""
    result = list(arguments)
    for i, (flag, value) in enumerate(pairwise(arguments), 1):
        if flag in ("-p", "--param") and (match := re.fullmatch(r"(.*?:=)(\[.*)", value)):
            result[i] = match[1] + _mended(match[2], value)
        elif flag == "--params-file" and not _from_launcher(value):
            text = decode(read_bytes(Path(value), MAX_BYTES), Path(value))
            result[i] = str(scratch / f"{i}.yaml")
            Path(result[i]).write_text(_mended(text, value), encoding="utf-8")
    return result


def _from_launcher(path: str) -> bool:
    """Return whether our launcher has just written this file, which then needs no mending."""
    return LAUNCHER_VARIABLE in os.environ and Path(path).name == PARAMETER_FILE


def _mended(text: str, origin: str) -> str:
    """Work on YAML's syntax tree, so that everything else keeps its exact spelling."""

    def scalars(node: Any) -> Iterator[Any]:
        if isinstance(node, yaml.SequenceNode):
            yield from (leaf for item in node.value for leaf in scalars(item))
        else:
            yield node

    def mend(node: Any) -> None:
        if isinstance(node, yaml.MappingNode):
            for _, value in node.value:
                mend(value)
        elif isinstance(node, yaml.SequenceNode):
            try:
                numbers = [f"{float(leaf.value):.17e}" for leaf in scalars(node)]
            except (TypeError, ValueError):
                return
            node.value = [yaml.ScalarNode("tag:yaml.org,2002:float", number) for number in numbers]

    try:
        tree = yaml.compose(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        mend(tree)
        return (
            ""
            if tree is None
            else str(yaml.serialize(tree, width=10**9, allow_unicode=True)).strip()
        )
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(
            f"{origin}: is not YAML ({' '.join(str(error).split())}); mend it"
        ) from None
