"""How `State` objects lie in memory for compiled code.

Everything is a word of 8 bytes. An object is its class's tag, then a word for each annotated
attribute; a list is its length, then its elements. A word that refers to an object or a list
holds its distance in bytes from the start of the referring one, or 0 for None.
"""

import ctypes
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from types import NoneType, UnionType
from typing import Any, ClassVar, get_args, get_origin, get_type_hints

import numpy as np

from platoon_ros.common.state import State

WORD = 8
#: The methods of a random generator that compiled code has, and NumPy's C functions behind them.
DRAW_SYMBOLS = {"random": "random_standard_uniform", "standard_normal": "random_standard_normal"}


@cache
def attributes(cls: type) -> dict[str, Any]:
    """Return the types of a class's state by name, inherited ones first."""
    hints = get_type_hints(cls)
    return {name: _present(hint) for name, hint in hints.items() if get_origin(hint) != ClassVar}


def may_be_none(cls: type[State], name: str) -> bool:
    """Return whether an attribute is declared as `X | None`."""
    return isinstance(get_type_hints(cls)[name], UnionType)


def _present(hint: Any) -> Any:
    """Return X for `X | None`."""
    if isinstance(hint, UnionType):
        (hint,) = (part for part in get_args(hint) if part is not NoneType)
    return hint


def tag(cls: type) -> int:
    """Return the number by which compiled code knows an object's class."""
    return zlib.crc32(f"{cls.__module__}.{cls.__qualname__}".encode())


def is_number(hint: Any) -> bool:
    """Return whether a word of this type holds the value itself. Flags and enums count."""
    return get_origin(hint) is None and issubclass(hint, float | int)


@dataclass(frozen=True)
class _Packer:
    tag: int
    read: Callable[..., tuple[Any, ...]]
    write: Callable[..., bytes]
    references: list[tuple[int, Any]]


@cache
def _packer(cls: type) -> _Packer:
    hints = attributes(cls)
    codes = "".join("d" if hint is float else "q" for hint in hints.values())
    references = [(i, hint) for i, hint in enumerate(hints.values(), 1) if not is_number(hint)]
    return _Packer(
        tag(cls), attrgetter("compiled", *hints), struct.Struct(f"q{codes}").pack, references
    )


class Image:
    """A copy of an object and of all that it refers to. Memory views are shared, not copied."""

    def __init__(self, root: State):
        self._root = root  # which keeps those views and the random generators alive
        self._bytes = bytearray()
        self._placed: dict[int, int] = {}
        start = self._place(root, State)
        self._memory = np.frombuffer(self._bytes, np.uint8)
        self.address: int = self._memory.ctypes.data + start

    def _place(self, value: Any, hint: Any) -> int:
        """Append a value unless it is there already, and return where it starts."""
        start = self._placed.get(id(value))
        if start is None:
            if isinstance(value, State):
                data = self._object(value)
            elif hint is memoryview:
                data = struct.pack("qq", len(value), np.asarray(value).ctypes.data)
            elif hint is np.random.Generator:
                data = struct.pack("q", _bit_generator(value))
            else:
                data = self._list(value, hint.__args__[0])
            start = self._placed[id(value)] = len(self._bytes)
            self._bytes += data
        return start

    def _object(self, value: State) -> bytes:
        cls: type = type(value)
        packer = _packer(cls)
        words = list(packer.read(value))
        words[0] = packer.tag
        for i, hint in packer.references:
            words[i] = None if words[i] is None else self._place(words[i], hint)
        here = len(self._bytes)
        for i, _ in packer.references:
            words[i] = 0 if words[i] is None else words[i] - here
        return packer.write(*words)

    def _list(self, values: list[Any], hint: Any) -> bytes:
        if hint is float:
            return struct.pack(f"q{len(values)}d", len(values), *values)
        starts = [self._place(value, hint) for value in values]
        here = len(self._bytes)
        return struct.pack(f"q{len(starts)}q", len(starts), *(start - here for start in starts))


_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def _bit_generator(generator: np.random.Generator) -> int:
    """Return the address of the `bitgen_t` that NumPy's C functions draw from."""
    return int(_capsule_pointer(generator.bit_generator.capsule, b"BitGenerator"))
