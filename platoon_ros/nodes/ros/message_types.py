"""Any installed message type: finding it, its fields, and its definition for a bag."""

import re
from collections.abc import Iterator
from importlib import import_module
from typing import Any, NamedTuple

from platoon_ros.common.errors import InputError, suggest
from platoon_ros.common.fields import parts_of

#: rosidl's names of the basic types that a .msg file spells otherwise.
_SPELLINGS = {"double": "float64", "float": "float32", "boolean": "bool", "octet": "byte"}
_NUMBER = re.compile(r"float\d+|u?int\d+|bool")


class Field(NamedTuple):
    """A field's type as a .msg file spells it, as `float64` and `[36]`."""

    base: str
    brackets: str


def find_type(name: str) -> Any:
    """Return the class of `package/msg/Type` or `package/Type`."""
    match = re.fullmatch(r"(\w+)/(?:msg/)?(\w+)", name, re.ASCII)
    if not match:
        raise InputError(f"{name!r} is no message type; write it as geometry_msgs/msg/Twist")
    try:
        module = import_module(f"{match[1]}.msg")
    except ImportError:
        raise InputError(
            f"{name} is not installed; source a workspace that has {match[1]}"
        ) from None
    if not hasattr(kind := getattr(module, match[2], None), "get_fields_and_field_types"):
        names = [name for name in dir(module) if name[0].isupper()]
        raise InputError(f"{match[1]} has no message {match[2]}; {suggest(match[2], names)}")
    return kind


def name_of(kind: Any) -> str:
    """Return a class's name as `package/msg/Type`."""
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def fields_of(kind: Any) -> dict[str, Field]:
    """Return a type's own fields."""
    fields = {}
    for name, text in kind.get_fields_and_field_types().items():
        base, brackets = text, ""
        if match := re.fullmatch(r"sequence<(.*?)(?:, (\d+))?>", text):
            base, brackets = match[1], f"[<={match[2]}]" if match[2] else "[]"
        elif match := re.fullmatch(r"(.*)(\[\d+\])", text):
            base, brackets = match[1], match[2]
        fields[name] = Field(_SPELLINGS.get(base, re.sub(r"<(\d+)>", r"<=\1", base)), brackets)
    return fields


def leaves_of(kind: Any) -> Iterator[tuple[str, str]]:
    """Yield the path and the basic type of every field, with the first element for a list."""
    for name, (base, brackets) in fields_of(kind).items():
        path = name + "[0]" * bool(brackets)
        if "/" in base:
            yield from ((f"{path}.{rest}", leaf) for rest, leaf in leaves_of(find_type(base)))
        else:
            yield path, base


def numbers_in(kind: Any) -> list[str]:
    """Return the paths that could carry a signal, floats first."""
    leaves = [(p, base) for p, base in leaves_of(kind) if _NUMBER.fullmatch(base)]
    leaves = [(p, base) for p, base in leaves if not re.search(r"\b(stamp|layout)\.", p)]
    return [path for path, base in sorted(leaves, key=lambda leaf: leaf[1][0] != "f")]


def type_at(kind: Any, path: str, number: bool = True) -> str:
    """Return the basic type at a path, or say what is wrong with the path."""

    def shape(path: str) -> tuple[str, ...]:
        return tuple("0" if part.isdecimal() else part for part in parts_of(path))

    found = {shape(known): base for known, base in leaves_of(kind)}.get(shape(path))
    if found is None or (number and not _NUMBER.fullmatch(found)):
        fix = suggest(path, numbers_in(kind)) if numbers_in(kind) else "it has none"
        raise InputError(f"{name_of(kind)} has no number at {path!r}; {fix}")
    return found


def stamp_paths(kind: Any) -> list[str]:
    """Return where a type has stamps, the outermost first."""
    paths = [path for path, _ in leaves_of(kind) if re.search(r"\bstamp\.sec$", path)]
    return sorted((p.removesuffix(".sec") for p in paths if "[" not in p), key=len)


def definitions_of(kind: Any) -> dict[str, str]:
    """Return the .msg text of a type and its nested types, by name and without constants."""
    fields = fields_of(kind)
    lines = [f"{base}{brackets} {name}\n" for name, (base, brackets) in fields.items()]
    definitions = {name_of(kind): "".join(lines)}
    for base in (base for base, _ in fields.values() if "/" in base):
        definitions |= definitions_of(find_type(base))
    return definitions
