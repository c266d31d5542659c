"""Copies `State` objects into the memory that `layout` describes."""

import ctypes
import struct
from collections.abc import Callable
from functools import cache
from itertools import islice
from operator import attrgetter
from typing import Any, NamedTuple, get_args, get_origin

import numpy as np

from platoon_ros.common.state import COPIED, OWNED, State
from platoon_ros.sim.compiler.layout import WORD, Word, is_number, tag, words_of


class Image:
    """A copy of an object and of all that it refers to. Memory views are shared, not copied."""

    def __init__(self, root: State):
        self._root = root  # which keeps those views and the random generators alive
        draft = _Draft(root)
        self._words = np.frombuffer(draft.data, np.int64)
        start = self._words.ctypes.data
        _move(draft.data, draft.refers, WORD, start)
        self.address = start + draft.placed[id(root)]


def _move(data: bytearray, refers: bytearray, lowest: int, distance: int) -> None:
    """Add a distance to the addresses from `lowest` on."""
    words = np.frombuffer(data, np.int64)
    words[np.frombuffer(refers, bool) & (words >= lowest)] += distance


class _Draft:
    """The words of an image, whose addresses count from its own start."""

    def __init__(self, root: State):
        self.placed = {id(None): 0}
        self.data = bytearray(WORD)  # so that only None is at 0
        self.refers = bytearray(1)  #: for each word, whether it is an address
        #: For what is `COPIED`: where its first copy begins and ends, and where the parts lie.
        self._originals: dict[int, tuple[int, int, dict[int, int]]] = {}
        self._object(root)

    def _add(self, value: object, data: bytes | bytearray, refers: bytes | bytearray = b"") -> int:
        """Keep a value's bytes, and return their address."""
        address = self.placed[id(value)] = len(self.data)
        self.data += data
        self.refers += refers or bytes(len(data) // WORD)
        return address

    def _object(self, value: Any) -> int:
        """Place an object and then all that it refers to, much as a step will read them."""
        plan, placed = _plan(value.__class__), self.placed
        start = self._add(value, bytes(WORD * len(plan.refers)), plan.refers)
        words = [*plan.read(value)]
        words[0] = plan.tag
        for i, cls, part_tag in plan.parts:
            if words[i].__class__ is not cls or id(words[i]) in placed:
                raise TypeError(f"an `Own[{cls.__name__}]` is of another class, or held already")
            placed[id(words[i])], words[i] = start + WORD * i, part_tag
        for i, place in plan.references:
            address = None if place is _Draft._copy else placed.get(id(words[i]))
            words[i] = place(self, words[i]) if address is None else address
        plan.write(self.data, start, *words)
        return start

    def _copy(self, value: State) -> int:
        """Place an object and its parts once more. Later references to them lead to this copy."""
        start, known = len(self.data), len(self.placed)
        if id(value) not in self._originals:
            self._object(value)
            parts = dict(islice(reversed(self.placed.items()), len(self.placed) - known))
            self._originals[id(value)] = start, len(self.data), parts
            return start
        first, end, parts = self._originals[id(value)]
        data, refers = self.data[first:end], self.refers[first // WORD : end // WORD]
        _move(data, refers, first, start - first)
        self.placed |= {part: at + start - first for part, at in parts.items()}
        return self._add(value, data, refers)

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


class _Plan(NamedTuple):
    """How to copy an object of one class."""

    tag: int
    read: Callable[[Any], tuple[Any, ...]]
    write: Callable[..., None]
    refers: bytes  #: for each word, whether it is an address
    parts: list[tuple[int, type, int]]  #: where each own part begins, its class and its tag
    references: list[tuple[int, _Placer]]


@cache
def _plan(cls: type) -> _Plan:
    words = words_of(cls)
    refers = bytes(OWNED not in word.marks and not is_number(word.hint) for word in words)
    codes = "".join({float: "d", bool: "?7x"}.get(word.hint, "q") for word in words)
    return _Plan(
        tag(cls),
        attrgetter(*(word.path or "compiled" for word in words)),
        struct.Struct(codes).pack_into,
        refers,
        [(i, w.hint, tag(w.hint)) for i, w in enumerate(words) if i and OWNED in w.marks],
        [(i, _placer(word)) for i, word in enumerate(words) if refers[i]],
    )


def _placer(word: Word) -> _Placer:
    hint = word.hint
    if COPIED in word.marks:
        return _Draft._copy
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
