"""How `State` objects lie in memory for compiled code.

Everything is a word of 8 bytes. An object is its class's tag, then a word for each annotated
attribute; a list is its length, then its elements. A word that refers to an object or a list
holds its address, or 0 for None. A part that is marked `Own` stands whole in place of its word.
"""

import zlib
from functools import cache
from types import NoneType, UnionType
from typing import Any, ClassVar, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

from platoon_ros.common.state import OWNED, State

WORD = 8
#: From a vehicle without estimators to each cache line of the next one, in bytes.
AHEAD = range(2048, 4096, 64)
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
    """Return X for `X | None`, and for a type variable the first type that it may be."""
    if isinstance(hint, TypeVar):
        return hint.__constraints__[0]
    if isinstance(hint, UnionType):
        (hint,) = (part for part in get_args(hint) if part is not NoneType)
    return hint


def tag(cls: type) -> int:
    """Return the number by which compiled code knows an object's class."""
    return zlib.crc32(f"{cls.__module__}.{cls.__qualname__}".encode())


def is_number(hint: Any) -> bool:
    """Return whether a word of this type holds the value itself. Flags and enums count."""
    return get_origin(hint) is None and issubclass(hint, float | int)


class Word(NamedTuple):
    """What one word of an object holds."""

    path: str  #: the attribute, with dots if it is that of a part
    hint: Any
    marks: tuple[Any, ...]  #: from `Annotated`; with `OWNED`, this is the tag of a part


@cache
def words_of(cls: type) -> list[Word]:
    """Return an object's words, and within them those of its own parts."""
    words, marked = [Word("", cls, (OWNED,))], get_type_hints(cls, include_extras=True)
    for name, hint in attributes(cls).items():
        marks = getattr(marked[name], "__metadata__", ())
        if OWNED in marks:
            words += [w._replace(path=f"{name}.{w.path}".rstrip(".")) for w in words_of(hint)]
        else:
            words.append(Word(name, hint, marks))
    return words


def find_word(cls: type, name: str) -> tuple[int, Word]:
    """Return how many words lie before an attribute, and its own first."""
    return next((i, word) for i, word in enumerate(words_of(cls)) if word.path == name)


def read_ahead(visited: State) -> None:
    """Have the memory `AHEAD` of an object fetched into the cache. Plain Python does nothing."""
