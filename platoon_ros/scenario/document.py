"""Scenario text: YAML in, YAML out, and edits by dotted key."""

import re
from typing import Any, ClassVar

import yaml

from platoon_ros.common.errors import InputError

_MAX_NODES = 500_000
#: Keys whose values may hold `#`, `: ` or brackets, and are not to be read as YAML.
_VERBATIM = ("file", "estimate_file", "column", "time_column", "sheet", "decimal")


class _Loader(yaml.SafeLoader):
    """Loads scalars as text for each setting to parse, and refuses repeated keys.

    YAML 1.1 would turn `007` into 7, `1:30` into 90 and `no` into false, but not `1e-3` into
    a number.
    """

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        first: [rule for rule in rules if rule[0].endswith((":null", ":merge"))]
        for first, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"{key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def load_yaml(text: str) -> Any:
    """Return the document as a tree of mappings, lists and text."""
    if "\n" in text:  # word processors indent with no-break spaces
        text = re.sub(r"(?m)^[ \u00a0]+|(?<=:)\u00a0", lambda m: " " * len(m[0]), text)
    try:
        return copy_tree(yaml.load(re.sub(r"(?m)[ \t]+$", "", text), _Loader))
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        fix = "indent with spaces" if "'\\t'" in str(error.problem) else "mend the YAML there"
        raise InputError(f"{line}{error.problem}; {fix}") from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"is not usable YAML ({str(error).splitlines()[0]}); mend it") from None


def dump_yaml(tree: Any) -> str:
    """Return YAML text, with short lists on one line."""
    style: Any = {"sort_keys": False, "default_flow_style": None, "allow_unicode": True}
    try:  # libyaml is five times as fast
        return yaml.dump(tree, Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper), **style)
    except UnicodeEncodeError:  # a file's name that is not UTF-8
        return yaml.safe_dump(tree, **style)


def copy_tree(tree: Any) -> Any:
    """Copy a tree so that aliases no longer share their parts, up to a bounded size."""
    budget = iter(range(_MAX_NODES))

    def copy(node: Any) -> Any:
        if next(budget, None) is None:
            raise InputError(f"holds more than {_MAX_NODES} values; use `count` to repeat vehicles")
        if node is None or type(node) in (str, float, int, bool):
            return node
        if hasattr(node, "tolist"):  # NumPy values, from a notebook
            node = node.tolist()
        if isinstance(node, dict):
            return {key: copy(value) for key, value in node.items()}
        return [copy(part) for part in node] if isinstance(node, list | tuple) else node

    return copy(tree)


def split_assignment(text: str) -> tuple[str, Any]:
    """Read `KEY=VALUE`, where the value is YAML."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{text!r}: write KEY=VALUE, as in controller.headway=1.0")
    key = key.strip()
    try:
        verbatim = key.rpartition(".")[2] in _VERBATIM and not value.startswith(("'", '"'))
        return key, value if verbatim else load_yaml(value)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def assign(tree: Any, key: str, value: Any) -> None:
    """Set a dotted key in place. A list takes an index or `*`, and a section is merged into."""

    def descend(node: Any, path: list[str]) -> None:
        head, *rest = path
        slots: list[Any] = [head]
        if isinstance(node, list):
            if head != "*" and not (head.isdecimal() and int(head) < len(node)):
                raise InputError(f"{key}: {head!r} must be * or an index up to {len(node) - 1}")
            slots = list(range(len(node))) if head == "*" else [int(head)]
        elif not isinstance(node, dict):
            raise InputError(f"{key}: nothing lies below the key before {head!r}; set it whole")
        for slot in slots:
            if not rest:
                old, new = node.get(slot) if isinstance(node, dict) else None, copy_tree(value)
                node[slot] = old | new if isinstance(old, dict) and isinstance(new, dict) else new
                continue
            if (node.get(slot) if isinstance(node, dict) else node[slot]) is None:
                node[slot] = {}
            descend(node[slot], rest)

    descend(tree, re.sub(r"\[(\w+|\*)\]", r".\1", key).split("."))
