"""How `State` objects lie in memory for compiled code.

Everything is a word of 8 bytes. An object is its class's tag, then a word for each annotated
attribute; a list is its length, then its elements. A word that refers to an object or a list
holds its address, or 0 for None.
"""

import ctypes
import struct
import zlib
from collections.abc import Callable
from functools import cache
from operator import attrgetter
from types import NoneType, UnionType
from typing import Any, ClassVar, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from platoon_ros.common.state import COPIED, State

WORD = 8
#: The methods of a random generator that compiled code has, and NumPy's C functions behind them.
DRAW_SYMBOLS = {"random": "random_standard_uniform", "standard_normal": "random_standard_normal"}


@cache
def attributes(cls: type) -> dict[str, Any]:
    """Return the types of a class's state by name, inherited ones first."""
    hints = get_type_hints(cls)
    return {name: _present(hint) for name, hint in hints.items() if get_origin(hint) != ClassVar}


def constants(cls: type) -> list[str]:
    """Return the names of the whole numbers that belong to a class, which are compiled in."""
    return [name for name, hint in get_type_hints(cls).items() if hint == ClassVar[int]]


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


class Image:
    """A copy of an object and of all that it refers to. Memory views are shared, not copied."""

    def __init__(self, root: State):
        self._root = root  # which keeps those views and the random generators alive
        draft = _Draft(root)
        self._words = np.empty(len(draft), np.int64)
        start = self._words.ctypes.data
        self._words[:] = draft.moved_to(start)
        self.address = start + draft.placed[id(root)]


class _Draft:
    """The words of an image, whose addresses count from its own start."""

    def __init__(self, root: State):
        self.placed = {id(None): 0}
        self._bytes = bytearray(WORD)  # so that only None is at 0
        self._refers = bytearray(1)  # for each word, whether it is an address
        self._originals: dict[int, _Draft] = {}
        self._object(root)

    def __len__(self) -> int:
        return len(self._refers)

    def moved_to(self, start: int) -> NDArray[np.int64]:
        """Return the words as they must be if they begin at this address."""
        words = np.frombuffer(self._bytes, np.int64).copy()
        words[np.frombuffer(self._refers, bool) & (words != 0)] += start
        return words

    def _add(self, value: object, data: bytes, refers: bytes = b"") -> int:
        """Keep a value's bytes, and return their address."""
        address = self.placed[id(value)] = len(self._bytes)
        self._bytes += data
        self._refers += refers or bytes(len(data) // WORD)
        return address

    def _object(self, value: Any) -> int:
        class_tag, read, pack, refers, references = _plan(value.__class__)
        words, placed = [*read(value)], self.placed
        words[0] = class_tag
        for i, place in references:
            address = None if place is _Draft._copy else placed.get(id(words[i]))
            words[i] = place(self, words[i]) if address is None else address
        return self._add(value, pack(*words), refers)

    def _copy(self, value: State) -> int:
        """Place an object and its parts once more. Later references to them lead to this copy."""
        if id(value) not in self._originals:
            self._originals[id(value)] = _Draft(value)
        original, start = self._originals[id(value)], len(self._bytes)
        self._bytes += original.moved_to(start).tobytes()
        self._refers += original._refers
        self.placed |= {part: start + at for part, at in original.placed.items() if at}
        return self.placed[id(value)]

    def _objects(self, values: list[State]) -> int:
        addresses = [self.placed.get(id(value)) or self._object(value) for value in values]
        data = struct.pack(f"q{len(values)}q", len(values), *addresses)
        return self._add(values, data, b"\0" + b"\1" * len(values))

    def _floats(self, values: list[float]) -> int:
        return self._add(values, struct.pack(f"q{len(values)}d", len(values), *values))

    def _view(self, view: memoryview) -> int:
        return self._add(view, struct.pack("qq", len(view), np.asarray(view).ctypes.data))

    def _generator(self, generator: np.random.Generator) -> int:
        return self._add(generator, struct.pack("q", _bit_generator(generator)))


_Placer = Callable[[_Draft, Any], int]


@cache
def _plan(cls: type) -> tuple[int, Any, Callable[..., bytes], bytes, list[tuple[int, _Placer]]]:
    """Return a class's tag, how to read and pack its words, which refer, and how to place those."""
    hints, marked = attributes(cls), get_type_hints(cls, include_extras=True)
    codes = "".join("d" if hint is float else "q" for hint in hints.values())
    refers = bytes([False, *(not is_number(hint) for hint in hints.values())])
    places = [
        (i, _Draft._copy if COPIED in get_args(marked[name]) else _placer(hint))
        for i, (name, hint) in enumerate(hints.items(), 1)
        if refers[i]
    ]
    return tag(cls), attrgetter("compiled", *hints), struct.Struct(f"q{codes}").pack, refers, places


def _placer(hint: Any) -> _Placer:
    if get_origin(hint) is list:
        return _Draft._floats if get_args(hint) == (float,) else _Draft._objects
    if hint is memoryview:
        return _Draft._view
    return _Draft._generator if hint is np.random.Generator else _Draft._object


_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def _bit_generator(generator: np.random.Generator) -> int:
    """Return the address of the `bitgen_t` that NumPy's C functions draw from."""
    return int(_capsule_pointer(generator.bit_generator.capsule, b"BitGenerator"))
